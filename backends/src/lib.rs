//! The back ends of galc: each prints a model that passes have brought into the form it states.
//!
//! This crate is internal to galc and has no stable interface. Use the `galc` crate.

mod c;
pub mod dot;
pub mod gal;
pub mod guarded;
mod infix;
mod namer;
pub mod ntif;
pub mod pins;
pub mod promela;
pub mod table;
mod text;
