//! Copies every instance into the main automaton, under names like `p[0]:x`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Context, Outcome};
use crate::arith::{BinaryOp, Cause};
use crate::rewrite::{Rewrite, walk_call};
use crate::*;

pub(super) fn run(model: &mut Model, context: &mut Context) -> Outcome {
    let main = model.main;
    if !model[main].instances.is_empty() {
        check_size(model, &context.limits)?;
        let source = model[main].clone();
        let mut flatten = Flatten {
            copies: Vec::new(),
            current: 0,
            steps: Vec::new(),
            setups: Vec::new(),
            conditions: Vec::new(),
        };
        let data = &mut model[main];
        (data.parameters, data.variables, data.actions, data.instances, data.watches) =
            Default::default();
        flatten.declare(model, main, &source, String::new());
        for copy in 0..flatten.copies.len() {
            flatten.current = copy;
            let data = if copy == 0 {
                source.clone()
            } else {
                model[flatten.copies[copy].automaton].clone()
            };
            flatten.define(model, &data);
        }
        flatten.current = 0;
        model.map_properties(|model, atom| flatten.expr(model, atom));
        let step = model.select(flatten.steps, source.span);
        model.set_step(main, step);
        model[main].setup = model.seq(flatten.setups, source.span);
        model[main].condition = model.and(flatten.conditions);
    }
    model.members = vec![main];
    Ok(())
}

fn check_size(model: &Model, limits: &Limits) -> Outcome {
    let mut totals = FxHashMap::<Automaton, [u64; 2]>::default();
    for &automaton in &model.members {
        let cells =
            model.stored(automaton).map(|var| model.cell_count(var) as u64).sum::<u64>().max(1);
        let mut total = [cells, model.bodies(automaton).map(|body| model.stmt_size(body)).sum()];
        for instance in model[automaton].instances.iter().map(|&instance| &model[instance]) {
            let count = instance.len.map_or(1, |len| len.0 as u64);
            total = [0, 1].map(|part| {
                total[part].saturating_add(totals[&instance.automaton][part].saturating_mul(count))
            });
        }
        totals.insert(automaton, total);
    }
    let ([cells, nodes], span) = (totals[&model.main], model[model.main].span);
    if cells > limits.cells {
        let error = Diagnostic::error(
            Code::Limit,
            span,
            format!("the instances would hold more than {} integers", limits.cells),
        );
        return Err(error.help("raise the limit with `--max-cells`, or keep the hierarchy with `--emit=gal --keep-composites`"));
    }
    if nodes > limits.size { Err(analysis::size::too_large(span, limits)) } else { Ok(()) }
}

/// One instance, with what its entities have become.
struct Copy {
    automaton: Automaton,
    prefix: String,
    /// The copies of each instance, or of the cells of each instance array.
    children: FxHashMap<Instance, Vec<usize>>,
    vars: FxHashMap<Var, Var>,
    gates: FxHashMap<Gate, Gate>,
    actions: FxHashMap<Action, Action>,
    memo: FxHashMap<Expr, Expr>,
}

struct Flatten {
    copies: Vec<Copy>,
    current: usize,
    steps: Vec<Stmt>,
    setups: Vec<Stmt>,
    conditions: Vec<Expr>,
}

fn prefixed(model: &mut Model, prefix: &str, name: Name) -> Name {
    if prefix.is_empty() { name } else { model.names.intern(&[prefix, &model[name]].concat()) }
}

impl Flatten {
    /// Makes the variables and actions of one instance, and of those in it. Returns its position.
    fn declare(
        &mut self,
        model: &mut Model,
        automaton: Automaton,
        data: &AutomatonData,
        prefix: String,
    ) -> usize {
        let (main, position) = (model.main, self.copies.len());
        let (mut vars, mut actions) = (FxHashMap::default(), FxHashMap::default());
        for &var in data.parameters.iter().chain(&data.variables) {
            if model[var].role != Role::Constant {
                let name = prefixed(model, &prefix, model[var].name);
                let copy = model.variables.push(VarData { name, ..model[var].clone() });
                vars.insert(var, copy);
                if model[var].role == Role::Parameter && !model.is_encoded {
                    model[main].parameters.push(copy)
                } else {
                    model[main].variables.push(copy)
                }
            }
        }
        for &action in &data.actions {
            let mut copy = model[action].clone();
            copy.origin.name = prefixed(model, &prefix, copy.origin.name);
            let copy = model.actions.push(copy);
            model[main].actions.push(copy);
            actions.insert(action, copy);
        }
        let (children, gates, memo) = Default::default();
        self.copies.push(Copy {
            automaton,
            prefix: prefix.clone(),
            children,
            vars,
            gates,
            actions,
            memo,
        });
        for &instance in &data.instances {
            let InstanceData { name, automaton, len, .. } = model[instance];
            let inner = model[automaton].clone();
            let child = |index| {
                let index = len.map_or(String::new(), |_| format!("[{index}]"));
                let prefix = format!("{prefix}{}{index}:", &model[name]);
                deep(|| self.declare(model, automaton, &inner, prefix))
            };
            let children = (0..len.map_or(1, |len| len.0)).map(child).collect();
            self.copies[position].children.insert(instance, children);
        }
        position
    }

