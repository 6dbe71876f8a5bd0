//! The layout of GAL: one statement on a line, except in a short block that was written on one.

use super::wrap::Joint;
use super::{Placement, Word};
use crate::gal::lexer::Token::{self, *};

/// The most characters, not counting blanks, in a block that stays on one line.
const LONGEST_INLINE: usize = 60;

#[derive(Clone, Copy)]
struct Block {
    is_inline: bool,
}

/// The declaration or statement in progress.
#[derive(Default)]
struct Phrase {
    first: Option<Token>,
    words: usize,
    brackets: usize,
    parentheses: usize,
    colons: usize,
}

/// Whether the block that `words` start can stay on its line.
fn is_short(words: &[Word<Token>]) -> bool {
    let (mut depth, mut len) = (1, 0);
    for word in &words[1..] {
        depth += i32::from(word.token == OpenBrace) - i32::from(word.token == CloseBrace);
        len += word.text.len();
        if word.starts_line() || len > LONGEST_INLINE {
            break;
        }
        if depth == 0 {
            return true;
        }
    }
    false
}

fn ends_operand(token: Token) -> bool {
    matches!(
        token,
        Name | EscapedName | Parameter | Number | CloseParen | CloseBracket | True | False
    )
}

impl Phrase {
    /// Whether a `[` opens a guard, a length or the kind of a property, and no index.
    fn is_at_header(&self, depth: usize) -> bool {
        match self.first {
            Some(Transition | Synchronization) => self.brackets == 0,
            Some(Property) => self.colons == 0,
            _ => depth == 1 && self.words == 1,
        }
    }

    /// What a line break between the two tokens would separate. An operator starts its line.
    fn joint(&self, previous: Token, token: Token, depth: usize) -> Option<Joint> {
        Some(match (previous, token) {
            (OpenBrace, _) => Joint::Body,
            (_, Label) => Joint::Clause,
            (_, OpenBracket) if self.first == Some(Transition) && self.is_at_header(depth) => {
                Joint::Clause
            }
            (Comma, _) => Joint::List,
            (_, Implies | Iff) => Joint::Implication,
            (_, Or) => Joint::Or,
            (_, And) => Joint::And,
            (_, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual) => Joint::Comparison,
            (_, Plus | Minus | Bar | Caret) if ends_operand(previous) => Joint::Sum,
            (_, Star | Slash | Percent | Ampersand | ShiftLeft | ShiftRight) => Joint::Product,
            _ => return None,
        })
    }

    fn has_space(&self, [earlier, previous, token]: [Token; 3], depth: usize) -> bool {
        let is_member = |colons| self.first == Some(Property) && self.colons > colons;
        match (previous, token) {
            (_, Comma | Semicolon | CloseParen | CloseBracket | Dot) => false,
            (OpenParen | OpenBracket | Dot | Not | Tilde, _) | (Text, OpenParen) => false,
            (Minus, _) => ends_operand(earlier) || token == Minus,
            (Name | EscapedName, OpenBracket) => self.is_at_header(depth),
            (_, Colon) => !is_member(0),
            (Colon, _) => !is_member(1),
            _ => true,
        }
    }
}

pub(super) fn layout(words: &[Word<Token>]) -> Vec<Placement> {
    let mut blocks = Vec::<Block>::new();
    let mut phrase = Phrase::default();
    let (mut earlier, mut previous) = (Semicolon, Semicolon);
    let place = |(at, word): (usize, &Word<Token>)| {
        let token = word.token;
        let closes = word.token == CloseBrace;
        let is_inline = blocks.last().is_some_and(|block| block.is_inline);
        if closes {
            blocks.pop();
        }
        let is_new = closes || (phrase.words == 0 && !matches!(token, Else | Semicolon));
        let goes_on = phrase.words > 0 && !matches!(token, OpenBrace | CloseBrace | EndOfFile);
        let placement = Placement {
            needs_line: is_new && !is_inline,
            has_space: phrase.has_space([earlier, previous, token], blocks.len()),
            level: blocks.len() + if goes_on { 2 } else { 0 },
            closes,
            may_break: phrase.joint(previous, token, blocks.len()).map(|joint| match joint {
                // A block opens up before anything on its line is torn apart.
                Joint::Body => joint.at_depth(0),
                _ => joint.at_depth(phrase.brackets + phrase.parentheses),
            }),
        };
        phrase.first.get_or_insert(token);
        phrase.words += 1;
        match token {
            OpenBracket => phrase.brackets += 1,
            CloseBracket => phrase.brackets = phrase.brackets.saturating_sub(1),
            OpenParen => phrase.parentheses += 1,
            CloseParen => phrase.parentheses = phrase.parentheses.saturating_sub(1),
            Colon => phrase.colons += 1,
            OpenBrace | CloseBrace | Semicolon => phrase = Phrase::default(),
            _ => {}
        }
        if token == OpenBrace {
            blocks.push(Block { is_inline: !blocks.is_empty() && is_short(&words[at..]) });
        }
        (earlier, previous) = (previous, token);
        placement
    };
    words.iter().enumerate().map(place).collect()
}
