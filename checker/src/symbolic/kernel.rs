//! The diagrams and the relations of one table under one order of its slots, and the limits on them.
//!
//! Its operations recurse deeply and run very often, so they return no `Result`. One that meets a limit sets
//! [`Kernel::stopped`] and unwinds with a meaningless set. Only [`Space`](super::space::Space) calls them from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cache::Cache;
use super::compile::{Compiled, compile};
use super::forest::{EMPTY, END, Edge, Forest, Node};
use super::levels::Levels;
use super::relation::{Kind, NEVER, Relation, Relations};
use super::term::Term;
use crate::agenda::Halt;
use crate::{Engine, Machine, Stop, Table, Tuning};

/// What all the spaces of a run keep to.
pub(crate) struct Limits<'a> {
    pub halt: Halt<'a>,
    /// Set once another engine has made this one needless.
    pub cancelled: AtomicBool,
    pub max_steps: u64,
    pub max_memory: u64,
    /// The bytes that all spaces take.
    pub used: AtomicU64,
    /// A variable with more values than this is taken for an endless counter.
    pub most_values: usize,
    pub tuning: &'static Tuning,
}

#[derive(Default)]
pub(super) struct Caches {
    pub images: Cache<2>,
    pub firings: Cache<2>,
    pub saturations: Cache<1>,
    pub preimages: Cache<3>,
    pub backward: Cache<2>,
    pub values: FxHashMap<(Node, Term), Arc<[Term]>>,
    pub value_count: usize,
}

pub(super) struct Kernel<'t> {
    pub machine: Machine<'t>,
    pub limits: &'t Limits<'t>,
    pub levels: Levels,
    pub forest: Forest,
    pub relations: Relations,
    pub compiled: Compiled,
    /// For each level, the sum of the relations that have it as their top and can change a state.
    pub events: Vec<Relation>,
    pub caches: Caches,
    /// While transitions are counted, the value of an edge is a position here: of an old value and a new one.
    pub pairs: Option<IndexSet<(i32, i32), FxBuildHasher>>,
    /// Once this is set, every result is void.
    pub stopped: Option<Stop>,
    /// At this much work, saturation pauses, and gives the states that it has found.
    pub pause: u64,
    /// Set once another space has found all states.
    pub beaten: Option<&'t AtomicBool>,
    /// Whether [`Limits::cancelled`] stops it.
    pub is_cancellable: bool,
    next_look: u64,
    reported: u64,
    next_collection: usize,
    wants_collection: bool,
}

impl Drop for Kernel<'_> {
    fn drop(&mut self) {
        self.limits.used.fetch_sub(self.reported, Relaxed);
    }
}

impl<'t> Kernel<'t> {
    pub fn new(
        table: &'t Table,
        order: Vec<u32>,
        limits: &'t Limits<'t>,
        beaten: Option<&'t AtomicBool>,
    ) -> Result<Self, Stop> {
        let (levels, mut relations) = (Levels::new(&table.contents, order), Relations::new());
        let is_cancelled = || {
            limits.halt.check().is_err()
                || limits.cancelled.load(Relaxed)
                || Halt(beaten).check().is_err()
        };
        let compiled =
            compile(&table.contents, &levels, &mut relations, limits.tuning, is_cancelled)
                .ok_or(Stop::Interrupted)?;
        let mut kernel = Kernel {
            machine: Machine::with_limit(
                table,
                Engine::Interpreter,
                limits.max_steps,
                limits.tuning,
            ),
            forest: Forest::new(),
            events: Vec::new(),
            caches: Caches::default(),
            pairs: None,
            stopped: None,
            pause: u64::MAX,
            is_cancellable: true,
            next_look: 0,
            reported: 0,
            next_collection: limits.tuning.first_collection,
            wants_collection: false,
            limits,
            levels,
            relations,
            compiled,
            beaten,
        };
        let mut moving = kernel.compiled.groups.concat();
        moving.retain(|&relation| !matches!(kernel.relations.kind(relation), Kind::Command(_, writes) if writes.is_empty()));
        kernel.events = kernel.by_level(moving);
        Ok(kernel)
    }

    /// For each level, the sum of those of `all` that have it as their top.
    pub fn by_level(&mut self, all: Vec<Relation>) -> Vec<Relation> {
        let mut levels = vec![Vec::new(); self.levels.top() as usize + 1];
        all.into_iter()
            .filter(|&one| one != NEVER)
            .for_each(|one| levels[self.relations.top(one) as usize].push(one));
        levels.into_iter().map(|alike| self.relations.sum(alike)).collect()
    }

