//! Fusion of isomorphic effects: named actions that do the same become one, and so do the
//! alternatives of one action. Names, and the order of tests and of increments, do not count.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, Outcome};
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

pub(super) fn run(model: &mut Model, _: &mut Context) -> Outcome {
    let mut share = Share::default();
    for automaton in model.members.clone() {
        share.by_effect.clear();
        let mut actions = model[automaton].actions.clone();
        actions.retain(|&action| share.action(model, action) == action);
        model[automaton].actions = actions;
        model[automaton].setup = share.stmt(model, model[automaton].setup);
        let step = share.stmt(model, model.step(automaton));
        model.set_step(automaton, step);
    }
    Ok(())
}

#[derive(Default)]
struct Share {
    representatives: FxHashMap<Action, Action>,
    by_effect: FxHashMap<Effect, Action>,
    effects: Effects,
}

impl Share {
    /// The action that stands for `action`.
    fn action(&mut self, model: &mut Model, action: Action) -> Action {
        if let Some(&known) = self.representatives.get(&action) {
            return known;
        }
        let body = deep(|| self.stmt(model, model[action].body));
        model[action].body = self.effects.distinct(model, body);
        let effect = self.effects.of(model, &model[action].parameters.clone(), model[action].body);
        let representative = *self.by_effect.entry(effect).or_insert(action);
        self.representatives.insert(action, representative);
        representative
    }
}

impl Rewrite for Share {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        match model[stmt].clone() {
            _ if !model.does(stmt, Does::CALL) => stmt,
            StmtKind::Call(call) => {
                let call = Call { action: self.action(model, call.action), ..(*call).clone() };
                model.stmt(StmtKind::Call(Arc::new(call)), model.span(stmt))
            }
            _ => self.walk(model, stmt),
        }
    }
}

/// Equal for bodies that do the same with their parameters.
pub(super) type Effect = (Vec<Var>, Stmt);

/// Maps statements that have the same effect to the same statement.
#[derive(Default)]
pub(super) struct Effects {
    interned: FxHashMap<StmtKind, Stmt>,
    /// The standard local of each type at each depth of binding.
    locals: FxHashMap<(usize, Interval, bool), Var>,
    depth: usize,
}

impl Effects {
    /// `choice` without the alternatives that repeat an earlier one.
    pub fn distinct(&mut self, model: &mut Model, choice: Stmt) -> Stmt {
        let mut seen = FxHashSet::default();
        let mut branches = model.alternatives(&choice).to_vec();
        branches.retain(|&branch| seen.insert(self.stmt(model, branch)));
        model.select(branches, model.span(choice))
    }

    pub fn of(&mut self, model: &mut Model, parameters: &[Var], body: Stmt) -> Effect {
        let (formals, mut rename) = self.bind(model, parameters);
        let body = rename.stmt(model, body);
        let effect = self.stmt(model, body);
        self.depth = 0;
        (formals, effect)
    }

    fn bind(&mut self, model: &mut Model, vars: &[Var]) -> (Vec<Var>, Substitution<false>) {
        let mut standard = |&var: &Var| {
            self.depth += 1;
            let key = (self.depth, model.values(model[var].ty), model.is_bool(model[var].ty));
            *self.locals.entry(key).or_insert_with(|| model.variables.push(model[var].clone()))
        };
        let locals: Vec<_> = vars.iter().map(&mut standard).collect();
        let renaming = Substitution::renaming(
            model,
            vars.iter().copied().zip(locals.iter().copied()).collect(),
        );
        (locals, renaming)
    }
}

impl Rewrite for Effects {
    const FOLDS: bool = false;

    fn expr(&mut self, model: &mut Model, expr: Expr) -> Expr {
        let ExprKind::And(parts) = &model[expr] else { return expr };
        let mut parts = parts.to_vec();
        parts.sort_unstable();
        model.expr(ExprKind::And(parts.into()))
    }

    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        let mut stmt = model.unnamed(stmt);
        let depth = self.depth;
        if let StmtKind::Choose(choices, ..) = &model[stmt] {
            let vars: Vec<_> = choices.iter().map(|choice| choice.var).collect();
            stmt = self.bind(model, &vars).1.stmt(model, stmt);
        }
        stmt = self.walk(model, stmt);
        self.depth = depth;
        let mut kind = model[stmt].clone();
        if let StmtKind::Seq(steps) = &mut kind {
            let commute =
                |a: &Stmt, b: &Stmt| model.as_increment(*a).and(model.as_increment(*b)).is_some();
            Arc::make_mut(steps).chunk_by_mut(commute).for_each(<[Stmt]>::sort_unstable);
        }
        *self.interned.entry(kind).or_insert(stmt)
    }
}
