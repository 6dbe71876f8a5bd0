//! Answers the questions of a run from its reachable states.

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
        if agenda.counts || asks_fault {
            let faulting = self.sets.faulting()?;
            counts.faults = Some(self.sets.space.size(&faulting).to_string());
            let mut is_found = self.note(Finding::Fault, faulting, true)
                || self.findings.report.initial_fault.is_some();
            let mut is_complete = true;
            for check in if agenda.counts {
                Vec::new()
            } else {
                Check::of_faults(table, &agenda.asked_properties())
            } {
                match self.sets.space.value(check.expr) {
                    _ if is_found => {}
                    Some((_, undefined)) => {
                        is_found = self
                            .sets
                            .select(undefined, true)
                            .map(|set| self.note(check.finding(), set, true))?
                    }
                    None => is_complete = false,
                }
            }
            if is_found || is_complete {
                agenda.answer(Question::Fault, Verdict::Holds(is_found));
            }
        }
        if agenda.counts {
            counts.transitions = Some(self.sets.space.transitions(&self.sets.all)?.to_string());
        }
        self.findings.report.set_counts(counts);
        agenda.note_counted();
        for &(number, formula) in ctl {
            let has_terms = table.contents.properties[number]
                .atoms()
                .all(|atom| self.sets.space.value(atom).is_some());
            let formulas = self.sets.formulas;
            if has_terms
                && agenda.is_open(Question::Property(number))
                && let Some((holds, _)) = ctl::decide(&mut self.sets, formulas, formula, false)?
            {
                agenda.answer(Question::Property(number), Verdict::Holds(holds));
                self.decided.extend(wants_traces.then_some((number, formula)));
            }
        }
        Ok(())
    }

    /// Returns whether some state shows `finding`.
    fn note(&mut self, finding: Finding, states: Root, wants_trace: bool) -> bool {
        let is_found = *states != EMPTY;
        self.witnesses.extend((is_found && wants_trace).then_some((finding, states)));
        is_found
    }

    fn decide(&mut self, check: Check) -> Result<(), Stop> {
        let Some(value) = self.sets.space.value(check.expr) else { return Ok(()) };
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
        for (finding, goal) in &self.witnesses {
            if let Ok(route) = sets.route(starts, &all, goal)
                && let Some(trace) = run.teller.tell(&route, Some(*finding), sets.space.machine())
            {
                findings.traces.insert(*finding, trace);
            }
        }
        for &(number, formula) in &self.decided {
            if let Ok(Some((_, Some(route)))) = ctl::decide(sets, formulas, formula, true)
                && let Some(trace) = run.teller.tell(&route, None, sets.space.machine())
            {
                findings.traces.insert(Finding::Property(number), trace);
            }
        }
    }
}
