//! What can follow some NTIF text.

use super::lexer::Token::{self, *};
use crate::SymbolKind as Kind;
use crate::expectation::{Expectation, Owner, Word, last_instance, words};

const ITEMS: &[&str] =
    &["automaton", "network", "type", "const", "function", "var", "property", "main", "import"];
const AUTOMATON_MEMBERS: &[&str] = &["gate", "var", "initial", "instance", "action", "from", "end"];
const NETWORK_MEMBERS: &[&str] = &["gate", "hidden", "instance", "end"];
const STEPS: &[&str] =
    &["select", "case", "if", "while", "for", "when", "to", "tau", "reset", "call", "null", "stop"];

/// Where the end of a text stands.
#[derive(Default)]
struct Context<'s> {
    /// The word that `end` would take, for each construct that is open.
    open: Vec<&'s str>,
    /// The first word of the declaration in progress.
    declaration: &'s str,
    /// Whether that has had its `is`, or for an instance its `with`.
    is_in_body: bool,
}

impl<'s> Context<'s> {
    fn after(words: &[Word<'s, Token>]) -> Self {
        let mut context = Context::default();
        for (at, word) in words.iter().enumerate() {
            let previous = at.checked_sub(1).map(|before| words[before].token);
            let has_name = words.get(at + 1).is_none_or(|next| next.token == Name);
            match word.text {
                "end" => _ = context.open.pop(),
                "automaton" | "network" | "select" | "case" | "if" | "while" | "for" | "action"
                | "fixpoint"
                    if previous == Some(End) => {}
                "select" | "case" | "if" | "while" | "for" | "fixpoint" => {
                    context.open.push(word.text)
                }
                "automaton" | "network" | "action" if has_name => {
                    context.open.push(word.text);
                    (context.declaration, context.is_in_body) = (word.text, false);
                }
                "type" | "const" | "function" | "property" | "main" | "gate" | "var"
                | "initial" | "from" | "instance" => {
                    (context.declaration, context.is_in_body) = (word.text, false);
                }
                "is" | "with" => context.is_in_body = true,
                _ => {}
            }
        }
        context
    }

    fn is_in_action(&self) -> bool {
        !self.open.is_empty()
            && (self.declaration == "from" || self.declaration == "action" && self.is_in_body)
    }

    /// What may come once a phrase is whole.
    fn continuation(&self) -> Expectation {
        let words = match self.open.last().copied() {
            None => ITEMS,
            Some("network") => NETWORK_MEMBERS,
            Some("automaton") if self.is_in_action() => &["from", "end"],
            Some("automaton") => AUTOMATON_MEMBERS,
            Some("if") => &["then", "elsif", "else", "end"],
            Some("case") => &["is", "end"],
            Some("while" | "for") => &["do", "end"],
            Some(_) => &["end"],
        };
        Expectation::of(&[], words)
    }
}

fn closing_word(construct: Option<&str>) -> &'static [&'static str] {
    const ALL: &[&str] =
        &["automaton", "network", "select", "case", "if", "while", "for", "action", "fixpoint"];
    ALL.iter().find(|&&word| Some(word) == construct).map_or(&[], std::slice::from_ref)
}

pub fn expected_in_ntif(before: &str) -> Expectation {
    let Some(words) = words::<Token>(before, super::COMMENTS) else {
        return Expectation::default();
    };
    let Some((last, earlier)) = words.split_last() else { return Expectation::of(&[], ITEMS) };
    let (context, second_last) = (Context::after(&words), earlier.last().map(|word| word.token));
    let is_property = context.declaration == "property";
    let step = Expectation::of(&[Kind::Variable, Kind::Gate], STEPS);
    let pattern = Expectation::of(&[Kind::Variable, Kind::Constructor], &["any"]);
    let a_type = Expectation::of(&[Kind::Type, Kind::Constant], &["bool", "int", "array"]);
    match (last.token, context.declaration) {
        (End, _) if !before[last.range.end..].contains('\n') => Expectation {
            is_closing: true,
            ..Expectation::of(&[], closing_word(Context::after(earlier).open.pop()))
        },
        _ if second_last == Some(End) && !closing_word(Some(last.text)).is_empty() => {
            context.continuation()
        }
        (To | Initial, _) => Expectation::of(&[Kind::State], &[]),
        (Name, "property") if last.text == "at" => {
            let owner = if second_last == Some(Dot) {
                last_instance(&earlier[..earlier.len() - 1])
            } else {
                Owner::Main
            };
            Expectation::of(&[Kind::State], &[]).inside(owner)
        }
        (Main, _) => Expectation::of(&[Kind::Automaton], &[]),
        (Colon, "instance") => Expectation::of(&[Kind::Automaton], &[]),
        (Name | Comma | Assign, "instance")
            if context.is_in_body && (last.token != Name || last.text == "with") =>
        {
            let own_name = words
                .iter()
                .rposition(|word| word.text == "instance")
                .and_then(|at| words.get(at + 1));
            let instance = own_name
                .filter(|_| last.token != Assign)
                .map(|name| Owner::Instance(name.range.clone()));
            Expectation::of(&[Kind::Gate], &[]).inside(instance.unwrap_or_default())
        }
        (Dot, "property") => {
            Expectation::of(&[Kind::Variable, Kind::Instance, Kind::Field], &["at"])
                .inside(last_instance(earlier))
        }
        (Dot, _) => {
            Expectation::of(&[Kind::Field, Kind::Label], &[]).inside(last_instance(earlier))
        }
        (Reset, _) => Expectation::of(&[Kind::Variable], &[]),
        (Receive, _) => pattern,
        (Is | Bar, _) if context.open.last() == Some(&"case") => pattern,
        (Is, "property") => Expectation::of(&[], Expectation::PROPERTY_KINDS),
        (Is, "automaton" | "network") => context.continuation(),
        (Is, "type") | (Any | Of | In, _) => a_type,
        (Semicolon | Then | Else | Do | Box | Select | Arrow | Colon | Is, _)
            if context.is_in_action() =>
        {
            step
        }
        (Colon, _) => a_type,
        (Name, "from") if second_last == Some(From) => step,
        (Name, _) if last.text == "call" => Expectation::of(&[Kind::Label, Kind::Instance], &[]),
        (Name, "network" | "gate" | "instance") if last.text == "hidden" => {
            Expectation::of(&[], &["gate"])
        }
        // A new name comes next.
        (Automaton | Type | Const | Function | Property | Var | Gate | From | For | Bar, _)
        | (Comma, "gate" | "var") => Expectation::default(),
        (Name, _) if last.text == context.declaration => Expectation::default(),
        (Name, "property" | "automaton" | "network" | "type") if !context.is_in_body => {
            Expectation::of(&[], &["is"])
        }
        (Name, _) if !(last.text == "when" || is_property && second_last == Some(Is)) => {
            context.continuation()
        }
        (
            Number | Text | CloseParen | CloseBracket | True | False | End | Bool | Int | Null
            | Stop | Tau,
            _,
        ) => context.continuation(),
        _ if is_property => {
            Expectation::of(Expectation::OBSERVABLES, &["true", "false", "not", "at"])
                .inside(Owner::Main)
        }
        _ => Expectation::of(Expectation::VALUES, &["true", "false", "not", "any"]),
    }
}
