//! Replaces each set of 0/1 places, of which exactly one is marked, by a counter that says which.
//!
//! A set has that property if one of its places starts marked, and each path either leaves it alone, or
//! takes a token that it has tested for from one place and gives it to another. That is a place invariant
//! with weights of 1. The sets are found by a search with backtracking, within a budget.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::super::counters::{cell_of, holds_at, only_cell};
use super::super::paths::{Path, paths, set_paths};
use super::names::{StateNames, cell_name};
use crate::analysis::access::{Access, Footprints};
use crate::arith::BinaryOp;
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

/// The arcs that the search may look at for each arc of the net, and besides.
const EFFORT: usize = 20;
const LEAST_EFFORT: usize = 1_000_000;

#[derive(Default)]
struct Place {
    is_marked: bool,
    /// Whether it is only tested in guards, and only gains or loses single tokens.
    is_fit: bool,
    /// Each path that changes it, with the side that it is on.
    arcs: SmallVec<[(usize, usize); 2]>,
}

const TAKEN: usize = 0;
const GIVEN: usize = 1;

#[derive(Default)]
struct Net {
    places: IndexMap<Expr, Place, FxBuildHasher>,
    /// For each path, the places that it takes a token from, and those that it gives one to.
    sides: Vec<[SmallVec<[usize; 2]>; 2]>,
}

/// What the steps of a path do to a place.
#[derive(Clone, Copy)]
enum Change {
    Add(i32),
    Set(i32),
    Other,
}

impl Net {
    fn of(model: &mut Model, paths: &[Path]) -> Net {
        let (mut net, mut footprints) = (Net::default(), Footprints::default());
        // What is used in any other way.
        let mut others: Vec<Access> = Vec::new();
        for path in paths {
            let (guard, steps) = split(model, path);
            let mut changes = IndexMap::<Expr, Change, FxBuildHasher>::default();
            for &step in steps {
                match (as_change(model, step), &model[step]) {
                    (Some((place, change)), _) => {
                        _ = changes
                            .entry(place)
                            .and_modify(|known| *known = known.then(change))
                            .or_insert(change)
                    }
                    (None, StmtKind::Communicate(_, offers)) if offers.is_empty() => {}
                    (None, _) => {
                        let footprint = footprints.of(model, step);
                        others.extend(footprint.reads.into_iter().chain(footprint.writes));
                    }
                }
            }
            let mut needed = FxHashSet::default();
            for test in model.conjuncts(&guard).to_vec() {
                needed.extend(
                    only_cell(model, test)
                        .filter(|&place| holds_at(model, test, place, 0) == Some(false)),
                );
            }
            net.add_path(model, changes, &needed);
        }
        let indexed = |kind: &ExprKind| matches!(*kind, ExprKind::Index(_, index) if model.reads(index, Reads::STATE));
        let roots = model
            .all_exprs()
            .filter(|kind| indexed(kind))
            .filter_map(|kind| model.root(model.find(kind)?));
        let mut unfit: FxHashSet<_> = roots
            .chain(others.iter().filter(|access| access.cells.len() > 1).map(|access| access.var))
            .collect();
        for path in paths.iter().filter(|path| !path.choices.is_empty()) {
            model.each_var(split(model, path).0, Reads::STATE, |var| _ = unfit.insert(var));
        }
        let cells: FxHashSet<_> =
            others.iter().map(|access| (access.var, access.cells.lo)).collect();
        for (&place, data) in &mut net.places {
            data.is_fit &= cell_of(model, place)
                .is_some_and(|cell| !unfit.contains(&cell.0) && !cells.contains(&cell));
        }
        net
    }

    fn add_path(
        &mut self,
        model: &Model,
        changes: IndexMap<Expr, Change, FxBuildHasher>,
        needed: &FxHashSet<Expr>,
    ) {
        let mut sides: [SmallVec<_>; 2] = Default::default();
        for (place, change) in changes {
            let entry = self.places.entry(place);
            let (number, is_needed) = (entry.index(), needed.contains(&place));
            let data = entry.or_insert_with(|| {
                let initial =
                    cell_of(model, place).map(|(var, cell)| model.initial_cell(var, cell as usize));
                Place {
                    is_marked: initial == Some(1),
                    is_fit: matches!(initial, Some(0 | 1)),
                    ..Place::default()
                }
            });
            let side = match (change, is_needed) {
                (Change::Add(0), _) | (Change::Set(1), true) => continue,
                (Change::Add(-1) | Change::Set(0), true) => TAKEN,
                (Change::Add(1) | Change::Set(1), _) => GIVEN,
                _ => {
                    data.is_fit = false;
                    continue;
                }
            };
            data.arcs.push((self.sides.len(), side));
            sides[side].push(number);
        }
        self.sides.push(sides);
    }
}

impl Change {
    fn then(self, next: Change) -> Change {
        match (self, next) {
            (Change::Add(one), Change::Add(other)) => Change::Add(one.wrapping_add(other)),
            (Change::Set(value), Change::Add(amount)) => Change::Set(value.wrapping_add(amount)),
            (_, Change::Set(_)) => next,
            _ => Change::Other,
        }
    }
}

fn as_change(model: &Model, step: Stmt) -> Option<(Expr, Change)> {
    let StmtKind::Assign(place, value) = model[step] else { return None };
    let (base, amount) = model.split_offset(value);
    let change =
        if base == place { Change::Add(amount) } else { Change::Set(model.as_literal(value)?) };
    let is_stored = cell_of(model, place).is_some_and(|cell| model[cell.0].role != Role::Scratch);
    (is_stored && !model.does(step, Does::FAULT)).then_some((place, change))
}

