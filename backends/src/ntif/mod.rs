//! NTIF: the text of any model, as it stands. It reads back to the same model.

pub(crate) mod arguments;
mod expr;
mod field;
mod names;
mod network;
mod stmt;

use std::rc::Rc;

use galc_ir::*;
use rustc_hash::FxHashSet;

use self::names::Names;
use crate::backend::{Backend, Job, Needs, Written};
use crate::infix::{Cache, Infix, Level};
use crate::plan::Plan;
use crate::text::Text;

pub(crate) const BACKEND: Backend = Backend {
    name: "ntif",
    extension: "ntif",
    form: Form::NONE,
    needs: Needs { labels: false, ..Needs::LABELS },
    plan,
    write,
};

fn plan(plan: &mut Plan) {
    let is_reduced = plan.settings.core && has_extensions(plan.model);
    let stays_flat = plan.settings.reduce && !plan.model.is_symbolic();
    plan.reinterpret()
        .optimize_if(!is_reduced, &[&arguments::NAME_ARGUMENTS])
        .require_if(is_reduced, Form::NO_FIXPOINTS)
        .run_if(is_reduced || stays_flat, &[&passes::DEFER]);
}

/// Whether the model has anything that the NTIF report lacks.
fn has_extensions(model: &Model) -> bool {
    let is_extended = |data: &AutomatonData| !data.actions.is_empty() || !data.instances.is_empty();
    !model.has(Form::NO_NETWORKS)
        || model.constructors.values().any(|data| !data.field_names.is_empty())
        || model.members.iter().any(|&member| is_extended(&model[member]))
        || model.all_bodies().any(|body| model.does(body, Does::FIXPOINT))
}

/// Refuses what only passes can make, and the text cannot hold.
fn write(&Job { model, core, .. }: &Job) -> Written {
    let has_setup = model.members.iter().any(|&member| !model.is_null(model[member].setup));
    if has_setup || model.all_exprs().any(|kind| matches!(kind, ExprKind::Intern(_))) {
        let error = Diagnostic::error(
            Code::Unsupported,
            Span::NONE,
            "after `encode`, NTIF cannot hold free parameters or recursive values",
        );
        return Err(error.help(
            "leave out `--reduce` or `--passes`, or use `--print-after` to study the model",
        ));
    }
    let mut stored = model.members.iter().flat_map(|&member| model.stored(member));
    if let Some(var) =
        stored.find(|&var| !model.is_symbolic() && model.is_empty_type(model[var].ty))
    {
        let message = format!(
            "`--core` must give `{}` a value, but its type has none",
            &model[model[var].name]
        );
        return Err(Diagnostic::error(Code::Unsupported, model[var].span, message));
    }
    Ok(text_of(model, core).into())
}

pub fn print(model: &Model) -> String {
    text_of(model, false)
}

fn text_of(model: &Model, is_core: bool) -> String {
    let mut printer = Printer { is_core, ..Printer::new(model) };
    for caveat in &model.caveats {
        printer.text.line("").comment(&format!("-- {caveat}"));
    }
    printer.declarations();
    printer.shared_variables();
    let is_printed = |member: Automaton| model.written_as(member) == member;
    model.members.iter().for_each(|&member| printer.automaton(member, is_printed(member)));
    let printed: Vec<_> =
        model.members.iter().copied().filter(|&member| is_printed(member)).collect();
    if printed.last() != Some(&model.main) || printed.len() > 1 {
        printer.text.gap().line("main ").push(&printer.names.automata[model.main]);
    }
    for (position, property) in model.properties.iter().enumerate() {
        if position == 0 {
            printer.text.gap();
        }
        printer
            .text
            .line("property ")
            .push(&names::quoted(&model[property.name]))
            .push(" is ")
            .push(property.kind.keyword())
            .push(" ");
        printer.formula(&property.formula, Level::Any);
    }
    printer.text.finish()
}

/// Writes the actions of states one by one, for a picture.
pub(crate) struct Actions<'m>(Printer<'m>);

impl<'m> Actions<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut printer = Printer::new(model);
        model.members.iter().for_each(|&member| printer.automaton(member, false));
        Actions(printer)
    }

    /// The lines of the action of `state`, from the left margin.
    pub fn lines(&mut self, state: State) -> Vec<String> {
        let Actions(printer) = self;
        printer.set_locals.clear();
        printer.block(&[printer.model[state].action], true);
        let text = std::mem::replace(&mut printer.text, Text::new(b'`', 0)).finish();
        let margin = |number| if number > 0 { 2 } else { 0 };
        (text.lines().enumerate())
            .map(|(number, line)| line.get(margin(number)..).unwrap_or("").into())
            .collect()
    }
}

