//! Follows a trace of a reduced table on the unreduced one.
//!
//! The two are bisimilar, so the unreduced table has a path with the same labels to a state that shows the same.
//! Along it, a slot has the value of its namesake in the reduced table, unless that one has been reset.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indexmap::IndexMap;

use crate::evidence::Allowance;
use crate::machine::Way;
use crate::questions::{Check, Finding};
use crate::route::{Leg, Route};
use crate::{Engine, Machine, Options, Table, Trace, Tuning, deep};

/// The most states that are kept for one step. Others are alike for all that the trace shows.
const MOST_CANDIDATES: usize = 10_000;
/// The most times that the loop of a lasso is followed, for the real values to repeat.
const MOST_LAPS: usize = 32;

/// States, each with the position of a state before it, and the group and the label of the way from there.
type Layer = IndexMap<Vec<i32>, (usize, u32, u32)>;

/// Makes traces of routes, as the options ask.
pub(crate) struct Teller<'a> {
    unreduced: Option<&'a Table>,
    max_steps: u64,
    tuning: &'static Tuning,
    ends: usize,
    /// The bytes that further traces may take together.
    room: AtomicU64,
}

impl<'a> Teller<'a> {
    pub fn new(options: &Options<'a>) -> Self {
        Teller {
            unreduced: options.unreduced,
            max_steps: options.max_steps,
            tuning: options.tuning,
            ends: options.trace_ends,
            room: 0.into(),
        }
    }

    /// Says how many bytes are free. Half is for traces, and half for the route that the next one is made from.
    pub fn set_spare_bytes(&self, spare: u64) {
        self.room.store(spare / 2, Relaxed);
    }

    /// What the next trace may take, and also its route. A short one always fits.
    pub fn allowance(&self) -> Allowance {
        Allowance {
            steps_at_either_end: self.ends,
            bytes: self.room.load(Relaxed).max(self.tuning.least_memory),
        }
    }

    /// The trace of a route of `machine`, or of its like on the unreduced table if there is one. None if
    /// taking its steps again passes a limit.
    pub fn tell(
        &self,
        route: &Route,
        finding: Option<Finding>,
        machine: &mut Machine,
    ) -> Option<Trace> {
        let mut allowance = self.allowance();
        let trace = match self.unreduced {
            None => route.tell(machine, finding, &mut allowance).ok(),
            Some(table) => {
                let mut real =
                    Machine::with_limit(table, Engine::Automatic, self.max_steps, self.tuning);
                let starts = real.initial_states().ok()?;
                let route = Replay::new(machine, &mut real).follow(route, starts, finding)?;
                route.tell(&mut real, finding, &mut allowance).ok()
            }
        };
        self.room.fetch_min(allowance.bytes, Relaxed);
        trace
    }
}

struct Replay<'a, 'r, 't> {
    reduced: &'a mut Machine<'r>,
    real: &'a mut Machine<'t>,
    /// Slots of the reduced table with their namesakes, and the value that a reset gives them.
    pairs: Vec<(usize, usize, Option<i32>)>,
}

impl<'a, 'r, 't> Replay<'a, 'r, 't> {
    fn new(reduced: &'a mut Machine<'r>, real: &'a mut Machine<'t>) -> Self {
        let (table, slots) = (&reduced.table.contents, &real.table.contents.slots);
        let positions: HashMap<_, _> = slots.iter().map(|slot| &slot.name).zip(0..).collect();
        // The number of an interned value means nothing to another machine.
        let is_comparable = !real.interns() && positions.len() == slots.len();
        let observed =
            table.cells_read(table.properties.iter().flat_map(|property| property.atoms()), true);
        let pairs =
            table.slots.iter().enumerate().filter(|_| is_comparable).filter_map(|(own, slot)| {
                let reset = observed.binary_search(&(own as u32)).is_err().then_some(slot.initial);
                Some((own, *positions.get(&slot.name)?, reset))
            });
        Replay { pairs: pairs.collect(), reduced, real }
    }

