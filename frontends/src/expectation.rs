//! What can stand at a place in a text, for an editor's completion.
//!
//! The text before the place is seldom a whole model, so its tokens decide, and no parser runs.

use std::ops::Range;

use crate::SymbolKind::{self, *};
use crate::syntax::{Comments, Token};

/// Whose names are meant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Owner {
    /// Those that are in scope.
    #[default]
    Here,
    /// Those of the main automaton, as in a property.
    Main,
    /// Those inside the instance whose name stands at these bytes.
    Instance(Range<usize>),
}

/// The names and the keywords that fit. By default, none do.
#[derive(Clone, Debug, Default)]
pub struct Expectation {
    pub kinds: &'static [SymbolKind],
    pub words: &'static [&'static str],
    pub owner: Owner,
    /// Whether the word ends a construct, and so starts no new one.
    pub is_closing: bool,
}

impl Expectation {
    pub(crate) const PROPERTY_KINDS: &[&str] =
        &["invariant", "never", "reachable", "bounds", "atom", "ctl", "ltl"];
    pub(crate) const VALUES: &[SymbolKind] = &[Variable, Local, Constant, Constructor, Function];
    pub(crate) const OBSERVABLES: &[SymbolKind] =
        &[Variable, Constant, Constructor, Function, Instance];

    pub(crate) fn of(kinds: &'static [SymbolKind], words: &'static [&'static str]) -> Self {
        Expectation { kinds, words, ..Expectation::default() }
    }

    pub(crate) fn inside(self, owner: Owner) -> Self {
        Expectation { owner, ..self }
    }
}

pub(crate) struct Word<'s, T> {
    pub token: T,
    pub text: &'s str,
    pub range: Range<usize>,
}

/// The tokens of `before`. None if it ends inside a comment.
pub(crate) fn words<T: Token>(before: &str, comments: Comments) -> Option<Vec<Word<'_, T>>> {
    let last_comment =
        comments.all::<T>(before).pop().map(|comment| &before[comment.range.start..]);
    let word = |(token, range): (Result<T, ()>, Range<usize>)| Word {
        token: token.unwrap_or(T::UNKNOWN),
        text: &before[range.clone()],
        range,
    };
    let words: Vec<_> = T::lexer(before).spanned().map(word).collect();
    let is_in_line =
        last_comment.is_some_and(|rest| rest.starts_with(comments.line) && !rest.contains('\n'));
    let is_in_block = words.last().is_some_and(|last| last.text.starts_with(comments.block[0]));
    (!is_in_line && !is_in_block).then_some(words)
}

/// The instance that `words` end with, as in `p` or `p[i + 1]`.
pub(crate) fn last_instance<T: Token>(words: &[Word<T>]) -> Owner {
    let mut depth = 0;
    let is_outside = |word: &&Word<T>| {
        let was_inside = depth > 0 || word.text == "]";
        depth += i32::from(word.text == "]") - i32::from(word.text == "[");
        !was_inside
    };
    words
        .iter()
        .rev()
        .find(is_outside)
        .map_or(Owner::Here, |word| Owner::Instance(word.range.clone()))
}
