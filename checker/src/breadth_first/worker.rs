//! Expands states: counts their transitions, tests the properties, and sorts the successors by shard.

use super::layout::{Layout, Overflow};
use super::store::{SHARDS, Width, hash, same, shard_of};
use crate::formula::{Formula, Formulas};
use crate::machine::{Exhausted, Expansion, Machine, Stepper, Successor};
use crate::questions::{Answers, Check, Finding};

/// What is done with each state besides counting.
pub(crate) struct Tasks<'t> {
    /// The checks that no state has ended yet.
    pub checks: Vec<Check>,
    pub formulas: &'t Formulas,
    /// If a graph is being made: the conditions to note in it.
    pub conditions: Option<Vec<Formula>>,
    /// For each slot, whether it is a *mark*: a step sets it to say that it ran some code, and no state keeps it.
    pub marks: Option<Vec<bool>>,
}

impl<'t> Tasks<'t> {
    /// Nothing but counting.
    pub fn none(formulas: &'t Formulas) -> Self {
        Tasks { checks: Vec::new(), formulas, conditions: None, marks: None }
    }
}

/// What a graph needs of the states of one round, in their order.
#[derive(Default)]
pub(super) struct Record {
    pub degrees: Vec<u32>,
    /// The shard of each successor.
    pub shards: Vec<u8>,
    /// For each state, whether each condition holds.
    pub truths: Vec<bool>,
}

impl Record {
    pub fn clear(&mut self) {
        self.degrees.clear();
        self.shards.clear();
        self.truths.clear();
    }
}

#[repr(align(128))]
pub(super) struct Worker<'t> {
    pub machine: Machine<'t>,
    pub answers: Answers,
    /// The successors found, by shard, and a bit for each shard that has some.
    pub outboxes: [Vec<u32>; SHARDS],
    pub touched: u64,
    /// The values of one successor that the layout cannot hold. If there are any, all else is void.
    pub overflows: Vec<Overflow>,
    /// Whether a state took too many steps.
    pub exhausted: bool,
    pub record: Record,
    /// For each group, whether it has had a transition, and for each slot, whether it is a mark that one has set.
    pub fired: Vec<bool>,
    pub marked: Vec<bool>,
    frame: Vec<i32>,
    /// The successors of the current state. Each takes `stride` words, which start with its own and its label.
    successors: Vec<u32>,
    stride: usize,
}

impl<'t> Worker<'t> {
    pub fn new(mut machine: Machine<'t>, tasks: &Tasks) -> Self {
        if let Some(is_mark) = &tasks.marks {
            machine.runner.marks = (0..is_mark.len()).filter(|&slot| is_mark[slot]).collect();
        }
        let frame = machine.runner.new_frame();
        let outboxes = std::array::from_fn(|_| Vec::new());
        Worker {
            record: Record::default(),
            fired: vec![false; machine.table.contents.groups.len()],
            marked: vec![false; machine.table.contents.slots.len()],
            machine,
            answers: Answers::default(),
            outboxes,
            touched: 0,
            overflows: Vec::new(),
            exhausted: false,
            frame,
            successors: Vec::new(),
            stride: 1,
        }
    }

