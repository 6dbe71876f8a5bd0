//! Breadth-first search, in rounds of two phases: the workers expand a stretch of the level, then
//! each shard takes in its successors. Both follow the order of the level, so no result depends on
//! the number of threads.
//!
//! A *level* is the states at one distance from the initial ones. A *shard* is one of the 64 parts of
//! the store, chosen by hash.

mod budget;
mod layout;
mod numbering;
mod predecessors;
mod recording;
mod store;
mod worker;

use std::ops::Range;

use rayon::prelude::*;

use self::budget::Budget;
use self::layout::{Layout, Overflow};
use self::store::{Shard, Store, Width, hash, numbers, shard_of, with_width};
pub(crate) use self::worker::Tasks;
use self::worker::Worker;
use crate::agenda::Halt;
use crate::bits::{Bits, set_bits};
use crate::evidence::PartialTrace;
use crate::graph::{Graph, Space};
use crate::machine::{Exhausted, Stepper};
use crate::questions::{Answers, Tally};
use crate::{Engine, Fault, Machine, Options, Progress, Stop, Table};

pub(crate) struct BreadthFirst<'t> {
    table: &'t Table,
    options: &'t Options<'t>,
    layout: Layout,
    store: Store,
    budget: Budget,
    /// One for each thread. The first has the machine that compiles the table.
    workers: Vec<Worker<'t>>,
    pool: Option<rayon::ThreadPool>,
    pub tasks: Tasks<'t>,
    pub answers: Answers,
    /// Empty unless the tasks ask for it.
    graph: Graph,
    pub states: u64,
    pub initial: u64,
    pub initial_fault: Option<Fault>,
    level: Level,
    /// How many states have been packed again after widening the layout.
    repacked: u64,
    /// The number of states at which to compile for the layout, unless that is done or not wanted.
    compile_at: Option<u64>,
    /// Whether the workers remember every label, which can take more memory than the states.
    pub keeps_labels: bool,
    /// Whether the next round may use several threads.
    pub is_parallel: bool,
}

/// How far the last level has been expanded.
#[derive(Clone, Copy, Default)]
struct Level {
    len: usize,
    done: usize,
    /// The most states of one round.
    longest: usize,
    /// What had been counted before it.
    tally: Tally,
}

impl Level {
    fn new(len: usize, tally: Tally) -> Level {
        Level { len, done: 0, longest: len, tally }
    }
}

/// The number of states that repays native code for a layout that starts with `states`.
fn compile_at(table: &Table, options: &Options, tasks: &Tasks, states: u64) -> Option<u64> {
    match options.engine {
        _ if tasks.marks.is_some() => None,
        Engine::Interpreter => None,
        Engine::Native => Some(0),
        Engine::Automatic => Some(
            states
                + options.tuning.states_per_node
                    * (table.contents.exprs.len() + table.contents.stmts.len() + 100) as u64,
        ),
    }
}

impl<'t> BreadthFirst<'t> {
    pub fn new(table: &'t Table, tasks: Tasks<'t>, options: &'t Options<'t>) -> Self {
        let machine = Machine::with_limit(table, options.engine, options.max_steps, options.tuning);
        BreadthFirst {
            compile_at: compile_at(table, options, &tasks, 0),
            table,
            options,
            layout: Layout::new(&table.contents),
            store: Store::new(),
            budget: Budget::new(options),
            workers: vec![Worker::new(machine, &tasks)],
            pool: None,
            tasks,
            answers: Answers::default(),
            graph: Graph::new(),
            states: 0,
            initial: 0,
            initial_fault: None,
            level: Level::default(),
            repacked: 0,
            keeps_labels: false,
            is_parallel: true,
        }
    }

