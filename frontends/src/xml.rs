//! Parses XML, for nets and for the formulas about them.

use std::ops::Range;

use roxmltree::{Document, Error, ParsingOptions};

/// How deep elements may nest. The parser recurses on them.
const DEEPEST: usize = 2_000;

/// Why a text is no document.
#[non_exhaustive]
pub struct Mistake {
    /// The bytes at which it goes wrong.
    pub range: Range<usize>,
    /// The code of its diagnostic.
    pub code: &'static str,
    /// What is wrong with the text.
    pub message: &'static str,
    /// What is wrong at those bytes.
    pub label: String,
    /// Whether it uses an entity that it does not declare.
    pub lacks_entity: bool,
}

/// The document in `text`. Entities that it declares are read, and no other file is.
pub fn parse(text: &str) -> Result<Document<'_>, Mistake> {
    /// Enough for the deepest document, even without optimization.
    const STACK: usize = 64 << 20;
    let range = |start| start..text.ceil_char_boundary(start + 1);
    if let Some(start) = too_deep(text) {
        let label = format!("more than {DEEPEST} elements are open here");
        return Err(Mistake {
            range: range(start),
            code: "limit",
            message: "this is nested too deeply",
            label,
            lacks_entity: false,
        });
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    stacker::grow(STACK, || Document::parse_with_options(text, options)).map_err(|error| Mistake {
        range: range(offset(text, &error)),
        code: "syntax",
        message: "this is not well-formed XML",
        label: error.to_string().replace(&format!(" at {}", error.pos()), ""),
        lacks_entity: matches!(error, Error::UnknownEntityReference(..)),
    })
}

/// The first tag that opens too many elements.
fn too_deep(text: &str) -> Option<usize> {
    let (bytes, mut depth, mut skipped) = (text.as_bytes(), 0usize, 0);
    memchr::memchr2_iter(b'<', b'>', bytes).find(|&at| {
        let skip_to = |end| text[at..].find(end).map_or(text.len(), |found| at + found);
        match &bytes[at..] {
            _ if at < skipped => {}
            [b'<', b'!', b'-', ..] => skipped = skip_to("-->"),
            [b'<', b'!', b'[', ..] => skipped = skip_to("]]>"),
            [b'<', b'!' | b'?', ..] => {}
            [b'<', b'/', ..] => depth = depth.saturating_sub(1),
            [b'<', ..] => depth += 1,
            _ => depth = depth.saturating_sub(usize::from(bytes[..at].ends_with(b"/"))),
        }
        depth > DEEPEST
    })
}

fn offset(text: &str, error: &Error) -> usize {
    if matches!(error, Error::UnexpectedEndOfStream | Error::UnclosedRootNode) {
        return text.trim_end().char_indices().next_back().map_or(0, |last| last.0);
    }
    let place = error.pos();
    let line: usize = text.split_inclusive('\n').take(place.row as usize - 1).map(str::len).sum();
    text[line..]
        .char_indices()
        .nth(place.col as usize - 1)
        .map_or(text.len(), |found| line + found.0)
}
