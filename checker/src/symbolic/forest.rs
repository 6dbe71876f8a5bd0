//! Multi-valued decision diagrams: sets of states that share their common parts.
//!
//! A *node* at level `k` is a set of values for the levels `k` down to 1. It has an edge for each value of level `k`,
//! to a node at level `k - 1`. No level is skipped, and equal sets are one node.

use std::sync::Arc;

use super::cache::{Cache, mix};
use crate::bits::Bits;
use crate::memory::{List, filled};

/// Where the node starts in the arena.
pub(super) type Node = u32;

pub(super) const EMPTY: Node = 0;
/// The one node of level 0.
pub(super) const END: Node = 1;
/// Set in the child of an edge on the stack, while transitions are still to be fired from it.
pub(super) const PENDING: Node = 1 << 31;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Edge {
    pub value: i32,
    pub child: Node,
}

/// A node that no collection frees.
pub(super) type Root = Arc<Node>;

pub(super) struct Forest {
    /// Each node is a head, with its level and its number of edges, and then its edges by value.
    arena: List<Edge>,
    /// The stretches of the arena that a collection has freed.
    holes: Vec<std::ops::Range<usize>>,
    /// Open-addressed. Each entry is 0, or half of a hash above a node.
    unique: List<u64>,
    nodes: usize,
    /// The edges of the nodes that are being built, the innermost last. They survive a collection.
    pub stack: Vec<Edge>,
    roots: Vec<Root>,
    unions: Cache<2>,
    intersections: Cache<2>,
    differences: Cache<2>,
    /// How many nodes have been asked for. It measures time, on any machine.
    pub work: u64,
    /// Past this much work, every result is void.
    pub deadline: u64,
}

impl Forest {
    /// The numbers of nodes must stay below [`PENDING`].
    pub const MOST_BYTES: usize = size_of::<Edge>() << 30;

    pub fn new() -> Forest {
        Forest {
            arena: filled(Edge::default(), 2),
            holes: Vec::new(),
            unique: filled(0, 64),
            nodes: 0,
            stack: Vec::new(),
            roots: Vec::new(),
            unions: Cache::default(),
            intersections: Cache::default(),
            differences: Cache::default(),
            work: 0,
            deadline: u64::MAX,
        }
    }

    #[inline]
    pub fn level(&self, node: Node) -> u32 {
        self.arena[node as usize].value as u32
    }

    /// The positions of its edges. A collection moves none of them.
    #[inline]
    pub fn positions(&self, node: Node) -> std::ops::Range<usize> {
        node as usize + 1..(node + 1 + self.arena[node as usize].child) as usize
    }

    #[inline]
    pub fn edge(&self, position: usize) -> Edge {
        self.arena[position]
    }

