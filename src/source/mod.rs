//! From the bytes of the user's files to clean text, with a way back to every position in them.

mod position;

use std::io;
use std::path::{Path, PathBuf};

pub use position::{FileId, Position, Sources, Span};

/// How the library reads files, so that it does no I/O of its own.
pub trait Files {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
}

/// Where a program's first file comes from.
#[derive(Clone, Debug)]
pub enum Input {
    File(PathBuf),
    /// `std:NAME`, without the prefix.
    Library(String),
    /// Text that has no path, such as standard input. Its includes are looked for in the current folder.
    Bytes {
        name: String,
        bytes: Vec<u8>,
    },
}
