//! Builds, through the public builder alone, the model that an NTIF text describes.
//!
//! Each `match` here is over the whole syntax tree. A new construct of NTIF does not compile until the
//! builder has it too.

mod code;

use std::collections::HashMap;

use galc::builder::*;
use galc_frontends::Ident;
use galc_frontends::ntif::{self, ast};
use galc_ir::{Name, Names, PropertyKind, SourceMap};

/// The handles of one automaton.
struct Scope<'b> {
    automaton: Automaton<'b>,
    variables: HashMap<Name, Value<'b>>,
    gates: HashMap<Name, Gate<'b>>,
    states: HashMap<Name, State<'b>>,
    actions: HashMap<Name, Action<'b>>,
    /// Each with the name of its automaton.
    instances: HashMap<Name, (Instance<'b>, Name)>,
}

struct Rebuilder<'b> {
    builder: &'b Builder,
    ast: &'b ast::Ast,
    names: &'b Names,
    types: HashMap<Name, NamedType<'b>>,
    constructors: HashMap<Name, Constructor<'b>>,
    functions: HashMap<Name, Function<'b>>,
    /// Constants and shared variables.
    globals: HashMap<Name, Value<'b>>,
    scopes: HashMap<Name, Scope<'b>>,
    current: Option<Name>,
    locals: Vec<(Name, Value<'b>)>,
    logic: Option<PropertyKind>,
}

/// The builder of a valid text, unless it imports another.
pub fn rebuild(text: &str) -> Option<Builder> {
    let (file, mut names) =
        (SourceMap::default().add("model".into(), text.into())?, Names::default());
    let (ast, builder) =
        (ntif::parse(&file, &mut names, &mut Default::default()), Builder::new("unused"));
    if !ast.imports.is_empty() {
        return None;
    }
    let (types, constructors, functions, globals, scopes, current, locals, logic) =
        Default::default();
    Rebuilder {
        builder: &builder,
        ast: &ast,
        names: &names,
        types,
        constructors,
        functions,
        globals,
        scopes,
        current,
        locals,
        logic,
    }
    .model();
    Some(builder)
}

