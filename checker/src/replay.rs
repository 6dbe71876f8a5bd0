//! Follows a trace of a reduced table on the unreduced one.
//!
//! The two are bisimilar, so the unreduced table has a path with the same labels to a state that shows the same.
//! Along it, a slot has the value of its namesake in the reduced table, unless that one has been reset.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::evidence::{PartialTrace, Predecessor};
use crate::format::PropertyKind;
use crate::questions::{Finding, Witness};
use crate::{Machine, Table, Trace};

/// The most states that are kept for one step. Others are alike for all that the trace shows.
const MOST_CANDIDATES: usize = 10_000;

/// States, each with the position of a state before it, and the group and the label of the way from there.
type Layer = IndexMap<Vec<i32>, (usize, u32, u32)>;

/// The trace on `machine` for one of `reduced`, which has kept its route.
pub(crate) fn replay(
    trace: &PartialTrace,
    reduced: &Table,
    machine: &mut Machine,
    kept: usize,
) -> Option<Trace> {
    let slots = &machine.table.contents.slots;
    let positions: HashMap<_, _> = slots.iter().map(|slot| &slot.name).zip(0..).collect();
    // The number of an interned value means nothing to another machine.
    let is_comparable = !machine.interns() && positions.len() == slots.len();
    let pairs: Vec<Option<usize>> = reduced
        .contents
        .slots
        .iter()
        .map(|slot| positions.get(&slot.name).copied().filter(|_| is_comparable))
        .collect();
    let fits = |real: &[i32], shown: &[i32]| {
        let mut all = reduced.contents.slots.iter().zip(shown).zip(&pairs);
        all.all(|((slot, &value), own)| {
            value == slot.initial || own.is_none_or(|own| real[own] == value)
        })
    };
    let starts = machine
        .initial_states()
        .ok()?
        .into_iter()
        .filter(|state| fits(state, &trace.earliest.state));
    let mut layers = vec![starts.map(|state| (state, (0, 0, 0))).collect::<Layer>()];
    for (label, target) in trace.route.as_ref()?.iter().rev() {
        let mut next = Layer::new();
        for (position, state) in layers.last()?.keys().enumerate() {
            for (group, own, state) in machine.ways_out(state).ok()? {
                if next.len() < MOST_CANDIDATES
                    && fits(&state, target)
                    && machine.label_text(&machine.runner.labels[own as usize], false) == *label
                {
                    next.entry(state).or_insert((position, group, own));
                }
            }
        }
        layers.push(next);
    }
    let mut position =
        layers.last()?.keys().position(|state| shows(machine, trace.finding, state))?;
    let end =
        Witness { depth: layers.len() - 1, state: layers.last()?.get_index(position)?.0.clone() };
    let mut real = PartialTrace::to(trace.finding, &end, kept);
    for pair in layers.windows(2).rev() {
        let (earlier, group, label) = pair[1][position];
        let (state, label) =
            (pair[0].get_index(earlier)?.0.clone(), machine.runner.labels[label as usize].clone());
        real.prepend(machine, Predecessor { state, group, label });
        position = earlier;
    }
    Some(real.finish(machine))
}

fn shows(machine: &mut Machine, finding: Finding, state: &[i32]) -> bool {
    match finding {
        Finding::Deadlock => {
            machine.successors(state).is_ok_and(|next| next.transitions.is_empty())
        }
        Finding::Fault => machine.successors(state).is_ok_and(|next| next.fault.is_some()),
        Finding::Overrun => machine.successors(state).is_err(),
        Finding::Property(number) => machine.evaluate(number, state).is_ok_and(|value| {
            let is_invariant =
                machine.table.contents.properties[number].kind == PropertyKind::Invariant;
            value.is_some_and(|value| value != 0) != is_invariant
        }),
    }
}
