//! Parses a file and, depth first, those that it imports.

use std::sync::Arc;

use galc_ir::{Code, Diagnostic, Names, SourceFile, Span, deep};

use super::ast::Ast;
use super::parser;
use crate::Session;

pub(super) fn parse_all(file: &Arc<SourceFile>, names: &mut Names, session: &mut Session) -> Ast {
    let mut imports = Imports { ast: Ast::default(), names, open: Vec::new(), done: Vec::new() };
    imports.visit(file, Span::NONE, session);
    imports.ast
}

struct Imports<'a> {
    ast: Ast,
    names: &'a mut Names,
    /// The files being read, each with the `import` that led to it.
    open: Vec<(Arc<SourceFile>, Span)>,
    done: Vec<Span>,
}

impl Imports<'_> {
    fn visit(&mut self, file: &Arc<SourceFile>, import: Span, session: &mut Session) {
        let before = (self.ast.types.len(), self.ast.mains.len(), self.ast.properties.len());
        parser::parse(file, &mut self.ast, self.names, session.diagnostics);
        if !self.open.is_empty() {
            // An imported file lends its types and constants, not its choice of what to check.
            self.ast.mains.truncate(before.1);
            self.ast.properties.truncate(before.2);
        }
        // What a file imports comes before its own types, the last of which may be the main one.
        let own = self.ast.types.split_off(before.0);
        self.open.push((file.clone(), import));
        for import in std::mem::take(&mut self.ast.imports) {
            let path = &self.names[import.name];
            match (session.import)(session.sources, file, path) {
                Ok(imported) => deep(|| self.follow(&imported, import.span, session)),
                Err(reason) => {
                    session.report(
                        Diagnostic::error(
                            Code::Import,
                            import.span,
                            format!("cannot import `{path}`"),
                        )
                        .label(reason),
                    );
                    self.ast.is_partial = true;
                }
            }
        }
        self.open.pop();
        self.done.push(file.whole());
        self.ast.types.extend(own);
    }

    fn follow(&mut self, imported: &Arc<SourceFile>, import: Span, session: &mut Session) {
        if let Some(first) = self.open.iter().position(|open| open.0.whole() == imported.whole()) {
            let span = |at: usize| if at == first { Span::NONE } else { self.open[at].1 };
            let path: Vec<_> = (first..self.open.len())
                .map(|at| (self.open[at].0.name.clone(), span(at)))
                .collect();
            session.cycle(Code::Import, "imports form a cycle", &path, import);
        } else if !self.done.contains(&imported.whole()) {
            self.visit(imported, import, session);
        }
    }
}
