//! The identifiers of the NTIF text. Backquotes let nearly every name stay as it is.

use std::borrow::Cow;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use galc_ir::*;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::namer::Namer;

fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "action"
            | "and"
            | "any"
            | "array"
            | "at"
            | "automaton"
            | "bool"
            | "call"
            | "case"
            | "const"
            | "div"
            | "do"
            | "else"
            | "elsif"
            | "end"
            | "false"
            | "fixpoint"
            | "for"
            | "from"
            | "function"
            | "gate"
            | "if"
            | "in"
            | "initial"
            | "instance"
            | "int"
            | "is"
            | "main"
            | "mod"
            | "not"
            | "null"
            | "of"
            | "or"
            | "property"
            | "reset"
            | "select"
            | "stop"
            | "tau"
            | "then"
            | "to"
            | "true"
            | "type"
            | "var"
            | "when"
            | "where"
            | "while"
    )
}

pub(super) fn quoted(name: &str) -> Cow<'_, str> {
    let is_word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_'".contains(&byte))
        && name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
    if is_word && !is_keyword(name) {
        name.into()
    } else {
        format!("`{}`", one_line(name).replace('`', "``")).into()
    }
}

/// Reading a file changes line ends, so no name may hold one.
fn one_line(name: &str) -> Cow<'_, str> {
    if name.contains(char::is_control) {
        name.replace(char::is_control, "_").into()
    } else {
        name.into()
    }
}

fn unique(namer: &mut Namer, name: &str) -> Rc<str> {
    let name = namer.name(name);
    match quoted(&name) {
        Cow::Borrowed(_) => name,
        Cow::Owned(quoted) => quoted.into(),
    }
}

/// What stands before the automata. Once passes have used the values of constants, the text has
/// those values instead of the constants, which `-D` could no longer change.
pub(super) fn declarations(model: &Model) -> Vec<Declaration> {
    let mut seen = FxHashSet::default();
    let is_kept = |declaration: &Declaration| match *declaration {
        Declaration::Constant(_) => model.is_symbolic(),
        Declaration::Type(ty) => seen.insert(ty),
        Declaration::Function(_) => true,
    };
    let structured = model.variables.iter().filter(|(_, data)| {
        data.role == Role::Constant
            && data.value.is_none()
            && !model.is_symbolic()
            && !model.has(Form::INTEGERS)
    });
    model
        .declarations
        .iter()
        .copied()
        .filter(is_kept)
        .chain(structured.map(|(var, _)| Declaration::Constant(var)))
        .collect()
}

/// Names by entity. An empty one has not been given.
pub(super) type Table<K> = SecondaryMap<K, Rc<str>>;

pub(super) struct Names {
    /// Constants, functions, constructors and variables share one namespace.
    pub values: Namer,
    /// The constants and variables that are declared outside any automaton.
    pub globals: FxHashSet<Var>,
    pub variables: Table<Var>,
    pub functions: Table<Function>,
    pub constructors: Table<Constructor>,
    pub types: Table<Type>,
    pub automata: Table<Automaton>,
    pub gates: Table<Gate>,
    pub states: Table<State>,
    pub actions: Table<Action>,
    pub instances: Table<Instance>,
}

impl Names {
    pub fn new(model: &Model) -> Names {
        let mut names = Names {
            values: Namer::new(one_line),
            globals: FxHashSet::default(),
            variables: Default::default(),
            functions: Default::default(),
            constructors: Default::default(),
            types: Default::default(),
            automata: Default::default(),
            gates: Default::default(),
            states: Default::default(),
            actions: Default::default(),
            instances: Default::default(),
        };
        let (mut types, mut automata) = (Namer::new(one_line), Namer::new(one_line));
        names.gates[Gate::TAU] = "tau".into();
        for declaration in declarations(model) {
            match declaration {
                Declaration::Constant(var) => {
                    names.globals.insert(var);
                    names.declare(model, var);
                }
                Declaration::Function(function) => {
                    names.functions[function] =
                        unique(&mut names.values, &model[model[function].name])
                }
                Declaration::Type(ty) => {
                    names.types[ty] = unique(&mut types, &model.type_name(ty));
                    if let TypeKind::Data(datatype) = model[ty] {
                        model[datatype].constructors.iter().for_each(|&c| {
                            names.constructors[c] = unique(&mut names.values, &model[model[c].name])
                        });
                    }
                }
            }
        }
        for &var in &model.shared {
            names.globals.insert(var);
            names.declare(model, var);
        }
        for &member in &model.members {
            if model.written_as(member) == member {
                names.automata[member] = unique(&mut automata, &model[model[member].name]);
            }
        }
        names
    }

