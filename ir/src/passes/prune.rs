//! Removes the named actions that nothing calls, and the automata that nothing instantiates.

use rustc_hash::FxHashSet;

use super::{Context, Outcome};
use crate::Model;

pub(super) fn run(model: &mut Model, _: &mut Context) -> Outcome {
    automata(model);
    let mut called = FxHashSet::default();
    let mut pending: Vec<_> = model
        .members
        .iter()
        .flat_map(|&member| [model.step(member), model[member].setup])
        .collect();
    while let Some(body) = pending.pop() {
        model.each_call(body, |call, _| {
            pending.extend(called.insert(call.action).then(|| model[call.action].body))
        });
    }
    for automaton in model.members.clone() {
        model[automaton].actions.retain(|action| called.contains(action));
    }
    Ok(())
}

pub(super) fn automata(model: &mut Model) {
    let mut used = FxHashSet::from_iter([model.main]);
    for &automaton in model.members.iter().rev() {
        if used.contains(&automaton) {
            used.extend(
                model[automaton].instances.iter().map(|&instance| model[instance].automaton),
            );
        }
    }
    model.members.retain(|automaton| used.contains(automaton));
}
