//! Whose each file is, by the way in which each platform names its downloads.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use regex::Regex;

use super::{Delivery, Platform, Student, base_name, gradescope, stem};

/// That an entry belongs to a submission.
pub struct Claim {
    /// The same for all entries of one submission.
    pub key: String,
    pub students: Vec<Student>,
    /// `None` if there is a student, and no file of theirs.
    pub entry: Option<usize>,
    /// The path without the platform's additions.
    pub file: String,
    /// What it is a version of, and which: of those with the same first part, the greatest is the latest.
    pub version: Option<(String, String)>,
}

type Listing = [(usize, String)];

fn pattern(text: &str) -> Option<Regex> {
    Regex::new(text).ok()
}

static MOODLE: LazyLock<Option<Regex>> =
    LazyLock::new(|| pattern(r"^([^/]+?)(?:_(\d+))?_assignsubmission_[a-z]+(?:_?/|_|$)(.*)$"));
static BLACKBOARD: LazyLock<Option<Regex>> =
    LazyLock::new(|| pattern(r"^([^/]+)_attempt_(\d{4}(?:-\d\d){5})(?:\.txt|_(.+))$"));
/// A name is in lower case and has no punctuation, and a user's id is never as short as a week's number.
static CANVAS: LazyLock<Option<Regex>> = LazyLock::new(|| {
    pattern(
        r"^(?:(LATE_)?(anon)_([[:alnum:]]+)|([^/\s.A-Z]*?)(_LATE)?_(\d+))_(?:(\d{3,})_(.+)|((?:text|link)\.html))$",
    )
});
static COPY_NUMBER: LazyLock<Option<Regex>> = LazyLock::new(|| {
    pattern(r"(?:-\d|-[[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12})+(\.[^.]*)?$")
});

fn student(name: &str, id: Option<&str>, platform: Option<Platform>) -> Student {
    Student { name: name.to_owned(), id: id.map(str::to_owned), platform, is_late: false }
}

impl Claim {
    fn new(student: Student, entry: Option<usize>, file: &str) -> Self {
        let key = format!("{:?} {}", student.platform, student.id.as_ref().unwrap_or(&student.name));
        Self { key, students: vec![student], entry, file: file.to_owned(), version: None }
    }
}

/// Whether these folders and archives are one student's each, rather than a class each: there are
/// several, and most hold no more than one program.
pub fn are_one_student_each(bundles: Vec<&Vec<(usize, String)>>) -> bool {
    let holds_one = |listing: &&&Vec<(usize, String)>| {
        let files = || listing.iter().filter(|(_, path)| !path.ends_with('/'));
        let programs = files().filter(|(_, path)| path.to_lowercase().contains(".sync")).count();
        programs == 1 || programs == 0 && files().count() <= 2
    };
    bundles.len() > 1 && bundles.iter().filter(holds_one).count() * 2 >= bundles.len()
}

pub fn claims(delivery: &mut Delivery, listing: &Listing, is_a_student: bool) -> Vec<Claim> {
    // One student's folder from a Moodle download has its name where the paths within it do not.
    let own_name = if delivery.is_one_file { String::new() } else { format!("{}/", delivery.name) };
    let whole = |path: &str| format!("{own_name}{path}");
    if let Some(empty) = moodle(None, &whole("")) {
        let within = listing.iter().filter_map(|(entry, path)| moodle(Some(*entry), &whole(path)));
        return std::iter::once(empty).chain(within).collect();
    }
    let paths = unwrapped(listing);
    let submitters = read_submitters(delivery, &paths);
    let title = blackboard_title(&paths);
    let mut claims = Vec::new();
    for &(entry, path) in &paths {
        let claim = from_gradescope(entry, path, submitters.as_ref())
            .or_else(|| moodle(Some(entry), path))
            .or_else(|| blackboard(entry, path, title))
            .or_else(|| canvas(entry, path));
        claims.push((claim, entry, path));
    }
    let is_export = claims.iter().any(|(claim, ..)| claim.is_some());
    let owner = student(
        if delivery.name.to_lowercase().ends_with(".zip") { stem(&delivery.name) } else { &delivery.name },
        None,
        None,
    );
    if listing.is_empty() || is_a_student && !is_export && !delivery.is_one_file {
        let files = listing.iter().map(|(entry, path)| Claim::new(owner.clone(), Some(*entry), path));
        return std::iter::once(Claim::new(owner.clone(), None, "")).chain(files).collect();
    }
    let claims = claims.into_iter().filter(|(_, _, path)| *path != gradescope::METADATA);
    let mut claims: Vec<Claim> =
        claims.map(|(claim, entry, path)| claim.unwrap_or_else(|| plain(entry, path))).collect();
    name_from_receipts(&mut claims, delivery);
    for (folder, students) in submitters.into_iter().flatten() {
        claims.push(Claim { key: folder, students, entry: None, file: String::new(), version: None });
    }
    claims
}

