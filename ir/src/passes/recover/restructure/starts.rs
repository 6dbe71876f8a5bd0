//! The states from which a path moves a counter that it does not test, as when it starts a process.
//!
//! All states would be right. But the start usually happens once, and following the two counters alone shows that.

use rustc_hash::FxHashSet;

use super::super::counters::{ControlFlow, Move};

/// The most pairs of a move and a state that all searches together look at.
const EFFORT: usize = 10_000_000;

pub(super) struct Starts<'f> {
    flow: &'f ControlFlow,
    /// For each counter, the paths that write it.
    writers: Vec<Vec<usize>>,
    effort: usize,
}

fn allows(own: Option<&Move>, value: i32) -> bool {
    own.and_then(|own| own.sources.as_ref()).is_none_or(|sources| sources.contains(&value))
}

impl<'f> Starts<'f> {
    pub fn new(flow: &'f ControlFlow) -> Self {
        let mut writers = vec![Vec::new(); flow.counters.len()];
        for (path, moves) in flow.moves.iter().enumerate() {
            moves
                .iter()
                .filter(|own| own.target.is_some())
                .for_each(|own| writers[own.counter].push(path));
        }
        Starts { flow, writers, effort: EFFORT }
    }

    /// The values that the counter of `own` can have when a path with these `moves` fires.
    pub fn sources(&mut self, own: &Move, moves: &[Move]) -> Vec<i32> {
        if let Some(sources) = &own.sources {
            return sources.to_vec();
        }
        let mut values = self.flow.counters[own.counter].values.clone();
        if let Some(tested) = moves.iter().find(|other| other.sources.is_some())
            && let Some(pairs) = self.reachable([tested.counter, own.counter])
        {
            let possible: FxHashSet<_> = pairs
                .iter()
                .filter(|pair| allows(Some(tested), pair[0]))
                .map(|pair| pair[1])
                .collect();
            values.retain(|value| possible.contains(value));
        }
        values
    }

    /// The pairs of values that two counters can have, if nothing else stops a path.
    fn reachable(&mut self, counters: [usize; 2]) -> Option<FxHashSet<[i32; 2]>> {
        let flow = self.flow;
        let count: usize = counters.iter().map(|&counter| self.writers[counter].len()).sum();
        self.effort = self.effort.checked_sub(count)?;
        let paths = counters.iter().flat_map(|&counter| &self.writers[counter]);
        let moves: Vec<_> = paths
            .map(|&path| {
                counters.map(|counter| flow.moves[path].iter().find(|own| own.counter == counter))
            })
            .collect();
        let start = counters.map(|counter| flow.counters[counter].initial);
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(pair) = pending.pop() {
            self.effort = self.effort.checked_sub(count)?;
            for both in
                moves.iter().filter(|both| allows(both[0], pair[0]) && allows(both[1], pair[1]))
            {
                let next =
                    [0, 1].map(|side| both[side].and_then(|own| own.target).unwrap_or(pair[side]));
                pending.extend(seen.insert(next).then_some(next));
            }
        }
        Some(seen)
    }
}
