//! The layout of NTIF: each declaration and each `from` starts a line, and what a construct holds is
//! one level further in than the line on which it opens.

use super::wrap::Joint;
use super::{Placement, Word};
use crate::ntif::lexer::Token::{self, *};

/// A construct that has not ended yet.
#[derive(Clone, Copy)]
struct Open {
    /// An arm of a `case` is open from its `->`, and a network counts as an automaton.
    token: Token,
    level: usize,
}

#[derive(Default)]
struct Layout {
    open: Vec<Open>,
    /// The level of the current line.
    line: usize,
    /// Whether the current declaration lists gates.
    is_in_gates: bool,
    is_in_network: bool,
    /// How many parentheses and brackets are open.
    brackets: usize,
}

fn ends_operand(token: Token) -> bool {
    matches!(token, Name | Number | CloseParen | CloseBracket | True | False | End)
}

fn has_space(
    [earlier, previous]: [&Word<Token>; 2],
    word: &Word<Token>,
    is_in_gates: bool,
) -> bool {
    match (previous.token, word.token) {
        (Name, OpenBracket) if is_in_gates && matches!(earlier.token, Gate | Comma) => true,
        (_, Comma | Semicolon | CloseParen | CloseBracket | Dot) => false,
        (OpenParen | OpenBracket | Dot | Send | Receive, _) => false,
        (Minus, _) => ends_operand(earlier.token),
        (Name | CloseBracket | CloseParen, OpenBracket) => earlier.text == "instance",
        // The name of a branch has no space before its colon, and a variable has one.
        (_, Colon) => !word.gap.is_empty(),
        _ => true,
    }
}

/// What a line break before `word` would separate. An operator starts its line.
fn joint([earlier, previous, word]: [&Word<Token>; 3]) -> Option<Joint> {
    Some(match (previous.token, word.token) {
        (_, Semicolon | Comma) => return None,
        _ if earlier.token == From || previous.token == Arrow => Joint::Body,
        (Semicolon, _) => Joint::Sequence,
        (_, End | Else | Elsif | Box | Bar) => Joint::Construct,
        // The word after `end` must stay on its line.
        (Then | Else | Do | Select | Box, _) if earlier.token != End => Joint::Construct,
        (Is, _) | (_, Where) => Joint::Clause,
        (Name | CloseParen, Name) if word.text == "with" => Joint::Clause,
        (Comma, _) | (_, Send | Receive) => Joint::List,
        (_, Or) => Joint::Or,
        (_, And) => Joint::And,
        (Assign, _) => Joint::Assignment,
        (_, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual) => Joint::Comparison,
        (_, Plus | Minus) if ends_operand(previous.token) => Joint::Sum,
        (_, Star | Div | Mod) => Joint::Product,
        _ => return None,
    })
}

impl Layout {
    fn close(&mut self, tokens: &[Token]) {
        while self.open.pop_if(|open| tokens.contains(&open.token)).is_some() {}
    }

    fn inside(&self) -> usize {
        self.open.last().map_or(0, |open| open.level + 1)
    }

    fn place(&mut self, [earlier, previous, word, next]: [&Word<Token>; 4]) -> Placement {
        // The word after `end` names what has ended.
        let is_suffix = previous.token == End
            && !word.starts_line()
            && !matches!(word.token, End | From | Else | Elsif | Bar);
        let is_extension = matches!(word.text, "action" | "instance")
            && next.token == Name
            && previous.token != To;
        let is_outside = self.open.is_empty();
        let is_network =
            is_outside && word.text == "network" && next.token == Name && previous.token != Main;
        let is_hidden_gate = |one: &Word<Token>, other: &Word<Token>| {
            one.text == "hidden" && other.token == Gate && self.is_in_network
        };
        let is_item = is_network
            || is_outside && (word.token == Var || next.token == Text)
            || matches!(word.token, Type | Const | Function | Automaton | Main | Property);
        let is_member = is_extension
            || is_hidden_gate(word, next)
            || matches!(word.token, From | Gate | Var | Initial) && !is_hidden_gate(previous, word);
        let (is_member, is_item) = (is_member && !is_suffix, is_item && !is_suffix);
        if is_member || is_item {
            self.is_in_gates = word.token == Gate || word.text == "hidden";
        }
        if is_item {
            self.is_in_network = is_network;
        }
        let is_divider = matches!(word.token, End | Else | Elsif | Box);
        if is_divider || word.token == Bar {
            self.close(&[Arrow]);
        }
        if is_member || word.token == End {
            self.close(&[From]);
        }
        let starts_step = earlier.token == From
            || previous.token == Colon && self.open.len() > 1
            || matches!(previous.token, Semicolon | Then | Else | Do | Is | Arrow | Box | Select);
        let level = match word.token {
            _ if is_divider => self.inside().saturating_sub(1),
            _ if is_item || word.token == EndOfFile => 0,
            _ if self.open.is_empty() => 1,
            _ if is_member || starts_step || word.token == Bar => self.inside(),
            _ => self.inside() + 1,
        };
        let ends_automaton =
            word.token == End && self.open.len() == 1 && self.open[0].token == Automaton;
        let needs_line = is_member || is_item || ends_automaton;
        if needs_line || word.starts_line() {
            self.line = level;
        }
        // The parts of a construct are as deep as the construct, and what they hold is one deeper.
        let may_break = joint([earlier, previous, word]).map(|joint| {
            let is_outer = matches!(joint, Joint::Body | Joint::Construct);
            joint.at_depth((self.open.len() + self.brackets).saturating_sub(is_outer.into()))
        });
        match word.token {
            OpenParen | OpenBracket => self.brackets += 1,
            CloseParen | CloseBracket => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
        let opens = matches!(word.token, Automaton | From | Select | Case | If | Do | Arrow);
        if word.token == End {
            self.open.pop();
        } else if is_network && !is_suffix {
            self.open.push(Open { token: Automaton, level: self.line });
        } else if !is_suffix && (opens || (is_extension && word.text == "action")) {
            self.open.push(Open { token: word.token, level: self.line });
        }
        let has_space = has_space([earlier, previous], word, self.is_in_gates);
        Placement { needs_line, has_space, level, closes: word.token == End, may_break }
    }
}

pub(super) fn layout(words: &[Word<Token>]) -> Vec<Placement> {
    let mut layout = Layout::default();
    let edge = &words[words.len() - 1];
    let near =
        |at: usize| [-2, -1, 0, 1].map(|by| words.get(at.wrapping_add_signed(by)).unwrap_or(edge));
    (0..words.len()).map(|at| layout.place(near(at))).collect()
}
