//! Writes outputs. A file is replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use galc_ir::{self as ir, Code, Span};
use tempfile::NamedTempFile;

use crate::{Diagnostics, input};

fn failed(path: &Path, error: &io::Error) -> Diagnostics {
    let message = format!("cannot write `{}`: {}", path.display(), input::reason(error));
    Diagnostics::about_file(ir::Diagnostic::error(Code::Io, Span::NONE, message), path)
}

/// Writes to standard output.
pub(super) fn print(bytes: &[u8]) -> Result<(), Diagnostics> {
    Staged::write(None, |out| out.write_all(bytes)).map(drop)
}

/// Whether `path` is a folder, or ends as only the name of one does.
pub(super) fn names_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().trim_end_matches('.').ends_with(std::path::is_separator)
}

/// An output that is written, and not yet in its place.
#[must_use]
pub(super) struct Staged(Option<(NamedTempFile, PathBuf)>);

impl Staged {
    /// Writes beside `path`. Standard output, for no path, and devices and pipes are written at once.
    pub fn write(
        path: Option<&Path>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Staged, Diagnostics> {
        let through = |sink: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, sink);
            match write(&mut out).and_then(|()| out.flush()) {
                // Whoever was reading has seen enough.
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                outcome => outcome,
            }
        };
        let staged = match path {
            None => through(&mut io::stdout().lock()).map(|()| None),
            Some(path) if names_folder(path) => {
                Err(io::Error::other("it names a folder, not a file"))
            }
            Some(path) if path.metadata().is_ok_and(|metadata| !metadata.is_file()) => {
                File::create(path).and_then(|mut file| through(&mut file)).map(|()| None)
            }
            Some(path) => {
                // A link keeps pointing at the file.
                let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
                temporary(&target)
                    .and_then(|mut file| through(file.as_file_mut()).map(|()| Some((file, target))))
            }
        };
        staged.map(Staged).map_err(|error| failed(path.unwrap_or(Path::new("<stdout>")), &error))
    }

    pub fn commit(self) -> Result<(), Diagnostics> {
        self.0.map_or(Ok(()), |(file, target)| {
            file.persist(&target).map(drop).map_err(|error| failed(&target, &error.error))
        })
    }
}

/// An empty file beside `target`, with the permissions that it has or would get.
fn temporary(target: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(target).ok().map(|metadata| metadata.permissions());
    if existing.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let folder =
        target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let file = tempfile::Builder::new()
        .prefix(".galc")
        .make_in(folder, |path| File::create_new(path))
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
            kind => io::Error::from(kind),
        })?;
    existing
        .map_or(Ok(()), |permissions| file.as_file().set_permissions(permissions))
        .map(|()| file)
}
