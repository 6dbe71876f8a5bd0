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

    pub fn contains(&self, frame: &[i32]) -> bool {
        self.lookup
            .find(FxBuildHasher.hash_one(frame), |&start| {
                self.cells[start..][..frame.len()] == *frame
            })
            .is_some()
    }

    pub fn insert(&mut self, frame: &[i32]) {
        let FrameSet { cells, lookup } = self;
        let at = |start: usize| &cells[start..][..frame.len()];
        let entry = lookup.entry(
            FxBuildHasher.hash_one(frame),
            |&start| at(start) == frame,
            |&start| FxBuildHasher.hash_one(at(start)),
        );
        if let hashbrown::hash_table::Entry::Vacant(entry) = entry {
            entry.insert(cells.len());
            cells.extend_from_slice(frame);
        }
    }

    pub fn equals(&self, other: &FrameSet, frame_len: usize) -> bool {
        self.len() == other.len()
            && other.cells.chunks_exact(frame_len).all(|frame| self.contains(frame))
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
