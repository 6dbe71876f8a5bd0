//! What can follow some GAL text.

use super::lexer::Token::{self, *};
use crate::SymbolKind as Kind;
use crate::expectation::{Expectation, Owner, Word, last_instance, words};

const TRUTHS: &[&str] = &["true", "false"];

pub fn expected_in_gal(before: &str) -> Expectation {
    let Some(words) = words::<Token>(before, super::COMMENTS) else {
        return Expectation::default();
    };
    // The first token of each block that is open, and the tokens since the last `;` or brace.
    let (mut blocks, mut start) = (Vec::new(), 0);
    for (at, word) in words.iter().enumerate() {
        match word.token {
            OpenBrace => blocks.push(words[start].token),
            CloseBrace => _ = blocks.pop(),
            Semicolon => {}
            _ => continue,
        }
        start = at + 1;
    }
    match &words[start..] {
        [] => start_of_phrase(&blocks, words.last().is_some_and(|last| last.token == CloseBrace)),
        phrase => rest_of_phrase(phrase, &blocks),
    }
}

fn start_of_phrase(blocks: &[Token], follows_block: bool) -> Expectation {
    match blocks {
        [] => Expectation::of(&[], &["gal", "composite", "typedef", "property", "main", "import"]),
        [Gal] => Expectation::of(&[], &["int", "array", "typedef", "transition", "TRANSIENT"]),
        [_] => Expectation::of(&[Kind::Automaton], &["synchronization", "typedef"]),
        [Gal, ..] if follows_block => {
            Expectation::of(&[Kind::Variable], &["if", "else", "for", "fixpoint", "abort", "self"])
        }
        [Gal, ..] => {
            Expectation::of(&[Kind::Variable], &["if", "for", "fixpoint", "abort", "self"])
        }
        _ => Expectation::of(&[Kind::Instance], &["if", "for", "self"]),
    }
}

fn rest_of_phrase(phrase: &[Word<Token>], blocks: &[Token]) -> Expectation {
    let (first, (last, earlier)) =
        (phrase[0].token, phrase.split_last().expect("the phrase has begun"));
    let count = |token| phrase.iter().filter(|word| word.token == token).count();
    let is_head =
        matches!(first, Transition | Synchronization) && count(OpenBracket) + count(Label) == 0;
    let ends_operand = matches!(
        last.token,
        Name | EscapedName | Parameter | Number | Text | CloseParen | CloseBracket | True | False
    );
    match (first, last.token) {
        (Main, Main) => Expectation::of(&[Kind::Automaton], &[]),
        (_, Label) => Expectation::of(&[Kind::Label], &[]),
        (This, Dot) => Expectation::of(&[Kind::Label], &[]),
        (_, Dot) => Expectation::of(&[Kind::Label], &[]).inside(last_instance(earlier)),
        (_, Else) => Expectation::of(&[], &["if"]),
        (Property, OpenBracket) if count(Colon) == 0 => {
            Expectation::of(&[], Expectation::PROPERTY_KINDS)
        }
        (Property, Colon) if count(Colon) > 1 => {
            Expectation::of(&[Kind::Variable, Kind::Instance], &[]).inside(last_instance(earlier))
        }
        (Property, _) if count(Colon) > 0 && !ends_operand => {
            Expectation::of(Expectation::OBSERVABLES, TRUTHS).inside(Owner::Main)
        }
        (_, OpenParen | Comma) if is_head => Expectation::of(&[Kind::Type], &[]),
        (For, Colon) => Expectation::of(&[Kind::Type], &[]),
        (Transition, CloseBracket) if count(OpenBracket) == count(CloseBracket) => {
            Expectation::of(&[], &["label"])
        }
        (Synchronization, Name | CloseParen)
            if is_head && count(OpenParen) == count(CloseParen) =>
        {
            Expectation::of(&[], &["label"])
        }
        // A new name or an operator comes next.
        (For | Property, _) | (Gal | Composite, OpenParen | Comma) => Expectation::default(),
        _ if earlier.is_empty() || ends_operand => Expectation::default(),
        _ if blocks.len() <= 1 && !matches!(first, Transition | Transient | Name) => {
            Expectation::of(&[Kind::Constant], &[])
        }
        _ => Expectation::of(Expectation::VALUES, TRUTHS),
    }
}
