//! Finds the *program counters* of a flat model: cells that only ever get literals, and that the paths
//! which change them test first.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::paths::{Path, paths};
use crate::analysis::access::Access;
use crate::arith::BinaryOp;
use crate::*;

/// The most values of a counter that are tried against a test other than `=`.
const MOST_TRIED: usize = 256;

pub(super) type Values = SmallVec<[i32; 2]>;

pub(super) struct Counter {
    /// A scalar variable, or a cell with a literal index.
    pub place: Expr,
    pub initial: i32,
    /// All that it can hold, in order.
    pub values: Vec<i32>,
}

/// What one path does with one counter.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Move {
    pub counter: usize,
    /// The values with which the path can fire, if it tests them.
    pub sources: Option<Values>,
    /// The steps before this one can fault whatever the counter holds.
    pub tested_from: usize,
    pub target: Option<i32>,
}

pub(super) struct ControlFlow {
    /// The likeliest first.
    pub counters: Vec<Counter>,
    pub paths: Vec<Path>,
    /// For each path, in the order in which it first uses the counters.
    pub moves: Vec<Vec<Move>>,
}

/// The cell that `place` is, if it is one cell of the state.
pub(super) fn cell_of(model: &Model, place: Expr) -> Option<(Var, i32)> {
    let is_cell = model.is_fixed(place)
        && model.reads(place, Reads::STATE)
        && model.is_scalar(model.type_of(place));
    let Access { var, cells } = Access::of(model, place).filter(|_| is_cell)?;
    Some((var, cells.as_point()?))
}

/// The cell that `test` reads, if it reads that and nothing else.
pub(super) fn only_cell(model: &Model, test: Expr) -> Option<Expr> {
    if model.reads(test, Reads::LOCAL | Reads::FUNCTION)
        || model.may_fault(test)
        || model.info(test).size > 4096
    {
        return None;
    }
    let (mut found, mut pending) = (None, SmallVec::<[Expr; 8]>::from_slice(&[test]));
    while let Some(expr) = pending.pop() {
        match &model[expr] {
            _ if !model.reads(expr, Reads::STATE) => {}
            ExprKind::Var(_) | ExprKind::Index(..)
                if !model.is_fixed(expr)
                    || found.replace(expr).is_some_and(|other| other != expr) =>
            {
                return None;
            }
            ExprKind::Var(_) | ExprKind::Index(..) => {}
            kind => kind.each_operand(|operand| pending.push(operand)),
        }
    }
    found
}

/// Whether `test`, which reads only `place`, holds where that is `value`.
pub(super) fn holds_at(model: &mut Model, test: Expr, place: Expr, value: i32) -> Option<bool> {
    let outcome = match model[test] {
        ExprKind::Binary(op, left, right) if left == place && model.as_literal(right).is_some() => {
            op.apply(value, model.as_literal(right)?).ok()
        }
        _ => {
            let literal = model.literal(model.type_of(place), value);
            let known = model.substitute(test, [(place, literal)]);
            model.as_literal(known)
        }
    };
    outcome.map(|outcome| outcome != 0)
}

impl Counter {
    /// The values for which `test` holds, if it is a test of this counter alone.
    pub fn satisfying(&self, model: &mut Model, test: Expr) -> Option<Values> {
        if let ExprKind::Binary(BinaryOp::Eq, left, right) = model[test]
            && left == self.place
            && let Some(value) = model.as_literal(right)
        {
            return Some(if self.values.binary_search(&value).is_ok() {
                smallvec![value]
            } else {
                smallvec![]
            });
        }
        if self.values.len() > MOST_TRIED || only_cell(model, test) != Some(self.place) {
            return None;
        }
        let outcomes = self
            .values
            .iter()
            .map(|&value| Some(holds_at(model, test, self.place, value)?.then_some(value)));
        outcomes.collect::<Option<Vec<_>>>().map(|all| all.into_iter().flatten().collect())
    }
}

/// The cells that some guard tests alone, and that get nothing but literals.
fn candidates(model: &Model) -> Vec<Counter> {
    let mut stored = IndexMap::<Expr, Option<Vec<i32>>, FxBuildHasher>::default();
    let (mut tested, mut indexed) = (FxHashSet::default(), FxHashSet::default());
    for body in model.bodies(model.main) {
        let is_setup = body == model[model.main].setup;
        model.each_store(body, &mut |place, value| {
            if !model.is_fixed(place) {
                return indexed.extend(model.root(place));
            }
            let values = stored.entry(place).or_insert(Some(Vec::new()));
            match (values.as_mut(), model.as_literal(value).filter(|_| !is_setup)) {
                (Some(values), Some(value)) => values.push(value),
                _ => *values = None,
            }
        });
        model.each_doing(body, Does::BLOCK, &mut |stmt| {
            if let StmtKind::Guard(condition) | StmtKind::Choose(_, condition, _) = &model[stmt] {
                tested.extend(
                    model.conjuncts(condition).iter().filter_map(|&test| only_cell(model, test)),
                );
            }
        });
    }
    let counter = |(place, values): (Expr, Option<Vec<i32>>)| {
        let (var, cell) = cell_of(model, place).filter(|_| tested.contains(&place))?;
        let (mut values, initial) = (values?, model.initial_cell(var, cell as usize));
        values.push(initial);
        values.sort_unstable();
        values.dedup();
        (model[var].role != Role::Scratch && !indexed.contains(&var)).then_some(Counter {
            place,
            initial,
            values,
        })
    };
    let mut all: Vec<_> = stored.into_iter().filter_map(counter).collect();
    all.sort_by_key(|counter| cell_of(model, counter.place));
    all
}

