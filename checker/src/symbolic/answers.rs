//! Answers the questions of a run from its reachable states.

use std::sync::atomic::Ordering::Relaxed;

use super::Run;
use super::forest::{EMPTY, Root};
use super::sets::Reachable;
use crate::format::PropertyKind;
use crate::formula::Formula;
use crate::questions::{Check, Finding};
use crate::report::{Counts, Findings};
use crate::temporal::ctl;
use crate::{Question, Stop, Verdict};

pub(super) struct Answerer<'a, 't> {
    pub run: &'a Run<'t>,
    pub sets: Reachable<'a>,
    pub findings: Findings,
    /// The states that show each finding whose trace is wanted.
    pub witnesses: Vec<(Finding, Root)>,
    /// The CTL formulas whose evidence is wanted.
    pub decided: Vec<(usize, Formula)>,
}

impl Answerer<'_, '_> {
    /// The cheapest come first, in case a limit ends the run.
    pub fn answer_all(&mut self, ctl: &[(usize, Formula)]) -> Result<(), Stop> {
        let Run { table, agenda, wants_traces, .. } = *self.run;
        let properties = agenda.open_properties();
        let states = self.sets.space.size(&self.sets.all).to_string();
        let mut counts = Counts { states, transitions: None, deadlocks: None, faults: None };
        let (asks_deadlock, asks_fault) =
            (agenda.is_open(Question::Deadlock), agenda.is_open(Question::Fault));
        properties
            .iter()
            .filter_map(|&number| Check::deciding(table, number))
            .try_for_each(|check| self.decide(check))?;
        if agenda.counts || asks_deadlock {
            let deadlocks = self.sets.deadlocks()?;
            counts.deadlocks = Some(self.sets.space.size(&deadlocks).to_string());
            agenda.answer(Question::Deadlock, Verdict::Holds(*deadlocks != EMPTY));
            self.note(Finding::Deadlock, deadlocks, wants_traces);
        }
        let mut has_fault = None;
        if agenda.counts || asks_fault {
            let faulting = self.sets.faulting()?;
            counts.faults = Some(self.sets.space.size(&faulting).to_string());
            let is_on_path = self.note(Finding::Fault, faulting, true);
            has_fault = Some(is_on_path || self.findings.report.initial_fault.is_some());
        }
        let lacks_fault = has_fault == Some(false) && !agenda.counts;
        if lacks_fault || agenda.is_open(Question::UndefinedCondition) {
            let is_undefined = self.find_undefined_condition()?;
            if let Some(is_undefined) = is_undefined {
                agenda.answer_undefined(is_undefined);
            }
            if lacks_fault {
                has_fault = is_undefined;
            }
        }
        if let Some(has_fault) = has_fault {
            agenda.answer(Question::Fault, Verdict::Holds(has_fault));
        }
        if agenda.counts {
            counts.transitions = Some(self.sets.space.transitions(&self.sets.all)?.to_string());
        }
        self.findings.report.set_counts(counts);
        agenda.note_counted();
        for &(number, formula) in ctl {
            let has_terms = table.contents.properties[number]
                .atoms()
                .all(|atom| self.sets.value(atom).is_some());
            let formulas = self.sets.formulas;
            if has_terms
                && agenda.is_open(Question::Property(number))
                && let Some((holds, _)) = ctl::decide(&mut self.sets, formulas, formula, None)?
            {
                agenda.answer(Question::Property(number), Verdict::Holds(holds));
                self.decided.extend(wants_traces.then_some((number, formula)));
            }
        }
        Ok(())
    }

    /// Whether a condition of an asked property is undefined in some state. None if that rests on a function.
    fn find_undefined_condition(&mut self) -> Result<Option<bool>, Stop> {
        let mut answer = Some(false);
        for check in self.run.agenda.condition_checks(self.run.table) {
            let Some((_, undefined)) = self.sets.value(check.expr) else {
                answer = None;
                continue;
            };
            let states = self.sets.select(undefined, true)?;
            if self.note(check.finding(), states, true) {
                return Ok(Some(true));
            }
        }
        Ok(answer)
    }

    /// Returns whether some state shows `finding`.
    fn note(&mut self, finding: Finding, states: Root, wants_trace: bool) -> bool {
        let is_found = *states != EMPTY;
        self.witnesses.extend((is_found && wants_trace).then_some((finding, states)));
        is_found
    }

    fn decide(&mut self, check: Check) -> Result<(), Stop> {
        let Some(value) = self.sets.value(check.expr) else { return Ok(()) };
        let verdict = match check.kind {
            PropertyKind::Bounds => self
                .sets
                .bounds(value)?
                .map_or(Verdict::Undecided, |(lo, hi)| Verdict::Bounds(lo, hi)),
            kind => {
                let truth = self.sets.truth(value);
                let ending = self.sets.select(truth, kind != PropertyKind::Invariant)?;
                check.verdict(self.note(check.finding(), ending, self.run.wants_traces))
            }
        };
        self.run.agenda.answer(Question::Property(check.property), verdict);
        Ok(())
    }

    pub fn find_fired(&mut self) {
        self.findings.report.fired = self.sets.space.enabled_groups(&self.sets.all).ok();
    }

    /// A verdict stands even if its evidence is too costly to find.
    pub fn find_evidence(&mut self) {
        let Answerer { run, sets, findings, .. } = self;
        let (all, starts, formulas) = (sets.all.clone(), sets.starts, sets.formulas);
        run.teller
            .set_spare_bytes(run.limits.max_memory.saturating_sub(run.limits.used.load(Relaxed)));
        for (finding, goal) in &self.witnesses {
            if let Ok(route) = sets.route(starts, &all, goal, run.teller.allowance().bytes)
                && let Some(trace) = run.teller.tell(&route, Some(*finding), sets.space.machine())
            {
                findings.traces.insert(*finding, trace);
            }
        }
        for &(number, formula) in &self.decided {
            if let Ok(Some((_, Some(route)))) =
                ctl::decide(sets, formulas, formula, Some(run.teller.allowance().bytes))
                && let Some(trace) = run.teller.tell(&route, None, sets.space.machine())
            {
                findings.traces.insert(Finding::Property(number), trace);
            }
        }
    }
}