struct Printer<'m> {
    model: &'m Model,
    text: Text,
    cache: Cache,
    names: Names,
    /// The instances that lead to the variables being printed, in a property.
    path: String,
    /// The locals that may have a value, which a jump must reset.
    set_locals: Vec<Rc<str>>,
    /// What came before the next step of the sequence being printed.
    previous: stmt::Previous,
    /// Whether to do without `when`, which the report lacks.
    is_core: bool,
}

/// A variable's name, and the text of its type and initial value.
type Binding = (Rc<str>, String);

impl<'m> Printer<'m> {
    fn new(model: &'m Model) -> Self {
        let capacity = (6 * analysis::size::nodes(model)).min(1 << 26) as usize;
        Printer {
            model,
            text: Text::new(b'`', capacity),
            cache: Default::default(),
            names: Names::new(model),
            path: Default::default(),
            set_locals: Default::default(),
            previous: stmt::Previous::Nothing,
            is_core: false,
        }
    }

    fn declarations(&mut self) {
        let model = self.model;
        let mut was_function = false;
        for declaration in names::declarations(model) {
            let is_function = matches!(declaration, Declaration::Function(_));
            if is_function != std::mem::replace(&mut was_function, is_function) {
                self.text.gap();
            }
            match declaration {
                Declaration::Constant(var) => {
                    let (name, rest) = self.binding(var);
                    self.text.line("const ").push(&name).push(&rest);
                }
                Declaration::Type(ty) => self.type_declaration(ty),
                Declaration::Function(function) => self.function(function),
            }
        }
    }

    fn type_declaration(&mut self, ty: Type) {
        let model = self.model;
        self.text.line("type ").push(&self.names.types[ty]).push(" is ");
        match model[ty] {
            TypeKind::Alias(_, aliased) => self.ty(aliased),
            TypeKind::Data(datatype) => {
                for (position, &constructor) in model[datatype].constructors.iter().enumerate() {
                    self.text
                        .push(if position > 0 { " | " } else { "" })
                        .push(&self.names.constructors[constructor]);
                    for (position, &field) in model[constructor].fields.iter().enumerate() {
                        self.push(if position > 0 { ", " } else { " (" });
                        self.field_name(constructor, position);
                        self.ty(field);
                    }
                    self.push(if model[constructor].fields.is_empty() { "" } else { ")" });
                }
            }
            _ => self.ty(ty),
        }
    }

    fn function(&mut self, function: Function) {
        let data = &self.model[function];
        let scope = self.names.values.open();
        data.parameters.iter().for_each(|&var| self.names.declare(self.model, var));
        self.text.line("function ").push(&self.names.functions[function]).push(" (");
        let parameters: Vec<_> = data.parameters.iter().map(|&var| self.binding(var)).collect();
        self.bindings(&parameters);
        self.push(") : ");
        self.ty(data.result);
        self.push(" is");
        let space = self.text.space();
        self.expr(data.body, Level::Any);
        self.text.fit(space, 1);
        self.names.values.close(scope);
    }

    /// What `write` writes, instead of writing it.
    fn captured(&mut self, write: impl FnOnce(&mut Self)) -> String {
        let start = self.text.out.len();
        write(self);
        self.text.out.split_off(start)
    }

    fn binding(&mut self, var: Var) -> Binding {
        let data = &self.model[var];
        let rest = self.captured(|this| {
            this.push(" : ");
            this.ty(data.ty);
            if let Some(init) = data.init {
                this.push(" := ");
                this.expr(init, Level::Any);
            }
        });
        (self.names.variables[var].clone(), rest)
    }

    /// Writes bindings, with one type and value for neighbours that share them.
    fn bindings(&mut self, bindings: &[Binding]) {
        for (position, group) in bindings.chunk_by(|a, b| a.1 == b.1).enumerate() {
            let space = (position > 0).then(|| self.text.push(",").space());
            let names: Vec<_> = group.iter().map(|binding| &*binding.0).collect();
            self.text.push(&names.join(", ")).push(&group[0].1);
            space.into_iter().for_each(|space| self.text.fit(space, 2));
        }
    }

    /// Declares `variables`, and the locals of `bodies`, which the text has as variables.
    fn variables(&mut self, variables: &[Var], bodies: &[Stmt]) {
        let mut bindings: Vec<_> = variables.iter().map(|&var| self.binding(var)).collect();
        for (name, ty) in self.names.declare_locals(self.model, bodies) {
            bindings.push((
                name,
                self.captured(|this| {
                    this.push(" : ");
                    this.ty(ty);
                }),
            ));
        }
        if !bindings.is_empty() {
            self.text.line("var ");
            self.bindings(&bindings);
        }
    }

