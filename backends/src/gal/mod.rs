//! GAL that ITS-Tools' Xtext grammar accepts, and without parameters its-reach too. Needs the form
//! of the `gal-form` pass.

pub(crate) mod cases;
mod expr;
pub(crate) mod form;
pub(crate) mod hotbit;
pub(crate) mod its;
mod names;
mod property;

use std::rc::Rc;

use crate::gal::form::Head;
use cranelift_entity::SecondaryMap;
use galc_ir::arith::BinaryOp;
use galc_ir::*;
use indexmap::IndexMap;

use self::names::{dotted, label, parameter, word};
use crate::backend::{Backend, Needs};
use crate::infix::{Cache, Infix, Level};
use crate::namer::Namer;
use crate::plan::{Plan, Settings};
use crate::reorder;
use crate::text::Text;

const NEEDS: Needs = Needs { integers_only: Some("GAL"), labels: false, ..Needs::LABELS };

pub(crate) const BACKEND: Backend = Backend {
    name: "gal",
    extension: "gal",
    form: form::FORM,
    needs: NEEDS,
    plan: |plan| _ = plan_model(plan).run(&[&form::readers::ITS_TOOLS]),
    write: |job| Ok(print(&*reorder::ordered(job)?).into()),
};

fn plan_model<'p, 'm>(plan: &'p mut Plan<'m>) -> &'p mut Plan<'m> {
    use self::{cases::SPLIT_CASES, form::GAL_FORM, hotbit::HOTBIT};
    use passes::*;
    let Settings { separate, instantiate, keep_composites, .. } = plan.settings;
    plan.encode()
        .require(Form::ONE_START)
        .require(Form::NO_COMMUNICATIONS)
        .optimize_if(separate && instantiate, &[&SEPARATE])
        .run_if(separate && !instantiate, &[&SEPARATE])
        .require_if(instantiate, Form::NO_PARAMETERS)
        .require_if(instantiate && !keep_composites, Form::NO_INSTANCES)
        .optimize(&[&PRUNE])
        .tidy()
        .run(&[&HOTBIT])
        .require_if(instantiate, Form::NO_ARGUMENTS)
        // `--passes` may have run these too early to count.
        .require(Form::NO_FUNCTIONS)
        .require(Form::SINGLE_ASSIGNMENTS)
        .optimize(&[&SPLIT_CASES])
        .run(&[&GAL_FORM])
        .optimize(&[&SHARE, &PRUNE])
}

fn print(model: &Model) -> String {
    let capacity = (6 * analysis::size::nodes(model)).min(1 << 26) as usize;
    let mut printer = Printer::new(model, capacity);
    for caveat in &model.caveats {
        printer.text.line("").comment(&format!("// {caveat}"));
    }
    let mut types = Namer::new(dotted);
    printer.typedefs();
    for &automaton in &model.members {
        // A composite, and the type of an instance, have no dots in their names.
        let name = &model[model[automaton].name];
        let name = if model.members.len() > 1 { word(name) } else { name.into() };
        printer.types[automaton] = types.name(&name);
        printer.automaton(automaton);
    }
    printer.text.gap().line("main ").push(&printer.types[model.main]).push(";");
    model.properties.iter().for_each(|property| printer.property(property));
    printer.text.finish()
}

struct Printer<'m> {
    model: &'m Model,
    text: Text,
    cache: Cache,
    /// Whether a variable of an instance is written with the instances that lead to it.
    names_instances: bool,
    variables: SecondaryMap<Var, Rc<str>>,
    labels: SecondaryMap<Action, Rc<str>>,
    instances: SecondaryMap<Instance, Rc<str>>,
    types: SecondaryMap<Automaton, Rc<str>>,
    ranges: IndexMap<Interval, Rc<str>>,
    /// Whether any label takes arguments, or did before it was instantiated.
    has_arguments: bool,
    parameters: Namer,
}

impl<'m> Printer<'m> {
    /// A printer that has named the variables and the instances.
    fn new(model: &'m Model, capacity: usize) -> Self {
        let mut printer = Printer {
            model,
            text: Text::new(b'"', capacity),
            cache: Default::default(),
            names_instances: true,
            variables: Default::default(),
            labels: Default::default(),
            instances: Default::default(),
            types: Default::default(),
            ranges: Default::default(),
            has_arguments: model.actions.values().any(|action| !action.parameters.is_empty()),
            parameters: Namer::new(parameter),
        };
        for &automaton in &model.members {
            let mut variables = Namer::new(dotted);
            for &var in &model[automaton].variables {
                printer.variables[var] = variables.name(&model[model[var].name]);
            }
            // In a property for its-reach, the first dot ends the name of an instance.
            let mut instances = Namer::new(word);
            for &instance in &model[automaton].instances {
                printer.instances[instance] = instances.name(&model[model[instance].name]);
            }
        }
        printer
    }

