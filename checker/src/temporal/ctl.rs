//! Decides a CTL formula from the sets of states in which its parts hold, and finds its evidence.
//!
//! Where some states are not expanded, each part has two sets: where it surely holds, and where it possibly does.

use rustc_hash::FxHashMap;

use crate::formula::{Formula, Formulas, Node};
use crate::route::Route;
use crate::{Stop, deep};

/// The most branches in the evidence for one formula.
const MOST_BRANCHES: usize = 32;

/// Sets of reachable states, as an engine keeps them. A path may end.
pub(crate) trait Sets {
    type Set: Clone;

    /// The states that are not expanded, unless all are.
    fn unknown(&mut self) -> Option<Self::Set>;
    /// The expanded states in which a positive condition holds.
    fn condition(&mut self, condition: Formula) -> Result<Self::Set, Stop>;
    fn complement(&mut self, set: &Self::Set) -> Result<Self::Set, Stop>;
    fn intersection(&mut self, one: &Self::Set, other: &Self::Set) -> Result<Self::Set, Stop>;
    fn union(&mut self, one: &Self::Set, other: &Self::Set) -> Result<Self::Set, Stop>;
    fn exists_next(&mut self, set: &Self::Set) -> Result<Self::Set, Stop>;
    fn exists_until(&mut self, before: &Self::Set, goal: &Self::Set) -> Result<Self::Set, Stop>;
    fn exists_globally(&mut self, set: &Self::Set) -> Result<Self::Set, Stop>;

    /// The first initial state that is in `set`, or with `is_inside` false that is not.
    fn initial(&mut self, set: &Self::Set, is_inside: bool) -> Option<Vec<i32>>;
    fn has_one_initial_state(&self) -> bool;
    fn has_expanded_state(&self, set: &Self::Set) -> bool;
    fn contains(&self, set: &Self::Set, state: &[i32]) -> bool;

    /// Each extends a route from its end, where such a path is known to start.
    fn step_into(&mut self, route: &mut Route, set: &Self::Set) -> Result<(), Stop>;
    fn go_until(
        &mut self,
        route: &mut Route,
        before: &Self::Set,
        goal: &Self::Set,
    ) -> Result<(), Stop>;
    /// From every state of `set`, a path stays in it.
    fn stay_in(&mut self, route: &mut Route, set: &Self::Set) -> Result<(), Stop>;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bound {
    Sure,
    Possible,
}

struct Checker<'a, S: Sets> {
    sets: &'a mut S,
    formulas: &'a Formulas,
    unknown: Option<S::Set>,
    done: FxHashMap<(Formula, Bound), S::Set>,
    existential: FxHashMap<Formula, bool>,
    branches: usize,
}

/// Whether `formula` holds in every initial state, if the sets tell, and its evidence if it has any and there is
/// `room` for that. The verdict stands even if its evidence is too costly to find.
pub(crate) fn decide<S: Sets>(
    sets: &mut S,
    formulas: &Formulas,
    formula: Formula,
    room: Option<u64>,
) -> Result<Option<(bool, Option<Route>)>, Stop> {
    let unknown = sets.unknown();
    let mut checker = Checker {
        sets,
        formulas,
        unknown,
        done: FxHashMap::default(),
        existential: FxHashMap::default(),
        branches: 0,
    };
    let Some(holds) = checker.verdict(formula)? else { return Ok(None) };
    let shown = formula.negated_if(!holds);
    let route = match room {
        Some(room) if !holds || checker.is_existential(shown) => checker.route(shown, room),
        _ => None,
    };
    Ok(Some((holds, route)))
}

