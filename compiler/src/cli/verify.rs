//! `galc verify`.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use galc_checker::{self as checker, Report};
use galc_ir::Observer;
use serde_json::json;

use super::answers::{Answers, dead_json, dead_text};
use super::arguments::Verify;
use super::explore::Subject;
use super::output::Staged;
use super::page::{self, Results};
use super::progress::{self, ProgressLine};
use super::report::{caveats_text, write_object};
use super::stats::Watcher;
use super::targets::refuse_overwrites;
use super::terminal::{Outcome, Status, Terminal, printable};
use super::{output, signals};
use crate::Diagnostics;
use crate::dead;

/// After a signal, how long the search may take to stop and to find its evidence.
const PATIENCE: Duration = Duration::from_millis(600);

/// The answers so far. Whoever prints them keeps the lock.
type Shared = Arc<Mutex<Answers>>;

fn lock(answers: &Shared) -> MutexGuard<'_, Answers> {
    answers.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Prints the answers so far and ends the process, if a signal has not ended it in time.
fn watch(interrupt: Arc<AtomicBool>, answers: Shared, as_json: bool, terminal: Terminal) {
    let watch = move || {
        while !interrupt.load(Relaxed) {
            std::thread::sleep(Duration::from_millis(50));
        }
        std::thread::sleep(PATIENCE);
        let answers = lock(&answers);
        progress::clear(&terminal);
        let text = if as_json {
            answers.json().to_string()
        } else {
            answers.text(None) + "\nstopped by a signal"
        };
        let _ = output::print(format!("{text}\n").as_bytes());
        std::process::exit(answers.status() as i32)
    };
    // Without the thread, a signal still stops the search.
    let _ = std::thread::Builder::new().spawn(watch);
}

pub(super) fn run(arguments: &Verify, terminal: &Terminal) -> Outcome {
    let (flags, shared) = (&arguments.run, Shared::default());
    let interrupt = signals::catch(&[signals::SIGINT, signals::SIGTERM]);
    watch(interrupt.clone(), shared.clone(), flags.json, *terminal);
    let mut watcher = Watcher::new(&flags.passes, terminal);
    let mut subject = Subject::open(flags, true, &mut watcher, terminal)?;
    let (source, answers) = (subject.source.take(), Answers::new(&subject.table, arguments)?);
    check_report_path(arguments, &subject)?;
    let questions: Vec<_> = answers.open().map(|row| row.question).collect();
    *lock(&shared) = answers;
    let (report, dead) = {
        let line = ProgressLine::on(terminal);
        let open = || lock(&shared).open().map(|row| row.name.clone()).collect();
        let progress = |progress| line.iter().for_each(|line| line.update(progress, open));
        let listener = |question, verdict| lock(&shared).note(question, verdict);
        let mut options = subject.options(flags);
        options.questions = Some(&questions);
        options.keep_going = arguments.keep_going;
        if arguments.report.is_some() {
            (options.traces, options.trace_ends) = (true, usize::MAX);
        }
        if flags.search.engine.is_none() {
            options.strategy = checker::Strategy::Both;
        }
        options.interrupt = Some(&interrupt);
        options.progress = Some(&progress);
        options.listener = Some(&listener);
        let report = checker::verify(&subject.table, &options);
        watcher.phase("verify", None);
        let dead = match source {
            Some(source) => dead::in_source(source, &subject.table, &report, &options),
            None => dead::in_table(&subject.table, &report),
        };
        (report, dead)
    };
    watcher.phase("dead code", None);
    let answers = lock(&shared);
    let warned = subject.warn(&report, flags, terminal);
    if answers.open().next().is_some() {
        subject.warn_of_stop(&report, flags, terminal);
    }
    let extent = &extent(&report);
    let Subject { table, sources, .. } = &subject;
    let results =
        Results { table, sources, answers: &answers, report: &report, dead: dead.as_ref(), extent };
    let printed = Staged::write(None, |out| write_results(out, arguments, &subject, &results));
    let printed = printed.and_then(|_| write_page(arguments, &results));
    watcher.finish();
    let status = answers.status();
    // The watching thread must not print them again.
    std::mem::forget(answers);
    printed.map(|()| if status == Status::Done { warned } else { status })
}

fn write_results(
    out: &mut dyn Write,
    arguments: &Verify,
    subject: &Subject,
    &Results { table, answers, report, dead, extent, .. }: &Results,
) -> io::Result<()> {
    if arguments.run.json {
        let mut object = answers.json();
        object["dead"] = json!(dead.map(|dead| dead_json(&dead.list)));
        if dead.is_some_and(|dead| !dead.is_whole) {
            object["dead_is_partial"] = true.into();
        }
        object["complete"] = json!(report.stopped.is_none());
        let text = object.to_string();
        return write_object(out, &text[1..text.len() - 1], subject.traces(report, &arguments.run));
    }
    writeln!(
        out,
        "{}{}\n{}{extent} of `{}`",
        answers.text(Some(report)),
        dead.map(dead_text).unwrap_or_default(),
        caveats_text(table),
        printable(table.name())
    )
}

/// How far the search went.
fn extent(report: &Report) -> String {
    let states =
        report.counts.as_ref().map_or(report.states.to_string(), |counts| counts.states.clone());
    let verb = if report.stopped.is_none() { "searched all" } else { "stopped after" };
    format!("{verb} {states} state{}", if report.states == 1 { "" } else { "s" })
}

/// Fails before a long search, and not after it, if the page cannot or must not be written.
fn check_report_path(arguments: &Verify, subject: &Subject) -> Result<(), Diagnostics> {
    let Some(path) = &arguments.report else { return Ok(()) };
    let sources = subject.sources.files().iter().map(|file| file.name.clone().into());
    refuse_overwrites(
        &[(None, Some(path.clone()))],
        &Vec::from_iter(sources.chain([arguments.run.file.clone()])),
    )?;
    // Opening a pipe twice would end its reader.
    if output::file_behind(path).is_some() || output::names_folder(path) {
        drop(Staged::write(Some(path), |_| Ok(()))?);
    }
    Ok(())
}

fn write_page(arguments: &Verify, results: &Results) -> Result<(), Diagnostics> {
    let Some(path) = &arguments.report else { return Ok(()) };
    let page = page::page(results);
    Staged::write(Some(path), |out| out.write_all(page.as_bytes()))?.commit()
}
