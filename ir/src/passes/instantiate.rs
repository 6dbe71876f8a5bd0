//! Gives values to parameters: a choice of locals becomes one branch for each tuple that its
//! condition allows, `for` is unrolled, and a named action is copied for each tuple of arguments.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Context, Outcome};
use crate::analysis::choices::{Domain, Tuples, describe_product, domains};
use crate::analysis::graph::describe_cycle;
use crate::arith::{BinaryOp, Cause};
use crate::rewrite::{Rewrite, walk_call};
use crate::*;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    /// No local is left.
    All,
    /// Only what stays small, so that the size of the result follows the model.
    Small,
    /// All but the choices that only store what they choose, as far as the limits allow.
    Parameters,
}

pub(super) fn all(model: &mut Model, context: &mut Context) -> Outcome {
    run(model, context.limits, Extent::All)
}

pub(super) fn small(model: &mut Model, context: &mut Context) -> Outcome {
    run(model, context.limits, Extent::Small)
}

pub(super) fn parameters(model: &mut Model, context: &mut Context) -> Outcome {
    run(model, context.limits, Extent::Parameters)
}

/// The most copies that `instantiate-small` makes of one statement, and the most nodes in all.
const SMALL_COPIES: u64 = 512;
const SMALL_NODES: u64 = 1 << 20;
/// A range with more values is counted through at run time, if its bounds depend on the state.
const WIDE: u64 = 1 << 12;
const DEEPEST_RECURSION: usize = 10_000;

fn run(model: &mut Model, limits: Limits, extent: Extent) -> Outcome {
    let owned = |&automaton: &Automaton| {
        model[automaton].actions.iter().map(move |&action| (action, automaton))
    };
    let sources: Vec<_> = model.members.iter().flat_map(owned).collect();
    let mut pass = Instantiate {
        limits,
        extent,
        branches_left: limits.transitions,
        nodes_left: if extent == Extent::Small { SMALL_NODES } else { limits.size },
        owners: sources.iter().copied().collect(),
        automaton: model.main,
        rule: None,
        scope: Scope::default(),
        copies: FxHashMap::default(),
        in_progress: Vec::new(),
        failure: None,
    };
    for &(action, _) in &sources {
        if model[action].parameters.is_empty() {
            pass.copy(model, action, None, model[action].span);
        }
    }
    for automaton in model.members.clone() {
        pass.automaton = automaton;
        model[automaton].setup = pass.stmt(model, model[automaton].setup);
        let step = pass.stmt(model, model.step(automaton));
        model.set_step(automaton, step);
    }
    let mut copies: Vec<_> = pass.copies.into_iter().collect();
    copies.sort();
    sources.iter().for_each(|&(_, owner)| model[owner].actions.clear());
    for ((source, _), copy) in copies {
        model[pass.owners[&source]].actions.extend(copy);
    }
    pass.failure.map_or(Ok(()), Err)
}

/// What the locals in scope stand for.
#[derive(Default)]
struct Scope {
    values: Vec<(Var, Expr)>,
    /// Large expressions under these values.
    memo: FxHashMap<Expr, Expr>,
}

struct Instantiate {
    limits: Limits,
    extent: Extent,
    branches_left: u64,
    nodes_left: u64,
    owners: FxHashMap<Action, Automaton>,
    automaton: Automaton,
    rule: Option<Arc<Origin>>,
    scope: Scope,
    /// The copy of each action for some arguments, or for any; none while it is being made.
    copies: FxHashMap<(Action, Option<Vec<i32>>), Option<Action>>,
    in_progress: Vec<Origin>,
    failure: Option<Box<Diagnostic>>,
}

