//! The successor function: from a state of a table to the transitions that leave it.
//!
//! [`Machine`] is the interface for checkers. The searches of this crate also use the [`Runner`]
//! inside it, which allocates nothing for each state.

mod block;
mod buffers;
mod culprit;
mod eval;
mod frames;
#[cfg_attr(not(feature = "jit"), path = "no_jit.rs")]
mod jit;
mod merge;
mod note_log;
mod notes;
mod runner;
mod show;

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;

pub(crate) use self::buffers::Field;
pub use self::culprit::Culprit;
pub(crate) use self::eval::apply;
pub(crate) use self::frames::FrameSet;
use self::jit::Native;
pub(crate) use self::jit::Stepper;
pub use self::notes::{Communication, Waiting};
pub(crate) use self::notes::{Move, Way};
pub(crate) use self::runner::{Exhausted, Expansion, Runner, Successor};
pub use self::show::{Change, Value};
pub use crate::format::Cause;
use crate::format::Term;
use crate::{Table, Tuning};

/// Computes the states of a [`Table`]. A state is one integer for each slot.
///
/// Values of recursive types are interned in the machine, so a state that holds one means something
/// only to the machine that made it. Other states can go to any machine of the same table.
pub struct Machine<'t> {
    pub(crate) table: &'t Table,
    pub(crate) runner: Runner<'t>,
    /// The number of states at which to compile the table, unless that is done or not wanted.
    compile_at: Option<u64>,
    /// How many times it has been asked for successors.
    requests: u64,
}

/// How a table is run. The results are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interpreted at first, and compiled once enough states have been met to repay it.
    Automatic,
    /// Always interpreted.
    Interpreter,
    /// Compiled to native code at once, where the host and the `jit` feature allow it.
    Native,
}

/// The steps of loops, choices and calls that one state may take, unless the user says otherwise.
pub(crate) const DEFAULT_STEPS: u64 = 10_000_000;

/// Transitions, each as its group, the number of its label, and its target.
type Ways = IndexSet<(u32, u32, Vec<i32>)>;

/// Runs all groups or one on a frame, as [`Runner::successors`] does.
type Expand<'a> =
    &'a dyn Fn(&mut Runner, &mut [i32], &mut dyn FnMut(Successor)) -> Result<Expansion, Exhausted>;

/// One way out of a state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The number of the group that it belongs to.
    pub group: usize,
    /// Its gate and offers, as in `Load !3`.
    pub label: String,
    /// The state that it leads to.
    pub target: Vec<i32>,
}

/// What can happen in a state.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Successors {
    /// Each once.
    pub transitions: Vec<Transition>,
    /// A fault that blocked some path, if there was one.
    pub fault: Option<Fault>,
}

/// A path needed an undefined value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Why the value is undefined.
    pub cause: Cause,
    /// The file and the line, if they are known.
    pub source: Option<(String, u32)>,
    /// The operation, and the values that it got. A cycle has none.
    pub culprit: Option<Culprit>,
}

/// Why a machine cannot answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// A loop, a choice or a recursion does not end within the given number of steps.
    #[error("one state takes more than {0} steps of loops, choices and calls")]
    TooManySteps(u64),
    /// The state has another number of slots than the table, or the number of a group or a property is too high.
    #[error("the state, group or property does not belong to this table")]
    Mismatch,
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Cause::Index => "an index is out of range",
            Cause::Division => "a divisor is zero",
            Cause::Shift => "a shift count is outside 0 .. 31",
            Cause::Range => "a value is outside its declared range",
            Cause::Cycle => "the sets of a fixpoint cycle",
            Cause::TransientCycle => "transient states form a cycle",
            Cause::Refusal => "an output is refused",
            Cause::Field => "a value lacks the field",
        })
    }
}

impl<'t> Machine<'t> {
    /// A machine that runs `table` with [`Engine::Automatic`].
    pub fn new(table: &'t Table) -> Self {
        Machine::with_engine(table, Engine::Automatic)
    }

    /// A machine that runs `table` in the given way.
    pub fn with_engine(table: &'t Table, engine: Engine) -> Self {
        Machine::with_limit(table, engine, DEFAULT_STEPS, &Tuning::USUAL)
    }

    pub(crate) fn with_limit(
        table: &'t Table,
        engine: Engine,
        max_steps: u64,
        tuning: &'static Tuning,
    ) -> Self {
        let compile_at = match engine {
            Engine::Automatic => Some(tuning.compile_at),
            Engine::Interpreter => None,
            Engine::Native => Some(0),
        };
        Machine { table, runner: Runner::new(table, max_steps, tuning), compile_at, requests: 0 }
    }

    /// A machine for another thread. It compiles nothing itself: see [`Self::share_code_with`].
    pub(crate) fn fork(&self) -> Self {
        Machine::with_limit(
            self.table,
            Engine::Interpreter,
            self.runner.max_steps,
            self.runner.tuning,
        )
    }

    /// Compiles the table to native code, if a search that has met `states` states repays that.
    pub(crate) fn compile_if_due(&mut self, states: u64) {
        if self.compile_at.take_if(|least| states >= *least).is_some() {
            let native = Native::compile(&self.table.contents, self.table.program());
            self.runner.blocks.native = native.map(Arc::new);
        }
    }

    pub(crate) fn share_code_with(&self, other: &mut Machine) {
        if other.runner.blocks.native.is_none() {
            other.runner.blocks.native = self.runner.blocks.native.clone();
        }
    }

