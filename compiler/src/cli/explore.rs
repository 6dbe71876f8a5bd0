//! `galc explore`.

use std::cell::Cell;
use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use galc_checker::{self as checker, Progress, Report, Table, Verdict};

use super::arguments::{Engine, ErrorFormat, Explore, Search};
use super::open::{Input, open};
use super::report::{LONGEST_TRACE, as_json, as_text};
use super::stats::Watcher;
use super::terminal::{Outcome, Status, Terminal};
use super::{findings, output};
use crate::Kind;
use crate::search::default_search;
use galc_ir::Observer;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(super) fn search(flags: &Search) -> checker::Options<'static> {
    let mut options = default_search();
    options.threads = flags.threads.map_or(options.threads, usize::from);
    options.max_states = flags.max_states.unwrap_or(options.max_states);
    options.max_memory = flags.max_memory.unwrap_or(options.max_memory);
    options.max_steps = flags.max_steps;
    options.engine = match flags.engine {
        Engine::Auto => checker::Engine::Automatic,
        Engine::Interpreter => checker::Engine::Interpreter,
        Engine::Native => checker::Engine::Native,
    };
    options
}

pub(super) fn run(arguments: &Explore, terminal: &Terminal) -> Outcome {
    let mut watcher = Watcher::new(&arguments.passes, terminal);
    let options = arguments.passes.options(&arguments.reading);
    let mut unreduced = None;
    let (table, sources) =
        match open(&arguments.file, arguments.reading.from, &options, &mut watcher, terminal)? {
            Input::Table(table) => (*table, Arc::default()),
            Input::Model(model) => {
                let mut compilation = model.into_compilation();
                watcher.measure_unfolding(Some(&compilation));
                unreduced = compilation.unreduced_table()?;
                let (table, warnings) = compilation.table(Kind::Table, &mut watcher)?;
                terminal.report(&warnings);
                (table, compilation.sources)
            }
        };
    watcher.phase("table", None);
    let report = explore(&table, unreduced.as_ref(), arguments, terminal);
    watcher.phase("explore", None);
    let mut status = Status::Done;
    for doubt in findings::doubts(&report, &sources) {
        let reported =
            doubt.into_result(options.deny_warnings).map(|warning| terminal.report(&warning));
        status = terminal.status(reported.map(|()| Status::Done));
    }
    findings::early_stop(&report, &sources).iter().for_each(|stop| terminal.report(stop));
    output::print(
        if arguments.json {
            as_json(&table, &report, arguments.traces)
        } else {
            as_text(&table, &report)
        }
        .as_bytes(),
    )?;
    watcher.finish();
    let is_false = report.properties.iter().any(|property| property.0 == Verdict::Holds(false));
    Ok(match report.stopped {
        _ if is_false => Status::PropertyFalse,
        Some(_) => Status::Incomplete,
        None => status,
    })
}

/// Explores, with a progress line on a terminal, until the end or Ctrl-C.
fn explore(
    table: &Table,
    unreduced: Option<&Table>,
    arguments: &Explore,
    terminal: &Terminal,
) -> Report {
    const REFRESH: Duration = Duration::from_millis(200);
    // A second Ctrl-C ends the process, in case finding the traces takes long.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130)
        }
    });
    let start = Instant::now();
    let last = Cell::new(Duration::ZERO);
    let show = |line: &str| _ = write!(std::io::stderr(), "\r\x1b[K{line}");
    let progress = |Progress { states, expanded, depth, bytes, .. }| {
        let now = start.elapsed();
        if now >= last.get() + REFRESH {
            last.set(now);
            let rate = expanded as f64 / now.as_secs_f64() / 1e6;
            show(&format!(
                "{states} states, {} to go, depth {depth}, {} MiB, {rate:.1} M states/s",
                states - expanded,
                bytes >> 20
            ));
        }
    };
    let mut options = search(&arguments.search);
    (options.traces, options.interrupt) = (arguments.traces || !arguments.json, Some(&INTERRUPTED));
    if !(arguments.json && arguments.traces) {
        options.trace_ends = LONGEST_TRACE / 2;
    }
    options.progress = (std::io::stderr().is_terminal() && terminal.format == ErrorFormat::Human)
        .then_some(&progress);
    options.unreduced = unreduced;
    let report = checker::explore(table, &options);
    if !last.get().is_zero() {
        show("");
    }
    report
}