impl Rewrite for Instantiate {
    fn expr(&mut self, model: &mut Model, expr: Expr) -> Expr {
        match model[expr] {
            _ if !model.reads(expr, Reads::LOCAL) => expr,
            ExprKind::Var(var) => {
                self.scope.values.iter().rfind(|entry| entry.0 == var).map_or(expr, |entry| entry.1)
            }
            _ if model.info(expr).size < 64 => {
                model.fold_operands(expr, |model, operand| self.expr(model, operand))
            }
            _ => self.scope.memo.get(&expr).copied().unwrap_or_else(|| {
                let new = model.fold_operands(expr, |model, operand| self.expr(model, operand));
                self.scope.memo.insert(expr, new);
                new
            }),
        }
    }

    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        if self.failure.is_some()
            || !(model.does(stmt, Does::BIND | Does::CALL) || model.stmt_reads(stmt, Reads::LOCAL))
        {
            return stmt;
        }
        match model[stmt].clone() {
            StmtKind::Rule(origin, body) => {
                let outer = self.rule.replace(origin.clone());
                let named = matches!(model[body], StmtKind::Choose(..))
                    .then_some((&origin, model.span(stmt)));
                let rules = if named.is_some() {
                    self.choose(model, body, named)
                } else {
                    self.walk(model, stmt)
                };
                self.rule = outer;
                rules
            }
            StmtKind::Choose(..) => deep(|| self.choose(model, stmt, None)),
            StmtKind::For { var, lo, hi, body } => {
                deep(|| self.unroll(model, stmt, var, [lo, hi], body))
            }
            StmtKind::Call(call) => deep(|| self.call(model, &call, model.span(stmt))),
            _ => self.walk(model, stmt),
        }
    }
}

impl Instantiate {
    fn with<T>(
        &mut self,
        values: impl IntoIterator<Item = (Var, Expr)>,
        rewrite: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (outer, memo) = (self.scope.values.len(), std::mem::take(&mut self.scope.memo));
        self.scope.values.extend(values);
        let result = rewrite(self);
        self.scope.values.truncate(outer);
        self.scope.memo = memo;
        result
    }

    /// How many copies of `stmt` may still be made.
    fn affordable(&self, model: &Model, stmt: Stmt) -> u64 {
        let most = if self.extent == Extent::Small { SMALL_COPIES } else { self.branches_left };
        most.min(self.nodes_left / model.stmt_size(stmt))
    }

    fn spend(&mut self, model: &Model, stmt: Stmt, copies: u64) {
        self.branches_left = self.branches_left.saturating_sub(copies);
        self.nodes_left = self.nodes_left.saturating_sub(copies * model.stmt_size(stmt));
    }

    fn refuse(&mut self, model: &Model, stmt: Stmt, span: Span, count: String) {
        let name = self
            .rule
            .as_ref()
            .map_or("the initial state".into(), |rule| format!("`{}`", &model[rule.name]));
        let (what, flag) = match self.affordable(model, stmt) == self.branches_left {
            true => (format!("{} copies", self.limits.transitions), "--max-transitions"),
            false => (format!("{} nodes", self.limits.size), "--max-size"),
        };
        let error = Diagnostic::error(
            Code::Limit,
            span,
            format!("instantiating {name} over {count} values passes the limit of {what}"),
        );
        self.failure.get_or_insert(error.help(format!(
            "raise the limit with `{flag}`, or use `--emit=table`, which keeps parameters symbolic"
        )));
    }

    fn choose(
        &mut self,
        model: &mut Model,
        stmt: Stmt,
        name: Option<(&Arc<Origin>, Span)>,
    ) -> Stmt {
        let StmtKind::Choose(choices, condition, body) = model[stmt].clone() else {
            unreachable!("the caller found a choice")
        };
        let (span, known_condition) = (model.span(stmt), self.expr(model, condition));
        let named = |model: &mut Model, tuple: &[i32], body: Stmt| {
            let Some((origin, span)) = name else { return body };
            let values = origin
                .values
                .iter()
                .copied()
                .chain(choices.iter().map(|c| model[c.var].name).zip(tuple.iter().copied()));
            let origin = Origin { name: origin.name, values: values.collect() };
            model.fold_stmt(StmtKind::Rule(origin.into(), body), span)
        };
        if self.extent == Extent::All
            && choices.iter().any(|choice| model.values(choice.domain).len() > WIDE)
        {
            let domains = domains(model, &choices, known_condition);
            if domains
                .iter()
                .any(|domain| domain.range.len() > WIDE && domain.lower.or(domain.upper).is_some())
            {
                let counted = self.count_through(model, stmt, &choices, &domains);
                return named(model, &[], counted);
            }
        }
        let is_kept = self.extent == Extent::Parameters && only_stores(model, &choices, body);
        let tuples = (!is_kept).then(|| {
            Tuples::list(model, &choices, known_condition, self.affordable(model, stmt)).ok()
        });
        let Some(tuples) = tuples.flatten() else {
            if self.extent == Extent::All {
                self.refuse(
                    model,
                    stmt,
                    name.map_or(span, |name| name.1),
                    describe_product(model, &choices),
                );
            }
            let kept = self.walk(model, stmt);
            return named(model, &[], kept);
        };
        self.spend(model, stmt, (tuples.len() / choices.len()) as u64);
        let mut branches = Vec::new();
        for tuple in tuples.chunks(choices.len()) {
            let values: Vec<_> = choices
                .iter()
                .zip(tuple)
                .map(|(c, &value)| (c.var, model.literal(c.domain, value)))
                .collect();
            let branch = self.with(values, |this| this.guarded(model, condition, body, span));
            branches.push(named(model, tuple, branch));
        }
        model.select(branches, span)
    }

