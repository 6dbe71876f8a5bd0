//! `galc simulate`.

mod commands;
mod evaluate;
mod prompt;
mod random;
mod recording;
mod replay;
mod simulation;
mod why;

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use self::commands::Console;
use self::evaluate::Source;
use self::recording::Recording;
use self::simulation::{Failure, Simulation};
use super::arguments::Simulate;
use super::open::{Input, open};
use super::output::Staged;
use super::terminal::{Outcome, Status, Terminal, printable};
use super::trace_flags;
use crate::{Diagnostics, Kind, Options};

pub(super) fn run(arguments: &Simulate, terminal: &Terminal) -> Outcome {
    if arguments.file == Path::new("-") && arguments.random.is_none() {
        let message = "the commands come from standard input, so the model cannot";
        return Err(Diagnostics::usage(message, "name a file, or give `--random`"));
    }
    // An optimized table would have lost the transitions that never fire, which are those that people ask about.
    let options = Options { optimize: false, keep_variables: true, ..arguments.reading.options() };
    let load = |path| Recording::load(path, arguments.trace.as_deref());
    let recording = arguments.replay.as_deref().map(load).transpose()?;
    let mut flags = Vec::new();
    let (table, sources, source) =
        match open(&arguments.file, arguments.reading.from, &options, &mut (), terminal)? {
            Input::Table(table) => (*table, Arc::default(), None),
            Input::Model(model) => {
                let mut compilation = model.into_compilation();
                if let Some(recorded) = recording.as_ref().and_then(|own| own.flags.as_ref()) {
                    recorded.apply(&mut compilation.options);
                }
                flags = trace_flags::words(&compilation.options);
                let source = Source::of(&arguments.file, arguments.reading.from, &compilation);
                let (table, warnings) = compilation.table(Kind::Table, &mut ())?;
                terminal.report(&warnings);
                (table, compilation.sources, source)
            }
        };
    let simulation = Simulation { flags, ..Simulation::new(&table, sources, arguments.max_steps)? };
    let mut console = Console::new(simulation, source, arguments.seed);
    let mut outcome = Ok(Status::Done);
    // An error of writing goes to `Staged`, which knows a closed pipe from a full disk.
    let _written = Staged::write(None, |out| {
        outcome = match drive(&mut console, recording, arguments, out, terminal) {
            Ok(status) => Ok(status),
            Err(Failure::Refused(diagnostics)) => Err(diagnostics),
            Err(Failure::Output(error)) => return Err(error),
        };
        Ok(())
    })?;
    outcome
}

fn drive(
    console: &mut Console,
    recording: Option<Recording>,
    arguments: &Simulate,
    out: &mut dyn Write,
    terminal: &Terminal,
) -> Result<Status, Failure> {
    let mut status = Status::Done;
    if let Some(recording) = recording {
        let misfit = recording.follow(&mut console.simulation)?;
        if !arguments.json {
            write!(out, "{}", console.simulation.trace_text()?)?;
            if let Some(mended) =
                recording.mended(&mut console.simulation)?.filter(|_| misfit.is_none())
            {
                writeln!(out, "the trace fits, but no longer ends in {}", printable(&mended))?;
            }
            if recording.is_cut {
                writeln!(
                    out,
                    "the trace was cut to fit a limit on memory, so it may go on from here"
                )?;
            }
            out.flush()?;
        }
        status = terminal.status(misfit.map_or(Ok(Status::Done), Err));
    }
    let rest = match arguments.random {
        Some(steps) => random::run(console, steps, arguments, out)?,
        None => prompt::run(console, out, terminal)?,
    };
    Ok(status.max(rest))
}
