//! The formatter. It changes only the blanks between tokens and comments, so it can lose neither.
//!
//! Like gofmt, it keeps the author's line breaks and adds those that the structure calls for. It also
//! wraps long lines, and sets all indentation and spacing.

mod gal;
mod ntif;
mod wrap;

use galc_ir::{Diagnostics, SourceFile};

use self::wrap::{Break, Written};
use crate::syntax::{Comments, Token};

/// Deeper nesting is not indented further, or the text would grow with the square of the depth.
const DEEPEST: usize = 32;
const INDENT: &str = "  ";

/// The formatted text of a GAL file, unless it has syntax errors.
pub fn gal(file: &SourceFile, diagnostics: &mut Diagnostics) -> Option<String> {
    crate::gal::check_syntax(file, diagnostics);
    (!diagnostics.has_errors()).then(|| format(&file.text, crate::gal::COMMENTS, gal::layout))
}

/// The formatted text of an NTIF file, unless it has syntax errors.
pub fn ntif(file: &SourceFile, diagnostics: &mut Diagnostics) -> Option<String> {
    crate::ntif::check_syntax(file, diagnostics);
    (!diagnostics.has_errors()).then(|| format(&file.text, crate::ntif::COMMENTS, ntif::layout))
}

/// A token as it stands in the source.
struct Word<'s, T> {
    token: T,
    text: &'s str,
    /// The blanks and comments before it.
    gap: &'s str,
}

impl<T> Word<'_, T> {
    fn starts_line(&self) -> bool {
        self.gap.contains('\n')
    }
}

/// What goes before a token.
#[derive(Clone, Copy, Default)]
struct Placement {
    needs_line: bool,
    has_space: bool,
    /// Its level, should it start a line.
    level: usize,
    /// Whether it closes a block, whose last comments are one level further in.
    closes: bool,
    /// Whether a long line may break here.
    may_break: Option<Break>,
}

fn words<T: Token>(text: &str) -> Vec<Word<'_, T>> {
    let (mut words, mut end) = (Vec::new(), 0);
    for (token, range) in T::lexer(text).spanned() {
        let token = token.unwrap_or(T::UNKNOWN);
        let gap = &text[end..range.start];
        end = range.end;
        words.push(Word { token, text: &text[range], gap });
    }
    words.push(Word { token: T::END, text: "", gap: &text[end..] });
    words
}

/// Whether two tokens would read as others with no space between them.
fn would_merge<T: Token>(left: &str, right: &str) -> bool {
    if matches!(right, "," | ";") {
        return false;
    }
    let joined = [left, right].concat();
    let mut lexer = T::lexer(&joined);
    lexer.next().is_none() || lexer.span() != (0..left.len())
}

type Layout<T> = fn(&[Word<T>]) -> Vec<Placement>;

fn format<T: Token>(text: &str, comments: Comments, layout: Layout<T>) -> String {
    let (mut text, mut tokens) = lay_out(text, comments, layout);
    loop {
        let breaks = wrap::breaks(&text, &tokens);
        if breaks.is_empty() {
            return text;
        }
        let bounds = [&[0], &breaks[..], &[text.len()]].concat();
        let pieces: Vec<_> = bounds.windows(2).map(|pair| &text[pair[0]..pair[1]]).collect();
        (text, tokens) = lay_out(&pieces.join("\n"), comments, layout);
    }
}

/// The text with its blanks set, and where each token went.
fn lay_out<T: Token>(text: &str, comments: Comments, layout: Layout<T>) -> (String, Vec<Written>) {
    let words = words::<T>(text);
    let (mut out, mut tokens) =
        (String::with_capacity(text.len()), Vec::with_capacity(words.len()));
    let mut previous = "";
    for (word, place) in words.iter().zip(layout(&words)) {
        let (breaks, had_comment) = write_comments(&mut out, word.gap, comments, place);
        if word.token == T::END {
            break;
        }
        let has_space = had_comment || place.has_space || would_merge::<T>(previous, word.text);
        separate(&mut out, breaks.max(place.needs_line.into()), place.level, has_space);
        let (range, indent) =
            (out.len()..out.len() + word.text.len(), INDENT.len() * place.level.min(DEEPEST));
        tokens.push(Written { range, place: place.may_break, indent });
        out.push_str(word.text);
        previous = word.text;
    }
    (if out.is_empty() { out } else { out + "\n" }, tokens)
}

/// Writes the comments in `gap`. Returns how many lines end after the last, and whether there is one.
fn write_comments(
    out: &mut String,
    mut gap: &str,
    Comments { line: line_start, block: [_, block_end] }: Comments,
    place: Placement,
) -> (usize, bool) {
    let mut had_comment = false;
    loop {
        let comment =
            gap.trim_start_matches(|blank: char| blank.is_whitespace() || blank == '\u{FEFF}');
        let breaks = gap[..gap.len() - comment.len()].matches('\n').count();
        if comment.is_empty() {
            return (breaks, had_comment);
        }
        let end = if comment.starts_with(line_start) {
            comment.find('\n')
        } else {
            comment[2..].find(block_end).map(|at| at + 2 + block_end.len())
        };
        let text;
        (text, gap) = comment.split_at(end.unwrap_or(comment.len()));
        separate(out, breaks, place.level + usize::from(place.closes), true);
        out.push_str(text.trim_end());
        had_comment = true;
    }
}

fn separate(out: &mut String, breaks: usize, level: usize, has_space: bool) {
    match breaks {
        _ if out.is_empty() => {}
        0 => out.extend(has_space.then_some(' ')),
        _ => {
            out.extend(std::iter::repeat_n('\n', breaks.min(2)));
            out.extend(std::iter::repeat_n(INDENT, level.min(DEEPEST)));
        }
    }
}
