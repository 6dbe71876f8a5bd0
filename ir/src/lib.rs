//! The intermediate representation of galc, with its verifier, analyses, passes and reference
//! interpreter.
//!
//! The IR is NTIF: an automaton has typed variables, gates and states, and each state has one
//! structured, multi-branch action. Named actions, instances and `fixpoint` let GAL in.
//!
//! This crate is internal to galc and has no stable interface. Use the `galc` crate.

pub mod analysis;
pub mod arith;
pub mod check;
mod command;
pub mod coverage;
mod diagnostic;
mod fold;
pub mod graph;
pub mod interp;
mod interval;
mod limits;
mod lookup;
mod model;
mod names;
pub mod passes;
pub mod rewrite;
mod runner;
mod source;
mod verify;

pub use command::Command;
pub use diagnostic::{Code, Diagnostic, Diagnostics, Fix, Severity, plural};
pub use interval::Interval;
pub use limits::{Limits, deep};
pub use lookup::Lookup;
pub use model::*;
pub use names::{Name, Names};
pub use runner::{Context, Observer, Outcome, Pass, Timing};
pub use source::{Allowance, LineMark, Location, SourceFile, SourceMap, Span};
pub use verify::verify;
