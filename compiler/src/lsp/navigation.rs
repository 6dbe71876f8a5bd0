//! The outline, definitions, references and hovers.

use galc_frontends::{Symbol, SymbolKind};
use lsp_types::{
    DocumentSymbol, Hover, HoverContents, Location, MarkupContent, MarkupKind, Position,
};

use super::document::Document;

fn entry(document: &Document, symbol: &Symbol) -> DocumentSymbol {
    use lsp_types::SymbolKind as Icon;
    let kind = match symbol.kind {
        SymbolKind::Automaton => Icon::CLASS,
        SymbolKind::Type => Icon::ENUM,
        SymbolKind::Constructor | SymbolKind::State => Icon::ENUM_MEMBER,
        SymbolKind::Field => Icon::FIELD,
        SymbolKind::Constant => Icon::CONSTANT,
        SymbolKind::Function => Icon::FUNCTION,
        SymbolKind::Variable | SymbolKind::Local => Icon::VARIABLE,
        SymbolKind::Instance => Icon::OBJECT,
        SymbolKind::Gate | SymbolKind::Label => Icon::EVENT,
        SymbolKind::Transition => Icon::METHOD,
        SymbolKind::Property => Icon::PROPERTY,
    };
    #[expect(deprecated, reason = "the struct has no other constructor")]
    DocumentSymbol {
        name: document.text(symbol.span).into(),
        detail: None,
        kind,
        tags: None,
        deprecated: None,
        range: document.range(if symbol.extent.contains(symbol.span) {
            symbol.extent
        } else {
            symbol.span
        }),
        selection_range: document.range(symbol.span),
        children: None,
    }
}

pub(super) fn outline(document: &Document) -> Vec<DocumentSymbol> {
    let mut entries = Vec::<DocumentSymbol>::new();
    let mut parent = None::<&Symbol>;
    let is_shown =
        |symbol: &&Symbol| symbol.kind != SymbolKind::Local && document.holds(symbol.span);
    for symbol in document.symbols.all().filter(is_shown) {
        match entries
            .last_mut()
            .filter(|_| parent.is_some_and(|parent| parent.extent.contains(symbol.span)))
        {
            Some(outer) => outer.children.get_or_insert_default().push(entry(document, symbol)),
            None => {
                parent = matches!(symbol.kind, SymbolKind::Automaton | SymbolKind::Type)
                    .then_some(symbol);
                entries.push(entry(document, symbol));
            }
        }
    }
    entries
}

pub(super) fn definition(document: &Document, position: Position) -> Option<Location> {
    document.location(document.symbol(position)?.0.span)
}

pub(super) fn references(
    document: &Document,
    position: Position,
    with_definition: bool,
) -> Option<Vec<Location>> {
    let (symbol, _) = document.symbol(position)?;
    let spans = document.symbols.occurrences(symbol).into_iter();
    Some(
        spans
            .filter(|&span| with_definition || span != symbol.span)
            .filter_map(|span| document.location(span))
            .collect(),
    )
}

pub(super) fn hover(document: &Document, position: Position) -> Option<Hover> {
    let (symbol, occurrence) = document.symbol(position)?;
    let language = crate::language::frontend(document.language).name;
    let kind = format!("{:?}", symbol.kind).to_lowercase();
    // Tildes, since a name in NTIF may be made of backquotes.
    let value = format!("~~~{language}\n{}\n~~~\n{kind}", document.summary(symbol));
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(document.range(occurrence)) })
}
