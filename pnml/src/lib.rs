//! Reads Petri nets in PNML, place/transition and coloured. `docs/pnml.md` is its reference.
//!
//! A place becomes a counter, or an array with a counter for each colour. A transition keeps its
//! variables as parameters. Of galc, this crate can use only the public builder.
//!
//! `outline` finds the places, transitions and arcs of a file, and `audit` reports each label that is neither read
//! nor harmless. `read` makes a `Net` of them, and `lower` builds its model, with a test for overflow wherever
//! `bounds` cannot rule one out.

mod audit;
mod bounds;
mod colour;
mod lower;
mod multiset;
mod net;
mod outline;
mod read;
mod sort;
mod term;
mod xml;

use galc_builder::Builder;

/// Builds the net in `text`, which is the builder's latest source, or reports its mistakes.
pub fn read(builder: &Builder, text: &str) {
    let reader = xml::Reader(builder);
    let Some(document) = xml::parse(builder, text) else { return };
    let Some(outline) = outline::Outline::of(reader, document.root_element()) else { return };
    audit::audit(reader, &outline);
    let net = read::net(reader, &outline);
    if !builder.has_errors() {
        lower::lower(builder, &net);
    }
}
