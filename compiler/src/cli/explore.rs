//! `galc explore`.

use std::cell::Cell;
use std::fmt::Write as _;
use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use galc_checker::{
    self as checker, Change, Progress, PropertyKind, Report, Table, Trace, Verdict,
};
use galc_ir::{self as ir, Code, SourceMap, Span};
use serde_json::{Value, json};

use super::arguments::{Engine, ErrorFormat, Explore, Search};
use super::stats::Watcher;
use super::{Input, Outcome, Status, Terminal, open, output};
use crate::Diagnostics;
use crate::pipeline::Observer;
use crate::search::{default_search, reason};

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

/// Why a search stopped, and what would let it go on.
pub(super) fn run(arguments: &Explore, terminal: &Terminal) -> Outcome {
    let mut watcher = Watcher::new(&arguments.passes, terminal);
    let options = arguments.passes.options(&arguments.reading);
    let (table, sources) =
        match open(&arguments.file, arguments.reading.from, &options, &mut watcher, terminal)? {
            Input::Table(table) => (*table, Arc::default()),
            Input::Model(model) => {
                let mut compilation = model.into_compilation();
                watcher.measure_unfolding(Some(&compilation));
                let (table, warnings) = compilation.table(&mut watcher)?;
                terminal.report(&warnings);
                (table, compilation.sources)
            }
        };
    watcher.phase("table", None);
    let report = explore(&table, arguments, terminal);
    watcher.phase("explore", None);
    let faults = report
        .fault
        .as_ref()
        .map(|trace| fault_warning(&report, trace, sources).into_result(options.deny_warnings));
    faults
        .iter()
        .for_each(|warning| terminal.report(warning.as_ref().unwrap_or_else(|denied| denied)));
    if let Some((why, help)) = report.stopped.map(reason) {
        let warning = ir::Diagnostic::warning(
            Code::Limit,
            Span::NONE,
            format!("the search is incomplete: it stopped {why}"),
        );
        terminal.report(&Diagnostics::placeless(warning.help(help), None));
    }
    output::print(
        if arguments.json {
            as_json(&table, &report, arguments.traces)
        } else {
            as_text(&table, &report)
        }
        .as_bytes(),
    )?;
    watcher.finish();
    Ok(
        match (
            report.properties.iter().any(|property| property.0 == Verdict::Holds(false)),
            report.stopped,
            faults,
        ) {
            (true, ..) => Status::PropertyFalse,
            (_, Some(_), _) => Status::Incomplete,
            (.., Some(Err(_))) => Status::Rejected,
            _ => Status::Done,
        },
    )
}

/// Explores, with a progress line on a terminal, until the end or Ctrl-C.
fn explore(table: &Table, arguments: &Explore, terminal: &Terminal) -> Report {
    const REFRESH: Duration = Duration::from_millis(200);
    // A second Ctrl-C ends the process, in case finding the traces takes long.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130)
        }
    });
    let (start, last) = (Instant::now(), Cell::new(Duration::ZERO));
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
    options.progress = (std::io::stderr().is_terminal() && terminal.format == ErrorFormat::Human)
        .then_some(&progress);
    let report = checker::explore(table, &options);
    if !last.get().is_zero() {
        show("");
    }
    report
}

fn fault_warning(report: &Report, trace: &Trace, sources: Arc<SourceMap>) -> Diagnostics {
    let (cause, origin) =
        trace.fault.as_ref().map_or(("a value is undefined".into(), None), |fault| {
            (fault.cause.to_string(), fault.source.clone())
        });
    let line = origin.as_ref().and_then(|(name, line)| {
        let file = sources.files().iter().find(|file| file.name == *name)?;
        let start = *file.line_starts().get(*line as usize - 1)? as usize;
        let text = file.text[start..].lines().next()?;
        Some(file.span(start + text.len() - text.trim_start().len(), start + text.trim_end().len()))
    });
    let message = format!("{cause} in {}", ir::plural(report.faults as usize, "state"));
    let message = if report.faults == 1 {
        message
    } else {
        format!("a path faults in {} states; in the first, {cause}", report.faults)
    };
    let warning = ir::Diagnostic::warning(Code::Fault, line.unwrap_or(Span::NONE), message)
        .label("this blocks its path");
    let warning = warning.note(format!(
        "a shortest trace to it has {}:\n{}",
        ir::plural(trace.steps.len(), "step"),
        trace_text(trace, 40).trim_end()
    ));
    if line.is_none() {
        return Diagnostics::placeless(warning, origin.map(|(file, line)| (file, Some(line))));
    }
    let mut diagnostics = ir::Diagnostics::default();
    diagnostics.push(warning);
    Diagnostics::new(diagnostics, sources)
}

