//! The command line, as `clap` reads it.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};
use galc_ir::Pass;

use super::values::{self, Format, Request, RequestParser};
use crate::{GalForm, Options};

const EXAMPLES: &str = "\
Examples:
  galc model.gal                          show the model as NTIF
  galc --emit=gal -o flat.gal model.gal   flatten it for its-reach
  galc verify -D N=5 model.gal            decide its properties

`galc --help` has every option, and `galc COMMAND --help` those of a command.";

// The groups of options in the help.
const INPUT: &str = "Input";
const OUTPUT: &str = "Output";
const PASSES: &str = "Passes";
const SEARCH: &str = "Search";
const LIMITS: &str = "Limits";
const MESSAGES: &str = "Messages";

/// Compiles models of concurrent systems, and verifies them
#[derive(Parser)]
#[command(name = "galc", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(
    disable_help_subcommand = true,
    arg_required_else_help = true,
    disable_help_flag = true,
    disable_version_flag = true
)]
#[command(
    override_usage = "galc [OPTIONS] FILE\n       galc COMMAND ...",
    help_template = "{about}\n\n{usage-heading} {usage}\n\n{all-args}{after-help}"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub compile: Compile,
    /// How to write diagnostics: human or json
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "human",
        help_heading = MESSAGES,
        hide_short_help = true,
        hide_possible_values = true,
        hide_default_value = true
    )]
    pub error_format: ErrorFormat,
    /// When to colour them: auto, always or never
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = MESSAGES,
        hide_possible_values = true,
        hide_default_value = true,
        hide_short_help = true
    )]
    pub color: clap::ColorChoice,
    /// Print every option; `-h` prints the common ones
    #[arg(short, long, global = true, action = clap::ArgAction::Help, help_heading = MESSAGES, hide_short_help = true)]
    help: Option<bool>,
    /// Print the version
    #[arg(short = 'V', long, action = clap::ArgAction::Version, help_heading = MESSAGES, hide_short_help = true)]
    version: Option<bool>,
}

impl Arguments {
    /// Reads the words of a command line. Global options may stand before the command.
    pub fn from_words(mut words: Vec<OsString>) -> Result<Arguments, clap::Error> {
        let mut at = 1;
        while let Some(word) = words.get(at).and_then(|word| word.to_str())
            && let Some(rest) = word.strip_prefix("--error-format").or(word.strip_prefix("--color"))
        {
            at += if rest.is_empty() { 2 } else { 1 };
        }
        let first = words.get(at).and_then(|word| word.to_str()).unwrap_or("").to_owned();
        if first == "help" && at == 1 && words.len() <= 3 {
            words.remove(1);
            words.push("--help".into());
        } else if Command::has_subcommand(&first) {
            words[1..=at].rotate_right(1);
        }
        Arguments::try_parse_from(&words).map_err(|error| {
            let advice = advice(&first, &words).filter(|_| error.use_stderr());
            advice.map_or(error, |text| clap::Error::raw(ErrorKind::InvalidSubcommand, text))
        })
    }
}

/// What is wrong with `words`, if they hold a misspelt or misplaced command.
fn advice(first: &str, words: &[OsString]) -> Option<String> {
    if Command::has_subcommand(first) {
        return None;
    }
    let command = Arguments::command();
    let names = || command.get_subcommands().map(clap::Command::get_name);
    let works_first = |name: &&str| {
        let Some(at) = words.iter().skip(1).position(|word| word == name) else { return false };
        let mut moved = words.to_vec();
        moved[1..=at + 1].rotate_right(1);
        Arguments::try_parse_from(moved).is_ok()
    };
    if let Some(name) = names().find(works_first) {
        return Some(format!(
            "the command `{name}` must come first

  tip: write `galc {name} [OPTIONS] FILE`
"
        ));
    }
    if values::kind_names().any(|kind| kind == first) {
        return Some(format!(
            "`{first}` is an output, not a command\n\n  tip: write `galc --emit={first} FILE`\n"
        ));
    }
    let meant = galc_frontends::closest(first, names()).filter(|_| !first.contains(['.', '-']))?;
    Some(format!(
        "there is no command `{first}`

  tip: did you mean `{meant}`?
"
    ))
}

#[derive(Subcommand)]
pub enum Command {
    /// Report errors and warnings only
    Check {
        /// The models; `-` is standard input
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        reading: Reading,
    },
    /// Decide properties, deadlocks and faults, as early as possible
    Verify(Verify),
    /// Count the states of a model or a table, and decide its properties
    Explore(Explore),
    /// Step through a model, walk it at random, or replay a trace
    Simulate(Simulate),
    /// Format GAL and NTIF files in place
    Fmt {
        /// The files; `-` formats standard input to standard output
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        /// Change nothing, and fail if a file is not formatted
        #[arg(long)]
        check: bool,
        /// The language, if the extension does not say it
        #[arg(long, value_name = "LANGUAGE")]
        from: Option<Format>,
    },
    /// Show a table as text or JSON
    Dump {
        /// A `.gtt` file
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
        /// Write JSON
        #[arg(long)]
        json: bool,
    },
    /// Explain the code of an error or a warning
    Explain {
        /// Such as `uninitialized`; without one, list them all
        code: Option<String>,
    },
    /// Serve an editor over standard input and output
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    #[command(hide = true)]
    Man,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ErrorFormat {
    Human,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = INPUT)]
