//! Where each output of a compilation goes.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::arguments::Compile;
use super::output::{file_behind, names_folder};
use super::values::Request;
use crate::{Diagnostics, Kind, input};

/// An output and where it goes; none is standard output.
pub(super) type Target = (Option<Kind>, Option<PathBuf>);

/// One output without a path goes to `-o` or to standard output. Several are named after `-o`, or
/// after the input, each with its own extension.
pub(super) fn targets(arguments: &Compile, file: &Path) -> Result<Vec<Target>, Diagnostics> {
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
            (None, Some(folder)) if names_folder(folder) && unplaced > 1 => {
                Some(folder.join(own_name).with_extension(extension))
            }
            (None, output) if unplaced == 1 || output.as_deref() == Some(Path::new("-")) => {
                output.clone()
            }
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

pub(super) fn refuse_overwrites(
    targets: &[Target],
    sources: &[PathBuf],
) -> Result<(), Diagnostics> {
    let mut taken: Vec<_> = sources.iter().map(|path| resolved(path)).collect();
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

/// What a make rule speaks for: the other outputs, or else its own file.
pub(super) fn rule_targets(targets: &[Target]) -> Vec<&Path> {
    let paths = |is_rule: bool| {
        let own = targets.iter().filter(|target| target.0.is_none() == is_rule);
        own.filter_map(|target| target.1.as_deref()).collect::<Vec<_>>()
    };
    let first = [paths(false), paths(true)].into_iter().find(|paths| !paths.is_empty());
    first.unwrap_or(vec![Path::new("-")])
}

/// One name for a file, whether or not it exists yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || input::in_real_folder(&std::path::absolute(file_behind(path)?).ok()?);
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}