/// The guard of a path, and its other steps.
fn split<'p>(model: &Model, path: &'p Path) -> (Expr, &'p [Stmt]) {
    match path.steps.first().map(|&first| &model[first]) {
        Some(&StmtKind::Guard(condition)) => (condition, &path.steps[1..]),
        _ => (Expr::TRUE, &path.steps),
    }
}

struct Search<'n> {
    net: &'n Net,
    /// The places of this set and of earlier ones.
    is_taken: Vec<bool>,
    members: Vec<usize>,
    /// For each path, whether the set has a place on each of its sides.
    touched: Vec<[bool; 2]>,
    /// The paths that the set touches.
    pending: Vec<usize>,
    effort: usize,
}

impl Search<'_> {
    /// Adds `place`, and then what balances each path from `pending[next]` on. Undoes that if it fails.
    fn grow(&mut self, place: usize, next: usize) -> bool {
        let Place { is_marked, is_fit, ref arcs } = self.net.places[place];
        self.effort = self.effort.saturating_sub(1 + arcs.len());
        let clashes = arcs.iter().any(|&(path, side)| self.touched[path][side]);
        if !is_fit
            || self.is_taken[place]
            || is_marked != self.members.is_empty()
            || clashes
            || self.effort == 0
        {
            return false;
        }
        let earlier = self.pending.len();
        self.mark(place, true);
        self.members.push(place);
        self.pending.extend(arcs.iter().map(|arc| arc.0));
        let open =
            (next..self.pending.len()).find(|&at| self.touched[self.pending[at]] != [true; 2]);
        let Some(open) = open else { return true };
        let path = self.pending[open];
        let mut options =
            self.net.sides[path][if self.touched[path][TAKEN] { GIVEN } else { TAKEN }].clone();
        // A place with few arcs is likelier to belong to one process than to be a lock between several.
        options
            .sort_by_key(|&option| self.net.places.get_index(option).map(|own| own.1.arcs.len()));
        if options.into_iter().any(|option| deep(|| self.grow(option, open + 1))) {
            return true;
        }
        self.pending.truncate(earlier);
        self.members.pop();
        self.mark(place, false);
        false
    }

    fn mark(&mut self, place: usize, is_member: bool) {
        self.is_taken[place] = is_member;
        self.net.places[place]
            .arcs
            .iter()
            .for_each(|&(path, side)| self.touched[path][side] = is_member);
    }

    /// Disjoint sets, each with its marked place first.
    fn sets(net: &Net) -> Vec<Vec<usize>> {
        let mut starts: Vec<_> =
            (0..net.places.len()).filter(|&place| net.places[place].is_marked).collect();
        starts.sort_by_key(|&place| net.places[place].arcs.len());
        let arcs: usize = net.places.values().map(|place| place.arcs.len()).sum();
        let (is_taken, touched) =
            (vec![false; net.places.len()], vec![[false; 2]; net.sides.len()]);
        let mut search = Search {
            net,
            is_taken,
            members: Vec::new(),
            touched,
            pending: Vec::new(),
            effort: EFFORT * arcs + LEAST_EFFORT,
        };
        let mut sets = Vec::new();
        for start in starts {
            // One hard start must leave some effort to the others.
            let kept = search.effort / 2;
            search.effort -= kept;
            if search.grow(start, 0) {
                search.pending.drain(..).for_each(|path| search.touched[path] = [false; 2]);
                sets.push(std::mem::take(&mut search.members));
            }
            search.effort += kept;
        }
        sets.retain(|set| set.len() > 1);
        sets
    }
}

pub(super) fn merge_places(model: &mut Model, names: &mut StateNames) {
    let mut paths = paths(model, &super::communicates);
    let net = Net::of(model, &paths);
    let (mut values, mut moves) = (FxHashMap::default(), vec![Vec::new(); paths.len()]);
    for set in Search::sets(&net) {
        let places: Vec<_> = set.iter().filter_map(|&place| net.places.get_index(place)).collect();
        let cells: Vec<_> = places.iter().filter_map(|place| cell_of(model, *place.0)).collect();
        let shown: Vec<_> =
            cells.iter().map(|&cell| model.names.intern(&cell_name(model, cell))).collect();
        let (ty, span, main) = (
            model.range_type(Interval::new(0, set.len() as i32 - 1)),
            model[cells[0].0].span,
            model.main,
        );
        let var = model.add_var(shown[0], ty, Role::State, span);
        model[var].init = Some(Expr::ZERO);
        model[main].variables.push(var);
        names.places.insert(var, shown);
        let counter = model.read(var);
        for ((&place, data), number) in places.into_iter().zip(0..) {
            let is_here = model.with_literal(BinaryOp::Eq, counter, number);
            values.insert(
                place,
                if model.is_bool(model.type_of(place)) { is_here } else { model.as_int(is_here) },
            );
            let number = model.int(number);
            for &(path, _) in data.arcs.iter().filter(|arc| arc.1 == GIVEN) {
                moves[path].push(model.assign(counter, number, paths[path].span));
            }
        }
    }
    if values.is_empty() {
        return;
    }
    let mut substitution = Substitution::<true>::new(model, values.clone());
    for (path, moves) in paths.iter_mut().zip(moves) {
        path.steps.retain(|&step| !matches!(model[step], StmtKind::Assign(place, _) if values.contains_key(&place)));
        path.steps.iter_mut().take(1).for_each(|guard| *guard = substitution.stmt(model, *guard));
        path.steps.extend(moves);
    }
    substitution.observers(model);
    set_paths(model, &paths);
}
