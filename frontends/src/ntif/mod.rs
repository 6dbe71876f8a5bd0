//! NTIF, which is also the text form of the IR. `docs/ntif.md` is its reference.

pub mod ast;
pub(crate) mod expect;
pub(crate) mod lexer;
mod lower;
mod parser;

use std::sync::Arc;

use galc_ir::{Diagnostics, Model, Names, SourceFile, Span};

use self::ast::Ast;
use crate::session::{Parts, Tree, parse_with_imports};
use crate::syntax::{Comments, read_allowances, read_marks};
use crate::{Frontend, Session};

pub(crate) const FRONTEND: Frontend = Frontend {
    name: "ntif",
    title: "NTIF",
    extension: "ntif",
    lower,
    format: None,
    is_parametric: false,
};

pub(crate) const COMMENTS: Comments = Comments { line: "--", block: ["(*", "*)"] };

/// Reads a file and its imports. Returns a model if one can be checked, even after errors.
fn lower(file: &Arc<SourceFile>, session: &mut Session) -> Option<Model> {
    let mut model = Model::for_text(file.text.len());
    let ast = parse_with_imports(Default::default(), file, &mut model.names, session);
    lower_tree(ast, model, file.whole(), session)
}

/// Resolves and checks a tree whose names are those of `model`, under the values that `-D` gives.
pub fn lower_tree(
    mut ast: Ast,
    mut model: Model,
    file: Span,
    session: &mut Session,
) -> Option<Model> {
    for (name, text) in session.defines {
        let source = session.sources.add(format!("-D {name}"), text.clone())?;
        let value = parser::parse_value(&source, &mut ast, &mut model.names, session.diagnostics);
        ast.defines.insert(model.names.intern(name.trim_start_matches('$')), value);
    }
    lower::lower(&ast, model, file, session)
}

/// The tree of one file, without its imports.
pub fn parse(file: &SourceFile, names: &mut Names, diagnostics: &mut Diagnostics) -> Ast {
    let mut ast = Ast::default();
    parser::parse(file, &mut ast, names, diagnostics);
    ast
}

/// Reports the syntax errors of a file.
pub(crate) fn check_syntax(file: &SourceFile, diagnostics: &mut Diagnostics) {
    parse(file, &mut Names::default(), diagnostics);
}

impl Tree for Ast {
    type Runnable = ast::Automaton;
    type Property = ast::Property;
    const EXTENSION: &str = FRONTEND.extension;

    fn parse(&mut self, file: &SourceFile, names: &mut Names, diagnostics: &mut Diagnostics) {
        read_marks::<lexer::Token>(file, COMMENTS, diagnostics);
        read_allowances::<lexer::Token>(file, COMMENTS, diagnostics);
        parser::parse(file, self, names, diagnostics);
    }

    fn parts(&mut self) -> Parts<'_, Self> {
        let Ast { imports, automata: runnables, mains, properties, is_partial, .. } = self;
        Parts { imports, runnables, mains, properties, is_partial }
    }
}
