//! Renames a symbol in every file that uses it, if each then means the same.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use galc_frontends::{Symbol, SymbolKind};
use galc_ir::SourceMap;
use lsp_types::{Position, TextEdit, WorkspaceEdit};

use super::Answer;
use super::document::Document;
use super::workspace::Workspace;
use crate::input::Buffers;

/// The offsets at which a name starts, in each file.
type Places = BTreeMap<PathBuf, BTreeSet<usize>>;

/// The symbol that `document` knows to be defined at an offset of a file.
fn defined_at<'d>(document: &'d Document, path: &Path, offset: usize) -> Option<&'d Symbol> {
    let start = document.file_at(path)?.span(offset, offset).start;
    document.symbols.all().find(|symbol| symbol.span.start == start)
}

fn places(document: &Document, symbol: &Symbol) -> Places {
    let mut places = Places::new();
    for (path, offset) in
        document.symbols.occurrences(symbol).into_iter().filter_map(|span| document.offset(span))
    {
        places.entry(path.into()).or_default().insert(offset);
    }
    places
}

/// `name` with the marks that `old` has: a `$`, or quotes.
fn spelled_like(old: &str, name: &str) -> String {
    match old.chars().next() {
        Some('$') => format!("${}", name.trim_start_matches('$')),
        Some('"' | '\'') => format!("\"{}\"", name.trim_matches('"')),
        _ => name.into(),
    }
}

/// The edits of a rename, by file.
#[derive(Default)]
struct Renaming {
    name: String,
    /// The start and the end of each occurrence.
    ranges: BTreeMap<PathBuf, BTreeMap<usize, usize>>,
}

impl Renaming {
    /// Where the text at `offset` of a file is afterwards.
    fn moved(&self, path: &Path, offset: usize) -> usize {
        let earlier = self.ranges.get(path).into_iter().flat_map(|ranges| ranges.range(..offset));
        earlier.fold(offset, |offset, (start, end)| offset + self.name.len() - (end - start))
    }

    fn applied(&self, path: &Path, text: &str) -> String {
        let (mut out, mut done) = (String::new(), 0);
        for (&start, &end) in self.ranges.get(path).into_iter().flatten() {
            out.extend([&text[done.min(start)..start], &self.name]);
            done = end;
        }
        out + &text[done..]
    }

    /// Whether `reader`, with `buffers` for its files, has the symbol at the same places and no new diagnostic.
    fn keeps(
        &self,
        reader: &Document,
        buffers: &Buffers,
        (path, offset): (&Path, usize),
    ) -> Option<bool> {
        let text = self.applied(reader.path(), &reader.file.text);
        let renamed = Document::new(reader.uri.clone(), reader.language, &text, buffers)?;
        if renamed.diagnostics.len() > reader.diagnostics.len() {
            return Some(false);
        }
        let Some(before) = defined_at(reader, path, offset) else { return Some(true) };
        let after = defined_at(&renamed, path, self.moved(path, offset))?;
        let mut expected = places(reader, before);
        expected.iter_mut().for_each(|(path, offsets)| {
            *offsets = offsets.iter().map(|&own| self.moved(path, own)).collect()
        });
        Some(places(&renamed, after) == expected && !renamed.symbols.is_bound_by_name(after))
    }
}

pub(super) fn rename(
    workspace: &Workspace,
    document: &Document,
    position: Position,
    name: &str,
) -> Answer<WorkspaceEdit> {
    let (symbol, _) = document.symbol(position).ok_or("there is no name here")?;
    let definition = document.offset(symbol.span).ok_or("there is no name here")?;
    let old = document.text(symbol.span);
    let mut renaming = Renaming { name: spelled_like(old, name), ..Renaming::default() };
    if symbol.kind == SymbolKind::Label
        && [old, &renaming.name].iter().any(|own| own.trim_matches(['"', '\'']) == "elapse")
    {
        return Err("the label \"elapse\" has a meaning of its own".into());
    }
    let readers = workspace.readers(definition.0, document);
    let (mut buffers, mut changes) = (workspace.buffers.clone(), HashMap::<_, Vec<_>>::new());
    for reader in &readers {
        let Some(symbol) = defined_at(reader, definition.0, definition.1) else { continue };
        if reader.symbols.is_bound_by_name(symbol) {
            return Err("a network binds this gate by its name; bind it with `with` first".into());
        }
        for span in reader.symbols.occurrences(symbol) {
            let Some(((path, start), location)) = reader.offset(span).zip(reader.location(span))
            else {
                continue;
            };
            if renaming
                .ranges
                .entry(path.into())
                .or_default()
                .insert(start, start + reader.text(span).len())
                .is_none()
            {
                // An editor may know an open file by another name than the system does.
                let open = workspace.documents.values().find(|own| own.path() == path);
                let edit = TextEdit::new(location.range, renaming.name.clone());
                changes
                    .entry(open.map_or(location.uri, |own| own.uri.clone()))
                    .or_default()
                    .push(edit);
            }
        }
    }
    for path in renaming.ranges.keys() {
        let texts = readers
            .iter()
            .find_map(|reader| reader.file_at(path))
            .map(|file| renaming.applied(path, &file.text));
        buffers.extend(
            texts
                .and_then(|text| SourceMap::default().add(String::new(), text))
                .map(|file| (path.clone(), file)),
        );
    }
    if let Some(broken) =
        readers.iter().find(|reader| renaming.keeps(reader, &buffers, definition) != Some(true))
    {
        let place =
            (broken.uri != document.uri).then(|| format!(" in {}", broken.path().display()));
        return Err(format!(
            "`{}` is no name, is taken, or would change what another name means{}",
            renaming.name,
            place.unwrap_or_default()
        ));
    }
    Ok(WorkspaceEdit::new(changes))
}
