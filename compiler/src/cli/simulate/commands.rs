//! The commands of the simulator.

use std::io::Write;
use std::path::Path;

use galc_checker::walk::Exit;

use super::evaluate::{self, Source};
use super::simulation::{Failure, Simulation};
use super::{random, why};
use crate::Diagnostics;
use crate::cli::output::Staged;
use crate::cli::terminal::printable;
use crate::cli::trace::assignments;
use crate::cli::trace_json::TraceJson;

/// After a move, so many of the enabled transitions are listed.
pub(super) const MOST_LISTED: usize = 30;

/// Each with its argument and what it does.
pub(super) const COMMANDS: [[&str; 3]; 11] = [
    ["fire", "N|LABEL", "take a transition; the number or the label alone does too"],
    ["back", "[N]", "take back the last step, or N steps"],
    ["print", "EXPRESSION", "evaluate an expression, written as in a property"],
    ["why", "NAME", "say which test disables a transition or a gate"],
    ["state", "", "show the state, and all that is enabled"],
    ["trace", "", "show the steps so far"],
    ["random", "[N]", "take a random step, or up to N"],
    ["start", "[N]", "list the initial states, or start again in the Nth"],
    ["save", "FILE", "write the steps so far, for `--replay`"],
    ["help", "", "show this list"],
    ["quit", "", "end the simulation, as Ctrl-D does"],
];

pub(super) struct Console<'t> {
    pub simulation: Simulation<'t>,
    /// None for a table.
    source: Option<Source>,
    pub seed: u64,
    pub dice: fastrand::Rng,
    pub has_quit: bool,
}

fn count(argument: &str) -> Result<usize, Diagnostics> {
    let count = if argument.is_empty() { Ok(1) } else { argument.parse() };
    count.map_err(|_| {
        Diagnostics::usage(format!("`{argument}` is no number"), "`help` lists the commands")
    })
}

/// The item that a user means by `number`, which counts from 1.
fn numbered<T: Clone>(items: &[T], number: usize, what: &str) -> Result<T, Diagnostics> {
    number.checked_sub(1).and_then(|position| items.get(position)).cloned().ok_or_else(|| {
        let help = match items.len() {
            0 => "nothing is enabled here; go `back`".into(),
            len => format!("give a number from 1 to {len}"),
        };
        Diagnostics::usage(format!("there is no {what} {number}"), &help)
    })
}

impl<'t> Console<'t> {
    pub fn new(simulation: Simulation<'t>, source: Option<Source>, seed: Option<u64>) -> Self {
        let seed = seed.unwrap_or_else(|| fastrand::u64(..1_000_000));
        Console { simulation, source, seed, dice: fastrand::Rng::with_seed(seed), has_quit: false }
    }

    pub fn obey(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Failure> {
        let (word, argument) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(word, rest)| (word, rest.trim()));
        let simulation = &mut self.simulation;
        let text = match (word, argument) {
            ("fire" | "print" | "why" | "save", "") => {
                let wanted = COMMANDS
                    .iter()
                    .find(|command| command[0] == word)
                    .map_or("", |command| command[1]);
                Err(Diagnostics::usage(
                    format!("`{word}` needs an argument"),
                    &format!("write `{word} {wanted}`"),
                ))?
            }
            ("fire", _) => self.fire(argument)?,
            ("back", _) => self.back(count(argument)?)?,
            ("print", _) => evaluate::print(argument, simulation, self.source.as_ref())?,
            ("why", _) => why::explain(argument, simulation)?,
            ("state", "") => simulation.show(usize::MAX)?,
            ("trace", "") => simulation.trace_text()?,
            ("random", _) => {
                random::walk(simulation, &mut self.dice, count(argument)?, out)?;
                simulation.show(MOST_LISTED)?
            }
            ("start", _) => self.start(argument)?,
            ("save", _) => self.save(Path::new(argument))?,
            ("help" | "?", _) => {
                let line = |[word, argument, purpose]: [&str; 3]| {
                    format!("  {:<18}{purpose}\n", format!("{word} {argument}"))
                };
                COMMANDS.map(line).concat()
            }
            ("quit" | "exit" | "q", "") => {
                self.has_quit = true;
                String::new()
            }
            _ => self.fire(line)?,
        };
        Ok(out.write_all(printable(&text).as_bytes())?)
    }

    fn fire(&mut self, choice: &str) -> Result<String, Diagnostics> {
        let exits = self.simulation.exits()?;
        let exit = match choice.parse() {
            Ok(number) => numbered(&exits, number, "transition")?,
            Err(_) => self.labelled(choice, exits)?,
        };
        Ok(self.simulation.fire(exit) + &self.simulation.show(MOST_LISTED)?)
    }

    /// The one transition with this label, or with this name before its values.
    fn labelled(&mut self, wanted: &str, exits: Vec<Exit>) -> Result<Exit, Diagnostics> {
        let fits = |exit: &Exit| why::names(wanted, &self.simulation.step(exit));
        let mut found: Vec<_> = exits.into_iter().filter(fits).collect();
        if found.len() > 1 {
            let message = format!("`{wanted}` fits {} transitions", found.len());
            return Err(Diagnostics::usage(message, "give the number of one"));
        }
        found.pop().ok_or_else(|| {
            let (word, known) =
                (why::bare_name(wanted), why::known_names(self.simulation.walker.table()));
            if known.contains(word) {
                return Diagnostics::usage(
                    format!("`{wanted}` is not enabled"),
                    &format!("`why {word}` says what stops it"),
                );
            }
            let similar = galc_frontends::closest(
                word,
                known.into_iter().chain(COMMANDS.map(|command| command[0])),
            );
            let help = similar.map_or("`help` lists the commands".into(), |similar| {
                format!("did you mean `{similar}`?")
            });
            Diagnostics::usage(format!("`{wanted}` is no command and no transition"), &help)
        })
    }

    fn back(&mut self, steps: usize) -> Result<String, Diagnostics> {
        let path = &mut self.simulation.path;
        let Some(len) = path.len().checked_sub(steps) else {
            let message =
                format!("the simulation has taken only {}", galc_ir::plural(path.len(), "step"));
            return Err(Diagnostics::usage(message, "`trace` shows the steps so far"));
        };
        path.truncate(len);
        self.simulation.show(MOST_LISTED)
    }

    fn start(&mut self, argument: &str) -> Result<String, Diagnostics> {
        let Simulation { walker, initial_states, .. } = &mut self.simulation;
        if argument.is_empty() && initial_states.len() > 1 {
            let line = |(state, number): (&Vec<i32>, usize)| {
                format!("  start {number}: {}\n", assignments(&walker.values(state)))
            };
            return Ok(initial_states.iter().zip(1..).map(line).collect());
        }
        let start = numbered(initial_states, count(argument)?, "initial state")?;
        self.simulation.restart(start);
        self.simulation.show(MOST_LISTED)
    }

    fn save(&mut self, path: &Path) -> Result<String, Diagnostics> {
        let sources = self.simulation.sources.files().iter().map(|file| Path::new(&file.name));
        crate::cli::targets::refuse_overwrites(
            &[(None, Some(path.into()))],
            &Vec::from_iter(sources.map(Path::to_owned)),
        )?;
        let trace = self.simulation.trace()?;
        let trace = TraceJson::new(&trace, &self.simulation.flags);
        Staged::write(Some(path), |out| trace.write_line(out))?.commit()?;
        Ok(format!("saved {}\n", galc_ir::plural(self.simulation.path.len(), "step")))
    }
}