    pub fn declare(&mut self, model: &Model, var: Var) {
        self.variables[var] = unique(&mut self.values, &model[model[var].name]);
    }

    /// Opens the scope of an automaton, and names what it declares.
    pub fn enter(&mut self, model: &Model, automaton: Automaton) -> usize {
        let data = &model[automaton];
        let scope = self.values.open();
        let variables = data
            .parameters
            .iter()
            .chain(&data.variables)
            .filter(|&&var| model.is_symbolic() || model[var].role != Role::Constant);
        variables.for_each(|&var| self.declare(model, var));
        let [mut gates, mut states, mut actions, mut instances] =
            std::array::from_fn(|_| Namer::new(one_line));
        // Gates of one name are one label.
        let mut copies = FxHashMap::default();
        for &gate in &data.gates {
            let name = model[gate].name;
            self.gates[gate] =
                copies.entry(name).or_insert_with(|| unique(&mut gates, &model[name])).clone();
        }
        data.states
            .iter()
            .for_each(|&state| self.states[state] = unique(&mut states, &model[model[state].name]));
        data.actions.iter().for_each(|&action| {
            self.actions[action] = unique(&mut actions, &model.origin_name(&model[action].origin))
        });
        data.instances.iter().for_each(|&instance| {
            self.instances[instance] = unique(&mut instances, &model[model[instance].name])
        });
        for declared in
            data.network.iter().flat_map(|own| &own.instances).filter(|_| model.is_symbolic())
        {
            let name: Rc<str> = quoted(&model[declared.name]).into();
            declared.cells.iter().for_each(|&cell| self.instances[cell] = name.clone());
        }
        scope
    }

    /// Names the locals of `bodies`, and returns the variables that stand for them. Locals of one
    /// name and type share a variable, unless one is ever in the scope of another.
    pub fn declare_locals(&mut self, model: &Model, bodies: &[Stmt]) -> Vec<(Rc<str>, Type)> {
        let mut locals = Locals { model, open: Vec::new(), found: IndexMap::new() };
        bodies.iter().for_each(|&body| locals.visit(body));
        let mut declared = Vec::new();
        let mut shared = FxHashMap::default();
        for (var, (ty, is_nested)) in locals.found {
            let variable = shared
                .entry((model[var].name, ty, is_nested.then_some(var)))
                .or_insert_with(|| {
                    let name = unique(&mut self.values, &model[model[var].name]);
                    declared.push((name.clone(), ty));
                    name
                });
            self.variables[var] = variable.clone();
        }
        declared
    }
}

struct Locals<'m> {
    model: &'m Model,
    /// The names of the locals in scope.
    open: Vec<Name>,
    /// Each local with the type of its variable, and whether it is ever in the scope of a namesake.
    found: IndexMap<Var, (Type, bool)>,
}

impl Locals<'_> {
    fn visit(&mut self, stmt: Stmt) {
        let (model, outer) = (self.model, self.open.len());
        if !model.does(stmt, Does::BIND) {
            return;
        }
        model.each_target(stmt, |var| {
            if model[var].is_local() {
                // A counter goes one past its range.
                let ty = if matches!(model[stmt], StmtKind::For { .. }) {
                    Type::INT
                } else {
                    model[var].ty
                };
                self.found.entry(var).or_insert((ty, false)).1 |=
                    self.open.contains(&model[var].name);
                self.open.push(model[var].name);
            }
        });
        deep(|| model[stmt].each_child(|child| self.visit(child)));
        self.open.truncate(outer);
    }
}
