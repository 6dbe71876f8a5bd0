//! Evidence for an answer: paths of states, told in the terms of the source.
//!
//! An engine finds the states. This module knows nothing of how, and has the machine take each step again.

use crate::machine::{Exhausted, Successor, Way};
use crate::questions::{Finding, Witness};
use crate::{Change, Communication, Fault, Machine, Waiting, deep};

/// Where a search ran out of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrun {
    /// A trace to the state.
    pub trace: Trace,
    /// The file and the line of the transition that was running, if one was.
    pub source: Option<(String, u32)>,
}

/// A path from an initial state, or from where it branches off another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// Every variable in its first state.
    pub start: Vec<Change>,
    /// The transitions, in order.
    pub steps: Vec<Step>,
    /// How many [`Options::trace_ends`](crate::Options::trace_ends) has left out of the middle of `steps`.
    pub omitted: usize,
    /// In a trace to a fault, the fault that its last state has.
    pub fault: Option<Fault>,
    /// In a trace to a deadlock of a network, what each instance waits for there.
    pub waiting: Vec<Waiting>,
    /// In a *lasso*: after this many steps, the others lead back to the same state, and repeat for ever. If
    /// there are no others, that state is a deadlock.
    pub cycle: Option<usize>,
    /// The other paths that a CTL formula needs, each after so many steps of this one.
    pub branches: Vec<(usize, Trace)>,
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

/// A transition, into `target`.
#[derive(Clone)]
pub(crate) struct Leg {
    /// None if any will do.
    pub way: Option<Way>,
    pub target: Vec<i32>,
}

/// What a [`Trace`] is made from.
pub(crate) struct Route {
    pub start: Vec<i32>,
    pub legs: Vec<Leg>,
    pub cycle: Option<usize>,
    pub branches: Vec<(usize, Route)>,
}

impl Route {
    pub fn at(start: Vec<i32>) -> Route {
        Route { start, legs: Vec::new(), cycle: None, branches: Vec::new() }
    }

    /// The state after so many legs.
    pub fn state(&self, legs: usize) -> &[i32] {
        legs.checked_sub(1).map_or(&self.start, |last| &self.legs[last].target)
    }

    pub fn end(&self) -> &[i32] {
        self.state(self.legs.len())
    }

    pub fn go_to(&mut self, target: Vec<i32>) {
        self.legs.push(Leg { way: None, target });
    }

    /// The transition of a leg, as the machine takes it.
    pub fn way(&self, leg: usize, machine: &mut Machine) -> Result<Way, Exhausted> {
        let (Leg { way, target }, runner) = (&self.legs[leg], &mut machine.runner);
        let (mut frame, mut found) = (runner.frame_of(self.state(leg)), Vec::new());
        let note = |next: Successor| {
            found.extend(next.frame.starts_with(target).then_some((next.group, next.label)))
        };
        match way {
            Some(way) => runner.group_successors(way.group, &mut frame, note)?,
            None => runner.successors(&mut frame, note)?,
        };
        let (group, label) = found
            .into_iter()
            .map(|(group, label)| (group, &runner.labels[label as usize]))
            .find(|&(_, label)| way.as_ref().is_none_or(|way| way.label == *label))
            .expect("evidence is a path of the model");
        Ok(way.clone().unwrap_or_else(|| Way::new(group, label)))
    }

    /// Its trace, with `kept` steps at either end. Its last state shows `finding`.
    pub fn tell(
        &self,
        machine: &mut Machine,
        mut finding: Option<Finding>,
        kept: usize,
    ) -> Result<Trace, Exhausted> {
        let (len, mut steps) = (self.legs.len(), Vec::new());
        for leg in 0..len {
            let way = self.way(leg, machine)?;
            if leg < kept || len - leg <= kept {
                steps.push(step(machine, self.state(leg), &way, self.state(leg + 1))?);
            }
        }
        if self.cycle == Some(len) {
            assert!(machine.ways_out(self.end())?.0.is_empty(), "only a deadlock repeats");
            finding = Some(Finding::Deadlock);
        }
        let mut trace = trace(machine, [&self.start, self.end()], steps, len, finding)?;
        trace.cycle = self.cycle;
        for (after, branch) in &self.branches {
            trace.branches.push((*after, deep(|| branch.tell(machine, None, kept))?));
        }
        Ok(trace)
    }
}

pub(crate) fn step(
    machine: &mut Machine,
    source: &[i32],
    way: &Way,
    target: &[i32],
) -> Result<Step, Exhausted> {
    let (table, (partners, hidden)) = (machine.table, machine.partners(source, way, target)?);
    Ok(Step {
        partners,
        hidden,
        label: machine.label_text(&way.label, true),
        source: table.owned_source(table.contents.groups[way.group as usize].place),
        changes: machine.differences(Some(source), target),
    })
}

fn trace(
    machine: &mut Machine,
    [start, end]: [&[i32]; 2],
    steps: Vec<Step>,
    len: usize,
    finding: Option<Finding>,
) -> Result<Trace, Exhausted> {
    Ok(Trace {
        start: machine.differences(None, start),
        omitted: len - steps.len(),
        fault: match finding {
            Some(Finding::Fault) => machine.path_fault(end),
            Some(Finding::Undefined(property)) => machine.property_fault(property, end)?,
            _ => None,
        },
        waiting: if finding == Some(Finding::Deadlock) {
            machine.waiting(end)?
        } else {
            Vec::new()
        },
        steps,
        cycle: None,
        branches: Vec::new(),
    })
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
    /// If it is to be replayed: all its legs, the last one first.
    pub legs: Option<Vec<Leg>>,
}

impl PartialTrace {
    pub fn to(finding: Finding, end: &Witness, kept: usize) -> Self {
        PartialTrace {
            finding,
            earliest: end.clone(),
            end: end.clone(),
            kept,
            steps: Vec::new(),
            legs: None,
        }
    }

    pub fn prepend(
        &mut self,
        machine: &mut Machine,
        state: Vec<i32>,
        way: Way,
    ) -> Result<(), Exhausted> {
        let depth = self.earliest.depth - 1;
        if depth < self.kept || self.end.depth - depth <= self.kept {
            self.steps.push(step(machine, &state, &way, &self.earliest.state)?);
        }
        let target = std::mem::replace(&mut self.earliest, Witness { depth, state }).state;
        if let Some(legs) = &mut self.legs {
            legs.push(Leg { way: Some(way), target });
        }
        Ok(())
    }

    /// Its route, if it has kept its legs.
    pub fn take_route(&mut self) -> Option<Route> {
        let legs = self.legs.take()?.into_iter().rev().collect();
        Some(Route { legs, ..Route::at(self.earliest.state.clone()) })
    }

    /// The whole trace, once it has reached an initial state.
    pub fn finish(mut self, machine: &mut Machine) -> Result<Trace, Exhausted> {
        self.steps.reverse();
        trace(
            machine,
            [&self.earliest.state, &self.end.state],
            self.steps,
            self.end.depth,
            Some(self.finding),
        )
    }
}

/// Finds the group in which the steps of `witness` run out.
pub(crate) fn overrun(machine: &mut Machine, witness: &Witness, trace: Trace) -> Overrun {
    let Machine { table, runner, .. } = machine;
    let group = runner.exhausting_group(&mut runner.frame_of(&witness.state));
    let source = group.and_then(|group| table.owned_source(table.contents.groups[group].place));
    Overrun { trace, source }
}
