//! The variables: their declarations, and the step that sets what a declaration cannot.

use std::fmt::Write;
use std::rc::Rc;

use galc_checker::Table;
use galc_checker::format::Slot;
use galc_ir::*;
use indexmap::IndexMap;

use super::{Printer, identifier, limits};
use crate::c::literal;
use crate::namer::{Namer, inert};

pub(super) struct Variable<'m> {
    pub name: Rc<str>,
    /// The position of its first slot in the table.
    pub first: usize,
    pub slots: &'m [Slot],
    pub is_array: bool,
}

impl<'m> Variable<'m> {
    pub fn all(model: &Model, table: &'m Table, names: &mut Namer) -> IndexMap<Var, Self> {
        let mut first = 0;
        let variable = |var: Var| {
            let name = names.name(&identifier("v_", &model[model[var].name]));
            let slots = &table.contents().slots[first..][..model.cell_count(var)];
            let is_array = model.as_array(model[var].ty).is_some();
            first += slots.len();
            (var, Variable { name, first: first - slots.len(), slots, is_array })
        };
        let stored = model.stored(model.main).filter(|&var| model[var].role != Role::Scratch);
        stored.map(variable).collect()
    }

    pub fn cell(&self, index: usize) -> String {
        if self.is_array { format!("{}[{index}]", self.name) } else { self.name.to_string() }
    }

    /// Whether a declaration can give its initial values. A list of them takes no minus sign.
    pub fn is_declarable(&self) -> bool {
        self.is_uniform()
            || (self.slots.len() <= limits::INITIAL_VALUES
                && self.slots.iter().all(|slot| slot.initial >= 0))
    }

    fn is_uniform(&self) -> bool {
        self.slots.iter().all(|slot| slot.initial == self.slots[0].initial)
    }

    fn declaration(&self) -> String {
        let fits = |least, most| self.slots.iter().all(|s| least <= s.min && s.max <= most);
        let ty = [("byte", 0, 255), ("short", -32768, 32767)].into_iter().find(|t| fits(t.1, t.2));
        let initial = if self.is_uniform() || !self.is_declarable() {
            literal(self.slots[0].initial)
        } else {
            let values: Vec<_> = self.slots.iter().map(|slot| literal(slot.initial)).collect();
            format!("{{ {} }}", values.join(", "))
        };
        format!("{} {} = {initial};", ty.map_or("int", |ty| ty.0), self.cell(self.slots.len()))
    }

    /// The assignments that mend an array whose declaration gave each cell the first one's value.
    fn corrections(&self) -> impl Iterator<Item = String> {
        let cells = self.slots.iter().enumerate();
        cells
            .filter(|(_, slot)| slot.initial != self.slots[0].initial)
            .map(|(index, slot)| format!("{} = {};", self.cell(index), literal(slot.initial)))
    }
}

impl Printer<'_> {
    pub(super) fn declarations(&self) -> String {
        // The rest is for the control states, and for what pan itself keeps in a state.
        let bytes = 4 * self.table.slots().len() + 1024;
        let mut out = format!(
            "/* Arithmetic wraps, and pan has room for a state. */\n\
             c_decl {{\n\
             \\#pragma GCC optimize (\"wrapv\")\n\
             \\#ifndef VECTORSZ\n\
             \\#define VECTORSZ {bytes}\n\
             \\#endif\n\
             }}\n\n"
        );
        for (&var, variable) in &self.variables {
            let source = inert(&self.model[self.model[var].name]);
            _ = writeln!(out, "{} /* {source} */", variable.declaration());
        }
        out += if self.starts_up { "bit ready;\n" } else { "" };
        out += if self.embedded.is_some() { "int pick;\n" } else { "" };
        (0..self.temporaries).for_each(|number| _ = writeln!(out, "hidden int t{number};"));
        out
    }

    pub(super) fn start_up(&mut self) {
        if !self.starts_up {
            return;
        }
        let undeclared = self.variables.values().filter(|variable| !variable.is_declarable());
        let mut stores: Vec<_> = undeclared.flat_map(Variable::corrections).collect();
        if stores.len() > limits::STORES {
            let lines = stores.iter().map(|store| format!("now.{store}")).collect();
            stores = vec![format!("c_code {{ {}(); }};", self.embedded().procedure(lines))];
        }
        self.text.line("d_step {").depth += 1;
        stores.iter().for_each(|store| _ = self.text.line(store).keep_line());
        self.text.line("ready = 1").depth -= 1;
        self.text.line("};");
    }
}
