//! `galc explore`.

use std::sync::Arc;

use galc_checker::{self as checker, Report, Strategy, Table, Verdict};
use galc_ir::{Observer, SourceMap};

use super::arguments::{Engine, Explore, Search};
use super::open::{Input, open};
use super::output::Staged;
use super::progress::ProgressLine;
use super::report::{Traces, as_text, write_json};
use super::stats::Watcher;
use super::terminal::{Outcome, Status, Terminal};
use super::trace::LONGEST_TRACE;
use super::{findings, signals, trace_flags};
use crate::pipeline::Compilation;
use crate::search::default_search;
use crate::{Diagnostics, Kind};

pub(super) fn search(flags: &Search) -> checker::Options<'static> {
    let mut options = default_search();
    options.threads = flags.threads.map_or(options.threads, usize::from);
    options.max_states = flags.max_states.unwrap_or(options.max_states);
    options.max_memory = flags.max_memory.unwrap_or(options.max_memory);
    options.max_steps = flags.max_steps;
    (options.strategy, options.engine) = match flags.engine {
        None | Some(Engine::Explicit) => (Strategy::Explicit, checker::Engine::Automatic),
        Some(Engine::Symbolic) => (Strategy::Symbolic, checker::Engine::Automatic),
        Some(Engine::Auto) => (Strategy::Both, checker::Engine::Automatic),
        Some(Engine::Interpreter) => (Strategy::Explicit, checker::Engine::Interpreter),
        Some(Engine::Native) => (Strategy::Explicit, checker::Engine::Native),
    };
    options
}

/// What `explore` and `verify` run.
pub(super) struct Subject {
    pub table: Table,
    unreduced: Option<Table>,
    pub sources: Arc<SourceMap>,
    /// The model before any pass, if it was asked for and the input is no table.
    pub source: Option<Compilation>,
}

impl Subject {
    pub fn open(
        arguments: &Explore,
        keeps_source: bool,
        watcher: &mut Watcher,
        terminal: &Terminal,
    ) -> Result<Subject, Diagnostics> {
        let options = arguments.passes.options(&arguments.reading);
        let subject =
            match open(&arguments.file, arguments.reading.from, &options, watcher, terminal)? {
                Input::Table(table) => Subject {
                    table: *table,
                    unreduced: None,
                    sources: Arc::default(),
                    source: None,
                },
                Input::Model(model) => {
                    let mut compilation = model.into_compilation();
                    watcher.measure_unfolding(Some(&compilation));
                    let (unreduced, source) =
                        (compilation.unreduced_table()?, keeps_source.then(|| compilation.clone()));
                    let (table, warnings) = compilation.table(Kind::Table, watcher)?;
                    terminal.report(&warnings);
                    Subject { table, unreduced, sources: compilation.sources, source }
                }
            };
        watcher.phase("table", None);
        if let Some(caveat) = subject.table.contents().caveats.first().filter(|_| arguments.fair) {
            let message = format!(
                "`--fair` needs the model as it is written, but its table says: {}",
                caveat.escape_debug()
            );
            return Err(Diagnostics::usage(
                message,
                "compile it without the option that changes it",
            ));
        }
        if arguments.search.engine == Some(Engine::Symbolic) {
            let warning = findings::beyond_diagrams(&subject.table, arguments.fair)?;
            terminal.report(&warning.unwrap_or_default().without_allowed(&options));
        }
        Ok(subject)
    }

    pub fn options(&self, arguments: &Explore) -> checker::Options<'_> {
        let mut options = search(&arguments.search);
        (options.traces, options.fair) = (arguments.traces || !arguments.json, arguments.fair);
        if !(arguments.json && arguments.traces) {
            options.trace_ends = LONGEST_TRACE / 2;
        }
        options.unreduced = self.unreduced.as_ref();
        options
    }

    /// The evidence for the JSON, if it is asked for.
    pub fn traces<'r>(&'r self, report: &'r Report, arguments: &Explore) -> Option<Traces<'r>> {
        let flags = trace_flags::words(&arguments.passes.options(&arguments.reading));
        arguments.traces.then(|| Traces::new(&self.table, report, &flags))
    }

    /// Reports what casts doubt on the model. Returns whether a denied warning rejects it for that.
    pub fn warn(&self, report: &Report, arguments: &Explore, terminal: &Terminal) -> Status {
        let doubts = findings::doubts(&self.table, report, &self.sources).into_iter();
        let denied = doubts.map(|doubt| doubt.into_result(&arguments.reading.options()));
        let statuses = denied.map(|doubt| {
            terminal.status(doubt.map(|warning| terminal.report(&warning)).map(|()| Status::Done))
        });
        statuses.max().unwrap_or(Status::Done)
    }

    /// Says why the search is incomplete, if it is. That has an exit status of its own, so it is never denied.
    pub fn warn_of_stop(&self, report: &Report, arguments: &Explore, terminal: &Terminal) {
        let warning = findings::early_stop(report, &self.sources).unwrap_or_default();
        terminal.report(&warning.without_allowed(&arguments.reading.options()));
    }
}

pub(super) fn run(arguments: &Explore, terminal: &Terminal) -> Outcome {
    let mut watcher = Watcher::new(&arguments.passes, terminal);
    let subject = Subject::open(arguments, false, &mut watcher, terminal)?;
    let report = {
        let (interrupt, line) = (signals::catch(&[signals::SIGINT]), ProgressLine::on(terminal));
        let progress = |progress| line.iter().for_each(|line| line.update(progress, Vec::new));
        let mut options = subject.options(arguments);
        options.interrupt = Some(&interrupt);
        options.progress = Some(&progress);
        checker::explore(&subject.table, &options)
    };
    watcher.phase("explore", None);
    let status = subject.warn(&report, arguments, terminal);
    subject.warn_of_stop(&report, arguments, terminal);
    let _written = Staged::write(None, |out| match arguments.json {
        true => write_json(out, &subject.table, &report, subject.traces(&report, arguments)),
        false => out.write_all(as_text(&subject.table, &report).as_bytes()),
    })?;
    watcher.finish();
    let is_false = report.properties.iter().any(|property| property.0 == Verdict::Holds(false));
    Ok(match report.stopped {
        _ if is_false => Status::PropertyFalse,
        Some(_) => Status::Incomplete,
        None => status,
    })
}
