//! Labels. Each becomes a named action, which selects among the transitions that bear it.
//!
//! `"a"(1, 2)` is the same label as `"a_1_2"`, so where some use gives `"a"` two arguments, the
//! numbers at the end of a label count as arguments.

use std::sync::Arc;

use galc_ir::{
    Action, Automaton, Call, Code, Diagnostic, Expr, Name, Role, Span, Stmt, StmtKind, Type, plural,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Lowerer, Meaning, Resolution, ScopeId};
use crate::SymbolKind;
use crate::gal::ast::{self, ExprId};
use crate::session::{Checked, all, closest};

/// A label's name and its number of arguments.
pub(super) type Key = (Name, usize);

/// The action of each label of a type, with the place where it is first borne.
pub(super) type Labels = IndexMap<Key, (Action, Span), FxBuildHasher>;

/// `a_1_2` as `a` and `[1, 2]`.
fn split_numbers(mut text: &str) -> (&str, Vec<i32>) {
    let mut numbers = Vec::new();
    while let Some((rest, last)) = text.rsplit_once('_')
        && let Some(number) = last.parse::<i32>().ok().filter(|number| number.to_string() == last)
    {
        numbers.insert(0, number);
        text = rest;
    }
    (text, numbers)
}

impl Lowerer<'_, '_> {
    pub(super) fn find_families(&mut self) {
        for &(name, arguments) in &self.ast.labels_with_arguments {
            let text = self.model[name].to_owned();
            let (base, numbers) = split_numbers(&text);
            self.families.insert((self.model.names.intern(base), numbers.len() + arguments));
            self.most_arguments = self.most_arguments.max(numbers.len() + arguments);
        }
    }

    /// The key of `label`, and the arguments that are spelled in its name.
    pub(super) fn key(&self, label: &ast::Label) -> (Key, Vec<i32>) {
        let (base, numbers) = if self.families.is_empty() {
            Default::default()
        } else {
            split_numbers(&self.model[label.name.name])
        };
        let family =
            self.model.names.get(base).map(|base| (base, numbers.len() + label.arguments.len()));
        family
            .filter(|key| self.families.contains(key))
            .map_or(((label.name.name, 0), Vec::new()), |key| (key, numbers))
    }

    pub(super) fn label_arguments(&mut self, label: &ast::Label) -> Checked<Vec<Expr>> {
        let spelled: Vec<_> =
            self.key(label).1.into_iter().map(|number| self.model.int(number)).collect();
        Ok([spelled, all(label.arguments.iter().map(|&argument| self.integer(argument)))?].concat())
    }

    pub(super) fn declare_labels(&mut self, decl: &ast::TypeDecl, automaton: Automaton) {
        for (label, transition) in decl
            .transitions
            .iter()
            .filter_map(|transition| Some((transition.label.as_ref()?, transition)))
        {
            let (name, arity) = self.key(label).0;
            let span = label.name.span;
            if let Some(&(_, first)) = self.scopes[self.scope].labels.get(&(name, arity)) {
                self.session.refer(span, first);
                continue;
            }
            self.session.define(SymbolKind::Label, span, transition.span, None);
            let action = self.model.add_action(automaton, name.into(), Stmt::STOP, span);
            for position in 1..=arity {
                let formal = self.model.names.intern(&if arity == 1 {
                    "arg".into()
                } else {
                    format!("arg{position}")
                });
                let formal = self.model.add_var(formal, Type::INT, Role::Local, span);
                self.model[action].parameters.push(formal);
            }
            self.scopes[self.scope].labels.insert((name, arity), (action, span));
        }
    }