    /// Names what an automaton declares, and writes it if it `is_printed`.
    fn automaton(&mut self, automaton: Automaton, is_printed: bool) {
        let (model, data) = (self.model, &self.model[automaton]);
        let scope = self.names.enter(model, automaton);
        let actions: Vec<_> =
            data.states.iter().map(|&state| model[state].action).chain([data.setup]).collect();
        if !is_printed {
            self.names.declare_locals(model, &actions);
            return self.names.values.close(scope);
        }
        self.head(automaton);
        if let Some(network) = &data.network {
            self.network(network);
            return self.names.values.close(scope);
        }
        self.text.depth += 1;
        let mut seen = FxHashSet::default();
        let gates: Vec<_> = data
            .gates
            .iter()
            .map(|&gate| self.names.gates[gate].clone())
            .filter(|name| seen.insert(name.clone()))
            .collect();
        if !gates.is_empty() {
            self.text.line("gate ").push(&gates.join(", "));
        }
        self.variables(&data.variables, &actions);
        data.instances.iter().for_each(|&instance| self.instance(instance));
        if data.states.first() != Some(&data.initial) {
            self.text.line("initial ").push(&self.names.states[data.initial]);
        }
        if !model.is_null(data.setup) {
            self.text.line("(* At the start:");
            self.block(&[data.setup], false);
            self.text.line("*)");
        }
        data.actions.iter().for_each(|&action| self.action(action));
        for &state in &data.states {
            self.set_locals.clear();
            self.text.gap().line("from ").push(&self.names.states[state]);
            self.block(&[model[state].action], true);
        }
        self.text.depth -= 1;
        self.text.line("end automaton");
        self.names.values.close(scope);
    }

    fn head(&mut self, automaton: Automaton) {
        let (model, data) = (self.model, &self.model[automaton]);
        self.text
            .gap()
            .line(if data.network.is_some() { "network " } else { "automaton " })
            .push(&self.names.automata[automaton]);
        let parameters = data
            .parameters
            .iter()
            .filter(|&&var| model.is_symbolic() || model[var].role != Role::Constant);
        let parameters: Vec<_> = parameters.map(|&var| self.binding(var)).collect();
        self.parenthesized(&parameters);
        if data.condition != Expr::TRUE {
            self.push(" where ");
            self.expr(data.condition, Level::Any);
        }
        self.push(" is");
    }

    fn parenthesized(&mut self, parameters: &[Binding]) {
        if !parameters.is_empty() {
            self.push(" (");
            self.bindings(parameters);
            self.push(")");
        }
    }

    fn instance(&mut self, instance: Instance) {
        let (model, data) = (self.model, &self.model[instance]);
        self.text.line("instance ").push(&self.names.instances[instance]);
        if let Some((value, len)) = data.len {
            self.push(" [");
            self.constant(len, value, Level::Any);
            self.push("]");
        }
        self.instantiated(model.written_as(data.automaton), &data.arguments);
    }

    /// Writes ` : A (p := 1)`.
    fn instantiated(&mut self, base: Automaton, arguments: &[(Name, Expr)]) {
        let model = self.model;
        self.text.push(" : ").push(&self.names.automata[base]);
        let arguments = arguments.iter().filter(|_| model.is_symbolic());
        let given = arguments.filter_map(|&(name, value)| {
            Some((*model[base].parameters.iter().find(|&&var| model[var].name == name)?, value))
        });
        let given: Vec<_> = given
            .map(|(var, value)| {
                format!(
                    "{} := {}",
                    self.names.variables[var].clone(),
                    self.captured(|this| this.expr(value, Level::Any))
                )
            })
            .collect();
        if !given.is_empty() {
            self.text.push(" (").push(&given.join(", ")).push(")");
        }
    }

    fn action(&mut self, action: Action) {
        let model = self.model;
        let data = &model[action];
        let scope = self.names.values.open();
        data.parameters
            .iter()
            .chain(&data.variables)
            .for_each(|&var| self.names.declare(model, var));
        self.text.gap().line("action ").push(&self.names.actions[action]);
        let parameters: Vec<_> = data.parameters.iter().map(|&var| self.binding(var)).collect();
        self.parenthesized(&parameters);
        self.push(" is");
        self.text.depth += 1;
        self.variables(&data.variables, &[data.body]);
        self.text.depth -= 1;
        self.named_branches(data.body);
        self.text.line("end action");
        self.names.values.close(scope);
    }
}