/// How the paths use one candidate.
#[derive(Clone, Default)]
struct Usage {
    /// The paths that test it.
    tests: Vec<usize>,
    /// How many of those write it, and how many others do.
    moves: usize,
    untested_writes: usize,
}

impl ControlFlow {
    /// The control flow of the main automaton. Each statement that `is_step` is a step of its own on a path,
    /// as far as paths can be cut.
    pub fn of(model: &mut Model, is_step: fn(&Model, Stmt) -> bool) -> ControlFlow {
        let candidates = candidates(model);
        let count = candidates.len();
        let flow = ControlFlow::along(model, candidates, is_step);
        let chosen = flow.likely_counters();
        let is_same = chosen.iter().copied().eq(0..count);
        if is_same { flow } else { flow.keeping(model, &chosen, is_step) }
    }

    /// The same model, with only these counters, in this order.
    pub fn keeping(
        self,
        model: &mut Model,
        kept: &[usize],
        is_step: fn(&Model, Stmt) -> bool,
    ) -> ControlFlow {
        let mut all: Vec<_> = self.counters.into_iter().map(Some).collect();
        ControlFlow::along(
            model,
            kept.iter().filter_map(|&counter| all[counter].take()).collect(),
            is_step,
        )
    }

    /// Leaves out the counters that some path writes inside one of its steps.
    fn along(
        model: &mut Model,
        counters: Vec<Counter>,
        is_step: fn(&Model, Stmt) -> bool,
    ) -> ControlFlow {
        let numbers: FxHashMap<_, _> =
            counters.iter().map(|counter| counter.place).zip(0..).collect();
        let matters = |model: &Model, stmt: Stmt| {
            is_step(model, stmt)
                || matches!(model[stmt], StmtKind::Assign(place, _) if numbers.contains_key(&place))
        };
        let paths = paths(model, &matters);
        let (mut hidden, mut seen) = (vec![false; counters.len()], FxHashSet::default());
        let is_compound = |step: &Stmt| {
            !matches!(model[*step], StmtKind::Assign(..))
                && model.does(*step, Does::WRITE | Does::CALL)
        };
        let mut pending: Vec<_> =
            paths.iter().flat_map(|path| &path.steps).copied().filter(is_compound).collect();
        while let Some(step) = pending.pop() {
            model.each_store(step, &mut |place, _| {
                numbers.get(&place).into_iter().for_each(|&counter: &usize| hidden[counter] = true)
            });
            model.each_call(step, |call, _| {
                pending.extend(seen.insert(call.action).then(|| model[call.action].body))
            });
        }
        if hidden.contains(&true) {
            let others =
                counters.into_iter().zip(hidden).filter(|entry| !entry.1).map(|entry| entry.0);
            return ControlFlow::along(model, others.collect(), is_step);
        }
        let moves = paths.iter().map(|path| moves_of(model, path, &counters, &numbers)).collect();
        ControlFlow { counters, paths, moves }
    }

    /// A candidate that every path tests before it writes is a counter, unless it is a mere flag that others
    /// watch. One that other paths also write, as when they start its process, is a counter only if it tells
    /// apart paths that no other does.
    fn likely_counters(&self) -> Vec<usize> {
        let mut usages = vec![Usage::default(); self.counters.len()];
        for (path, moves) in self.moves.iter().enumerate() {
            for own in moves {
                let usage = &mut usages[own.counter];
                usage.tests.extend(own.sources.is_some().then_some(path));
                usage.moves += usize::from(own.sources.is_some() && own.target.is_some());
                usage.untested_writes += usize::from(own.sources.is_none());
            }
        }
        let mut order: Vec<_> = (0..usages.len()).collect();
        order.sort_by_key(|&at| (usages[at].untested_writes, Reverse(usages[at].moves)));
        let mut is_covered = vec![false; self.paths.len()];
        order.retain(|&at| {
            let Usage { ref tests, moves, untested_writes } = usages[at];
            let is_flag = self.counters[at].values.len() <= 2 && tests.len() > moves;
            let is_needed = tests.iter().any(|&path| !is_covered[path]);
            let is_counter =
                moves >= untested_writes.max(1) && (is_needed || untested_writes == 0 && !is_flag);
            tests.iter().for_each(|&path| is_covered[path] |= is_counter);
            is_counter
        });
        order
    }
}

fn moves_of(
    model: &mut Model,
    path: &Path,
    counters: &[Counter],
    numbers: &FxHashMap<Expr, usize>,
) -> Vec<Move> {
    let mut moves = IndexMap::<usize, Move, FxBuildHasher>::default();
    let mut safe_from = 0;
    for (position, &step) in path.steps.iter().enumerate() {
        let blank = |counter| Move { counter, sources: None, tested_from: safe_from, target: None };
        match model[step] {
            StmtKind::Assign(place, value) if let Some(&counter) = numbers.get(&place) => {
                moves.entry(counter).or_insert_with(|| blank(counter)).target =
                    model.as_literal(value);
            }
            StmtKind::Guard(condition) => {
                for test in model.conjuncts(&condition).to_vec() {
                    let Some(&counter) =
                        only_cell(model, test).and_then(|place| numbers.get(&place))
                    else {
                        continue;
                    };
                    let Some(values) = counters[counter].satisfying(model, test) else { continue };
                    let own = moves.entry(counter).or_insert_with(|| blank(counter));
                    // A later test adds nothing if a fault may come first, or if the counter has moved on.
                    if own.target.is_none() && own.tested_from == safe_from {
                        own.sources
                            .get_or_insert_with(|| values.clone())
                            .retain(|value| values.contains(value));
                    }
                }
            }
            _ => {}
        }
        if model.does(step, Does::FAULT) {
            safe_from = position + 1;
        }
    }
    moves.into_values().collect()
}