impl<'b> Rebuilder<'b> {
    fn text(&self, name: Ident) -> &'b str {
        &self.names[name.name]
    }

    fn scope(&self) -> &Scope<'b> {
        &self.scopes[&self.current.unwrap()]
    }

    fn scope_mut(&mut self) -> &mut Scope<'b> {
        self.scopes.get_mut(&self.current.unwrap()).unwrap()
    }

    fn model(&mut self) {
        let ast::Ast { shared, automata, mains, properties, .. } = self.ast;
        self.items();
        for binding in shared {
            for &name in &binding.names {
                let (ty, init) =
                    (self.ty(binding.ty.as_ref().unwrap()), self.value(binding.init.unwrap()));
                self.globals.insert(name.name, self.builder.shared(self.text(name), ty, init));
            }
        }
        for pass in [Self::declare, Self::instances, Self::define] {
            for automaton in automata {
                self.current = Some(automaton.name.name);
                pass(self, automaton);
            }
        }
        self.current = mains.first().map(|main| main.name).or(self.current);
        self.scope().automaton.make_main();
        for &ast::Property { name, kind, formula, .. } in properties {
            let question = match kind {
                PropertyKind::Reachable => Question::Reachable,
                PropertyKind::Invariant => Question::Invariant,
                PropertyKind::Never => Question::Never,
                PropertyKind::Bounds => Question::Bounds,
                PropertyKind::Atom => Question::Atom,
                PropertyKind::Ctl => Question::Ctl,
                PropertyKind::Ltl => Question::Ltl,
            };
            self.logic = Some(kind);
            self.builder.property(self.text(name), question, self.value(formula));
        }
    }

    fn items(&mut self) {
        let (builder, items, mut constants) = (self.builder, &self.ast.items, HashMap::new());
        for &ast::Item { name, ref kind, .. } in items {
            let text = self.text(name);
            match kind {
                ast::ItemKind::Alias(_) | ast::ItemKind::Datatype(_) => {
                    _ = self.types.insert(name.name, builder.named_type(text))
                }
                ast::ItemKind::Function(..) => {
                    _ = self.functions.insert(name.name, builder.function(text))
                }
                ast::ItemKind::Constant(_) => {
                    let constant = *constants.entry(name.name).or_insert(builder.constant(text));
                    self.globals.insert(name.name, constant.value());
                }
            }
        }
        for item in items {
            let ast::ItemKind::Datatype(all) = &item.kind else { continue };
            let own = self.types[&item.name.name];
            for (name, fields) in all {
                if let Some(other) = self
                    .types
                    .get(&name.name)
                    .filter(|_| all.len() == 1 && fields.is_empty() && name.name != item.name.name)
                {
                    let _ = own.define(other.ty());
                    continue;
                }
                let fields: Vec<_> = fields
                    .iter()
                    .map(|field| (field.name.map(|name| self.text(name)), self.ty(&field.ty)))
                    .collect();
                self.constructors.insert(name.name, own.constructor(self.text(*name), fields));
            }
        }
        for &ast::Item { name: Ident { name, .. }, ref kind, .. } in items {
            match kind {
                ast::ItemKind::Datatype(_) => {}
                ast::ItemKind::Alias(ty) => {
                    _ = self.types[&name].define(self.ty(ty.as_ref().unwrap()))
                }
                ast::ItemKind::Constant(definition) => {
                    let (ty, value) = definition.as_ref().unwrap();
                    constants[&name].define(self.ty(ty), self.value(*value));
                }
                ast::ItemKind::Function(signature, body) => {
                    let (function, (parameters, result)) =
                        (self.functions[&name], signature.as_ref().unwrap());
                    self.locals(parameters, |name, ty| function.parameter(name, ty));
                    function.define(self.ty(result), self.value(body.unwrap()));
                    self.locals.clear();
                }
            }
        }
    }

    fn locals(&mut self, bindings: &[ast::Binding], declare: impl Fn(&str, Type<'b>) -> Value<'b>) {
        for binding in bindings {
            for &name in &binding.names {
                let local = declare(self.text(name), self.ty(binding.ty.as_ref().unwrap()));
                self.locals.push((name.name, local));
            }
        }
    }

    fn declare(&mut self, ast::Automaton { name, is_network, body, .. }: &'b ast::Automaton) {
        let automaton = if *is_network {
            self.builder.network(self.text(*name))
        } else {
            self.builder.automaton(self.text(*name))
        };
        let scope = Scope {
            automaton,
            variables: HashMap::new(),
            gates: body
                .gates
                .iter()
                .map(|gate| (gate.name.name, automaton.gate(self.text(gate.name))))
                .collect(),
            states: body
                .states
                .iter()
                .map(|state| (state.name.name, automaton.state(self.text(state.name))))
                .collect(),
            actions: body
                .actions
                .iter()
                .map(|own| (own.name.name, automaton.action(self.text(own.name))))
                .collect(),
            instances: HashMap::new(),
        };
        self.scopes.insert(name.name, scope);
        self.locals(&body.parameters, |name, ty| automaton.parameter(name, ty));
        self.locals(&body.variables, |name, ty| automaton.variable(name, ty));
        self.scope_mut().variables = self.locals.drain(..).collect();
        for binding in body.parameters.iter().chain(&body.variables) {
            for (name, init) in binding.names.iter().filter_map(|&name| Some((name, binding.init?)))
            {
                self.variable(name.name).starts_at(self.value(init));
            }
        }
        body.condition.map(|condition| automaton.require(self.value(condition).bool()));
        body.initials
            .iter()
            .for_each(|initial| _ = self.scope().states[&initial.name].make_initial());
        for gate in &body.gates {
            let own = self.scope().gates[&gate.name.name];
            gate.hidden.map(|_| own.hidden());
            gate.len.map(|len| own.array(self.value(len).int()));
            gate.among.map(|count| own.among(self.value(count).int()));
        }
    }

    fn instances(&mut self, automaton: &'b ast::Automaton) {
        for ast::Instance {
            name,
            index,
            len,
            automaton: Ident { name: of, .. },
            arguments,
            bindings,
            ..
        } in &automaton.body.instances
        {
            let instance =
                self.scope().automaton.instance(self.text(*name), self.scopes[of].automaton);
            len.map(|len| instance.array(self.value(len).int()));
            self.locals.extend(
                index.map(|index| (index.name, instance.index(&self.names[index.name]).into())),
            );
            for &(parameter, value) in arguments {
                instance.argument(self.scopes[of].variables[&parameter.name], self.value(value));
            }
            for binding in bindings {
                let (own, target) = (
                    self.scopes[of].gates[&binding.own.name],
                    self.scope().gates[&binding.target.name],
                );
                match binding.index {
                    Some(index) => instance.bind_at(own, target, self.value(index).int()),
                    None => instance.bind(own, target),
                };
            }
            self.locals.clear();
            self.scope_mut().instances.insert(name.name, (instance, *of));
        }
    }

    fn define(&mut self, automaton: &'b ast::Automaton) {
        for body in &automaton.body.actions {
            let action = self.scope().actions[&body.name.name];
            self.locals(&body.parameters, |name, ty| action.parameter(name, ty));
            self.locals(&body.variables, |name, ty| action.variable(name, ty));
            action.branch(self.action(&body.action));
            self.locals.clear();
        }
        for body in &automaton.body.states {
            let action = self.action(&body.action);
            self.scope().states[&body.name.name].branch(action);
        }
    }
}
