//! Gives values to parameters: a choice of locals becomes one branch for each tuple that its
//! condition allows, `for` is unrolled, and a named action is copied for each tuple of arguments.
//!
//! ```text
//! t: i := any 0 .. 1; a[i] := 0
//! ```
//! becomes
//! ```text
//! select t_0: a[0] := 0 [] t_1: a[1] := 0 end select
//! ```

mod call;
mod choice;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::rewrite::Rewrite;
use crate::*;

pub static INSTANTIATE: Pass = Pass::new("instantiate", all)
    .needs(Form::ENCODED)
    .gives(Form::NO_PARAMETERS)
    .breaks(Form::NO_FIXPOINTS);
pub static INSTANTIATE_SMALL: Pass = Pass::new("instantiate-small", small).needs(Form::ENCODED);
pub static INSTANTIATE_PARAMETERS: Pass =
    Pass::new("instantiate-parameters", parameters).needs(Form::ENCODED);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    /// No local is left.
    All,
    /// Only what stays small, so that the size of the result follows the model.
    Small,
    /// As many as the limits allow, except the choices of the setup, and those that store each
    /// chosen value in a scalar variable.
    Parameters,
}

fn all(model: &mut Model, context: &mut Context) -> Outcome {
    run(model, context.limits, Extent::All)
}

fn small(model: &mut Model, context: &mut Context) -> Outcome {
    run(model, context.limits, Extent::Small)
}

fn parameters(model: &mut Model, context: &mut Context) -> Outcome {
    run(model, context.limits, Extent::Parameters)
}

/// The most copies that `instantiate-small` makes of one statement, and the most nodes in all.
const SMALL_COPIES: u64 = 512;
const SMALL_NODES: u64 = 1 << 20;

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
        is_in_setup: false,
        rule: None,
        scope: Scope::default(),
        copies: FxHashMap::default(),
        alternatives: FxHashMap::default(),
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
        pass.is_in_setup = true;
        model[automaton].setup = pass.stmt(model, model[automaton].setup);
        pass.is_in_setup = false;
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
    is_in_setup: bool,
    rule: Option<Arc<Origin>>,
    scope: Scope,
    /// The copy of each action for some arguments, or for any; none while it is being made.
    copies: FxHashMap<(Action, Option<Vec<i32>>), Option<Action>>,
    alternatives: FxHashMap<Action, call::Alternatives>,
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
        let outer = self.scope.values.len();
        let memo = std::mem::take(&mut self.scope.memo);
        self.scope.values.extend(values);
        let result = rewrite(self);
        self.scope.values.truncate(outer);
        self.scope.memo = memo;
        result
    }

    /// How many copies of `stmt` may still be made.
    fn affordable(&self, model: &Model, stmt: Stmt) -> u64 {
        // Flattening writes out a call for each cell of an array of instances, unless its index is known.
        let arrays =
            model[self.automaton].instances.iter().filter_map(|&instance| model[instance].len);
        let most = match self.extent {
            Extent::Small => {
                arrays.map(|len| u64::from(len.0.unsigned_abs())).fold(SMALL_COPIES, u64::max)
            }
            _ => self.branches_left,
        };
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
}
