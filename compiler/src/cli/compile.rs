//! `galc FILE`: compiles a model to one or more outputs.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use galc_checker::Table;

use super::arguments::Compile;
use super::open::{Input, open};
use super::output::Staged;
use super::stats::Watcher;
use super::terminal::{Outcome, Status, Terminal};
use super::values::Request;
use super::{dep_info, explore};
use crate::{Diagnostics, Kind};

/// An output and where it goes; none is standard output.
type Target = (Option<Kind>, Option<PathBuf>);

pub(super) fn run(arguments: &Compile, terminal: &Terminal) -> Outcome {
    let file = arguments.file.as_deref().unwrap_or(Path::new("-"));
    let targets = targets(arguments, file)?;
    let mut watcher = Watcher::new(&arguments.passes, terminal);
    let model =
        match open(file, arguments.reading.from, &arguments.options(), &mut watcher, terminal)? {
            Input::Model(model) => model,
            Input::Table(table) => return from_table(&table, &targets, arguments),
        };
    let sources: Vec<_> =
        model.files().filter(|_| file != Path::new("-")).map(Path::to_owned).collect();
    refuse_overwrites(&targets, &sources)?;
    let (mut original, mut staged) = (Some(model.into_compilation()), Vec::new());
    watcher.measure_unfolding(original.as_ref());
    for (position, (kind, path)) in targets.iter().enumerate() {
        let Some(kind) = *kind else {
            staged.push(Staged::write(path.as_deref(), |out| {
                out.write_all(dep_info::rule(&rule_targets(&targets), &sources).as_bytes())
            })?);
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

/// One output without a path goes to `-o` or to standard output. Several are named after `-o`, or
/// after the input, each with its own extension.
fn targets(arguments: &Compile, file: &Path) -> Result<Vec<Target>, Diagnostics> {
    let default = [Request { kind: Some(Kind::Ntif), path: None }];
    let requests = if arguments.emit.is_empty() { &default[..] } else { &arguments.emit };
    let unplaced = requests.iter().filter(|request| request.path.is_none()).count();
    if unplaced == 0 && arguments.output.is_some() {
        return Err(Diagnostics::usage(
            "`-o` has nothing to name, since every output has its own path",
            "remove `-o`, or a path after `=`",
        ));
    }
    let own_name =
        Path::new(file.file_name().filter(|&name| name != "-").unwrap_or("model".as_ref()));
    let target = |request: &Request| {
        let extension = request.kind.map_or("d", Kind::extension);
        let path = match (&request.path, &arguments.output) {
            (Some(path), _) => Some(path.clone()),
            (None, Some(folder)) if folder.is_dir() && unplaced > 1 => {
                Some(folder.join(own_name).with_extension(extension))
            }
            (None, output) if unplaced == 1 => output.clone(),
            (None, output) => Some(output.as_deref().unwrap_or(own_name).with_extension(extension)),
        };
        (request.kind, path.filter(|path| path != Path::new("-")))
    };
    // Standard output cannot be taken back, so it comes after all that can fail.
    let mut targets: Vec<_> = requests.iter().map(target).collect();
    targets.sort_by_key(|target| target.1.is_none());
    if targets.contains(&(Some(Kind::Table), None)) && std::io::stdout().is_terminal() {
        return Err(Diagnostics::usage(
            "a table is binary, and standard output is a terminal",
            "name a file with `-o model.gtt`",
        ));
    }
    Ok(targets)
}

fn refuse_overwrites(targets: &[Target], sources: &[PathBuf]) -> Result<(), Diagnostics> {
    let resolved = |path: &PathBuf| {
        path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone())
    };
    let mut taken: Vec<_> = sources.iter().map(resolved).collect();
    for path in targets
        .iter()
        .filter_map(|target| target.1.as_ref())
        .filter(|path| path.is_file() || !path.exists())
    {
        match taken.iter().position(|other| *other == resolved(path)) {
            Some(source) if source < sources.len() => {
                return Err(Diagnostics::usage(
                    format!("the output would replace the source `{}`", path.display()),
                    "name another file with `-o`",
                ));
            }
            Some(_) => {
                return Err(Diagnostics::usage(
                    format!("two outputs would go to `{}`", path.display()),
                    "give each its own path, as in `--emit=gal=flat.gal`",
                ));
            }
            None => taken.push(resolved(path)),
        }
    }
    Ok(())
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
        galc_checker::write_aut(table, &explore::search(&arguments.search), out)
            .map(|explored| outcome = explored)
    })?;
    outcome
        .map(|()| staged)
        .map_err(|stop| Diagnostics::placeless(galc_backends::aut::incomplete(stop), None))
}

/// What a make rule speaks for: the other outputs, or else its own file.
fn rule_targets(targets: &[Target]) -> Vec<&Path> {
    let paths = |is_rule: bool| {
        let own = targets.iter().filter(|target| target.0.is_none() == is_rule);
        own.filter_map(|target| target.1.as_deref()).collect::<Vec<_>>()
    };
    let first = [paths(false), paths(true)].into_iter().find(|paths| !paths.is_empty());
    first.unwrap_or(vec![Path::new("-")])
}
