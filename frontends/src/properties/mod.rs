//! Reads the files that `--properties` names. `docs/verify.md` lists their formats.
//!
//! A file in the model's own language is parsed with the model. Every other one is resolved on the IR, so it can
//! speak of a model in any language.

mod contest;
mod enabled;
mod exact;
mod its;
mod lexer;
mod scope;
mod trees;

use galc_ir::{Code, Diagnostic, Model};

use self::scope::Scope;
use crate::Session;
use crate::session::has_extension;

/// The extension of the models that are Petri nets.
const NET_EXTENSION: &str = "pnml";

type Reader = fn(&galc_ir::SourceFile, &mut Scope);

const READERS: [(&str, Reader); 6] = [
    ("gal", trees::read_gal),
    ("ntif", trees::read_ntif),
    ("prop", its::read_prop),
    ("ctl", its::read_ctl),
    ("ltl", its::read_ltl),
    ("xml", contest::read),
];

/// Adds the properties of the session's files to `model`, except of those with the extension `own`.
pub fn add_properties(model: &mut Model, session: &mut Session, own: &str) {
    if session.diagnostics.has_errors() {
        return;
    }
    for file in session.properties {
        let before = (model.properties.len(), session.diagnostics.errors());
        match READERS.iter().find(|reader| has_extension(file, reader.0)) {
            Some(reader) if reader.0 == own => continue,
            Some(reader) => reader.1(file, &mut Scope::new(model, session, own == NET_EXTENSION)),
            None => {
                let error = Diagnostic::error(
                    Code::Usage,
                    file.span(0, 0),
                    "the format of this property file is unknown",
                );
                session
                    .report(error.help(
                        "end its name in `.gal`, `.ntif`, `.prop`, `.ctl`, `.ltl` or `.xml`",
                    ));
            }
        }
        if before == (model.properties.len(), session.diagnostics.errors()) {
            session.report(Diagnostic::warning(
                Code::Unused,
                file.span(0, 0),
                "this file holds no property",
            ));
        }
    }
}
