//! Where names are defined and used, for an editor.

use std::collections::{BTreeMap, BTreeSet};

use galc_ir::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    /// A GAL type or an NTIF automaton.
    Automaton,
    Type,
    Constructor,
    /// A named field of a constructor.
    Field,
    Constant,
    Function,
    Variable,
    /// A parameter of a transition or a function, or a pattern variable.
    Local,
    Instance,
    Gate,
    State,
    Transition,
    /// A GAL label or an NTIF named action.
    Label,
    Property,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub kind: SymbolKind,
    /// Its name, where it is defined.
    pub span: Span,
    /// Its whole declaration.
    pub extent: Span,
    /// Where its name can be used; none for everywhere.
    pub scope: Option<Span>,
}

#[derive(Debug, Default)]
pub struct Symbols {
    definitions: BTreeMap<Span, Symbol>,
    /// Each use, with the name that defines it.
    uses: Vec<(Span, Span)>,
    /// The gates that are bound to another because the two have one name.
    bound_by_name: BTreeSet<Span>,
}

impl Symbols {
    pub(crate) fn define(&mut self, symbol: Symbol) {
        self.definitions.insert(symbol.span, symbol);
    }

    pub(crate) fn refer(&mut self, usage: Span, definition: Span) {
        self.uses.push((usage, definition));
    }

    pub(crate) fn bind_by_name(&mut self, gates: [Span; 2]) {
        self.bound_by_name.extend(gates);
    }

    /// Whether renaming `symbol` alone would unbind a gate.
    pub fn is_bound_by_name(&self, symbol: &Symbol) -> bool {
        self.bound_by_name.contains(&symbol.span)
    }

    /// In source order.
    pub fn all(&self) -> impl Iterator<Item = &Symbol> {
        self.definitions.values()
    }

    /// The symbol whose name stands at `point`, and that occurrence.
    pub fn at(&self, point: Span) -> Option<(&Symbol, Span)> {
        let defined = self.definitions.keys().map(|&span| (span, span));
        let (occurrence, definition) =
            self.uses.iter().copied().chain(defined).find(|entry| entry.0.contains(point))?;
        Some((self.definitions.get(&definition)?, occurrence))
    }

    /// The symbols that are used within `extent`.
    pub fn used_in(&self, extent: Span) -> impl Iterator<Item = &Symbol> {
        let uses = self.uses.iter().filter(move |entry| extent.contains(entry.0));
        uses.filter_map(|entry| self.definitions.get(&entry.1))
    }

    /// The definition and every use of `symbol`, in source order.
    pub fn occurrences(&self, symbol: &Symbol) -> Vec<Span> {
        let uses = self.uses.iter().filter(|entry| entry.1 == symbol.span).map(|entry| entry.0);
        let mut spans: Vec<_> = uses.chain([symbol.span]).collect();
        spans.sort_unstable();
        spans.dedup();
        spans
    }
}
