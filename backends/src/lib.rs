//! The back ends of galc: each names the passes that it needs, and prints what they leave.
//!
//! This crate is internal to galc and has no stable interface. Use the `galc` crate.

pub mod aut;
mod backend;
mod c;
mod dot;
mod gal;
pub mod graph;
mod guarded;
mod infix;
mod namer;
pub mod ntif;
mod pins;
mod plan;
mod promela;
mod reorder;
pub mod table;
mod text;

use std::sync::LazyLock;

use galc_ir::Pass;

pub use backend::{Backend, Job};
pub use plan::{Settings, Step};

/// Every pass: the IR's, and those that serve one output.
pub static PASSES: LazyLock<Vec<&Pass>> = LazyLock::new(|| {
    let own = [
        &ntif::arguments::NAME_ARGUMENTS,
        &gal::hotbit::HOTBIT,
        &gal::cases::SPLIT_CASES,
        &gal::form::GAL_FORM,
        &guarded::ticc_form::TICC_FORM,
    ];
    [galc_ir::passes::ALL, &own].concat()
});

macro_rules! back_ends {
    ($($(#[$doc:meta])* $kind:ident = $backend:path,)*) => {
        /// An output.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Kind {
            $($(#[$doc])* $kind,)*
        }

        pub const KINDS: &[Kind] = &[$(Kind::$kind,)*];

        pub fn backend(kind: Kind) -> &'static Backend {
            match kind {
                $(Kind::$kind => &$backend,)*
            }
        }
    };
}

back_ends! {
    /// The model as NTIF.
    Ntif = ntif::BACKEND,
    /// Flat GAL, which its-reach loads.
    Gal = gal::BACKEND,
    /// Guarded commands.
    Guarded = guarded::BACKEND,
    /// Guarded commands within what Ticc accepts.
    Ticc = guarded::TICC,
    /// The binary transition table.
    Table = table::BACKEND,
    /// A picture, for Graphviz.
    Dot = dot::BACKEND,
    /// The explicit transition system, in the Aldebaran format.
    Aut = aut::BACKEND,
    /// A plug-in for LTSmin, in C.
    Pins = pins::BACKEND,
    /// A model for Spin.
    Promela = promela::BACKEND,
    /// The safety and `bounds` properties of the GAL output, for its-reach.
    ItsProp = gal::its::PROP,
    /// The CTL properties of the GAL output, for its-ctl.
    ItsCtl = gal::its::CTL,
    /// The negated LTL properties of the GAL output, for its-ltl.
    ItsLtl = gal::its::LTL,
    /// A picture of the state space, for Graphviz.
    Graph = graph::BACKEND,
}

impl Kind {
    /// The usual extension of its files, without a dot: `gtt` for a table.
    pub fn extension(self) -> &'static str {
        backend(self).extension
    }
}
