//! Runs one engine or both on an agenda.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::agenda::Agenda;
use crate::report::Findings;
use crate::{Options, PropertyKind, Report, Stop, Strategy, Table, explicit, symbolic};

pub(crate) fn run(table: &Table, options: &Options, agenda: &Agenda) -> Report {
    let is_temporal = |number: usize| {
        matches!(table.contents.properties[number].kind, PropertyKind::Ctl | PropertyKind::Ltl)
    };
    let needs_actors = options.fair && agenda.asked_properties().into_iter().any(is_temporal);
    let findings = match options.strategy {
        _ if needs_actors && !table.contents.caveats.is_empty() => Findings {
            report: Report { stopped: Some(Stop::Fairness), ..Report::default() },
            ..Findings::default()
        },
        Strategy::Symbolic if !table.program().interns => symbolic_first(table, options, agenda),
        // A limit on states is meant to end the run.
        Strategy::Both if !table.program().interns && options.max_states == u64::MAX => {
            both(table, options, agenda)
        }
        _ => explicit::run(table, options, agenda, |_| false),
    };
    findings.into_report(table, agenda)
}

fn symbolic_first(table: &Table, options: &Options, agenda: &Agenda) -> Findings {
    let found = symbolic::Run::new(table, options, agenda, options.max_memory, true)
        .run(options.threads, options.progress);
    // The explicit engine also says where the steps ran out.
    if agenda.is_done() || matches!(found.report.stopped, Some(Stop::Interrupted | Stop::Memory)) {
        return found;
    }
    explicit::run(table, options, agenda, |_| false).with(found, true, agenda)
}

fn both(table: &Table, options: &Options, agenda: &Agenda) -> Findings {
    let (start, symbolic) = (Instant::now(), std::sync::OnceLock::new());
    std::thread::scope(|scope| {
        let ((done, results), mut thread) = (mpsc::channel(), None);
        let mut done = Some(done);
        let mut start_symbolic = || {
            if let Some(done) = done.take() {
                let run = symbolic.get_or_init(|| {
                    symbolic::Run::new(table, options, agenda, options.max_memory / 2, false)
                });
                let threads = (options.threads / 2).max(1);
                thread = std::thread::Builder::new()
                    .spawn_scoped(scope, move || _ = done.send(run.run(threads, None)))
                    .ok();
            }
            thread.as_ref().is_some_and(|thread| !thread.is_finished())
        };
        let found = explicit::run(table, options, agenda, |work| {
            work >= options.tuning.head_start && start_symbolic()
        });
        let patience = match found.report.stopped {
            _ if agenda.is_done() => Duration::ZERO,
            Some(Stop::Violation) => start.elapsed() + options.tuning.grace_time,
            Some(Stop::Memory) if start_symbolic() => Duration::MAX,
            _ => Duration::ZERO,
        };
        drop(done);
        let other = results.recv_timeout(patience).ok().or_else(|| {
            symbolic.get()?.cancel();
            results.recv().ok()
        });
        match other {
            Some(other) => found.with(other, false, agenda),
            None => found,
        }
    })
}
