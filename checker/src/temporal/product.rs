//! Looks for a path of the model that satisfies an LTL formula: an accepting cycle in the product with its automaton.
//!
//! This is Couvreur's emptiness check (FM 1999). A depth-first search merges strongly connected components as it
//! finds their cycles, and keeps for each the promises that all its edges make. Nodes that cannot be on an accepting
//! cycle are only passed through.

use std::collections::VecDeque;
use std::ops::Range;

use super::Context;
use super::automaton::{ALL_PROMISES, Automaton, NO_PROMISES, Promises};
use crate::Stop;
use crate::formula::Formula;
use crate::graph::{Graph, Space};
use crate::memory::{List, empty, prefetch};
use crate::route::Route;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub state: u32,
    /// The state of the automaton.
    pub own: u32,
}

/// Besides these, the mark of a node is its position among the live ones, counted from 1.
const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// A node on the search's stack.
struct Frame {
    mark: u32,
    /// The edges of the automaton that are left, and the next successor to pair with the first.
    edges: Range<u32>,
    next: u32,
}

/// The first node of a component that is not finished.
struct Root {
    mark: u32,
    incoming: Promises,
    inside: Promises,
}

/// Each route is there if it was asked for.
pub(super) enum Outcome {
    Empty,
    Lasso(Option<Route>),
    /// Every path that starts so satisfies the formula, but no cycle is known on one.
    Prefix(Option<Route>),
    Unknown,
}

pub(super) struct Product<'a, S, H> {
    pub space: &'a mut S,
    pub automaton: Automaton<'a>,
    pub starts: Vec<u32>,
    pub context: Context<'a>,
    /// Whether a positive condition holds in a state.
    holds: H,
    /// By the state of the automaton, and then of the model.
    marks: Vec<List<u32>>,
    /// The nodes of the components that are not finished.
    pub live: List<Node>,
    roots: List<Root>,
    frames: List<Frame>,
    /// Nodes to search from, and nodes to pass through.
    entries: Vec<Node>,
    passing: VecDeque<Node>,
    /// Whether it has met a state that is not expanded.
    is_partial: bool,
    /// A node whose automaton accepts everything.
    settled: Option<Node>,
}

impl<'a, 't, S: Space<'t>, H: Fn(&Graph, Formula, u32) -> bool> Product<'a, S, H> {
    pub fn new(
        space: &'a mut S,
        formula: Formula,
        starts: Vec<u32>,
        holds: H,
        context: Context<'a>,
    ) -> Self {
        Product {
            space,
            automaton: Automaton::new(context.formulas, formula, context.halt),
            entries: starts.iter().rev().map(|&state| Node { state, own: 0 }).collect(),
            starts,
            context,
            holds,
            marks: Vec::new(),
            live: empty(),
            roots: empty(),
            frames: empty(),
            passing: VecDeque::new(),
            is_partial: false,
            settled: None,
        }
    }

    /// A verdict stands even if its route is too costly to find.
    pub fn find_path(mut self) -> Result<Outcome, Stop> {
        let room = self.context.route_room();
        Ok(match (self.next_component()?, self.settled, room) {
            (Some(_), _, None) | (None, Some(_), None) => Outcome::Lasso(None),
            (Some(first), _, Some(room)) => Outcome::Lasso(self.lasso(first, room).ok()),
            (None, Some(end), Some(room)) => Outcome::Prefix(self.prefix(end, room).ok()),
            (None, None, _) if self.is_partial => Outcome::Unknown,
            (None, None, _) => Outcome::Empty,
        })
    }

    #[inline]
    fn mark(&self, node: Node) -> u32 {
        self.marks
            .get(node.own as usize)
            .and_then(|marks| marks.get(node.state as usize))
            .copied()
            .unwrap_or(UNSEEN)
    }

    /// Prefetches the marks of the successors of `state`, paired with `own`.
    #[inline]
    fn anticipate_marks(&self, state: u32, own: u32) {
        let Some(marks) = self.marks.get(own as usize) else { return };
        let successors = self.space.graph().successors(state);
        successors.iter().for_each(|&next| prefetch(marks.as_ptr().wrapping_add(next as usize)));
    }

    /// Prefetches in three stages what the next nodes to pass through will need. Each lies anywhere in memory.
    #[inline]
    fn anticipate_passing(&self) {
        let graph = self.space.graph();
        let [far, nearer, near] = [24, 16, 8].map(|ahead| self.passing.get(ahead));
        far.inspect(|node| graph.anticipate(node.state));
        nearer.inspect(|node| graph.anticipate_successors(node.state));
        near.inspect(|node| self.anticipate_marks(node.state, node.own));
    }

    /// Whether `node` is among the live ones from position `first` on.
    pub fn is_in_component(&self, node: Node, first: usize) -> bool {
        (first as u32 + 1..DONE).contains(&self.mark(node))
    }

    #[inline]
    fn set_mark(&mut self, node: Node, mark: u32) -> Result<(), Stop> {
        match self
            .marks
            .get_mut(node.own as usize)
            .and_then(|marks| marks.get_mut(node.state as usize))
        {
            Some(own) => *own = mark,
            None => {
                self.marks.resize_with(self.marks.len().max(node.own as usize + 1), empty);
                let len = (2 * (node.state as usize + 1)).min(self.space.graph().numbers());
                self.check_room(len - self.marks[node.own as usize].len())?;
                self.marks[node.own as usize].resize(len, UNSEEN);
                self.marks[node.own as usize][node.state as usize] = mark;
            }
        }
        Ok(())
    }

