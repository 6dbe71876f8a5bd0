//! Patterns, which take values apart in a `case` and in an input.

use crate::draft::{self, Expr};
use crate::handle::handles;
use crate::{Bool, Builder, Constructor, Step, Type, Value};

handles! {
    /// What a value must look like, and the variables that get its parts.
    #[must_use]
    Pattern(draft::Pattern);
}

impl Builder {
    /// Matches this number.
    pub fn int_pattern(&self, value: i32) -> Pattern<'_> {
        Pattern::new(self, draft::Pattern::Literal(self.int(value).id))
    }

    /// Matches this truth value.
    pub fn bool_pattern(&self, value: bool) -> Pattern<'_> {
        Pattern::new(self, draft::Pattern::Literal(self.bool(value).id))
    }

    /// A name for what a pattern of [`Value::case_value`] matches. It is no part of the state.
    pub fn capture(&self, name: &str) -> Value<'_> {
        Value::build(self, |draft| {
            let name = draft.own_name(name);
            draft.variable(name, None, false).1
        })
    }
}

impl<'b> Type<'b> {
    /// Matches any value of this type.
    pub fn pattern(self) -> Pattern<'b> {
        Pattern::new(self.builder, draft::Pattern::Any(self.id))
    }
}

impl<'b> Constructor<'b> {
    /// Matches a value that is built with this constructor, and whose fields match.
    pub fn pattern(self, fields: impl IntoIterator<Item = Pattern<'b>>) -> Pattern<'b> {
        let builder = self.builder;
        Pattern::new(
            builder,
            draft::Pattern::Construct(self.name_in(builder), Pattern::all_of(fields, builder)),
        )
    }
}

impl<'b> Value<'b> {
    /// Matches anything, and stores it in this variable.
    pub fn pattern(self) -> Pattern<'b> {
        self.binding(None)
    }

    /// Matches any value of `ty`, and stores it in this variable.
    pub fn pattern_of(self, ty: Type<'b>) -> Pattern<'b> {
        self.binding(Some(ty.of(self.builder)))
    }

    fn binding(self, ty: Option<draft::Id<draft::Type>>) -> Pattern<'b> {
        Pattern::build(self.builder, |draft| {
            let name = draft.name_of(self.id);
            draft.add(draft::Pattern::Bind(name, ty))
        })
    }

    /// Runs the step of the first pattern that matches this value, and blocks if none does.
    pub fn case(self, arms: impl IntoIterator<Item = (Pattern<'b>, Step<'b>)>) -> Step<'b> {
        let builder = self.builder;
        let arms = arms.into_iter().map(|(pattern, step)| (pattern.of(builder), step.of(builder)));
        Step::new(builder, draft::Step::Case(self.id, arms.collect()))
    }

    /// The value beside the first pattern that matches this one. Some pattern must.
    pub fn case_value(self, arms: impl IntoIterator<Item = (Pattern<'b>, Value<'b>)>) -> Value<'b> {
        let builder = self.builder;
        let arms =
            arms.into_iter().map(|(pattern, value)| (pattern.of(builder), value.of(builder)));
        Value::new(builder, Expr::Case(self.id, arms.collect()))
    }
}

impl<'b> Pattern<'b> {
    /// Matches what this pattern does, if `condition` then holds.
    pub fn when(self, condition: Bool<'b>) -> Pattern<'b> {
        Pattern::new(self.builder, draft::Pattern::Where(self.id, condition.of(self.builder)))
    }
}