pub struct Reading {
    /// Set a constant, or a parameter of the main type
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = values::definition)]
    pub defines: Vec<(String, String)>,
    /// The main type, or Ticc modules to compose: A,B
    #[arg(long, value_name = "NAME")]
    pub main: Option<String>,
    /// The input's language: gal, ntif, ticc, guarded, pnml, dve or table
    #[arg(long, value_name = "LANGUAGE", hide_possible_values = true)]
    pub from: Option<Format>,
    /// Add the properties of a .gal, .ntif, .prop, .ctl, .ltl or .xml file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub properties: Vec<PathBuf>,
    /// Read guards as a Petri net does
    #[arg(long, hide_short_help = true)]
    pub petri_guards: bool,
    /// Fail on warnings
    #[arg(long, help_heading = MESSAGES, hide_short_help = true)]
    pub deny_warnings: bool,
    /// Drop the warnings with this code
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = values::code, help_heading = MESSAGES, hide_short_help = true)]
    pub allow: Vec<String>,
    /// Fail on the warnings with this code
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = values::code, help_heading = MESSAGES, hide_short_help = true)]
    pub deny: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = PASSES)]
pub struct Passes {
    /// 0 runs only the passes that the output needs
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=3), hide_short_help = true)]
    pub level: u8,
    /// Turn a flat model back into automata, and factor their tests
    #[arg(long)]
    pub restructure: bool,
    /// Merge states that differ only in values which nothing uses
    #[arg(long)]
    pub reduce: bool,
    /// Keep the variables that never change
    #[arg(long, hide_short_help = true)]
    pub keep_variables: bool,
    /// Sum each array of counters, which over-approximates the model
    #[arg(long, hide_short_help = true)]
    pub remove_color: bool,
    /// Run these passes in place of the optional ones
    #[arg(long, value_name = "PASS,...", value_delimiter = ',', value_parser = values::pass(), hide_short_help = true)]
    pub passes: Option<Vec<&'static Pass>>,
    /// Write the model to standard error after this pass
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = values::pass(), hide_short_help = true)]
    pub print_after: Vec<&'static Pass>,
    /// Print the size and the time of each pass
    #[arg(long, hide_short_help = true)]
    pub stats: bool,
    /// The most transitions that instantiation or unfolding may produce
    #[arg(long, value_name = "N", default_value_t = Options::default().max_transitions, hide_short_help = true, help_heading = LIMITS)]
    pub max_transitions: u64,
    /// The most integers in a state
    #[arg(long, value_name = "N", default_value_t = Options::default().max_cells, hide_short_help = true, help_heading = LIMITS)]
    pub max_cells: u64,
    /// The most nodes in an output
    #[arg(long, value_name = "N", default_value_t = Options::default().max_size, hide_short_help = true, help_heading = LIMITS)]
    pub max_size: u64,
}

#[derive(Args)]
pub struct Compile {
    /// The model; `-` is standard input
    #[arg(required = true, value_hint = ValueHint::FilePath, hide_short_help = true)]
    pub file: Option<PathBuf>,
    #[arg(long, help = values::emit_help(), value_name = "KIND,...", value_delimiter = ',', value_parser = RequestParser, hide_possible_values = true, help_heading = OUTPUT)]
    pub emit: Vec<Request>,
    /// Where to write, instead of standard output
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::FilePath, help_heading = OUTPUT)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
    /// NTIF with only the constructs of the NTIF report
    #[arg(long, help_heading = OUTPUT, hide_short_help = true)]
    pub core: bool,
    /// GAL with its composites, for `its-reach -t CGAL`
    #[arg(long, help_heading = OUTPUT, hide_short_help = true)]
    pub keep_composites: bool,
    /// Flat GAL whose names give its-reach an order of variables
    #[arg(long, conflicts_with = "keep_composites", help_heading = OUTPUT, hide_short_help = true)]
    pub reorder: bool,
    /// How far GAL takes parameters
    #[arg(long, value_name = "FORM", default_value = "flat", hide_short_help = true, help_heading = OUTPUT)]
    pub gal_form: GalForm,
    /// In GAL, encode as hotbits the variables that take more than this many constant values
    #[arg(long, value_name = "THRESHOLD", num_args = 0..=1, require_equals = true, default_missing_value = "8", hide_short_help = true, help_heading = OUTPUT)]
    pub hotbit_auto: Option<u64>,
    /// In `aut`, the name of the internal action: `i` for CADP, `tau` for mCRL2
    #[arg(long, value_name = "NAME", default_value_t = Options::default().aut_internal, value_parser = action_name, hide_short_help = true, help_heading = OUTPUT)]
    pub aut_internal: String,
    #[command(flatten)]
    pub passes: Passes,
    /// The most paths that a transition unfolds into before it takes intermediate steps
    #[arg(long, value_name = "N", default_value_t = Options::default().max_paths, value_parser = clap::value_parser!(u64).range(2..), hide_short_help = true, help_heading = LIMITS)]
    pub max_paths: u64,
    #[command(flatten)]
    pub search: Search,
}

