//! Makes a graph of the states as they are expanded, for temporal properties.

use std::ops::Range;

use super::BreadthFirst;
use super::store::{SHARDS, number, numbers};
use crate::Machine;
use crate::bits::set_bits;
use crate::graph::{Graph, Space};

impl BreadthFirst<'_> {
    /// Adds the states of a round to the graph, once the `touched` shards have said where their successors are.
    pub(super) fn record(&mut self, round: Range<usize>, touched: u64) {
        let BreadthFirst { store, graph, workers, tasks, .. } = self;
        let Some(conditions) = &tasks.conditions else { return };
        graph.reserve(store.numbers(touched));
        let mut positions: [_; SHARDS] = std::array::from_fn(|shard| {
            store.shards[shard].positions.as_deref().unwrap_or_default().iter()
        });
        let mut sources = numbers(store.level(store.levels() - 1), round);
        for record in workers.iter_mut().map(|worker| &mut worker.record) {
            let (mut shards, mut truths) = (&record.shards[..], record.truths.iter());
            for (&degree, source) in record.degrees.iter().zip(&mut sources) {
                let own;
                (own, shards) = shards.split_at(degree as usize);
                let target = |&shard: &u8| {
                    number(
                        shard.into(),
                        *positions[usize::from(shard)].next().expect("each was offered"),
                    )
                };
                graph.add(source, own.iter().map(target));
                conditions
                    .iter()
                    .zip(&mut truths)
                    .filter(|own| *own.1)
                    .for_each(|own| graph.set_true(*own.0, source));
            }
            record.clear();
        }
        drop(sources);
        set_bits(touched)
            .for_each(|shard| store.shards[shard].positions.iter_mut().for_each(Vec::clear));
    }

    /// Frees the graph, which nothing needs any more.
    pub fn stop_recording(&mut self) {
        (self.tasks.conditions, self.graph) = (None, Graph::new());
    }
}

impl<'t> Space<'t> for BreadthFirst<'t> {
    const IS_LAZY: bool = false;

    #[inline]
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn state(&self, number: u32) -> Vec<i32> {
        let mut state = vec![0; self.table.contents.slots.len()];
        self.layout.unpack(self.store.numbered(self.layout.words, number), &mut state);
        state
    }

    fn find(&self, state: &[i32]) -> Option<u32> {
        let mut packed = vec![0; self.layout.words];
        self.layout.pack(state, &mut packed).then(|| self.store.find(&packed))?
    }

    fn machine(&mut self) -> &mut Machine<'t> {
        &mut self.workers[0].machine
    }
}
