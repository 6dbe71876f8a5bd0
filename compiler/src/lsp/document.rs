//! An open file, what the front end makes of it, and positions in UTF-16 units as editors count them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use galc_frontends::{Symbol, Symbols};
use galc_ir::{self as ir, SourceFile, SourceMap, Span};
use lsp_types::{Location, Position, Range, Url};

use crate::input::{self, Buffers, Files};
use crate::pipeline::Compilation;
use crate::{Language, Options, encoding, model};

pub(super) struct Document {
    pub uri: Url,
    pub language: Language,
    pub file: Arc<SourceFile>,
    pub sources: Arc<SourceMap>,
    files: Files,
    /// Where the main automaton is named.
    pub main: Option<Span>,
    pub symbols: Symbols,
    pub diagnostics: Vec<ir::Diagnostic>,
    /// What ends the lines in the editor. In `file`, a line feed does.
    pub line_end: &'static str,
}

fn named_path(uri: &Url) -> PathBuf {
    uri.to_file_path().unwrap_or_else(|()| uri.path().into())
}

/// The identity of the file that `uri` names.
pub(super) fn path_of(uri: &Url) -> PathBuf {
    input::identity(&named_path(uri))
}

impl Document {
    pub fn new(uri: Url, language: Language, text: &str, buffers: &Buffers) -> Option<Document> {
        let path = named_path(&uri);
        let mut sources = SourceMap::default();
        let mut files = Files::default();
        let mut diagnostics = ir::Diagnostics::default();
        let mut symbols = Symbols::default();
        let (text, line_end) = encoding::with_line_feeds(text.into());
        let file = input::add(&mut sources, &path, text).ok()?;
        let options = Options { accepts_library: true, ..Options::default() };
        files.note(&path, file.clone());
        files.buffers = buffers.clone();
        let model = model::lower(
            &file,
            language,
            &mut sources,
            &mut files,
            &options,
            &mut diagnostics,
            Some(&mut symbols),
        );
        files.buffers.clear();
        let (sources, main) =
            (Arc::new(sources), model.as_ref().map(|model| model[model.main].span));
        if let Some(model) = model {
            Compilation::new(model, sources.clone(), &options)
                .check(crate::language::frontend(language).is_parametric, &mut diagnostics);
        }
        Some(Document {
            uri,
            language,
            file,
            sources,
            files,
            main,
            symbols,
            diagnostics: diagnostics.finish(),
            line_end,
        })
    }

    /// The same text, with what it imports as that is now.
    pub fn read_again(&self, buffers: &Buffers) -> Option<Document> {
        let again = Document::new(self.uri.clone(), self.language, &self.file.text, buffers)?;
        Some(Document { line_end: self.line_end, ..again })
    }

    /// Its own file, and then those that it imports.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.texts().map(|file| file.0)
    }

    pub fn path(&self) -> &Path {
        self.paths().next().expect("a document has noted its own file")
    }

    pub fn reads(&self, path: &Path) -> bool {
        self.file_at(path).is_some()
    }

    pub fn lacks_an_import(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.code == ir::Code::Import)
    }

    pub fn file_at(&self, path: &Path) -> Option<&SourceFile> {
        self.files.texts().find(|file| file.0 == path).map(|file| file.1)
    }

    /// Where `span` starts, in terms that other documents share.
    pub fn offset(&self, span: Span) -> Option<(&Path, usize)> {
        let (path, file) = self.files.texts().find(|file| file.1.whole().contains(span))?;
        Some((path, file.range(span).start))
    }

    pub fn holds(&self, span: Span) -> bool {
        self.file.whole().contains(span)
    }

    /// The empty span at `position`, or at the nearest end of a line.
    pub fn point(&self, position: Position) -> Span {
        let text = &self.file.text;
        let start = self
            .file
            .line_starts()
            .get(position.line as usize)
            .map_or(text.len(), |&at| at as usize);
        let mut units = 0;
        let is_before = |character: &char| {
            units += character.len_utf16();
            *character != '\n' && units <= position.character as usize
        };
        let at =
            start + text[start..].chars().take_while(is_before).map(char::len_utf8).sum::<usize>();
        self.file.span(at, at)
    }

    pub fn range(&self, span: Span) -> Range {
        let Some(file) = self.sources.file(span) else { return Range::default() };
        let position = |point: Span| {
            let line = file.line(point) - 1;
            let before =
                &file.text[file.line_starts()[line as usize] as usize..file.range(point).start];
            let units =
                if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
            Position::new(line, units as u32)
        };
        Range::new(position(span.before()), position(span.after()))
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        let uri = if self.holds(span) {
            self.uri.clone()
        } else {
            Url::from_file_path(self.offset(span)?.0).ok()?
        };
        Some(Location::new(uri, self.range(span)))
    }

    pub fn text(&self, span: Span) -> &str {
        self.sources.file(span).map_or("", |file| file.slice(span))
    }

    /// The symbol whose name stands at `position`, and that occurrence.
    pub fn symbol(&self, position: Position) -> Option<(&Symbol, Span)> {
        self.symbols.at(self.point(position))
    }

    /// The start of the declaration of `symbol`, on one line.
    pub fn summary(&self, symbol: &Symbol) -> &str {
        let text = self.text(symbol.extent);
        let text = &text[..text.floor_char_boundary(120)];
        text.split(['\n', '{']).next().unwrap_or(text).trim()
    }
}