    /// Declares the range of every parameter that is left.
    fn typedefs(&mut self) {
        let model = self.model;
        let mut names = Namer::new(word);
        let mut types = Vec::new();
        for body in model.all_bodies() {
            model.each_doing(body, Does::BIND, &mut |stmt| match model[stmt] {
                StmtKind::Choose(ref choices, ..) => types.extend(
                    choices.iter().map(|choice| (choice.domain, model.values(choice.domain))),
                ),
                StmtKind::For { var, lo, hi, .. } => types
                    .push((model[var].ty, Interval::new(model.range(lo).lo, model.range(hi).hi))),
                _ => {}
            });
        }
        let formals = model
            .members
            .iter()
            .flat_map(|&member| &model[member].actions)
            .flat_map(|&action| &model[action].parameters);
        types.extend(
            formals
                .map(|&formal| model[formal].ty)
                .filter(|&ty| model.shape(ty) != TypeKind::Int)
                .map(|ty| (ty, model.values(ty))),
        );
        for (ty, values) in types {
            if self.ranges.contains_key(&values) {
                continue;
            }
            let wanted =
                if let TypeKind::Alias(name, _) = model[ty] { &model[name] } else { "range" };
            let name = names.name(wanted);
            self.text.line("typedef ").push(&name).push(" = ");
            self.number(values.lo);
            self.push(" .. ");
            self.number(values.hi);
            self.push(";");
            self.ranges.insert(values, name);
        }
    }

    fn automaton(&mut self, automaton: Automaton) {
        let (model, data) = (self.model, &self.model[automaton]);
        let instances: Vec<_> = data
            .instances
            .iter()
            .copied()
            .filter(|&instance| model[instance].len.is_none_or(|len| len.0 > 0))
            .collect();
        // To its-reach, a composite without instances has no state.
        let is_composite = !instances.is_empty();
        self.text
            .gap()
            .line(if is_composite { "composite " } else { "gal " })
            .push(&self.types[automaton])
            .push(" {")
            .depth += 1;
        let mut transitions = Namer::new(if is_composite { word } else { dotted });
        data.variables.iter().for_each(|&var| self.variable(var));
        for instance in instances {
            let InstanceData { automaton, len, .. } = model[instance];
            let len = len.map_or(String::new(), |len| format!(" [{}]", len.0));
            self.text
                .line(&self.types[automaton])
                .push(&len)
                .push(" ")
                .push(&self.instances[instance])
                .push(";");
        }
        self.name_labels(&data.actions);
        let step = model.step(automaton);
        for &rule in model.alternatives(&step) {
            self.transition(rule, None, is_composite, &mut transitions);
        }
        for &action in &data.actions {
            for &rule in model.alternatives(&model[action].body) {
                self.transition(rule, Some(action), is_composite, &mut transitions);
            }
        }
        self.text.depth -= 1;
        self.text.line("}");
    }

    fn name_labels(&mut self, actions: &[Action]) {
        let model = self.model;
        let mut labels = Namer::new(label);
        let has_arguments = self.has_arguments && !self.ranges.is_empty();
        for &action in actions {
            let mut name = labels.name(&model.origin_name(&model[action].origin));
            // Beside labels with arguments, a number at the end would read back as one.
            while has_arguments
                && name
                    .trim_end_matches(|last: char| last.is_ascii_digit() || last == '-')
                    .ends_with('_')
                && !name.ends_with('_')
            {
                name = labels.name(&format!("{name}_"));
            }
            self.labels[action] = name;
        }
    }

    /// Says which state or constructor each value of `var` stands for.
    fn legend(&mut self, var: Var) {
        const WIDTH: usize = 90;
        let model = self.model;
        let constructors =
            model[var].tags.iter().flat_map(|&datatype| &model[datatype].constructors);
        let mut lines: Vec<String> = Vec::new();
        for &constructor in constructors {
            // A name may hold any character, and a comment must stay on its line.
            let entry = format!(
                "{} = {}",
                model[constructor].tag,
                model[model[constructor].name].escape_default()
            );
            match lines.last_mut() {
                Some(line) if line.len() + entry.len() < WIDTH => *line += &format!(", {entry}"),
                _ => lines.push(format!("// {}: {entry}", self.variables[var])),
            }
        }
        lines.iter().for_each(|line| self.text.line("").comment(line));
    }

    fn variable(&mut self, var: Var) {
        let model = self.model;
        self.legend(var);
        let cells = model.cell_count(var);
        let is_array = model.as_array(model[var].ty).is_some();
        self.text
            .line(&if is_array { format!("array [{cells}] ") } else { "int ".into() })
            .push(&self.variables[var]);
        for cell in 0..cells {
            self.text.push(if cell > 0 {
                ", "
            } else if is_array {
                " = ("
            } else {
                " = "
            });
            self.number(model.initial_cell(var, cell));
        }
        self.push(if is_array { ");" } else { ";" });
    }

