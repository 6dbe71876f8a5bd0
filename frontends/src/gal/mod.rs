//! GAL, the Guarded Action Language of ITS-Tools. `docs/gal.md` is its reference.

pub(crate) mod ast;
pub(crate) mod expect;
pub(crate) mod lexer;
mod lower;
mod parser;

use std::sync::Arc;

use galc_ir::{Diagnostics, Model, Names, SourceFile};

use self::ast::Ast;
use crate::session::{Parts, Tree, parse_with_imports};
use crate::syntax::{Comments, read_allowances, read_marks};
use crate::{Frontend, Session};

pub(crate) const FRONTEND: Frontend = Frontend {
    name: "gal",
    title: "GAL",
    extension: "gal",
    lower,
    format: None,
    is_parametric: true,
};

pub(crate) const COMMENTS: Comments = Comments { line: "//", block: ["/*", "*/"] };

/// Reads a file and its imports. Returns a model if one can be checked, even after errors.
fn lower(file: &Arc<SourceFile>, session: &mut Session) -> Option<Model> {
    let mut model = Model::for_text(file.text.len());
    let empty = Ast { keeps_each_use: session.symbols.is_some(), ..Ast::default() };
    let ast = parse_with_imports(empty, file, &mut model.names, session);
    lower::lower(&ast, model, file.whole(), session)
}

/// Reports the syntax errors of one file.
pub(crate) fn check_syntax(file: &SourceFile, diagnostics: &mut Diagnostics) {
    parser::parse(file, &mut Default::default(), &mut Default::default(), diagnostics);
}

impl Tree for Ast {
    type Runnable = ast::TypeDecl;
    type Property = ast::Property;
    const EXTENSION: &str = FRONTEND.extension;

    fn parse(&mut self, file: &SourceFile, names: &mut Names, diagnostics: &mut Diagnostics) {
        read_marks::<lexer::Token>(file, COMMENTS, diagnostics);
        read_allowances::<lexer::Token>(file, COMMENTS, diagnostics);
        parser::parse(file, self, names, diagnostics);
    }

    fn parts(&mut self) -> Parts<'_, Self> {
        let Ast { imports, types: runnables, mains, properties, is_partial, .. } = self;
        Parts { imports, runnables, mains, properties, is_partial }
    }
}
