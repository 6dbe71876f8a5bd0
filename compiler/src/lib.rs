//! galc compiles models of concurrent systems. It reads GAL, NTIF, Ticc, PNML and DVE, checks them,
//! and writes outputs that have exactly the state space of their source.
//!
//! Get a [`Model`] from a file, from text or from a [`Builder`], then [emit](Model::emit) any [`Kind`]
//! of output:
//!
//! ```
//! use galc::{Kind, Language, Model, Options};
//!
//! let text = "gal counter { int n = 0; transition up [n < 3] { n += 1; } }";
//! let model = Model::from_text("counter.gal", text, Language::Gal, &Options::default())?;
//! assert!(model.emit(Kind::Ntif)?.text().contains("n := n + 1"));
//!
//! let report = galc::checker::explore(&model.table()?, &Default::default());
//! assert_eq!(report.states, 4);
//! # Ok::<(), galc::Diagnostics>(())
//! ```
#![warn(missing_docs)]
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, reason = "the command uses it"))]

mod built;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod dead;
mod diagnostics;
mod encoding;
mod input;
mod language;
#[cfg(feature = "cli")]
mod lsp;
mod model;
mod options;
mod pipeline;
mod search;

pub use builder::Builder;
pub use diagnostics::{Diagnostic, Diagnostics};
pub use galc_backends::Kind;
#[doc(inline)]
pub use galc_builder as builder;
/// Reads and explores tables.
pub use galc_checker as checker;
pub use language::Language;
pub use model::{Model, Output};
pub use options::{GalForm, Options};
