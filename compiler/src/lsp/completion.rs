//! Completion of the names, keywords and templates that fit a place.

use std::collections::HashSet;

use galc_frontends::{Expectation, Owner, Symbol, SymbolKind, expected_in_gal, expected_in_ntif};
use galc_ir::Span;
use lsp_types::{CompletionItem, CompletionItemKind, InsertTextFormat, Position, TextEdit};

use super::document::Document;
use crate::Language;

const GAL: &[&str] = &[
    "gal ${1:Name} {\n\t$0\n}",
    "composite ${1:Name} {\n\t$0\n}",
    "typedef ${1:Name} = ${2:0} .. ${3:1};",
    "int ${1:name} = ${2:0};",
    "array [${1:2}] ${2:name} = (${3:0, 0});",
    "transition ${1:name} [${2:true}] {\n\t$0\n}",
    "synchronization ${1:name} {\n\t$0\n}",
    "if (${1:true}) {\n\t$0\n}",
    "for (\\$${1:i} : ${2:Range}) {\n\t$0\n}",
    "fixpoint {\n\t$0\n}",
    "property ${1:name} [${2:invariant}] : ${3:true};",
];

const NTIF: &[&str] = &[
    "automaton ${1:Name} is\n\tfrom ${2:Start}\n\t\t$0\nend automaton",
    "network ${1:Name} is\n\tgate ${2:G}\n\t$0\nend network",
    "instance ${1:name} : ${2:Automaton} with ${3:Own} := ${4:G}",
    "type ${1:Name} is ${2:0 .. 1}",
    "function ${1:name} (${2:x : int}) : ${3:int} is $0",
    "from ${1:State}\n\t$0",
    "select\n\t${1:null}\n[]\n\t${2:null}\nend select",
    "case ${1:value} is\n\t${2:pattern} -> ${3:null}\nend case",
    "if ${1:true} then\n\t$0\nend if",
    "while ${1:true} do\n\t$0\nend while",
    "for ${1:i} in ${2:0 .. 1} do\n\t$0\nend for",
    "property ${1:name} is ${2:invariant} ${3:true}",
];

pub(super) fn items(
    document: &Document,
    position: Position,
    takes_snippets: bool,
) -> Vec<CompletionItem> {
    let point = document.point(position);
    let is_gal = document.language == Language::Gal;
    let before = &document.file.text[..document.file.range(point).start];
    let is_word = |character: char| character.is_ascii_alphanumeric() || "_$\"".contains(character);
    let stem = before.trim_end_matches(is_word);
    // A label replaces the closing quote that an editor adds.
    let after = &document.file.text[before.len()..];
    let quote = usize::from(before[stem.len()..].starts_with('"') && after.starts_with('"'));
    let replaced = document.range(document.file.span(stem.len(), before.len() + quote));
    let expected = if is_gal { expected_in_gal(stem) } else { expected_in_ntif(stem) };
    let owner = owner(document, &expected, point);
    let is_visible = |symbol: &&Symbol| {
        let is_global = symbol.scope.is_none() && symbol.kind != SymbolKind::Label;
        let is_in_reach = match (&expected.owner, owner) {
            (Owner::Here, _) if symbol.kind != SymbolKind::Label => {
                symbol.scope.is_none_or(|scope| scope.contains(point))
            }
            (Owner::Instance(_), Some(owner)) => owner.contains(symbol.span),
            (Owner::Instance(_), None) => symbol.kind == SymbolKind::Field,
            (_, owner) => is_global || owner.is_none_or(|owner| owner.contains(symbol.span)),
        };
        expected.kinds.contains(&symbol.kind) && is_in_reach
    };
    let name = |symbol: &Symbol| CompletionItem {
        label: document.text(symbol.span).into(),
        kind: Some(if symbol.kind == SymbolKind::Label {
            CompletionItemKind::EVENT
        } else {
            CompletionItemKind::VARIABLE
        }),
        detail: Some(document.summary(symbol).into()),
        text_edit: Some(TextEdit::new(replaced, document.text(symbol.span).into()).into()),
        ..CompletionItem::default()
    };
    let keyword = |&word: &&str| {
        let mut templates = if is_gal { GAL } else { NTIF }
            .iter()
            .filter(|_| takes_snippets && !expected.is_closing);
        let template = templates.find(|text| text.split([' ', '\n']).next() == Some(word));
        CompletionItem {
            label: word.into(),
            kind: Some(
                template.map_or(CompletionItemKind::KEYWORD, |_| CompletionItemKind::SNIPPET),
            ),
            insert_text: template.map(ToString::to_string),
            insert_text_format: template.map(|_| InsertTextFormat::SNIPPET),
            ..CompletionItem::default()
        }
    };
    let mut seen = HashSet::new();
    let symbols = document
        .symbols
        .all()
        .filter(is_visible)
        .filter(|symbol| seen.insert(document.text(symbol.span)));
    symbols.map(name).chain(expected.words.iter().map(keyword)).collect()
}

/// The declaration of the automaton whose members are expected at `point`, if that is known.
fn owner(document: &Document, expected: &Expectation, point: Span) -> Option<Span> {
    let is_automaton = |symbol: &&Symbol| symbol.kind == SymbolKind::Automaton;
    let around = |span: Span| {
        document.symbols.all().filter(is_automaton).find(|own| own.extent.contains(span))
    };
    let automaton = match &expected.owner {
        Owner::Here => around(point),
        Owner::Main => around(document.main?),
        Owner::Instance(range) => {
            // The line that is being typed may not parse, so its names are looked up by their text.
            let name = &document.file.text[range.clone()];
            let instances = document
                .symbols
                .all()
                .filter(|own| own.kind == SymbolKind::Instance && document.text(own.span) == name);
            let instance =
                instances.max_by_key(|own| own.scope.is_some_and(|scope| scope.contains(point)))?;
            document.symbols.used_in(instance.extent).find(is_automaton)
        }
    };
    automaton.map(|automaton| automaton.extent)
}
