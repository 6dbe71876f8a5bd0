//! The front ends of galc: each reads one language and lowers it to the IR.
//!
//! A parser always returns a tree, and a lowering goes on past errors, so that one run reports every
//! independent mistake and an editor gets symbols from broken text. Nothing here touches a file.
//!
//! This crate is internal to galc and has no stable interface. Use the `galc` crate.

mod expectation;
mod format;
mod frontend;
mod gal;
pub mod ntif;
mod properties;
mod session;
mod symbols;
mod syntax;
mod ticc;
pub mod xml;

pub use expectation::{Expectation, Owner};
pub use frontend::Frontend;
pub use gal::expect::expected_in_gal;
pub use ntif::expect::expected_in_ntif;
pub use properties::add_properties;
pub use session::{Ident, Import, Session, closest, undefined};
pub use symbols::{Symbol, SymbolKind, Symbols};
pub use ticc::{FRONTEND as TICC, GUARDED};

pub const GAL: Frontend = Frontend { format: Some(format::gal), ..gal::FRONTEND };
pub const NTIF: Frontend = Frontend { format: Some(format::ntif), ..ntif::FRONTEND };