    /// Copies the code of the current instance.
    fn define(&mut self, model: &mut Model, data: &AutomatonData) {
        for &var in data.parameters.iter().chain(&data.variables) {
            let copy = self.var(var);
            model[copy].init = model[var].init.map(|init| self.expr(model, init));
        }
        for &action in &data.actions {
            let copy = self.copies[self.current].actions[&action];
            model[copy].body = self.stmt(model, model[action].body);
        }
        for watch in &data.watches {
            let name = prefixed(model, &self.copies[self.current].prefix, watch.name);
            let cells = watch.cells.iter().map(|&cell| self.expr(model, cell)).collect();
            let main = model.main;
            model[main].watches.push(Watch { name, ty: watch.ty, cells });
        }
        let step = model.step(self.copies[self.current].automaton);
        let (step, setup, condition) = (
            self.stmt(model, step),
            self.stmt(model, data.setup),
            self.expr(model, data.condition),
        );
        self.steps.push(step);
        self.setups.push(setup);
        self.conditions.push(condition);
    }

    fn gate(&mut self, model: &mut Model, gate: Gate) -> Gate {
        let Copy { prefix, gates, .. } = &mut self.copies[self.current];
        if gate == Gate::TAU || prefix.is_empty() {
            return gate;
        }
        *gates.entry(gate).or_insert_with(|| {
            let name = prefixed(model, prefix, model[gate].name);
            let (copy, main) =
                (model.gates.push(GateData { name, ..model[gate].clone() }), model.main);
            model[main].gates.push(copy);
            copy
        })
    }

    fn call(&mut self, model: &mut Model, call: Call, span: Span) -> Stmt {
        let in_copy = |model: &mut Model, copy: usize| {
            model.call(self.copies[copy].actions[&call.action], call.arguments.clone(), span)
        };
        let Some((instance, index)) = call.instance else { return in_copy(model, self.current) };
        let children = &self.copies[self.current].children[&instance];
        let (index, indices) =
            (index.unwrap_or(Expr::ZERO), Interval::new(0, children.len() as i32 - 1));
        let mut branches = Vec::new();
        for at in model.range(index).meet(indices).values() {
            let here = model.with_literal(BinaryOp::Eq, index, at);
            let steps = [model.guard(here, span), in_copy(model, children[at as usize])];
            branches.push(model.seq(steps, span));
        }
        if model.is_encoded && !indices.covers(model.range(index)) {
            let inside = model.in_range(index, indices);
            let outside = model.not(inside);
            let steps = [model.guard(outside, span), model.fail(Cause::Index, span)];
            branches.push(model.seq(steps, span));
        }
        model.select(branches, span)
    }
}

impl Rewrite for Flatten {
    const FOLDS: bool = false;

    fn var(&self, var: Var) -> Var {
        self.copies[self.current].vars.get(&var).copied().unwrap_or(var)
    }

    fn expr(&mut self, model: &mut Model, expr: Expr) -> Expr {
        if !model.reads(expr, Reads::STATE) {
            return expr;
        }
        if let Some(&known) = self.copies[self.current].memo.get(&expr) {
            return known;
        }
        let new = deep(|| match model[expr].clone() {
            ExprKind::Var(var) => model.read(self.var(var)),
            ExprKind::Member(instance, index, inner) => {
                let index = index.map_or(0, |index| model.range(index).lo);
                let child = self.copies[self.current].children[&instance][index as usize];
                let outer = std::mem::replace(&mut self.current, child);
                let inner = self.expr(model, inner);
                self.current = outer;
                inner
            }
            kind => {
                let kind = kind.map_operands(|operand| self.expr(model, operand));
                model.expr(kind)
            }
        });
        self.copies[self.current].memo.insert(expr, new);
        new
    }

    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        let span = model.span(stmt);
        let kind = match model[stmt].clone() {
            StmtKind::Call(call) => {
                let call = walk_call(self, model, &call);
                return self.call(model, call, span);
            }
            StmtKind::Rule(origin, body) => {
                let name = prefixed(model, &self.copies[self.current].prefix, origin.name);
                StmtKind::Rule(
                    Arc::new(Origin { name, values: origin.values.clone() }),
                    self.stmt(model, body),
                )
            }
            StmtKind::Communicate(gate, _) => {
                let renamed = self.walk(model, stmt);
                let StmtKind::Communicate(_, offers) = model[renamed].clone() else {
                    unreachable!("walking keeps the kind")
                };
                StmtKind::Communicate(self.gate(model, gate), offers)
            }
            _ => return self.walk(model, stmt),
        };
        model.stmt(kind, span)
    }
}
