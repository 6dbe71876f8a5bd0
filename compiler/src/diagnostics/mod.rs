//! Errors and warnings, for people and for programs.

mod explain;
mod original;
mod render;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use galc_ir::{self as ir, Code, Severity, SourceMap, Span};
use serde_json::{Value, json};

pub(crate) use self::explain::explain;
use crate::Options;

/// What messages call standard input.
pub(crate) const STANDARD_INPUT: &str = "<stdin>";

/// One error or warning. It displays as the command line shows it, without colour.
#[derive(Clone)]
pub struct Diagnostic {
    inner: ir::Diagnostic,
    sources: Arc<SourceMap>,
    /// The file, and perhaps the line, of a diagnostic that has no span.
    origin: Option<(String, Option<u32>)>,
}

impl Diagnostic {
    /// Whether it is an error, and not a warning.
    pub fn is_error(&self) -> bool {
        self.inner.severity == Severity::Error
    }

    /// Its kind, such as `undefined-name`. `galc explain` describes each.
    pub fn code(&self) -> &'static str {
        self.inner.code.name()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// The file, the line and the column, both counted from 1, if it has a place.
    pub fn place(&self) -> Option<(&str, u32, u32)> {
        let file = self.sources.file(self.inner.span)?;
        let (name, line) = file.origin(self.inner.span);
        Some((name, line, file.location(self.inner.span).column))
    }

    fn is_among(&self, codes: &[String]) -> bool {
        codes.iter().any(|code| code == self.code())
    }

    fn span_json(&self, span: Span) -> Value {
        let Some(file) = self.sources.file(span) else {
            let (file, line) = self.origin.clone().unzip();
            return json!({ "file": file, "line": line.flatten(), "column": null });
        };
        let (name, line) = file.origin(span);
        let end = file.location(span.after());
        let end_line = line + (end.line - file.line(span));
        json!({ "file": name, "line": line, "column": file.location(span).column, "end_line": end_line, "end_column": end.column })
    }

    /// A repair edits the text that was read, wherever that was generated from.
    fn fix_json(&self, span: Span) -> Value {
        let Some(file) = self.sources.file(span) else { return self.span_json(span) };
        let (start, end) = (file.location(span), file.location(span.after()));
        json!({ "file": file.name, "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column })
    }

    /// The line that `--error-format=json` writes for it.
    pub fn to_json(&self) -> String {
        let merged = |mut object: Value, more: Value| {
            if let (Some(object), Value::Object(more)) = (object.as_object_mut(), more) {
                object.extend(more);
            }
            object
        };
        let inner = &self.inner;
        let related: Vec<_> = inner
            .related
            .iter()
            .map(|(span, message)| merged(json!({ "message": message }), self.span_json(*span)))
            .collect();
        let fix = inner
            .fix
            .as_ref()
            .map(|fix| merged(json!({ "replacement": fix.replacement }), self.fix_json(fix.span)));
        let head = json!({ "severity": if self.is_error() { "error" } else { "warning" }, "code": self.code(), "message": inner.message });
        let label = Some(&inner.label).filter(|label| !label.is_empty());
        let rest = json!({ "label": label, "related": related, "notes": inner.notes, "help": inner.help, "fix": fix });
        merged(merged(head, self.span_json(inner.span)), rest).to_string()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// Errors and warnings, in source order. As an error, it holds at least one error.
#[derive(Clone, Default)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    pub(crate) fn new(collected: ir::Diagnostics, sources: Arc<SourceMap>) -> Self {
        Diagnostics(
            collected
                .finish()
                .into_iter()
                .map(|inner| Diagnostic { inner, sources: sources.clone(), origin: None })
                .collect(),
        )
    }

    /// One diagnostic that has no span.
    #[expect(clippy::boxed_local, reason = "diagnostics are made boxed")]
    pub(crate) fn placeless(
        inner: Box<ir::Diagnostic>,
        origin: Option<(String, Option<u32>)>,
    ) -> Self {
        Diagnostics(vec![Diagnostic { inner: *inner, sources: Arc::default(), origin }])
    }

    pub(crate) fn about_file(inner: Box<ir::Diagnostic>, path: &Path) -> Self {
        Diagnostics::placeless(inner, Some((path.display().to_string(), None)))
    }

    pub(crate) fn unreadable(code: Code, path: &Path, reason: &str) -> Diagnostics {
        Diagnostics::about_file(
            ir::Diagnostic::error(
                code,
                Span::NONE,
                format!("cannot read `{}`: {reason}", path.display()),
            ),
            path,
        )
    }

    pub(crate) fn unknown_language(path: &Path) -> Diagnostics {
        let error = ir::Diagnostic::error(
            Code::Usage,
            Span::NONE,
            format!("the name of `{}` does not say its language", path.display()),
        );
        let known = crate::language::LANGUAGES
            .iter()
            .map(|&language| format!("`.{}`", crate::language::frontend(language).extension));
        let known = known.collect::<Vec<_>>().join(", ");
        let help = match path == Path::new(STANDARD_INPUT) {
            true => "give `--from`, as in `--from=gal`".into(),
            false => format!("end it in {known} or `.gtt`, or give `--from`"),
        };
        Diagnostics::about_file(error.help(help), path)
    }

    pub(crate) fn usage(message: impl Into<String>, help: &str) -> Diagnostics {
        Diagnostics::placeless(
            ir::Diagnostic::error(Code::Usage, Span::NONE, message).help(help),
            None,
        )
    }

    pub(crate) fn without_warnings(mut self) -> Diagnostics {
        self.0.retain(Diagnostic::is_error);
        self
    }

    /// Without the warnings that `options` allow.
    pub(crate) fn without_allowed(mut self, options: &Options) -> Diagnostics {
        self.0.retain(|own| {
            own.is_error() || own.is_among(&options.deny) || !own.is_among(&options.allow)
        });
        self
    }

    /// An error if any is one, or is a warning that `options` deny.
    pub(crate) fn into_result(mut self, options: &Options) -> Result<Diagnostics, Diagnostics> {
        self = self.without_allowed(options);
        for warning in self.0.iter_mut().filter(|diagnostic| !diagnostic.is_error()) {
            let flag = match () {
                _ if warning.is_among(&options.deny) => format!("--deny {}", warning.code()),
                _ if options.deny_warnings => "--deny-warnings".into(),
                _ => continue,
            };
            warning.inner.severity = Severity::Error;
            warning.inner.notes.push(format!("`{flag}` makes this warning an error"));
        }
        if self.iter().any(Diagnostic::is_error) { Err(self) } else { Ok(self) }
    }

    /// Whether the command line or the system is at fault, and not the model.
    pub(crate) fn is_about_usage(&self) -> bool {
        self.iter().any(|diagnostic| matches!(diagnostic.inner.code, Code::Usage | Code::Io))
    }

    /// Each of them.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Diagnostic> {
        self.0.iter()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|diagnostic| writeln!(out, "{diagnostic}"))
    }
}

/// As [`Display`](fmt::Display), so that `unwrap` and `main` show the rendered errors.
impl fmt::Debug for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\n{self}")
    }
}

impl std::error::Error for Diagnostics {}
