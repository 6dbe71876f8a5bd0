//! Lists and sets of frames, stored end to end.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A set of frames of one length, in the order of insertion.
#[derive(Default)]
pub(crate) struct FrameSet {
    pub cells: Vec<i32>,
    /// Where each frame starts.
    lookup: HashTable<usize>,
}

impl FrameSet {
    pub fn clear(&mut self) {
        self.cells.clear();
        // One large set must not make every later one slow to clear.
        if self.lookup.capacity() > 1 << 10 {
            self.lookup = HashTable::new()
        } else {
            self.lookup.clear()
        }
    }

    pub fn len(&self) -> usize {
        self.lookup.len()
    }

    /// Where the frame starts in `cells`.
    pub fn find(&self, frame: &[i32]) -> Option<usize> {
        self.lookup
            .find(FxBuildHasher.hash_one(frame), |&start| {
                self.cells[start..][..frame.len()] == *frame
            })
            .copied()
    }

    /// Returns where the frame starts in `cells`.
    pub fn insert(&mut self, frame: &[i32]) -> usize {
        let FrameSet { cells, lookup } = self;
        let at = |start: usize| &cells[start..][..frame.len()];
        let entry = lookup.entry(
            FxBuildHasher.hash_one(frame),
            |&start| at(start) == frame,
            |&start| FxBuildHasher.hash_one(at(start)),
        );
        let start = *entry.or_insert(cells.len()).get();
        if start == cells.len() {
            cells.extend_from_slice(frame);
        }
        start
    }

    pub fn equals(&self, other: &FrameSet, frame_len: usize) -> bool {
        self.len() == other.len()
            && other.cells.chunks_exact(frame_len).all(|frame| self.find(frame).is_some())
    }
}

/// Buffers to reuse, since the same nodes run for every state.
#[derive(Default)]
pub(crate) struct Pool {
    lists: Vec<Vec<i32>>,
    sets: Vec<FrameSet>,
}

impl Pool {
    pub fn list(&mut self) -> Vec<i32> {
        self.lists.pop().unwrap_or_default()
    }

    pub fn set(&mut self) -> FrameSet {
        self.sets.pop().unwrap_or_default()
    }

    pub fn return_list(&mut self, mut list: Vec<i32>) {
        list.clear();
        self.lists.push(list);
    }

    pub fn return_set(&mut self, mut set: FrameSet) {
        set.clear();
        self.sets.push(set);
    }
}

/// Whether a graph has a cycle. Its `edges` are sorted by source, and lead from node 0 to all `nodes`.
pub(crate) fn has_cycle(nodes: usize, edges: &[(usize, usize)]) -> bool {
    if edges.iter().all(|(source, target)| source < target) {
        return false;
    }
    let mut incoming = vec![0usize; nodes];
    edges.iter().for_each(|edge| incoming[edge.1] += 1);
    // Removes nodes without predecessors. Those of a cycle never get there.
    let mut free = if incoming[0] == 0 { vec![0] } else { Vec::new() };
    while let Some(node) = free.pop() {
        let first = edges.partition_point(|edge| edge.0 < node);
        for &(_, target) in edges[first..].iter().take_while(|edge| edge.0 == node) {
            incoming[target] -= 1;
            free.extend((incoming[target] == 0).then_some(target));
        }
    }
    incoming.iter().any(|&left| left > 0)
}
