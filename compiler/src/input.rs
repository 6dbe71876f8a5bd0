//! Reads source files, and finds those that they import.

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

/// The files that one compilation has read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    /// Each as it was named, as the system knows it, and with its text.
    read: Vec<(PathBuf, PathBuf, Arc<SourceFile>)>,
    /// Those that `--properties` names.
    pub properties: Vec<Arc<SourceFile>>,
}

impl Files {
    pub fn note(&mut self, path: &Path, file: Arc<SourceFile>) {
        self.read.push((
            path.to_owned(),
            path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            file,
        ));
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

    /// The file that `importer` names as `name`, relative to its own folder.
    pub fn import(
        &mut self,
        sources: &mut SourceMap,
        importer: &SourceFile,
        name: &str,
    ) -> Result<Arc<SourceFile>, String> {
        let own = self.read.iter().find(|file| file.2.whole() == importer.whole());
        let path = own.and_then(|file| file.0.parent()).unwrap_or(Path::new("")).join(name);
        let canonical = path
            .canonicalize()
            .map_err(|error| format!("{}: {}", path.display(), reason(&error)))?;
        if let Some(known) = self.read.iter().find(|file| file.1 == canonical) {
            return Ok(known.2.clone());
        }
        // A device or a pipe may never end.
        if !canonical.is_file() && !canonical.is_dir() {
            return Err("it is not a file".into());
        }
        let (text, _) = decode(read(&path)?)?;
        let file =
            sources.add(path.display().to_string(), text).ok_or("the files together pass 4 GiB")?;
        self.note(&path, file.clone());
        Ok(file)
    }
}