/// A trace, whose middle is left out if it has more than `most` steps.
fn trace_text(trace: &Trace, most: usize) -> String {
    let values = |changes: &[Change]| {
        changes
            .iter()
            .map(|change| format!("{} = {}", change.name, change.value))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut start = values(&trace.start);
    if start.len() > 400 {
        start.replace_range(start.floor_char_boundary(400).., " …");
    }
    let mut text = format!("  start: {start}\n");
    for (position, step) in trace.steps.iter().enumerate() {
        if position < most / 2 || trace.steps.len() - position <= most / 2 {
            let _ = writeln!(
                text,
                "  {}. {}{}{}",
                position + 1,
                step.label,
                if step.changes.is_empty() { "" } else { ": " },
                values(&step.changes)
            );
        } else if position == most / 2 {
            text += "  …\n";
        }
    }
    text.replace(|character: char| character.is_control() && character != '\n', " ")
}

fn as_text(table: &Table, report: &Report) -> String {
    const LONGEST_TRACE: usize = 200;
    let Report { states, initial, edges, transitions, deadlocks, faults, .. } = report;
    let counts = [
        ("states", states),
        ("initial", initial),
        ("edges", edges),
        ("transitions", transitions),
        ("deadlocks", deadlocks),
        ("faults", faults),
    ];
    let mut text: String =
        counts.iter().map(|(name, count)| format!("{name:<12} {count}\n")).collect();
    text += if report.stopped.is_some() { "incomplete: these are the counts so far\n" } else { "" };
    table
        .contents()
        .caveats
        .iter()
        .for_each(|caveat| _ = writeln!(text, "{}", caveat.escape_debug()));
    if let Some(trace) = &report.deadlock {
        let _ = write!(
            text,
            "\ndeadlock after {}:\n{}",
            ir::plural(trace.steps.len(), "step"),
            trace_text(trace, LONGEST_TRACE)
        );
    }
    text += if report.properties.is_empty() { "" } else { "\n" };
    for (property, (verdict, trace)) in table.properties().zip(&report.properties) {
        let verdict = match (verdict, property.kind()) {
            (Verdict::Holds(holds), _) => holds.to_string(),
            (Verdict::Bounds(lo, hi), _) => format!("{lo} .. {hi}"),
            (_, PropertyKind::Ctl | PropertyKind::Ltl | PropertyKind::Atom) => {
                "not decided by galc".into()
            }
            _ => "undecided".into(),
        };
        let kind = format!("{:?}", property.kind()).to_lowercase();
        let _ =
            writeln!(text, "{kind} {}: {verdict}", property.name().replace(char::is_control, " "));
        text.extend(trace.iter().map(|trace| trace_text(trace, LONGEST_TRACE)));
    }
    text
}

fn as_json(table: &Table, report: &Report, with_traces: bool) -> String {
    let verdict = |verdict: Verdict| match verdict {
        Verdict::Holds(holds) => json!(holds),
        Verdict::Bounds(lo, hi) => json!([lo, hi]),
        _ => Value::Null,
    };
    let named =
        || table.properties().map(|property| property.name().to_owned()).zip(&report.properties);
    let properties: serde_json::Map<_, _> =
        named().map(|(name, result)| (name, verdict(result.0))).collect();
    let Report { states, initial, edges, transitions, deadlocks, faults, .. } = report;
    let mut object = json!({
        "states": states, "initial": initial, "edges": edges, "transitions": transitions, "deadlocks": deadlocks,
        "faults": faults, "complete": report.stopped.is_none(), "properties": properties,
    });
    if with_traces {
        let properties: serde_json::Map<_, _> = named()
            .filter_map(|(name, result)| Some((name, trace_json(result.1.as_ref()?))))
            .collect();
        object["traces"] = json!({ "deadlock": report.deadlock.as_ref().map(trace_json), "fault": report.fault.as_ref().map(trace_json), "properties": properties });
    }
    format!("{object}\n")
}

fn trace_json(trace: &Trace) -> Value {
    let values = |changes: &[Change]| {
        changes
            .iter()
            .map(|change| (change.name.clone(), json!(change.value)))
            .collect::<serde_json::Map<_, _>>()
    };
    let step = |step: &checker::Step| {
        let (file, line) = step.source.clone().unzip();
        json!({ "label": step.label, "file": file, "line": line, "changes": values(&step.changes) })
    };
    json!({ "start": values(&trace.start), "steps": trace.steps.iter().map(step).collect::<Vec<_>>() })
}
