//! The passes that serve every output. One that serves a single output stands beside its back end.
//!
//! To add a pass, write its module in the folder for its job, and list it below. `docs/passes.md` has
//! a line on each.

mod common;
mod expand;
mod lower;
mod optimize;
mod recover;
mod reinterpret;

pub use reinterpret::petri::warn_of_aliased_parameters;

macro_rules! passes {
    ($($job:ident::$module:ident::$pass:ident,)*) => {
        $(pub use $job::$module::$pass;)*

        pub static ALL: &[&crate::Pass] = &[$(&$pass),*];
    };
}

passes! {
    lower::control::CONTROL,
    lower::compose::COMPOSE,
    lower::encode::ENCODE,
    lower::drop_offers::DROP_OFFERS,
    lower::drop_arguments::DROP_ARGUMENTS,
    lower::tabulate::TABULATE,
    lower::sequentialize::SEQUENTIALIZE,
    lower::start::START,
    lower::loops::LOOPS,
    lower::defer::DEFER,
    expand::instantiate::INSTANTIATE,
    expand::instantiate::INSTANTIATE_SMALL,
    expand::instantiate::INSTANTIATE_PARAMETERS,
    expand::flatten::FLATTEN,
    expand::inline::INLINE,
    expand::inline::INLINE_SMALL,
    expand::unfold::UNFOLD,
    expand::unfold::UNFOLD_SMALL,
    optimize::localize::LOCALIZE,
    optimize::separate::SEPARATE,
    optimize::simplify::SIMPLIFY,
    optimize::constants::CONSTANTS,
    optimize::increments::INCREMENTS,
    optimize::share::SHARE,
    optimize::prune::PRUNE,
    recover::restructure::RESTRUCTURE,
    recover::factor::FACTOR,
    recover::reduce::REDUCE,
    reinterpret::petri::PETRI_GUARDS,
    reinterpret::remove_color::REMOVE_COLOR,
}
