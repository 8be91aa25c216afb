//! The programs of `stdlib/`, embedded in the binary. `stdlib/TOPIC/NAME.sync` is `std:NAME`.

use include_dir::{Dir, File, include_dir};

static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/stdlib");

pub fn text(name: &str) -> Option<&'static str> {
    files().find(|file| name_of(file) == Some(name))?.contents_utf8()
}

pub fn names() -> impl Iterator<Item = &'static str> {
    files().filter_map(name_of)
}

fn files() -> impl Iterator<Item = &'static File<'static>> {
    LIBRARY.dirs().flat_map(Dir::files)
}

fn name_of(file: &'static File) -> Option<&'static str> {
    file.path().file_name()?.to_str()?.strip_suffix(".sync")
}
