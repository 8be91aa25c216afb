//! Gradescope's `submission_metadata.yml`, the only place that says whose each folder is.
//!
//! Most of the file is old results. It is read as a stream and each value is cut down as it ends, so neither
//! its size nor aliases that multiply cost memory.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::TScalarStyle;

use super::{MAX_ENTRIES, Platform, Student};

pub const METADATA: &str = "submission_metadata.yml";
pub const MAX_METADATA_BYTES: u64 = 64 << 20;
const MAX_DEPTH: usize = 64;
/// No name or id is longer.
const LONGEST_TEXT: usize = 500;

/// As much of a value as can matter.
#[derive(Clone, Default)]
enum Value {
    Text(String),
    Submitter(Student),
    /// A list of submitters, or the submission that has that list.
    Group(Rc<Vec<Student>>),
    #[default]
    Other,
}

/// A list or a map that has not ended yet.
enum Open {
    List(Vec<Student>),
    Map { key: Option<Value>, fields: HashMap<String, Value> },
}

/// By the name of the folder. Empty if the text cannot be read, and the folders then name the rows.
pub fn submitters(text: &str) -> BTreeMap<String, Vec<Student>> {
    let folders = top_level(text).unwrap_or_default().into_iter();
    let groups = folders
        .filter_map(|(name, it)| if let Value::Group(group) = it { Some((name, group)) } else { None });
    let groups: Vec<_> = groups.collect();
    if groups.iter().map(|(_, group)| group.len()).sum::<usize>() > MAX_ENTRIES {
        return BTreeMap::new();
    }
    groups.into_iter().map(|(name, group)| (name, group.to_vec())).collect()
}

fn top_level(text: &str) -> Option<HashMap<String, Value>> {
    let (mut parser, mut open, mut anchored) = (Parser::new_from_str(text), Vec::new(), HashMap::new());
    while open.len() <= MAX_DEPTH && anchored.len() <= MAX_ENTRIES {
        let (value, anchor) = match parser.next_token().ok()?.0 {
            Event::SequenceStart(anchor, _) => {
                open.push((Open::List(Vec::new()), anchor));
                continue;
            }
            Event::MappingStart(anchor, _) => {
                open.push((Open::Map { key: None, fields: HashMap::new() }, anchor));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => match open.pop()? {
                (Open::Map { fields, .. }, _) if open.is_empty() => return Some(fields),
                (ended, anchor) => (ended.value().unwrap_or_default(), anchor),
            },
            Event::Scalar(text, style, anchor, _) => (scalar(text, style), anchor),
            Event::Alias(anchor) => (anchored.get(&anchor).cloned().unwrap_or_default(), 0),
            Event::StreamEnd => return None,
            _ => continue,
        };
        if anchor != 0 && !matches!(value, Value::Other) {
            anchored.insert(anchor, value.clone());
        }
        open.last_mut()?.0.add(value)?;
    }
    None
}

fn scalar(text: String, style: TScalarStyle) -> Value {
    let is_null = style == TScalarStyle::Plain && ["~", "null"].contains(&text.as_str());
    if is_null || text.is_empty() || text.len() > LONGEST_TEXT { Value::Other } else { Value::Text(text) }
}

impl Open {
    /// `None` if it has grown larger than any class.
    fn add(&mut self, value: Value) -> Option<()> {
        let size = match self {
            Open::List(students) => {
                students.extend(if let Value::Submitter(student) = value { Some(student) } else { None });
                students.len()
            }
            Open::Map { key, fields } => {
                match key.take() {
                    None => *key = Some(value),
                    Some(Value::Text(name)) => drop(fields.insert(name, value)),
                    Some(_) => {}
                }
                fields.len()
            }
        };
        (size <= MAX_ENTRIES).then_some(())
    }

    fn value(self) -> Option<Value> {
        let mut fields = match self {
            Open::List(students) => return (!students.is_empty()).then(|| Value::Group(students.into())),
            Open::Map { fields, .. } => fields,
        };
        if let Some(group @ Value::Group(_)) = fields.remove(":submitters") {
            return Some(group);
        }
        let mut text = |key| if let Value::Text(text) = fields.remove(key)? { Some(text) } else { None };
        let id = text(":sid").or_else(|| text(":email"));
        let name = text(":name").or_else(|| id.clone())?;
        Some(Value::Submitter(Student { name, id, platform: Some(Platform::Gradescope), is_late: false }))
    }
}

#[cfg(test)]
mod tests {
    use super::submitters;

    #[test]
    fn aliases_are_followed_and_never_multiplied() {
        let mut text = "a0: &a0 [1, 2]\n".to_owned();
        text.extend((0..40).map(|n| format!("a{}: &a{0} [*a{n}, *a{n}]\n", n + 1)));
        text += "one:\n  :history:\n  - :submitters: &pair\n    - :name: A\n    - :sid: 7\n  :submitters: *pair\n";
        let found = submitters(&text);
        let names: Vec<_> = found.values().flatten().map(|student| student.name.as_str()).collect();
        assert_eq!((found.len(), names), (1, vec!["A", "7"]));
    }

    #[test]
    fn deep_nesting_is_not_read() {
        assert!(submitters(&"- ".repeat(200_000)).is_empty());
    }
}
