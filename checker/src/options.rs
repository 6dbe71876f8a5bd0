//! What the user of a search can set, and what can end one early.

use std::sync::atomic::AtomicBool;

use crate::machine::{DEFAULT_STEPS, Exhausted};
use crate::{Engine, Question, Table, Tuning, Verdict};

pub(crate) type Listener<'a> = &'a (dyn Fn(Question, Verdict) + Sync);

/// How to explore. Start from [`Options::default`].
#[derive(Clone)]
#[non_exhaustive]
pub struct Options<'a> {
    /// How many threads to use; all cores by default. No result depends on it.
    pub threads: usize,
    /// Stop instead of storing more states.
    pub max_states: u64,
    /// Stop before the states take more bytes.
    pub max_memory: u64,
    /// Tells how many bytes the whole process holds. With it, `max_memory` bounds those.
    pub process_memory: Option<fn() -> u64>,
    /// Stop if one state takes more steps of loops, choices and calls.
    pub max_steps: u64,
    /// How to run the table.
    pub engine: Engine,
    /// How to hold the states.
    pub strategy: Strategy,
    /// Whether to find traces to a deadlock and to the states that decide properties. The traces to a
    /// fault and to a state that takes too many steps are always found.
    pub traces: bool,
    /// A longer trace keeps only this many steps at either end. By default it keeps all.
    pub trace_ends: usize,
    /// For a table that was compiled with `reduce`: the same model compiled without. Traces are then traces of
    /// that one, with the values that reducing has reset.
    pub unreduced: Option<&'a Table>,
    /// Whether CTL and LTL keep to weakly fair paths, on which whatever stays enabled moves in the end. That is
    /// each instance in a network, and each label in any other model. A table that was compiled with `passes`,
    /// `restructure`, `reduce` or `remove_color` has lost those, and gives [`Stop::Fairness`].
    pub fair: bool,
    /// For [`verify`](crate::verify): what to ask. By default, every property, deadlocks and faults.
    pub questions: Option<&'a [Question]>,
    /// For [`verify`](crate::verify): whether to go on without bound after a violation.
    pub keep_going: bool,
    /// Told of each answer as soon as it is known, perhaps on another thread.
    pub listener: Option<Listener<'a>>,
    /// Stop once this is set.
    pub interrupt: Option<&'a AtomicBool>,
    /// Called many times a second.
    pub progress: Option<&'a dyn Fn(Progress)>,
    #[doc(hidden)]
    pub tuning: &'static Tuning,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            max_states: u64::MAX,
            max_memory: u64::MAX,
            process_memory: None,
            max_steps: DEFAULT_STEPS,
            engine: Engine::Automatic,
            strategy: Strategy::Explicit,
            traces: true,
            trace_ends: usize::MAX,
            unreduced: None,
            fair: false,
            questions: None,
            keep_going: false,
            listener: None,
            interrupt: None,
            progress: None,
            tuning: &Tuning::USUAL,
        }
    }
}

/// How a search holds its states. No verdict depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Each by itself.
    Explicit,
    /// In decision diagrams, which [`Options::max_states`] does not bound. They leave some work to the explicit engine:
    /// LTL, CTL under fairness, properties that call a recursive function, and tables that are not
    /// [symbolic](Table::is_symbolic).
    Symbolic,
    /// Explicit at first, and both at once if the model is large.
    Both,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The states found.
    pub states: u64,
    /// Those whose successors are known.
    pub expanded: u64,
    /// Their distance from the initial states.
    pub depth: u64,
    /// The memory that they take.
    pub bytes: u64,
}

/// Why a search stopped before its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// [`Options::max_states`].
    States,
    /// [`Options::max_memory`].
    Memory,
    /// [`Options::max_steps`].
    Steps,
    /// [`Options::interrupt`].
    Interrupted,
    /// [`write_aut`](crate::write_aut) met a label whose text is longer than 1 MiB.
    LongLabel,
    /// [`verify`](crate::verify) has answered all its questions.
    Answered,
    /// [`verify`](crate::verify) has found a violation, and has gone on for a while since.
    Violation,
    /// The automaton of an LTL formula is too large.
    Automaton,
    /// [`Options::fair`] is set, but the table is not the model as it is written, so nothing was searched.
    Fairness,
}

impl From<Exhausted> for Stop {
    fn from(_: Exhausted) -> Stop {
        Stop::Steps
    }
}
