//! Finds equal nodes among very many, without missing the cache each time.
//!
//! A hash table scatters neighbours, so a model ten times as large takes far more than ten times as
//! long. Here each node has an *anchor*, a small number such as its newest operand. The first few
//! nodes of an anchor are listed beside those of the next, and only the rest are hashed.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::names::spread;

const FREE: u32 = u32::MAX;

/// The positions of nodes that are stored elsewhere.
#[derive(Clone, Debug, Default)]
pub struct Lookup {
    anchored: Vec<[u32; 4]>,
    /// Each with its hash, so that growing the table reads no node.
    hashed: HashTable<(u32, u32)>,
}

impl Lookup {
    /// The position of `node`. Equal nodes must have the same anchor.
    #[inline]
    pub fn find<'n, T: Hash + Eq + 'n>(
        &self,
        node: &T,
        anchor: usize,
        at: impl Fn(u32) -> &'n T,
    ) -> Option<u32> {
        for &position in self.anchored.get(anchor)? {
            if position == FREE || at(position) == node {
                return Some(position).filter(|&position| position != FREE);
            }
        }
        let hash = FxBuildHasher.hash_one(node) as u32;
        self.hashed
            .find(spread(hash), |entry| entry.0 == hash && at(entry.1) == node)
            .map(|entry| entry.1)
    }

    /// Adds a node that is not there yet.
    #[inline]
    pub fn add(&mut self, node: &impl Hash, anchor: usize, position: u32) {
        if anchor >= self.anchored.len() {
            self.anchored.resize(anchor + 1, [FREE; 4]);
        }
        match self.anchored[anchor].iter_mut().find(|own| **own == FREE) {
            Some(free) => *free = position,
            None => {
                let hash = FxBuildHasher.hash_one(node) as u32;
                self.hashed.insert_unique(spread(hash), (hash, position), |entry| spread(entry.0));
            }
        }
    }

    /// The position of `node` in `nodes`, to which it is added if it is new.
    #[inline]
    pub fn intern<T: Hash + Eq>(&mut self, nodes: &mut Vec<T>, node: T, anchor: usize) -> u32 {
        self.find(&node, anchor, |position| &nodes[position as usize]).unwrap_or_else(|| {
            self.add(&node, anchor, nodes.len() as u32);
            nodes.push(node);
            nodes.len() as u32 - 1
        })
    }
}
