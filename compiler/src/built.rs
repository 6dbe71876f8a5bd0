//! The front ends that are written on the builder.

use std::sync::Arc;

use galc_builder::Builder;
use galc_frontends::{Frontend, Session};
use galc_ir::{Model, SourceFile};

pub(crate) const PNML: Frontend = Frontend {
    name: "pnml",
    title: "PNML",
    extension: "pnml",
    lower: |file, session| lower(file, session, galc_pnml::read),
    format: None,
    is_parametric: false,
};

pub(crate) const DVE: Frontend = Frontend {
    name: "dve",
    title: "DVE",
    extension: "dve",
    lower: |file, session| lower(file, session, galc_dve::read),
    ..PNML
};

fn lower(file: &Arc<SourceFile>, session: &mut Session, read: fn(&Builder, &str)) -> Option<Model> {
    let builder = Builder::for_file(file.clone());
    read(&builder, &file.text);
    builder.lower(session)
}