impl<S: Sets> Checker<'_, S> {
    fn verdict(&mut self, formula: Formula) -> Result<Option<bool>, Stop> {
        let formulas = self.formulas;
        // All states are reachable from a single initial one, so the top of a formula often needs no set.
        if self.sets.has_one_initial_state() && formulas.is_temporal(formula) {
            match *formulas.node(formula) {
                Node::And(ref all) => {
                    let mut verdict = Some(!formula.is_negated());
                    for &one in all {
                        match deep(|| self.verdict(one))? {
                            Some(false) => return Ok(Some(formula.is_negated())),
                            own => verdict = own.and(verdict),
                        }
                    }
                    return Ok(verdict);
                }
                Node::ExistsUntil(Formula::TRUE, goal) => {
                    let goal = self.sure(goal)?;
                    let is_reached = self.sets.has_expanded_state(&goal);
                    return Ok((is_reached || self.unknown.is_none())
                        .then_some(is_reached != formula.is_negated()));
                }
                _ => {}
            }
        }
        let possible = self.set(formula, Bound::Possible)?;
        if self.sets.initial(&possible, false).is_some() {
            return Ok(Some(false));
        }
        let sure = self.sure(formula)?;
        Ok(self.sets.initial(&sure, false).is_none().then_some(true))
    }

    fn sure(&mut self, formula: Formula) -> Result<S::Set, Stop> {
        self.set(formula, Bound::Sure)
    }

    fn set(&mut self, formula: Formula, bound: Bound) -> Result<S::Set, Stop> {
        let bound = if self.unknown.is_some() { bound } else { Bound::Sure };
        if let Some(known) = self.done.get(&(formula, bound)) {
            return Ok(known.clone());
        }
        let mut set = deep(|| self.compute(formula, bound))?;
        if let (Some(unknown), Bound::Possible) = (&self.unknown, bound) {
            set = self.sets.union(&set, unknown)?;
        }
        self.done.insert((formula, bound), set.clone());
        Ok(set)
    }

    fn all(&mut self, formulas: &[Formula], bound: Bound) -> Result<S::Set, Stop> {
        let first = self.set(formulas[0], bound)?;
        formulas[1..].iter().try_fold(first, |all, &one| {
            let own = self.set(one, bound)?;
            self.sets.intersection(&all, &own)
        })
    }

    fn compute(&mut self, formula: Formula, bound: Bound) -> Result<S::Set, Stop> {
        if formula.is_negated() {
            let opposite = self
                .set(!formula, if bound == Bound::Sure { Bound::Possible } else { Bound::Sure })?;
            return self.sets.complement(&opposite);
        }
        match *self.formulas.node(formula) {
            _ if !self.formulas.is_temporal(formula) => self.sets.condition(formula),
            Node::And(ref all) => self.all(all, bound),
            Node::Iff(p, q) => {
                let (both, neither) = (self.all(&[p, q], bound)?, self.all(&[!p, !q], bound)?);
                self.sets.union(&both, &neither)
            }
            Node::ExistsNext(p) => self.set(p, bound).and_then(|set| self.sets.exists_next(&set)),
            Node::ExistsGlobally(p) => {
                self.set(p, bound).and_then(|set| self.sets.exists_globally(&set))
            }
            Node::ExistsUntil(before, goal) => {
                let (before, goal) = (self.set(before, bound)?, self.set(goal, bound)?);
                self.sets.exists_until(&before, &goal)
            }
            _ => unreachable!("each temporal operator of CTL has its quantifier"),
        }
    }

    /// Whether a path can show something of `formula`.
    fn is_existential(&mut self, formula: Formula) -> bool {
        if let Some(&known) = self.existential.get(&formula) {
            return known;
        }
        let answer = match *self.formulas.node(formula) {
            _ if !self.formulas.is_temporal(formula) => false,
            Node::And(ref all) => deep(|| {
                all.iter().any(|one| self.is_existential(one.negated_if(formula.is_negated())))
            }),
            Node::Iff(..) => true,
            _ => !formula.is_negated(),
        };
        *self.existential.entry(formula).or_insert(answer)
    }

    /// The evidence for `formula`, which holds in some initial state.
    fn route(&mut self, formula: Formula, room: u64) -> Option<Route> {
        let known = if self.sets.has_one_initial_state() { Formula::TRUE } else { formula };
        let starts = self.sure(known).ok()?;
        let mut route = Route::within(self.sets.initial(&starts, true)?, room);
        match self.explain(formula, &mut route) {
            Ok(()) => Some(route),
            Err(Stop::Memory) => Some(Route { lacks_end: true, ..route }),
            Err(_) => None,
        }
    }

    fn holds_at_end(&mut self, formula: Formula, route: &Route) -> Result<bool, Stop> {
        self.sure(formula).map(|set| self.sets.contains(&set, route.end()))
    }

    /// Extends `route` to show `formula`, which holds at its end.
    fn explain(&mut self, formula: Formula, route: &mut Route) -> Result<(), Stop> {
        if !self.is_existential(formula) {
            return Ok(());
        }
        let start = route.legs.len();
        deep(|| match *self.formulas.node(formula) {
            Node::And(ref all) if formula.is_negated() => {
                for &one in all {
                    if self.holds_at_end(!one, route)? {
                        return self.explain(!one, route);
                    }
                }
                Ok(())
            }
            Node::And(ref all) => self.explain_all(all, route),
            Node::Iff(p, q) => {
                let is_false = !self.holds_at_end(p, route)?;
                self.explain_all(
                    &[p.negated_if(is_false), q.negated_if(is_false != formula.is_negated())],
                    route,
                )
            }
            Node::ExistsNext(p) => {
                self.sure(p).and_then(|set| self.sets.step_into(route, &set))?;
                self.explain(p, route)
            }
            Node::ExistsUntil(before, goal) => {
                let sets = (self.sure(before)?, self.sure(goal)?);
                self.sets.go_until(route, &sets.0, &sets.1)?;
                (start..route.legs.len())
                    .try_for_each(|after| self.branch(before, route, after))?;
                self.explain(goal, route)
            }
            Node::ExistsGlobally(p) => {
                self.sure(formula).and_then(|set| self.sets.stay_in(route, &set))?;
                let end = route.legs.len() + usize::from(route.cycle == Some(route.legs.len()));
                (start..end).try_for_each(|after| self.branch(p, route, after))
            }
            _ => Ok(()),
        })
    }

    /// The last that has a path goes on with `route`, and the others branch off.
    fn explain_all(&mut self, formulas: &[Formula], route: &mut Route) -> Result<(), Stop> {
        let mut shown: Vec<_> =
            formulas.iter().copied().filter(|&one| self.is_existential(one)).collect();
        let last = shown.pop();
        shown.into_iter().try_for_each(|one| self.branch(one, route, route.legs.len()))?;
        last.map_or(Ok(()), |last| self.explain(last, route))
    }

    fn branch(&mut self, formula: Formula, route: &mut Route, after: usize) -> Result<(), Stop> {
        if self.branches == MOST_BRANCHES || !self.is_existential(formula) {
            return Ok(());
        }
        self.branches += 1;
        // The other half is left for the rest of `route`.
        let room = route.room / 2;
        let mut branch = Route::within(route.state(after).to_vec(), room);
        match self.explain(formula, &mut branch) {
            Err(Stop::Memory) => {
                (self.branches, route.lacks_branches) = (MOST_BRANCHES, true);
                return Ok(());
            }
            outcome => outcome?,
        }
        route.room -= room - branch.room;
        route.lacks_branches |= std::mem::take(&mut branch.lacks_branches);
        if !branch.legs.is_empty() || branch.cycle.is_some() || !branch.branches.is_empty() {
            route.branches.push((after, branch));
        }
        Ok(())
    }
}
