//! What the reference interpreter's transition system says of each property.

use std::collections::HashMap;

use galc::checker::Verdict;
use galc_ir::interp::{Interpreter, Lts};
use galc_ir::{Expr, Model, Property, PropertyKind};

use crate::graph::label_text;
use crate::temporal::System;

pub struct Oracle {
    lts: Lts,
    /// The value of each atom in each state, where it has one.
    values: HashMap<Expr, Vec<Option<i32>>>,
}

impl Oracle {
    /// None if an atom is past the reference interpreter.
    pub fn new(model: &Model, lts: Lts) -> Option<Oracle> {
        let mut values = HashMap::new();
        for atom in model.properties.iter().flat_map(|property| property.formula.atoms()) {
            let value = |state| {
                let value = Interpreter::new(model).value(atom, state).ok()?;
                Some(value.and_then(|value| value.as_int()))
            };
            values.insert(atom, lts.states.iter().map(value).collect::<Option<_>>()?);
        }
        Some(Oracle { lts, values })
    }

    pub fn verdicts(&self, model: &Model, is_fair: bool) -> Vec<Verdict> {
        model.properties.iter().map(|property| self.verdict(model, property, is_fair)).collect()
    }

    /// For each property, whether a condition of it is undefined in some state.
    pub fn undefined(&self, model: &Model) -> Vec<bool> {
        let is_undefined = |atom: &Expr| self.values[atom].contains(&None);
        model.properties.iter().map(|own| own.formula.atoms().iter().any(is_undefined)).collect()
    }

    fn verdict(&self, model: &Model, property: &Property, is_fair: bool) -> Verdict {
        if matches!(property.kind, PropertyKind::Ctl | PropertyKind::Ltl) {
            let system = System {
                initial: self.lts.initial,
                steps: self.steps_by_actor(model),
                is_fair,
                atom: &|atom, state| self.values[&atom][state].is_some_and(|value| value != 0),
            };
            return Verdict::Holds(system.holds(property.kind, &property.formula));
        }
        let values = &self.values[&property.formula.atoms()[0]];
        let defined = || values.iter().flatten().copied();
        let holding = defined().filter(|&value| value != 0).count();
        match (property.kind, defined().min().zip(defined().max())) {
            (PropertyKind::Reachable, _) => Verdict::Holds(holding > 0),
            (PropertyKind::Invariant, _) => Verdict::Holds(holding == values.len()),
            (PropertyKind::Never, _) => Verdict::Holds(holding == 0),
            (PropertyKind::Bounds, Some((least, most))) => Verdict::Bounds(least, most),
            _ => Verdict::Undecided,
        }
    }

    /// For each state, its targets, each with one who is treated fairly: an instance in a network, else a label.
    /// A rendezvous stands once for each partner, which is the same to a path that may take it again and again.
    fn steps_by_actor(&self, model: &Model) -> Vec<Vec<(usize, String)>> {
        let mut steps = vec![Vec::new(); self.lts.states.len()];
        if model.used_automata().iter().any(|&automaton| model[automaton].network.is_some()) {
            for (source, actor, target) in &self.lts.actors {
                steps[*source].push((*target, format!("{actor:?}")));
            }
        } else {
            for (source, label, target) in &self.lts.transitions {
                steps[*source].push((*target, label_text(model, label)));
            }
        }
        steps
    }
}
