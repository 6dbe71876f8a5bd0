//! Errors and warnings as data. The driver renders them.

use rustc_hash::FxHashMap;

use crate::{Allowance, SourceFile, SourceMap, Span};

macro_rules! codes {
    ($($variant:ident $name:literal,)*) => {
        /// The kind of a diagnostic. `docs/diagnostics.md` explains each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code {
            $($variant,)*
            /// One that a front end has made up.
            Foreign(&'static str),
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Code::$variant => $name,)* Code::Foreign(name) => name }
            }

            pub fn named(name: &'static str) -> Code {
                match name { $($name => Code::$variant,)* _ => Code::Foreign(name) }
            }
        }
    };
}

codes! {
    Syntax "syntax",
    Encoding "encoding",
    UndefinedName "undefined-name",
    DuplicateName "duplicate-name",
    ShadowedName "shadowed-name",
    TypeMismatch "type-mismatch",
    NotConstant "not-constant",
    Binding "binding",
    Uninitialized "uninitialized",
    MultipleCommunications "multiple-communications",
    BlockedAfterCommunication "blocked-after-communication",
    NonExhaustiveCase "non-exhaustive-case",
    NeverSynchronizes "never-synchronizes",
    InterleavedInstances "interleaved-instances",
    UnreachableCode "unreachable-code",
    Unused "unused",
    AmbiguousFormula "ambiguous-formula",
    CallCycle "call-cycle",
    Import "import",
    LabelArity "label-arity",
    MissingLabel "missing-label",
    UncalledLabel "uncalled-label",
    InitializerCount "initializer-count",
    OutOfRange "out-of-range",
    EmptyRange "empty-range",
    AliasedParameters "aliased-parameters",
    Hotbit "hotbit",
    SixteenBits "sixteen-bits",
    Approximation "approximation",
    UncheckedProperty "unchecked-property",
    Fault "fault",
    NotEnumerable "not-enumerable",
    Unsupported "unsupported",
    Limit "limit",
    Replay "replay",
    InvalidTable "invalid-table",
    Usage "usage",
    Io "io",
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// An edit that would repair a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub span: Span,
    pub replacement: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// What is said at `span`. May be empty.
    pub label: String,
    /// Other places that take part, in the order in which to read them.
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub fix: Option<Fix>,
}

impl Diagnostic {
    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Box<Self> {
        Box::new(Diagnostic {
            severity: Severity::Error,
            code,
            message: message.into(),
            span,
            label: String::new(),
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
            fix: None,
        })
    }

    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Box<Self> {
        let mut diagnostic = Self::error(code, span, message);
        diagnostic.severity = Severity::Warning;
        diagnostic
    }

    pub fn label(mut self: Box<Self>, text: impl Into<String>) -> Box<Self> {
        self.label = text.into();
        self
    }

    /// Adds another place, unless it is none or the diagnostic's own.
    pub fn related(mut self: Box<Self>, span: Span, text: impl Into<String>) -> Box<Self> {
        if span != Span::NONE && span != self.span {
            self.related.push((span, text.into()));
        }
        self
    }

    pub fn note(mut self: Box<Self>, text: impl Into<String>) -> Box<Self> {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self: Box<Self>, text: impl Into<String>) -> Box<Self> {
        self.help = Some(text.into());
        self
    }

    pub fn fix(mut self: Box<Self>, span: Span, replacement: impl Into<String>) -> Box<Self> {
        self.fix = Some(Fix { span, replacement: replacement.into() });
        self
    }
}

/// Collects diagnostics, without repeats and without floods.
#[derive(Debug, Default)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    /// A type is lowered once for each set of parameter values, and says the same each time.
    said_at: FxHashMap<(Code, Span), Vec<usize>>,
    warnings: FxHashMap<Code, usize>,
    errors: usize,
    /// The codes whose warnings are dropped.
    allowed: Vec<Code>,
    allowances: Vec<Allowance>,
}

impl Diagnostics {
    /// Past this many warnings of one code, the first stands for all, with their count.
    const WARNINGS_OF_ONE_CODE: usize = 5;
    const ERRORS: usize = 100;

    /// An empty collection that heeds the comments of `sources`.
    pub fn about(sources: &SourceMap) -> Self {
        let mut diagnostics = Diagnostics::default();
        sources.files().iter().for_each(|file| diagnostics.heed(file));
        diagnostics
    }

    pub fn push(&mut self, diagnostic: Box<Diagnostic>) {
        if diagnostic.severity == Severity::Warning && self.allows(&diagnostic) {
            return;
        }
        let earlier = self.said_at.entry((diagnostic.code, diagnostic.span)).or_default();
        let has_place = diagnostic.span != Span::NONE;
        if earlier.iter().any(|&at| has_place || self.kept[at].message == diagnostic.message) {
            return;
        }
        let (count, most) = match diagnostic.severity {
            Severity::Error => (&mut self.errors, Self::ERRORS),
            Severity::Warning => {
                (self.warnings.entry(diagnostic.code).or_default(), Self::WARNINGS_OF_ONE_CODE)
            }
        };
        *count += 1;
        if *count <= most {
            earlier.push(self.kept.len());
            self.kept.push(*diagnostic);
        } else if has_place {
            earlier.push(0);
        }
    }

    pub fn allow(&mut self, code: Code) {
        self.allowed.push(code);
    }

    /// From now on, drops the warnings that the comments of `file` allow.
    pub fn heed(&mut self, file: &SourceFile) {
        self.allowances.extend(file.allowances.get().into_iter().flatten());
    }

    fn allows(&self, &Diagnostic { code, span, .. }: &Diagnostic) -> bool {
        let covers = |own: &Allowance| own.lines.contains(span.before()) && own.code == code.name();
        self.allowed.contains(&code) || self.allowances.iter().any(covers)
    }

    pub fn errors(&self) -> usize {
        self.errors
    }

    pub fn warnings(&self, code: Code) -> usize {
        self.warnings.get(&code).copied().unwrap_or(0)
    }

    /// Whether further errors are only counted, so that no work should go into wording them.
    pub fn is_full(&self) -> bool {
        self.errors >= Self::ERRORS
    }

    /// Whether `code` has been reported at `span`.
    pub fn has(&self, code: Code, span: Span) -> bool {
        self.kept.iter().any(|kept| kept.code == code && kept.span == span)
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// The diagnostics in source order.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.kept.sort_by_key(|diagnostic| diagnostic.span.start);
        self.kept.retain_mut(|diagnostic| {
            if diagnostic.severity == Severity::Error {
                return true;
            }
            match self.warnings.get(&diagnostic.code) {
                Some(&count) if count > Self::WARNINGS_OF_ONE_CODE => {
                    let note = format!("{} more warnings of this kind are not shown", count - 1);
                    diagnostic.notes.push(note);
                    self.warnings.remove(&diagnostic.code);
                    true
                }
                count => count.is_some(),
            }
        });
        let last_error = self.kept.iter_mut().rfind(|kept| kept.severity == Severity::Error);
        if let Some(last) = last_error.filter(|_| self.errors > Self::ERRORS) {
            last.notes
                .push(format!("{} not shown", plural(self.errors - Self::ERRORS, "more error")));
        }
        self.kept
    }
}

/// `1 value`, `2 values`.
pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
