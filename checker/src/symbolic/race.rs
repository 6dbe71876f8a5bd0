//! Races the orders of the slots against each other, since no measure tells for sure which is good.
//!
//! An order runs in stages, each with twice the work of the last. All are after the same states, so those that have
//! found more of them at a stage get their next one sooner.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use dashu_int::UBig;

use super::forest::Root;
use super::kernel::Limits;
use super::order::{Dependences, RECIPES};
use super::space::{Reached, Space};
use super::with_stack;
use crate::{Progress, Stop, Table};

/// How much longer an order waits for its next stage, by the number of those that did better at its last.
const HANDICAPS: [u64; 5] = [1, 2, 6, 16, 32];

struct Racer<'t> {
    space: Space<'t>,
    start: Root,
    stage: usize,
    /// The states that it has found.
    found: UBig,
}

#[derive(Default)]
struct Field<'t> {
    waiting: Vec<Racer<'t>>,
    /// How many recipes have been taken, and the orders that they gave.
    taken: usize,
    orders: Vec<Vec<u32>>,
    /// For each stage, how many states the racers had found after it.
    scores: Vec<Vec<UBig>>,
    winner: Option<(Space<'t>, Root)>,
    failure: Option<Stop>,
}

pub(super) struct Race<'t> {
    table: &'t Table,
    starts: &'t [Vec<i32>],
    limits: &'t Limits<'t>,
    is_over: &'t AtomicBool,
    /// After this stage, no racer goes on.
    last_stage: usize,
    dependences: OnceLock<Dependences>,
    field: Mutex<Field<'t>>,
    found: AtomicU64,
}

enum Turn<'t> {
    Enter(usize),
    Resume(Box<Racer<'t>>),
}

impl<'t> Race<'t> {
    pub fn new(
        table: &'t Table,
        starts: &'t [Vec<i32>],
        limits: &'t Limits<'t>,
        is_over: &'t AtomicBool,
        last_stage: usize,
    ) -> Self {
        Race {
            table,
            starts,
            limits,
            is_over,
            last_stage,
            dependences: OnceLock::new(),
            field: Mutex::default(),
            found: 0.into(),
        }
    }

    fn field(&self) -> MutexGuard<'_, Field<'t>> {
        self.field.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first space to find all states, with those.
    pub fn run(
        &self,
        threads: usize,
        progress: Option<&dyn Fn(Progress)>,
    ) -> Result<(Space<'t>, Root), Stop> {
        // A small model is done in the first stage of the first order, which also tells how the slots depend on each other.
        self.take_turn();
        std::thread::scope(|scope| {
            let work = || with_stack(self.table, || while self.take_turn() {});
            let wanted = if self.is_over.load(Relaxed) {
                0
            } else {
                threads.min(RECIPES.len()) - usize::from(progress.is_none())
            };
            let (done, helpers_left) = std::sync::mpsc::channel::<()>();
            let spawn = |_| {
                let done = done.clone();
                std::thread::Builder::new().spawn_scoped(scope, move || (work(), done).0).ok()
            };
            let helpers = (0..wanted).filter_map(spawn).count();
            drop(done);
            let Some(report) = progress.filter(|_| helpers > 0) else { return work() };
            while helpers_left.recv_timeout(Duration::from_millis(100))
                == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
            {
                let (states, bytes) = (self.found.load(Relaxed), self.limits.used.load(Relaxed));
                report(Progress { states, expanded: states, depth: 0, bytes });
            }
        });
        let mut field = self.field();
        let (mut space, all) = field.winner.take().ok_or(field.failure.unwrap_or(Stop::States))?;
        space.leave_race();
        field.waiting.clear();
        Ok((space, all))
    }

    /// The most states that any order has found, or the largest number if they are more.
    pub fn found(&self) -> u64 {
        self.found.load(Relaxed)
    }

    /// The order that has found the most states, in a race without a winner.
    pub fn leader(&self) -> Option<Vec<u32>> {
        self.field()
            .waiting
            .iter()
            .max_by_key(|racer| &racer.found)
            .map(|racer| racer.space.kernel().levels.order().to_vec())
    }

    fn next_turn(&self) -> Option<Turn<'t>> {
        let mut field = self.field();
        let cost = |racer: &Racer| {
            let better =
                field.scores[racer.stage - 1].iter().filter(|&other| *other > racer.found).count();
            HANDICAPS[better.min(HANDICAPS.len() - 1)] << racer.stage
        };
        let cheapest = field
            .waiting
            .iter()
            .enumerate()
            .filter(|own| own.1.stage <= self.last_stage)
            .map(|(position, racer)| (cost(racer), position))
            .min();
        // Making an order and its relations takes time in proportion to the model.
        let entry = (field.taken as u64)
            * (1 + self.dependences.get().map_or(0, Dependences::size) as u64 / 2048);
        if field.taken < RECIPES.len() && cheapest.is_none_or(|(cost, _)| entry < cost) {
            field.taken += 1;
            return Some(Turn::Enter(field.taken - 1));
        }
        cheapest.map(|(_, position)| Turn::Resume(Box::new(field.waiting.swap_remove(position))))
    }

    /// Returns whether there may be more to do.
    fn take_turn(&self) -> bool {
        if self.is_over.load(Relaxed) {
            return false;
        }
        let Some(turn) = self.next_turn() else { return false };
        let outcome = match turn {
            Turn::Enter(recipe) => self.enter(recipe),
            Turn::Resume(racer) => self.advance(*racer),
        };
        if let Err(stop) = outcome {
            self.field().failure.get_or_insert(stop);
            // Only memory depends on the order.
            self.is_over.fetch_or(stop != Stop::Memory, Relaxed);
        }
        true
    }

    fn enter(&self, recipe: usize) -> Result<(), Stop> {
        let order = match self.dependences.get() {
            Some(dependences) => dependences.order(RECIPES[recipe], self.is_over),
            None => (0..self.table.contents.slots.len() as u32).rev().collect(),
        };
        {
            let orders = &mut self.field().orders;
            if orders.contains(&order) {
                return Ok(());
            }
            orders.push(order.clone());
        }
        let mut space = Space::new(self.table, order, self.limits, self.is_over)?;
        self.dependences.get_or_init(|| Dependences::of(space.kernel()));
        let start = space.set_of(self.starts)?;
        self.advance(Racer { start, space, stage: 0, found: UBig::ZERO })
    }

    fn advance(&self, mut racer: Racer<'t>) -> Result<(), Stop> {
        let work = self.limits.tuning.first_stage << racer.stage.min(40);
        match racer.space.reach(&racer.start, work)? {
            Reached::Some(count) => racer.found = count,
            Reached::All(all) => {
                self.field().winner.get_or_insert((racer.space, all));
                self.is_over.store(true, Relaxed);
                return Ok(());
            }
        }
        self.found.fetch_max(u64::try_from(&racer.found).unwrap_or(u64::MAX), Relaxed);
        let mut field = self.field();
        if field.scores.len() == racer.stage {
            field.scores.push(Vec::new());
        }
        field.scores[racer.stage].push(racer.found.clone());
        racer.stage += 1;
        field.waiting.push(racer);
        Ok(())
    }
}
