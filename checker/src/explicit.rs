//! The explicit engine: a breadth-first search, which stops now and then to ask the temporal properties.

use std::collections::BTreeMap;

use crate::agenda::{Agenda, Halt};
use crate::breadth_first::{BreadthFirst, Tasks};
use crate::evidence::{Allowance, PartialTrace, overrun};
use crate::formula::{Formula, Formulas};
use crate::graph::Space;
use crate::questions::{Check, Finding, Tally};
use crate::replay::Teller;
use crate::report::Findings;
use crate::temporal::{self, Context, Decision};
use crate::{Options, PropertyKind, Question, Report, Stop, Table, Trace, Verdict};

struct Run<'a> {
    table: &'a Table,
    options: &'a Options<'a>,
    agenda: &'a Agenda<'a>,
    formulas: &'a Formulas,
    /// The temporal properties that are open, each with its position.
    temporal: Vec<(usize, Formula)>,
    teller: Teller<'a>,
    traces: BTreeMap<Finding, Trace>,
    /// How many of the search's witnesses are on the agenda.
    published: usize,
    next_look: u64,
    /// The states and the work at which to stop, once there is a violation.
    deadline: Option<(u64, u64)>,
    /// Why the last look could not decide some formula.
    failure: Option<Stop>,
    /// Whether the search looks for undefined conditions.
    checks_conditions: bool,
}

/// `has_company` is told the work so far, and says whether another engine is running beside this one.
pub(crate) fn run(
    table: &Table,
    options: &Options,
    agenda: &Agenda,
    mut has_company: impl FnMut(u64) -> bool,
) -> Findings {
    let (properties, mut formulas) = (agenda.open_properties(), Formulas::default());
    let temporal = properties.iter().map(|&number| (number, &table.contents.properties[number]));
    let temporal =
        temporal.filter(|(_, row)| matches!(row.kind, PropertyKind::Ctl | PropertyKind::Ltl));
    let temporal: Vec<_> =
        temporal.filter_map(|(number, row)| Some((number, formulas.read(row)?))).collect();
    let mut checks: Vec<_> =
        properties.iter().filter_map(|&number| Check::deciding(table, number)).collect();
    // That there is no fault is an answer even if nobody has asked, so these are checked unless one is known.
    let knows_fault = agenda.verdict(Question::Fault) != Verdict::Undecided;
    let checks_conditions =
        !agenda.counts && !knows_fault || agenda.is_open(Question::UndefinedCondition);
    if checks_conditions {
        checks.extend(agenda.condition_checks(table));
    }
    let conditions =
        (!temporal.is_empty()).then(|| formulas.conditions(temporal.iter().map(|own| own.1)));
    let mut search =
        BreadthFirst::new(table, Tasks { checks, conditions, ..Tasks::none(&formulas) }, options);
    let mut run = Run {
        table,
        options,
        agenda,
        formulas: &formulas,
        temporal,
        teller: Teller::new(options),
        traces: BTreeMap::new(),
        published: 0,
        next_look: options.tuning.least_work,
        deadline: None,
        failure: None,
        checks_conditions,
    };
    let stopped = search
        .run(|search| {
            // Two threads on one core would wait for each other in every round.
            search.is_parallel = !has_company(search.work()) || options.threads > 2;
            run.between_rounds(search)
        })
        .err();
    run.finish(&mut search, stopped)
}

