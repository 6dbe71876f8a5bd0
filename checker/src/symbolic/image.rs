//! Applies a relation to a set of states, forwards or backwards.
//!
//! Where a new value or an index depends on lower levels, the values that it takes there are looked up first, and each
//! is then assumed in turn. See Colange, Baarir, Kordon and Thierry-Mieg, *Towards Distributed Software Model-Checking
//! Using Decision Diagrams* (CAV 2013).

use std::sync::Arc;

use super::forest::{EMPTY, Edge, Node};
use super::kernel::Kernel;
use super::levels::slots_in;
use super::relation::{IDENTITY, Kind, Move, NEVER, Purpose, Relation};
use super::term::{self, Term};
use crate::format::BinaryOp;
use crate::{Stop, deep};

/// As the target of [`Kernel::preimage`]: any state at all.
pub(super) const ANY: Node = Node::MAX;

/// A [`Move`] that asks nothing.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    To(i32, Relation),
    Whole(Relation),
}

impl Kernel<'_> {
    /// The value that an edge stands for now.
    #[inline]
    fn current(&self, stored: i32) -> i32 {
        self.pairs.as_ref().map_or(stored, |pairs| pairs[stored as usize].1)
    }

    /// What an edge holds once its value is `new`.
    #[inline]
    fn updated(&mut self, stored: i32, new: i32) -> i32 {
        self.pairs
            .as_mut()
            .map_or(new, |pairs| pairs.insert_full((pairs[stored as usize].0, new)).0 as i32)
    }

    /// Gives `visit` all that `relation` does with an edge at `level`.
    #[inline]
    pub fn each_outcome(
        &mut self,
        relation: Relation,
        level: u32,
        edge: Edge,
        visit: &mut impl FnMut(&mut Self, Outcome),
    ) {
        let value = self.current(edge.value);
        if self.relations.top(relation) < level {
            return visit(self, Outcome::To(value, relation));
        }
        for position in self.relations.step(relation, value) {
            match self.relations.moves[position] {
                Move::To(new, below) => visit(self, Outcome::To(new, below)),
                Move::Whole(whole) => visit(self, Outcome::Whole(whole)),
                Move::Ask(asked, asking) => self.each_answer(asked, asking, level, edge, visit),
            }
        }
    }

    #[inline(never)]
    fn each_answer(
        &mut self,
        asked: Term,
        asking: Relation,
        level: u32,
        edge: Edge,
        visit: &mut impl FnMut(&mut Self, Outcome),
    ) {
        for &answer in self.values(edge.child, asked).iter() {
            let assumed =
                self.relations.assumed.get([asking, asked, answer]).unwrap_or_else(|| {
                    let assumed = match *self.relations.kind(asking) {
                        Kind::Opaque(group, reads, purpose) => {
                            self.learn(group, reads, answer, purpose)
                        }
                        _ => self.relations.assume(asking, asked, answer),
                    };
                    self.relations.assumed.insert([asking, asked, answer], assumed)
                });
            if self.may_go_on() {
                self.each_outcome(assumed, level, edge, visit);
            }
        }
    }

    /// The constants that `term` is in the states of `set`.
    pub fn values(&mut self, set: Node, term: Term) -> Arc<[Term]> {
        if self.relations.terms.top(term) == 0 {
            return [term].into();
        }
        if let Some(known) = self.caches.values.get(&(set, term)) {
            return known.clone();
        }
        let mut all = Vec::new();
        for position in self.forest.positions(set) {
            let edge = self.forest.edge(position);
            let rest =
                self.relations.terms.assign(term, self.forest.level(set), self.current(edge.value));
            if self.may_go_on() {
                all.extend_from_slice(&self.values(edge.child, rest));
            }
        }
        all.sort_unstable();
        all.dedup();
        self.caches.value_count += all.len();
        self.caches.values.entry((set, term)).or_insert(all.into()).clone()
    }

    /// Runs a group on the machine, where the tuple `reads` has the values of `answer`.
    fn learn(&mut self, group: u32, reads: Term, answer: Term, purpose: Purpose) -> Relation {
        let Kernel { machine, levels, relations, .. } = self;
        let terms = &mut relations.terms;
        let (term::Kind::Tuple(reads), term::Kind::Tuple(answers)) =
            (terms.kind(reads).clone(), terms.kind(answer).clone())
        else {
            unreachable!("a group is asked for a tuple")
        };
        let (mut frame, mut tests) = (machine.runner.new_frame(), Vec::new());
        for (&read, &answer) in reads.iter().zip(&answers) {
            let (slot, value) = levels
                .slot(terms.top(read))
                .zip(terms.value(answer))
                .expect("slots are answered by constants");
            frame[slot] = value;
            tests.push(terms.binary(BinaryOp::Eq, read, answer));
        }
        let (guard, mut results) = (terms.and(tests), Vec::new());
        let written = &machine.table.contents.groups[group as usize].may_writes;
        let expansion = machine.runner.group_successors(group, &mut frame, |next| {
            let writes = slots_in(written)
                .filter_map(|slot| Some((levels.of(slot)?, next.frame[slot as usize])));
            results.push((next.label, writes.collect::<Vec<_>>()));
        });
        let Ok(expansion) = expansion else {
            self.stop(Stop::Steps);
            return NEVER;
        };
        if purpose == Purpose::Faults {
            return if expansion.has_faulted {
                relations.command(guard, Vec::new())
            } else {
                NEVER
            };
        }
        let command = |(label, writes): (u32, Vec<(u32, i32)>)| {
            let label = (1..)
                .zip(machine.runner.labels[label as usize].iter().copied())
                .filter(|_| purpose == Purpose::Labels);
            let writes = writes
                .into_iter()
                .chain(label)
                .map(|(level, value)| (level, relations.terms.constant(value)))
                .collect();
            relations.command(guard, writes)
        };
        let commands: Vec<_> = results.into_iter().map(command).collect();
        relations.sum(commands)
    }

    /// The states that `relation` leads to from `set`.
    pub fn image(&mut self, relation: Relation, set: Node) -> Node {
        if relation <= IDENTITY || set == EMPTY {
            return if relation == IDENTITY { set } else { EMPTY };
        }
        if let Some(known) = self.caches.images.get([set, relation]) {
            return known;
        }
        if !self.may_go_on() {
            return EMPTY;
        }
        let (level, start) = (self.forest.level(set), self.forest.stack.len());
        let result = match self.relations.top(relation) == level {
            true if let Some(whole) = deep(|| self.whole_image(relation, set)) => whole,
            _ => {
                for position in self.forest.positions(set) {
                    let edge = self.forest.edge(position);
                    self.each_outcome(relation, level, edge, &mut |this, outcome| {
                        this.add_image(outcome, level, edge, start)
                    });
                }
                self.forest.make(level, start)
            }
        };
        self.caches.images.insert([set, relation], result)
    }

    fn add_image(&mut self, outcome: Outcome, level: u32, edge: Edge, start: usize) {
        match outcome {
            Outcome::To(new, below) => {
                let (value, child) = (self.updated(edge.value, new), self.image(below, edge.child));
                self.forest.merge(start, value, child, 0);
            }
            Outcome::Whole(whole) => {
                let single = self.forest.single(level, edge);
                let image = self.image(whole, single);
                for position in self.forest.positions(image) {
                    let Edge { value, child } = self.forest.edge(position);
                    self.forest.merge(start, value, child, 0);
                }
            }
        }
    }

    /// None unless `relation` is a sequence or a star.
    fn whole_image(&mut self, relation: Relation, set: Node) -> Option<Node> {
        match *self.relations.kind(relation) {
            Kind::Sequence(ref parts) => {
                Some(parts.clone().iter().fold(set, |set, &part| self.image(part, set)))
            }
            Kind::Star(body) => Some(self.closure(set, |this, all| this.image(body, all))),
            _ => None,
        }
    }

    /// The least set with `all` and with what `more` makes of it.
    fn closure(&mut self, mut all: Node, more: impl Fn(&mut Self, Node) -> Node) -> Node {
        let mut newest = all;
        for round in 0.. {
            if round > self.limits.max_steps.min(self.limits.most_values as u64) {
                self.stop(Stop::Steps);
            }
            if newest == EMPTY || !self.may_go_on() {
                break;
            }
            let next = more(self, newest);
            newest = self.forest.difference(next, all);
            all = self.forest.union(all, newest);
        }
        all
    }

    /// The states of `source` from which `relation` leads into `target`.
    pub fn preimage(&mut self, relation: Relation, source: Node, target: Node) -> Node {
        if relation == NEVER || source == EMPTY || target == EMPTY {
            return EMPTY;
        }
        if relation == IDENTITY {
            return if target == ANY { source } else { self.forest.intersection(source, target) };
        }
        if let Some(known) = self.caches.preimages.get([source, target, relation]) {
            return known;
        }
        if !self.may_go_on() {
            return EMPTY;
        }
        let (level, start) = (self.forest.level(source), self.forest.stack.len());
        let result = match self.relations.top(relation) == level {
            true if let Some(whole) = deep(|| self.whole_preimage(relation, source, target)) => {
                whole
            }
            _ => {
                for position in self.forest.positions(source) {
                    let (edge, mut kept) = (self.forest.edge(position), EMPTY);
                    self.each_outcome(relation, level, edge, &mut |this, outcome| {
                        if kept != edge.child {
                            let own = this.edge_preimage(outcome, level, edge, target);
                            kept = this.forest.union(kept, own);
                        }
                    });
                    self.forest.push(edge.value, kept);
                }
                self.forest.make(level, start)
            }
        };
        self.caches.preimages.insert([source, target, relation], result)
    }

    fn edge_preimage(&mut self, outcome: Outcome, level: u32, edge: Edge, target: Node) -> Node {
        match outcome {
            Outcome::To(new, below) => self.preimage(
                below,
                edge.child,
                if target == ANY { ANY } else { self.forest.child(target, new) },
            ),
            Outcome::Whole(whole) => {
                let single = self.forest.single(level, edge);
                let kept = self.preimage(whole, single, target);
                self.forest.child(kept, edge.value)
            }
        }
    }

    /// The states between the parts need not be reachable, so they are found going forwards.
    fn whole_preimage(&mut self, relation: Relation, source: Node, target: Node) -> Option<Node> {
        match *self.relations.kind(relation) {
            Kind::Sequence(ref parts) => {
                let (parts, mut sources) = (parts.clone(), vec![source]);
                for (position, &part) in parts[..parts.len() - 1].iter().enumerate() {
                    sources.push(self.image(part, sources[position]));
                }
                Some(
                    parts.iter().zip(sources).rfold(target, |target, (&part, source)| {
                        self.preimage(part, source, target)
                    }),
                )
            }
            Kind::Star(_) if target == ANY => Some(source),
            Kind::Star(body) => {
                let within = self.image(relation, source);
                let goal = self.forest.intersection(within, target);
                let all = self.closure(goal, |this, goal| this.preimage(body, within, goal));
                Some(self.forest.intersection(source, all))
            }
            _ => None,
        }
    }
}
