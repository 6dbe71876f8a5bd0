//! Source texts, and spans into them.

use std::sync::{Arc, OnceLock};

/// A range of bytes in a [`SourceMap`], where all files share one address space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of what has no source. No file starts at address 0.
    pub const NONE: Span = Span { start: 0, end: 0 };

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }

    pub fn before(self) -> Span {
        Span { start: self.start, end: self.start }
    }

    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    pub line: u32,
    pub column: u32,
}

/// What a `#line` comment says: the lines from `from` on were generated from `file`, from its `line` on.
#[derive(Debug)]
pub struct LineMark {
    pub from: u32,
    pub file: Arc<str>,
    pub line: u32,
}

/// What a comment such as `galc: allow(unused)` says: no warning of `code` that starts in `lines`.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub code: &'static str,
    pub lines: Span,
}

/// One text, whose lines end with `\n` or `\r\n`.
#[derive(Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    start: u32,
    line_starts: OnceLock<Vec<u32>>,
    /// In the order of the text. Its front end sets them.
    pub marks: OnceLock<Vec<LineMark>>,
    /// Its front end sets these too.
    pub allowances: OnceLock<Vec<Allowance>>,
}

impl SourceFile {
    /// The span of the bytes `start..end` of this file.
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { start: self.start + start as u32, end: self.start + end as u32 }
    }

    pub fn whole(&self) -> Span {
        self.span(0, self.text.len())
    }

    /// The bytes of this file that `span` covers.
    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        let offset =
            |at: u32| self.text.floor_char_boundary(at.saturating_sub(self.start) as usize);
        offset(span.start)..offset(span.end.max(span.start))
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.range(span)]
    }

    /// The byte offset at which each line starts.
    pub fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let breaks = memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|at| at as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        })
    }

    /// The line on which `span` starts, counted from 1.
    pub fn line(&self, span: Span) -> u32 {
        let offset = span.start.saturating_sub(self.start);
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    /// The file and the line that the start of `span` was generated from, if a mark says so.
    pub fn generated_from(&self, span: Span) -> Option<(&str, u32)> {
        let (marks, line) = (self.marks.get()?, self.line(span));
        let mark = marks[..marks.partition_point(|mark| mark.from <= line)].last()?;
        Some((&mark.file, mark.line + (line - mark.from)))
    }

    /// The file and the line that the user wrote `span` on.
    pub fn origin(&self, span: Span) -> (&str, u32) {
        self.generated_from(span).unwrap_or_else(|| (&self.name, self.line(span)))
    }

    /// The text on a line, counted from 1, without the blanks around it.
    pub fn line_span(&self, line: u32) -> Option<Span> {
        let start = *self.line_starts().get((line as usize).checked_sub(1)?)? as usize;
        let text = self.text[start..].lines().next()?.trim_end();
        Some(self.span(start + text.len() - text.trim_start().len(), start + text.len()))
    }

    /// The first line of this text that has this [`Self::origin`].
    pub fn find_origin(&self, file: &str, line: u32) -> Option<Span> {
        let marks = self.marks.get().into_iter().flatten();
        let marked = marks.filter_map(|mark| line.checked_sub(mark.line)?.checked_add(mark.from));
        let mut spans = [line].into_iter().chain(marked).filter_map(|own| self.line_span(own));
        spans.find(|&span| self.origin(span) == (file, line))
    }

    /// Where `span` starts.
    pub fn location(&self, span: Span) -> Location {
        let line = self.line(span);
        let line_start = self.line_starts()[line as usize - 1] as usize;
        let column = self.text[line_start..self.range(span).start].chars().count() as u32 + 1;
        Location { line, column }
    }
}

/// Every text of one compilation.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: Vec<Arc<SourceFile>>,
}

impl SourceMap {
    /// Adds a text, or returns `None` if the texts together would pass 4 GiB.
    pub fn add(&mut self, name: String, text: String) -> Option<Arc<SourceFile>> {
        let start = self.files.last().map_or(0, |file| file.whole().end).checked_add(1)?;
        start.checked_add(u32::try_from(text.len()).ok()?)?;
        let file = Arc::new(SourceFile {
            name,
            text,
            start,
            line_starts: OnceLock::new(),
            marks: OnceLock::new(),
            allowances: OnceLock::new(),
        });
        self.files.push(file.clone());
        Some(file)
    }

    pub fn files(&self) -> &[Arc<SourceFile>] {
        &self.files
    }

    pub fn file(&self, span: Span) -> Option<&SourceFile> {
        self.files[..self.files.partition_point(|file| file.start <= span.start)]
            .last()
            .map(|file| &**file)
    }
}
