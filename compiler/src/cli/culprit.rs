//! Points at the expression behind a fault.
//!
//! Equal expressions are one in the IR, so a table knows only the line of the statement. The operation and the
//! variables that the machine reports tell which part of that statement's text it is.

use std::ops::Range;

use galc_checker::{Cause, Culprit};
use galc_ir::{SourceFile, Span, plural};

use super::trace::assignments;

/// The most lines of one statement that are searched.
const MOST_LINES: usize = 12;

/// Where the undefined operation stands in the statement that starts on `line`, unless several fit.
pub(super) fn locate(
    file: &SourceFile,
    line: Span,
    cause: Cause,
    culprit: &Culprit,
) -> Option<Span> {
    let start = file.range(line).start;
    let text = statement(&file.text[start..]);
    let mut found = match (&culprit.array, cause) {
        (Some((array, _)), _) => cells(text, own_name(array)),
        (None, Cause::Division) => operations(text, &["/", "%", "div", "mod"]),
        (None, Cause::Shift) => operations(text, &["<<", ">>"]),
        _ => Vec::new(),
    };
    // Of `a[i] + a[j]`, only one reads the variables that were reported.
    let reads = |operand: &str| {
        culprit.values.iter().all(|value| words(operand, own_name(&value.name)).next().is_some())
    };
    let is_constant =
        |operand: &str| !operand.contains(char::is_alphabetic) && !culprit.values.is_empty();
    found.retain(|(_, operand)| !is_constant(&text[operand.clone()]));
    if found.len() > 1 {
        found.retain(|(_, operand)| reads(&text[operand.clone()]));
    }
    let first = found.first()?.0.clone();
    found
        .iter()
        .all(|other| text[other.0.clone()] == text[first.clone()])
        .then(|| file.span(start + first.start, start + first.end))
}

/// As "`a[i]` with `i = 2`, and `a` has 2 cells". None if there is nothing to say.
pub(super) fn describe(expression: Option<&str>, culprit: &Culprit) -> Option<String> {
    let values = (!culprit.values.is_empty())
        .then(|| format!("with `{}`", assignments(&culprit.values[..culprit.values.len().min(8)])));
    let head: Vec<_> =
        expression.map(|text| format!("`{text}`")).into_iter().chain(values).collect();
    let array = culprit
        .array
        .iter()
        .map(|(name, len)| format!("`{name}` has {}", plural(*len as usize, "cell")));
    let range = culprit.range.iter().map(|[value, min, max]| match culprit.overflow {
        Some(sum) => format!("the sum {sum} overflows 32 bits"),
        None => format!("{value} is outside {min} .. {max}"),
    });
    let parts: Vec<_> = [head.join(" ")]
        .into_iter()
        .chain(array)
        .chain(range)
        .filter(|part| !part.is_empty())
        .collect();
    (!parts.is_empty()).then(|| parts.join(", and ").replace(char::is_control, " "))
}

/// The lines at the start of `text`, up to the first that ends a statement or a guard.
fn statement(text: &str) -> &str {
    let ends = |line: &&str| line.contains([';', '{', '}']);
    let lines: Vec<_> = text.split_inclusive('\n').take(MOST_LINES).collect();
    let count = lines.iter().position(ends).map_or(1, |last| last + 1);
    &text[..lines.iter().take(count).map(|line| line.len()).sum()]
}

/// `x` for `p[0].x` and for `x[1]`.
fn own_name(name: &str) -> &str {
    let last = name.rsplit(['.', ':']).next().unwrap_or(name);
    last.split('[').next().unwrap_or(last)
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || "_$".contains(character)
}

/// Where `word` stands in `text`, and is not part of a longer name.
fn words<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = usize> {
    let stands_alone = move |at: &usize| {
        !word.starts_with(is_word)
            || !text[..*at].ends_with(is_word) && !text[at + word.len()..].starts_with(is_word)
    };
    text.match_indices(word).map(|found| found.0).filter(stands_alone)
}

/// The length of the operand that `characters` start with: a name, a number, or anything in brackets.
fn operand_len(characters: impl Iterator<Item = char>, [open, close]: [&str; 2]) -> usize {
    let (mut depth, mut has_begun) = (0, false);
    let belongs = |&character: &char| {
        let is_part = depth > 0
            || is_word(character)
            || character == '.'
            || open.contains(character)
            || (character == ' ' && !has_begun);
        depth += i32::from(open.contains(character)) - i32::from(close.contains(character));
        has_begun |= character != ' ';
        is_part
    };
    characters.take_while(belongs).map(char::len_utf8).sum()
}

/// An expression, and its operand that can be at fault.
type Candidate = (Range<usize>, Range<usize>);

fn cells(text: &str, array: &str) -> Vec<Candidate> {
    let cell = |start: usize| {
        let after = start + array.len();
        let end = after + operand_len(text[after..].chars(), ["([", ")]"]);
        text[after..].trim_start().starts_with('[').then_some((start..end, after..end))
    };
    words(text, array).filter_map(cell).collect()
}

fn operations(text: &str, operators: &[&str]) -> Vec<Candidate> {
    let operation = |(at, operator): (usize, &str)| {
        let after = at + operator.len();
        let start = at - operand_len(text[..at].chars().rev(), [")]", "(["]);
        let end = after + operand_len(text[after..].chars(), ["([", ")]"]);
        (!text[start..at].trim().is_empty() && !text[after..end].trim().is_empty())
            .then_some((start..end, after..end))
    };
    operators
        .iter()
        .flat_map(|&operator| words(text, operator).map(move |at| (at, operator)))
        .filter_map(operation)
        .collect()
}
