//! The ways through galc that must keep a model's state space, or with `reduce` its behaviour.

use galc::{GalForm, Kind, Options};
use galc_backends::PASSES;
use galc_ir::{Pass, Timing};

/// An output, and the options that choose its order of passes.
pub struct Route {
    pub name: &'static str,
    pub kind: Kind,
    pub adjust: fn(&mut Options),
}

const fn route(name: &'static str, kind: Kind, adjust: fn(&mut Options)) -> Route {
    Route { name, kind, adjust }
}

fn as_is(_: &mut Options) {}

fn unoptimized(options: &mut Options) {
    options.optimize = false;
}

pub const ROUTES: &[Route] = &[
    route("table-O0", Kind::Table, unoptimized),
    route("table", Kind::Table, as_is),
    // With so few paths, a rendezvous chooses its partners as it runs.
    route("table-steps", Kind::Table, |options| options.max_paths = 2),
    route("aut", Kind::Aut, |options| options.keep_variables = true),
    route("ntif", Kind::Ntif, as_is),
    route("core", Kind::Ntif, |options| options.core = true),
    route("restructured", Kind::Ntif, |options| options.restructure = true),
    route("restructured-table", Kind::Table, |options| options.restructure = true),
    route("reduced", Kind::Table, |options| options.reduce = true),
    route("gal", Kind::Gal, as_is),
    route("gal-O0", Kind::Gal, unoptimized),
    route("composites", Kind::Gal, |options| options.keep_composites = true),
    route("separated", Kind::Gal, |options| options.gal_form = GalForm::Separated),
    route("instantiated", Kind::Gal, |options| options.gal_form = GalForm::Instantiated),
    route("hotbits", Kind::Gal, |options| options.hotbit_auto = Some(1)),
    route("guarded", Kind::Guarded, as_is),
    route("guarded-O0", Kind::Guarded, unoptimized),
    route("guarded-steps", Kind::Guarded, |options| options.max_paths = 2),
    route("ticc", Kind::Ticc, as_is),
    route("ticc-O0", Kind::Ticc, unoptimized),
    route("pins", Kind::Pins, as_is),
    route("pins-O0", Kind::Pins, unoptimized),
    route("promela", Kind::Promela, as_is),
    route("promela-O0", Kind::Promela, unoptimized),
];

/// The passes whose result the interpreter can run, and that keep the state space. A new pass is
/// one unless it is named here.
pub fn exact_passes() -> Vec<&'static Pass> {
    let others =
        ["petri-guards", "remove-color", "reduce", "start", "loops", "drop-offers", "gal-form"];
    let is_exact = |pass: &&Pass| pass.timing != Timing::Last && !others.contains(&pass.name);
    PASSES.iter().copied().filter(is_exact).collect()
}
