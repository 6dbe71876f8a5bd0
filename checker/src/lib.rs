//! Reads and explores the transition tables that `galc --emit=table` writes.
//!
//! A [`Table`] is a validated model. A [`Machine`] gives its initial states and the successors of a
//! state, which is all that a checker needs; [`explore`] and [`verify`] are complete ones.
//!
//! ```
//! use galc_checker::{Machine, Table};
//!
//! let table = Table::load(include_bytes!("../tests/samples/v1.gtt"))?;
//! let mut machine = Machine::new(&table);
//! for state in machine.initial_states()? {
//!     for step in machine.successors(&state)?.transitions {
//!         println!("{} leads to {}", step.label, machine.describe(&step.target));
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![warn(missing_docs)]

mod agenda;
mod aut;
mod bits;
mod breadth_first;
mod codec;
mod engines;
mod evidence;
mod explicit;
mod explore;
mod flattened;
#[doc(hidden)]
pub mod format;
mod formula;
mod graph;
mod machine;
mod marks;
mod memory;
mod options;
mod program;
mod questions;
mod replay;
mod report;
mod route;
mod symbolic;
mod table;
mod temporal;
mod trace;
mod tuning;
mod validate;
#[doc(hidden)]
pub mod walk;

pub use aut::{write_aut, write_aut_with_internal};
pub use codec::{FORMAT_VERSION, LoadError};
pub use explore::{explore, verify};
pub use machine::{
    Cause, Change, Communication, Culprit, Engine, Fault, Machine, RunError, Successors,
    Transition, Value, Waiting,
};
#[doc(hidden)]
pub use marks::marks_set;
pub use options::{Options, Progress, Stop, Strategy};
pub use questions::{Question, Verdict};
pub use report::{Counts, Report};
#[doc(hidden)]
pub use symbolic::slot_order;
pub use table::{Group, Property, PropertyKind, Slot, Table};
pub use trace::{Overrun, Step, Trace};
#[doc(hidden)]
pub use tuning::Tuning;

/// Runs `step` with stack to spare.
#[inline]
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, step)
}
