//! Rewrites properties, which now look into instances and test their states.

use rustc_hash::FxHashMap;

use crate::arith::BinaryOp;
use crate::rewrite::{Memo, Rewrite};
use crate::*;

/// The position of an automaton among the members of the model, and the value that each of its states was.
type Counter<'a> = (usize, &'a [i32]);

pub(super) struct Observer<'a> {
    /// One for each automaton, or none if the only one is the main one.
    instances: &'a [Instance],
    counters: FxHashMap<Expr, Counter<'a>>,
    /// The position of the automaton that each variable has gone to.
    owners: FxHashMap<Var, usize>,
    memo: Memo,
}

impl<'a> Observer<'a> {
    pub fn new(
        instances: &'a [Instance],
        counters: FxHashMap<Expr, Counter<'a>>,
        owners: FxHashMap<Var, usize>,
    ) -> Self {
        Observer { instances, counters, owners, memo: Memo::default() }
    }

    pub fn rewrite(mut self, model: &mut Model) {
        model.map_properties(|model, atom| self.expr(model, atom));
    }

    fn inside(&self, model: &mut Model, position: usize, kind: ExprKind) -> Expr {
        let inner = model.expr(kind);
        self.instances
            .get(position)
            .map_or(inner, |&instance| model.expr(ExprKind::Member(instance, None, inner)))
    }

    fn is_at(&self, model: &mut Model, (position, values): Counter, value: i32) -> Expr {
        let Ok(at) = values.binary_search(&value) else { return Expr::FALSE };
        self.inside(model, position, ExprKind::At(model[model.members[position]].states[at]))
    }
}

impl Rewrite for Observer<'_> {
    fn expr(&mut self, model: &mut Model, expr: Expr) -> Expr {
        if let Some(known) =
            self.memo.get(expr).or((!model.reads(expr, Reads::STATE)).then_some(expr))
        {
            return known;
        }
        let new = match model[expr] {
            ExprKind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), place, value)
                if let Some((&counter, value)) =
                    self.counters.get(&place).zip(model.as_literal(value)) =>
            {
                let is_at = self.is_at(model, counter, value);
                if op == BinaryOp::Eq { is_at } else { model.not(is_at) }
            }
            _ if let Some(&counter) = self.counters.get(&expr) => {
                let (ty, values) = (model.type_of(expr), counter.1);
                let last = model.literal(ty, values[values.len() - 1]);
                values[..values.len() - 1].iter().rfold(last, |rest, &value| {
                    let (is_at, value) =
                        (self.is_at(model, counter, value), model.literal(ty, value));
                    model.conditional(is_at, value, rest)
                })
            }
            ExprKind::Var(var) if let Some(&position) = self.owners.get(&var) => {
                self.inside(model, position, ExprKind::Var(var))
            }
            ExprKind::Member(..) => expr,
            _ => {
                let kind =
                    deep(|| model[expr].clone().map_operands(|operand| self.expr(model, operand)));
                model.expr(kind)
            }
        };
        self.memo.set(expr, new)
    }
}
