//! Reads DVE, the language of DiVinE and of the BEEM benchmarks. `docs/dve.md` is its reference.
//!
//! A system becomes a network, a process an automaton with the same control states, and a channel a
//! gate. Of galc, this crate can use only the public builder.

mod ast;
mod lexer;
mod lower;
mod parser;

use galc_builder::Builder;

/// Builds the model in `text`, which is the builder's latest source, or reports its mistakes.
pub fn read(builder: &Builder, text: &str) {
    if let Some(system) = parser::parse(builder, text) {
        lower::lower(builder, &system);
    }
}
