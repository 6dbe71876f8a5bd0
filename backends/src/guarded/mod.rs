//! Guarded commands. Needs the form of the `unfold` pass, or for Ticc itself that of `ticc-form`.

mod expr;
mod interface;
mod rules;
pub(crate) mod ticc_form;

use std::borrow::Cow;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use galc_ir::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::{Backend, Job, Needs};
use crate::infix::{Infix, Level};
use crate::namer::{Namer, ascii};
use crate::plan::Plan;
use crate::text::Text;

pub(crate) const BACKEND: Backend = Backend {
    name: "guarded",
    extension: "gc",
    form: Form::FLAT.union(Form::NO_FUNCTIONS).union(Form::NO_FIXPOINTS).union(Form::NO_CALLS),
    needs: Needs { integers_only: Some("guarded commands"), ..Needs::LABELS },
    plan: |plan| plan_ending_with(&passes::UNFOLD, plan),
    write: |job| Ok(print(job, false).into()),
};

pub(crate) const TICC: Backend = Backend {
    name: "ticc",
    extension: "si",
    plan: |plan| plan_ending_with(&ticc_form::TICC_FORM, plan),
    write: |job| Ok(print(job, true).into()),
    ..BACKEND
};

fn plan_ending_with(last: &'static Pass, plan: &mut Plan) {
    if plan.model.interface.as_ref().is_some_and(|interface| !interface.is_private()) {
        plan.require(Form::ENCODED).reinterpret().run(&[last]);
        return;
    }
    plan.encode()
        .run(&[&passes::INSTANTIATE_PARAMETERS])
        .require(Form::NO_INSTANCES)
        .tidy()
        .run(&[last]);
}

fn identifier(name: &str) -> Cow<'_, str> {
    let name = ascii(name, true);
    let is_keyword = matches!(
        &*name,
        "and"
            | "bool"
            | "clock"
            | "else"
            | "endmodule"
            | "false"
            | "FALSE"
            | "global"
            | "iinv"
            | "impl"
            | "initial"
            | "input"
            | "local"
            | "mod"
            | "module"
            | "nondet"
            | "not"
            | "oinv"
            | "or"
            | "output"
            | "stateless"
            | "stateset"
            | "true"
            | "TRUE"
            | "var"
    );
    if is_keyword || !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        format!("v_{name}").into()
    } else {
        name
    }
}

/// With `is_ticc`, offers are comments, since Ticc has none.
fn print(job: &Job, is_ticc: bool) -> String {
    let model = job.model;
    let (main, step) = (&model[model.main], model.step(model.main));
    let mut commands: Vec<_> =
        model.alternatives(&step).iter().filter_map(|&rule| Command::of(model, rule)).collect();
    let declared = model.interface.as_ref().map_or(&[][..], |interface| &interface.globals);
    let contract = interface::contract(model).and_then(|contract| {
        if let Some(contract) = contract {
            commands = interface::beside_contract(model, contract, declared, &commands)?;
        }
        Ok(contract)
    });
    let contract = contract.unwrap_or_else(|obstacle| {
        job.warn(interface::warning(model, obstacle));
        None
    });
    // The commands of an input can constrain only global variables.
    let inputs = commands.iter().filter(|command| interface::input_gate(model, command).is_some());
    let written =
        inputs.flat_map(|command| &command.stores).filter_map(|store| model.root(store.0));
    let globals = written.chain(declared.iter().copied()).collect();
    let mut printer = Printer {
        model,
        text: Text::new(0, 1 << 12),
        is_ticc,
        variables: SecondaryMap::new(),
        chosen: FxHashMap::default(),
        globals,
        contract,
    };
    for caveat in &model.caveats {
        printer.text.line("").comment(&format!("// {caveat}"));
    }
    printer.name_variables();
    printer.declarations(true);
    printer.text.gap().line("module ").push(&identifier(&model[main.name])).push(":").depth += 1;
    printer.declarations(false);
    printer.initial(main.setup);
    printer.mention_idle_globals(&commands);
    if let Some(contract) = contract {
        printer.contract(contract);
    }
    if main.transient != Expr::FALSE {
        printer.text.line("stateset transient: ");
        printer.expr(main.transient, Level::Any);
    }
    printer.rules(&commands);
    printer.text.depth -= 1;
    printer.text.line("endmodule");
    printer.text.finish()
}

