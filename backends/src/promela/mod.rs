//! A model for Spin: one process with one loop, in which each transition is one step.
//!
//! Needs an encoded model with one automaton, one initial state and no function, and its table. A
//! guarded command becomes a `d_step`. Any other transition runs as embedded C, since a loop or a
//! call in Promela could block halfway or never end.

mod embedded;
mod expr;
mod property;

use std::borrow::Cow;
use std::fmt::Write;
use std::rc::Rc;

use galc_checker::Table;
use galc_checker::format::Slot;
use galc_ir::*;
use indexmap::IndexMap;

use crate::backend::{Backend, Needs};
use crate::c::{Generator, literal, origin};
use crate::infix::Infix;
use crate::namer::{Namer, ascii, inert};
use crate::plan::Plan;
use crate::table;
use crate::text::Text;

pub(crate) const BACKEND: Backend = Backend {
    name: "promela",
    extension: "pml",
    needs: Needs { integers_only: Some("Promela"), every_variable: true, ..Needs::LABELS },
    plan,
    write: |job| print(job.model, &table::load(job)?).map(Vec::from),
};

fn plan(plan: &mut Plan) {
    plan.encode()
        .require(&[&passes::START])
        .group()
        .require(&[&passes::TABULATE, &passes::UNFOLD_SMALL]);
}

/// Spin takes about 2,000 statements in a `d_step`.
const LARGEST_NATIVE: u64 = 1000;
/// The most properties whose assertions fit in a `d_step` beside a command.
const MOST_ASSERTIONS: usize = 400;

struct Variable<'m> {
    name: Rc<str>,
    first: usize,
    slots: &'m [Slot],
    is_array: bool,
}

impl Variable<'_> {
    /// Whether a declaration can give its initial values. A list of them takes no minus sign.
    fn is_declarable(&self) -> bool {
        self.slots.iter().all(|slot| slot.initial >= 0) || self.is_uniform()
    }

    fn is_uniform(&self) -> bool {
        self.slots.iter().all(|slot| slot.initial == self.slots[0].initial)
    }
}

struct Printer<'m> {
    model: &'m Model,
    table: &'m Table,
    text: Text,
    variables: IndexMap<Var, Variable<'m>>,
    embedded: Option<Generator<'m>>,
    has_assertions: bool,
    /// Whether a step before the loop completes the initial state, or checks it.
    starts_up: bool,
    /// How many values a step has had to hold before storing them.
    temporaries: usize,
}

/// The prefix keeps a name apart from the words of Promela and C, and from Spin's own.
fn identifier(prefix: &str, name: &str) -> String {
    prefix.chars().chain(ascii(name, false).chars().take(200)).collect()
}

fn print(model: &Model, table: &Table) -> Result<String, Box<Diagnostic>> {
    let mut assertions = model.properties.iter().filter(|property| property::is_safety(property));
    let has_assertions = assertions.clone().next().is_some();
    if let Some(excess) = assertions.nth(MOST_ASSERTIONS) {
        let message = format!("a step of Spin's holds at most {MOST_ASSERTIONS} assertions");
        let error = Diagnostic::error(Code::Unsupported, excess.span, message);
        return Err(error.help("check the properties in several runs"));
    }
    let mut names = Namer::new(|name| Cow::Borrowed(name));
    let mut first = 0;
    let variable = |var: Var| {
        let name = names.name(&identifier("v_", &model[model[var].name]));
        let slots = &table.contents().slots[first..][..model.cell_count(var)];
        let is_array = model.as_array(model[var].ty).is_some();
        first += slots.len();
        (var, Variable { name, first: first - slots.len(), slots, is_array })
    };
    let stored = model.stored(model.main).filter(|&var| model[var].role != Role::Scratch);
    let variables: IndexMap<_, _> = stored.map(variable).collect();
    let starts_up = has_assertions || !variables.values().all(Variable::is_declarable);
    let mut printer = Printer {
        model,
        table,
        text: Text::new(b'"', 0),
        variables,
        embedded: None,
        has_assertions,
        starts_up,
        temporaries: 0,
    };
    if has_assertions {
        printer.assertions(&mut names);
    }
    printer.process();
    printer.claims(&mut names);
    Ok(printer.declarations() + &printer.text.finish())
}

impl<'m> Printer<'m> {
    fn start_up(&mut self) {
        self.text.line("atomic {").depth += 1;
        for variable in self.variables.values().filter(|variable| !variable.is_declarable()) {
            let cells: Vec<_> = variable.slots.iter().enumerate().collect();
            for run in cells.chunks(LARGEST_NATIVE as usize) {
                self.text.line("d_step {");
                for (cell, slot) in run {
                    self.text
                        .line(&format!("  {}[{cell}] = {};", variable.name, literal(slot.initial)))
                        .keep_line();
                }
                self.text.line("};");
            }
        }
        let last = if self.has_assertions { "d_step { ready = 1; check () }" } else { "ready = 1" };
        self.text.line(last).depth -= 1;
        self.text.line("};");
    }