    pub fn states(&mut self, states: &[Vec<i32>]) -> Node {
        states.iter().fold(EMPTY, |all, state| {
            let own = (1..=self.levels.top()).fold(END, |child, level| {
                let value = self.levels.slot(level).map_or(0, |slot| state[slot]);
                self.forest.single(level, Edge { value, child })
            });
            self.may_go_on();
            self.forest.union(all, own)
        })
    }

    pub fn contains(&self, set: Node, state: &[i32]) -> bool {
        let value = |level| self.levels.slot(level).map_or(0, |slot| state[slot]);
        (1..=self.levels.top()).rfold(set, |node, level| self.forest.child(node, value(level)))
            == END
    }

    pub fn stop(&mut self, stop: Stop) {
        self.stopped.get_or_insert(stop);
        (self.pause, self.forest.deadline) = (0, 0);
    }

    /// `result`, unless a limit has made it void.
    pub fn checked<T>(&mut self, result: T) -> Result<T, Stop> {
        if self.forest.work > self.forest.deadline {
            self.stop(Stop::Memory);
        }
        self.stopped.map_or(Ok(result), Err)
    }

    /// Looks at the limits now and then.
    #[inline]
    pub fn may_go_on(&mut self) -> bool {
        self.forest.work += 1;
        if self.forest.work >= self.next_look {
            self.look();
        }
        self.stopped.is_none()
    }

    fn bytes(&self) -> usize {
        let Caches { images, firings, saturations, preimages, backward, values, value_count } =
            &self.caches;
        let caches = images.bytes()
            + firings.bytes()
            + saturations.bytes()
            + preimages.bytes()
            + backward.bytes();
        self.forest.bytes()
            + self.relations.bytes()
            + caches
            + 48 * values.capacity()
            + 4 * value_count
    }

    #[cold]
    fn look(&mut self) {
        /// About the most that one unit of work takes, with its share of the tables.
        const BYTES_PER_WORK: u64 = 64;
        /// The work that is granted even without room, so that the next look can collect garbage.
        const SPARE_WORK: u64 = 1 << 13;
        let (bytes, limits) = (self.bytes(), self.limits);
        let change =
            (bytes as u64).wrapping_sub(std::mem::replace(&mut self.reported, bytes as u64));
        // A table that doubles needs room for both sizes.
        let needed = limits.used.fetch_add(change, Relaxed).wrapping_add(change) + bytes as u64 / 2;
        self.wants_collection |= bytes > self.next_collection
            || needed > limits.max_memory / 3 * 2
                && self.next_collection == limits.tuning.first_collection;
        if self.checked(()).is_err() {
            return;
        }
        // A union looks at no limit, so it is given no more work than there is room for.
        self.forest.deadline = self
            .forest
            .work
            .saturating_add(SPARE_WORK + limits.max_memory.saturating_sub(needed) / BYTES_PER_WORK);
        self.next_look = self.forest.work + limits.tuning.work_between_looks;
        if limits.halt.check().and(Halt(self.beaten).check()).is_err()
            || self.is_cancellable && limits.cancelled.load(Relaxed)
        {
            self.stop(Stop::Interrupted);
        } else if needed > limits.max_memory || bytes > Forest::MOST_BYTES {
            self.stop(Stop::Memory);
        }
    }

    /// Collects garbage if it is time to. Each node in use must be under a root or on the stack. Returns whether it has.
    #[inline]
    pub fn tidy(&mut self) -> bool {
        let is_time = self.wants_collection && self.stopped.is_none();
        if is_time {
            self.collect();
        }
        is_time
    }

    #[cold]
    fn collect(&mut self) {
        let live = self.forest.collect();
        let are_live = |nodes: &[Node]| nodes.iter().all(|&node| live.contains(node));
        let Caches { images, firings, saturations, backward, .. } = &mut self.caches;
        [images, firings]
            .into_iter()
            .for_each(|cache| cache.retain(|[node, _], result| are_live(&[node, result])));
        saturations.retain(|[node], result| are_live(&[node, result]));
        backward.retain(|[within, goal], result| are_live(&[within, goal, result]));
        (self.caches.preimages, self.caches.values, self.caches.value_count) = Default::default();
        let (bytes, limit) =
            (self.bytes(), usize::try_from(self.limits.max_memory).unwrap_or(usize::MAX));
        // Near the limit, collections come sooner, but not so soon that they are all that happens.
        let Tuning { collection_growth, first_collection, .. } = *self.limits.tuning;
        let grown = collection_growth * bytes;
        self.next_collection =
            grown.max(2 * first_collection).min(limit / 9 * 4).max(grown / 8 * 5) | 1;
        self.wants_collection = false;
    }
}