impl Run<'_> {
    fn between_rounds(&mut self, search: &mut BreadthFirst) -> Result<(), Stop> {
        self.publish(search);
        let (work, tuning) = (search.work(), self.options.tuning);
        if work < tuning.least_work {
            return Ok(());
        }
        if self.agenda.is_done() {
            return Err(Stop::Answered);
        }
        if self.agenda.lacks_counts() {
            return Ok(());
        }
        if work >= self.next_look {
            self.next_look = work * tuning.look_growth;
            self.look(search, false, work <= tuning.last_look_at_ctl);
        }
        if self.agenda.has_violation() && !self.options.keep_going && !self.agenda.counts {
            let deadline = self.deadline.get_or_insert((
                2 * search.states + tuning.grace_states,
                2 * work + tuning.grace_work,
            ));
            if search.states >= deadline.0 || work >= deadline.1 {
                return Err(Stop::Violation);
            }
        }
        Ok(())
    }

    /// Answers what single states have shown.
    fn publish(&mut self, search: &BreadthFirst) {
        let found = search.answers.witnesses.len() + usize::from(search.initial_fault.is_some());
        if std::mem::replace(&mut self.published, found) == found {
            return;
        }
        let at_start = search.initial_fault.as_ref().map(|_| &Finding::Fault);
        for &finding in search.answers.witnesses.keys().chain(at_start) {
            match finding {
                Finding::Deadlock => self.agenda.answer(Question::Deadlock, Verdict::Holds(true)),
                Finding::Fault => self.agenda.answer(Question::Fault, Verdict::Holds(true)),
                Finding::Undefined(_) => self.agenda.answer_undefined(true),
                Finding::Property(number)
                    if let Some(check) = Check::deciding(self.table, number) =>
                {
                    self.agenda.answer(Question::Property(number), check.verdict(true))
                }
                _ => {}
            }
        }
    }

    /// Answers what no state has shown, now that all have been seen.
    fn conclude(&self, search: &BreadthFirst) {
        self.agenda.note_counted();
        let witnesses = &search.answers.witnesses;
        let has_deadlock = witnesses.contains_key(&Finding::Deadlock);
        self.agenda.answer(Question::Deadlock, Verdict::Holds(has_deadlock));
        let is_undefined = witnesses.keys().any(|own| matches!(own, Finding::Undefined(_)));
        if self.checks_conditions {
            self.agenda.answer_undefined(is_undefined);
        }
        if self.checks_conditions || self.agenda.counts {
            let has_fault = is_undefined && !self.agenda.counts
                || witnesses.contains_key(&Finding::Fault)
                || search.initial_fault.is_some();
            self.agenda.answer(Question::Fault, Verdict::Holds(has_fault));
        }
        for check in &search.tasks.checks {
            let verdict = match (check.kind, search.answers.bounds.get(&check.property)) {
                (PropertyKind::Atom, _) => continue,
                (PropertyKind::Bounds, bounds) => {
                    bounds.map_or(Verdict::Undecided, |&(lo, hi)| Verdict::Bounds(lo, hi))
                }
                _ => check.verdict(false),
            };
            self.agenda.answer(Question::Property(check.property), verdict);
        }
    }

    /// Answers the temporal properties that the graph so far decides.
    fn look(&mut self, search: &mut BreadthFirst, is_whole: bool, with_ctl: bool) {
        let Run { table, options, agenda, formulas, temporal, teller, traces, failure, .. } = self;
        temporal.retain(|own| agenda.is_open(Question::Property(own.0)));
        let context = Context {
            formulas,
            is_fair: options.fair,
            teller: options.traces.then_some(&*teller),
            halt: Halt(options.interrupt),
            room: search.spare_bytes(),
        };
        teller.set_spare_bytes(context.room);
        *failure = None;
        let mut note = |number: usize, decision: Decision| match decision {
            Ok(Some((holds, trace))) => {
                agenda.answer(Question::Property(number), Verdict::Holds(holds));
                traces.extend(trace.map(|trace| (Finding::Property(number), trace)));
            }
            Ok(None) => {}
            Err(stop) => *failure = Some(stop),
        };
        let (ctl, ltl): (Vec<_>, Vec<_>) = temporal
            .iter()
            .partition(|own| table.contents.properties[own.0].kind == PropertyKind::Ctl);
        let (numbers, ctl): (Vec<usize>, Vec<Formula>) = ctl.into_iter().unzip();
        if with_ctl && !ctl.is_empty() {
            temporal::check_ctl(search, is_whole, &ctl, context, |position, decision| {
                note(numbers[position], decision)
            });
        }
        let effort = (4 * search.work() / ltl.len().max(1) as u64 + options.tuning.least_scouting)
            .min(options.tuning.longest_scouting)
            .min(context.room / 16);
        for (number, formula) in ltl {
            note(number, temporal::check_ltl(search, formula, effort as usize, context));
        }
        temporal.retain(|own| agenda.is_open(Question::Property(own.0)));
        match temporal.is_empty() {
            true => search.stop_recording(),
            false => {
                search.tasks.conditions =
                    Some(formulas.conditions(temporal.iter().map(|own| own.1)))
            }
        }
    }

    fn finish(mut self, search: &mut BreadthFirst, stopped: Option<Stop>) -> Findings {
        self.publish(search);
        if stopped.is_none() {
            self.conclude(search);
        }
        // A search that stopped before it had all initial states proves nothing of them all.
        if !self.temporal.is_empty()
            && stopped != Some(Stop::Interrupted)
            && (stopped.is_none() || search.answers.tally.expanded > 0)
        {
            self.look(search, stopped.is_none(), true);
        }
        search.stop_recording();
        self.trace_witnesses(search);
        let witness = search.answers.witnesses.get(&Finding::Overrun).cloned();
        let overrun = self
            .traces
            .remove(&Finding::Overrun)
            .zip(witness)
            .map(|(trace, witness)| overrun(search.machine(), &witness, trace));
        let Tally { edges, transitions, deadlocks, faults, .. } = search.answers.tally;
        let report = Report {
            states: search.states,
            initial: search.initial,
            edges,
            transitions,
            deadlocks,
            faults,
            stopped: stopped.or(self.failure),
            initial_fault: search.initial_fault.take(),
            overrun,
            fired: stopped.is_none().then(|| {
                (0..self.table.contents.groups.len()).map(|group| search.has_fired(group)).collect()
            }),
            ..Report::default()
        };
        Findings { report, traces: self.traces }
    }

    fn trace_witnesses(&mut self, search: &mut BreadthFirst) {
        let options = self.options;
        let is_wanted = |finding: Finding| match finding {
            Finding::Deadlock => options.traces && self.agenda.asks(Question::Deadlock),
            Finding::Property(_) => options.traces,
            Finding::Fault => self.agenda.asks(Question::Fault),
            Finding::Undefined(_) => {
                self.agenda.asks(Question::Fault) || self.agenda.asks(Question::UndefinedCondition)
            }
            Finding::Overrun => true,
        };
        self.teller.set_spare_bytes(search.spare_bytes());
        let wanted = search.answers.witnesses.iter().filter(|(finding, _)| is_wanted(**finding));
        // They grow side by side, so each gets its share at once.
        let whole = self.teller.allowance();
        let share = whole.bytes / wanted.clone().count().max(1) as u64;
        let allowance = Allowance { bytes: share.max(options.tuning.least_memory), ..whole };
        let start = |(&finding, witness)| {
            PartialTrace::to(finding, witness, allowance, options.unreduced.is_some())
        };
        let mut partial: Vec<_> = wanted.map(start).collect();
        if search.trace_back(&mut partial).is_err() {
            return;
        }
        for mut partial in partial {
            let (finding, machine) = (partial.finding, search.machine());
            let trace = match partial.take_route() {
                Some(route) => self.teller.tell(&route, Some(finding), machine),
                None => partial.finish(machine).ok(),
            };
            self.traces.extend(trace.map(|trace| (finding, trace)));
        }
    }
}
