//! Passes: plain functions from a model to one with the same state space.
//!
//! The first three establish the *encoded* form that the others work on: each automaton has one
//! state, whose action is a choice among transitions, over scalars and arrays of scalars.

mod conjunction;
mod constants;
mod control;
mod defer;
mod encode;
mod flatten;
mod gal_form;
mod hotbit;
mod increments;
mod inline;
mod instantiate;
mod localize;
mod loops;
mod petri;
mod prune;
mod remove_color;
mod separate;
mod sequentialize;
mod share;
mod simplify;
mod start;
mod tabulate;
mod ticc_form;
mod unfold;

pub use gal_form::Head;
pub use petri::warn_of_aliased_parameters;

use crate::{Diagnostic, Diagnostics, Limits, Model};

/// What passes may read besides the model, and where they warn.
pub struct Context<'a> {
    pub limits: Limits,
    pub diagnostics: &'a mut Diagnostics,
    /// The name of the output, if it can hold only integers.
    pub integers_only: Option<&'static str>,
    /// Whether to record how to show each source variable.
    pub watches: bool,
    pub keep_variables: bool,
    /// Encode as hotbits the variables that take more than this many constant values.
    pub hotbit_threshold: Option<u64>,
}

pub type Outcome = Result<(), Box<Diagnostic>>;

pub struct Pass {
    pub name: &'static str,
    /// The passes that must have run before.
    pub needs: &'static [&'static Pass],
    pub run: fn(&mut Model, &mut Context) -> Outcome,
}

macro_rules! passes {
    ($($constant:ident = $name:literal, $run:path, after [$($needs:ident),*];)*) => {
        $(pub static $constant: Pass = Pass { name: $name, needs: &[$(&$needs),*], run: $run };)*

        /// Every pass. `docs/passes.md` says what each does.
        pub static ALL: &[&Pass] = &[$(&$constant),*];
    };
}

/// Whether running `pass` after the passes named in `done` would add nothing, or be wrong.
pub fn has_had_its_turn(pass: &Pass, done: &[&str]) -> bool {
    let runs_once =
        [&CONTROL, &ENCODE, &PETRI_GUARDS, &REMOVE_COLOR].iter().any(|once| once.name == pass.name)
            || is_final(pass.name);
    (runs_once && done.contains(&pass.name))
        || (pass.name == LOCALIZE.name && done.contains(&CONTROL.name))
}

/// Whether the pass named `name` leaves steps that do not communicate, which no other pass expects.
pub fn is_final(name: &str) -> bool {
    name == UNFOLD.name || name == TICC_FORM.name
}

passes! {
    LOCALIZE = "localize", localize::run, after [];
    CONTROL = "control", control::run, after [];
    ENCODE = "encode", encode::run, after [CONTROL];
    PETRI_GUARDS = "petri-guards", petri::run, after [ENCODE];
    DROP_OFFERS = "drop-offers", gal_form::drop_offers, after [ENCODE];
    SEPARATE = "separate", separate::run, after [ENCODE];
    INSTANTIATE = "instantiate", instantiate::all, after [ENCODE];
    INSTANTIATE_SMALL = "instantiate-small", instantiate::small, after [ENCODE];
    INSTANTIATE_PARAMETERS = "instantiate-parameters", instantiate::parameters, after [ENCODE];
    FLATTEN = "flatten", flatten::run, after [CONTROL];
    SIMPLIFY = "simplify", simplify::run, after [ENCODE];
    CONSTANTS = "constants", constants::run, after [ENCODE];
    INCREMENTS = "increments", increments::run, after [ENCODE];
    SHARE = "share", share::run, after [ENCODE];
    PRUNE = "prune", prune::run, after [CONTROL];
    HOTBIT = "hotbit", hotbit::run, after [ENCODE];
    REMOVE_COLOR = "remove-color", remove_color::run, after [INSTANTIATE];
    TABULATE = "tabulate", tabulate::run, after [ENCODE];
    SEQUENTIALIZE = "sequentialize", sequentialize::run, after [ENCODE];
    START = "start", start::run, after [ENCODE];
    LOOPS = "loops", loops::run, after [FLATTEN];
    INLINE = "inline", inline::all, after [FLATTEN];
    INLINE_SMALL = "inline-small", inline::small, after [ENCODE, FLATTEN];
    DEFER = "defer", defer::run, after [INLINE];
    UNFOLD_SMALL = "unfold-small", unfold::where_it_fits, after [ENCODE, FLATTEN];
    UNFOLD = "unfold", unfold::run, after [ENCODE, FLATTEN, TABULATE, LOOPS];
    TICC_FORM = "ticc-form", ticc_form::run, after [ENCODE, FLATTEN, TABULATE, LOOPS];
    GAL_FORM = "gal-form", gal_form::run, after [TABULATE, DROP_OFFERS, SEQUENTIALIZE];
}
