//! The states of a complete search, numbered from 0, for those who need the whole graph.

use super::BreadthFirst;
use super::layout::Layout;
use super::store::{Store, hash, shard_of};
use crate::Machine;

pub(crate) struct Numbering<'s> {
    layout: &'s Layout,
    store: &'s Store,
    /// The number of the first state of each shard.
    firsts: Vec<u64>,
}

impl<'t> BreadthFirst<'t> {
    /// The machines of all threads, each of which has met some of the labels.
    pub fn machines(&self) -> impl Iterator<Item = &Machine<'t>> {
        self.workers.iter().map(|worker| &worker.machine)
    }

    pub fn numbering(&mut self) -> (Numbering<'_>, &mut Machine<'t>) {
        let lens = self.store.shards.iter().map(|shard| shard.len as u64);
        let firsts = lens.scan(0, |next, len| Some(std::mem::replace(next, *next + len))).collect();
        (
            Numbering { layout: &self.layout, store: &self.store, firsts },
            &mut self.workers[0].machine,
        )
    }
}

impl Numbering<'_> {
    fn number(&self, packed: &[u32]) -> u64 {
        let shard = shard_of(hash(packed));
        let position = self.store.shards[shard].find(packed);
        self.firsts[shard] + position.expect("a complete search stores every successor") as u64
    }

    fn level(&self, level: usize) -> impl Iterator<Item = &[u32]> {
        self.store.states(self.layout.words, self.store.level(level), 0..usize::MAX)
    }

    pub fn initial_states(&self) -> impl Iterator<Item = u64> {
        self.level(0).map(|state| self.number(state))
    }

    /// Gives `visit` each state with its transitions, as targets and positions among the labels of
    /// `machine`. A transition may be listed more than once.
    pub fn each_state<E>(
        &self,
        machine: &mut Machine,
        mut visit: impl FnMut(&mut Machine, u64, &mut Vec<(u64, u32)>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut frame = machine.runner.new_frame();
        let (mut packed, mut transitions) = (vec![0; self.layout.words], Vec::new());
        (0..self.store.levels()).flat_map(|level| self.level(level)).try_for_each(|state| {
            transitions.clear();
            self.layout.unpack(state, &mut frame);
            let expansion = machine.runner.successors(&mut frame, |next| {
                self.layout.pack(next.frame, &mut packed);
                transitions.push((self.number(&packed), next.label));
            });
            expansion.expect("the search has expanded each state within the same limit");
            visit(machine, self.number(state), &mut transitions)
        })
    }
}
