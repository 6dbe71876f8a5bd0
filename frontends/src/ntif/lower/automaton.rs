//! Lowers automata, once for each set of parameter values that instances give them.

use galc_ir::interp::{Value, evaluate};
use galc_ir::{
    Automaton, Code, Diagnostic, Expr, ExprKind, GateData, Name, Role, Span, StateData, Stmt, Type,
    Var,
};

use super::{Entities, Instances, Lowerer, Place, Scope, declare};
use crate::SymbolKind;
use crate::ntif::ast::{self, Binding, ExprId};
use crate::session::{Checked, Ident, Reported, all};

impl<'a> Lowerer<'a, '_> {
    /// The scope of the automaton at `position`, with these values in place of its defaults.
    pub(super) fn specialize(
        &mut self,
        position: usize,
        values: Vec<(Name, Value)>,
        usage: Span,
    ) -> Checked<usize> {
        let key = (position, values);
        let decl = &self.ast.automata[position];
        if let Some(first) = self.open_automata.iter().position(|&open| open == position) {
            let path = self.open_automata[first..].iter().map(|&open| self.ast.automata[open].name);
            return Err(self.session.circular(
                if decl.is_network {
                    "a network contains itself"
                } else {
                    "an automaton contains itself"
                },
                &self.model.names,
                path,
                usage,
            ));
        }
        if let Some(&known) = self.specializations.get(&key) {
            return known;
        }
        let copies = self.specializations.len().saturating_sub(self.ast.automata.len());
        self.session.allow_specialization(copies, decl.name.span)?;
        let default = (!key.1.is_empty())
            .then(|| self.specialize(position, Vec::new(), usage))
            .transpose()?;
        let automaton = self.model.add_automaton(decl.name.name, "s", decl.name.span);
        self.model[automaton].specializes =
            default.and_then(|default| self.scopes[default].automaton);
        self.scopes.push(Scope {
            automaton: Some(automaton),
            is_partial: decl.body.is_partial,
            ..Scope::default()
        });
        let scope = self.scopes.len() - 1;
        self.open_automata.push(position);
        self.at(Place { scope, ..Place::default() }, |this| {
            this.automaton(position, automaton, &key.1)
        });
        self.open_automata.pop();
        self.model.members.push(automaton);
        self.specializations.insert(key, Ok(scope));
        Ok(scope)
    }

    fn automaton(&mut self, position: usize, automaton: Automaton, values: &[(Name, Value)]) {
        let decl = &self.ast.automata[position];
        let scope = self.here.scope;
        for binding in &decl.body.parameters {
            let ty = self.binding_type(binding);
            for &name in &binding.names {
                let var =
                    ty.and_then(|ty| self.parameter(position, name, ty, binding.init, values));
                let declared = self.declare_variable(name, var, binding, decl.span);
                self.model[automaton].parameters.extend(declared);
            }
        }
        for binding in &decl.body.variables {
            let ty = self.binding_type(binding);
            for &name in &binding.names {
                let var = ty.map(|ty| self.model.add_var(name.name, ty, Role::State, name.span));
                let declared = self.declare_variable(name, var, binding, decl.span);
                self.model[automaton].variables.extend(declared);
            }
        }
        decl.body.variables.iter().for_each(|binding| self.initial_values(binding));
        if let Some(condition) = decl.body.condition {
            self.initial_condition(automaton, condition);
        }
        if decl.is_network {
            return self.network(decl, automaton);
        }
        self.refuse_network_syntax(&decl.body);
        for &ast::Gate { name, ref parameters, .. } in &decl.body.gates {
            let gate = self.model.gates.push(GateData {
                parameters: parameters.clone(),
                ..GateData::new(name.name, name.span)
            });
            self.session.define(SymbolKind::Gate, name.span, name.span, Some(decl.span));
            if declare(&mut self.scopes[scope].gates, name, gate, &self.model, self.session).is_ok()
            {
                self.model[automaton].gates.push(gate);
            }
        }
        for instance in &decl.body.instances {
            let lowered = self.instance(instance);
            let meaning = lowered
                .map(|(instance, scope)| Instances { scope, entities: Entities::One(instance) });
            if self.declare_instance(instance, meaning, decl.span).is_ok() {
                self.model[automaton].instances.extend(lowered.map(|lowered| lowered.0));
            }
        }
        self.bodies(decl, automaton);
    }

    fn declare_variable(
        &mut self,
        name: Ident,
        var: Checked<Var>,
        binding: &Binding,
        extent: Span,
    ) -> Checked<Var> {
        self.session.define(SymbolKind::Variable, name.span, binding.span, Some(extent));
        self.check_against_globals(name);
        declare(&mut self.scopes[self.here.scope].variables, name, var, &self.model, self.session)
            .and(var)
    }

    /// A parameter that has a value and is never written is a constant.
    fn parameter(
        &mut self,
        position: usize,
        name: Ident,
        ty: Type,
        default: Option<ExprId>,
        values: &[(Name, Value)],
    ) -> Checked<Var> {
        let defined = self.defined(name).filter(|_| position == self.main).transpose()?;
        let (init, value) = match (
            values.iter().find(|value| value.0 == self.model.names.original(name.name)),
            defined.or(default),
        ) {
            (Some((_, value)), _) => {
                (Some(value.to_expr(&mut self.model, ty)), Some(value.clone()))
            }
            (None, Some(id)) => {
                let init = self.expect(id, ty)?;
                (
                    Some(init),
                    self.is_closed(init)
                        .then(|| {
                            self.evaluated(
                                init,
                                ty,
                                self.ast.exprs[id].span,
                                "the value of a parameter",
                            )
                        })
                        .transpose()?,
                )
            }
            (None, None) => (None, None),
        };
        if let Some((init, value)) = init
            .zip(value)
            .filter(|_| !self.ast.automata[position].body.written.contains(&name.name))
        {
            return Ok(self.add_constant(name, ty, init, &value));
        }
        let var = self.model.add_var(name.name, ty, Role::Parameter, name.span);
        self.model[var].init = init;
        Ok(var)
    }

    fn initial_values(&mut self, binding: &Binding) {
        let vars: Vec<_> = binding
            .names
            .iter()
            .filter_map(|name| {
                self.scope().variables.get(&name.name).filter(|own| own.1 == name.span)?.0.ok()
            })
            .collect();
        let (Some(id), Some(&first)) = (binding.init, vars.first()) else { return };
        let init = self.initial_value(first, id);
        // A variable whose initial value is wrong still counts as defined.
        let init = init.unwrap_or_else(|Reported| self.model.first_value(self.model[first].ty));
        vars.into_iter().for_each(|var| self.model[var].init = Some(init));
    }

    pub(super) fn initial_value(&mut self, var: Var, id: ExprId) -> Checked<Expr> {
        let ty = self.model[var].ty;
        let init = self.expect(id, ty)?;
        // The cells of a huge array need not be listed to be checked.
        let mut cell = init;
        while let ExprKind::Fill(_, inner) = self.model[cell] {
            cell = inner;
        }
        let cell_type = if cell == init { ty } else { self.model.cell_type(ty) };
        let is_checkable = self.is_closed(cell)
            && self.model.cell_count(var) > 0
            && (cell == init || self.model.as_array(self.model.type_of(cell)).is_none());
        if is_checkable {
            self.evaluated(cell, cell_type, self.ast.exprs[id].span, "an initial value")?;
        }
        Ok(init)
    }

    fn initial_condition(&mut self, automaton: Automaton, id: ExprId) {
        let (Ok(condition), span) = (self.expect(id, Type::BOOL), self.ast.exprs[id].span) else {
            return;
        };
        (self.model[automaton].condition, self.model[automaton].condition_span) = (condition, span);
        if self.is_closed(condition)
            && evaluate(&self.model, condition, []) != Ok(Value::Bool(true))
        {
            let mut values = Vec::new();
            self.model.each_var(condition, galc_ir::Reads::CONSTANT, |var| {
                let shown = self.model[var]
                    .value
                    .map(|value| format!("`{}` = {value}", &self.model[self.model[var].name]));
                values.extend(shown.filter(|shown| !values.contains(shown)));
            });
            let message = "the initial condition does not hold, so there is no initial state";
            // A condition that is false whatever the parameters is a model too: Ticc has such ones.
            self.report_if_used(if values.is_empty() {
                Diagnostic::warning(Code::OutOfRange, span, message)
            } else {
                let label = format!("with {}", values.join(", "));
                Diagnostic::error(Code::OutOfRange, span, message).label(label)
            });
        }
    }

    /// Declares the states and named actions, then lowers them.
    fn bodies(&mut self, decl: &'a ast::Automaton, automaton: Automaton) {
        let scope = self.here.scope;
        let mut states = Vec::new();
        let mut actions = Vec::new();
        for body in &decl.body.states {
            let state = self.model.states.push(StateData {
                name: body.name.name,
                action: Stmt::STOP,
                span: body.name.span,
            });
            self.session.define(SymbolKind::State, body.name.span, body.span, Some(decl.span));
            let _ = declare(
                &mut self.scopes[scope].states,
                body.name,
                state,
                &self.model,
                self.session,
            );
            states.push(state);
        }
        self.initial_state(decl, automaton, states.clone());
        for body in &decl.body.actions {
            self.session.define(SymbolKind::Label, body.name.span, body.span, None);
            let action = self.formals(&body.parameters, body.span).map(|parameters| {
                let action = self.model.add_action(
                    automaton,
                    body.name.name.into(),
                    Stmt::STOP,
                    body.name.span,
                );
                self.model[action].parameters = parameters;
                action
            });
            let _ = declare(
                &mut self.scopes[scope].actions,
                body.name,
                action,
                &self.model,
                self.session,
            );
            actions.push((action, std::mem::take(&mut self.here.locals)));
        }
        for (body, (action, locals)) in decl.body.actions.iter().zip(actions) {
            let place =
                Place { scope, locals, forbids_jumps: Some("a named action"), ..Place::default() };
            if let (Ok(action), Ok((variables, lowered))) =
                (action, self.at(place, |this| this.named_action(body)))
            {
                (self.model[action].variables, self.model[action].body) = (variables, lowered);
            }
        }
        for (body, state) in decl.body.states.iter().zip(states) {
            self.model[state].action = self.action(&body.action).unwrap_or(Stmt::STOP);
        }
    }

    fn named_action(&mut self, body: &'a ast::Body) -> Checked<(Vec<Var>, Stmt)> {
        let mut variables = Vec::new();
        for binding in &body.variables {
            if let Some(init) = binding.init {
                let error = Diagnostic::error(
                    Code::Unsupported,
                    self.ast.exprs[init].span,
                    "the variables of a named action start undefined",
                );
                self.session.report(error.help("assign it in the first step"));
            }
            let ty = self.binding_type(binding);
            variables.extend(
                binding.names.iter().map(|&name| {
                    self.declare_local(name, ty, Role::State, binding.span, body.span)
                }),
            );
        }
        let action = self.action(&body.action);
        Ok((all(variables)?, action?))
    }

    fn initial_state(
        &mut self,
        decl: &ast::Automaton,
        automaton: Automaton,
        states: Vec<galc_ir::State>,
    ) {
        if let [first, second, ..] = decl.body.initials[..] {
            let error = Diagnostic::error(
                Code::DuplicateName,
                second.span,
                "an automaton has one initial state",
            );
            self.session.report(error.related(first.span, "the first is here"));
        }
        let declared = decl
            .body
            .initials
            .first()
            .map(|&name| self.look_up("state", name, |this| &this.scope().states));
        match (declared, states.first()) {
            (Some(Ok(initial)), _) | (None, Some(&initial)) => {
                (self.model[automaton].initial, self.model[automaton].states) = (initial, states)
            }
            (Some(Err(Reported)), _) => self.is_sound = false,
            (None, None) if self.is_partial() => {}
            (None, None) => {
                let error = Diagnostic::error(
                    Code::UndefinedName,
                    decl.name.span,
                    format!("`{}` has no state", &self.model[decl.name.name]),
                );
                self.session.report(error.help("add one: `from s stop`"));
            }
        }
    }
}
