//! Random walks.

use std::io::{self, Write};

use super::commands::Console;
use super::simulation::{Failure, Simulation};
use crate::cli::arguments::Simulate;
use crate::cli::terminal::{Status, printable};
use crate::cli::trace::assignments;
use crate::cli::trace_json::TraceJson;

/// One of `items`. It draws a `u64`, since a `usize` would give other walks on other machines.
fn pick<T>(mut items: Vec<T>, dice: &mut fastrand::Rng) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(dice.u64(..items.len() as u64) as usize))
}

/// Takes and prints up to `steps` steps. It stops in a deadlock, and after a step that leads to a violation.
pub(super) fn walk(
    simulation: &mut Simulation,
    dice: &mut fastrand::Rng,
    steps: usize,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    for _ in 0..steps {
        let Some(exit) = pick(simulation.exits()?, dice) else { break };
        write!(out, "{}", simulation.fire(exit))?;
        if !simulation.violations()?.is_empty() {
            break;
        }
    }
    Ok(())
}

/// `--random`.
pub(super) fn run(
    console: &mut Console,
    steps: usize,
    arguments: &Simulate,
    out: &mut dyn Write,
) -> Result<Status, Failure> {
    let Console { simulation, dice, seed, .. } = console;
    let text: &mut dyn Write = if arguments.json { &mut io::sink() } else { &mut *out };
    if arguments.replay.is_none() {
        let start = pick(simulation.initial_states.clone(), dice)
            .expect("a simulation has an initial state");
        writeln!(text, "  start: {}", printable(&assignments(&simulation.walker.values(&start))))?;
        simulation.restart(start);
    }
    if simulation.violations()?.is_empty() {
        walk(simulation, dice, steps, text)?;
    }
    let violations = simulation.violations()?;
    write!(text, "{}", simulation.violations_text(&violations))?;
    if simulation.exits()?.is_empty() {
        write!(text, "{}", simulation.deadlock_text()?)?;
    }
    writeln!(text, "walked {} with seed {seed}", galc_ir::plural(simulation.path.len(), "step"))?;
    if arguments.json {
        let trace = simulation.trace()?;
        let mut object = TraceJson::new(&trace, &simulation.flags);
        let names: Vec<_> =
            simulation.walker.table().properties().map(|property| property.name()).collect();
        object.more.extend([
            ("seed".into(), (*seed).into()),
            (
                "violated".into(),
                violations.properties.iter().map(|&number| names[number]).collect(),
            ),
            ("fault".into(), violations.fault.is_some().into()),
            ("deadlock".into(), simulation.exits()?.is_empty().into()),
        ]);
        object.write_line(out)?;
    }
    Ok(if violations.is_empty() { Status::Done } else { Status::PropertyFalse })
}
