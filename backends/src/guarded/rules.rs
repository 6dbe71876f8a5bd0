//! Writes the rules of a module: its commands, grouped by their labels.

use galc_ir::*;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Printer, identifier};
use crate::infix::{Infix, Level};
use crate::namer::{Namer, inert};

impl Printer<'_> {
    pub(super) fn rules(&mut self, commands: &[Command]) {
        let (model, mut rules) = (self.model, IndexMap::<_, Vec<&Command>>::new());
        for command in commands {
            let (name, kind) = match command.communication {
                None => ("step", GateKind::Local),
                Some((Gate::TAU, _)) => ("tau", GateKind::Local),
                Some((gate, _)) => (&model[model[gate].name], model[gate].kind),
            };
            let changes_global = command
                .stores
                .iter()
                .any(|store| model.root(store.0).is_some_and(|var| self.globals.contains(&var)));
            // A local rule cannot change a global variable, so it is announced.
            rules
                .entry((
                    name,
                    if kind == GateKind::Local && changes_global { GateKind::Output } else { kind },
                    command.communication.is_none(),
                ))
                .or_default()
                .push(command);
        }
        let [mut own, mut inputs] = [Namer::new(identifier), Namer::new(identifier)];
        // Other modules meet these rules by their names, even those that have no command left.
        let mut outputs = FxHashMap::default();
        for &name in model.interface.iter().flat_map(|interface| &interface.outputs) {
            rules.entry((&model[name], GateKind::Output, false)).or_default();
            outputs.entry(&model[name]).or_insert_with(|| own.name(&model[name]));
        }
        let mut local_parts = FxHashMap::default();
        for input in self.contract.iter().flat_map(|contract| &contract.inputs) {
            rules.entry((&model[input.name], GateKind::Input, false)).or_default();
            local_parts.insert(&model[input.name], &input.links);
        }
        // Ticc refuses a local rule after an input of its name.
        rules.sort_by_key(|key, _| key.1 == GateKind::Input);
        for ((name, kind, _), commands) in rules {
            let head = match (
                kind,
                name.strip_suffix('*')
                    .filter(|&prefix| prefix.is_empty() || identifier(prefix) == prefix),
            ) {
                (GateKind::Input, Some(_)) => format!("input {name}: {{ global:"),
                (GateKind::Input, None) => format!("input {}: {{ global:", inputs.name(name)),
                (GateKind::Output, _) => {
                    format!("output {}: {{", outputs.remove(name).unwrap_or_else(|| own.name(name)))
                }
                _ => format!("local {}: {{", own.name(name)),
            };
            self.text.gap().line(&head).depth += 1;
            commands.iter().enumerate().for_each(|(position, command)| {
                self.command(command, kind, position + 1 < commands.len())
            });
            if commands.is_empty() {
                self.text.line("false ==> true");
            }
            if let (GateKind::Input, Some(links)) = (kind, local_parts.get(name)) {
                self.local_part(links);
            }
            self.text.depth -= 1;
            self.text.line("}");
        }
    }

    fn command(&mut self, command: &Command, kind: GateKind, has_next: bool) {
        let model = self.model;
        let start = self.text.line("").out.len();
        let stores = self.name_choices(command, "'");
        let (on_choices, guard): (Vec<_>, Vec<_>) = model
            .conjuncts(&command.condition)
            .iter()
            .partition(|&&test| model.reads(test, Reads::LOCAL));
        self.tests(&guard, start);
        let start = self.text.push(if guard.is_empty() { "true ==> " } else { " ==> " }).out.len();
        self.domains(command, start, true);
        self.tests(&on_choices, start);
        let mut by_variable = IndexMap::<Var, Vec<(Expr, Expr)>>::new();
        stores.into_iter().for_each(|store| {
            by_variable
                .entry(model.root(store.0).expect("a place has a variable"))
                .or_default()
                .push(store)
        });
        for (&var, stores) in &by_variable {
            self.and(start);
            self.update(var, stores);
        }
        // In an input, a global variable that is not mentioned may change freely.
        let written: FxHashSet<_> =
            command.stores.iter().filter_map(|store| model.root(store.0)).collect();
        for var in model[model.main]
            .variables
            .iter()
            .take_while(|_| kind == GateKind::Input)
            .filter(|var| !written.contains(var))
        {
            if self.globals.contains(var) {
                self.and(start);
                self.push(&format!("{0}' = {0}", self.variables[*var]));
            }
        }
        self.push(if self.text.out.len() == start { "true" } else { "" });
        let end = self.text.out.len();
        for &offer in command.communication.iter().flat_map(|communication| &communication.1) {
            self.push(" !");
            self.expr(offer, Level::Atom);
        }
        let remark =
            self.is_ticc.then(|| self.text.out.split_off(end)).filter(|offers| !offers.is_empty());
        self.push(if has_next { ";" } else { "" });
        remark.into_iter().for_each(|offers| {
            self.text.comment(&format!(
                " //{}",
                offers.split('\'').map(inert).collect::<Vec<_>>().join("'")
            ))
        });
    }

    fn update(&mut self, var: Var, stores: &[(Expr, Expr)]) {
        let name = self.variables[var].clone();
        for (position, &(place, value)) in stores.iter().enumerate() {
            let ExprKind::Index(_, index) = self.model[place] else {
                return self.equation(&format!("{name}'"), value);
            };
            self.enclosed(
                &if position > 0 { ", ".into() } else { format!("{name}' = {name}[") },
                &[index],
                " := ",
            );
            self.expr(value, Level::Any);
        }
        self.push("]");
    }
}
