//! Finds all states that a set leads to, or that lead to it.
//!
//! A node is *saturated* when no transition that stays at or below its level adds anything. Saturating each node as
//! soon as it is made, from the bottom up, keeps the diagram near its final size. See Ciardo, Marmorstein and
//! Siminiceanu, *The Saturation Algorithm for Symbolic State-Kernel Exploration* (STTT 2006), and for the way back Zhao
//! and Ciardo, *Symbolic CTL Model Checking of Asynchronous Systems Using Constrained Saturation* (ATVA 2009).

use super::forest::{EMPTY, END, Edge, Node, PENDING};
use super::image::Outcome;
use super::kernel::Kernel;
use super::relation::{IDENTITY, NEVER, Relation};
use crate::Stop;

impl Kernel<'_> {
    pub fn is_paused(&self) -> bool {
        self.forest.work >= self.pause
    }

    /// The states that `set` leads to. After a pause, only some of them, and no cache keeps that.
    pub fn saturate(&mut self, set: Node) -> Node {
        if set <= END || self.is_paused() {
            return set;
        }
        if let Some(known) = self.caches.saturations.get([set]) {
            return known;
        }
        let start = self.forest.stack.len();
        for position in self.forest.positions(set) {
            let edge = self.forest.edge(position);
            let child = self.saturate(edge.child);
            self.forest.push(edge.value, child);
        }
        let result = self.close(self.forest.level(set), start);
        if self.is_paused() { result } else { self.caches.saturations.insert([set], result) }
    }

    /// The saturated image of a saturated set.
    fn fire(&mut self, relation: Relation, set: Node) -> Node {
        if relation <= IDENTITY {
            return if relation == IDENTITY { set } else { EMPTY };
        }
        if let Some(known) = self.caches.firings.get([set, relation]) {
            return known;
        }
        if !self.may_go_on() || self.is_paused() {
            return EMPTY;
        }
        let (level, start) = (self.forest.level(set), self.forest.stack.len());
        let is_below = self.relations.top(relation) < level;
        for position in self.forest.positions(set) {
            let edge = self.forest.edge(position);
            if is_below {
                let child = self.fire(relation, edge.child);
                self.forest.push(edge.value, child);
            } else {
                self.fire_edge(relation, level, edge, start, 0);
            }
        }
        let result = self.close(level, start);
        if self.is_paused() { result } else { self.caches.firings.insert([set, relation], result) }
    }

    /// Merges what `relation` makes of one edge into the edges from `start` on, and sets `flag` in those that change.
    #[inline]
    fn fire_edge(&mut self, relation: Relation, level: u32, edge: Edge, start: usize, flag: Node) {
        self.each_outcome(relation, level, edge, &mut |this, outcome| match outcome {
            Outcome::To(new, below) => {
                let child = this.fire(below, edge.child);
                this.forest.merge(start, new, child, flag);
            }
            Outcome::Whole(whole) => {
                let single = this.forest.single(level, edge);
                let image = this.image(whole, single);
                let image = this.forest.root(image);
                for position in this.forest.positions(*image) {
                    let own = this.forest.edge(position);
                    let child = this.saturate(own.child);
                    this.forest.merge(start, own.value, child, flag);
                }
            }
        });
    }

    /// Fires the events of `level` on the edges from `start` on, whose children are saturated, until nothing is new.
    fn close(&mut self, level: u32, start: usize) -> Node {
        let events = self.events[level as usize];
        if events == NEVER || self.forest.stack.len() == start {
            return self.forest.make(level, start);
        }
        // Under the edges is the one being fired, which a merge may replace and a collection must keep.
        self.forest.stack[start..].iter_mut().for_each(|edge| edge.child |= PENDING);
        self.forest.stack.insert(start, Edge::default());
        let (first, mut at, mut is_rising, mut idle_sweeps) = (start + 1, start + 1, true, 0);
        // Sweeping up and down follows a counter to its end in one pass, whichever way it moves.
        while idle_sweeps < 2 {
            let mut edge = self.forest.stack[at];
            if edge.child & PENDING != 0 {
                edge.child &= !PENDING;
                (self.forest.stack[at], self.forest.stack[start]) = (edge, edge);
                if self.may_go_on() && !self.is_paused() {
                    self.tidy();
                    self.fire_edge(events, level, edge, first, PENDING);
                    at += self.forest.stack[at..]
                        .iter()
                        .take_while(|other| other.value != edge.value)
                        .count();
                    idle_sweeps = 0;
                }
                if self.forest.stack.len() - first > self.limits.most_values {
                    self.stop(Stop::States);
                }
                continue;
            }
            match is_rising {
                true if at + 1 < self.forest.stack.len() => at += 1,
                false if at > first => at -= 1,
                _ => (is_rising, idle_sweeps) = (!is_rising, idle_sweeps + 1),
            }
        }
        let node = self.forest.make(level, first);
        self.forest.stack.pop();
        node
    }

    /// `goal`, and the states from which a path leads to it through `within`.
    pub fn saturate_back(&mut self, within: Node, goal: Node) -> Node {
        if within <= END || goal == EMPTY || within == goal {
            return goal;
        }
        if let Some(known) = self.caches.backward.get([within, goal]) {
            return known;
        }
        let (level, kept) = (self.forest.level(goal), self.forest.stack.len());
        self.forest.stack.push(Edge { value: 0, child: goal });
        let mut all = goal;
        while self.may_go_on() {
            self.forest.stack[kept].child = all;
            self.tidy();
            for position in self.forest.positions(all) {
                let edge = self.forest.edge(position);
                let child = self.saturate_back(self.forest.child(within, edge.value), edge.child);
                self.forest.push(edge.value, child);
            }
            let saturated = self.forest.make(level, kept + 1);
            let earlier = self.preimage(self.events[level as usize], within, saturated);
            all = self.forest.union(saturated, earlier);
            if all == saturated {
                break;
            }
        }
        self.forest.stack.pop();
        if all != EMPTY {
            self.caches.backward.insert([within, all], all);
        }
        self.caches.backward.insert([within, goal], all)
    }
}
