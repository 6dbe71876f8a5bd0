//! The reachable states, with CTL's operators on their subsets, and the paths that show a verdict.

use rustc_hash::FxHashMap;

use super::forest::{EMPTY, Root};
use super::path::Value;
use super::relation::{NEVER, Relation};
use super::space::Space;
use super::term::{self, Term};
use crate::Stop;
use crate::format::{BinaryOp, ExprId};
use crate::formula::{self, Formula, Formulas};
use crate::route::Route;
use crate::temporal::ctl::Sets;

/// The most cells of states in the walk that looks for a loop.
const LONGEST_WALK: usize = 1 << 26;

pub(super) struct Reachable<'t> {
    pub space: Space<'t>,
    pub formulas: &'t Formulas,
    pub starts: &'t [Vec<i32>],
    pub all: Root,
    deadlocks: Option<Root>,
    /// The sum of all groups.
    step: Relation,
    /// The values of expressions in these states. None until one is asked for.
    values: Option<FxHashMap<ExprId, Value>>,
}

impl<'t> Reachable<'t> {
    pub fn new(
        mut space: Space<'t>,
        formulas: &'t Formulas,
        starts: &'t [Vec<i32>],
        all: Root,
    ) -> Self {
        let groups = space.kernel().compiled.groups.concat();
        let step = space.relations().sum(groups);
        Reachable { space, formulas, starts, all, deadlocks: None, step, values: None }
    }

    pub fn deadlocks(&mut self) -> Result<Root, Stop> {
        if let Some(known) = &self.deadlocks {
            return Ok(known.clone());
        }
        let found = self.space.disabled(self.space.kernel().compiled.groups.concat(), &self.all)?;
        Ok(self.deadlocks.insert(found).clone())
    }

    pub fn faulting(&mut self) -> Result<Root, Stop> {
        let sound = self.space.disabled(self.space.kernel().compiled.faults.clone(), &self.all)?;
        self.space.difference(&self.all, &sound)
    }

    /// None if `expr` calls a function.
    pub fn value(&mut self, expr: ExprId) -> Option<Value> {
        let settled = || self.space.kernel().settled_comparisons(*self.all);
        let known = self.values.get_or_insert_with(settled);
        self.space.value(expr, known)
    }

    /// Where a value is defined and not 0.
    pub fn truth(&mut self, (value, undefined): Value) -> Term {
        let terms = &mut self.space.relations().terms;
        let parts = [terms.truth(value), terms.not(undefined)];
        terms.and(parts)
    }

    /// The states where `condition` is `wanted`.
    pub fn select(&mut self, condition: Term, wanted: bool) -> Result<Root, Stop> {
        self.space.select(&self.all, condition, wanted)
    }

    /// The least and the greatest value, unless it is defined nowhere.
    pub fn bounds(&mut self, (value, undefined): Value) -> Result<Option<(i32, i32)>, Stop> {
        let defined = self.select(undefined, false)?;
        self.space.bounds(&defined, value)
    }

    fn term(&mut self, condition: Formula, done: &mut FxHashMap<Formula, Term>) -> Term {
        let positive = condition.positive();
        let term = done.get(&positive).copied().unwrap_or_else(|| {
            let node = self.formulas.node(positive);
            let operands: Vec<_> = node
                .operands()
                .into_iter()
                .map(|operand| crate::deep(|| self.term(operand, done)))
                .collect();
            let term = match *node {
                formula::Node::Atom(atom) => self
                    .value(atom)
                    .map(|value| self.truth(value))
                    .expect("no atom calls a function"),
                formula::Node::Iff(..) => {
                    self.space.relations().terms.binary(BinaryOp::Eq, operands[0], operands[1])
                }
                _ => self.space.relations().terms.junction(term::FALSE, operands),
            };
            *done.entry(positive).or_insert(term)
        });
        if condition.is_negated() { self.space.relations().terms.not(term) } else { term }
    }

    fn successors(&mut self, state: &[i32]) -> Result<Vec<Vec<i32>>, Stop> {
        self.space.kernel().limits.halt.check()?;
        let (ways, _) = self.space.machine().ways_out(state)?;
        Ok(ways.into_iter().map(|way| way.2).collect())
    }

    /// Growing sets, from `goal` to one that has a state of `starts`. Each adds states of `within` that lead into the
    /// one before, by one of `steps` in turn. None if that takes work past `patience`.
    fn rings(
        &mut self,
        starts: &Root,
        within: &Root,
        goal: &Root,
        steps: &[Relation],
        patience: u64,
    ) -> Result<Option<Vec<Root>>, Stop> {
        let mut rings = vec![goal.clone()];
        for &step in steps.iter().cycle() {
            let last = &rings[rings.len() - 1];
            if *self.space.intersection(last, starts)? != EMPTY {
                break;
            }
            if self.space.work() > patience {
                return Ok(None);
            }
            let earlier = self.space.preimage(step, within, last)?;
            let next = self.space.union(last, &earlier)?;
            if next != *last {
                rings.push(next);
            }
        }
        Ok(Some(rings))
    }