    fn fits(&self, real: &[i32], shown: &[i32]) -> bool {
        self.pairs
            .iter()
            .all(|&(own, other, reset)| shown[own] == real[other] || Some(shown[own]) == reset)
    }

    fn follow(
        &mut self,
        route: &Route,
        starts: Vec<Vec<i32>>,
        finding: Option<Finding>,
    ) -> Option<Route> {
        let starts = starts.into_iter().filter(|state| self.fits(state, &route.start));
        let mut layers = vec![starts.map(|state| (state, (0, 0, 0))).collect::<Layer>()];
        for (position, leg) in route.legs.iter().enumerate() {
            let label = route.way(position, self.reduced).ok()?.label;
            let (label, mut next) = (self.reduced.label_text(&label, false), Layer::new());
            for (position, state) in layers.last()?.keys().enumerate() {
                for (group, own, state) in self.real.ways_out(state).ok()?.0 {
                    if next.len() < MOST_CANDIDATES
                        && self.fits(&state, &leg.target)
                        && self.real.label_text(&self.real.runner.labels[own as usize], false)
                            == label
                    {
                        next.entry(state).or_insert((position, group, own));
                    }
                }
            }
            layers.push(next);
        }
        let finding = match route.cycle {
            _ if route.lacks_end => None,
            Some(cycle) if cycle == route.legs.len() => Some(Finding::Deadlock),
            _ => finding,
        };
        let mut position = layers
            .last()?
            .keys()
            .position(|state| finding.is_none_or(|finding| shows(self.real, finding, state)))?;
        let mut legs = Vec::new();
        for layer in layers[1..].iter().rev() {
            let (target, &(earlier, group, label)) = layer.get_index(position)?;
            legs.push(Leg {
                way: Some(Way::new(group, &self.real.runner.labels[label as usize])),
                target: target.clone(),
            });
            position = earlier;
        }
        legs.reverse();
        let mut real = Route {
            legs,
            cycle: route.cycle,
            lacks_end: route.lacks_end,
            lacks_branches: route.lacks_branches,
            ..Route::at(layers[0].get_index(position)?.0.clone())
        };
        if let Some(cycle) = route.cycle.filter(|&cycle| cycle < route.legs.len()) {
            let lap =
                Route { legs: route.legs[cycle..].into(), ..Route::at(route.state(cycle).into()) };
            self.close_loop(&mut real, cycle, &lap);
        }
        for (after, branch) in &route.branches {
            let branch = deep(|| self.follow(branch, vec![real.state(*after).to_vec()], None))?;
            real.branches.push((*after, branch));
        }
        Some(real)
    }

    /// Adds laps until `real` is back in a state that one has started from. A variable that nothing reads may count
    /// for ever, and then one lap has to do.
    fn close_loop(&mut self, real: &mut Route, cycle: usize, lap: &Route) {
        let (len, mut starts) =
            (real.legs.len(), HashMap::from([(real.state(cycle).to_vec(), cycle)]));
        for _ in 0..MOST_LAPS {
            if let Some(earlier) = starts.insert(real.end().into(), real.legs.len()) {
                real.cycle = Some(earlier);
                return;
            }
            let Some(next) = self.follow(lap, vec![real.end().into()], None) else { break };
            real.legs.extend(next.legs);
        }
        real.legs.truncate(len);
    }
}

fn shows(machine: &mut Machine, finding: Finding, state: &[i32]) -> bool {
    match finding {
        Finding::Deadlock => {
            machine.successors(state).is_ok_and(|next| next.transitions.is_empty())
        }
        Finding::Fault => machine.successors(state).is_ok_and(|next| next.fault.is_some()),
        Finding::Overrun => machine.successors(state).is_err(),
        Finding::Undefined(property) => {
            machine.property_fault(property, state).is_ok_and(|fault| fault.is_some())
        }
        Finding::Property(property) => Check::deciding(machine.table, property)
            .zip(machine.evaluate(property, state).ok())
            .is_some_and(|(check, value)| check.is_ended_by(value)),
    }
}
