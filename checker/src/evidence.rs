//! Evidence for an answer: paths of states, told in the terms of the source.
//!
//! An engine finds the states. This module knows nothing of how, and has the machine take each step again.

use crate::machine::{Exhausted, Successor, Way};
use crate::questions::{Finding, Witness};
use crate::route::{Leg, Route};
use crate::{Machine, Overrun, Step, Trace, deep};

/// How much of a trace is kept.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub steps_at_either_end: usize,
    pub bytes: u64,
}

impl Allowance {
    pub const UNLIMITED: Allowance = Allowance { steps_at_either_end: usize::MAX, bytes: u64::MAX };
}

/// Picks the steps that a trace keeps, as they come in order from either of its ends.
struct Selection {
    len: usize,
    seen: usize,
    allowance: Allowance,
    steps: Vec<Step>,
    spent: u64,
    is_cut: bool,
}

impl Selection {
    fn new(len: usize, allowance: Allowance) -> Selection {
        Selection { len, seen: 0, allowance, steps: Vec::new(), spent: 0, is_cut: false }
    }

    fn consider(
        &mut self,
        step: impl FnOnce() -> Result<Step, Exhausted>,
    ) -> Result<(), Exhausted> {
        self.seen += 1;
        let is_at_first_end = self.seen <= self.allowance.steps_at_either_end;
        if !is_at_first_end && self.len - self.seen >= self.allowance.steps_at_either_end {
            return Ok(());
        }
        let step = step()?;
        self.spent += step.bytes();
        self.steps.push(step);
        // The other end gets as many steps as have fitted into half of the room.
        if is_at_first_end && self.spent > self.allowance.bytes / 2 && 2 * self.seen < self.len {
            (self.allowance.steps_at_either_end, self.is_cut) = (self.seen, true);
        }
        Ok(())
    }

    /// The trace of the steps, once they stand in order. Its last state shows `finding`.
    fn into_trace(
        self,
        machine: &mut Machine,
        [start, end]: [&[i32]; 2],
        finding: Option<Finding>,
    ) -> Result<Trace, Exhausted> {
        Ok(Trace {
            start: machine.differences(None, start),
            omitted: self.len - self.steps.len(),
            is_cut: self.is_cut,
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
            steps: self.steps,
            cycle: None,
            branches: Vec::new(),
        })
    }
}

impl Route {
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

    /// Its trace, whose last state shows `finding`. What that takes is taken from `allowance`.
    pub fn tell(
        &self,
        machine: &mut Machine,
        mut finding: Option<Finding>,
        allowance: &mut Allowance,
    ) -> Result<Trace, Exhausted> {
        let mut selection = Selection::new(self.legs.len(), *allowance);
        for leg in 0..self.legs.len() {
            let way = self.way(leg, machine)?;
            selection.consider(|| step(machine, self.state(leg), &way, self.state(leg + 1)))?;
        }
        allowance.bytes = allowance.bytes.saturating_sub(selection.spent);
        if self.lacks_end {
            finding = None;
        } else if self.cycle == Some(self.legs.len()) {
            assert!(machine.ways_out(self.end())?.0.is_empty(), "only a deadlock repeats");
            finding = Some(Finding::Deadlock);
        }
        let mut trace = selection.into_trace(machine, [&self.start, self.end()], finding)?;
        trace.cycle = self.cycle;
        for (after, route) in &self.branches {
            // A branch is kept whole or not at all.
            let branch = deep(|| route.tell(machine, None, allowance))?;
            if branch.is_cut || allowance.bytes == 0 {
                trace.is_cut = true;
                break;
            }
            trace.branches.push((*after, branch));
        }
        trace.is_cut |= self.lacks_end || self.lacks_branches;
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

/// A trace that grows from its end. It keeps no states but its two ends, since it may be very long.
pub(crate) struct PartialTrace {
    pub finding: Finding,
    /// The earliest state so far, and its distance from an initial state.
    pub earliest: Witness,
    end: Vec<i32>,
    /// The last step first.
    selection: Selection,
    /// If it is to be replayed: its legs, the last one first. Those past `most_legs` are left out.
    legs: Option<Vec<Leg>>,
    most_legs: usize,
}

impl PartialTrace {
    /// With `wants_route`, it keeps as many of its first states as fit.
    pub fn to(finding: Finding, end: &Witness, allowance: Allowance, wants_route: bool) -> Self {
        let most_legs = allowance.bytes / Leg::bytes(end.state.len());
        PartialTrace {
            finding,
            earliest: end.clone(),
            end: end.state.clone(),
            selection: Selection::new(end.depth, allowance),
            legs: wants_route.then(Vec::new),
            most_legs: most_legs.try_into().unwrap_or(usize::MAX),
        }
    }

    pub fn prepend(
        &mut self,
        machine: &mut Machine,
        state: Vec<i32>,
        way: Way,
    ) -> Result<(), Exhausted> {
        let earlier = Witness { depth: self.earliest.depth - 1, state };
        let target = std::mem::replace(&mut self.earliest, earlier).state;
        match &mut self.legs {
            Some(_) if self.earliest.depth >= self.most_legs => {}
            Some(legs) => legs.push(Leg { way: Some(way), target }),
            None => {
                self.selection.consider(|| step(machine, &self.earliest.state, &way, &target))?
            }
        }
        Ok(())
    }

    /// Its route, if it has kept its legs.
    pub fn take_route(&mut self) -> Option<Route> {
        let legs: Vec<_> = self.legs.take()?.into_iter().rev().collect();
        let lacks_end = legs.len() < self.selection.len;
        Some(Route { legs, lacks_end, ..Route::at(self.earliest.state.clone()) })
    }

    /// The trace of one that has kept no legs, once it has reached an initial state.
    pub fn finish(mut self, machine: &mut Machine) -> Result<Trace, Exhausted> {
        self.selection.steps.reverse();
        self.selection.into_trace(machine, [&self.earliest.state, &self.end], Some(self.finding))
    }
}

/// Finds the group in which the steps of `witness` run out.
pub(crate) fn overrun(machine: &mut Machine, witness: &Witness, trace: Trace) -> Overrun {
    let Machine { table, runner, .. } = machine;
    let group = runner.exhausting_group(&mut runner.frame_of(&witness.state));
    let source = group.and_then(|group| table.owned_source(table.contents.groups[group].place));
    Overrun { trace, source }
}
