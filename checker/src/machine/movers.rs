//! Says who moves in each transition, for fairness.
//!
//! An *actor* is an instance of a network, or a label of any other model.

use indexmap::IndexSet;

use super::Machine;

/// Numbers for the instances of a network, and for sets of them.
#[derive(Default)]
pub(crate) struct Movers<'t> {
    instances: IndexSet<&'t str>,
    sets: IndexSet<Vec<u32>>,
}

impl<'t> Movers<'t> {
    fn members(&self, set: i32) -> Vec<u32> {
        usize::try_from(set - 1).map_or(Vec::new(), |at| self.sets[at].clone())
    }

    /// The set with one more instance. A note without one only names a hidden gate.
    pub(super) fn with(&mut self, set: i32, instance: &'t str) -> i32 {
        if instance.is_empty() {
            return set;
        }
        let mut members = self.members(set);
        members.push(self.instances.insert_full(instance).0 as u32);
        self.sets.insert_full(members).0 as i32 + 1
    }
}

/// A transition, with the actors that take part.
pub(crate) struct Move {
    pub group: u32,
    pub label: Box<[i32]>,
    pub target: Vec<i32>,
    pub actors: Vec<u32>,
}

impl Machine<'_> {
    /// The transitions from a state that has been expanded before. Actors keep their numbers until labels are
    /// forgotten.
    pub(crate) fn moves(&mut self, state: &[i32]) -> Vec<Move> {
        /// What the main automaton does by itself, beside the networks inside it.
        const MAIN: u32 = u32::MAX;
        let (mut frame, note_cell) = (self.runner.frame_of(state), self.table.program().note_cell);
        // Native code skips notes.
        let native = self.runner.blocks.native.take_if(|_| note_cell.is_some());
        self.runner.blocks.movers = Some(std::mem::take(&mut self.movers));
        let mut found = Vec::new();
        self.runner.begin();
        self.runner.successors(&mut frame, |next| {
            found.push((
                next.group,
                next.label,
                next.frame[..state.len()].to_vec(),
                note_cell.map(|cell| next.frame[cell]),
            ))
        });
        self.movers = self.runner.blocks.movers.take().unwrap_or_default();
        self.runner.blocks.native = self.runner.blocks.native.take().or(native);
        let step = |(group, label, target, set): (u32, u32, _, Option<i32>)| Move {
            group,
            label: self.runner.labels[label as usize].clone(),
            target,
            actors: match set {
                None => vec![label],
                Some(0) => vec![MAIN],
                Some(set) => self.movers.members(set),
            },
        };
        found.into_iter().map(step).collect()
    }
}
