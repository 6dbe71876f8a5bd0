//! Steps through a table one state at a time, in the terms of the source.
//!
//! galc's simulator and its picture of a state space use this. It is no stable interface.
#![allow(missing_docs)]

mod obstacles;

use std::collections::HashSet;

pub use self::obstacles::Obstacle;
use crate::evidence::Allowance;
use crate::machine::{Exhausted, Move, Way};
use crate::questions::{Check, Finding};
use crate::route::{Leg, Route};
use crate::{
    Change, Engine, Fault, Machine, PropertyKind, RunError, Step, Table, Trace, Tuning, Waiting,
    evidence,
};

pub struct Walker<'t> {
    machine: Machine<'t>,
}

/// A transition, before any text is made for it.
#[derive(Clone)]
pub struct Exit {
    way: Way,
    pub target: Vec<i32>,
}

impl Exit {
    pub fn group(&self) -> usize {
        self.way.group as usize
    }
}

/// What is wrong with one state.
#[derive(Default)]
pub struct Violations {
    /// The positions of the `invariant` and `never` properties that it makes false.
    pub properties: Vec<usize>,
    /// Of a path from it, or else of a property.
    pub fault: Option<Fault>,
}

impl Violations {
    pub fn is_empty(&self) -> bool {
        self.properties.is_empty() && self.fault.is_none()
    }
}

impl<'t> Walker<'t> {
    pub fn new(table: &'t Table, max_steps: u64) -> Self {
        Walker {
            machine: Machine::with_limit(table, Engine::Interpreter, max_steps, &Tuning::USUAL),
        }
    }

    pub fn table(&self) -> &'t Table {
        self.machine.table
    }

    pub fn initial_states(&mut self) -> Result<Vec<Vec<i32>>, RunError> {
        self.machine.initial_states()
    }

    /// The transitions from `state` in the order of their groups. Those that show alike are listed once: they have
    /// one label, one target, and in a network the same partners and the same hidden gate.
    pub fn exits(&mut self, state: &[i32]) -> Result<Vec<Exit>, RunError> {
        let mut moves = self.run(|machine| machine.moves(state))?;
        moves.sort_by_key(|own| own.way.group);
        let (mut exits, mut seen) = (Vec::new(), HashSet::new());
        for Move { way, target, .. } in moves {
            if seen.insert((way.label.clone(), way.notes.clone(), target.clone())) {
                exits.push(Exit { way, target });
            }
        }
        Ok(exits)
    }

    fn run<T>(
        &mut self,
        work: impl FnOnce(&mut Machine) -> Result<T, Exhausted>,
    ) -> Result<T, RunError> {
        work(&mut self.machine).map_err(|exhausted| self.machine.too_long(exhausted))
    }

    /// `exit`, which leaves `state`, as a step of a trace.
    pub fn step(&mut self, state: &[i32], exit: &Exit) -> Step {
        evidence::step(&mut self.machine, state, &exit.way, &exit.target)
            .expect("an exit has its notes, so nothing runs again")
    }

    /// The trace of a path.
    pub fn trace(&mut self, start: &[i32], path: &[Exit]) -> Result<Trace, RunError> {
        let leg = |exit: &Exit| Leg { way: Some(exit.way.clone()), target: exit.target.clone() };
        let route = Route { legs: path.iter().map(leg).collect(), ..Route::at(start.into()) };
        let is_stuck = self.machine.ways_out(route.end()).is_ok_and(|(ways, _)| ways.is_empty());
        let (finding, mut allowance) =
            (is_stuck.then_some(Finding::Deadlock), Allowance::UNLIMITED);
        self.run(|machine| route.tell(machine, finding, &mut allowance))
    }

    /// Every variable of the source.
    pub fn values(&mut self, state: &[i32]) -> Vec<Change> {
        self.machine.differences(None, state)
    }

    /// The variables and cells whose values in `state` differ from those in `other`.
    pub fn changes(&mut self, other: &[i32], state: &[i32]) -> Vec<Change> {
        self.machine.differences(Some(other), state)
    }

    pub fn waiting(&mut self, state: &[i32]) -> Result<Vec<Waiting>, RunError> {
        self.run(|machine| machine.waiting(state))
    }

    /// The value of a property that is not temporal, or why it has none.
    pub fn evaluate(
        &mut self,
        property: usize,
        state: &[i32],
    ) -> Result<Result<i32, Option<Fault>>, RunError> {
        Ok(match self.machine.evaluate(property, state)? {
            Some(value) => Ok(value),
            None => Err(self.run(|machine| machine.property_fault(property, state))?),
        })
    }

    pub fn violations(&mut self, state: &[i32]) -> Result<Violations, RunError> {
        let mut found = Violations::default();
        let (_, expansion) = self.run(|machine| machine.ways_out(state))?;
        if expansion.has_faulted {
            found.fault = self.machine.successors(state)?.fault;
        }
        let table = self.table();
        for (property, row) in table.properties().enumerate() {
            if let Some(check) = Check::deciding(table, property)
                && check.kind != PropertyKind::Reachable
                && check.is_ended_by(self.machine.evaluate(property, state)?)
            {
                found.properties.push(property);
            }
            if found.fault.is_none() && row.kind() != PropertyKind::Atom {
                found.fault = self.run(|machine| machine.property_fault(property, state))?;
            }
        }
        Ok(found)
    }
}