    pub(super) fn call(
        &mut self,
        instance: Option<ExprId>,
        label: &ast::Label,
        span: Span,
    ) -> Checked<Stmt> {
        let path = instance.map(|instance| self.target(instance, true)).transpose();
        let arguments = self.label_arguments(label);
        let path = path?.unwrap_or_default();
        let arguments = arguments?;
        if path.len() > 1 {
            let error = Diagnostic::error(
                Code::Syntax,
                span,
                "a synchronization calls only its own instances",
            );
            return Err(self.session.report(error.help(
                "pass the label on, with a labelled synchronization in the inner composite",
            )));
        }
        let scope = path.first().map_or(self.scope, |target| target.scope);
        let key = self.key(label).0;
        let Some(&(action, declared)) = self.scopes[scope].labels.get(&key) else {
            self.warn_of_missing_label(scope, key, label);
            return Ok(self.model.stmt(StmtKind::Select([].into()), Span::NONE));
        };
        self.session.refer(label.name.span, declared);
        self.called.extend(self.scopes[scope].decl.map(|decl| (decl, key)));
        let instance = path.first().map(|target| (target.instance, target.index));
        Ok(self.model.stmt(StmtKind::Call(Arc::new(Call { instance, action, arguments })), span))
    }

    fn warn_of_missing_label(&mut self, scope: ScopeId, (name, arity): Key, label: &ast::Label) {
        let Some(decl) = self.scopes[scope]
            .decl
            .map(|decl| &self.ast.types[decl])
            .filter(|decl| !decl.is_partial && !decl.lacks_transitions)
        else {
            return;
        };
        let labels = &self.scopes[scope].labels;
        let span = label.name.span;
        let text = &self.model[label.name.name];
        let owner = self.scopes[scope].decl;
        let mut meant = None;
        let warning = match (0..=self.most_arguments)
            .find_map(|arity| labels.get_key_value(&(name, arity)))
        {
            Some((key, &(_, declared))) => {
                meant = Some(*key);
                let message = format!(
                    "\"{text}\" is called with {}, but takes {}",
                    plural(arity, "argument"),
                    key.1
                );
                Diagnostic::warning(Code::LabelArity, span, message)
                    .related(declared, "the label is borne here")
            }
            None => {
                let message = format!(
                    "nothing in `{}` bears the label \"{text}\"",
                    &self.model[decl.name.name]
                );
                let warning = Diagnostic::warning(Code::MissingLabel, span, message);
                // Looking for a similar label takes a pass over all of them.
                let candidates = if self.session.diagnostics.warnings(Code::MissingLabel) < 100 {
                    2_000
                } else {
                    0
                };
                match closest(text, labels.keys().take(candidates).map(|key| &self.model[key.0])) {
                    Some(similar) => {
                        meant = labels.keys().copied().find(|key| &self.model[key.0] == similar);
                        let help = format!("did you mean \"{similar}\"?");
                        warning.help(help).fix(span, format!("\"{similar}\""))
                    }
                    None => warning,
                }
            }
        };
        self.meant.extend(owner.zip(meant));
        self.session.report(warning.label("this call has no successor"));
    }

    pub(super) fn warn_of_uncalled_labels(&mut self, main: ScopeId) {
        let mut pending = vec![main];
        let mut seen = FxHashSet::default();
        while let Some(scope) = pending
            .pop()
            .map(|scope| &self.scopes[scope])
            .filter(|_| !self.session.diagnostics.has_errors())
        {
            let Some(decl) = scope.decl.filter(|&decl| seen.insert(decl)) else { continue };
            let is_wanted = |key| self.called.contains(&key) || self.meant.contains(&key);
            for (&key, &(_, span)) in
                scope.labels.iter().filter(|(key, _)| !is_wanted((decl, **key)))
            {
                let warning = Diagnostic::warning(
                    Code::UncalledLabel,
                    span,
                    format!("nothing calls the label \"{}\"", &self.model[key.0]),
                );
                self.session.report(
                    warning
                        .label("a labelled transition fires only when it is called")
                        .help("remove the label to let it fire by itself"),
                );
            }
            pending.extend(scope.entries.values().filter_map(|entry| match entry.resolution {
                Resolution::Done(Ok(Meaning::Instance(_, inner))) => Some(inner),
                _ => None,
            }));
        }
    }
}
