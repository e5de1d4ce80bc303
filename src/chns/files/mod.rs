//! Checkpoints and VTK output. docs/formats.md describes both.

mod atomic;
mod checkpoint;
mod container;
mod series;
mod stored;
mod vtu;

use std::io;
use std::path::Path;

use crate::error::{Error, ErrorKind, error};

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        error!(File, "{cause}")
    }
}

/// Names the file. Whatever is wrong with its content is a file error, not the caller's.
fn failure(action: &str, path: &Path, cause: Error) -> Error {
    let kind = if cause.kind == ErrorKind::OutOfMemory { cause.kind } else { ErrorKind::File };
    Error { kind, message: format!("cannot {action} \"{}\": {cause}", path.display()) }
}