fn action_name(text: &str) -> Result<String, &'static str> {
    let is_word = !text.is_empty() && text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    is_word.then(|| text.into()).ok_or("use ASCII letters, digits and `_`")
}

#[derive(Args)]
#[command(next_help_heading = SEARCH)]
pub struct Search {
    /// How many threads explore; all cores by default
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), hide_short_help = true)]
    pub threads: Option<u16>,
    /// Stop exploring at this many states
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = LIMITS)]
    pub max_states: Option<u64>,
    /// Stop exploring at this much memory, such as 512M or 8G; by default most of what is free
    #[arg(long, value_name = "SIZE", value_parser = values::size, hide_short_help = true, help_heading = LIMITS)]
    pub max_memory: Option<u64>,
    /// Stop exploring if one state takes this many steps of loops, choices and calls
    #[arg(long, value_name = "N", default_value_t = galc_checker::Options::default().max_steps, hide_short_help = true, help_heading = LIMITS)]
    pub max_steps: u64,
    /// How to search; by default `auto` for verify, and else `explicit`
    #[arg(long, hide_short_help = true)]
    pub engine: Option<Engine>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    /// Store each state
    Explicit,
    /// Hold sets of states in decision diagrams
    Symbolic,
    /// Run both if the model is large
    Auto,
    /// Explicit, without native code
    Interpreter,
    /// Explicit, with native code from the start
    Native,
}

#[derive(Args)]
#[command(mut_args = |argument| if ["threads", "max_states", "max_memory", "engine"].contains(&argument.get_id().as_str()) { argument.hide_short_help(false) } else { argument })]
pub struct Explore {
    /// The model or table; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// With `--json`, add the traces
    #[arg(long)]
    pub traces: bool,
    /// Keep to paths on which whatever stays enabled moves in the end
    #[arg(long, conflicts_with_all = ["restructure", "reduce", "passes"])]
    pub fair: bool,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub passes: Passes,
}

#[derive(Args)]
pub struct Verify {
    /// Decide only this property, and ask about no deadlocks, and no faults but its own
    #[arg(long, value_name = "NAME")]
    pub property: Vec<String>,
    /// Take a state without a transition as a proper end
    #[arg(long)]
    pub allow_deadlocks: bool,
    /// After a violation, go on until every question is answered
    #[arg(long)]
    pub keep_going: bool,
    /// Also write the verdicts and their evidence as one HTML page
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub run: Explore,
}

#[derive(Args)]
pub struct Simulate {
    /// The model or table
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Take up to N random steps and end, instead of reading commands
    #[arg(long, value_name = "N")]
    pub random: Option<usize>,
    /// The same seed gives the same random steps
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// With `--random`, print the walk as one JSON object
    #[arg(long, requires = "random")]
    pub json: bool,
    /// First follow a trace that `--json --traces` or `save` has written
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub replay: Option<PathBuf>,
    /// Which trace to replay: that of a property, `deadlock` or `fault`; by default the first violation
    #[arg(long, value_name = "NAME", requires = "replay")]
    pub trace: Option<String>,
    /// Give up if one state takes this many steps of loops, choices and calls
    #[arg(long, value_name = "N", default_value_t = galc_checker::Options::default().max_steps, help_heading = LIMITS, hide_short_help = true)]
    pub max_steps: u64,
    #[command(flatten)]
    pub reading: Reading,
}

impl Reading {
    pub fn options(&self) -> Options {
        let Reading { defines, main, properties, petri_guards, deny_warnings, allow, deny, .. } =
            self;
        Options {
            defines: defines.clone(),
            main: main.clone(),
            properties: properties.clone(),
            petri_guards: *petri_guards,
            deny_warnings: *deny_warnings,
            allow: allow.clone(),
            deny: deny.clone(),
            ..Options::default()
        }
    }
}

impl Passes {
    pub fn options(&self, reading: &Reading) -> Options {
        let &Passes {
            level,
            restructure,
            reduce,
            keep_variables,
            remove_color,
            max_transitions,
            max_cells,
            max_size,
            ..
        } = self;
        Options {
            optimize: level > 0,
            restructure,
            reduce,
            keep_variables,
            remove_color,
            max_transitions,
            max_cells,
            max_size,
            passes: self.passes.clone(),
            ..reading.options()
        }
    }
}

impl Compile {
    pub fn options(&self) -> Options {
        let &Compile { core, keep_composites, reorder, gal_form, hotbit_auto, max_paths, .. } =
            self;
        Options {
            core,
            keep_composites,
            reorder,
            gal_form,
            hotbit_auto,
            max_paths,
            aut_internal: self.aut_internal.clone(),
            ..self.passes.options(&self.reading)
        }
    }
}
