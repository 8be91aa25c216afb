//! From files, folders and archives to one [`Handin`] for each student.
//!
//! `layout` says whose each file is, from its path alone. `collect` then reads one student's files, under
//! limits of that student's own. A name in an archive is only ever text: nothing is unpacked to disk.

mod archive;
mod collect;
mod gradescope;
mod layout;

use std::io;

use indexmap::IndexMap;

pub use archive::Archive;
pub use layout::names_a_student;

use self::layout::Claim;

/// The most entries in one folder or archive that is named on the command line.
pub const MAX_ENTRIES: usize = 200_000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Student {
    pub name: String,
    /// The platform's key for the student, if the layout has one.
    pub id: Option<String>,
    pub platform: Option<Platform>,
    pub is_late: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Platform {
    Canvas,
    Moodle,
    Blackboard,
    Gradescope,
}

/// A file that is text.
#[derive(Clone)]
pub struct Document {
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct Handin {
    pub student: Student,
    pub candidates: Vec<Document>,
    /// For each other file, why it cannot be graded.
    pub unusable: Vec<String>,
    /// What was chosen for the student, such as the latest attempt.
    pub notes: Vec<String>,
}

/// A folder, an archive, or a single file.
pub trait Container {
    /// With `/` between their parts. That of a folder ends in one.
    fn paths(&self) -> Vec<String>;
    /// No more than the first `most` bytes of the entry at this index.
    fn read(&mut self, entry: usize, most: u64) -> io::Result<Vec<u8>>;
}

/// One argument of the command.
pub struct Delivery {
    /// The last part of its path.
    pub name: String,
    pub is_one_file: bool,
    pub container: Box<dyn Container>,
}

/// In the order of the deliveries, and within one in the order of its paths. With `student`, all of
/// them are that one student's.
pub fn gather(deliveries: &mut [Delivery], student: Option<&str>) -> Vec<Handin> {
    if let Some(name) = student {
        let mut collector = collect::Collector::new(Student { name: name.to_owned(), ..Student::default() });
        for Delivery { container, .. } in deliveries {
            for (entry, path) in listing(&**container) {
                collector.add(&mut **container, entry, &path);
            }
        }
        return vec![collector.finish()];
    }
    let listings: Vec<_> = deliveries.iter().map(|it| listing(&*it.container)).collect();
    let bundles =
        deliveries.iter().zip(&listings).filter(|(it, _)| !it.is_one_file).map(|(_, listing)| listing);
    let are_students = layout::are_one_student_each(bundles.collect());

    let mut handins = Vec::new();
    for (delivery, listing) in deliveries.iter_mut().zip(&listings) {
        let mut groups: IndexMap<String, Vec<Claim>> = IndexMap::new();
        for claim in layout::claims(delivery, listing, are_students) {
            groups.entry(claim.key.clone()).or_default().push(claim);
        }
        handins.extend(
            groups.into_values().flat_map(|claims| collect::handins(claims, &mut *delivery.container)),
        );
    }
    handins
}

/// The entries that are not debris, each with its index, in the order of their paths.
fn listing(container: &dyn Container) -> Vec<(usize, String)> {
    let is_debris = |part: &str| {
        part.starts_with("._")
            || part.starts_with("~$")
            || ["__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini", ".git", ".vscode", ".idea"]
                .contains(&part)
    };
    let mut entries: Vec<(usize, String)> = container.paths().into_iter().enumerate().collect();
    entries.retain(|(_, path)| !path.is_empty() && !path.split('/').any(is_debris));
    entries.sort_by(|a, b| a.1.cmp(&b.1));
    entries
}

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Without its extension, or the two of `lock.sync.txt`.
fn stem(name: &str) -> &str {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    Some(stem.strip_suffix(".sync").unwrap_or(stem)).filter(|stem| !stem.is_empty()).unwrap_or(name)
}

/// Other zips, such as Word's, are documents.
pub fn is_archive(name: &str, start: &[u8]) -> bool {
    start.starts_with(b"PK") && name.to_lowercase().ends_with(".zip")
}
