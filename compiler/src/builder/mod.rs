//! Builds a model from Rust, for a front end of your own.
//!
//! A [`Builder`] declares variables and gives out typed handles: an [`Int`], a [`Bool`] or a [`Step`].
//! Handles are `Copy`, and combine with Rust's operators. No call fails or panics: every mistake
//! becomes a diagnostic of [`Builder::finish`], at the place that [`Builder::locate`] last named.
//!
//! ```
//! use galc::{Builder, Kind, Options};
//!
//! let builder = Builder::new("dice");
//! let (total, rolls) = (builder.variable("total", 0), builder.variable("rolls", 0));
//! let roll = builder.choose("face", 1..=6, |face| total.set(total + face));
//! builder.transition("roll", rolls.lt(2).then(roll).then(rolls.set(rolls + 1)));
//! builder.invariant("small", total.le(12));
//!
//! let model = builder.finish(&Options::default())?;
//! assert_eq!(galc::checker::explore(&model.table()?, &Default::default()).states, 18);
//! assert!(model.emit(Kind::Gal)?.text().contains("transition roll"));
//! # Ok::<(), galc::Diagnostics>(())
//! ```

mod handles;

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use galc_ir::{
    self as ir, Choice, Code, Expr, ExprKind, Formula, Interval, Name, Origin, PropertyKind, Role,
    SourceMap, Span, Stmt, StmtKind, Type,
};

pub use self::handles::{Array, Bool, Int, IntoInt, Step};
use crate::pipeline::Compilation;
use crate::{Diagnostics, Model, Options};

/// A model under construction: variables, transitions that interleave, and properties.
#[derive(Debug)]
pub struct Builder(RefCell<Draft>);

#[derive(Debug)]
struct Draft {
    model: ir::Model,
    sources: SourceMap,
    /// Where the next thing is written.
    span: Span,
    mistakes: Vec<ir::Diagnostic>,
    /// The variables and the transitions, each with what it is.
    names: HashMap<(&'static str, Name), Span>,
    transitions: Vec<Stmt>,
}

impl Draft {
    fn refuse(&mut self, code: Code, message: impl Into<String>) {
        self.mistakes.push(*ir::Diagnostic::error(code, self.span, message));
    }

    fn name(&mut self, text: &str) -> Name {
        if text.is_empty() || text.contains(char::is_control) {
            self.refuse(
                Code::Syntax,
                format!("{text:?} is empty or has a control character, so it is no name"),
            );
        }
        self.model.names.intern(text)
    }

    fn declare(&mut self, what: &'static str, text: &str) -> Name {
        let name = self.name(text);
        if let Some(first) = self.names.insert((what, name), self.span) {
            let message = format!("the {what} `{text}` is declared twice");
            let error = ir::Diagnostic::error(Code::DuplicateName, self.span, message);
            self.mistakes.push(*error.related(first, "it is first declared here"));
        }
        name
    }

    fn variable(&mut self, name: &str, ty: Type, init: Expr) -> Expr {
        let name = self.declare("variable", name);
        let main = self.model.main;
        let var = self.model.add_var(name, ty, Role::State, self.span);
        self.model[var].init = Some(init);
        self.model[main].variables.push(var);
        self.model.expr(ExprKind::Var(var))
    }

    fn range(&mut self, values: &RangeInclusive<i32>) -> Type {
        if values.is_empty() {
            self.refuse(Code::EmptyRange, format!("the range {values:?} is empty"));
        }
        self.model.range_type(Interval::new(*values.start(), *values.end().max(values.start())))
    }

    fn stmt(&mut self, kind: StmtKind) -> Stmt {
        self.model.stmt(kind, self.span)
    }
}

impl Builder {
    /// A model without variables or transitions.
    pub fn new(name: &str) -> Builder {
        let mut draft = Draft {
            model: Default::default(),
            sources: Default::default(),
            span: Span::NONE,
            mistakes: Default::default(),
            names: Default::default(),
            transitions: Default::default(),
        };
        let name = draft.name(name);
        draft.model.main = draft.model.add_automaton(name, "s", Span::NONE);
        draft.model.members.push(draft.model.main);
        Builder(RefCell::new(draft))
    }

