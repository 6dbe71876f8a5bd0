//! What a Ticc module shows to the modules that it may be composed with.

use super::{Expr, Var};
use crate::{Name, Span};

/// The main automaton says what a module does alone. This adds what only a composition can tell.
///
/// It is no part of the state space, and passes leave it as it is. Only the outputs that write modules read it.
#[derive(Clone, Debug)]
pub struct Interface {
    /// The variables of the main automaton that are declared outside the module.
    pub globals: Vec<Var>,
    /// The names of all that its file declares there. No output may give one of them to another variable.
    pub global_names: Vec<Name>,
    /// Even an output that never fires keeps the environment from firing other modules' inputs of its name.
    pub outputs: Vec<Name>,
    pub openness: Openness,
}

#[derive(Clone, Debug)]
pub enum Openness {
    /// No other module changes its state.
    Closed,
    Open(Contract),
    /// It is open, but what stands at this place does not fit a contract, for this reason.
    Lost(Span, &'static str),
}

/// How a module takes the moves of others. Its expressions read only scalars, and never fault.
#[derive(Clone, Debug)]
pub struct Contract {
    pub stateless: Vec<Var>,
    pub input_invariant: Expr,
    pub output_invariant: Expr,
    pub inputs: Vec<Input>,
    /// The local that stands for each global's next value in a link, with that global.
    pub primed: Vec<(Var, Var)>,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub name: Name,
    pub span: Span,
    /// Its local part. The commands of the automaton say when it is accepted.
    pub links: Vec<Link>,
}

/// One alternative of a local part. The first whose guard holds applies.
#[derive(Clone, Debug)]
pub struct Link {
    pub guard: Expr,
    /// Variables, and their next values.
    pub updates: Vec<(Var, Expr)>,
}

impl Interface {
    /// The input by which the environment changes the `stateless` variables.
    pub const ENVIRONMENT: &str = "environment";

    /// Whether the module shares nothing but the names of its outputs.
    pub fn is_private(&self) -> bool {
        self.globals.is_empty() && matches!(self.openness, Openness::Closed)
    }
}
