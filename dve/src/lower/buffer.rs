//! The buffer of a channel: a count, and an array for each value of a message. Free cells hold 0.

use galc_builder::{Action, Automaton, Bool, Builder, Int, Step, Value};

use super::Lowerer;
use crate::ast;

pub(super) struct Buffer<'b> {
    builder: &'b Builder,
    capacity: i32,
    count: Int<'b>,
    columns: Vec<Value<'b>>,
}

impl<'b> Lowerer<'b, '_> {
    pub(super) fn buffer(&self, name: &str, types: &[ast::Type], capacity: i32) -> Buffer<'b> {
        let builder = self.builder;
        let count = builder.shared(&format!("{name}'count"), builder.range(0, capacity), 0).int();
        let column = |(&ty, number): (&ast::Type, usize)| {
            builder.shared(
                &format!("{name}'{number}"),
                self.ty(ty).array(0, capacity - 1),
                builder.fill(0),
            )
        };
        Buffer { builder, capacity, count, columns: types.iter().zip(1..).map(column).collect() }
    }
}

impl<'b> Buffer<'b> {
    pub fn has_room(&self) -> Bool<'b> {
        self.count.lt(self.capacity)
    }

    pub fn has_message(&self) -> Bool<'b> {
        self.count.gt(0)
    }

    pub fn push(&self, values: Vec<Value<'b>>) -> Step<'b> {
        let stores =
            self.columns.iter().zip(values).map(|(column, value)| column.at(self.count).set(value));
        self.builder.sequence(stores.chain([self.count.set(self.count + 1)]))
    }

    pub fn oldest(&self) -> impl Iterator<Item = Value<'b>> {
        self.columns.iter().map(|column| column.at(0))
    }

    /// A named action of `automaton` that drops the oldest message.
    pub fn pop(&self, name: &str, automaton: Automaton<'b>) -> Action<'b> {
        let shift = |&column: &Value<'b>| {
            let moves =
                (1..self.capacity).map(move |cell| column.at(cell - 1).set(column.at(cell)));
            moves.chain([column.at(self.capacity - 1).set(0)])
        };
        let action = automaton.action(&format!("{name}'pop"));
        let steps = self.columns.iter().flat_map(shift).chain([self.count.set(self.count - 1)]);
        action.branch(self.builder.sequence(steps));
        action
    }
}
