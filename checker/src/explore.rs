//! The explorer: puts together a machine, a search, the questions and the evidence.

use std::collections::BTreeMap;

use crate::evidence::{PartialTrace, overrun};
use crate::questions::{Finding, safety_questions};
use crate::replay::replay;
use crate::search::{self, Summary};
use crate::{Fault, Machine, Options, Overrun, Stop, Table, Trace, Verdict};

/// What a search found. If it stopped early, the counts are those so far.
#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// One for each property of the table, with a trace to the state that decides it, if one does.
    pub properties: Vec<(Verdict, Option<Trace>)>,
    /// A trace to a deadlock.
    pub deadlock: Option<Trace>,
    /// A trace to a state with a fault.
    pub fault: Option<Trace>,
    /// A fault that dropped what would have been an initial state.
    pub initial_fault: Option<Fault>,
    /// With [`Stop::Steps`], the state that takes too many, unless finding the initial states does.
    pub overrun: Option<Overrun>,
}

/// Visits every reachable state of `table`, and decides its safety properties and bounds.
pub fn explore(table: &Table, options: &Options) -> Report {
    let mut search = search::start(table, safety_questions(table), options);
    let Summary { states, initial, stopped, initial_fault, answers } = search.run();

    let is_wanted =
        |finding| options.traces || matches!(finding, Finding::Fault | Finding::Overrun);
    let wanted = answers.witnesses.iter().filter(|(finding, _)| is_wanted(**finding));
    let mut partial: Vec<_> = wanted
        .map(|(&finding, witness)| PartialTrace::to(finding, witness, options.trace_ends))
        .collect();
    partial.iter_mut().for_each(|trace| trace.route = options.unreduced.map(|_| Vec::new()));
    search.trace_back(&mut partial);
    let machine = search.machine();
    let mut unreduced = options
        .unreduced
        .map(|table| Machine::with_limit(table, options.engine, options.max_steps));
    let finish = |trace: PartialTrace| {
        let real = unreduced
            .as_mut()
            .and_then(|unreduced| replay(&trace, table, unreduced, options.trace_ends));
        (trace.finding, real.unwrap_or_else(|| trace.finish(machine)))
    };
    let mut traces: BTreeMap<_, _> = partial.into_iter().map(finish).collect();

    let properties = table.properties().enumerate().map(|(number, property)| {
        let verdict = answers.verdict(number, property.kind(), stopped.is_none());
        (verdict, traces.remove(&Finding::Property(number)))
    });
    Report {
        states,
        initial,
        edges: answers.edges,
        transitions: answers.transitions,
        deadlocks: answers.deadlocks,
        faults: answers.faults,
        stopped,
        properties: properties.collect(),
        deadlock: traces.remove(&Finding::Deadlock),
        fault: traces.remove(&Finding::Fault),
        initial_fault,
        overrun: traces
            .remove(&Finding::Overrun)
            .map(|trace| overrun(machine, &answers.witnesses[&Finding::Overrun], trace)),
    }
}