struct Printer<'m> {
    model: &'m Model,
    text: Text,
    is_ticc: bool,
    variables: SecondaryMap<Var, Rc<str>>,
    /// The text that stands for each open choice of the current command, and the place that holds it.
    chosen: FxHashMap<Var, (String, Expr)>,
    globals: FxHashSet<Var>,
    contract: Option<&'m Contract>,
}

impl Printer<'_> {
    /// The globals choose first, since other modules know their names.
    fn name_variables(&mut self) {
        let (model, mut names) = (self.model, Namer::new(identifier));
        let declared = model.interface.iter().flat_map(|interface| &interface.global_names);
        let declared: FxHashMap<_, _> =
            declared.map(|&name| (name, names.name(&model[name]))).collect();
        let mut variables = model[model.main].variables.clone();
        variables.sort_by_key(|var| !self.globals.contains(var));
        for var in variables {
            let name = model[var].name;
            let reserved = declared.get(&name).filter(|_| self.globals.contains(&var));
            self.variables[var] = reserved.cloned().unwrap_or_else(|| names.name(&model[name]));
        }
        for &(next, global) in self.contract.iter().flat_map(|contract| &contract.primed) {
            self.variables[next] = format!("{}'", self.variables[global]).into();
        }
    }

    /// Adds `g = g` to the initial condition for each global that the module does not mention otherwise, which would
    /// then be no part of its state.
    fn mention_idle_globals(&mut self, commands: &[Command]) {
        let model = self.model;
        let main = &model[model.main];
        // The condition gives the value of any variable that the setup leaves alone.
        let Some(setup) = Command::of(model, main.setup) else { return };
        let mut idle: FxHashSet<_> =
            setup.stores.iter().filter_map(|own| model.root(own.0)).collect();
        for command in commands {
            model.each_var(command.condition, Reads::STATE, |var| _ = idle.remove(&var));
            for var in command.stores.iter().filter_map(|store| model.root(store.0)) {
                idle.remove(&var);
            }
        }
        for var in &main.variables {
            if idle.contains(var) && self.globals.contains(var) {
                self.push(&format!(" & {0} = {0}", self.variables[*var]));
            }
        }
    }

    fn declarations(&mut self, are_global: bool) {
        let model = self.model;
        let own: Vec<_> = model[model.main]
            .variables
            .iter()
            .filter(|var| self.globals.contains(var) == are_global)
            .collect();
        let spelled = |var: Var| {
            let (ty, values) = (model[var].ty, model.values(model[var].ty));
            let array = model
                .as_array(ty)
                .map_or(String::new(), |_| format!("array [{}] of ", model.cell_count(var)));
            let range = || {
                if values == Interval::FULL {
                    "int".into()
                } else {
                    format!("[{}..{}]", values.lo, values.hi)
                }
            };
            array + &if model.is_bool(model.cell_type(ty)) { "bool".into() } else { range() }
        };
        for group in own.chunk_by(|&&a, &&b| spelled(a) == spelled(b)) {
            let names: Vec<_> = group.iter().map(|&&var| &*self.variables[var]).collect();
            self.text.line("var ").push(&names.join(", ")).push(": ").push(&spelled(*group[0]));
        }
    }

    /// Starts the next conjunct of a list that began at `start`.
    fn and(&mut self, start: usize) {
        self.push(if self.text.out.len() > start { " & " } else { "" });
    }

    /// Lets the first place that holds each open choice stand for it, followed by `prime`.
    /// Returns the stores that still have to be written.
    fn name_choices(&mut self, command: &Command, prime: &str) -> Vec<(Expr, Expr)> {
        let model = self.model;
        let holders = command.holders(model, |place| model[place].is_var() || prime.is_empty());
        let mut stores: Vec<_> = command.stores.iter().copied().map(Some).collect();
        self.chosen.clear();
        for choice in &command.choices {
            let store = holders.get(&choice.var).and_then(|&store| stores[store].take());
            let (place, _) = store.expect("`unfold` leaves open only what a variable holds");
            let start = self.text.out.len();
            self.bare(place);
            self.chosen.insert(choice.var, (self.text.out.split_off(start) + prime, place));
        }
        stores.into_iter().flatten().collect()
    }

    /// Writes that each open choice is in its domain, where its variable's type does not say so.
    fn domains(&mut self, command: &Command, start: usize, is_primed: bool) {
        let model = self.model;
        for choice in &command.choices {
            let (name, holder) = self.chosen[&choice.var].clone();
            let declared = model.range(holder);
            let own = model.values(choice.domain);
            let bounds = [
                (own.lo > declared.lo).then(|| format!("{name} >= {}", own.lo)),
                (own.hi < declared.hi).then(|| format!("{name} <= {}", own.hi)),
            ];
            let is_unmentioned = is_primed
                && bounds.iter().all(Option::is_none)
                && !model.uses(command.condition, choice.var);
            for test in
                bounds.into_iter().flatten().chain(is_unmentioned.then(|| format!("nondet {name}")))
            {
                self.and(start);
                self.push(&test);
            }
        }
    }

    fn tests(&mut self, tests: &[Expr], start: usize) {
        for &test in tests {
            self.and(start);
            self.expr(test, Level::Not);
        }
    }

    /// Writes that `name` equals `value`.
    fn equation(&mut self, name: &str, value: Expr) {
        match value {
            Expr::TRUE => self.push(name),
            Expr::FALSE => _ = self.text.push("~").push(name),
            _ => {
                self.text.push(name).push(" = ");
                self.expr(value, Level::Bits);
            }
        }
    }

    fn initial(&mut self, setup: Stmt) {
        let model = self.model;
        let start = self.text.line("initial: ").out.len();
        let Some(command) = Command::of(model, setup) else { return self.push("false") };
        let stores = self.name_choices(&command, "");
        let set: FxHashSet<_> = command.stores.iter().map(|store| store.0).collect();
        let partly_set: FxHashSet<_> = set.iter().filter_map(|&place| model.root(place)).collect();
        for &var in &model[model.main].variables {
            let name = self.variables[var].clone();
            let is_bool = model.is_bool(model.cell_type(model[var].ty));
            let value = |cell: usize| {
                if is_bool {
                    (model.initial_cell(var, cell) == 1).to_string()
                } else {
                    model.initial_cell(var, cell).to_string()
                }
            };
            let is_set = |cell: &usize| {
                let place = model
                    .find(&ExprKind::Var(var))
                    .zip(model.find(&ExprKind::Int(*cell as i32)))
                    .and_then(|(array, index)| model.find(&ExprKind::Index(array, index)));
                place.is_some_and(|place| set.contains(&place))
            };
            let cells = 0..model.cell_count(var);
            let tests = match (model.as_array(model[var].ty), partly_set.contains(&var)) {
                (None, true) => Vec::new(),
                (None, false) if is_bool => vec![format!(
                    "{}{name}",
                    if model.initial_cell(var, 0) == 1 { "" } else { "~" }
                )],
                (None, false) => vec![format!("{name} = {}", value(0))],
                (Some(_), false) => {
                    vec![format!("{name} = [{}]", cells.map(value).collect::<Vec<_>>().join(", "))]
                }
                (Some(_), true) => cells
                    .filter(|cell| !is_set(cell))
                    .map(|cell| format!("{name}[{cell}] = {}", value(cell)))
                    .collect(),
            };
            for test in tests {
                self.and(start);
                self.push(&test);
            }
        }
        self.domains(&command, start, false);
        self.tests(model.conjuncts(&command.condition), start);
        for (place, value) in stores {
            self.and(start);
            self.bare(place);
            self.push(" = ");
            self.expr(value, Level::Bits);
        }
        self.push(if self.text.out.len() == start { "true" } else { "" });
    }
}
