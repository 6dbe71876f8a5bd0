//! Where each cell is dead, and so which cells each path resets.
//!
//! A counter *rules* a read if the path tests the counter for it. A cell is dead, as far as some readers go,
//! where their counter cannot get to any of them without a path of its own writing the cell first. A
//! *criterion* is a set of counters that rule all readers: one, for a variable of one process. The cell is
//! dead where all counters of a criterion say so.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::super::counters::{ControlFlow, Move, cell_of};
use super::usage::{Usage, Usages};
use crate::arith::BinaryOp;
use crate::*;

/// The most counters in one criterion.
const MOST_COUNTERS: usize = 8;
/// The most resets of one path that need a test as the model runs, and the most values in such a test.
const MOST_TESTED_RESETS: usize = 16;
const MOST_TESTED_VALUES: usize = 32;
/// The most moves that the analysis looks at. Past them, the remaining cells count as live.
const EFFORT: usize = 100_000_000;

/// `if condition then place := value end`, at the end of a path.
pub(super) struct Reset {
    pub condition: Expr,
    pub place: Expr,
    pub value: Expr,
}

/// For each of its counters, the values at which a cell is live.
type Criterion = Vec<(usize, FxHashSet<i32>)>;

/// The paths that move a counter, by the value that they move it to.
type Entering<'f> = IndexMap<i32, Vec<(usize, &'f Move)>, FxBuildHasher>;

struct Analysis<'f> {
    flow: &'f ControlFlow,
    /// For each counter.
    entering: Vec<Entering<'f>>,
    effort: usize,
}

/// The resets of each path, and last those of the initial states, in the order in which to make them.
pub(super) fn resets(model: &mut Model, flow: &ControlFlow) -> Vec<Vec<Reset>> {
    let mut analysis =
        Analysis { flow, entering: vec![IndexMap::default(); flow.counters.len()], effort: EFFORT };
    for (path, moves) in flow.moves.iter().enumerate() {
        for (own, target) in moves.iter().filter_map(|own| Some((own, own.target?))) {
            analysis.entering[own.counter].entry(target).or_default().push((path, own));
        }
    }
    let ranks: FxHashMap<_, _> = flow
        .counters
        .iter()
        .zip(0..)
        .filter_map(|(counter, rank)| Some((cell_of(model, counter.place)?, rank)))
        .collect();
    let rank = |cell| ranks.get(&cell).copied().unwrap_or(usize::MAX);
    // Two counters must not each be reset because of the other. So a counter relies only on those before
    // it, and is reset before they are.
    let mut cells = Usages::of(model, &flow.paths).cells;
    cells.retain(|(_, usage)| !usage.is_observed && !usage.writers.is_empty());
    cells.sort_by_key(|cell| std::cmp::Reverse(rank(cell.0)));
    let mut resets: Vec<Vec<Reset>> = (0..=flow.paths.len()).map(|_| Vec::new()).collect();
    let mut tested = vec![0; resets.len()];
    // Without a setup, every cell starts with the value that a reset gives it.
    let start = (!model.is_null(model[model.main].setup)).then_some(flow.paths.len());
    for ((var, cell), usage) in cells {
        let mut conditions = IndexMap::<usize, Vec<Expr>, FxBuildHasher>::default();
        for criterion in analysis.criteria(&usage, rank((var, cell))) {
            for path in analysis.paths_into_death(&usage, &criterion).into_iter().chain(start) {
                conditions
                    .entry(path)
                    .or_default()
                    .push(analysis.is_dead_after(model, path, &criterion));
            }
        }
        for (path, conditions) in conditions {
            let condition = model.or(conditions);
            tested[path] += usize::from(model.as_literal(condition).is_none());
            if condition == Expr::TRUE
                || condition != Expr::FALSE && tested[path] <= MOST_TESTED_RESETS
            {
                let place = model.nth_cell(var, cell);
                let value =
                    model.literal(model.type_of(place), model.initial_cell(var, cell as usize));
                resets[path].push(Reset { condition, place, value });
            }
        }
    }
    resets
}

impl<'f> Analysis<'f> {
    /// The moves that rule a read, among those of the counters before `rank`.
    fn rulers(
        &self,
        (path, step): (usize, usize),
        rank: usize,
    ) -> impl Iterator<Item = &'f Move> + use<'f> {
        self.flow.moves[path].iter().filter(move |own| {
            own.counter < rank && own.sources.is_some() && own.tested_from <= step
        })
    }

