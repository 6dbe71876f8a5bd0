//! What galc's end-to-end tests, its differential harness and its benchmarks share.

pub mod differential;
mod engines;
pub mod formulas;
pub mod grammar;
pub mod graph;
pub mod lsp;
pub mod oracle;
pub mod peers;
pub mod rebuild;
pub mod refusals;
pub mod routes;
pub mod scaled;
pub mod shell;
pub mod shrink;
pub mod strict_gal;
pub mod subject;
pub mod temporal;
mod twist;