/// Without the folders that everything is in, as when a download was unpacked and zipped again.
fn unwrapped(listing: &Listing) -> Vec<(usize, &str)> {
    let mut paths: Vec<(usize, &str)> = listing.iter().map(|(entry, path)| (*entry, path.as_str())).collect();
    while let Some(top) = paths.first().and_then(|(_, path)| path.split_inclusive('/').next()) {
        let inner: Option<Vec<_>> =
            paths.iter().map(|&(entry, path)| Some((entry, path.strip_prefix(top)?))).collect();
        let Some(mut inner) = inner.filter(|_| top.ends_with('/') && moodle(None, top).is_none()) else {
            break;
        };
        inner.retain(|(_, path)| !path.is_empty());
        let children: BTreeSet<_> = inner.iter().map(|(_, path)| path.split('/').next()).collect();
        // A folder with one file in it is a student's.
        if children.len() < 2 && !inner.iter().any(|(_, path)| path.contains('/')) {
            break;
        }
        paths = inner;
    }
    paths
}

/// A file is named for its student, and so is a folder.
fn plain(entry: usize, path: &str) -> Claim {
    let (name, file) = path.split_once('/').unwrap_or((stem(path), path));
    Claim::new(student(name, None, None), Some(entry), file)
}

fn moodle(entry: Option<usize>, path: &str) -> Option<Claim> {
    let parts = MOODLE.as_ref()?.captures(path)?;
    let id = parts.get(2).map(|id| id.as_str());
    Some(Claim::new(student(&parts[1], id, Some(Platform::Moodle)), entry, &parts[3]))
}

fn canvas(entry: usize, path: &str) -> Option<Claim> {
    let parts = CANVAS.as_ref()?.captures(path)?;
    let either = |one, other| parts.get(one).or(parts.get(other)).map(|part| part.as_str());
    let is_late = either(1, 5).is_some();
    let student = Student { is_late, ..student(either(2, 4)?, either(3, 6), Some(Platform::Canvas)) };
    let file = either(8, 9)?;
    // A file that is handed in again gets a number after its name, and a later attachment's id.
    let original = COPY_NUMBER.as_ref()?.replace(file, "$1").into_owned();
    let version = parts.get(7).map(|attachment| (original, format!("{:0>20}", attachment.as_str())));
    Some(Claim { version, ..Claim::new(student, Some(entry), file) })
}

/// A title and a username can both hold `_`, so the title is what all the names begin with.
fn blackboard_title<'a>(paths: &[(usize, &'a str)]) -> &'a str {
    let head = |&(_, path): &(usize, &'a str)| Some(BLACKBOARD.as_ref()?.captures(path)?.get(1)?.as_str());
    let heads: Vec<&str> = paths.iter().filter_map(head).collect();
    let first = heads.first().copied().unwrap_or_default();
    let mut titles = first.rmatch_indices('_').map(|(at, _)| &first[..=at]);
    titles.find(|title| heads.iter().all(|head| head.starts_with(title))).unwrap_or_default()
}

fn blackboard(entry: usize, path: &str, title: &str) -> Option<Claim> {
    let parts = BLACKBOARD.as_ref()?.captures(path)?;
    let username = parts[1].strip_prefix(title)?;
    let student = student(username, Some(username), Some(Platform::Blackboard));
    // A receipt has no file's name.
    let claim = Claim::new(student, Some(entry), parts.get(3).map_or("", |file| file.as_str()));
    Some(Claim { version: parts.get(3).map(|_| (String::new(), parts[2].to_owned())), ..claim })
}

/// Blackboard's receipts begin `Name: Full Name (username)`.
fn name_from_receipts(claims: &mut [Claim], delivery: &mut Delivery) {
    let is_receipt =
        |claim: &&Claim| claim.file.is_empty() && claim.students[0].platform == Some(Platform::Blackboard);
    let mut read = |claim: &Claim| {
        let bytes = delivery.container.read(claim.entry?, 1000).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let (_, line) = text.lines().next()?.split_once("Name: ")?;
        let (name, username) = line.trim().strip_suffix(')')?.rsplit_once(" (")?;
        Some((claim.key.clone(), student(name, Some(username), Some(Platform::Blackboard))))
    };
    let named: BTreeMap<String, Student> = claims.iter().filter(is_receipt).filter_map(&mut read).collect();
    for claim in claims {
        named.get(&claim.key).into_iter().for_each(|student| claim.students = vec![student.clone()]);
    }
}

fn read_submitters(
    delivery: &mut Delivery,
    paths: &[(usize, &str)],
) -> Option<BTreeMap<String, Vec<Student>>> {
    let &(entry, _) = paths.iter().find(|(_, path)| *path == gradescope::METADATA)?;
    let bytes = delivery.container.read(entry, gradescope::MAX_METADATA_BYTES).unwrap_or_default();
    Some(gradescope::submitters(&String::from_utf8_lossy(&bytes)))
}

fn from_gradescope(
    entry: usize,
    path: &str,
    submitters: Option<&BTreeMap<String, Vec<Student>>>,
) -> Option<Claim> {
    let (folder, file) = path.split_once('/').filter(|_| base_name(path) != gradescope::METADATA)?;
    let students = submitters?.get(folder)?.clone();
    Some(Claim { key: folder.to_owned(), students, entry: Some(entry), file: file.to_owned(), version: None })
}

/// Whether a platform gave the file its name, so that even an archive is one student's.
pub fn names_a_student(name: &str) -> bool {
    moodle(None, name).or_else(|| blackboard(0, name, "")).or_else(|| canvas(0, name)).is_some()
}
