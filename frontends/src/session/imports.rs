//! Parses a file and, depth first, those that it imports. Each is read once, and a cycle is an error.

use std::sync::Arc;

use galc_ir::{Code, Diagnostic, Diagnostics, Names, SourceFile, Span, deep};

use super::{Ident, Session, has_extension};

/// The syntax tree of a language with imports. All files of a model go into one.
pub(crate) trait Tree: Sized {
    /// What can be the main one: a GAL type, or an NTIF automaton.
    type Runnable;
    type Property;
    const EXTENSION: &str;

    fn parse(&mut self, file: &SourceFile, names: &mut Names, diagnostics: &mut Diagnostics);

    fn parts(&mut self) -> Parts<'_, Self>;
}

/// What imports have a bearing on.
pub(crate) struct Parts<'a, T: Tree> {
    /// The paths that have not been followed yet.
    pub imports: &'a mut Vec<Ident>,
    pub runnables: &'a mut Vec<T::Runnable>,
    pub mains: &'a mut Vec<Ident>,
    pub properties: &'a mut Vec<T::Property>,
    pub is_partial: &'a mut bool,
}

/// Fills `tree`.
pub(crate) fn parse_with_imports<T: Tree>(
    tree: T,
    file: &Arc<SourceFile>,
    names: &mut Names,
    session: &mut Session,
) -> T {
    let mut reader = Reader { tree, names, open: Vec::new(), done: Vec::new() };
    let main = reader.visit(file, Span::NONE, session);
    let mains = reader.tree.parts().mains;
    if mains.is_empty() {
        mains.extend(main);
    }
    for file in session.properties.iter().filter(|file| has_extension(file, T::EXTENSION)) {
        parse_properties(&mut reader.tree, file, reader.names, session);
    }
    reader.tree
}

/// Adds a file of properties to `tree`. Its `import` and its `main` can only name the model, which is given.
pub(crate) fn parse_properties<T: Tree>(
    tree: &mut T,
    file: &SourceFile,
    names: &mut Names,
    session: &mut Session,
) {
    let Parts { runnables, mains, .. } = tree.parts();
    let before = (runnables.len(), mains.len());
    tree.parse(file, names, session.diagnostics);
    let Parts { imports, runnables, mains, .. } = tree.parts();
    if runnables.len() > before.0 {
        let error = Diagnostic::error(
            Code::Syntax,
            file.span(0, 0),
            "this file of properties holds a model",
        );
        session.report(error.help("keep only its properties, or give it as the model"));
    }
    imports.clear();
    runnables.truncate(before.0);
    mains.truncate(before.1);
}

struct Reader<'a, T> {
    tree: T,
    names: &'a mut Names,
    /// The files being read, each with the `import` that led to it.
    open: Vec<(Arc<SourceFile>, Span)>,
    /// The files that have been read, each with its `main`, or the one that it takes over.
    done: Vec<(Span, Option<Ident>)>,
}

impl<T: Tree> Reader<'_, T> {
    /// Returns the file's `main`. A file with nothing to run and no `main` takes over that of its imports.
    fn visit(
        &mut self,
        file: &Arc<SourceFile>,
        import: Span,
        session: &mut Session,
    ) -> Option<Ident> {
        let Parts { runnables, mains, properties, .. } = self.tree.parts();
        let before = (runnables.len(), mains.len(), properties.len());
        self.tree.parse(file, self.names, session.diagnostics);
        let Parts { imports, runnables, mains, properties, .. } = self.tree.parts();
        let own_main = mains.get(before.1).copied();
        if !self.open.is_empty() {
            // An imported file lends its declarations, not its properties.
            mains.truncate(before.1);
            properties.truncate(before.2);
        }
        // What a file imports comes before what it declares, the last of which may be the main one.
        let (own, imports) = (runnables.split_off(before.0), std::mem::take(imports));
        self.open.push((file.clone(), import));
        let follow = |import| deep(|| self.follow(file, import, session));
        let imported_mains: Vec<_> = imports.into_iter().filter_map(follow).collect();
        self.open.pop();
        let inherits = own_main.is_none() && own.is_empty();
        let main = if inherits { self.common_main(&imported_mains, session) } else { own_main };
        self.done.push((file.whole(), main));
        self.tree.parts().runnables.extend(own);
        main
    }

    fn common_main(&mut self, mains: &[Ident], session: &mut Session) -> Option<Ident> {
        let first = *mains.first()?;
        let is_decided = session.main.is_some() || !self.tree.parts().mains.is_empty();
        if let Some(other) = mains.iter().find(|other| other.name != first.name)
            && !is_decided
        {
            let message = "two imported files name different main types";
            let error = Diagnostic::error(Code::DuplicateName, other.span, message)
                .related(first.span, "the first is here")
                .help("say which you mean with a `main` in the file that imports them");
            session.report(error);
        }
        Some(first)
    }

    fn follow(&mut self, file: &SourceFile, import: Ident, session: &mut Session) -> Option<Ident> {
        let path = &self.names[import.name];
        let imported = match (session.import)(session.sources, file, path) {
            Ok(imported) => imported,
            Err(reason) => {
                let error =
                    Diagnostic::error(Code::Import, import.span, format!("cannot import `{path}`"));
                session.report(error.label(reason));
                *self.tree.parts().is_partial = true;
                return None;
            }
        };
        if let Some(first) = self.open.iter().position(|open| open.0.whole() == imported.whole()) {
            let span = |at: usize| if at == first { Span::NONE } else { self.open[at].1 };
            let path: Vec<_> = (first..self.open.len())
                .map(|at| (self.open[at].0.name.clone(), span(at)))
                .collect();
            session.cycle(Code::Import, "imports form a cycle", &path, import.span);
            return None;
        }
        match self.done.iter().find(|done| done.0 == imported.whole()) {
            Some(&(_, main)) => main,
            None => self.visit(&imported, import.span, session),
        }
    }
}
