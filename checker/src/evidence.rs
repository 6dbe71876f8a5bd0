//! Evidence for an answer: a path of states, told in the terms of the source.
//!
//! A search finds the path, from its end backwards. This module knows nothing of how.

use crate::questions::{Finding, Witness};
use crate::{Communication, Fault, Machine, Waiting};

/// Where a search ran out of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrun {
    /// A trace to the state.
    pub trace: Trace,
    /// The file and the line of the transition that was running, if one was.
    pub source: Option<(String, u32)>,
}

/// A shortest path from an initial state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// Every variable in the initial state.
    pub start: Vec<Change>,
    /// The transitions, in order.
    pub steps: Vec<Step>,
    /// How many [`Options::trace_ends`](crate::Options::trace_ends) has left out of the middle of `steps`.
    pub omitted: usize,
    /// In a trace to a fault, the fault that its last state has.
    pub fault: Option<Fault>,
    /// In a trace to a deadlock of a network, what each instance waits for there.
    pub waiting: Vec<Waiting>,
}

/// One transition of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// As `Load !3`, or for a GAL transition as `move(i = 0, j = 1)`.
    pub label: String,
    /// The file and the line of the transition, if they are known.
    pub source: Option<(String, u32)>,
    /// The variables and cells that it changed.
    pub changes: Vec<Change>,
    /// In a network, the instances that take part, in their order.
    pub partners: Vec<Communication>,
    /// If the label is `tau` because its gate is hidden: that gate, with its values.
    pub hidden: Option<String>,
}

/// A variable or a cell of the source, and its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// Such as `queue[2]`.
    pub name: String,
    /// As NTIF writes it.
    pub value: String,
}

/// A transition into a known state.
#[derive(Clone)]
pub(crate) struct Predecessor {
    pub state: Vec<i32>,
    pub group: u32,
    pub label: Box<[i32]>,
}

/// A trace that grows from its end. It keeps no states but its two ends, since it may be very long.
pub(crate) struct PartialTrace {
    pub finding: Finding,
    /// The earliest state so far, and its distance from an initial state.
    pub earliest: Witness,
    end: Witness,
    /// How many steps to keep at either end.
    kept: usize,
    /// The last one first.
    steps: Vec<Step>,
    /// If it is to be replayed: each step as its label and its target, the last one first.
    pub route: Option<Vec<(String, Vec<i32>)>>,
}

fn changes(values: Vec<(String, String)>) -> Vec<Change> {
    values.into_iter().map(|(name, value)| Change { name, value }).collect()
}

impl PartialTrace {
    pub fn to(finding: Finding, end: &Witness, kept: usize) -> Self {
        PartialTrace {
            finding,
            earliest: end.clone(),
            end: end.clone(),
            kept,
            steps: Vec::new(),
            route: None,
        }
    }

    pub fn prepend(
        &mut self,
        machine: &mut Machine,
        Predecessor { state, group, label }: Predecessor,
    ) {
        let depth = self.earliest.depth - 1;
        if let Some(route) = &mut self.route {
            route.push((machine.label_text(&label, false), self.earliest.state.clone()));
        }
        if depth < self.kept || self.end.depth - depth <= self.kept {
            let table = machine.table;
            let (partners, hidden) = machine.partners(&state, group, &label, &self.earliest.state);
            self.steps.push(Step {
                partners,
                hidden,
                label: machine.label_text(&label, true),
                source: table.owned_source(table.contents.groups[group as usize].place),
                changes: changes(machine.differences(Some(&state), &self.earliest.state)),
            });
        }
        self.earliest = Witness { depth, state };
    }

    /// The whole trace, once it has reached an initial state.
    pub fn finish(mut self, machine: &mut Machine) -> Trace {
        self.steps.reverse();
        let fault = |machine: &mut Machine| machine.successors(&self.end.state).ok()?.fault;
        Trace {
            start: changes(machine.differences(None, &self.earliest.state)),
            omitted: self.end.depth - self.steps.len(),
            fault: if self.finding == Finding::Fault { fault(machine) } else { None },
            waiting: if self.finding == Finding::Deadlock {
                machine.waiting(&self.end.state)
            } else {
                Vec::new()
            },
            steps: self.steps,
        }
    }
}

/// Finds the group in which the steps of `witness` run out.
pub(crate) fn overrun(machine: &mut Machine, witness: &Witness, trace: Trace) -> Overrun {
    let Machine { table, runner, .. } = machine;
    let mut frame = runner.new_frame();
    frame[..witness.state.len()].copy_from_slice(&witness.state);
    runner.begin();
    let last = table.contents.groups.iter().zip(0..).find(|&(_, number)| {
        runner.group_successors(number, &mut frame, |_| {});
        runner.end().is_err()
    });
    Overrun { trace, source: last.and_then(|(group, _)| table.owned_source(group.place)) }
}
