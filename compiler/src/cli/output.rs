//! Writes outputs. A file is replaced whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use galc_ir::{self as ir, Code, Span};

use super::replacement::{self, Replacement};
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
pub(super) struct Staged(Option<Replacement>);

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
            Some(path) => match file_behind(path) {
                Some(target) => Replacement::new(target)
                    .and_then(|mut new| through(&mut new.file).map(|()| Some(new))),
                None => (File::options().append(true).open(path))
                    .and_then(|mut stream| through(&mut stream).map(|()| None)),
            },
        };
        staged.map(Staged).map_err(|error| failed(path.unwrap_or(Path::new("<stdout>")), &error))
    }

    pub fn commit(self) -> Result<(), Diagnostics> {
        let Staged(Some(replacement)) = self else { return Ok(()) };
        let target = replacement.target.clone();
        replacement.commit().map_err(|error| failed(&target, &error))
    }
}

/// The file that `path` names through any links, which need not exist yet. A device, a pipe and an
/// open descriptor such as `/dev/stdout` are none.
pub(super) fn file_behind(path: &Path) -> Option<PathBuf> {
    /// Past this many, the system reports a loop.
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = replacement::folder(&path);
        let holds_descriptors = |folder: PathBuf| {
            folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
        };
        if folder.canonicalize().is_ok_and(holds_descriptors) {
            return None;
        }
        match path.read_link() {
            Ok(next) => path = folder.join(next),
            Err(_) => return (path.is_file() || !path.exists()).then_some(path),
        }
    }
    None
}
