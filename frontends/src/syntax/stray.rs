//! Says what is wrong with characters that start no token.

use galc_ir::{Code, Diagnostic};

use super::{Cursor, Token};

const CURLY: [char; 5] = ['“', '”', '„', '‘', '’'];

pub(super) fn diagnose<T: Token>(at: &Cursor<T>) -> Box<Diagnostic> {
    let first = at.text().chars().next().unwrap_or(' ');
    let start = at.file.range(at.span).start;
    let span = at.file.span(start, start + first.len_utf8());
    let error = |message: &str| Diagnostic::error(Code::Syntax, span, message);
    match first {
        '/' | '(' if at.text().len() > 1 => {
            error("this comment is never closed").label("it starts here")
        }
        '"' | '\'' | '`' => {
            curly_closer(at, start).unwrap_or_else(|| error("this quote is not closed on its line"))
        }
        _ if CURLY.contains(&first) => curly_quote(at, start, first),
        '–' | '—' | '−' => error(&format!("`{first}` is a dash, not a minus sign"))
            .help("write `-`")
            .fix(span, "-"),
        _ if first.is_whitespace() || matches!(first, '\u{200B}'..='\u{200D}' | '\u{2060}') => {
            error(&format!("U+{:04X} is an invisible or unusual space", u32::from(first)))
                .help("write a plain space, or none")
                .fix(span, if first.is_whitespace() { " " } else { "" })
        }
        _ if first.is_alphabetic() => error(&format!("`{first}` cannot be part of a name"))
            .note("names are made of ASCII letters, digits and `_`"),
        _ => error(&format!("unexpected character `{}`", first.escape_debug())),
    }
}

/// The curly quote that was meant to close a straight one at `start`.
pub(super) fn curly_closer<T: Token>(at: &Cursor<T>, start: usize) -> Option<Box<Diagnostic>> {
    let opener = at.file.text[start..].chars().next().filter(|first| "\"'`".contains(*first))?;
    let inside = at.file.text[start + 1..].split([opener, '\n']).next()?;
    let (offset, quote) = inside.char_indices().find(|(_, found)| CURLY.contains(found))?;
    Some(curly_quote(at, start + 1 + offset, quote))
}

fn curly_quote<T: Token>(at: &Cursor<T>, start: usize, quote: char) -> Box<Diagnostic> {
    let span = at.file.span(start, start + quote.len_utf8());
    let is_quote = |quoted| T::lexer(quoted).next().is_some_and(|token| token.is_ok());
    let straight = match quote {
        _ if is_quote("`a`") => "`",
        '‘' | '’' => "'",
        _ => "\"",
    };
    Diagnostic::error(Code::Syntax, span, format!("`{quote}` is a curly quote"))
        .note("word processors put these in place of straight ones")
        .help(format!("write {straight} in its place"))
        .fix(span, straight)
}
