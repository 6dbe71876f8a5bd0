//! Reads source files, and finds those that they import.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use galc_ir::{Code, SourceFile, SourceMap};

use crate::Diagnostics;
use crate::encoding::decode;

/// Adds the text of a file to `sources`.
pub(crate) fn add(
    sources: &mut SourceMap,
    path: &Path,
    text: String,
) -> Result<Arc<SourceFile>, Diagnostics> {
    let file = sources.add(path.display().to_string(), text);
    file.ok_or_else(|| Diagnostics::unreadable(Code::Limit, path, "it is larger than 4 GiB"))
}

/// The bytes of a file, or why there are none.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    std::fs::read(path).map_err(|error| {
        if path.is_dir() { "it is a folder, not a file".into() } else { reason(&error) }
    })
}

/// An error of the system, without its number.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let text = text.split(" (os error").next().unwrap_or(&text);
    text.chars().take(1).flat_map(char::to_lowercase).chain(text.chars().skip(1)).collect()
}

/// One name for a file, however it is reached. It need not exist.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().ok().or_else(|| in_real_folder(path)).unwrap_or_else(|| path.to_owned())
}

/// `path` with its folder resolved, for a file that may not exist.
pub(crate) fn in_real_folder(path: &Path) -> Option<PathBuf> {
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

/// The texts that an editor holds, each under the [`identity`] of its file.
pub(crate) type Buffers = HashMap<PathBuf, Arc<SourceFile>>;

/// The files that one compilation has read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    /// Each as it was named, as the system knows it, and with its text.
    read: Vec<(PathBuf, PathBuf, Arc<SourceFile>)>,
    /// Those that `--properties` names.
    pub properties: Vec<Arc<SourceFile>>,
    /// An import takes these in place of what is on the disk.
    pub buffers: Buffers,
}

impl Files {
    pub fn note(&mut self, path: &Path, file: Arc<SourceFile>) {
        self.read.push((path.to_owned(), identity(path), file));
    }

    pub fn read_properties(
        &mut self,
        sources: &mut SourceMap,
        paths: &[PathBuf],
    ) -> Result<(), Diagnostics> {
        for path in paths {
            let bytes =
                read(path).map_err(|reason| Diagnostics::unreadable(Code::Io, path, &reason))?;
            let (text, _) = decode(bytes)
                .map_err(|reason| Diagnostics::unreadable(Code::Encoding, path, reason))?;
            let file = add(sources, path, text)?;
            self.note(path, file.clone());
            self.properties.push(file);
        }
        Ok(())
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.read.iter().map(|file| &*file.0)
    }

    /// Each file under its [`identity`], with its text.
    pub fn texts(&self) -> impl Iterator<Item = (&Path, &SourceFile)> {
        self.read.iter().map(|file| (&*file.1, &*file.2))
    }

    /// The file that `importer` names as `name`, relative to its own folder.
    pub fn import(
        &mut self,
        sources: &mut SourceMap,
        importer: &SourceFile,
        name: &str,
    ) -> Result<Arc<SourceFile>, String> {
        let own = self.read.iter().find(|file| file.2.whole() == importer.whole());
        let path = own.and_then(|file| file.0.parent()).unwrap_or(Path::new("")).join(name);
        let canonical = identity(&path);
        if let Some(known) = self.read.iter().find(|file| file.1 == canonical) {
            return Ok(known.2.clone());
        }
        let text = match (self.buffers.get(&canonical), canonical.metadata()) {
            (Some(buffer), _) => buffer.text.clone(),
            (None, Err(error)) => return Err(format!("{}: {}", path.display(), reason(&error))),
            // A device or a pipe may never end.
            (None, Ok(kind)) if !kind.is_file() && !kind.is_dir() => {
                return Err("it is not a file".into());
            }
            (None, Ok(_)) => decode(read(&path)?)?.0,
        };
        let file =
            sources.add(path.display().to_string(), text).ok_or("the files together pass 4 GiB")?;
        self.note(&path, file.clone());
        Ok(file)
    }
}
