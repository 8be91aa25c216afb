//! Gradescope's `submission_metadata.yml`, the only place that says whose each folder is.

use std::collections::BTreeMap;

use yaml_rust2::{Yaml, YamlLoader};

use super::{Platform, Student};

pub const METADATA: &str = "submission_metadata.yml";
pub const MAX_METADATA_BYTES: u64 = 64 << 20;

/// By the name of the folder. Empty if the text cannot be read, and the folders then name the rows.
pub fn submitters(text: &str) -> BTreeMap<String, Vec<Student>> {
    let documents = YamlLoader::load_from_str(text).unwrap_or_default();
    let folders = documents.first().and_then(Yaml::as_hash).into_iter().flatten();
    let student = |submitter: &Yaml| {
        let id = scalar(&submitter[":sid"]).or_else(|| scalar(&submitter[":email"]));
        let name = scalar(&submitter[":name"]).or_else(|| id.clone())?;
        Some(Student { name, id, platform: Some(Platform::Gradescope), is_late: false })
    };
    let folder = |(name, about): (&Yaml, &Yaml)| {
        let students: Vec<Student> = about[":submitters"].as_vec()?.iter().filter_map(student).collect();
        Some((scalar(name)?, students)).filter(|(_, students)| !students.is_empty())
    };
    folders.filter_map(folder).collect()
}

fn scalar(value: &Yaml) -> Option<String> {
    match value {
        Yaml::String(text) | Yaml::Real(text) => Some(text.clone()).filter(|text| !text.is_empty()),
        Yaml::Integer(number) => Some(number.to_string()),
        _ => None,
    }
}
