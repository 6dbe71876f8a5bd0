//! The command line. It is in the library only so that it can use its internals, and is no interface.
#![allow(missing_docs)]

mod answers;
mod arguments;
mod compile;
mod culprit;
mod dep_info;
mod dump;
mod explore;
mod findings;
mod format;
mod manual;
mod open;
mod output;
mod page;
mod progress;
mod replacement;
mod report;
mod signals;
mod simulate;
mod stats;
mod targets;
mod terminal;
mod trace;
mod trace_flags;
mod trace_json;
mod values;
mod verify;

use std::io::IsTerminal;
use std::path::Path;
use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory};
use galc_ir::{self as ir, Code, Span};

use self::arguments::{Arguments, Command, ErrorFormat};
use self::open::{load_table, open, read};
use self::terminal::{Outcome, Status, Terminal};
use crate::{Diagnostics, Options};

pub fn main() -> ExitCode {
    let arguments = match Arguments::from_words(std::env::args_os().collect()) {
        Ok(arguments) => arguments,
        Err(error) => return refuse(&error),
    };
    let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    let has_color = arguments.color == ColorChoice::Always
        || (arguments.color == ColorChoice::Auto && is_wanted && std::io::stderr().is_terminal());
    let terminal = Terminal { format: arguments.error_format, has_color };
    ExitCode::from(terminal.status(run(arguments, &terminal)) as u8)
}

/// Ends on arguments that ask for help, or that make no sense.
fn refuse(error: &clap::Error) -> ExitCode {
    let words: Vec<_> = std::env::args_os().collect();
    let wants_json = words.iter().any(|word| word == "--error-format=json")
        || words.windows(2).any(|pair| pair[0] == "--error-format" && pair[1] == "json");
    if wants_json && error.use_stderr() {
        let text = error.to_string();
        let (message, rest) =
            text.trim_start_matches("error: ").split_once("\n\n").unwrap_or((&text, ""));
        let help = rest
            .lines()
            .find_map(|line| line.trim().strip_prefix("tip: "))
            .unwrap_or("see `galc --help`");
        Terminal { format: ErrorFormat::Json, has_color: false }
            .report(&Diagnostics::usage(message, help));
    } else {
        let _ = error.print();
    }
    ExitCode::from(error.exit_code() as u8)
}

fn run(arguments: Arguments, terminal: &Terminal) -> Outcome {
    let printed = |bytes: &[u8]| output::print(bytes).map(|()| Status::Done);
    match arguments.command {
        None => compile::run(&arguments.compile, terminal),
        Some(Command::Check { files, reading }) => {
            let options = Options { accepts_library: true, ..reading.options() };
            let check = |file: &Path| {
                open(file, reading.from, &options, &mut (), terminal).map(|_| Status::Done)
            };
            Ok(files.iter().map(|file| terminal.status(check(file))).max().unwrap_or(Status::Done))
        }
        Some(Command::Verify(verify)) => verify::run(&verify, terminal),
        Some(Command::Explore(explore)) => explore::run(&explore, terminal),
        Some(Command::Simulate(simulate)) => simulate::run(&simulate, terminal),
        Some(Command::Fmt { files, check, from }) => Ok(files
            .iter()
            .map(|file| terminal.status(format::run(file, from, check, terminal)))
            .max()
            .unwrap_or(Status::Done)),
        Some(Command::Dump { file, json }) => {
            let (path, bytes) = read(&file)?;
            printed(dump::dump(&load_table(path, &bytes)?, json).as_bytes())
        }
        Some(Command::Explain { code }) => printed(explain(code.as_deref())?.as_bytes()),
        Some(Command::Lsp { .. }) => match crate::lsp::serve() {
            Ok(is_orderly) => Ok(if is_orderly { Status::Done } else { Status::Rejected }),
            Err(error) => {
                let message = format!("the connection to the editor failed: {error}");
                Err(Diagnostics::placeless(
                    ir::Diagnostic::error(Code::Io, Span::NONE, message),
                    None,
                ))
            }
        },
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "galc", &mut script);
            printed(&script)
        }
        Some(Command::Man) => printed(&manual::page(Arguments::command())),
    }
}

fn explain(code: Option<&str>) -> Result<String, Diagnostics> {
    let codes = Code::ALL.iter().map(|code| code.name());
    let Some(code) = code else { return Ok(codes.map(|code| format!("{code}\n")).collect()) };
    crate::diagnostics::explain(code).map(|text| format!("{text}\n")).ok_or_else(|| {
        let help = galc_frontends::closest(code, codes)
            .map_or("`galc explain` lists the codes".into(), |similar| {
                format!("did you mean `{similar}`?")
            });
        Diagnostics::usage(format!("there is no code `{code}`"), &help)
    })
}
