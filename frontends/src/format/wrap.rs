//! Chooses where long lines break.
//!
//! A line breaks at its loosest places first. The formatter then lays the text out again, as if the author had
//! broken it there, until no long line has a place left. That is why a second run changes nothing.

use std::ops::Range;

/// The most characters on a line, not counting a comment at its end.
const WIDTH: usize = 100;
/// Deeper nesting makes no place tighter, which bounds the rounds.
const DEEPEST: usize = 12;

/// What a break would separate, the loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Joint {
    /// A head and its body.
    Body,
    Sequence,
    /// The parts of a construct such as `if`, which break all together.
    Construct,
    Clause,
    List,
    Implication,
    Or,
    And,
    Assignment,
    Comparison,
    Sum,
    Product,
}

/// A place before a token, at which its line may break.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Break {
    depth: usize,
    joint: Joint,
}

impl Joint {
    pub fn at_depth(self, depth: usize) -> Break {
        Break { depth: depth.min(DEEPEST), joint: self }
    }
}

/// A token in the formatted text.
pub(super) struct Written {
    pub range: Range<usize>,
    pub place: Option<Break>,
    /// The blanks before it, should it start a line.
    pub indent: usize,
}

/// The offsets in `text` at which to start new lines.
pub(super) fn breaks(text: &str, tokens: &[Written]) -> Vec<usize> {
    let on_one_line =
        |one: &Written, next: &Written| !text[one.range.start..next.range.start].contains('\n');
    tokens.chunk_by(on_one_line).flat_map(|line| break_line(text, line)).collect()
}

fn break_line(text: &str, line: &[Written]) -> Vec<usize> {
    let start = text[..line[0].range.start].rfind('\n').map_or(0, |at| at + 1);
    let end = line[line.len() - 1].range.end;
    let width = |range: Range<usize>| text[range].chars().take_while(|&own| own != '\n').count();
    let Some(loosest) = line[1..]
        .iter()
        .filter_map(|token| token.place)
        .min()
        .filter(|_| width(start..end) > WIDTH)
    else {
        return Vec::new();
    };
    let places: Vec<_> = line[1..].iter().filter(|token| token.place == Some(loosest)).collect();
    if loosest.joint <= Joint::Body || loosest.joint == Joint::Construct {
        return places.iter().map(|token| token.range.start).collect();
    }
    // Other places are taken only where the next piece would not fit.
    let (mut found, mut column) = (Vec::new(), width(start..places[0].range.start));
    for (at, token) in places.iter().enumerate() {
        let piece = token.range.start..places.get(at + 1).map_or(end, |next| next.range.start);
        if column + text[piece.clone()].trim_end().chars().count() > WIDTH {
            found.push(piece.start);
            column = token.indent;
        }
        column += width(piece);
    }
    found
}
