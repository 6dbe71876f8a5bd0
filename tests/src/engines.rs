//! Compares the symbolic engine with the explicit one.

use anyhow::{Result, ensure};
use galc::checker::{self, Engine, Options, Report, Strategy, Table, Trace};

/// What both must agree on. Their traces may differ, but in a small model not in length.
fn summary(table: &Table, report: &Report) -> impl PartialEq + std::fmt::Debug + use<> {
    let len = |trace: &Option<Trace>| trace.as_ref().map(|trace| trace.steps.len());
    let is_temporal =
        |kind| matches!(kind, checker::PropertyKind::Ctl | checker::PropertyKind::Ltl);
    let properties = table.properties().zip(&report.properties);
    let verdicts: Vec<_> = properties
        .map(|(own, (verdict, trace))| {
            (*verdict, len(trace).map(|len| if is_temporal(own.kind()) { 0 } else { len }))
        })
        .collect();
    (verdicts, report.has_deadlock, report.has_fault, len(&report.deadlock), report.stopped)
}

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
    let [found, expected] = [&symbolic, &explicit].map(|own| {
        ([own.states, own.initial, own.transitions, own.deadlocks, own.faults], summary(table, own))
    });
    ensure!(found == expected, "symbolic explore: {found:?}, not {expected:?}");
    let [explicit, symbolic] = run(checker::verify);
    let [found, expected] = [symbolic, explicit].map(|own| (summary(table, &own), own.fired));
    ensure!(found == expected, "symbolic verify: {found:?}, not {expected:?}");
    Ok(())
}
