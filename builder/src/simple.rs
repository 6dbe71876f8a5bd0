//! Shorthands for a model that is one automaton with one state, as a Petri net or a GAL type is.

use std::ops::RangeInclusive;

use crate::{Array, Builder, Int, IntoValue, State, Step, Type, Value};

impl Builder {
    /// The one state of the automaton that [`new`](Self::new) has named.
    pub(crate) fn home(&self) -> State<'_> {
        if let Some(id) = self.with(|draft| draft.home) {
            return State { builder: self, id };
        }
        let home = self.automaton(&self.with(|draft| draft.title.clone())).state("s");
        self.with(|draft| draft.home = Some(home.id));
        home
    }

    fn own_variable<'b>(
        &'b self,
        name: &str,
        ty: Type<'b>,
        initial: impl IntoValue<'b>,
    ) -> Value<'b> {
        self.home().automaton().variable(name, ty).starts_at(initial)
    }

    fn inhabited(&self, values: &RangeInclusive<i32>) -> Type<'_> {
        if values.is_empty() {
            self.reject("empty-range", &format!("the range {values:?} is empty"));
        }
        self.range(*values.start(), *values.end())
    }

    /// Declares a 32-bit integer variable.
    pub fn variable(&self, name: &str, initial: i32) -> Int<'_> {
        self.own_variable(name, self.int_type(), initial).int()
    }

    /// Declares a variable with a range. To store a value outside it is a fault, which blocks the step.
    pub fn bounded(&self, name: &str, values: RangeInclusive<i32>, initial: i32) -> Int<'_> {
        if !values.is_empty() && !values.contains(&initial) {
            self.reject(
                "out-of-range",
                &format!("`{name}` starts at {initial}, outside {values:?}"),
            );
        }
        self.own_variable(name, self.inhabited(&values), initial).int()
    }

    /// Declares an array of integers, indexed from 0, with one cell for each initial value.
    pub fn array(&self, name: &str, initial: &[i32]) -> Array<'_> {
        let len = i32::try_from(initial.len()).unwrap_or(0);
        if len == 0 {
            self.reject("empty-range", &format!("`{name}` cannot have {} cells", initial.len()));
        }
        let cells = self.list(initial.iter().map(|&value| self.int(value).into()));
        Array {
            builder: self,
            id: self.own_variable(name, self.int_type().array(0, len - 1), cells).id,
        }
    }

    /// Runs `body` with any one of `values`, which stays symbolic for as long as the output allows.
    pub fn choose<'b>(
        &'b self,
        name: &str,
        values: RangeInclusive<i32>,
        body: impl FnOnce(Int<'b>) -> Step<'b>,
    ) -> Step<'b> {
        let local = self.local(name, self.inhabited(&values));
        self.choose_where(&[local], self.bool(true), body(local.int()))
    }

    /// Gives `body` a name, and returns a call to it. Outputs then hold it once, however often it is used.
    pub fn action<'b>(&'b self, name: &str, body: Step<'b>) -> Step<'b> {
        let action = self.home().automaton().action(name);
        action.branch(body);
        action.call([])
    }

    /// Adds a transition: each way through `body` is one atomic step, with the label `name`.
    pub fn transition<'b>(&'b self, name: &str, body: Step<'b>) {
        self.home().transition(name, &[], self.bool(true), body);
    }
}
