//! What a table needs to explain a network: who takes part in a transition, and who waits for what.

use std::sync::Arc;

use super::Composer;
use super::party::Party;
use crate::*;

fn note(model: &mut Model, kind: GateKind, name: Name, offers: Arc<[Offer]>, span: Span) -> Stmt {
    let (main, gate) =
        (model.main, model.gates.push(GateData { kind, ..GateData::new(name, span) }));
    model[main].gates.push(gate);
    model.stmt(StmtKind::Communicate(gate, offers), span)
}

/// Notes that `instance` communicates on the copy `gate` of one of its own gates.
pub(super) fn partner(model: &mut Model, instance: Name, gate: Gate, span: Span) -> Stmt {
    let name = &model[model[gate].name];
    let own = name.strip_prefix(&format!("{}:", &model[instance])).unwrap_or(name).to_owned();
    let own = model.names.intern(&own);
    note(model, GateKind::Partner(instance), own, [].into(), span)
}

pub(super) fn hidden(model: &mut Model, gate: Gate, offers: Arc<[Offer]>) -> Stmt {
    note(model, GateKind::Hidden, model[gate].name, offers, model[gate].span)
}

impl Composer<'_> {
    /// The name of a part, as `front:a`, unless it is the main automaton or nothing is noted.
    pub(super) fn instance_name(&mut self, part: usize) -> Option<Name> {
        let name = self.parts[part].prefix.strip_suffix(':').filter(|_| self.has_notes)?;
        Some(self.model.names.intern(name))
    }

    fn probe(
        &mut self,
        part: usize,
        before: Stmt,
        name: Name,
        offers: Arc<[Offer]>,
        span: Span,
    ) -> Option<Stmt> {
        let kind = GateKind::Waiting(self.instance_name(part)?);
        let note = note(self.model, kind, name, offers, span);
        let body = self.model.seq([before, note], span);
        Some(self.model.fold_stmt(StmtKind::Rule(Origin::from(name).into(), body), span))
    }

    /// For each site, a rule that runs up to it, and notes `gate` with what is sent before any input.
    pub(super) fn probes(&mut self, party: &Party, gate: Gate) -> Vec<Stmt> {
        let mut probes = Vec::new();
        for partner in party.partners() {
            for site in partner.sites {
                let site = self.sites[partner.part][site].clone();
                let sent = site.offers.iter().take_while(|offer| matches!(offer, Offer::Send(_)));
                let (name, offers) = (self.model[gate].name, sent.cloned().collect());
                probes.extend(self.probe(partner.part, site.before, name, offers, site.span));
            }
        }
        probes
    }

    /// For each instance of an automaton, a rule that notes no gate. It lists those that wait for nothing.
    pub(super) fn roll_call(&mut self) -> Vec<Stmt> {
        let nothing = self.model.names.intern("");
        let automata: Vec<_> =
            (0..self.parts.len()).filter(|&part| self.network(part).is_none()).collect();
        automata
            .into_iter()
            .filter_map(|part| self.probe(part, Stmt::NULL, nothing, [].into(), Span::NONE))
            .collect()
    }
}
