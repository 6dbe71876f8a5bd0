//! Lowers a module, or a product of modules, to one automaton with one state.

mod expr;
mod interface;
mod relation;
mod rule;

use galc_ir::arith::UnaryOp;
use galc_ir::{Automaton, Expr, ExprKind, Model, Name, Role, Type, Var};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::expr::Values;
use super::ast::{self, Ast, ExprId, ExprKind as Syntax, Module};
use crate::Session;

/// An expression, and the position among the main modules of the one whose names it uses.
type Scoped = (usize, ExprId);

/// A variable of the source: by its module, or none for a global, and its name.
type Key = (Option<usize>, Name);

struct Lowerer<'a, 's> {
    ast: &'a Ast,
    modules: &'a [&'a Module],
    model: Model,
    session: &'a mut Session<'s>,
    automaton: Automaton,
    variables: IndexMap<Key, Var>,
    /// What `Module.variable` names.
    qualified: FxHashMap<Name, Key>,
    /// The condition on states that are skipped.
    transient: Vec<Scoped>,
    gates: FxHashMap<(Name, galc_ir::GateKind), galc_ir::Gate>,
    /// By the position of their module, and by name.
    inputs: FxHashMap<(usize, Name), &'a ast::Rule>,
}

pub(super) fn lower(
    ast: &Ast,
    modules: &[&Module],
    mut model: Model,
    session: &mut Session,
) -> Option<Model> {
    let name = modules.iter().map(|module| &model[module.name.name]).collect::<Vec<_>>().join("_");
    let name = model.names.intern(&name);
    let automaton = model.add_automaton(name, "s", modules[0].name.span);
    model.members.push(automaton);
    let mut lowerer = Lowerer {
        ast,
        modules,
        model,
        session,
        automaton,
        variables: Default::default(),
        qualified: Default::default(),
        transient: Default::default(),
        gates: Default::default(),
        inputs: Default::default(),
    };
    lowerer.declare_variables();
    lowerer.initial_states();
    lowerer.find_transient();
    let step = lowerer.rules();
    let has_errors = lowerer.session.diagnostics.has_errors();
    lowerer.model.interface = (!has_errors).then(|| lowerer.interface());
    let mut model = lowerer.model;
    let state = model[automaton].initial;
    model[state].action = step;
    (!has_errors).then_some(model)
}

impl Lowerer<'_, '_> {
    /// The conditions that `part` picks in each module.
    fn gathered(&self, part: impl Fn(&ast::Declarations) -> &[ExprId]) -> Vec<Scoped> {
        let conjuncts = |(position, module): (usize, &&Module)| {
            self.ast
                .conjuncts(part(&module.own).iter().copied())
                .into_iter()
                .map(move |id| (position, id))
        };
        self.modules.iter().enumerate().flat_map(conjuncts).collect()
    }

    fn key(&self, module: usize, name: Name) -> Option<Key> {
        [(Some(module), name), (None, name)]
            .into_iter()
            .chain(self.qualified.get(&name).copied())
            .find(|key| self.variables.contains_key(key))
    }

    fn var(&self, module: usize, name: Name) -> Var {
        self.variables[&self.key(module, name).expect("the check has resolved every name")]
    }

    fn globals(&self) -> Vec<Var> {
        self.variables.iter().filter(|(key, _)| key.0.is_none()).map(|(_, &var)| var).collect()
    }

    /// The state is the modules' own variables, and the globals that they mention.
    fn declare_variables(&mut self) {
        let is_inside = |span| self.modules.iter().any(|module| module.span.contains(span));
        let in_expressions =
            self.ast.exprs.values().filter(|expr| is_inside(expr.span)).filter_map(
                |expr| match expr.kind {
                    Syntax::Name(name) | Syntax::Primed(name) | Syntax::Nondet(name) => Some(name),
                    _ => None,
                },
            );
        let mentioned: FxHashSet<_> = in_expressions
            .chain(
                self.modules.iter().flat_map(|module| &module.own.stateless).map(|name| name.name),
            )
            .collect();
        let globals = self
            .ast
            .global
            .variables
            .iter()
            .filter(|global| mentioned.contains(&global.name.name))
            .map(|global| (None, global));
        let own = self.modules.iter().enumerate().flat_map(|(position, module)| {
            module.own.variables.iter().map(move |variable| (Some(position), variable))
        });
        for (owner, variable) in globals.chain(own) {
            let (Ok(ty), mut name) = (variable.ty, variable.name.name) else { continue };
            if let Some(owner) = owner {
                let qualified = self.model.names.intern(&format!(
                    "{}.{}",
                    &self.model[self.modules[owner].name.name], &self.model[name]
                ));
                self.qualified.insert(qualified, (Some(owner), name));
                name = if self.modules.len() > 1 { qualified } else { name };
            }
            let cell = ty.values.map_or(Type::BOOL, |values| self.model.range_type(values));
            let ty = ty.len.map_or(cell, |len| self.model.array_type(len, cell));
            self.variables.insert(
                (owner, variable.name.name),
                self.model.add_var(name, ty, Role::Parameter, variable.name.span),
            );
        }
    }