    fn with<T>(&self, change: impl FnOnce(&mut Draft) -> T) -> T {
        change(&mut self.0.borrow_mut())
    }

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
            Some(file) => draft.span = file.span(0, 0),
            None => draft.refuse(Code::Limit, "the sources together pass 4 GiB"),
        });
    }

    /// Says which bytes of the latest [source](Self::source) the following calls stand for.
    pub fn locate(&self, bytes: Range<usize>) -> &Builder {
        self.with(|draft| {
            match draft.sources.files().last().filter(|file| file.text.get(bytes.clone()).is_some())
            {
                Some(file) => draft.span = file.span(bytes.start, bytes.end),
                None => draft
                    .refuse(Code::Usage, format!("the source has no text at the bytes {bytes:?}")),
            }
        });
        self
    }

    /// Reports a mistake in the source, so that it is shown as galc's own are.
    pub fn error(&self, message: &str) {
        self.with(|draft| draft.refuse(Code::Syntax, message));
    }

    /// Declares a 32-bit integer variable.
    pub fn variable(&self, name: &str, initial: i32) -> Int<'_> {
        Int::new(self, |draft| {
            let initial = draft.model.int(initial);
            draft.variable(name, Type::INT, initial)
        })
    }

    /// Declares a variable with a range. To store a value outside it is a fault, which blocks the step.
    pub fn bounded(&self, name: &str, values: RangeInclusive<i32>, initial: i32) -> Int<'_> {
        Int::new(self, |draft| {
            let ty = draft.range(&values);
            let init = draft.model.int(initial);
            if !values.is_empty() && !values.contains(&initial) {
                draft.refuse(
                    Code::OutOfRange,
                    format!("`{name}` starts at {initial}, outside {values:?}"),
                );
            }
            draft.variable(name, ty, init)
        })
    }

    /// Declares an array of integers, indexed from 0, with one cell for each initial value.
    pub fn array(&self, name: &str, initial: &[i32]) -> Array<'_> {
        Array::new(self, |draft| {
            let len = i32::try_from(initial.len()).unwrap_or(0);
            if len == 0 {
                draft.refuse(
                    Code::EmptyRange,
                    format!("`{name}` cannot have {} cells", initial.len()),
                );
            }
            let cells = initial.iter().map(|&value| draft.model.int(value)).collect();
            let ty = draft.model.array_type(len, Type::INT);
            let init = draft.model.expr(ExprKind::Array(ty, cells));
            draft.variable(name, ty, init)
        })
    }

    /// A constant.
    pub fn int(&self, value: i32) -> Int<'_> {
        Int::new(self, |draft| draft.model.int(value))
    }

    /// Holds if all the conditions do.
    pub fn all<'b>(&'b self, conditions: impl IntoIterator<Item = Bool<'b>>) -> Bool<'b> {
        let all: Vec<_> = conditions.into_iter().map(|condition| condition.of(self)).collect();
        Bool::new(self, |draft| draft.model.and(all))
    }

    /// Holds if any of the conditions does.
    pub fn any<'b>(&'b self, conditions: impl IntoIterator<Item = Bool<'b>>) -> Bool<'b> {
        let all: Vec<_> = conditions.into_iter().map(|condition| condition.of(self)).collect();
        Bool::new(self, |draft| draft.model.or(all))
    }

    /// Runs the steps one after the other. If one blocks, the whole does.
    pub fn sequence<'b>(&'b self, steps: impl IntoIterator<Item = Step<'b>>) -> Step<'b> {
        let all: Vec<_> = steps.into_iter().map(|step| step.of(self)).collect();
        Step::new(self, |draft| draft.model.seq(all, draft.span))
    }

    /// Runs any one of the steps.
    pub fn select<'b>(&'b self, steps: impl IntoIterator<Item = Step<'b>>) -> Step<'b> {
        let all: Vec<_> = steps.into_iter().map(|step| step.of(self)).collect();
        Step::new(self, |draft| draft.model.select(all, draft.span))
    }

    /// Runs `body` with any one of `values`, which stays symbolic for as long as the output allows.
    pub fn choose<'b>(
        &'b self,
        name: &str,
        values: RangeInclusive<i32>,
        body: impl FnOnce(Int<'b>) -> Step<'b>,
    ) -> Step<'b> {
        let choice = self.with(|draft| {
            let (name, domain) = (draft.name(name), draft.range(&values));
            Choice { var: draft.model.add_var(name, domain, Role::Local, draft.span), domain }
        });
        let body =
            body(Int::new(self, |draft| draft.model.expr(ExprKind::Var(choice.var)))).of(self);
        Step::new(self, |draft| draft.stmt(StmtKind::Choose([choice].into(), Expr::TRUE, body)))
    }

    /// Gives `body` a name, and returns a call to it. Outputs then hold it once, however often it is used.
    pub fn action<'b>(&'b self, name: &str, body: Step<'b>) -> Step<'b> {
        let body = body.of(self);
        Step::new(self, |draft| {
            let origin = Origin::from(draft.declare("action", name));
            let main = draft.model.main;
            let action = draft.model.add_action(main, origin, body, draft.span);
            draft.model.call(action, Vec::new(), draft.span)
        })
    }

    /// Adds a transition: each way through `body` is one atomic step, with the label `name`.
    pub fn transition<'b>(&'b self, name: &str, body: Step<'b>) {
        let body = body.of(self);
        self.with(|draft| {
            let origin = Origin::from(draft.declare("transition", name));
            let main = draft.model.main;
            let gate = draft.model.add_gate(name, draft.span);
            draft.model[main].gates.push(gate);
            let announce = draft.stmt(StmtKind::Communicate(gate, [].into()));
            let jump = draft.stmt(StmtKind::Jump(draft.model[main].initial));
            let steps = [draft.model.steps(&body), &[announce, jump]].concat();
            let steps = draft.stmt(StmtKind::Seq(steps.into()));
            let rule = draft.stmt(StmtKind::Rule(origin.into(), steps));
            draft.transitions.push(rule);
        });
    }

    /// Adds the property that `condition` holds in every reachable state.
    pub fn invariant<'b>(&'b self, name: &str, condition: Bool<'b>) {
        self.property(name, PropertyKind::Invariant, condition.of(self));
    }

    /// Adds the property that `condition` holds in some reachable state.
    pub fn reachable<'b>(&'b self, name: &str, condition: Bool<'b>) {
        self.property(name, PropertyKind::Reachable, condition.of(self));
    }

    fn property(&self, name: &str, kind: PropertyKind, atom: Expr) {
        self.with(|draft| {
            let name = draft.declare("property", name);
            let formula = Formula::Atom(atom);
            draft.model.properties.push(ir::Property { name, kind, formula, span: draft.span });
        });
    }

    /// Checks what has been built so far.
    pub fn finish(&self, options: &Options) -> Result<Model, Diagnostics> {
        let draft = self.0.borrow();
        let (mut model, sources) = (draft.model.clone(), Arc::new(draft.sources.clone()));
        let start = model[model.main].initial;
        model[start].action = model.select(draft.transitions.iter().copied(), Span::NONE);
        let mut diagnostics = ir::Diagnostics::default();
        draft.mistakes.iter().for_each(|mistake| diagnostics.push(Box::new(mistake.clone())));
        if let (false, Err(error)) = (diagnostics.has_errors(), ir::verify(&model)) {
            diagnostics.push(
                error.help("use the value that `choose` gives only in the step that it returns"),
            );
        }
        let mut compilation = Compilation::new(model, sources, options);
        if !diagnostics.has_errors() {
            compilation.check(false, &mut diagnostics);
        }
        Model::checked(compilation, Default::default(), diagnostics)
    }
}
