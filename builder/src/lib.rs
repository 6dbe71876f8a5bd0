//! Builds a model from Rust, for a front end of your own.
//!
//! A [`Builder`] gives out handles, such as an [`Int`], a [`Bool`] or a [`Step`]. Handles are `Copy`, and
//! combine with methods and Rust's operators. No call fails or panics: every mistake becomes a
//! diagnostic of [`Builder::finish`], at the place that [`Builder::locate`] last named.
//!
//! The simplest model has variables and transitions:
//!
//! ```
//! use galc::{Builder, Kind, Options};
//!
//! let builder = Builder::new("dice");
//! let (total, rolls) = (builder.variable("total", 0), builder.variable("rolls", 0));
//! let roll = builder.choose("face", 1..=6, |face| total.set(total + face));
//! builder.transition("roll", rolls.lt(2).then(roll).then(rolls.set(rolls + 1)));
//! builder.invariant("small", total.le(12));
//!
//! let model = builder.finish(&Options::default())?;
//! assert_eq!(galc::checker::explore(&model.table()?, &Default::default()).states, 18);
//! assert!(model.emit(Kind::Gal)?.text().contains("transition roll"));
//! # Ok::<(), galc::Diagnostics>(())
//! ```
//!
//! All that NTIF text can say has a handle too, and means the same:
//!
//! | To build | Start from |
//! | --- | --- |
//! | types, constants and functions | [`Builder::range`], [`Builder::named_type`], [`Builder::constant`], [`Builder::function`] |
//! | automata with control states and gates | [`Builder::automaton`] |
//! | networks and shared variables | [`Builder::network`], [`Builder::shared`] |
//! | properties | [`Builder::property`] |
//! | errors and warnings of your own | [`Builder::reject`], [`Builder::warn`] |
//!
//! A handle always means what it was made for. Names are only shown, so one never hides another.
#![warn(missing_docs)]

mod automaton;
mod draft;
mod finish;
mod handle;
mod instance;
mod item;
mod pattern;
mod property;
mod report;
mod simple;
mod step;
mod tree;
mod value;

pub use automaton::{Action, Automaton, Gate, Offer, State};
pub use draft::Builder;
pub use finish::Finish;
pub use instance::{Instance, Part};
pub use item::{Constant, Constructor, Function, NamedType, Type};
pub use pattern::Pattern;
pub use property::{Question, Temporal};
pub use report::Report;
pub use step::Step;
pub use value::{Array, Bool, Int, IntoInt, IntoValue, Value};

#[doc(hidden)]
pub use galc_frontends::xml;
/// Runs `step` with stack to spare. Wrap in it each recursion whose depth the user's text decides.
pub use galc_ir::deep;