    fn declare_parameter(&mut self, var: Var) -> Rc<str> {
        let name = self.parameters.name(&self.model[self.model[var].name]);
        self.variables[var] = format!("${name}").into();
        self.variables[var].clone()
    }

    fn transition(
        &mut self,
        rule: Stmt,
        action: Option<Action>,
        is_composite: bool,
        names: &mut Namer,
    ) {
        let model = self.model;
        let head = Head::of(model, rule, action.map_or(&[], |action| &model[action].parameters))
            .expect("`gal-form` leaves what GAL can spell");
        let name = if let StmtKind::Rule(origin, _) = &model[rule] {
            names.name(&model.origin_name(origin))
        } else {
            names.name("t")
        };
        self.text
            .gap()
            .line(if is_composite { "synchronization " } else { "transition " })
            .push(&name);
        let scope = self.parameters.open();
        for (position, choice) in head.parameters.iter().enumerate() {
            let name = self.declare_parameter(choice.var);
            self.text
                .push(if position > 0 { ", " } else { " (" })
                .push(&self.ranges[&model.values(choice.domain)])
                .push(" ")
                .push(&name);
        }
        self.push(if head.parameters.is_empty() { "" } else { ")" });
        if !is_composite {
            self.push(" [");
            self.conjunction(&head.guard);
            self.push("]");
        }
        if action.is_some() || is_composite {
            self.push(" label ");
            self.label(action, &head.arguments);
        }
        self.text.push(" {").depth += 1;
        if is_composite && !head.guard.is_empty() {
            self.require(&head.guard);
        }
        head.body.iter().for_each(|&step| self.stmt(step));
        self.text.depth -= 1;
        self.text.line("}");
        self.parameters.close(scope);
    }

    fn conjunction(&mut self, tests: &[Expr]) {
        if tests.is_empty() {
            self.push("true")
        } else {
            self.list(tests, " && ", if tests.len() > 1 { Level::Not } else { Level::Any })
        }
    }

    fn require(&mut self, tests: &[Expr]) {
        self.text.line("if (!(");
        self.conjunction(tests);
        self.push(")) { abort; }");
    }

    fn label(&mut self, action: Option<Action>, arguments: &[Expr]) {
        self.text.push("\"").push(action.map_or("", |action| &self.labels[action])).push("\"");
        for (position, &argument) in arguments.iter().enumerate() {
            self.push(if position > 0 { ", " } else { "(" });
            self.integer(argument, Level::Any);
        }
        self.push(if arguments.is_empty() { "" } else { ")" });
    }

    fn block(&mut self, body: Stmt) {
        self.text.push(" {").depth += 1;
        deep(|| self.stmt(body));
        self.text.depth -= 1;
        self.text.line("}");
    }

    #[inline]
    fn assignment(&mut self, place: Expr, value: Expr) {
        self.text.line("");
        self.integer(place, Level::Any);
        let (operator, value) = match self.model[value] {
            ExprKind::Binary(BinaryOp::Add, left, amount) if left == place => (" += ", amount),
            ExprKind::Binary(BinaryOp::Sub, left, amount) if left == place => (" -= ", amount),
            _ => (" = ", value),
        };
        self.push(operator);
        self.integer(value, Level::Any);
        self.push(";");
    }

    fn stmt(&mut self, stmt: Stmt) {
        let model = self.model;
        match model[stmt] {
            StmtKind::Assign(place, value) => self.assignment(place, value),
            StmtKind::Seq(ref steps) => steps.iter().for_each(|&step| self.stmt(step)),
            StmtKind::Rule(_, body) => self.stmt(body),
            StmtKind::Guard(condition) => self.require(&[condition]),
            StmtKind::Select(ref all) if all.is_empty() => _ = self.text.line("abort;"),
            StmtKind::If(condition, then, otherwise) => {
                self.text.line("if (");
                self.enclosed("", &[condition], ")");
                self.block(then);
                if !model.is_null(otherwise) {
                    self.push(" else");
                    self.block(otherwise);
                }
            }
            StmtKind::Fixpoint(body) => {
                self.text.line("fixpoint");
                self.block(body);
            }
            StmtKind::For { var, lo, hi, body } => {
                let name = self.declare_parameter(var);
                self.text
                    .line("for (")
                    .push(&name)
                    .push(" : ")
                    .push(&self.ranges[&Interval::new(model.range(lo).lo, model.range(hi).hi)])
                    .push(")");
                self.block(body);
            }
            StmtKind::Call(ref call) => {
                self.text.line("");
                match call.instance {
                    Some((instance, index)) => self.instance(instance, index),
                    None => self.push("self"),
                }
                self.push(".");
                self.label(Some(call.action), &call.arguments);
                self.push(";");
            }
            _ => unreachable!("`gal-form` leaves what GAL can spell"),
        }
    }
}
