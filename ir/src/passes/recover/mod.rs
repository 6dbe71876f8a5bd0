//! Passes that find the control flow which a flat model hides, and put it to use.
//!
//! `paths.rs` cuts the rules of a flat model into rows of steps, and `counters.rs` finds the cells that act
//! as program counters along them. `restructure` makes automata of those, and `reduce` follows them to see
//! where a variable is dead.

mod counters;
pub(super) mod factor;
mod paths;
pub(super) mod reduce;
pub(super) mod restructure;

use crate::passes::expand::inline::INLINE_SMALL;
use crate::passes::expand::instantiate::INSTANTIATE_SMALL;
use crate::passes::optimize::localize::LOCALIZE;
use crate::*;

/// Leaves one automaton over integers, in which a rule names its cells wherever that keeps it small.
fn flatten(model: &mut Model, context: &mut Context) -> Outcome {
    context.run(&LOCALIZE, model)?;
    context.run(&INSTANTIATE_SMALL, model)?;
    context.run(&INLINE_SMALL, model)?;
    context.establish(Form::SINGLE_ASSIGNMENTS, model)
}
