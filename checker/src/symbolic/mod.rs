//! The symbolic engine: it holds sets of states as decision diagrams, which can be far smaller than their states are many.
//!
//! It finds all reachable states first, and then answers from them. It leaves LTL, fair CTL and properties that call
//! a recursive function to the explicit engine.

mod answers;
mod cache;
mod compile;
mod count;
mod forest;
mod image;
mod kernel;
mod levels;
mod order;
mod path;
mod race;
mod ranges;
mod relation;
mod saturation;
mod sets;
mod space;
mod term;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use self::answers::Answerer;
use self::kernel::Limits;
use self::race::Race;
use self::sets::Reachable;
use crate::agenda::{Agenda, Halt};
use crate::formula::Formulas;
use crate::replay::Teller;
use crate::report::Findings;
use crate::{Engine, Machine, Options, Progress, PropertyKind, Stop, Table, Tuning};

/// One run of the engine. Unlike [`Options`], it can go to another thread.
pub(crate) struct Run<'t> {
    table: &'t Table,
    agenda: &'t Agenda<'t>,
    limits: Limits<'t>,
    teller: Teller<'t>,
    wants_traces: bool,
    is_fair: bool,
}

fn limits<'a>(options: &Options<'a>, max_memory: u64, most_values: usize) -> Limits<'a> {
    let taken = options.process_memory.map_or(0, |bytes| bytes());
    Limits {
        halt: Halt(options.interrupt),
        cancelled: false.into(),
        max_steps: options.max_steps,
        max_memory: max_memory.saturating_sub(taken).max(options.tuning.least_memory),
        used: 0.into(),
        most_values,
        tuning: options.tuning,
    }
}

/// Operations recurse once for each level, too often to ask for more stack each time.
fn with_stack<T>(table: &Table, work: impl FnOnce() -> T) -> T {
    const BYTES_PER_LEVEL: usize = 16 << 10;
    let bytes =
        (1 << 20) + BYTES_PER_LEVEL * (table.contents.slots.len() + table.contents.widest_offers());
    stacker::maybe_grow(bytes, 2 * bytes, work)
}

impl<'t> Run<'t> {
    pub fn new(
        table: &'t Table,
        options: &Options<'t>,
        agenda: &'t Agenda<'t>,
        max_memory: u64,
        is_alone: bool,
    ) -> Self {
        let limits = limits(
            options,
            max_memory,
            if is_alone && agenda.counts { usize::MAX } else { options.tuning.most_values },
        );
        Run {
            table,
            agenda,
            limits,
            teller: Teller::new(options),
            wants_traces: options.traces,
            is_fair: options.fair,
        }
    }

    /// Stops it, unless it is finding the evidence for its answers.
    pub fn cancel(&self) {
        self.limits.cancelled.store(true, Relaxed);
    }

    pub fn run(&self, threads: usize, progress: Option<&dyn Fn(Progress)>) -> Findings {
        let (mut findings, mut formulas) = (Findings::default(), Formulas::default());
        let mut machine = Machine::with_limit(
            self.table,
            Engine::Interpreter,
            self.limits.max_steps,
            self.limits.tuning,
        );
        let Ok(starts) = machine.initial_states() else {
            findings.report.stopped = Some(Stop::Steps);
            return findings;
        };
        (findings.report.initial, findings.report.initial_fault) =
            (starts.len() as u64, machine.last_fault());
        let properties = self
            .agenda
            .open_properties()
            .into_iter()
            .map(|number| (number, &self.table.contents.properties[number]));
        let ctl = properties.filter(|own| own.1.kind == PropertyKind::Ctl && !self.is_fair);
        let ctl: Vec<_> =
            ctl.filter_map(|(number, property)| Some((number, formulas.read(property)?))).collect();
        let is_over = AtomicBool::new(false);
        with_stack(self.table, || {
            let race = Race::new(self.table, &starts, &self.limits, &is_over, usize::MAX);
            let (space, all) = match race.run(threads, progress) {
                Ok(winner) => winner,
                Err(stop) => {
                    (findings.report.states, findings.report.stopped) = (race.found(), Some(stop));
                    return findings;
                }
            };
            let sets = Reachable::new(space, &formulas, &starts, all);
            let mut answerer =
                Answerer { run: self, sets, findings, witnesses: Vec::new(), decided: Vec::new() };
            answerer.findings.report.stopped = answerer.answer_all(&ctl).err();
            answerer.sets.space.ignore_cancelling();
            answerer.find_evidence();
            if !self.agenda.counts {
                answerer.find_fired();
            }
            answerer.findings
        })
    }
}

/// The slots of `table` in an order that suits decision diagrams, that of the lowest level first. It is the best of a
/// short race on one thread, so it is the same in every run.
pub fn slot_order(table: &Table) -> Option<Vec<u32>> {
    const LAST_STAGE: usize = 4;
    let (limits, is_over) =
        (limits(&Options::default(), u64::MAX, Tuning::USUAL.most_values), AtomicBool::new(false));
    let starts = Machine::new(table).initial_states().ok().filter(|_| !table.program().interns)?;
    with_stack(table, || {
        let race = Race::new(table, &starts, &limits, &is_over, LAST_STAGE);
        race.run(1, None)
            .ok()
            .map(|(space, _)| space.kernel().levels.order().to_vec())
            .or_else(|| race.leader())
    })
}
