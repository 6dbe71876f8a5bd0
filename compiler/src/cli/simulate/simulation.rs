//! The path that a simulation has taken, and how its last state shows.

use std::io;
use std::sync::Arc;

use galc_checker::walk::{Exit, Violations, Walker};
use galc_checker::{RunError, Step, Stop, Table, Trace, Waiting};
use galc_ir::{self as ir, Code, SourceMap, Span};

use crate::Diagnostics;
use crate::cli::report::title;
use crate::cli::trace::{LONGEST_TRACE, step_text, trace_text, waiting_line};
use crate::cli::{findings, terminal};

/// Why a command did not finish.
pub(super) enum Failure {
    Refused(Diagnostics),
    Output(io::Error),
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Self {
        Failure::Refused(diagnostics)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Failure::Output(error)
    }
}

pub(super) fn endless(error: RunError) -> Diagnostics {
    let error = ir::Diagnostic::error(Code::Limit, Span::NONE, error.to_string());
    let (_, help) = galc_backends::table::explain_stop(Stop::Steps);
    Diagnostics::placeless(error.help(help), None)
}

pub(super) struct Simulation<'t> {
    pub walker: Walker<'t>,
    pub sources: Arc<SourceMap>,
    pub max_steps: u64,
    /// There is at least one.
    pub initial_states: Vec<Vec<i32>>,
    pub start: Vec<i32>,
    pub path: Vec<Exit>,
    /// Those that its trace records.
    pub flags: Vec<String>,
}

impl<'t> Simulation<'t> {
    pub fn new(
        table: &'t Table,
        sources: Arc<SourceMap>,
        max_steps: u64,
    ) -> Result<Self, Diagnostics> {
        let mut walker = Walker::new(table, max_steps);
        let initial_states = walker.initial_states().map_err(endless)?;
        let Some(start) = initial_states.first().cloned() else {
            let error = ir::Diagnostic::error(
                Code::OutOfRange,
                Span::NONE,
                "the model has no initial state",
            );
            return Err(Diagnostics::placeless(
                error.help("check the `where` conditions and the initial values"),
                None,
            ));
        };
        Ok(Simulation {
            walker,
            sources,
            max_steps,
            initial_states,
            start,
            path: Vec::new(),
            flags: Vec::new(),
        })
    }

    pub fn state(&self) -> Vec<i32> {
        self.path.last().map_or(&self.start, |last| &last.target).clone()
    }

    pub fn restart(&mut self, start: Vec<i32>) {
        (self.start, self.path) = (start, Vec::new());
    }

    pub fn exits(&mut self) -> Result<Vec<Exit>, Diagnostics> {
        self.walker.exits(&self.state()).map_err(endless)
    }

    /// One of [`Self::exits`], in the terms of the source.
    pub fn step(&mut self, exit: &Exit) -> Step {
        self.walker.step(&self.state(), exit)
    }

    /// Takes one of [`Self::exits`], and gives the line of a trace for it.
    pub fn fire(&mut self, exit: Exit) -> String {
        let text = step_text(&self.step(&exit));
        self.path.push(exit);
        terminal::printable(&format!("  {}. {text}\n", self.path.len()))
    }

    pub fn violations(&mut self) -> Result<Violations, Diagnostics> {
        self.walker.violations(&self.state()).map_err(endless)
    }

    pub fn trace(&mut self) -> Result<Trace, Diagnostics> {
        self.walker.trace(&self.start, &self.path).map_err(endless)
    }

    pub fn trace_text(&mut self) -> Result<String, Diagnostics> {
        let mut trace = self.trace()?;
        // The state shows these.
        trace.waiting.clear();
        Ok(trace_text(&trace, LONGEST_TRACE))
    }

    /// A line for each violation of the last state.
    pub fn violations_text(&self, violations: &Violations) -> String {
        let properties: Vec<_> = self.walker.table().properties().collect();
        let properties = violations
            .properties
            .iter()
            .map(|&number| format!("{} is false here\n", title(properties[number])));
        let fault = violations
            .fault
            .iter()
            .map(|fault| format!("fault: {}\n", findings::fault_line(fault, &self.sources)));
        terminal::printable(&properties.chain(fault).collect::<String>())
    }

    pub fn waiting(&mut self) -> Result<Vec<Waiting>, Diagnostics> {
        self.walker.waiting(&self.state()).map_err(endless)
    }

    pub fn deadlock_text(&mut self) -> Result<String, Diagnostics> {
        let waiting = self.waiting()?;
        let lines: String =
            waiting.iter().map(|own| format!("  {}\n", waiting_line(own))).collect();
        Ok(terminal::printable(&format!("deadlock: nothing is enabled\n{lines}")))
    }

    /// The last state, what is wrong with it, and up to `most` of the transitions from it.
    pub fn show(&mut self, most: usize) -> Result<String, Diagnostics> {
        let mut text = match (self.path.len(), self.initial_states.len()) {
            (0, 1) => "initial state:\n".into(),
            (0, count) => format!("initial state, one of {count} that `start` lists:\n"),
            (steps, _) => format!("state after {}:\n", ir::plural(steps, "step")),
        };
        let values = self.walker.values(&self.state());
        text.extend(values.iter().map(|value| format!("  {} = {}\n", value.name, value.value)));
        let (violations, exits) = (self.violations()?, self.exits()?);
        text += &self.violations_text(&violations);
        text += &if exits.is_empty() { self.deadlock_text()? } else { "enabled:\n".into() };
        for (exit, number) in exits.iter().take(most).zip(1..) {
            text += &format!("  [{number}] {}\n", step_text(&self.step(exit)));
        }
        text.extend(
            (exits.len() > most)
                .then(|| format!("  and {} more, which `state` lists\n", exits.len() - most)),
        );
        Ok(terminal::printable(&text))
    }
}