    /// A variable that the initial condition fixes starts at that value. The others are free parameters.
    fn initial_states(&mut self) {
        let mut conjuncts = self.gathered(|own| &own.initial);
        conjuncts.retain(|&conjunct| {
            self.fixed_by(conjunct).is_none_or(|(key, value)| {
                let data = galc_ir::VarData {
                    role: Role::State,
                    init: Some(value),
                    ..self.model[self.variables[&key]].clone()
                };
                self.variables.insert(key, self.model.variables.push(data));
                false
            })
        });
        let span = conjuncts.first().map(|first| self.ast.exprs[first.1].span);
        conjuncts.extend(
            [self.gathered(|own| &own.input_invariant), self.gathered(|own| &own.output_invariant)]
                .concat(),
        );
        let fixed =
            self.variables.values().filter_map(|&var| Some((var, self.model[var].init?))).collect();
        let values = Values { now: fixed, ..Values::default() };
        let tests: Vec<_> =
            conjuncts.into_iter().map(|conjunct| self.expr(conjunct, &values)).collect();
        let condition = self.model.and(tests);
        let (variables, parameters) =
            self.variables.values().partition(|&&var| self.model[var].role == Role::State);
        let data = &mut self.model[self.automaton];
        (data.variables, data.parameters, data.condition, data.condition_span) =
            (variables, parameters, condition, span.unwrap_or(data.span));
    }

    /// The variable and the literal, if `conjunct` gives a free variable a value of its type.
    fn fixed_by(&mut self, (module, id): Scoped) -> Option<(Key, Expr)> {
        let syntax = |id: ExprId| &self.ast.exprs[id].kind;
        let literal = |model: &mut Model, id: ExprId| match *syntax(id) {
            Syntax::Int(value) => Some(model.int(value)),
            Syntax::Bool(value) => Some(Expr::bool(value)),
            _ => None,
        };
        let (name, cells) = match *syntax(id) {
            Syntax::Name(_) => (id, vec![Expr::TRUE]),
            Syntax::Unary(UnaryOp::Not, inner) => (inner, vec![Expr::FALSE]),
            Syntax::Binary(galc_ir::arith::BinaryOp::Eq, name, value) => match syntax(value) {
                Syntax::Array(cells) => (
                    name,
                    cells
                        .iter()
                        .map(|&cell| literal(&mut self.model, cell))
                        .collect::<Option<_>>()?,
                ),
                _ => (name, vec![literal(&mut self.model, value)?]),
            },
            _ => return None,
        };
        let Syntax::Name(name) = *syntax(name) else { return None };
        let key = self.key(module, name)?;
        let galc_ir::VarData { ty, role, .. } = self.model[self.variables[&key]];
        let fits = role == Role::Parameter
            && cells.iter().all(|&cell| self.model.values(ty).covers(self.model.range(cell)));
        fits.then(|| {
            (
                key,
                if self.model.as_array(ty).is_some() {
                    self.model.expr(ExprKind::Array(ty, cells.into()))
                } else {
                    cells[0]
                },
            )
        })
    }

    fn find_transient(&mut self) {
        let is_transient =
            |set: &&(crate::session::Ident, ExprId)| &self.model[set.0.name] == "transient";
        let own = self.modules.iter().enumerate().filter_map(|(position, module)| {
            Some((position, module.own.sets.iter().find(is_transient)?.1))
        });
        // One outside the modules counts if it speaks only of this state.
        let global =
            self.ast.global.sets.iter().find(is_transient).map(|set| (0, set.1)).filter(|set| {
                let mut is_known = true;
                self.ast.each_expr(set.1, &mut |expr| {
                    is_known &=
                        !matches!(expr.kind, Syntax::Name(name) if self.key(0, name).is_none())
                });
                is_known
            });
        self.transient = own.chain(global).collect();
    }
}
