//! Reads Petri nets in PNML, place/transition and coloured. `docs/pnml.md` is its reference.
//!
//! A place becomes a counter, or an array with a counter for each colour. A transition keeps its
//! variables as parameters. Of galc, this crate can use only the public builder.

mod colour;
mod lower;
mod multiset;
mod net;
mod sort;
mod term;
mod xml;

use galc_builder::Builder;

/// Builds the net in `text`, which is the builder's latest source, or reports its mistakes.
pub fn read(builder: &Builder, text: &str) {
    if let Some(document) = xml::parse(builder, text)
        && let Some(net) = net::read(xml::Reader(builder), document.root_element())
        && !builder.has_errors()
    {
        lower::lower(builder, &net);
    }
}