    fn guarded(&mut self, model: &mut Model, condition: Expr, body: Stmt, span: Span) -> Stmt {
        let condition = self.expr(model, condition);
        match model.guard(condition, span) {
            Stmt::STOP => Stmt::STOP,
            guard => {
                let body = self.stmt(model, body);
                model.seq([guard, body], span)
            }
        }
    }

    /// Makes each choice by counting a scratch variable up from its lower bound.
    fn count_through(
        &mut self,
        model: &mut Model,
        stmt: Stmt,
        choices: &[Choice],
        domains: &[Domain],
    ) -> Stmt {
        let StmtKind::Choose(_, condition, body) = model[stmt] else {
            unreachable!("the caller found a choice")
        };
        let span = model.span(stmt);
        let counters: Vec<_> =
            choices.iter().map(|choice| self.scratch(model, choice.var, Type::INT)).collect();
        let reads: Vec<_> = counters.iter().map(|&counter| model.read(counter)).collect();
        let typed = |(choice, &read): (&Choice, &Expr)| match model.is_bool(choice.domain) {
            true => (choice.var, model.with_literal(BinaryOp::Eq, read, 1)),
            false => (choice.var, read),
        };
        let values: Vec<_> = choices.iter().zip(&reads).map(typed).collect();
        let mut steps = self.with(values, |this| {
            let mut steps = Vec::new();
            for (&counter, domain) in reads.iter().zip(domains) {
                let first = domain
                    .lower
                    .map(|lower| this.expr(model, lower))
                    .unwrap_or_else(|| model.int(domain.range.lo));
                let below = [
                    domain.upper.map(|upper| this.expr(model, upper)),
                    Some(model.int(domain.range.hi)),
                ];
                let below: Vec<_> = below
                    .into_iter()
                    .flatten()
                    .map(|last| model.binary(BinaryOp::Lt, counter, last))
                    .collect();
                let (below, next, allowed) = (
                    model.and(below),
                    model.offset(counter, 1),
                    model.in_range(counter, domain.range),
                );
                let round = [model.guard(below, span), model.assign(counter, next, span)];
                let round = if domain.lower.is_some() && domain.lower == domain.upper {
                    Stmt::NULL
                } else {
                    model.seq(round, span)
                };
                let rounds = if round == Stmt::NULL { round } else { model.repeat(round, span) };
                steps.extend([
                    model.assign(counter, first, span),
                    rounds,
                    model.guard(allowed, span),
                ]);
            }
            steps.push(this.guarded(model, condition, body, span));
            steps
        });
        steps.extend(counters.into_iter().map(|counter| model.clear(counter)));
        model.seq(steps, span)
    }

    fn scratch(&self, model: &mut Model, local: Var, ty: Type) -> Var {
        let name = model[model[local].name].to_owned();
        model.add_scratch(self.automaton, &name, ty)
    }

    fn unroll(
        &mut self,
        model: &mut Model,
        stmt: Stmt,
        var: Var,
        bounds: [Expr; 2],
        body: Stmt,
    ) -> Stmt {
        let [lo, hi] = bounds.map(|bound| self.expr(model, bound));
        let values = Interval::new(model.range(lo).lo, model.range(hi).hi);
        if values.len() > self.affordable(model, body) {
            if self.extent == Extent::All {
                self.refuse(model, body, model.span(stmt), values.len().to_string());
            }
            return self.walk(model, stmt);
        }
        self.nodes_left = self.nodes_left.saturating_sub(values.len() * model.stmt_size(body));
        let round = |value| self.with([(var, model.int(value))], |this| this.stmt(model, body));
        let rounds: Vec<_> = values.values().map(round).collect();
        model.seq(rounds, model.span(stmt))
    }

