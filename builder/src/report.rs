//! Places in the user's text, and diagnostics in the user's terms.

use std::ops::Range;

use galc_ir::{Code, Diagnostic, Span};

use crate::Builder;
use crate::draft::Draft;
use crate::handle::handles;

handles! {
    /// An error or a warning, to which more can be added.
    ///
    /// ```
    /// let builder = galc::Builder::new("door");
    /// builder.source("door.fsm", "state open\nstate ajar\n");
    /// builder.locate(17..21).warn("no-way-in", "nothing leads to `ajar`").help("add a move to it");
    /// let model = builder.finish(&Default::default())?;
    /// let warning = model.warnings().iter().next().unwrap();
    /// assert_eq!((warning.code(), warning.place()), ("no-way-in", Some(("door.fsm", 2, 7))));
    /// # Ok::<(), galc::Diagnostics>(())
    /// ```
    Report(Diagnostic);
}

impl Draft {
    fn span_of(&mut self, bytes: Range<usize>) -> Span {
        match self.source.as_ref().filter(|file| file.text.get(bytes.clone()).is_some()) {
            Some(file) => file.span(bytes.start, bytes.end),
            None => {
                self.refuse(Code::Usage, format!("the source has no text at the bytes {bytes:?}"));
                self.span
            }
        }
    }
}

impl Builder {
    /// Gives the text that the model comes from, for diagnostics and traces to point into.
    ///
    /// ```
    /// let builder = galc::Builder::new("net");
    /// builder.source("net.txt", "place p\nplace p\n");
    /// builder.locate(6..7).variable("p", 0);
    /// builder.locate(14..15).variable("p", 1);
    /// let errors = builder.finish(&Default::default()).unwrap_err();
    /// assert_eq!(errors.iter().next().unwrap().place(), Some(("net.txt", 2, 7)));
    /// ```
    pub fn source(&self, name: &str, text: &str) {
        self.with(|draft| match draft.sources.add(name.into(), text.into()) {
            Some(file) => (draft.span, draft.source) = (file.span(0, 0), Some(file)),
            None => _ = draft.refuse(Code::Limit, "the sources together pass 4 GiB"),
        });
    }

    /// Says which bytes of the latest [source](Self::source) the following calls stand for.
    pub fn locate(&self, bytes: Range<usize>) -> &Builder {
        self.with(|draft| draft.span = draft.span_of(bytes));
        self
    }

    /// Reports a mistake in the source, with the code `syntax`.
    pub fn error(&self, message: &str) {
        self.reject("syntax", message);
    }

    /// Reports a mistake in the source. `code` is one of galc's, such as `type-mismatch`, or your own.
    pub fn reject(&self, code: &'static str, message: &str) -> Report<'_> {
        Report::build(self, |draft| draft.refuse(Code::named(code), message))
    }

    /// Reports something doubtful, which fails only under `deny_warnings`.
    pub fn warn(&self, code: &'static str, message: &str) -> Report<'_> {
        Report::build(self, |draft| {
            draft.add(*Diagnostic::warning(Code::named(code), draft.span, message))
        })
    }

    /// Reports that there is no `what` called `name`, with the nearest of the `known` names.
    pub fn undefined<'n>(
        &self,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'n str>,
    ) -> Report<'_> {
        /// Looking for a similar name takes a pass over all, and later errors are only counted.
        const MOST_SUGGESTIONS: usize = 100;
        let suggests = self.with(|draft| draft.errors < MOST_SUGGESTIONS);
        let similar = suggests.then(|| galc_frontends::closest(name, known)).flatten();
        Report::build(self, |draft| {
            draft.errors += 1;
            draft.add(*galc_frontends::undefined(what, name, draft.span, similar))
        })
    }

    /// Turns off one of galc's warnings, such as `unused`, that makes no sense in your language.
    pub fn allow(&self, code: &'static str) {
        self.with(|draft| draft.allowed.push(Code::named(code)));
    }

    /// Whether a mistake has been reported, so that there will be no model.
    pub fn has_errors(&self) -> bool {
        self.with(|draft| draft.errors > 0)
    }
}

impl Report<'_> {
    /// Says this under the place itself.
    pub fn label(self, text: &str) -> Self {
        self.change(|own| own.label = text.into())
    }

    /// Points at other bytes of the latest source too.
    pub fn related(self, bytes: Range<usize>, text: &str) -> Self {
        let span = self.builder.with(|draft| draft.span_of(bytes));
        self.change(|own| own.related.push((span, text.into())))
    }

    /// Adds a fact that explains it.
    pub fn note(self, text: &str) -> Self {
        self.change(|own| own.notes.push(text.into()))
    }

    /// Says what to do about it.
    pub fn help(self, text: &str) -> Self {
        self.change(|own| own.help = Some(text.into()))
    }
}
