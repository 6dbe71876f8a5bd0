//! Decides CTL and LTL formulas.
//!
//! Both work on a graph that need not be whole. What its expanded part proves is a verdict, so a search can ask
//! as it goes, and many formulas share that search.

mod automaton;
pub(crate) mod ctl;
mod graph_sets;
mod lasso;
mod product;
mod scout;

use self::graph_sets::GraphSets;
use self::product::{Outcome, Product};
use self::scout::Scout;
use crate::agenda::Halt;
use crate::formula::{Formula, Formulas};
use crate::graph::{Graph, Space};
use crate::replay::Teller;
use crate::route::Route;
use crate::{Machine, Stop, Trace};

/// What all formulas of a run are decided under.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub formulas: &'a Formulas,
    pub is_fair: bool,
    /// None if no evidence is wanted.
    pub teller: Option<&'a Teller<'a>>,
    pub halt: Halt<'a>,
    /// The bytes that one check may take.
    pub room: u64,
}

/// Whether a formula holds, with its evidence. None if the graph does not tell yet.
pub(crate) type Decision = Result<Option<(bool, Option<Trace>)>, Stop>;

impl Context<'_> {
    /// The bytes that a route may take. None if no evidence is wanted.
    fn route_room(&self) -> Option<u64> {
        self.teller.map(|teller| teller.allowance().bytes)
    }

    fn tell(&self, route: Option<Route>, machine: &mut Machine) -> Option<Trace> {
        self.teller?.tell(&route?, None, machine)
    }
}

/// Decides each CTL formula in turn, on one graph.
pub(crate) fn check_ctl<'t>(
    space: &mut impl Space<'t>,
    is_whole: bool,
    formulas: &[Formula],
    context: Context,
    mut report: impl FnMut(usize, Decision),
) {
    let mut sets = GraphSets::new(space, is_whole, context);
    for (position, &formula) in formulas.iter().enumerate() {
        let found = ctl::decide(&mut sets, context.formulas, formula, context.route_room());
        let told = |(holds, route)| (holds, context.tell(route, sets.space.machine()));
        report(position, found.map(|found| found.map(told)));
    }
}

/// Decides an LTL formula. Where the graph does not tell, a scout goes deeper, for at most `effort` cells of states.
pub(crate) fn check_ltl<'t>(
    space: &mut impl Space<'t>,
    formula: Formula,
    effort: usize,
    context: Context,
) -> Decision {
    let prefix = match counterexample(space, formula, context)? {
        Outcome::Empty => return Ok(Some((true, None))),
        Outcome::Lasso(route) => return Ok(Some((false, context.tell(route, space.machine())))),
        Outcome::Prefix(route) => Some(route),
        Outcome::Unknown => None,
    };
    let mut scout = Scout::new(space.machine(), context.formulas, formula, effort);
    Ok(match (counterexample(&mut scout, formula, context)?, prefix) {
        (Outcome::Lasso(route), _) | (Outcome::Prefix(route), None) => {
            Some((false, context.tell(route, scout.machine())))
        }
        (_, Some(route)) => Some((false, context.tell(route, space.machine()))),
        (Outcome::Empty, _) if scout.has_all_initial_states => Some((true, None)),
        _ => None,
    })
}

fn counterexample<'t>(
    space: &mut impl Space<'t>,
    formula: Formula,
    context: Context,
) -> Result<Outcome, Stop> {
    let starts = space.graph().initial.clone();
    let holds = |graph: &Graph, condition, state| graph.truths(condition).contains(state);
    Product::new(space, !formula, starts, holds, context).find_path()
}
