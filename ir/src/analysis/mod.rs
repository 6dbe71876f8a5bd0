//! Questions about a model. Answers are side tables; nothing here changes an automaton.

pub mod access;
pub mod choices;
pub mod ranges;
pub mod size;
pub mod total;
pub mod valuation;