    fn process(&mut self) {
        self.text.gap().line("active proctype model () {").depth += 1;
        if self.starts_up {
            self.start_up();
        }
        self.text.line("do");
        let step = self.model.step(self.model.main);
        for (number, &rule) in self.model.alternatives(&step).iter().enumerate() {
            let group = &self.table.contents().groups[number];
            self.text.line("").comment(&origin(group));
            match self.native(rule) {
                Some(command) => self.command(&command),
                None => {
                    let node = self.embedded().group(group);
                    self.embedded_step(&node);
                }
            }
        }
        self.text.line("/* Spin leaves out of the state a variable that nothing reads. */");
        self.text.line(":: false");
        for variable in self.variables.values() {
            let cell = if variable.is_array { "[0]" } else { "" };
            self.text
                .line(&format!(":: d_step {{ false -> _ = {}{cell} }}", variable.name))
                .keep_line();
        }
        self.text.line("od").depth -= 1;
        self.text.line("}");
    }

    fn native(&self, rule: Stmt) -> Option<Command> {
        let command = Command::of(self.model, rule)
            .filter(|_| self.model.stmt_size(rule) <= LARGEST_NATIVE)
            .filter(|command| command.choices.is_empty() && command.communication.is_some())?;
        let stored = command.stores.iter().flat_map(|&(place, value)| [place, value]);
        let is_native = |expr: Expr| {
            u64::from(self.model.info(expr).size) <= LARGEST_NATIVE && self.is_native(expr)
        };
        stored.chain([command.condition]).all(is_native).then_some(command)
    }

    fn command(&mut self, command: &Command) {
        self.text.line(":: d_step { ").depth += 3;
        // Outside parentheses, Spin takes the end of a line for a semicolon.
        self.enclosed("(", &[command.condition], ")");
        self.text.comment(" ->");
        // What an earlier store would change is evaluated first, into a temporary.
        let model = self.model;
        let mut written = Vec::new();
        let mut held = Vec::new();
        for &(place, value) in &command.stores {
            for read in model.index_of(place).into_iter().chain([value]) {
                if !held.contains(&read) && written.iter().any(|&var| model.uses(read, var)) {
                    self.text.line(&format!("t{}", held.len()));
                    self.enclosed(" = ", &[read], ";");
                    self.text.keep_line();
                    held.push(read);
                }
            }
            written.extend(model.root(place));
        }
        self.temporaries = self.temporaries.max(held.len());
        let read = |this: &mut Self, expr| match held.iter().position(|&held| held == expr) {
            Some(number) => this.push(&format!("t{number}")),
            None => this.bare(expr),
        };
        for &(place, value) in &command.stores {
            self.text.line("");
            if let ExprKind::Index(array, index) = model[place] {
                self.enclosed("", &[array], "[");
                read(self, index);
                self.push("]");
            } else {
                self.bare(place);
            }
            self.push(" = ");
            read(self, value);
            self.text.push(";").keep_line();
        }
        if self.has_assertions || command.stores.is_empty() {
            self.text.line(if self.has_assertions { "check ()" } else { "skip" });
        }
        self.text.push(" }").depth -= 3;
    }

    fn declarations(&mut self) -> String {
        let mut out =
            format!("/* {}: a model for Spin, written by galc.\n", inert(self.table.name()));
        let caveats = &self.table.contents().caveats;
        caveats.iter().for_each(|caveat| _ = writeln!(out, "   {}", inert(caveat)));
        let bytes = 4 * self.table.slots().len() + 1024;
        _ = writeln!(
            out,
            "   spin -a model.pml && cc -O2 -fwrapv -DNOREDUCE -DVECTORSZ={bytes} pan.c -o pan */\n"
        );
        out += "/* Arithmetic wraps. */\nc_decl {\n\\#pragma GCC optimize (\"wrapv\")\n}\n\n";
        for (&var, variable) in &self.variables {
            let fits = |least, most| variable.slots.iter().all(|s| least <= s.min && s.max <= most);
            let ty =
                [("byte", 0, 255), ("short", -32768, 32767)].into_iter().find(|t| fits(t.1, t.2));
            _ = write!(out, "{} {}", ty.map_or("int", |ty| ty.0), variable.name);
            let mut values: Vec<_> = variable.slots.iter().map(|s| literal(s.initial)).collect();
            if variable.is_array {
                _ = write!(out, "[{}]", values.len());
            }
            let initial = if variable.is_uniform() || !variable.is_declarable() {
                values.swap_remove(0)
            } else {
                format!("{{ {} }}", values.join(", "))
            };
            _ = writeln!(out, " = {initial}; /* {} */", inert(&self.model[self.model[var].name]));
        }
        out += if self.starts_up { "bit ready;\n" } else { "" };
        (0..self.temporaries).for_each(|number| _ = writeln!(out, "hidden int t{number};"));
        out + &self.embedded_declarations() + "\n"
    }
}