    #[inline]
    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.arena[self.positions(node)]
    }

    #[inline]
    pub fn child(&self, node: Node, value: i32) -> Node {
        let edges = self.edges(node);
        edges.binary_search_by_key(&value, |edge| edge.value).map_or(EMPTY, |at| edges[at].child)
    }

    /// Puts an edge on the stack, whose value is above those before it.
    #[inline]
    pub fn push(&mut self, value: i32, child: Node) {
        if child != EMPTY {
            self.stack.push(Edge { value, child });
        }
    }

    /// Adds `child` under `value` to the edges from `start` on. If that changes its edge, `flag` is set in it.
    #[inline]
    pub fn merge(&mut self, start: usize, value: i32, child: Node, flag: Node) {
        if child == EMPTY {
            return;
        }
        match self.stack[start..].binary_search_by_key(&value, |edge| edge.value) {
            Err(at) => self.stack.insert(start + at, Edge { value, child: child | flag }),
            Ok(at) => {
                let old = self.stack[start + at].child & !PENDING;
                let new = self.union(old, child);
                if new != old && new != EMPTY {
                    self.stack[start + at].child = new | flag;
                }
            }
        }
    }

    /// Takes the edges from `start` on off the stack, and gives their node.
    pub fn make(&mut self, level: u32, start: usize) -> Node {
        self.work += 1;
        let edges = &self.stack[start..];
        if edges.is_empty() {
            return EMPTY;
        }
        let hash = edges.iter().fold(0x243F_6A88_85A3_08D3, |hash, edge| {
            mix(hash, u64::from(edge.child) << 32 | u64::from(edge.value as u32))
        }) >> 32;
        let mask = self.unique.len() - 1;
        let mut at = hash as usize & mask;
        let node = loop {
            match self.unique[at] {
                0 => break self.add(level, start, at, hash),
                entry if entry >> 32 == hash && self.edges(entry as Node) == edges => {
                    break entry as Node;
                }
                _ => at = (at + 1) & mask,
            }
        };
        self.stack.truncate(start);
        node
    }

    fn add(&mut self, level: u32, start: usize, at: usize, hash: u64) -> Node {
        let len = self.stack.len() - start;
        while self.holes.pop_if(|hole| hole.len() <= len).is_some() {}
        let node = self.holes.last().map_or(self.arena.len(), |hole| hole.start);
        match self.holes.last_mut() {
            Some(hole) => hole.start = node + 1 + len,
            None => self.arena.resize(node + 1 + len, Edge::default()),
        }
        self.arena[node] = Edge { value: level as i32, child: len as u32 };
        self.arena[node + 1..][..len].copy_from_slice(&self.stack[start..]);
        self.unique[at] = hash << 32 | node as u64;
        self.nodes += 1;
        self.work += len as u64 / 4;
        if 8 * self.nodes > 5 * self.unique.len() {
            self.index(2 * self.unique.len(), |_| true);
        }
        node as Node
    }

    #[cold]
    fn index(&mut self, size: usize, keeps: impl Fn(Node) -> bool) {
        let old = std::mem::replace(&mut self.unique, filled(0, size));
        for &entry in old.iter().filter(|&&entry| entry != 0 && keeps(entry as Node)) {
            let mut at = (entry >> 32) as usize & (size - 1);
            while self.unique[at] != 0 {
                at = (at + 1) & (size - 1);
            }
            self.unique[at] = entry;
        }
    }

    /// The node with one edge.
    pub fn single(&mut self, level: u32, edge: Edge) -> Node {
        let start = self.stack.len();
        self.push(edge.value, edge.child);
        self.make(level, start)
    }

    pub fn union(&mut self, one: Node, other: Node) -> Node {
        let key = [one.min(other), one.max(other)];
        if key[0] == EMPTY || one == other {
            return key[1];
        }
        self.unions.get(key).unwrap_or_else(|| {
            let result = self.combine::<true, true>(one, other, Self::union);
            self.unions.insert(key, result)
        })
    }

    pub fn intersection(&mut self, one: Node, other: Node) -> Node {
        let key = [one.min(other), one.max(other)];
        if key[0] == EMPTY || one == other {
            return key[0];
        }
        self.intersections.get(key).unwrap_or_else(|| {
            let result = self.combine::<false, false>(one, other, Self::intersection);
            self.intersections.insert(key, result)
        })
    }

    pub fn difference(&mut self, one: Node, other: Node) -> Node {
        if one == EMPTY || other == EMPTY || one == other {
            return if one == other { EMPTY } else { one };
        }
        self.differences.get([one, other]).unwrap_or_else(|| {
            let result = self.combine::<true, false>(one, other, Self::difference);
            self.differences.insert([one, other], result)
        })
    }

    /// Combines the edges of equal value. The others are kept if they are of the `FIRST` node, or of the `SECOND`.
    #[inline]
    fn combine<const FIRST: bool, const SECOND: bool>(
        &mut self,
        one: Node,
        other: Node,
        children: fn(&mut Self, Node, Node) -> Node,
    ) -> Node {
        if self.work > self.deadline {
            return EMPTY;
        }
        let (start, mut left, mut right) =
            (self.stack.len(), self.positions(one), self.positions(other));
        while !left.is_empty() && !right.is_empty() {
            let (own, others) = (self.arena[left.start], self.arena[right.start]);
            let child = match own.value.cmp(&others.value) {
                std::cmp::Ordering::Equal => children(self, own.child, others.child),
                std::cmp::Ordering::Less if FIRST => own.child,
                std::cmp::Ordering::Greater if SECOND => others.child,
                _ => EMPTY,
            };
            self.push(own.value.min(others.value), child);
            left.start += usize::from(own.value <= others.value);
            right.start += usize::from(others.value <= own.value);
        }
        self.stack.extend_from_slice(if FIRST { &self.arena[left] } else { &[] });
        self.stack.extend_from_slice(if SECOND { &self.arena[right] } else { &[] });
        self.make(self.level(one), start)
    }

    pub fn root(&mut self, node: Node) -> Root {
        if self.roots.len() == self.roots.capacity() {
            self.roots.retain(|root| Arc::strong_count(root) > 1);
            self.roots.reserve(self.roots.len());
        }
        let root = Root::new(node);
        self.roots.push(root.clone());
        root
    }

    /// Frees each node that neither a root nor the stack leads to. Returns the others.
    pub fn collect(&mut self) -> Bits {
        self.roots.retain(|root| Arc::strong_count(root) > 1);
        let mut pending: Vec<_> = self
            .roots
            .iter()
            .map(|root| **root)
            .chain(self.stack.iter().map(|edge| edge.child & !PENDING))
            .collect();
        let mut live = Bits::from_iter([EMPTY, END]);
        while let Some(node) = pending.pop() {
            if live.insert(node) {
                pending.extend(self.edges(node).iter().map(|edge| edge.child));
            }
        }
        let (mut end, mut holes) = (0, Vec::new());
        for node in live.iter() {
            holes.extend((end < node as usize).then_some(end..node as usize));
            end = self.positions(node).end;
        }
        holes.reverse();
        (self.holes, self.nodes) = (holes, live.iter().count());
        self.arena.truncate(end);
        self.arena.shrink_to_fit();
        self.index((2 * self.nodes + 64).next_power_of_two(), |node| live.contains(node));
        for cache in [&mut self.unions, &mut self.intersections, &mut self.differences] {
            cache.retain(|key, result| {
                key.into_iter().chain([result]).all(|node| live.contains(node))
            });
        }
        live
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.arena[..])
            + size_of_val(&self.unique[..])
            + size_of_val(&self.holes[..])
            + self.unions.bytes()
            + self.intersections.bytes()
            + self.differences.bytes()
    }
}
