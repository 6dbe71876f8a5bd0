//! `galc FILE`: compiles a model to one or more outputs.

use std::path::Path;

use galc_checker::Table;

use super::arguments::Compile;
use super::open::{Input, open};
use super::output::Staged;
use super::stats::Watcher;
use super::targets::{Target, refuse_overwrites, rule_targets, targets};
use super::terminal::{Outcome, Status, Terminal};
use super::{dep_info, explore};
use crate::{Diagnostics, Kind};

pub(super) fn run(arguments: &Compile, terminal: &Terminal) -> Outcome {
    let file = arguments.file.as_deref().unwrap_or(Path::new("-"));
    let targets = targets(arguments, file)?;
    let mut watcher = Watcher::new(&arguments.passes, terminal);
    let model =
        match open(file, arguments.reading.from, &arguments.options(), &mut watcher, terminal)? {
            Input::Model(model) => model,
            Input::Table(table) => {
                refuse_overwrites(&targets, &[file.to_owned()])?;
                return from_table(&table, &targets, arguments);
            }
        };
    // Standard input is no file, but what it imports is.
    let sources: Vec<_> =
        model.files().skip(usize::from(file == Path::new("-"))).map(Path::to_owned).collect();
    refuse_overwrites(&targets, &sources)?;
    let mut original = Some(model.into_compilation());
    let mut staged = Vec::new();
    watcher.measure_unfolding(original.as_ref());
    for (position, (kind, path)) in targets.iter().enumerate() {
        let Some(kind) = *kind else {
            let (rule, warnings) = dep_info::rule(&rule_targets(&targets), &sources);
            for warning in warnings {
                terminal.report(&warning.into_result(&arguments.reading.options())?);
            }
            staged.push(Staged::write(path.as_deref(), |out| out.write_all(&rule))?);
            continue;
        };
        // The last output needs no copy of the model.
        let is_last = targets[position + 1..].iter().all(|later| later.0.is_none());
        let Some(mut compilation) = (if is_last { original.take() } else { original.clone() })
        else {
            break;
        };
        if is_state_space(kind) {
            let (table, warnings) = compilation.table(kind, &mut watcher)?;
            terminal.report(&warnings);
            staged.push(write_state_space(kind, &table, path.as_deref(), arguments)?);
            continue;
        }
        let (bytes, warnings) = compilation.emit(kind, &mut watcher)?;
        terminal.report(&warnings);
        staged.push(Staged::write(path.as_deref(), |out| out.write_all(&bytes))?);
        if is_last {
            // The process is about to end, which frees a large model much faster than dropping it.
            std::mem::forget(compilation);
        }
    }
    staged.into_iter().try_for_each(Staged::commit)?;
    watcher.finish();
    Ok(Status::Done)
}

/// Whether the output is made by a search, and so from a table.
fn is_state_space(kind: Kind) -> bool {
    matches!(kind, Kind::Aut | Kind::Graph)
}

fn from_table(table: &Table, targets: &[Target], arguments: &Compile) -> Outcome {
    let write = |(kind, path): &Target| match kind.filter(|&kind| is_state_space(kind)) {
        Some(kind) => write_state_space(kind, table, path.as_deref(), arguments),
        None => Err(Diagnostics::usage(
            "the only outputs of a table are `aut` and `graph`",
            "compile its source instead, or look at it with `galc dump`",
        )),
    };
    let staged: Vec<_> = targets.iter().map(write).collect::<Result<_, _>>()?;
    staged.into_iter().try_for_each(Staged::commit).map(|()| Status::Done)
}

fn write_state_space(
    kind: Kind,
    table: &Table,
    path: Option<&Path>,
    arguments: &Compile,
) -> Result<Staged, Diagnostics> {
    let search = explore::search(&arguments.search);
    if kind == Kind::Graph {
        let picture = galc_backends::graph::draw(table, &search)
            .map_err(|error| Diagnostics::placeless(error, None))?;
        return Staged::write(path, |out| out.write_all(picture.as_bytes()));
    }
    let mut outcome = Ok(());
    let staged = Staged::write(path, |out| {
        galc_checker::write_aut_with_internal(table, &search, &arguments.aut_internal, out)
            .map(|explored| outcome = explored)
    })?;
    outcome
        .map(|()| staged)
        .map_err(|stop| Diagnostics::placeless(galc_backends::aut::incomplete(stop), None))
}
