//! `--html FILE`, for every command that has it.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::console::{Console, Refused};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;

#[derive(clap::Args)]
pub struct PageArgs {
    /// Also write the report as one page that works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl PageArgs {
    pub fn is_wanted(&self) -> bool {
        self.html.is_some()
    }

    /// Refuses before the work what could not be written after it. `--html lab.sync` is an easy slip,
    /// and must not cost the user a program.
    pub fn vet(&self, console: &mut Console) -> Result<(), Refused> {
        let Some(path) = &self.html else { return Ok(()) };
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let reason = match folder {
            Some(folder) if !folder.is_dir() => format!("there is no folder `{}`", folder.display()),
            _ if path.is_dir() => "it is a folder".to_owned(),
            _ if holds_something_else(path) => {
                "it exists and is not a page, so it is left as it is".to_owned()
            }
            _ => return Ok(()),
        };
        console.refuse(&cannot_write(path, &reason), &Sources::default())
    }

    pub fn write(&self, console: &mut Console, page: impl FnOnce() -> String) -> Result<(), Refused> {
        let Some(path) = &self.html else { return Ok(()) };
        if let Err(error) = std::fs::write(path, page()) {
            return console.refuse(&cannot_write(path, &error.to_string()), &Sources::default());
        }
        console.remark(|style| style.paragraph(0, &format!("The report is in {}.", path.display())));
        Ok(())
    }
}

fn holds_something_else(path: &Path) -> bool {
    let mut start = Vec::new();
    let is_read = path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(14).read_to_end(&mut start)).is_ok();
    is_read && !start.is_empty() && !start.eq_ignore_ascii_case(b"<!doctype html")
}

fn cannot_write(path: &Path, reason: &str) -> Diagnostic {
    Diagnostic::error("cannot-write", format!("cannot write the report to `{}`: {reason}", path.display()))
}
