//! Expands states: counts their transitions, tests the properties, and sorts the successors by shard.

use std::collections::BTreeMap;

use super::layout::{Layout, Overflow};
use super::store::{SHARDS, Width, hash, same, shard_of};
use crate::Table;
use crate::format::{ExprId, PropertyKind, Term};
use crate::machine::{Machine, Successor};

/// Past this many words of successors, a worker gives up, and the round is tried with fewer states.
pub(super) const MOST_WORDS_PER_ROUND: u64 = 1 << 22;

/// What a state can be the first witness of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Finding {
    Deadlock,
    Fault,
    /// It takes too many steps.
    Overrun,
    /// It decides the property with this number.
    Property(usize),
}

/// What has been learnt from expanding some states.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub expanded: u64,
    pub edges: u64,
    pub transitions: u64,
    pub deadlocks: u64,
    pub faults: u64,
    /// The first state, with its level, of each kind.
    pub witnesses: BTreeMap<Finding, (usize, Vec<i32>)>,
    /// For each `bounds` property, the least and greatest values so far.
    pub bounds: BTreeMap<usize, (i32, i32)>,
}

impl Tally {
    /// Moves in what was learnt from later states.
    pub fn absorb(&mut self, later: &mut Tally) {
        let later = std::mem::take(later);
        self.expanded += later.expanded;
        self.edges += later.edges;
        self.transitions += later.transitions;
        self.deadlocks += later.deadlocks;
        self.faults += later.faults;
        later
            .witnesses
            .into_iter()
            .for_each(|(finding, witness)| _ = self.witnesses.entry(finding).or_insert(witness));
        later.bounds.into_iter().for_each(|(property, (lo, hi))| self.bound(property, lo, hi));
    }

    fn bound(&mut self, property: usize, lo: i32, hi: i32) {
        let known = self.bounds.entry(property).or_insert((lo, hi));
        *known = (known.0.min(lo), known.1.max(hi));
    }
}

/// A property that is not decided yet.
pub(super) type Open = (usize, PropertyKind, ExprId);

pub(super) fn decidable(table: &Table) -> Vec<Open> {
    let is_decided = |kind| {
        matches!(
            kind,
            PropertyKind::Reachable
                | PropertyKind::Invariant
                | PropertyKind::Never
                | PropertyKind::Bounds
        )
    };
    let open =
        table.contents.properties.iter().enumerate().map(|(number, property)| {
            match property.formula[..] {
                [Term::Atom(atom)] if is_decided(property.kind) => {
                    Some((number, property.kind, atom))
                }
                _ => None,
            }
        });
    open.flatten().collect()
}

#[repr(align(128))]
pub(super) struct Worker<'t> {
    pub machine: Machine<'t>,
    pub tally: Tally,
    /// The successors found, by shard, and a bit for each shard that has some.
    pub outboxes: [Vec<u32>; SHARDS],
    pub touched: u64,
    /// The values of one successor that the layout cannot hold. If there are any, all else is void.
    pub overflows: Vec<Overflow>,
    /// Whether a state took too many steps.
    pub exhausted: bool,
    frame: Vec<i32>,
    /// The successors of the current state, end to end, and their labels.
    targets: Vec<u32>,
    labels: Vec<u32>,
}

impl<'t> Worker<'t> {
    /// With more successors, sorting finds the repeats faster than comparing all pairs.
    const FEW: usize = 24;

    pub fn new(table: &'t Table, max_steps: u64) -> Self {
        let mut machine = Machine::new(table);
        machine.runner.max_steps = max_steps;
        let frame = machine.runner.new_frame();
        let outboxes = std::array::from_fn(|_| Vec::new());
        Worker {
            machine,
            tally: Tally::default(),
            outboxes,
            touched: 0,
            overflows: Vec::new(),
            exhausted: false,
            frame,
            targets: Vec::new(),
            labels: Vec::new(),
        }
    }

