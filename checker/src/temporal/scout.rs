//! A small state space of its own, expanded where a depth-first search leads.
//!
//! In a wide model, a breadth-first search never gets deep enough to close a cycle. A scout soon does.

use crate::Machine;
use crate::formula::{Formula, Formulas};
use crate::graph::{Graph, Space};
use crate::machine::FrameSet;

pub(super) struct Scout<'a, 't> {
    machine: Machine<'t>,
    formulas: &'a Formulas,
    conditions: Vec<Formula>,
    /// Each with one more cell, since a state may have none.
    states: FrameSet,
    len: usize,
    graph: Graph,
    /// How many more cells of successors it may look at.
    effort: usize,
    pub has_all_initial_states: bool,
}

impl<'a, 't> Scout<'a, 't> {
    pub fn new(
        original: &Machine<'t>,
        formulas: &'a Formulas,
        formula: Formula,
        effort: usize,
    ) -> Self {
        let mut machine = original.fork();
        let starts = machine.initial_states().unwrap_or_default();
        original.share_code_with(&mut machine);
        let len = machine.table.contents.slots.len() + 1;
        let (mut states, mut graph) = (FrameSet::default(), Graph::new());
        let taken = starts.iter().take(effort / len / 2);
        graph.initial =
            taken.map(|start| (states.insert(&[start, &[0][..]].concat()) / len) as u32).collect();
        graph.reserve(states.len());
        let has_all_initial_states = !starts.is_empty() && graph.initial.len() == starts.len();
        Scout {
            machine,
            formulas,
            conditions: formulas.conditions([formula]),
            states,
            len,
            graph,
            effort,
            has_all_initial_states,
        }
    }
}

impl<'t> Space<'t> for Scout<'_, 't> {
    const IS_LAZY: bool = true;

    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn expand(&mut self, state: u32) {
        if self.graph.is_expanded(state) || self.effort == 0 {
            return;
        }
        let mut frame = self.machine.runner.frame_of(&self.state(state));
        let Scout { machine: Machine { runner, .. }, states, len, effort, graph, .. } = self;
        let (mut targets, mut key) = (Vec::new(), vec![0; *len]);
        let expansion = runner.successors(&mut frame, |next| {
            *effort = effort.saturating_sub(*len);
            if *effort > 0 {
                key[..*len - 1].copy_from_slice(&next.frame[..*len - 1]);
                targets.push((states.insert(&key) / *len) as u32);
            }
        });
        let holds = |&condition: &Formula| self.formulas.holds(condition, runner, &frame);
        let truths: Result<Vec<_>, _> = self.conditions.iter().map(holds).collect();
        // The state then stays unexpanded, so nothing is concluded from it.
        let (Ok(_), Ok(truths), 1..) = (expansion, truths, *effort) else {
            *effort = 0;
            return;
        };
        // States that are known already come first, since they may close a cycle.
        targets.sort_unstable();
        targets.dedup();
        graph.reserve(states.len());
        graph.add(state, targets.into_iter());
        for (&condition, holds) in self.conditions.iter().zip(truths) {
            if holds {
                graph.set_true(condition, state);
            }
        }
    }

    fn state(&self, number: u32) -> Vec<i32> {
        self.states.cells[number as usize * self.len..][..self.len - 1].to_vec()
    }

    fn find(&self, state: &[i32]) -> Option<u32> {
        self.states.find(&[state, &[0]].concat()).map(|start| (start / self.len) as u32)
    }

    fn machine(&mut self) -> &mut Machine<'t> {
        &mut self.machine
    }
}
