//! The command line. It is in the library only so that it can use its internals, and is no interface.
#![allow(missing_docs)]

mod arguments;
mod compile;
mod dump;
mod explore;
mod format;
mod manual;
mod output;
mod stats;

use std::io::{IsTerminal, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory};
use galc_checker::Table;
use galc_ir::{self as ir, Code, Span};

use self::arguments::{Arguments, Command, ErrorFormat, Format};
use crate::pipeline::Observer;
use crate::{Diagnostics, Language, Model, Options, input};

/// How a command ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Rejected = 1,
    Usage = 2,
    PropertyFalse = 3,
    Incomplete = 4,
}

type Outcome = Result<Status, Diagnostics>;

/// Standard error.
struct Terminal {
    format: ErrorFormat,
    has_color: bool,
}

impl Terminal {
    fn report(&self, diagnostics: &Diagnostics) {
        for diagnostic in diagnostics.iter() {
            self.say(&if self.format == ErrorFormat::Json {
                diagnostic.to_json()
            } else {
                diagnostic.render(self.has_color)
            });
        }
    }

    /// Writes a line that is no diagnostic, and so is JSON only in a wrapper.
    fn note(&self, text: &str) {
        let json = serde_json::json!({ "severity": "note", "message": text });
        self.say(&if self.format == ErrorFormat::Json { json.to_string() } else { text.into() });
    }

    /// Writes a line. Nothing can be done if that fails.
    fn say(&self, line: &str) {
        let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
    }

    fn status(&self, outcome: Outcome) -> Status {
        outcome.unwrap_or_else(|diagnostics| {
            self.report(&diagnostics);
            if diagnostics.is_about_usage() { Status::Usage } else { Status::Rejected }
        })
    }
}

fn usage(message: impl Into<String>, help: &str) -> Diagnostics {
    Diagnostics::placeless(ir::Diagnostic::error(Code::Usage, Span::NONE, message).help(help), None)
}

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
        Terminal { format: ErrorFormat::Json, has_color: false }.report(&usage(message, help));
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
            let check = |file: &Path| {
                open(file, reading.from, &reading.options(), &mut (), terminal)
                    .map(|_| Status::Done)
            };
            Ok(files.iter().map(|file| terminal.status(check(file))).max().unwrap_or(Status::Done))
        }
        Some(Command::Explore(explore)) => explore::run(&explore, terminal),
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
        Some(Command::Lsp { .. }) => crate::lsp::serve().map(|()| Status::Done).map_err(|error| {
            Diagnostics::placeless(
                ir::Diagnostic::error(
                    Code::Io,
                    Span::NONE,
                    format!("the connection to the editor failed: {error}"),
                ),
                None,
            )
        }),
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
        usage(format!("there is no code `{code}`"), &help)
    })
}

enum Input {
    Model(Box<Model>),
    Table(Box<Table>),
}

/// The name and the bytes of a file, or of standard input for `-`.
fn read(file: &Path) -> Result<(&Path, Vec<u8>), Diagnostics> {
    if file != Path::new("-") {
        return input::read(file)
            .map(|bytes| (file, bytes))
            .map_err(|reason| Diagnostics::unreadable(Code::Io, file, &reason));
    }
    let (name, mut bytes) = (Path::new("<stdin>"), Vec::new());
    std::io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| Diagnostics::unreadable(Code::Io, name, &input::reason(&error)))?;
    Ok((name, bytes))
}

fn load_table(path: &Path, bytes: &[u8]) -> Result<Table, Diagnostics> {
    Table::load(bytes)
        .map_err(|error| Diagnostics::unreadable(Code::InvalidTable, path, &error.to_string()))
}

/// Reads and checks a model or a table, and reports its warnings.
fn open(
    file: &Path,
    from: Option<Format>,
    options: &Options,
    observer: &mut dyn Observer,
    terminal: &Terminal,
) -> Result<Input, Diagnostics> {
    let (path, bytes) = read(file)?;
    let is_table = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gtt"))
        || Table::is_table(&bytes);
    let language = match (from, Language::of_path(path)) {
        (None, _) if Table::is_table(&bytes) => None,
        (Some(format), _) => format.language(),
        (None, language) if language.is_some() || is_table => language,
        _ => return Err(Diagnostics::unknown_language(path)),
    };
    let Some(language) = language else {
        if !options.defines.is_empty()
            || options.main.is_some()
            || options.petri_guards
            || options.remove_color
        {
            return Err(usage(
                "a table is already compiled, so no option can change its model",
                "give the option when compiling the source",
            ));
        }
        return load_table(path, &bytes).map(|table| Input::Table(Box::new(table)));
    };
    let model = Model::from_bytes(path, bytes, language, options, observer)?;
    terminal.report(model.warnings());
    Ok(Input::Model(Box::new(model)))
}
