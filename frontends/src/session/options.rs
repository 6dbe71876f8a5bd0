//! What `-D` and `--main` ask of a front end.

use galc_ir::{Code, Diagnostic, Span};

use super::{Checked, Ident, Reported, Session, closest};

impl Session<'_> {
    /// The value that `-D` gives to `name`.
    pub(crate) fn defined(&self, name: &str) -> Option<&str> {
        self.defines
            .iter()
            .rfind(|define| define.0.trim_start_matches('$') == name)
            .map(|define| define.1.as_str())
    }

    /// Reports each `-D` that names none of `settable`.
    pub(crate) fn check_defines(&mut self, settable: &[&str]) {
        for (name, _) in self
            .defines
            .iter()
            .filter(|define| !settable.contains(&define.0.trim_start_matches('$')))
        {
            let message = format!(
                "`-D {name}` names no constant of the model and no parameter of its main type"
            );
            let error = Diagnostic::error(Code::Usage, Span::NONE, message);
            self.report(error.help(
                match closest(name.trim_start_matches('$'), settable.iter().copied()) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None if settable.is_empty() => "this model has none".into(),
                    None => format!("the model has {}", listed(settable)),
                },
            ));
        }
    }

    pub(crate) fn unknown_main(&mut self, wanted: &str, known: &[&str]) -> Reported {
        let error = Diagnostic::error(
            Code::Usage,
            Span::NONE,
            format!("`--main {wanted}` names nothing in the model"),
        );
        self.report(error.help(format!("the model has {}", listed(known))))
    }

    /// The first of the file's `main` declarations. A second is an error.
    pub(crate) fn only_main(&mut self, mains: &[Ident]) -> Option<Ident> {
        if let [first, second, ..] = mains {
            let error =
                Diagnostic::error(Code::DuplicateName, second.span, "a model has one `main`");
            self.report(error.related(first.span, "the first is here"));
        }
        mains.first().copied()
    }

    /// The position among `known` of what `--main` names, or else the `declared` one, or else the last.
    pub(crate) fn choose_main<'n>(
        &mut self,
        declared: Option<Checked<usize>>,
        known: impl Iterator<Item = &'n str>,
    ) -> Option<Checked<usize>> {
        let Some(wanted) = self.main else {
            return declared.or(known.count().checked_sub(1).map(Ok));
        };
        let known: Vec<_> = known.collect();
        let position = known.iter().position(|&name| name == wanted);
        Some(position.ok_or_else(|| self.unknown_main(wanted, &known)))
    }

    /// Whether `span` is in a file that `--properties` names.
    pub(crate) fn is_added(&self, span: Span) -> bool {
        self.properties.iter().any(|file| file.whole().contains(span))
    }

    /// Whether to take as a library a file that has declarations but nothing to run.
    pub(crate) fn takes_as_library(&self, asks_for_main: bool) -> bool {
        self.accepts_library && self.main.is_none() && !asks_for_main
    }

    /// Reports that `file` declares no `what`, unless a syntax error may have hidden one.
    pub(crate) fn no_main(
        &mut self,
        file: Span,
        is_partial: bool,
        what: &str,
        least: &str,
    ) -> Reported {
        if is_partial {
            return Reported;
        }
        let error =
            Diagnostic::error(Code::Syntax, file.before(), format!("the file declares no {what}"));
        self.report(error.help(format!("a model needs at least `{least}`")))
    }
}

fn listed(names: &[&str]) -> String {
    let shown: Vec<_> = names.iter().take(12).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + if names.len() > shown.len() { " and more" } else { "" }
}
