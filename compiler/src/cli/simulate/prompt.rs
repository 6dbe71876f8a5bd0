//! Reads commands: with line editing from a terminal, and plainly from anything else.

use std::io::{self, BufRead, IsTerminal, Write};

use rustyline::error::ReadlineError;

use super::commands::{Console, MOST_LISTED};
use super::simulation::Failure;
use crate::cli::terminal::{Status, Terminal, printable};

const PROMPT: &str = "galc> ";

enum Reader {
    Editor(Box<rustyline::DefaultEditor>),
    Pipe,
}

impl Reader {
    fn new() -> Reader {
        let config = rustyline::Config::builder().auto_add_history(true).build();
        let editor =
            io::stdin().is_terminal().then(|| rustyline::DefaultEditor::with_config(config));
        editor.and_then(Result::ok).map_or(Reader::Pipe, |editor| Reader::Editor(Box::new(editor)))
    }

    /// None at the end of the input.
    fn next_line(&mut self) -> Option<String> {
        match self {
            Reader::Editor(editor) => match editor.readline(PROMPT) {
                // Ctrl-C drops the line, as in a shell.
                Err(ReadlineError::Interrupted) => Some(String::new()),
                line => line.ok(),
            },
            Reader::Pipe => {
                let mut bytes = Vec::new();
                io::stdin().lock().read_until(b'\n', &mut bytes).ok().filter(|&len| len > 0)?;
                Some(String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').into())
            }
        }
    }
}

/// Obeys commands until they end. A script fails if one of its commands does.
pub(super) fn run(
    console: &mut Console,
    out: &mut dyn Write,
    terminal: &Terminal,
) -> Result<Status, Failure> {
    let (mut reader, mut status) = (Reader::new(), Status::Done);
    let is_script = matches!(reader, Reader::Pipe);
    write!(out, "{}", console.simulation.show(MOST_LISTED)?)?;
    if !is_script {
        writeln!(out, "Type a number to fire that transition, or `help`.")?;
    }
    while !console.has_quit {
        out.flush()?;
        let Some(line) = reader.next_line() else { break };
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        if is_script {
            writeln!(out, "{PROMPT}{}", printable(line))?;
        }
        match console.obey(line, out) {
            Err(Failure::Refused(diagnostics)) => {
                out.flush()?;
                terminal.report(&diagnostics);
                status = if is_script { Status::Rejected } else { status };
            }
            outcome => outcome?,
        }
    }
    Ok(status)
}