    fn call(&mut self, model: &mut Model, call: &Call, span: Span) -> Stmt {
        let mut call = walk_call(self, model, call);
        let formals = model[call.action].parameters.clone();
        let literals: Option<Vec<_>> =
            call.arguments.iter().map(|&value| model.as_literal(value)).collect();
        let fits = |(&formal, &value): (&Var, &i32)| model.values(model[formal].ty).contains(value);
        let is_outside = |(instance, index): (Instance, Option<Expr>)| {
            let len = model[instance].len.map_or(1, |len| len.0);
            index.is_some_and(|index| model.range(index).meet(Interval::new(0, len - 1)).is_empty())
        };
        if call.instance.is_some_and(is_outside) {
            return model.fail(Cause::Index, span);
        }
        if literals.as_ref().is_some_and(|values| !formals.iter().zip(values).all(fits)) {
            return model.fail(Cause::Range, span);
        }
        let affordable = self.extent != Extent::Small
            || model.stmt_size(model[call.action].body) <= self.nodes_left;
        let literals = literals.filter(|values| !values.is_empty() && affordable);
        if literals.is_some() {
            call.arguments.clear();
        }
        let Some(action) = self.copy(model, call.action, literals, span) else { return Stmt::STOP };
        let may_fault = call
            .instance
            .is_some_and(|(_, index)| index.is_some_and(|index| model.as_literal(index).is_none()));
        if model.is_stop(model[action].body) && call.arguments.is_empty() && !may_fault {
            return Stmt::STOP;
        }
        model.stmt(StmtKind::Call(Arc::new(Call { action, ..call })), span)
    }

    /// The copy of `source` for these arguments, or the one that takes any.
    fn copy(
        &mut self,
        model: &mut Model,
        source: Action,
        arguments: Option<Vec<i32>>,
        span: Span,
    ) -> Option<Action> {
        let mut data = model[source].clone();
        let names = data.parameters.iter().map(|&formal| model[formal].name);
        data.origin.values.extend(names.zip(arguments.iter().flatten().copied()));
        let key = (source, arguments);
        match self.copies.get(&key) {
            Some(Some(done)) => return Some(*done),
            None if self.in_progress.len() < DEEPEST_RECURSION => {}
            _ => {
                let first =
                    self.in_progress.iter().position(|origin| *origin == data.origin).unwrap_or(0);
                let names: Vec<_> = self.in_progress[first..]
                    .iter()
                    .map(|origin| format!("`{}`", model.origin_name(origin)))
                    .collect();
                let message = format!("calls form a cycle: {}", describe_cycle(&names));
                self.failure.get_or_insert(
                    Diagnostic::error(Code::CallCycle, span, message).label("this call never ends"),
                );
                return None;
            }
        }
        let mut values = Vec::new();
        if let Some(arguments) = &key.1 {
            let formals = std::mem::take(&mut data.parameters).into_iter().zip(arguments);
            values.extend(
                formals.map(|(formal, &value)| (formal, model.literal(model[formal].ty, value))),
            );
            if self.extent == Extent::Small {
                self.spend(model, data.body, 1);
            }
        }
        self.copies.insert(key.clone(), None);
        self.in_progress.push(data.origin.clone());
        let scope =
            std::mem::replace(&mut self.scope, Scope { values, memo: FxHashMap::default() });
        let caller = std::mem::replace(&mut self.automaton, self.owners[&source]);
        data.body = self.stmt(model, data.body);
        (self.scope, self.automaton) = (scope, caller);
        self.in_progress.pop();
        let copy = model.actions.push(data);
        self.copies.insert(key, Some(copy));
        Some(copy)
    }
}

/// Whether `body` stores each of the chosen values in a scalar variable.
fn only_stores(model: &Model, choices: &[Choice], body: Stmt) -> bool {
    let stores = |place: Expr, value: Expr, var: Var| {
        model[place].is_var() && model[value] == ExprKind::Var(var)
    };
    choices.iter().all(|choice| {
        model.steps(&body).iter().any(|&step| match model[step] {
            StmtKind::Assign(place, value) => stores(place, value, choice.var),
            StmtKind::AssignAll(ref pairs) => {
                pairs.iter().any(|pair| stores(pair.0, pair.1, choice.var))
            }
            _ => false,
        })
    })
}
