//! What to read, what to write, and how.

use std::path::PathBuf;

use galc_backends::Settings;
use galc_ir::Limits;
use galc_ir::Pass;

/// How far [`Kind::Gal`](crate::Kind::Gal) takes parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum GalForm {
    /// Separate parameters, then instantiate them
    #[default]
    Flat,
    /// Instantiate every tuple of parameters
    Instantiated,
    /// Separate parameters, and keep them
    Separated,
}

/// The options of a compilation. Each is the command-line flag of the same name.
///
/// ```
/// let mut options = galc::Options::default();
/// options.defines.push(("N".into(), "5".into()));
/// options.keep_composites = true;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The values of constants and of the main type's parameters, as with `-D NAME=VALUE`.
    pub defines: Vec<(String, String)>,
    /// The main type or automaton, or Ticc modules with commas between them.
    pub main: Option<String>,
    /// Files whose properties are added to the model's own. Their extensions give their formats.
    pub properties: Vec<PathBuf>,
    /// Whether warnings fail.
    pub deny_warnings: bool,
    /// The codes of the warnings to drop, even under `deny_warnings`.
    pub allow: Vec<String>,
    /// The codes of the warnings that fail, even if `allow` has them.
    pub deny: Vec<String>,
    /// Whether to run more passes than the output needs. `-O0` clears it.
    pub optimize: bool,
    /// Whether NTIF has only the constructs of the NTIF report.
    pub core: bool,
    /// How far GAL takes parameters.
    pub gal_form: GalForm,
    /// Whether GAL keeps its composites.
    pub keep_composites: bool,
    /// Whether the names in flat GAL end in numbers that give its-reach an order of variables.
    pub reorder: bool,
    /// Whether variables that never change are kept.
    pub keep_variables: bool,
    /// Whether a transition that only adds constants is read as in a Petri net.
    pub petri_guards: bool,
    /// Whether arrays of counters are summed, which over-approximates the model.
    pub remove_color: bool,
    /// Whether a flat model is turned back into automata, with the same state space.
    pub restructure: bool,
    /// Whether states that differ only in values which nothing uses are merged.
    pub reduce: bool,
    /// In GAL, encodes as hotbits the variables that take more than this many constant values.
    pub hotbit_auto: Option<u64>,
    /// In `aut`, the name of the internal action: `i` for CADP, which is the default, or `tau` for mCRL2.
    pub aut_internal: String,
    /// The most transitions that instantiation, or commands that unfolding, may produce.
    pub max_transitions: u64,
    /// The most integers in a state.
    pub max_cells: u64,
    /// The most nodes in an output.
    pub max_size: u64,
    /// The most paths that one transition unfolds into before it takes intermediate steps.
    pub max_paths: u64,
    /// Whether a file with nothing to run is fine, as it is when nothing will be compiled.
    pub(crate) accepts_library: bool,
    /// The name and the text of one more file of properties, which is on no disk.
    pub(crate) extra_property: Option<(&'static str, String)>,
    /// The passes to run in place of the optional ones.
    pub(crate) passes: Option<Vec<&'static Pass>>,
}

impl Default for Options {
    fn default() -> Self {
        let limits = Limits::default();
        Options {
            defines: Vec::new(),
            main: None,
            properties: Vec::new(),
            deny_warnings: false,
            allow: Vec::new(),
            deny: Vec::new(),
            optimize: true,
            core: false,
            gal_form: GalForm::default(),
            keep_composites: false,
            reorder: false,
            keep_variables: false,
            petri_guards: false,
            remove_color: false,
            restructure: false,
            reduce: false,
            hotbit_auto: None,
            aut_internal: "i".into(),
            max_transitions: limits.transitions,
            max_cells: limits.cells,
            max_size: limits.size,
            max_paths: limits.paths,
            accepts_library: false,
            extra_property: None,
            passes: None,
        }
    }
}

impl Options {
    /// These options, for a compilation that galc makes for itself, whose warnings nobody reads.
    pub(crate) fn denying_nothing(self) -> Options {
        Options { deny_warnings: false, deny: Vec::new(), ..self }
    }

    pub(crate) fn limits(&self) -> Limits {
        Limits {
            transitions: self.max_transitions,
            cells: self.max_cells,
            size: self.max_size,
            paths: self.max_paths,
        }
    }

    pub(crate) fn settings(&self) -> Settings {
        Settings {
            optimize: self.optimize && self.passes.is_none(),
            keep_variables: self.keep_variables,
            petri_guards: self.petri_guards,
            remove_color: self.remove_color,
            restructure: self.restructure,
            reduce: self.reduce,
            core: self.core,
            separate: self.gal_form != GalForm::Instantiated,
            instantiate: self.gal_form != GalForm::Separated,
            keep_composites: self.keep_composites,
        }
    }
}