    /// A path from one of `starts` through `within` to `goal`, which must exist. It is a shortest one if that is
    /// cheap, and lacks its end if it takes more than `room`.
    pub fn route(
        &mut self,
        starts: &[Vec<i32>],
        within: &Root,
        goal: &Root,
        room: u64,
    ) -> Result<Route, Stop> {
        let sources = self.space.set_of(starts)?;
        let patience = 2 * self.space.work() + self.space.kernel().limits.tuning.least_patience;
        let rings = match self.rings(&sources, within, goal, &[self.step], patience)? {
            Some(rings) => rings,
            None => {
                let steps: Vec<_> = self
                    .space
                    .kernel()
                    .events
                    .iter()
                    .copied()
                    .filter(|&events| events != NEVER)
                    .collect();
                self.rings(&sources, within, goal, &steps, 8 * patience)?.ok_or(Stop::Steps)?
            }
        };
        let ring = |space: &Space, state: &[i32]| {
            rings.partition_point(|ring| !space.contains(ring, state))
        };
        let start =
            starts.iter().min_by_key(|start| ring(&self.space, start)).expect("a path has a start");
        let mut route = Route::within(start.clone(), room);
        while ring(&self.space, route.end()) > 0 {
            let next = self
                .successors(route.end())?
                .into_iter()
                .min_by_key(|next| ring(&self.space, next));
            let next = next.filter(|next| ring(&self.space, next) < ring(&self.space, route.end()));
            if route.go_to(next.expect("the machine takes each step that a relation does")).is_err()
            {
                break;
            }
        }
        Ok(route)
    }
}

impl Sets for Reachable<'_> {
    type Set = Root;

    fn unknown(&mut self) -> Option<Root> {
        None
    }

    fn condition(&mut self, condition: Formula) -> Result<Root, Stop> {
        let term = self.term(condition, &mut FxHashMap::default());
        self.select(term, true)
    }

    fn complement(&mut self, set: &Root) -> Result<Root, Stop> {
        self.space.difference(&self.all, set)
    }

    fn intersection(&mut self, one: &Root, other: &Root) -> Result<Root, Stop> {
        self.space.intersection(one, other)
    }

    fn union(&mut self, one: &Root, other: &Root) -> Result<Root, Stop> {
        self.space.union(one, other)
    }

    fn exists_next(&mut self, set: &Root) -> Result<Root, Stop> {
        self.space.preimage(self.step, &self.all, set)
    }

    fn exists_until(&mut self, before: &Root, goal: &Root) -> Result<Root, Stop> {
        self.space.leading_to(before, goal)
    }

    fn exists_globally(&mut self, set: &Root) -> Result<Root, Stop> {
        let deadlocks = self.deadlocks()?;
        let (ends, mut kept) = (self.space.intersection(set, &deadlocks)?, set.clone());
        loop {
            let going_on = self.space.preimage(self.step, &kept, &kept)?;
            let next = self.space.union(&going_on, &ends)?;
            if next == kept {
                return Ok(kept);
            }
            kept = next;
        }
    }

    fn initial(&mut self, set: &Root, is_inside: bool) -> Option<Vec<i32>> {
        self.starts.iter().find(|start| self.space.contains(set, start) == is_inside).cloned()
    }

    fn has_one_initial_state(&self) -> bool {
        self.starts.len() == 1
    }

    fn has_expanded_state(&self, set: &Root) -> bool {
        **set != EMPTY
    }

    fn contains(&self, set: &Root, state: &[i32]) -> bool {
        self.space.contains(set, state)
    }

    fn step_into(&mut self, route: &mut Route, set: &Root) -> Result<(), Stop> {
        let next = self.successors(route.end())?.into_iter().find(|next| self.contains(set, next));
        route.go_to(next.expect("such a successor is known"))
    }

    fn go_until(&mut self, route: &mut Route, before: &Root, goal: &Root) -> Result<(), Stop> {
        let rest = self.route(&[route.end().to_vec()], before, goal, route.room)?;
        route.append(rest)
    }

    fn stay_in(&mut self, route: &mut Route, set: &Root) -> Result<(), Stop> {
        let mut seen = FxHashMap::default();
        while route.cycle.is_none() {
            if seen.len() * route.end().len() > LONGEST_WALK {
                return Err(Stop::Memory);
            }
            seen.insert(route.end().to_vec(), route.legs.len());
            let mut inside = self.successors(route.end())?;
            inside.retain(|next| self.contains(set, next));
            if let Some(next) = inside.into_iter().min_by_key(|next| !seen.contains_key(next)) {
                let cycle = seen.get(&next).copied();
                route.go_to(next)?;
                route.cycle = cycle;
            } else {
                route.cycle = Some(route.legs.len());
            }
        }
        Ok(())
    }
}
