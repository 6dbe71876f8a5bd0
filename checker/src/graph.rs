//! The part of a state space that a search has expanded, as a graph over numbers.

use crate::Machine;
use crate::bits::Bits;
use crate::formula::Formula;
use crate::memory::{List, empty, filled, prefetch};

pub(crate) struct Graph {
    pub initial: Vec<u32>,
    /// For each state, where its list starts, or 0 if it is not expanded. Not every number is a state.
    starts: List<u32>,
    /// Each a length, and then so many successors.
    lists: List<u32>,
    /// For each condition, the expanded states in which it holds.
    truths: Vec<Bits>,
}

/// A graph, and the states that its numbers stand for.
pub(crate) trait Space<'t> {
    /// Whether states are expanded as they are asked for, so that it pays to go deep first.
    const IS_LAZY: bool;

    fn graph(&self) -> &Graph;
    /// Makes the successors of `state` known, if it can.
    fn expand(&mut self, _state: u32) {}
    fn state(&self, number: u32) -> Vec<i32>;
    fn find(&self, state: &[i32]) -> Option<u32>;
    /// The machine that can read its states.
    fn machine(&mut self) -> &mut Machine<'t>;
}

impl Graph {
    pub fn new() -> Graph {
        Graph { initial: Vec::new(), starts: empty(), lists: filled(0, 1), truths: Vec::new() }
    }

    /// More than the number of any state.
    pub fn numbers(&self) -> usize {
        self.starts.len()
    }

    pub fn bytes(&self) -> u64 {
        let truths: usize = self.truths.iter().map(|set| size_of_val(&set.0[..])).sum();
        (size_of_val(&self.starts[..]) + size_of_val(&self.lists[..]) + truths) as u64
    }

    /// Whether 32 bits can still address the lists with `more` entries.
    pub fn has_room_for(&self, more: u64) -> bool {
        self.lists.len() as u64 + more < u32::MAX.into()
    }

    /// Allows the numbers below `numbers`.
    pub fn reserve(&mut self, numbers: usize) {
        if numbers > self.starts.len() {
            self.starts.resize(numbers, 0);
        }
    }

    #[inline]
    pub fn add(&mut self, state: u32, successors: impl ExactSizeIterator<Item = u32>) {
        self.starts[state as usize] = self.lists.len() as u32;
        self.lists.push(successors.len() as u32);
        successors.for_each(|target| self.lists.push(target));
    }

    #[inline]
    pub fn set_true(&mut self, condition: Formula, state: u32) {
        if condition.index() >= self.truths.len() {
            self.truths.resize(condition.index() + 1, Bits::default());
        }
        self.truths[condition.index()].insert(state);
    }

    #[inline]
    pub fn is_expanded(&self, state: u32) -> bool {
        self.starts[state as usize] != 0
    }

    /// None, for a state that is not expanded.
    #[inline]
    pub fn successors(&self, state: u32) -> &[u32] {
        let start = self.starts[state as usize] as usize;
        &self.lists[start + 1..][..self.lists[start] as usize]
    }

    /// Prefetches where the successors of `state` are.
    #[inline]
    pub fn anticipate(&self, state: u32) {
        prefetch(self.starts.as_ptr().wrapping_add(state as usize));
    }

    /// Prefetches the successors of a state that has been anticipated.
    #[inline]
    pub fn anticipate_successors(&self, state: u32) {
        prefetch(self.lists.as_ptr().wrapping_add(self.starts[state as usize] as usize));
    }

    /// Where a positive condition holds.
    #[inline]
    pub fn truths(&self, condition: Formula) -> &Bits {
        static NOWHERE: Bits = Bits(Vec::new());
        self.truths.get(condition.index()).unwrap_or(&NOWHERE)
    }

    /// The graph of the `kept` states, under new numbers that are below `numbers`.
    pub fn renumbered(&self, kept: &Bits, new: &[u32], numbers: usize) -> Graph {
        let mut graph = Graph::new();
        let renumber = |state: &u32| new[*state as usize];
        graph.reserve(numbers);
        graph.initial = self.initial.iter().map(renumber).collect();
        kept.iter().for_each(|state| {
            graph.add(renumber(&state), self.successors(state).iter().map(renumber))
        });
        let truths = |set: &Bits| {
            set.iter().filter(|&state| kept.contains(state)).map(|state| renumber(&state)).collect()
        };
        graph.truths = self.truths.iter().map(truths).collect();
        graph
    }
}
