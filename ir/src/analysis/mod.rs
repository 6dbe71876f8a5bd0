//! Questions about a model. Answers are side tables; nothing here changes an automaton.

pub mod access;
pub mod choices;
pub mod estimate;
pub mod graph;
pub mod ranges;
pub mod size;
pub mod total;