    /// Searches until the end, or until `between_rounds` fails.
    pub fn run(
        &mut self,
        mut between_rounds: impl FnMut(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.insert_initial_states()?;
        while self.level.len > 0 {
            between_rounds(self)?;
            with_width!(self.layout.words, |width| self.round(width))?;
            if self.level.done == self.level.len {
                self.level = Level::new(self.store.close_level() as usize, self.answers.tally);
            }
        }
        Ok(())
    }

    /// Extends each trace back to an initial state.
    pub fn trace_back(&mut self, traces: &mut [PartialTrace]) -> Result<(), Exhausted> {
        predecessors::trace_back(&mut self.workers[0].machine, &self.layout, &self.store, traces)
    }

    /// A measure of the time so far, which does not depend on the machine or on the threads.
    pub fn work(&self) -> u64 {
        (self.answers.tally.expanded + self.answers.tally.edges) * self.layout.words as u64
    }

    pub fn has_fired(&self, group: usize) -> bool {
        self.workers.iter().any(|worker| worker.fired[group])
    }

    pub fn is_marked(&self, slot: usize) -> bool {
        self.workers.iter().any(|worker| worker.marked[slot])
    }

    /// The bytes that are left under the limit on memory.
    pub fn spare_bytes(&mut self) -> u64 {
        self.budget.admits(self.bytes(), 0);
        self.budget.room(self.bytes())
    }

    fn insert_initial_states(&mut self) -> Result<(), Stop> {
        let runner = &mut self.workers[0].machine.runner;
        let frames = runner.initial_frames()?;
        let len = self.table.program().frame_len;
        self.initial_fault = self.workers[0].machine.last_fault();
        let overflows: Vec<_> =
            frames.chunks_exact(len).flat_map(|frame| self.layout.overflows(frame)).collect();
        if !overflows.is_empty() {
            self.layout = self.layout.widened(&self.table.contents, &overflows, false);
        }
        let mut packed = vec![0; self.layout.words];
        let all_fit = frames.chunks_exact(len).all(|frame| {
            self.layout.pack(frame, &mut packed);
            self.insert_one(&packed)
        });
        self.initial = self.store.close_level();
        self.level = Level::new(self.initial as usize, Tally::default());
        if self.tasks.conditions.is_some() {
            self.graph.initial = numbers(self.store.level(0), 0..usize::MAX).collect();
            self.graph.reserve(self.store.numbers(u64::MAX));
        }
        if all_fit { Ok(()) } else { Err(Stop::States) }
    }

    fn room(&self) -> u64 {
        /// A graph numbers its states in 32 bits.
        const MOST_IN_A_GRAPH: u64 = 1 << 31;
        let most =
            if self.tasks.conditions.is_some() { MOST_IN_A_GRAPH } else { Store::MOST_STATES };
        self.options.max_states.min(most).saturating_sub(self.states)
    }

    fn insert_one(&mut self, packed: &[u32]) -> bool {
        let shard = shard_of(hash(packed));
        let before = self.room();
        let mut room = before;
        let fits = self.store.shards[shard].insert(packed.len(), packed, &mut room);
        self.store.touched |= 1 << shard;
        self.states += before - room;
        fits
    }

    /// Expands a stretch of the last level, or finds that it must try again in another way.
    fn round(&mut self, width: impl Width) -> Result<(), Stop> {
        let (Tally { expanded, edges, .. }, start) = (self.answers.tally, self.level.done);
        let words_per_state = (edges / expanded.max(1) + 1) * width.words() as u64;
        // The first rounds are small, since nothing is known yet of how many successors a state has.
        let aim =
            (self.options.tuning.words_per_round / words_per_state).clamp(1, expanded + 1) as usize;
        let round = start..self.level.len.min(start + aim.min(self.level.longest));
        self.prepare(round.len());
        self.expand(width, round.clone());
        let stuck = self.workers.iter().position(Worker::is_stuck);
        let counted = stuck.map_or(self.workers.len(), |first| first + 1);
        let found: u64 =
            self.workers[..counted].iter().map(|worker| worker.answers.tally.edges).sum();
        if found * width.words() as u64 > self.options.tuning.most_words_per_round
            && round.len() > 1
        {
            self.workers.iter_mut().for_each(Worker::discard);
            self.level.longest = round.len().div_ceil(8);
            return Ok(());
        }
        if let Some(first) = stuck.filter(|&first| !self.workers[first].overflows.is_empty()) {
            // Only the first counts, so that the new layout does not depend on how the round was shared.
            let overflows = std::mem::take(&mut self.workers[first].overflows);
            return self.widen(&overflows);
        }
        self.workers[..counted]
            .iter_mut()
            .for_each(|worker| self.answers.absorb(&mut worker.answers));
        self.tasks.checks.retain(|check| !self.answers.witnesses.contains_key(&check.finding()));
        if stuck.is_some() {
            return Err(Stop::Steps);
        }
        let growth = self.growth(width);
        if growth >= self.options.tuning.notable_growth && !self.budget.admits(self.bytes(), growth)
            || !self.graph.has_room_for(found + round.len() as u64)
        {
            return Err(Stop::Memory);
        }
        let touched = self.insert(width, round.len()).ok_or(Stop::States)?;
        self.record(round.clone(), touched);
        self.level.done = round.end;
        if self.is_large(round.len()) || self.answers.tally.expanded % 64 < round.len() as u64 {
            self.check_limits()?;
        }
        Ok(())
    }

    fn is_large(&self, round: usize) -> bool {
        round >= self.options.tuning.smallest_parallel_round
    }

    fn bytes(&self) -> u64 {
        self.store.bytes() + self.graph.bytes() + self.workers[0].machine.interned_bytes()
    }

    /// The most bytes that the store gains by taking in the workers' successors.
    fn growth(&self, width: impl Width) -> u64 {
        let touched = self.workers.iter().fold(0, |all, worker| all | worker.touched);
        let growth = |number: usize| {
            let words = self.workers.iter().map(|worker| worker.outboxes[number].len()).sum();
            self.store.shards[number].growth(width, words) as u64
        };
        set_bits(touched).map(growth).sum()
    }

    fn check_limits(&mut self) -> Result<(), Stop> {
        let (bytes, expanded) = (self.bytes(), self.answers.tally.expanded);
        if let Some(report) = self.options.progress {
            report(Progress {
                states: self.states,
                expanded,
                depth: self.store.levels() as u64 - 1,
                bytes,
            });
        }
        if expanded == self.states {
            return Ok(());
        }
        Halt(self.options.interrupt).check()?;
        // Checking a graph takes about as much again.
        if self.budget.admits(bytes, self.graph.bytes()) { Ok(()) } else { Err(Stop::Memory) }
    }

    /// Starts threads and compiles, once the search is large enough to repay it.
    fn prepare(&mut self, round: usize) {
        if !self.keeps_labels {
            self.workers.iter_mut().for_each(|worker| worker.machine.runner.forget_labels());
        }
        let threads = if self.machine().interns() { 1 } else { self.options.threads };
        if self.is_large(round) && threads > 1 && self.workers.len() == 1 {
            self.pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok();
            for _ in 1..threads {
                self.workers.push(Worker::new(self.workers[0].machine.fork(), &self.tasks));
            }
        }
        if self.compile_at.take_if(|least| self.states >= *least).is_some() {
            let (contents, Layout { fields, words, .. }) = (&self.table.contents, &self.layout);
            self.layout.stepper = Stepper::compile(
                contents,
                self.table.program(),
                fields,
                *words,
                self.options.max_steps,
            );
        }
        if let [first, others @ ..] = &mut self.workers[..] {
            first.machine.compile_if_due(self.states);
            others.iter_mut().for_each(|other| first.machine.share_code_with(&mut other.machine));
        }
    }

    fn expand(&mut self, width: impl Width, round: Range<usize>) {
        let is_parallel = self.is_parallel && self.is_large(round.len());
        let BreadthFirst { store, layout, workers, tasks, pool, .. } = self;
        let level = store.levels() - 1;
        let work = |worker: &mut Worker, range| {
            worker.expand(
                width,
                layout,
                level,
                tasks,
                store.states(width, store.level(level), range),
            )
        };
        let Some(pool) = pool.as_ref().filter(|_| is_parallel) else {
            return work(&mut workers[0], round);
        };
        let share = round.len().div_ceil(workers.len());
        let stretch = |position: usize| (round.start + position * share).min(round.end);
        pool.install(|| {
            workers.par_iter_mut().enumerate().for_each(|(position, worker)| {
                work(worker, stretch(position)..stretch(position + 1))
            })
        });
        // A worker may run out of steps on a property that one before it has just decided.
        if workers[1..].iter().any(|worker| worker.exhausted) {
            workers.iter_mut().for_each(Worker::discard);
            work(&mut workers[0], round);
        }
    }

    /// Moves the workers' successors into the store. If all fitted, returns a bit for each shard that got some.
    fn insert(&mut self, width: impl Width, round: usize) -> Option<u64> {
        let touched = self
            .workers
            .iter_mut()
            .fold(0, |all, worker| all | std::mem::take(&mut worker.touched));
        let (workers, before) = (&self.workers, self.room());
        let records = self.tasks.conditions.is_some();
        let take_in = |number: usize, shard: &mut Shard, room: &mut u64| {
            shard.positions = records.then(|| shard.positions.take().unwrap_or_default());
            workers
                .iter()
                .map(|worker| &worker.outboxes[number])
                .filter(|outbox| !outbox.is_empty())
                .all(|outbox| shard.insert(width, outbox, room))
        };
        let offered = || {
            workers
                .iter()
                .flat_map(|worker| &worker.outboxes)
                .map(|outbox| outbox.len() as u64)
                .sum::<u64>()
        };
        let (added, all_fit) = match self
            .pool
            .as_ref()
            .filter(|_| self.is_parallel && self.is_large(round) && offered() <= before)
        {
            Some(pool) => {
                let added = |(number, shard)| {
                    let mut room = before;
                    take_in(number, shard, &mut room);
                    before - room
                };
                (
                    pool.install(|| self.store.shards.par_iter_mut().enumerate().map(added).sum()),
                    true,
                )
            }
            None => {
                let mut room = before;
                let all_fit = set_bits(touched)
                    .all(|number| take_in(number, &mut self.store.shards[number], &mut room));
                (before - room, all_fit)
            }
        };
        for worker in &mut self.workers {
            set_bits(touched).for_each(|number| worker.outboxes[number].clear());
        }
        self.store.touched |= touched;
        self.states += added;
        all_fit.then_some(touched)
    }

    /// Packs the closed levels again under a wider layout, and forgets the rest. The last level starts again, since
    /// its states now stand in another order.
    fn widen(&mut self, overflows: &[Overflow]) -> Result<(), Stop> {
        self.workers.iter_mut().for_each(Worker::discard);
        let wider = self.layout.widened(
            &self.table.contents,
            overflows,
            self.repacked > self.options.tuning.cheap_repacking + self.states,
        );
        // The old states stay until all are packed again.
        let growth = self.states * (size_of::<u32>() * wider.words) as u64;
        if !self.budget.admits(self.bytes(), growth) {
            return Err(Stop::Memory);
        }
        let old_layout = std::mem::replace(&mut self.layout, wider);
        let mut old = std::mem::replace(&mut self.store, Store::new());
        old.drop_indices();
        let mut frame = vec![0; self.table.contents.slots.len()];
        let mut packed = vec![0; self.layout.words];
        let (mut new_numbers, mut expanded) = (vec![0; self.graph.numbers()], Bits::default());
        self.states = 0;
        for level in 0..old.levels() {
            let mut old_numbers = numbers(old.level(level), 0..usize::MAX);
            for state in old.states(old_layout.words, old.level(level), 0..usize::MAX) {
                old_layout.unpack(state, &mut frame);
                self.layout.pack(&frame, &mut packed);
                self.insert_one(&packed);
                if self.tasks.conditions.is_some()
                    && let Some((old_number, new)) =
                        old_numbers.next().zip(self.store.find(&packed))
                {
                    new_numbers[old_number as usize] = new;
                    if level + 1 < old.levels() {
                        expanded.insert(old_number);
                    }
                }
            }
            self.store.close_level();
        }
        if self.tasks.conditions.is_some() {
            self.graph =
                self.graph.renumbered(&expanded, &new_numbers, self.store.numbers(u64::MAX));
        }
        (self.answers.tally, self.level) =
            (self.level.tally, Level::new(self.level.len, self.level.tally));
        self.compile_at = compile_at(self.table, self.options, &self.tasks, self.states);
        self.repacked += self.states + frame.len() as u64 / 8;
        Ok(())
    }
}