    pub fn expand<'s>(
        &mut self,
        width: impl Width,
        layout: &Layout,
        level: usize,
        tasks: &Tasks,
        states: impl Iterator<Item = &'s [u32]>,
    ) {
        let (mut open, tuning) = (tasks.checks.clone(), self.machine.runner.tuning);
        for state in states {
            let state = &state[..width.words()];
            let Ok(expansion) = self.visit(width, layout, level, tasks, &mut open, state) else {
                self.exhausted = true;
                return self.witness(Finding::Overrun, level);
            };
            if !self.overflows.is_empty() {
                return;
            }
            self.answers.tally.expanded += 1;
            if self.successors.is_empty() {
                self.answers.tally.deadlocks += 1;
                self.witness(Finding::Deadlock, level);
            }
            if expansion.has_faulted {
                self.answers.tally.faults += 1;
                self.witness(Finding::Fault, level);
            }
            let (records, before) = (tasks.conditions.is_some(), self.answers.tally.edges);
            if self.successors.len() <= tuning.few_successors * self.stride {
                self.post_few(width, state, records)
            } else {
                self.post_many(width, records)
            }
            if records {
                self.record.degrees.push((self.answers.tally.edges - before) as u32);
            }
            if self.answers.tally.edges * width.words() as u64 > tuning.most_words_per_round {
                return;
            }
        }
    }

    /// Finds the successors of one state, and asks it the `open` checks and the conditions of the graph.
    #[inline(always)]
    fn visit(
        &mut self,
        width: impl Width,
        layout: &Layout,
        level: usize,
        tasks: &Tasks,
        open: &mut Vec<Check>,
        state: &[u32],
    ) -> Result<Expansion, Exhausted> {
        let is_stepped =
            layout.stepper.as_ref().is_some_and(|stepper| self.step(width, stepper, state));
        let reads_frame = !open.is_empty() || tasks.conditions.is_some();
        if !is_stepped || reads_frame || self.successors.is_empty() {
            layout.unpack(state, &mut self.frame);
        }
        let expansion = match &tasks.marks {
            _ if is_stepped => Expansion { has_faulted: false },
            Some(marks) => self.find_marked_successors(layout, marks, state)?,
            None => self.find_successors(width, layout, state)?,
        };
        let Worker { machine: Machine { runner, .. }, answers, frame, record, .. } = self;
        let mut position = 0;
        while let Some(&check) = open.get(position) {
            if answers.check(check, runner, level, frame)? {
                position += 1;
            } else {
                open.remove(position);
            }
        }
        for &condition in tasks.conditions.iter().flatten() {
            record.truths.push(tasks.formulas.holds(condition, runner, frame)?);
        }
        Ok(expansion)
    }

    /// Whether it has met a state that the round cannot go past.
    pub fn is_stuck(&self) -> bool {
        self.exhausted || !self.overflows.is_empty()
    }

    /// Forgets all that it has found in this round.
    pub fn discard(&mut self) {
        (self.answers, self.touched, self.exhausted) = Default::default();
        self.overflows.clear();
        self.record.clear();
        self.outboxes.iter_mut().for_each(Vec::clear);
    }

    /// Finds the successors without a frame. Returns false if that fails for this state.
    #[inline(always)]
    fn step(&mut self, width: impl Width, stepper: &Stepper, state: &[u32]) -> bool {
        let Worker { machine, successors, fired, .. } = self;
        if !stepper.successors(state, successors) {
            return false;
        }
        self.stride = stepper.stride;
        // Each record's group gives way to its label.
        let mut rest = &mut successors[..];
        while let Some((record, later)) = rest.split_at_mut_checked(stepper.stride) {
            let (group, tail) =
                record[width.words()..].split_first_mut().expect("a record has a group");
            let Some(label) = machine.runner.label_after(*group, tail) else { return false };
            (fired[*group as usize], *group, rest) = (true, label, later);
        }
        true
    }

    #[inline(always)]
    fn find_successors(
        &mut self,
        width: impl Width,
        layout: &Layout,
        state: &[u32],
    ) -> Result<Expansion, Exhausted> {
        self.stride = width.words() + 1;
        let Worker { machine, frame, successors: targets, overflows, fired, .. } = self;
        targets.clear();
        machine.runner.successors(
            frame,
            #[inline(always)]
            |Successor { group, label, frame, written }| {
                fired[group as usize] = true;
                let start = targets.len();
                targets.extend_from_slice(&state[..width.words()]);
                let target = &mut targets[start..][..width.words()];
                let fits = match written {
                    Some(written) => written.iter().fold(true, |fits, write| {
                        layout.set(target, write.cell as usize, frame[write.cell as usize]) & fits
                    }),
                    None => layout.pack(frame, target),
                };
                targets.push(label);
                if !fits && overflows.is_empty() {
                    overflows.extend(layout.overflows(frame));
                }
            },
        )
    }

    fn find_marked_successors(
        &mut self,
        layout: &Layout,
        marks: &[bool],
        state: &[u32],
    ) -> Result<Expansion, Exhausted> {
        self.stride = state.len() + 1;
        let Worker { machine, frame, successors: targets, overflows, marked, .. } = self;
        targets.clear();
        machine.runner.successors(frame, |Successor { label, frame, written, .. }| {
            let start = targets.len();
            targets.extend_from_slice(state);
            let mut store = |cell: usize| match marks.get(cell) {
                Some(true) => marked[cell] |= frame[cell] != 0,
                _ if layout.set(&mut targets[start..], cell, frame[cell])
                    || !overflows.is_empty() => {}
                _ => overflows.extend(layout.overflows(frame)),
            };
            match written {
                Some(written) => written.iter().for_each(|write| store(write.cell as usize)),
                None => (0..marks.len()).for_each(store),
            }
            targets.push(label);
        })
    }

    fn witness(&mut self, finding: Finding, level: usize) {
        self.answers.note(finding, level, self.machine.runner.state_in(&self.frame));
    }

    #[inline(always)]
    fn post_few(&mut self, width: impl Width, source: &[u32], records: bool) {
        let (words, mut seen, mut rest) = (width.words(), 0u64, &self.successors[..]);
        while let Some((successor, later)) = rest.split_at_checked(self.stride) {
            let (target, before) =
                (&successor[..words], &self.successors[..self.successors.len() - rest.len()]);
            rest = later;
            // Equal targets go to one shard, so a target whose shard is new repeats no other.
            let shard = shard_of(hash(target));
            if seen >> shard & 1 == 1 {
                let mut earlier = before
                    .chunks(self.stride)
                    .filter(|other| same(&other[..words], target))
                    .peekable();
                if earlier.peek().is_some() {
                    self.answers.tally.transitions +=
                        u64::from(earlier.all(|other| other[words] != successor[words]));
                    continue;
                }
            }
            seen |= 1 << shard;
            self.answers.tally.edges += 1;
            self.answers.tally.transitions += 1;
            if records {
                self.record.shards.push(shard as u8);
            }
            if records || !same(target, source) {
                self.outboxes[shard].extend_from_slice(target);
            }
        }
        self.touched |= seen;
    }

    #[inline(never)]
    fn post_many(&mut self, width: impl Width, records: bool) {
        let split =
            self.successors.chunks(self.stride).map(|successor| successor.split_at(width.words()));
        let hashed = split.map(|(target, rest)| (hash(target), target, rest[0]));
        let mut sorted: Vec<_> = hashed.collect();
        sorted.sort_unstable();
        sorted.dedup();
        self.answers.tally.transitions += sorted.len() as u64;
        sorted.dedup_by_key(|successor| (successor.0, successor.1));
        self.answers.tally.edges += sorted.len() as u64;
        for (hash, target, _) in sorted {
            self.outboxes[shard_of(hash)].extend_from_slice(target);
            self.touched |= 1 << shard_of(hash);
            self.record.shards.extend(records.then_some(shard_of(hash) as u8));
        }
    }
}
