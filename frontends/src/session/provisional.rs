//! Diagnostics that depend on the values of parameters.
//!
//! Every type is lowered under its defaults, even if each of its instances overrides them. What is
//! wrong only in such a copy is no fault of the model.

use galc_ir::graph::components;
use galc_ir::{Automaton, Diagnostic, Model};
use rustc_hash::FxHashSet;

use super::Session;

/// Each with the automaton that it is about, if it is about one.
#[derive(Default)]
pub(crate) struct Provisional(Vec<(Option<Automaton>, Box<Diagnostic>)>);

impl Provisional {
    pub fn push(&mut self, automaton: Option<Automaton>, diagnostic: Box<Diagnostic>) {
        self.0.push((automaton, diagnostic));
    }

    /// Reports all but those about copies that nothing runs.
    pub fn report(self, model: &Model, session: &mut Session) {
        if self.0.is_empty() {
            return;
        }
        let inner = |automaton: Automaton| -> Vec<_> {
            model[automaton].instances.iter().map(|&instance| model[instance].automaton).collect()
        };
        let default = |automaton: Automaton| model[automaton].specializes.unwrap_or(automaton);
        let members = || model.members.iter().copied();
        let instantiated: FxHashSet<_> = members().flat_map(inner).map(default).collect();
        let roots: Vec<_> = members()
            .filter(|&member| member == model.main || !instantiated.contains(&default(member)))
            .collect();
        let used: FxHashSet<_> =
            components(&roots, inner).into_iter().flat_map(|component| component.nodes).collect();
        for (automaton, diagnostic) in self.0 {
            if automaton.is_none_or(|automaton| used.contains(&automaton)) {
                session.report(diagnostic);
            }
        }
    }
}
