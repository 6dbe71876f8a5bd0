//! What a run has found.

use std::collections::BTreeMap;

use crate::agenda::Agenda;
use crate::questions::Finding;
use crate::{Fault, Overrun, Question, Stop, Table, Trace, Verdict};

/// What a search found. If it stopped early, the counts are those so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Reachable states.
    pub states: u64,
    /// Initial states.
    pub initial: u64,
    /// Distinct pairs of source and target.
    pub edges: u64,
    /// Distinct triples of source, label and target.
    pub transitions: u64,
    /// States without a transition.
    pub deadlocks: u64,
    /// States with a path that faults.
    pub faults: u64,
    /// Why the search is incomplete, if it is.
    pub stopped: Option<Stop>,
    /// One for each property of the table, with the evidence for it, if there is any.
    pub properties: Vec<(Verdict, Option<Trace>)>,
    /// Whether a deadlock is reachable, if that is known.
    pub has_deadlock: Option<bool>,
    /// Whether a fault is, if that is known. For [`verify`](crate::verify), an undefined condition is one too.
    pub has_fault: Option<bool>,
    /// A trace to a deadlock.
    pub deadlock: Option<Trace>,
    /// A trace to a state with a fault.
    pub fault: Option<Trace>,
    /// A fault that dropped what would have been an initial state.
    pub initial_fault: Option<Fault>,
    /// The position of a property with an undefined condition, and a trace to where it is so.
    pub undefined: Option<(usize, Trace)>,
    /// With [`Stop::Steps`], the state that takes too many, unless finding the initial states does.
    pub overrun: Option<Overrun>,
    /// After a complete search: for each group, whether it has a transition.
    pub fired: Option<Vec<bool>>,
    /// If the symbolic engine has found all states, its counts. The numbers above are then these, or `u64::MAX` if they
    /// are larger, or 0 if they are unknown.
    pub counts: Option<Counts>,
}

/// Counts of any size, in decimal. [`verify`](crate::verify) leaves out those that it does not need.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// As [`Report::states`].
    pub states: String,
    /// As [`Report::transitions`].
    pub transitions: Option<String>,
    /// As [`Report::deadlocks`].
    pub deadlocks: Option<String>,
    /// As [`Report::faults`].
    pub faults: Option<String>,
}

impl Report {
    pub(crate) fn set_counts(&mut self, counts: Counts) {
        let number =
            |count: Option<&String>| count.map_or(0, |digits| digits.parse().unwrap_or(u64::MAX));
        (self.states, self.transitions) =
            (number(Some(&counts.states)), number(counts.transitions.as_ref()));
        (self.deadlocks, self.faults) =
            (number(counts.deadlocks.as_ref()), number(counts.faults.as_ref()));
        self.counts = Some(counts);
    }
}

/// What an engine hands back. Its verdicts are on the agenda.
#[derive(Default)]
pub(crate) struct Findings {
    pub report: Report,
    pub traces: BTreeMap<Finding, Trace>,
}

impl Findings {
    /// Those of two engines together. The counts are those of one that has seen all states: if both have, of the symbolic one if that `is_preferred`.
    pub fn with(self, symbolic: Findings, is_preferred: bool, agenda: &Agenda) -> Findings {
        let is_symbolic =
            symbolic.report.counts.is_some() && (is_preferred || self.report.stopped.is_some());
        let (mut kept, mut other) = if is_symbolic { (symbolic, self) } else { (self, symbolic) };
        if is_symbolic && !agenda.is_done() {
            (kept.report.stopped, kept.report.overrun) =
                (other.report.stopped, other.report.overrun);
        } else if is_symbolic {
            kept.report.stopped = None;
        }
        // Explicit traces are always shortest ones.
        if !is_symbolic {
            std::mem::swap(&mut kept.traces, &mut other.traces);
        }
        kept.traces.append(&mut other.traces);
        kept
    }

    pub fn into_report(self, table: &Table, agenda: &Agenda) -> Report {
        let Findings { report, mut traces } = self;
        let is_reachable = |question| match agenda.verdict(question) {
            Verdict::Holds(is_reachable) => Some(is_reachable),
            _ => None,
        };
        let property = |number| {
            (agenda.verdict(Question::Property(number)), traces.remove(&Finding::Property(number)))
        };
        let undefined = |(finding, trace)| {
            if let Finding::Undefined(property) = finding { Some((property, trace)) } else { None }
        };
        Report {
            properties: (0..table.contents.properties.len()).map(property).collect(),
            has_deadlock: is_reachable(Question::Deadlock),
            has_fault: is_reachable(Question::Fault),
            deadlock: traces.remove(&Finding::Deadlock),
            fault: traces.remove(&Finding::Fault),
            undefined: traces.into_iter().find_map(undefined),
            ..report
        }
    }
}