    /// Whether its states hold interned values, which no other machine can read.
    pub(crate) fn interns(&self) -> bool {
        self.table.program().interns
    }

    /// About how much memory its interned values take.
    pub(crate) fn interned_bytes(&self) -> u64 {
        /// A list, with its share of the table that holds it.
        const BYTES_PER_LIST: u64 = 80;
        BYTES_PER_LIST * self.runner.blocks.evaluator.heap.len() as u64
    }

    pub(crate) fn too_long(&self, _: Exhausted) -> RunError {
        RunError::TooManySteps(self.runner.max_steps)
    }

    fn frame(&self, state: &[i32]) -> Result<Vec<i32>, RunError> {
        let fits = state.len() == self.table.contents.slots.len();
        fits.then(|| self.runner.frame_of(state)).ok_or(RunError::Mismatch)
    }

    /// The initial states, each once.
    pub fn initial_states(&mut self) -> Result<Vec<Vec<i32>>, RunError> {
        let frames = self.runner.initial_frames().map_err(|exhausted| self.too_long(exhausted))?;
        let states = frames
            .chunks_exact(self.table.program().frame_len)
            .map(|frame| frame[..self.table.contents.slots.len()].to_vec());
        Ok(states.collect::<IndexSet<_>>().into_iter().collect())
    }

    /// The transitions of every group from `state`.
    pub fn successors(&mut self, state: &[i32]) -> Result<Successors, RunError> {
        self.collect(state, &|runner, frame, emit| runner.successors(frame, emit))
    }

    /// The transitions of one group from `state`.
    pub fn group_successors(
        &mut self,
        group: usize,
        state: &[i32],
    ) -> Result<Successors, RunError> {
        if group >= self.table.contents.groups.len() {
            return Err(RunError::Mismatch);
        }
        self.collect(state, &|runner, frame, emit| {
            runner.group_successors(group as u32, frame, emit)
        })
    }

    /// The transitions from `state`, with no text made for their labels.
    pub(crate) fn ways_out(&mut self, state: &[i32]) -> Result<(Ways, Expansion), Exhausted> {
        let mut frame = self.runner.frame_of(state);
        self.run(&mut frame, &|runner, frame, emit| runner.successors(frame, emit))
    }

    fn run(&mut self, frame: &mut [i32], run: Expand) -> Result<(Ways, Expansion), Exhausted> {
        let (mut found, len) = (Ways::new(), self.table.contents.slots.len());
        self.requests += 1;
        self.compile_if_due(self.requests);
        let expansion = run(&mut self.runner, frame, &mut |next| {
            _ = found.insert((next.group, next.label, next.frame[..len].to_vec()))
        })?;
        Ok((found, expansion))
    }

    /// The first fault that `run` meets, which is known to meet one. Only the interpreter says where that is.
    fn locate_fault(&mut self, frame: &mut [i32], run: Expand) -> Option<Fault> {
        let native = self.runner.blocks.native.take();
        (self.runner.blocks.explains, self.runner.blocks.culprit) = (true, None);
        let outcome = run(&mut self.runner, frame, &mut |_| {});
        if outcome.is_err() {
            // Looking for the culprit has taken the rest of the fuel, but the fault came before that.
            self.runner.blocks.culprit = None;
        }
        (self.runner.blocks.explains, self.runner.blocks.native) = (false, native);
        self.last_fault()
    }

    fn collect(&mut self, state: &[i32], run: Expand) -> Result<Successors, RunError> {
        let mut frame = self.frame(state)?;
        let (found, expansion) =
            self.run(&mut frame, run).map_err(|exhausted| self.too_long(exhausted))?;
        let fault = if expansion.has_faulted { self.locate_fault(&mut frame, run) } else { None };
        let transition = |(group, label, target): (u32, u32, _)| Transition {
            group: group as usize,
            label: self.label_text(&self.runner.labels[label as usize], false),
            target,
        };
        Ok(Successors { transitions: found.into_iter().map(transition).collect(), fault })
    }

    pub(crate) fn last_fault(&self) -> Option<Fault> {
        let culprit = self.runner.blocks.culprit.clone();
        let fault =
            |(cause, place)| Fault { cause, source: self.table.owned_source(place), culprit };
        self.runner.blocks.first_fault.map(fault)
    }

    /// The value in `state` of a property's expression, a condition being 1 or 0. None if it is
    /// undefined there, or if the property is a temporal formula.
    pub fn evaluate(&mut self, property: usize, state: &[i32]) -> Result<Option<i32>, RunError> {
        let frame = self.frame(state)?;
        let property = self.table.contents.properties.get(property).ok_or(RunError::Mismatch)?;
        let [Term::Atom(atom)] = property.formula[..] else { return Ok(None) };
        self.runner.evaluate(atom, &frame).map_err(|exhausted| self.too_long(exhausted))
    }

    /// `state` in the terms of the source, as `x = 1, queue = [0, 2]`. It is empty for a state of another table.
    pub fn describe(&mut self, state: &[i32]) -> String {
        let values =
            if self.frame(state).is_ok() { self.differences(None, state) } else { Vec::new() };
        values
            .iter()
            .map(|Change { name, value, .. }| format!("{name} = {value}"))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

impl fmt::Debug for Machine<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Machine").field("table", self.table).finish_non_exhaustive()
    }
}