    #[cold]
    fn check_room(&self, more_marks: usize) -> Result<(), Stop> {
        let marks = more_marks + self.marks.iter().map(List::len).sum::<usize>();
        let stacks = size_of_val(&self.live[..])
            + size_of_val(&self.roots[..])
            + size_of_val(&self.frames[..]);
        let fits = (marks * size_of::<u32>() + stacks) as u64 <= self.context.room
            && self.live.len() < 1 << 31;
        if fits { Ok(()) } else { Err(Stop::Memory) }
    }

    /// The positions of the automaton's edges from `node`. A state that is not expanded has none.
    #[inline]
    pub fn edges(&mut self, node: Node) -> Result<Range<u32>, Stop> {
        self.context.halt.check()?;
        let graph = self.space.graph();
        if !graph.is_expanded(node.state) {
            self.is_partial = true;
            return Ok(0..0);
        }
        self.automaton.read(node.own, |condition| (self.holds)(graph, condition, node.state))
    }

    #[inline]
    fn enter(&mut self, node: Node, incoming: Promises) -> Result<(), Stop> {
        if !self.automaton.may_accept(node.own) {
            self.passing.push_back(node);
            return self.set_mark(node, DONE);
        }
        if self.automaton.accepts_everything(node.own) {
            self.settled.get_or_insert(node);
        }
        self.live.push(node);
        let mark = self.live.len() as u32;
        if mark.is_multiple_of(1 << 16) {
            self.check_room(0)?;
        }
        self.space.expand(node.state);
        self.anticipate_marks(node.state, node.own);
        let graph = self.space.graph();
        graph.successors(node.state).iter().for_each(|&next| graph.anticipate_successors(next));
        let edges = self.edges(node)?;
        self.roots.push(Root { mark, incoming, inside: ALL_PROMISES });
        self.frames.push(Frame { mark, edges, next: 0 });
        self.set_mark(node, mark)
    }

    fn pass_through(&mut self, node: Node) -> Result<(), Stop> {
        self.space.expand(node.state);
        self.anticipate_passing();
        for position in self.edges(node)? {
            let own = self.automaton.edge(position).target;
            for next in 0..self.space.graph().successors(node.state).len().max(1) {
                let target = Node {
                    state: self
                        .space
                        .graph()
                        .successors(node.state)
                        .get(next)
                        .copied()
                        .unwrap_or(node.state),
                    own,
                };
                match self.mark(target) {
                    UNSEEN if self.automaton.may_accept(own) => self.entries.push(target),
                    UNSEEN => self.enter(target, NO_PROMISES)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Finishes the component of the live nodes from position `first` on.
    #[inline]
    pub fn close(&mut self, first: usize) {
        self.live[first..]
            .iter()
            .for_each(|node| self.marks[node.own as usize][node.state as usize] = DONE);
        self.live.truncate(first);
    }

    /// The position of the first live node of an accepting component. Under fairness, that component is whole,
    /// and the search can go on once it is closed.
    pub fn next_component(&mut self) -> Result<Option<usize>, Stop> {
        loop {
            if let Some(first) = self.descend()? {
                return Ok(Some(first));
            }
            if let Some(entry) = self.entries.pop() {
                if self.mark(entry) == UNSEEN {
                    self.enter(entry, NO_PROMISES)?;
                }
                continue;
            }
            match if S::IS_LAZY { self.passing.pop_back() } else { self.passing.pop_front() } {
                Some(node) => self.pass_through(node)?,
                None => return Ok(None),
            }
        }
    }

    fn descend(&mut self) -> Result<Option<usize>, Stop> {
        while let Some(frame) = self.frames.last_mut() {
            let first = frame.mark as usize - 1;
            if frame.edges.is_empty() {
                self.frames.pop();
                if self.roots.last().is_some_and(|root| root.mark as usize == first + 1) {
                    let accepts = self.roots.pop().is_some_and(|root| root.inside == NO_PROMISES);
                    if accepts && self.is_fair(first)? {
                        return Ok(Some(first));
                    }
                    self.close(first);
                }
                continue;
            }
            let (source, edge) = (self.live[first].state, self.automaton.edge(frame.edges.start));
            // A deadlock repeats for ever.
            let successors = self.space.graph().successors(source);
            let target = Node {
                state: successors.get(frame.next as usize).copied().unwrap_or(source),
                own: edge.target,
            };
            frame.next += 1;
            if frame.next as usize >= successors.len() {
                (frame.next, frame.edges.start) = (0, frame.edges.start + 1);
            }
            match self.mark(target) {
                UNSEEN => self.enter(target, edge.promises)?,
                DONE => {}
                mark => {
                    let root = self.merge(mark, edge.promises);
                    if root.1 == NO_PROMISES && !self.context.is_fair {
                        return Ok(Some(root.0 as usize - 1));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Makes one component of those on the cycle that an edge to `mark` closes. Returns its mark and its promises.
    #[inline]
    fn merge(&mut self, mark: u32, mut promises: Promises) -> (u32, Promises) {
        loop {
            let root = self.roots.last_mut().expect("a live node has a root");
            promises = self.automaton.common(promises, root.inside);
            if root.mark <= mark {
                root.inside = promises;
                return (root.mark, promises);
            }
            promises = self.automaton.common(promises, root.incoming);
            self.roots.pop();
        }
    }
}
