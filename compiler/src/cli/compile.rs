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
        if kind == Kind::Aut {
            let (table, warnings) = compilation.table(kind, &mut watcher)?;
            terminal.report(&warnings);
            staged.push(write_aut(&table, path.as_deref(), arguments)?);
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

fn from_table(table: &Table, targets: &[Target], arguments: &Compile) -> Outcome {
    let [(Some(Kind::Aut), path)] = targets else {
        return Err(Diagnostics::usage(
            "the only output of a table is `aut`",
            "compile its source instead, or look at it with `galc dump`",
        ));
    };
    write_aut(table, path.as_deref(), arguments)?.commit().map(|()| Status::Done)
}

fn write_aut(
    table: &Table,
    path: Option<&Path>,
    arguments: &Compile,
) -> Result<Staged, Diagnostics> {
    let mut outcome = Ok(());
    let staged = Staged::write(path, |out| {
        let search = explore::search(&arguments.search);
        galc_checker::write_aut_with_internal(table, &search, &arguments.aut_internal, out)
            .map(|explored| outcome = explored)
    })?;
    outcome
        .map(|()| staged)
        .map_err(|stop| Diagnostics::placeless(galc_backends::aut::incomplete(stop), None))
}
