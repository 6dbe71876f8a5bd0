//! Steps, of which transitions are made.

use galc_ir::Code;

use crate::draft::{self, Draft, Id};
use crate::handle::handles;
use crate::{Bool, Builder, Int, IntoInt, IntoValue, Type, Value};

handles! {
    /// A part of a transition, which takes a state to any number of states.
    #[must_use]
    Step(draft::Step);
}

impl Draft {
    /// The variables that `locals` are, each of which [`Builder::local`] has made.
    pub fn locals_of(&mut self, locals: Vec<Id<draft::Expr>>) -> Vec<Id<draft::Variable>> {
        let variables: Vec<_> =
            locals.into_iter().filter_map(|local| self.variable_of(local)).collect();
        if variables.iter().any(|&own| self[own].is_stored || self[own].ty.is_none()) {
            self.refuse(Code::TypeMismatch, "only what `local` has made can be chosen here");
        }
        variables
    }
}

impl Builder {
    /// Runs the steps one after the other. If one blocks, the whole does. With none, it does nothing.
    pub fn sequence<'b>(&'b self, steps: impl IntoIterator<Item = Step<'b>>) -> Step<'b> {
        Step::new(self, draft::Step::Sequence(Step::all_of(steps, self)))
    }

    /// Runs any one of the steps. With none, it blocks.
    pub fn select<'b>(&'b self, steps: impl IntoIterator<Item = Step<'b>>) -> Step<'b> {
        Step::new(self, draft::Step::Select(Step::all_of(steps, self)))
    }

    fn place(&self, place: Value) -> Id<draft::Expr> {
        let place = place.of(self);
        self.with(|draft| {
            if draft.get(place).is_some() && !draft.root(place).is_some_and(|root| root.is_stored) {
                draft.refuse(Code::TypeMismatch, "only a variable or a cell can be set");
            }
        });
        place
    }

    /// Evaluates all the values, and then stores each in its place.
    pub fn set_all<'b>(
        &'b self,
        pairs: impl IntoIterator<Item = (Value<'b>, Value<'b>)>,
    ) -> Step<'b> {
        let pairs: Vec<_> =
            pairs.into_iter().map(|(place, value)| (self.place(place), value.of(self))).collect();
        if pairs.is_empty() {
            self.sequence([])
        } else {
            Step::new(self, draft::Step::Assign(pairs))
        }
    }

    /// Stores in each variable any value of its type here, such that `condition` then holds.
    pub fn set_any<'b>(
        &'b self,
        choices: impl IntoIterator<Item = (Value<'b>, Type<'b>)>,
        condition: Option<Bool<'b>>,
    ) -> Step<'b> {
        let choices: Vec<_> =
            choices.into_iter().map(|(place, ty)| (self.place(place), ty.of(self))).collect();
        if choices.is_empty() {
            return self.sequence(condition.map(Bool::guard));
        }
        Step::new(self, draft::Step::Any(choices, condition.map(|condition| condition.of(self))))
    }

    /// Makes variables undefined, so that states that differ only in them are one.
    pub fn reset<'b>(&'b self, variables: impl IntoIterator<Item = Value<'b>>) -> Step<'b> {
        let variables = Value::all_of(variables, self);
        Step::build(self, |draft| {
            let names: Vec<_> =
                variables.into_iter().map(|variable| draft.name_of(variable)).collect();
            draft.add(if names.is_empty() {
                draft::Step::Sequence(Vec::new())
            } else {
                draft::Step::Reset(names)
            })
        })
    }

    /// Runs `body` with any values of the [locals](Self::local) for which `condition` holds. They stay
    /// symbolic for as long as the output allows.
    pub fn choose_where<'b>(
        &'b self,
        locals: &[Value<'b>],
        condition: Bool<'b>,
        body: Step<'b>,
    ) -> Step<'b> {
        if locals.is_empty() {
            let always = condition.read(|own| matches!(own, draft::Expr::Bool(true)));
            return self.sequence((!always).then(|| condition.guard()).into_iter().chain([body]));
        }
        let locals = Value::all_of(locals.iter().copied(), self);
        let (condition, body) = (condition.of(self), body.of(self));
        Step::build(self, |draft| {
            let locals = draft.locals_of(locals);
            draft.add(draft::Step::Choose(locals, condition, body))
        })
    }
}

impl<'b> Step<'b> {
    /// Runs `next` after this step.
    pub fn then(self, next: Step<'b>) -> Step<'b> {
        self.builder.sequence([self, next])
    }

    /// Applies this step to a set of states, at first the current one, until the set is stable.
    pub fn fixpoint(self) -> Step<'b> {
        Step::new(self.builder, draft::Step::Fixpoint(self.id))
    }

    /// The same step, under a name that outputs give to its transition.
    pub fn named(self, name: &str) -> Step<'b> {
        Step::build(self.builder, |draft| {
            let name = draft.common_name(name);
            draft.add(draft::Step::Named(name, self.id))
        })
    }
}

impl<'b> Value<'b> {
    /// Stores `value` here. It is a mistake if this is no variable, nor a cell or a field of one.
    pub fn set(self, value: impl IntoValue<'b>) -> Step<'b> {
        self.builder.set_all([(self, value.into_value(self.builder))])
    }
}

impl<'b> Int<'b> {
    /// Stores `value` here. It is a mistake if this is no variable and no cell.
    pub fn set(self, value: impl IntoInt<'b>) -> Step<'b> {
        Value::from(self).set(value.into_int(self.builder))
    }

    /// Runs `body` with each value from `first` to `last` in this variable, which ends one past them.
    pub fn count(
        self,
        first: impl IntoInt<'b>,
        last: impl IntoInt<'b>,
        body: Step<'b>,
    ) -> Step<'b> {
        let builder = self.builder;
        let (first, last, body) =
            (builder.id_of_int(first), builder.id_of_int(last), body.of(builder));
        Step::build(builder, |draft| {
            let counter = draft.name_of(self.id);
            draft.add(draft::Step::For(counter, first, last, body))
        })
    }
}

impl<'b> Bool<'b> {
    /// Does nothing if the condition holds, and blocks otherwise.
    pub fn guard(self) -> Step<'b> {
        Step::new(self.builder, draft::Step::Guard(self.id))
    }

    /// Runs `step` if the condition holds, and blocks otherwise.
    pub fn then(self, step: Step<'b>) -> Step<'b> {
        self.builder.choose_where(&[], self, step)
    }

    /// Runs `then` if the condition holds, and else `otherwise`.
    pub fn branch(self, then: Step<'b>, otherwise: Step<'b>) -> Step<'b> {
        let builder = self.builder;
        Step::new(builder, draft::Step::If(self.id, then.of(builder), otherwise.of(builder)))
    }

    /// Runs `body` for as long as the condition holds, all within one transition.
    pub fn repeat(self, body: Step<'b>) -> Step<'b> {
        Step::new(self.builder, draft::Step::While(self.id, body.of(self.builder)))
    }
}
