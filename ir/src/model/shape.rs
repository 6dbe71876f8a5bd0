//! Recognizes the shapes of expressions and statements that passes and back ends look for.

use super::{Choice, Expr, ExprKind, Model, Reads, Stmt, StmtKind};
use crate::Interval;
use crate::arith::BinaryOp;

/// A test such as `tokens >= 2` or `n < tokens`.
#[derive(Clone, Copy)]
pub(crate) struct LowerBound {
    pub place: Expr,
    /// The least value that passes, if the bound is a constant.
    pub least: Option<i32>,
}

impl LowerBound {
    pub fn constant(self) -> Option<(Expr, i32)> {
        Some((self.place, self.least?))
    }
}

impl Model {
    /// The place and the amount, if `stmt` adds a literal to a cell that wraps around.
    #[inline]
    pub(crate) fn as_increment(&self, stmt: Stmt) -> Option<(Expr, i32)> {
        let StmtKind::Assign(place, value) = self[stmt] else { return None };
        let (base, amount) = self.split_offset(value);
        (base == place
            && self.range(place) == Interval::FULL
            && !self.index_reads(place, Reads::STATE))
        .then_some((place, amount))
    }

    /// Whether the index of `place`, if it has one, reads anything of `what`.
    #[inline]
    pub fn index_reads(&self, place: Expr, what: Reads) -> bool {
        self.index_of(place).is_some_and(|index| self.reads(index, what))
    }

    /// Whether `expr` is a scalar variable, or a cell with a literal index.
    #[inline]
    pub fn is_fixed(&self, expr: Expr) -> bool {
        match self[expr] {
            ExprKind::Index(_, index) => self.as_literal(index).is_some(),
            ref kind => kind.is_var(),
        }
    }

    /// What `test` says, if it bounds a place from below by an amount that does not read the state.
    pub(crate) fn as_lower_bound(&self, test: Expr) -> Option<LowerBound> {
        use BinaryOp::{Ge, Gt, Le, Lt};
        let (op, place, bound) = match self[test] {
            ExprKind::Binary(op @ (Ge | Gt), place, bound)
            | ExprKind::Binary(op @ (Le | Lt), bound, place) => (op, place, bound),
            _ => return None,
        };
        let is_place = self.root(place).is_some() && self.reads(place, Reads::STATE);
        let known = self.info(bound).estimate.as_constant();
        let least = known.and_then(|bound| bound.checked_add(matches!(op, Gt | Lt).into()));
        (is_place && (known.is_some() || !self.reads(bound, Reads::STATE)))
            .then_some(LowerBound { place, least })
    }

    /// The condition that `stmt` tests first, and the steps after that test.
    pub fn split_guard<'a>(&'a self, stmt: &'a Stmt) -> (Expr, &'a [Stmt]) {
        let steps = self.steps(stmt);
        match steps.first().map(|&first| &self[first]) {
            Some(&StmtKind::Guard(condition)) => (condition, &steps[1..]),
            _ => (Expr::TRUE, steps),
        }
    }

    /// `expr` as a base and the literal that is added to it.
    #[inline]
    pub fn split_offset(&self, expr: Expr) -> (Expr, i32) {
        if let ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), base, amount) = self[expr]
            && let ExprKind::Int(amount) = self[amount]
        {
            return (base, if op == BinaryOp::Add { amount } else { amount.wrapping_neg() });
        }
        (expr, 0)
    }

    /// The named branches that `stmt` starts with, in their order.
    pub fn first_rules(&self, stmt: Stmt) -> Vec<Stmt> {
        let (mut pending, mut rules) = (vec![stmt], Vec::new());
        while let Some(next) = pending.pop() {
            match &self[next] {
                StmtKind::Rule(..) => rules.push(next),
                StmtKind::Select(all) => pending.extend(all.iter().rev()),
                StmtKind::Seq(all)
                    if all.iter().skip(1).all(|&step| matches!(self[step], StmtKind::Jump(_))) =>
                {
                    pending.extend(all.first())
                }
                _ => {}
            }
        }
        rules
    }

    /// What `stmt` chooses and tests first, and the steps after that.
    pub fn split_head<'a>(&'a self, stmt: &'a Stmt) -> (&'a [Choice], Expr, &'a [Stmt]) {
        if let StmtKind::Choose(choices, condition, body) = &self[*stmt] {
            return (choices, *condition, self.steps(body));
        }
        let (condition, steps) = self.split_guard(stmt);
        (&[], condition, steps)
    }

    /// The index of `place`, if it is a cell.
    #[inline]
    pub fn index_of(&self, place: Expr) -> Option<Expr> {
        if let ExprKind::Index(_, index) = self[place] { Some(index) } else { None }
    }

    /// Whether `kind` is a cell whose index reads the same array, which some checkers cannot take.
    pub fn indexes_itself(&self, kind: &ExprKind) -> bool {
        let &ExprKind::Index(array, index) = kind else { return false };
        self.root(array).is_some_and(|var| self.uses(index, var))
    }
}