    fn criteria(&mut self, usage: &Usage, rank: usize) -> Vec<Criterion> {
        let mut ruled = IndexMap::<usize, Vec<&Move>, FxBuildHasher>::default();
        usage
            .readers
            .iter()
            .flat_map(|&read| self.rulers(read, rank))
            .for_each(|own| ruled.entry(own.counter).or_default().push(own));
        let sole: Vec<_> =
            ruled.iter().filter(|entry| entry.1.len() == usage.readers.len()).collect();
        if !sole.is_empty() {
            return sole
                .into_iter()
                .filter_map(|(&counter, reads)| {
                    Some(vec![self.live_values(counter, reads, usage)?])
                })
                .collect();
        }
        let mut shares = IndexMap::<usize, Vec<&Move>, FxBuildHasher>::default();
        for &read in &usage.readers {
            let Some(own) = self.rulers(read, rank).max_by_key(|own| ruled[&own.counter].len())
            else {
                return Vec::new();
            };
            shares.entry(own.counter).or_default().push(own);
        }
        if shares.len() > MOST_COUNTERS {
            return Vec::new();
        }
        Vec::from_iter(
            shares
                .iter()
                .map(|(&counter, reads)| self.live_values(counter, reads, usage))
                .collect::<Option<_>>(),
        )
    }

    /// The values from which `counter` can get to one of `reads` without a write, unless those are all.
    fn live_values(
        &mut self,
        counter: usize,
        reads: &[&Move],
        usage: &Usage,
    ) -> Option<(usize, FxHashSet<i32>)> {
        let mut pending: Vec<_> =
            reads.iter().flat_map(|own| own.sources.iter().flatten().copied()).collect();
        let mut live = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if !live.insert(value) {
                continue;
            }
            let entering = self.entering[counter].get(&value).map_or(&[][..], Vec::as_slice);
            self.effort = self.effort.checked_sub(1 + entering.len())?;
            for (_, own) in
                entering.iter().filter(|entry| usage.killers.binary_search(&entry.0).is_err())
            {
                pending.extend(own.sources.as_ref()?);
            }
        }
        self.effort = self.effort.checked_sub(self.entering[counter].len())?;
        (live.len() < self.flow.counters[counter].values.len()).then_some((counter, live))
    }

    /// The paths after which the cell can be dead, and yet not have its initial value.
    fn paths_into_death(&self, usage: &Usage, criterion: &Criterion) -> Vec<usize> {
        let mut paths = usage.writers.clone();
        for (counter, live) in criterion {
            let into_death = self.entering[*counter]
                .iter()
                .filter(|entry| !live.contains(entry.0))
                .flat_map(|entry| entry.1);
            let from_life = |own: &Move| {
                own.sources
                    .as_ref()
                    .is_none_or(|sources| sources.iter().any(|value| live.contains(value)))
            };
            paths.extend(into_death.filter(|entry| from_life(entry.1)).map(|entry| entry.0));
        }
        paths
    }

    /// The condition under which `criterion` says that the cell is dead, at the end of `path`.
    fn is_dead_after(&self, model: &mut Model, path: usize, criterion: &Criterion) -> Expr {
        let of_counter = |(number, live): &(usize, FxHashSet<i32>)| {
            let (counter, own) = (
                &self.flow.counters[*number],
                self.flow
                    .moves
                    .get(path)
                    .and_then(|all| all.iter().find(|own| own.counter == *number)),
            );
            let possible = match own {
                Some(Move { target: Some(target), .. }) => std::slice::from_ref(target),
                Some(Move { sources: Some(sources), .. }) => sources,
                _ => &counter.values[..],
            };
            if possible.len() > 4 * MOST_TESTED_VALUES {
                return Expr::FALSE;
            }
            let (alive, dead): (Vec<i32>, Vec<i32>) =
                possible.iter().partition(|value| live.contains(value));
            let tests = |model: &mut Model, op, values: Vec<i32>| {
                values
                    .into_iter()
                    .map(|value| model.with_literal(op, counter.place, value))
                    .collect::<Vec<_>>()
            };
            match (alive.len(), dead.len()) {
                (alive, dead) if alive.min(dead) > MOST_TESTED_VALUES => Expr::FALSE,
                (fewer, more) if fewer < more => {
                    let tests = tests(model, BinaryOp::Ne, alive);
                    model.and(tests)
                }
                _ => {
                    let tests = tests(model, BinaryOp::Eq, dead);
                    model.or(tests)
                }
            }
        };
        let tests: Vec<_> = criterion.iter().map(of_counter).collect();
        model.and(tests)
    }
}
