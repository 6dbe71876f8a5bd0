//! Brings a model into the form that GAL can spell and its-reach can load.
//!
//! ```text
//! x := 6 div y; select z := 0 [] z := 1 end select
//! ```
//! becomes
//! ```text
//! action choice is select z := 0 [] z := 1 end select end action
//! if y <> 0 then x := 6 div y; call choice else stop end
//! ```
//!
//! Afterwards a step or a named action is a choice among named transitions. A transition is made of
//! guards, assignments, `if`, calls and `fixpoint`, over expressions whose only fault is an index
//! out of range. No call goes to an action without transitions. The conditions of properties are
//! always defined.

mod cases;
mod dead_calls;
mod faults;
mod members;
mod outline;
mod own_index;
pub mod readers;
mod shape;
mod sixteen_bits;
mod sums;
mod values;

pub use self::shape::Head;
use galc_ir::passes::DROP_ARGUMENTS;
use galc_ir::passes::INSTANTIATE;
use galc_ir::passes::SIMPLIFY;
use galc_ir::*;

/// What every GAL output is written from.
pub const FORM: Form = Form::ENCODED
    .union(Form::ONE_START)
    .union(Form::NO_FUNCTIONS)
    .union(Form::NO_COMMUNICATIONS)
    .union(Form::SINGLE_ASSIGNMENTS);

pub static GAL_FORM: Pass = Pass::new("gal-form", run)
    .needs(Form::ENCODED)
    .needs(Form::NO_FUNCTIONS)
    .needs(Form::NO_COMMUNICATIONS)
    .needs(Form::SINGLE_ASSIGNMENTS)
    .breaks(Form::NO_CALLS)
    .breaks(Form::NO_FIXPOINTS);

fn run(model: &mut Model, context: &mut Context) -> Outcome {
    if !shape::has_gal_composites(model) {
        context.establish(Form::NO_INSTANCES, model)?;
    }
    if !shape::has_gal_parameters(model) {
        context.run(&INSTANTIATE, model)?;
        context.run(&DROP_ARGUMENTS, model)?;
    }
    own_index::save(model);
    members::qualify_variables(model);
    let mut changed = faults::make_explicit(model);
    if changed {
        // The tests for faults repeat what they test.
        values::compute_once(model);
    }
    for automaton in model.members.clone() {
        changed |= outline::choices(model, automaton);
    }
    if changed || model.all_bodies().any(|body| model.does(body, Does::CALL)) {
        context.run(&SIMPLIFY, model)?;
        dead_calls::remove(model);
    }
    sums::store_constants(model);
    sixteen_bits::warn(model, context.diagnostics);
    Ok(())
}
