//! What every front end is given, and the diagnostics that they share.

mod imports;
mod options;
mod provisional;

use std::sync::Arc;

use galc_ir::graph::describe_cycle;
use galc_ir::{Code, Diagnostic, Diagnostics, Name, Names, SourceFile, SourceMap, Span};

pub(crate) use self::imports::{Parts, Tree, parse_properties, parse_with_imports};
pub(crate) use self::provisional::Provisional;
use crate::{Symbol, SymbolKind, Symbols};

/// Finds the file that an `import` in the given file names, adding it to the map unless it is
/// there. An error says why the file cannot be read.
pub type Import<'a> =
    dyn FnMut(&mut SourceMap, &SourceFile, &str) -> Result<Arc<SourceFile>, String> + 'a;

pub struct Session<'a> {
    pub sources: &'a mut SourceMap,
    pub diagnostics: &'a mut Diagnostics,
    pub import: &'a mut Import<'a>,
    /// The names and values given with `-D`.
    pub defines: &'a [(String, String)],
    pub main: Option<&'a str>,
    /// The files that `--properties` names.
    pub properties: &'a [Arc<SourceFile>],
    /// Whether the file may be a library: declarations for others to import, with nothing to run.
    /// Its model then has a main automaton that does nothing.
    pub accepts_library: bool,
    /// Where to record definitions and uses, for an editor.
    pub symbols: Option<&'a mut Symbols>,
}

/// A name where it is written.
#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// An error has been reported, here or where the thing in question is declared.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

pub type Checked<T> = Result<T, Reported>;

/// Collects every result, so that each has reported its errors before the first one ends the work.
pub(crate) fn all<T>(results: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    let mut failed = false;
    let values = results
        .into_iter()
        .filter_map(|result| result.inspect_err(|_| failed = true).ok())
        .collect();
    if failed { Err(Reported) } else { Ok(values) }
}

pub(crate) fn has_extension(file: &SourceFile, extension: &str) -> bool {
    file.name.rsplit_once('.').is_some_and(|name| name.1.eq_ignore_ascii_case(extension))
}

/// The candidate that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = word.to_lowercase();
    let allowed = word.chars().count().div_ceil(3).min(3).min(word.len().saturating_sub(1));
    let similar = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed && *candidate != word);
    let distances = similar
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    distances.filter(|&(distance, _)| distance <= allowed).min().map(|best| best.1)
}

/// The error that there is no `what` named `text`, which may be a misspelling of `similar`.
pub fn undefined(what: &str, text: &str, span: Span, similar: Option<&str>) -> Box<Diagnostic> {
    let message = format!("there is no {what} named `{text}`");
    let error = Diagnostic::error(Code::UndefinedName, span, message).label("not declared");
    match similar {
        Some(similar) => error.help(format!("did you mean `{similar}`?")).fix(span, similar),
        None => error,
    }
}

impl Session<'_> {
    pub(crate) fn report(&mut self, diagnostic: Box<Diagnostic>) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    pub(crate) fn undefined<'n>(
        &mut self,
        what: &str,
        text: &str,
        span: Span,
        candidates: impl IntoIterator<Item = &'n str>,
    ) -> Reported {
        // Looking for a similar name takes a pass over all of them.
        let similar = (!self.diagnostics.is_full()).then(|| closest(text, candidates)).flatten();
        self.report(undefined(what, text, span, similar))
    }

    pub(crate) fn duplicate(&mut self, text: &str, span: Span, first: Span) -> Reported {
        self.report(declared_twice(Diagnostic::error(Code::DuplicateName, span, ""), text, first))
    }

    pub(crate) fn shadows(&mut self, text: &str, span: Span, outer: Span) {
        let warning = Diagnostic::warning(
            Code::ShadowedName,
            span,
            format!("`{text}` hides another `{text}`"),
        );
        self.report(
            warning
                .label("the inner declaration")
                .related(outer, "the hidden declaration")
                .help("rename one of them"),
        );
    }

    /// Reports a cycle of definitions, each of which uses the next.
    pub(crate) fn cycle(
        &mut self,
        code: Code,
        what: &str,
        path: &[(String, Span)],
        closing: Span,
    ) -> Reported {
        let names: Vec<_> = path.iter().map(|step| format!("`{}`", step.0)).collect();
        let error = Diagnostic::error(code, closing, format!("{what}: {}", describe_cycle(&names)))
            .label("this closes the cycle");
        let steps = path.iter().take(8).filter(|step| step.1 != closing);
        self.report(steps.fold(error, |error, step| {
            error.related(step.1, format!("`{}` is part of it", step.0))
        }))
    }

    /// Reports a cycle of declarations, each of which uses the next.
    pub(crate) fn circular(
        &mut self,
        what: &str,
        names: &Names,
        path: impl Iterator<Item = Ident>,
        closing: Span,
    ) -> Reported {
        let path: Vec<_> = path.map(|step| (names[step.name].to_owned(), step.span)).collect();
        self.cycle(Code::CallCycle, what, &path, closing)
    }

    /// Refuses one more copy of what is declared at `span`, if the `copies` for other parameter
    /// values than the defaults are too many.
    pub(crate) fn allow_specialization(&mut self, copies: usize, span: Span) -> Checked<()> {
        const MOST: usize = 100_000;
        if copies <= MOST {
            return Ok(());
        }
        let message = format!("the model uses more than {MOST} sets of parameter values");
        Err(self.report(Diagnostic::error(Code::Limit, span, message)))
    }

    #[inline]
    pub(crate) fn define(
        &mut self,
        kind: SymbolKind,
        span: Span,
        extent: Span,
        scope: Option<Span>,
    ) {
        if let Some(symbols) = &mut self.symbols {
            symbols.define(Symbol { kind, span, extent, scope });
        }
    }

    #[inline]
    pub(crate) fn refer(&mut self, usage: Span, definition: Span) {
        if let Some(symbols) = &mut self.symbols {
            symbols.refer(usage, definition);
        }
    }
}

pub(crate) fn declared_twice(
    mut diagnostic: Box<Diagnostic>,
    text: &str,
    first: Span,
) -> Box<Diagnostic> {
    diagnostic.message = format!("`{text}` is declared twice");
    diagnostic.label("declared again here").related(first, "first declared here")
}
