//! Runs the checker on one table in many ways, and compares each answer with the reference.

use anyhow::{Context, Result, ensure};
use galc::checker::{
    self, Engine, Options, PropertyKind, Question, Report, Strategy, Table, Trace, Tuning, Verdict,
};

/// What the reference interpreter says of a model.
pub struct Expected {
    /// States, initial states, transitions, deadlocks and states with a fault.
    pub counts: [u64; 5],
    pub verdicts: Vec<Verdict>,
    pub fair_verdicts: Vec<Verdict>,
    /// For each property, whether a condition of it is undefined in some state.
    pub undefined: Vec<bool>,
}

pub fn counts(report: &Report) -> [u64; 5] {
    [report.states, report.initial, report.transitions, report.deadlocks, report.faults]
}

/// What both engines must agree on. Their traces may differ, but in a small model not in length.
fn summary(table: &Table, report: &Report) -> impl PartialEq + std::fmt::Debug + use<> {
    let len = |trace: &Option<Trace>| trace.as_ref().map(|trace| trace.steps.len());
    let is_temporal = |kind| matches!(kind, PropertyKind::Ctl | PropertyKind::Ltl);
    let properties = table.properties().zip(&report.properties);
    let verdicts: Vec<_> = properties
        .map(|(own, (verdict, trace))| {
            (*verdict, len(trace).map(|len| if is_temporal(own.kind()) { 0 } else { len }))
        })
        .collect();
    (verdicts, report.has_deadlock, report.has_fault, len(&report.deadlock), report.stopped)
}

/// Compares the symbolic engine with the explicit one, as users run them.
pub fn compare(table: &Table) -> Result<()> {
    let run = |search: fn(&Table, &Options) -> Report| {
        [Strategy::Explicit, Strategy::Symbolic].map(|strategy| {
            let mut options = Options::default();
            (options.threads, options.engine, options.strategy) =
                (1, Engine::Interpreter, strategy);
            search(table, &options)
        })
    };
    let [explicit, symbolic] = run(checker::explore);
    ensure!(symbolic.counts.is_some() == table.is_symbolic(), "the symbolic engine gave up");
    let [found, expected] = [&symbolic, &explicit].map(|own| (counts(own), summary(table, own)));
    ensure!(found == expected, "symbolic explore: {found:?}, not {expected:?}");
    let [explicit, symbolic] = run(checker::verify);
    let [found, expected] = [symbolic, explicit].map(|own| (summary(table, &own), own.fired));
    ensure!(found == expected, "symbolic verify: {found:?}, not {expected:?}");
    Ok(())
}

/// One way to run the checker.
#[derive(Debug)]
struct Run {
    strategy: Strategy,
    engine: Engine,
    threads: usize,
    is_tiny: bool,
    is_fair: bool,
    /// None for `explore`.
    questions: Option<Vec<Question>>,
    limit: Option<Limit>,
}

#[derive(Clone, Copy, Debug)]
enum Limit {
    States(u64),
    Steps(u64),
    Memory(u64),
    /// It stops a while after a violation.
    Patience,
}

impl Run {
    fn new(
        table: &Table,
        strategy: Strategy,
        limit: Option<Limit>,
        random: &mut fastrand::Rng,
    ) -> Run {
        let mut questions = table.questions();
        if random.bool() {
            questions.push(Question::UndefinedCondition);
            questions.retain(|_| random.bool());
        }
        Run {
            strategy,
            // Compiling takes most of the time of a run.
            engine: if random.u8(..4) == 0 { Engine::Automatic } else { Engine::Interpreter },
            threads: random.usize(1..=3),
            is_tiny: random.u8(..8) > 0,
            is_fair: random.bool(),
            questions: (random.u8(..3) > 0).then_some(questions),
            limit,
        }
    }

