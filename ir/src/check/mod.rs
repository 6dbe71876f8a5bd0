//! The static checks: the appendix of the NTIF report, on the IR, so that they serve every front end.

mod binding;
mod communication;
mod cycles;
mod initialization;
mod matching;
mod network;
mod observation;
mod unused;
mod usefulness;

use crate::{Diagnostics, Model};

/// Runs every check on a verified model.
pub fn check(model: &Model, diagnostics: &mut Diagnostics) {
    binding::check(model, diagnostics);
    // The analyses that see through calls need them to end.
    if cycles::check(model, diagnostics) {
        let incomplete = matching::check(model, diagnostics);
        communication::check(model, incomplete, diagnostics);
        initialization::check(model, diagnostics);
    }
    if !diagnostics.has_errors() {
        unused::check(model, diagnostics);
        network::check(model, diagnostics);
        observation::check(model, diagnostics);
    }
}

/// Whether some action with parameters calls itself, which may end once they have values.
pub fn has_parametric_cycle(model: &Model) -> bool {
    cycles::cyclic(model)
        .iter()
        .flat_map(|c| &c.nodes)
        .any(|&action| !model[action].parameters.is_empty())
}

/// Whether each path communicates at most once and then surely jumps.
pub(crate) fn communicates_well(model: &Model) -> bool {
    let mut diagnostics = Diagnostics::default();
    let incomplete = matching::check(model, &mut diagnostics);
    communication::check(model, incomplete, &mut diagnostics);
    !diagnostics.has_errors()
}
