//! Reads and explores the transition tables that `galc --emit=table` writes.
//!
//! A [`Table`] is a validated model. A [`Machine`] gives its initial states and the successors of a
//! state, which is all that a checker needs; [`explore`] is a complete one.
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

mod aut;
mod codec;
mod evidence;
mod explore;
#[doc(hidden)]
pub mod format;
mod machine;
mod options;
mod program;
mod questions;
mod replay;
mod search;
mod table;
mod validate;

pub use aut::{write_aut, write_aut_with_internal};
pub use codec::{FORMAT_VERSION, LoadError};
pub use evidence::{Change, Overrun, Step, Trace};
pub use explore::{Report, explore};
pub use machine::{
    Cause, Communication, Engine, Fault, Machine, RunError, Successors, Transition, Waiting,
};
pub use options::{Options, Progress, Stop};
pub use questions::Verdict;
pub use table::{Group, Property, PropertyKind, Slot, Table};

/// Runs `step` with stack to spare.
#[inline]
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, step)
}