    fn report(&self, table: &Table) -> Report {
        let mut options = Options::default();
        (options.strategy, options.engine) = (self.strategy, self.engine);
        (options.threads, options.fair, options.keep_going) = (self.threads, self.is_fair, true);
        options.tuning = if self.is_tiny { &Tuning::TINY } else { &Tuning::USUAL };
        options.questions = self.questions.as_deref();
        match self.limit {
            Some(Limit::States(most)) => options.max_states = most,
            Some(Limit::Steps(most)) => options.max_steps = most,
            Some(Limit::Memory(most)) => options.max_memory = most,
            Some(Limit::Patience) => options.keep_going = false,
            None => {}
        }
        if self.questions.is_some() {
            checker::verify(table, &options)
        } else {
            checker::explore(table, &options)
        }
    }

    /// Each answer must be right, asked for or not. Only a limit that has run out may leave a question open.
    fn check(&self, table: &Table, expected: &Expected, faults_at_start: bool) -> Result<()> {
        let (report, asked) =
            (self.report(table), self.questions.clone().unwrap_or(table.questions()));
        let has_run_out = report.stopped.is_some_and(|stop| stop != checker::Stop::Answered);
        ensure!(self.limit.is_some() || !has_run_out, "it stopped: {:?}", report.stopped);
        let agrees = |question: Question, found: Verdict, right: Verdict| {
            let may_be_open = has_run_out || !asked.contains(&question);
            ensure!(
                found == right || found == Verdict::Undecided && may_be_open,
                "{question:?}: {found:?}, not {right:?}"
            );
            Ok(())
        };
        let verdicts = if self.is_fair { &expected.fair_verdicts } else { &expected.verdicts };
        let mut is_undefined = false;
        for (number, (found, &right)) in report.properties.iter().zip(verdicts).enumerate() {
            agrees(Question::Property(number), found.0, right)?;
            is_undefined |=
                asked.contains(&Question::Property(number)) && expected.undefined[number];
        }
        let [.., deadlocks, faults] = expected.counts;
        let known = |found: Option<bool>| found.map_or(Verdict::Undecided, Verdict::Holds);
        agrees(Question::Deadlock, known(report.has_deadlock), Verdict::Holds(deadlocks > 0))?;
        // `explore` counts only the faults of paths.
        let has_fault = faults > 0 || faults_at_start || is_undefined && self.questions.is_some();
        agrees(Question::Fault, known(report.has_fault), Verdict::Holds(has_fault))?;
        // `explore` does not look into conditions that call a function.
        let is_sought = match self.questions {
            None => table.contents().functions.is_empty(),
            Some(_) => asked.contains(&Question::UndefinedCondition),
        };
        if is_sought && !has_run_out {
            ensure!(
                report.undefined.is_some() == is_undefined,
                "the trace to an undefined condition"
            );
        }
        if self.questions.is_none() && report.stopped.is_none() {
            ensure!(
                counts(&report) == expected.counts,
                "{:?}, not {:?}",
                counts(&report),
                expected.counts
            );
        }
        Ok(())
    }
}

/// Runs each strategy to its end, and again under a limit that is likely to run out. Most runs have thresholds so low
/// that a small model takes the ways of a large one.
pub fn stress(table: &Table, expected: &Expected, seed: u64) -> Result<()> {
    let random = &mut fastrand::Rng::with_seed(seed);
    let mut one_state = Options::default();
    (one_state.threads, one_state.max_states) = (1, 1);
    let faults_at_start = checker::explore(table, &one_state).initial_fault.is_some();
    for strategy in [Strategy::Explicit, Strategy::Symbolic, Strategy::Both] {
        let limits = [
            Limit::States(random.u64(1..=expected.counts[0].max(1))),
            Limit::Steps(random.u64(..40)),
            Limit::Memory(1 << random.u32(8..18)),
            Limit::Patience,
        ];
        for limit in [None, random.choice(limits)] {
            let run = Run::new(table, strategy, limit, random);
            run.check(table, expected, faults_at_start).with_context(|| format!("{run:?}"))?;
        }
    }
    Ok(())
}
