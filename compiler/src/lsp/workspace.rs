//! The documents that an editor has open, and the files around them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::Url;

use super::document::{Document, path_of};
use crate::input::{self, Buffers};
use crate::{Language, encoding};

/// A search for importers looks at no more entries of folders.
const MOST_ENTRIES: usize = 100_000;

#[derive(Default)]
pub(super) struct Workspace {
    pub roots: Vec<PathBuf>,
    pub documents: BTreeMap<Url, Document>,
    /// The texts of the open documents, which count in place of what is on the disk.
    pub buffers: Buffers,
}

impl Workspace {
    /// Opens or changes a document. Gives those whose diagnostics may have changed, itself first.
    pub fn set(&mut self, uri: Url, language: Language, text: &str) -> Vec<Url> {
        let Some(document) = Document::new(uri.clone(), language, text, &self.buffers) else {
            return Vec::new();
        };
        self.buffers.insert(path_of(&uri), document.file.clone());
        self.documents.insert(uri.clone(), document);
        let importers = self.refresh_importers(&uri);
        [vec![uri], importers].concat()
    }

    pub fn close(&mut self, uri: &Url) -> Vec<Url> {
        self.documents.remove(uri);
        self.buffers.remove(&path_of(uri));
        [vec![uri.clone()], self.refresh_importers(uri)].concat()
    }

    /// Reads again the documents that import `changed`, or that fail to import something.
    pub fn refresh_importers(&mut self, changed: &Url) -> Vec<Url> {
        let (path, mut refreshed) = (path_of(changed), Vec::new());
        for (uri, document) in &mut self.documents {
            if uri != changed
                && (document.reads(&path) || document.lacks_an_import())
                && let Some(again) = document.read_again(&self.buffers)
            {
                *document = again;
                refreshed.push(uri.clone());
            }
        }
        refreshed
    }

    /// The document at `path`: as it is open, or else as it is on the disk.
    pub fn read(&self, path: &Path, language: Language) -> Option<Document> {
        match self.documents.values().find(|own| own.path() == path) {
            Some(open) => open.read_again(&self.buffers),
            None => {
                let (text, _) = encoding::decode(input::read(path).ok()?).ok()?;
                Document::new(Url::from_file_path(path).ok()?, language, &text, &self.buffers)
            }
        }
    }

    /// Every document that reads the file `declaring`, open or not. `asking` is one of them.
    pub fn readers(&self, declaring: &Path, asking: &Document) -> Vec<Document> {
        let language = asking.language;
        let open = self.documents.values().filter(|own| own.language == language);
        let mut paths: BTreeSet<_> = open.flat_map(|own| own.paths().map(Path::to_owned)).collect();
        let is_covered = self.roots.iter().any(|root| declaring.starts_with(root));
        let beside = declaring
            .parent()
            .filter(|_| !is_covered)
            .into_iter()
            .flat_map(|folder| models(folder, language, false));
        let candidates =
            self.roots.iter().flat_map(|root| models(root, language, true)).chain(beside);
        paths.extend(candidates.filter(|path| may_import(path)).map(|path| input::identity(&path)));
        paths
            .iter()
            .filter_map(|path| self.read(path, language))
            .filter(|own| own.reads(declaring))
            .collect()
    }
}

/// A quick test that spares most files the front end.
fn may_import(path: &Path) -> bool {
    input::read(path)
        .ok()
        .and_then(|bytes| encoding::decode(bytes).ok())
        .is_some_and(|(text, _)| text.contains("import"))
}

/// The files of `language` in a folder. Hidden folders and links to folders are left out.
fn models(folder: &Path, language: Language, is_deep: bool) -> Vec<PathBuf> {
    let (mut found, mut folders, mut seen) = (Vec::new(), vec![folder.to_owned()], 0);
    while let Some(folder) = folders.pop().filter(|_| seen < MOST_ENTRIES) {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            let (path, is_hidden) =
                (entry.path(), entry.file_name().as_encoded_bytes().starts_with(b"."));
            seen += 1;
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.extend((is_deep && !is_hidden).then_some(path));
            } else if Language::of_path(&path) == Some(language) && path.is_file() {
                found.push(path);
            }
        }
    }
    found
}
