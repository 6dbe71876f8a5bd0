//! What is asked of each state, and the answers so far. Any search can ask these.

use std::collections::BTreeMap;

use crate::Table;
use crate::format::{ExprId, PropertyKind, Term};
use crate::machine::{Exhausted, Runner};

/// What can be asked of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Question {
    /// The property at this position.
    Property(usize),
    /// Whether a state without a transition is reachable.
    Deadlock,
    /// Whether a fault is: a path or a property that needs an undefined value.
    Fault,
    /// Whether the second kind of fault is: a state in which a condition of an asked property is undefined.
    /// [`explore`](crate::explore) always asks it, and [`verify`](crate::verify) where
    /// [`Options::questions`](crate::Options::questions) names it.
    UndefinedCondition,
}

impl Question {
    /// Whether `verdict` is bad news: a false property, or a deadlock or a fault that is reachable.
    pub fn is_violated_by(self, verdict: Verdict) -> bool {
        verdict == Verdict::Holds(!matches!(self, Question::Property(_)))
    }
}

/// The answer to a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Whether it holds.
    Holds(bool),
    /// The least and the greatest value.
    Bounds(i32, i32),
    /// It is an atom or was not asked, the search stopped before deciding it, or it asks for the bounds
    /// of a value that no state defines.
    Undecided,
}

/// An expression of a property, to be evaluated in each state.
#[derive(Clone, Copy)]
pub(crate) struct Check {
    /// Its position among the table's properties.
    pub property: usize,
    /// For [`PropertyKind::Atom`], the check is only whether it is defined.
    pub kind: PropertyKind,
    pub expr: ExprId,
}

impl Check {
    /// The check that decides a property, unless that is temporal or an atom.
    pub fn deciding(table: &Table, property: usize) -> Option<Check> {
        use PropertyKind::{Bounds, Invariant, Never, Reachable};
        let row = &table.contents.properties[property];
        match (row.kind, &row.formula[..]) {
            (kind @ (Reachable | Invariant | Never | Bounds), &[Term::Atom(expr)]) => {
                Some(Check { property, kind, expr })
            }
            _ => None,
        }
    }

    /// A check for each atom of `properties` that may be undefined.
    pub fn of_faults(table: &Table, properties: &[usize]) -> Vec<Check> {
        let partial = table.contents.partial_exprs();
        let terms = |&property: &usize| {
            table.contents.properties[property].formula.iter().map(move |term| (property, term))
        };
        let check = |(property, term): (usize, &Term)| match *term {
            Term::Atom(expr) if partial[expr as usize] => {
                Some(Check { property, kind: PropertyKind::Atom, expr })
            }
            _ => None,
        };
        properties.iter().flat_map(terms).filter_map(check).collect()
    }

    /// What a state that ends this check shows.
    pub fn finding(self) -> Finding {
        match self.kind {
            PropertyKind::Atom => Finding::Undefined(self.property),
            _ => Finding::Property(self.property),
        }
    }

    /// Whether a state in which the expression has this value ends the check.
    pub fn is_ended_by(self, value: Option<i32>) -> bool {
        match self.kind {
            PropertyKind::Atom => value.is_none(),
            PropertyKind::Bounds => false,
            kind => value.is_some_and(|value| value != 0) != (kind == PropertyKind::Invariant),
        }
    }

    /// The verdict on a safety property, if some state has ended its check or if none does.
    pub fn verdict(self, is_ended: bool) -> Verdict {
        Verdict::Holds(is_ended == (self.kind == PropertyKind::Reachable))
    }
}

/// What one state can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Finding {
    Deadlock,
    Fault,
    /// It takes too many steps.
    Overrun,
    /// It decides the property at this position.
    Property(usize),
    /// A condition of the property at this position is undefined in it.
    Undefined(usize),
}

/// The first state that shows a [`Finding`].
#[derive(Clone)]
pub(crate) struct Witness {
    /// Its distance from an initial state.
    pub depth: usize,
    pub state: Vec<i32>,
}

/// What *expanding* some states, which is to compute their successors, has counted.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub expanded: u64,
    pub edges: u64,
    pub transitions: u64,
    pub deadlocks: u64,
    pub faults: u64,
}

/// What has been learnt from expanding some states.
#[derive(Clone, Default)]
pub(crate) struct Answers {
    pub tally: Tally,
    pub witnesses: BTreeMap<Finding, Witness>,
    /// For each `bounds` property, the least and greatest values so far.
    pub bounds: BTreeMap<usize, (i32, i32)>,
}

impl Answers {
    /// Records `state` as the witness of `finding`, unless an earlier one is.
    pub fn note(&mut self, finding: Finding, depth: usize, state: &[i32]) {
        self.witnesses.entry(finding).or_insert_with(|| Witness { depth, state: state.to_vec() });
    }

    /// Checks the state in `frame`. Returns whether later states must be checked too.
    pub fn check(
        &mut self,
        check: Check,
        runner: &mut Runner,
        depth: usize,
        frame: &[i32],
    ) -> Result<bool, Exhausted> {
        let value = runner.evaluate(check.expr, frame)?;
        if let (PropertyKind::Bounds, Some(value)) = (check.kind, value) {
            self.widen_bounds(check.property, value, value);
        }
        let is_ended = check.is_ended_by(value);
        if is_ended {
            self.note(check.finding(), depth, runner.state_in(frame));
        }
        Ok(!is_ended)
    }

    /// Moves in what was learnt from later states.
    pub fn absorb(&mut self, later: &mut Answers) {
        let (Answers { tally, witnesses, bounds }, own) = (std::mem::take(later), &mut self.tally);
        own.expanded += tally.expanded;
        own.edges += tally.edges;
        own.transitions += tally.transitions;
        own.deadlocks += tally.deadlocks;
        own.faults += tally.faults;
        for (finding, witness) in witnesses {
            self.witnesses.entry(finding).or_insert(witness);
        }
        for (property, (lo, hi)) in bounds {
            self.widen_bounds(property, lo, hi);
        }
    }

    fn widen_bounds(&mut self, property: usize, lo: i32, hi: i32) {
        let known = self.bounds.entry(property).or_insert((lo, hi));
        *known = (known.0.min(lo), known.1.max(hi));
    }
}
