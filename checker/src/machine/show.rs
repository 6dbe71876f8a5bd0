//! Shows states and labels in the terms of the source.

use std::fmt::Write;

use super::{DEFAULT_STEPS, Machine};
use crate::deep;
use crate::format::{Constructor, Type, TypeId};

/// Past this many bytes, a value is cut short. A shared interned value can be exponentially long.
const LONGEST: usize = 1 << 20;

/// A variable or a cell of the source, and its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// Such as `queue[2]`.
    pub name: String,
    /// As NTIF writes it.
    pub value: String,
    /// The same, with its type.
    pub typed: Value,
}

/// A value of the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i32),
    /// The cells of an array, from its first.
    Array(Vec<Value>),
    /// A control state, or a constructor with its fields, as NTIF writes it.
    Constructed(String),
}

impl Machine<'_> {
    fn text(&self, ty: TypeId, cells: &[i32]) -> String {
        let mut text = String::new();
        self.write_value(&mut text, ty, cells);
        text
    }

    fn typed(&self, ty: TypeId, cells: &[i32]) -> Value {
        match self.table.contents.types[ty as usize] {
            Type::Bool => Value::Bool(cells[0] != 0),
            Type::Int => Value::Int(cells[0]),
            Type::Array(_, _, element) if self.width(element) > 0 => Value::Array(
                cells
                    .chunks(self.width(element))
                    .map(|cell| deep(|| self.typed(element, cell)))
                    .collect(),
            ),
            Type::Array(_, 0, _) => Value::Array(Vec::new()),
            _ => Value::Constructed(self.text(ty, cells)),
        }
    }

    fn width(&self, ty: TypeId) -> usize {
        self.table.widths[ty as usize] as usize
    }

    /// Appends the value of type `ty` whose cells start `cells`.
    fn write_value(&self, out: &mut String, ty: TypeId, cells: &[i32]) {
        let first = cells.first().copied().unwrap_or(0);
        deep(|| match &self.table.contents.types[ty as usize] {
            _ if out.len() > LONGEST || cells.len() < self.width(ty) => {
                out.push_str(if out.ends_with('…') { "" } else { "…" })
            }
            Type::Bool => out.push_str(if first != 0 { "true" } else { "false" }),
            Type::Int => _ = write!(out, "{first}"),
            &Type::Array(_, len, element) => {
                self.write_list(out, ["[", "]"], std::iter::repeat_n(element, len as usize), cells)
            }
            Type::Sum(constructors) => {
                let earlier = constructors
                    .iter()
                    .take(first as usize)
                    .flat_map(|constructor| &constructor.fields);
                let start = earlier.fold(1, |start, &field| start + self.width(field));
                self.write_constructed(out, constructors.get(first as usize), &cells[start..]);
            }
            Type::Interned(constructors) => {
                match self.runner.blocks.evaluator.list(first).and_then(<[i32]>::split_first) {
                    Some((&tag, fields)) => {
                        self.write_constructed(out, constructors.get(tag as usize), fields)
                    }
                    None => out.push('?'),
                }
            }
        });
    }

    fn write_constructed(
        &self,
        out: &mut String,
        constructor: Option<&Constructor>,
        cells: &[i32],
    ) {
        out.push_str(constructor.map_or("?", |constructor| &constructor.name));
        if let Some(constructor) = constructor.filter(|constructor| !constructor.fields.is_empty())
        {
            self.write_list(out, [" (", ")"], constructor.fields.iter().copied(), cells);
        }
    }

    fn write_list(
        &self,
        out: &mut String,
        [open, close]: [&str; 2],
        types: impl Iterator<Item = TypeId>,
        mut cells: &[i32],
    ) {
        out.push_str(open);
        for (position, ty) in types.enumerate() {
            if out.len() > LONGEST {
                break;
            }
            out.push_str(if position > 0 { ", " } else { "" });
            self.write_value(out, ty, cells);
            cells = cells.get(self.width(ty)..).unwrap_or_default();
        }
        out.push_str(close);
    }

    /// Whether the text of some label that this machine has met is cut short.
    pub(crate) fn cuts_a_label(&self) -> bool {
        self.runner.labels.iter().any(|label| self.label_text(label, false).len() > LONGEST)
    }

    /// A label as `G !1 !Ok`, or with `by_name` a GAL transition as `t(i = 1)`.
    pub(crate) fn label_text(&self, label: &[i32], by_name: bool) -> String {
        let row = &self.table.contents.labels[label[0] as usize - 1];
        // A label is stored without its trailing zeros.
        let mut cells = label[1..].to_vec();
        cells.resize(row.offers.iter().map(|&ty| self.width(ty)).sum(), 0);
        let mut out = row.name.clone();
        let mut rest = &cells[..];
        let by_name = by_name && !row.parameters.is_empty();
        for (position, &ty) in row.offers.iter().enumerate() {
            if by_name {
                let _ = write!(
                    out,
                    "{}{} = ",
                    if position == 0 { "(" } else { ", " },
                    row.parameters[position]
                );
            } else {
                out.push_str(" !");
            }
            self.write_value(&mut out, ty, rest);
            rest = &rest[self.width(ty)..];
        }
        out + if by_name { ")" } else { "" }
    }

    /// The names and values of the source's variables in `state`: those that differ in `before`, cell
    /// by cell, or else all.
    pub(crate) fn differences(&mut self, before: Option<&[i32]>, state: &[i32]) -> Vec<Change> {
        let mut found = Vec::new();
        for variable in &self.table.contents.variables {
            // Showing a variable is no part of a search, so no limit of the user's holds for it.
            self.runner.blocks.evaluator.refuel(DEFAULT_STEPS);
            let mut cells = |state: &[i32]| {
                variable
                    .cells
                    .iter()
                    .map(|&cell| self.runner.blocks.evaluator.eval(cell, state).unwrap_or(0))
                    .collect::<Vec<_>>()
            };
            let old = before.map(&mut cells);
            let new = cells(state);
            self.compare(variable.name.clone(), variable.ty, old.as_deref(), &new, &mut found);
        }
        found
    }

    fn compare(
        &self,
        name: String,
        ty: TypeId,
        old: Option<&[i32]>,
        new: &[i32],
        found: &mut Vec<Change>,
    ) {
        match (&self.table.contents.types[ty as usize], old) {
            _ if old == Some(new) => {}
            (&Type::Array(first, _, element), Some(old)) => {
                let pairs = old.chunks(self.width(element)).zip(new.chunks(self.width(element)));
                for (index, (old, new)) in
                    (i64::from(first)..).zip(pairs).filter(|(_, (old, new))| old != new)
                {
                    deep(|| {
                        self.compare(format!("{name}[{index}]"), element, Some(old), new, found)
                    });
                }
            }
            _ => found.push(Change { name, value: self.text(ty, new), typed: self.typed(ty, new) }),
        }
    }
}
