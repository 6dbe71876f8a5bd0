//! Ticc's guarded commands, and galc's superset of them. `docs/guarded-commands.md` is their reference.

mod ast;
mod check;
mod lexer;
mod lower;
mod parser;

use galc_ir::{Model, SourceFile};

use crate::{Frontend, Session};

pub const FRONTEND: Frontend = Frontend {
    name: "ticc",
    title: "Ticc",
    extension: "si",
    lower: |file, session| lower(file, false, session),
    format: None,
    is_parametric: false,
};

pub const GUARDED: Frontend = Frontend {
    name: "guarded",
    extension: "gc",
    lower: |file, session| lower(file, true, session),
    ..FRONTEND
};

/// Reads a file, as Ticc or if `is_extended` as the superset. Returns a model if it has no error.
fn lower(file: &SourceFile, is_extended: bool, session: &mut Session) -> Option<Model> {
    let mut model = Model::default();
    let ast = parser::parse(file, is_extended, &mut model.names, session.diagnostics);
    check::check(&ast, &model.names, session);
    session.check_defines(&[]);
    let modules = check::main_modules(&ast, &model.names, file.whole(), session).ok()?;
    (!session.diagnostics.has_errors()).then(|| lower::lower(&ast, &modules, model, session))?
}