    pub fn expand<'s>(
        &mut self,
        width: impl Width,
        layout: &Layout,
        level: usize,
        open: &[Open],
        states: impl Iterator<Item = &'s [u32]>,
    ) {
        let mut open = open.to_vec();
        for state in states {
            let state = &state[..width.words()];
            layout.unpack(state, &mut self.frame);
            self.machine.runner.begin();
            self.find_successors(width, layout, state);
            if !open.is_empty() {
                open.retain(|&property| self.stays_open(property, level));
            }
            self.exhausted = self.machine.runner.end().is_err();
            if self.exhausted {
                return self.witness(Finding::Overrun, level);
            }
            if !self.overflows.is_empty() {
                return;
            }
            self.tally.expanded += 1;
            if self.labels.is_empty() {
                self.tally.deadlocks += 1;
                self.witness(Finding::Deadlock, level);
            }
            if self.machine.runner.faulted {
                self.tally.faults += 1;
                self.witness(Finding::Fault, level);
            }
            if self.labels.len() <= Self::FEW {
                self.post_few(width, state)
            } else {
                self.post_many(width)
            }
            if self.tally.edges * width.words() as u64 > MOST_WORDS_PER_ROUND {
                return;
            }
        }
    }

    /// Whether it has met a state that the round cannot go past.
    pub fn is_stuck(&self) -> bool {
        self.exhausted || !self.overflows.is_empty()
    }

    /// Forgets all that it has found in this round.
    pub fn discard(&mut self) {
        (self.tally, self.touched, self.exhausted) = Default::default();
        self.overflows.clear();
        self.outboxes.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    fn find_successors(&mut self, width: impl Width, layout: &Layout, state: &[u32]) {
        let Worker { machine, frame, targets, labels, overflows, .. } = self;
        targets.clear();
        labels.clear();
        machine.runner.successors(
            frame,
            #[inline(always)]
            |Successor { label, frame, written, .. }| {
                let start = targets.len();
                targets.extend_from_slice(&state[..width.words()]);
                let target = &mut targets[start..][..width.words()];
                let fits = match written {
                    Some(written) => written.iter().fold(true, |fits, write| {
                        layout.set(target, write.cell as usize, frame[write.cell as usize]) & fits
                    }),
                    None => layout.pack(frame, target),
                };
                labels.push(label);
                if !fits && overflows.is_empty() {
                    overflows.extend(layout.overflows(frame));
                }
            },
        );
    }

    fn witness(&mut self, finding: Finding, level: usize) {
        let slots = self.machine.table.contents.slots.len();
        self.tally
            .witnesses
            .entry(finding)
            .or_insert_with(|| (level, self.frame[..slots].to_vec()));
    }

    fn stays_open(&mut self, (number, kind, atom): Open, level: usize) -> bool {
        let value = self.machine.runner.evaluator.eval(atom, &self.frame).ok();
        if self.machine.runner.end().is_err() {
            return true;
        }
        if kind == PropertyKind::Bounds {
            value.into_iter().for_each(|value| self.tally.bound(number, value, value));
            return true;
        }
        let is_decided = value.is_some_and(|value| value != 0) != (kind == PropertyKind::Invariant);
        if is_decided {
            self.witness(Finding::Property(number), level);
        }
        !is_decided
    }

    #[inline(always)]
    fn post_few(&mut self, width: impl Width, source: &[u32]) {
        let (words, mut seen) = (width.words(), 0u64);
        for (at, target) in self.targets.chunks_exact(words).enumerate() {
            // Equal targets go to one shard, so a target whose shard is new repeats no other.
            let shard = shard_of(hash(target));
            if seen >> shard & 1 == 1 {
                let mut earlier = self
                    .targets
                    .chunks_exact(words)
                    .zip(&self.labels[..at])
                    .filter(|other| same(other.0, target))
                    .peekable();
                if earlier.peek().is_some() {
                    self.tally.transitions +=
                        u64::from(earlier.all(|other| *other.1 != self.labels[at]));
                    continue;
                }
            }
            seen |= 1 << shard;
            self.tally.edges += 1;
            self.tally.transitions += 1;
            if !same(target, source) {
                self.outboxes[shard].extend_from_slice(target);
            }
        }
        self.touched |= seen;
    }

    #[inline(never)]
    fn post_many(&mut self, width: impl Width) {
        let hashed = self
            .targets
            .chunks_exact(width.words())
            .zip(&self.labels)
            .map(|(target, &label)| (hash(target), target, label));
        let mut sorted: Vec<_> = hashed.collect();
        sorted.sort_unstable();
        sorted.dedup();
        self.tally.transitions += sorted.len() as u64;
        sorted.dedup_by_key(|successor| (successor.0, successor.1));
        self.tally.edges += sorted.len() as u64;
        for (hash, target, _) in sorted {
            self.outboxes[shard_of(hash)].extend_from_slice(target);
            self.touched |= 1 << shard_of(hash);
        }
    }
}
