//! Folds expressions.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::arith::{BinaryOp, Cause, UnaryOp};
use crate::{Expr, ExprKind, Interval, Model, Type, Var};

impl Model {
    /// The expression `kind`, simplified, given that its operands are.
    pub fn fold(&mut self, kind: ExprKind) -> Expr {
        match kind {
            ExprKind::Unary(op, operand) => self.unary(op, operand),
            ExprKind::Binary(op, left, right) => self.binary(op, left, right),
            ExprKind::And(all) => self.and(all.iter().copied()),
            ExprKind::Or(all) => self.or(all.iter().copied()),
            ExprKind::If(condition, then, otherwise) => {
                self.conditional(condition, then, otherwise)
            }
            ExprKind::Index(array, index) => self.cell(array, index),
            ExprKind::Within(value, range, cause) => self.within(value, range, cause),
            ExprKind::Field(handle, position) => match &self[handle] {
                ExprKind::Intern(all) if !self.may_fault(handle) => {
                    match all.get(position as usize) {
                        Some(&field) => field,
                        None => self.fault(Cause::Index, Type::INT),
                    }
                }
                _ => self.expr(kind),
            },
            ExprKind::Member(.., inner) if self.as_literal(inner).is_some() => inner,
            _ => self.expr(kind),
        }
    }

    /// The expression `kind`, or a literal if its value is known.
    fn settle(&mut self, kind: ExprKind) -> Expr {
        let expr = self.expr(kind);
        match self.info(expr).estimate.as_constant() {
            Some(value) if self.is_scalar(self.type_of(expr)) => {
                self.literal(self.type_of(expr), value)
            }
            _ => expr,
        }
    }

    pub fn fault(&mut self, cause: Cause, ty: Type) -> Expr {
        let ty = self.widened(ty);
        self.expr(ExprKind::Fault(cause, ty))
    }

    pub fn as_fault(&self, expr: Expr) -> Option<Cause> {
        match self[expr] {
            ExprKind::Fault(cause, _) => Some(cause),
            _ => None,
        }
    }

    pub fn not(&mut self, condition: Expr) -> Expr {
        self.unary(UnaryOp::Not, condition)
    }

    pub fn unary(&mut self, op: UnaryOp, operand: Expr) -> Expr {
        match self[operand] {
            ExprKind::Fault(..) => operand,
            ExprKind::Unary(inner_op, inner) if inner_op == op => inner,
            ExprKind::Binary(comparison, left, right) if op == UnaryOp::Not => {
                let negated = comparison.negated().expect("`not` applies to a boolean");
                self.binary(negated, left, right)
            }
            _ => self.settle(ExprKind::Unary(op, operand)),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, left: Expr, right: Expr) -> Expr {
        use BinaryOp::*;
        let ty = if op.is_comparison() { Type::BOOL } else { Type::INT };
        if let Some(cause) = self.as_fault(left).or(self.as_fault(right)) {
            return self.fault(cause, ty);
        }
        match (op, self.as_literal(left), self.as_literal(right)) {
            (_, Some(a), Some(b)) => match op.apply(a, b) {
                Ok(value) => self.literal(ty, value),
                Err(cause) => self.fault(cause, ty),
            },
            (Div | Rem, _, Some(0)) => self.fault(Cause::Division, ty),
            (Shl | Shr, _, Some(..0 | 32..)) => self.fault(Cause::Shift, ty),
            (Add, _, Some(amount)) => self.offset(left, amount),
            (Sub, _, Some(amount)) => self.offset(left, amount.wrapping_neg()),
            (BitOr | BitXor | Shl | Shr, _, Some(0)) | (Mul | Div | Pow, _, Some(1)) => left,
            (Add | BitOr | BitXor, Some(0), _) | (Mul, Some(1), _) => right,
            (_, Some(_), None) if op.is_comparison() => self.binary(op.mirrored(), right, left),
            (_, _, Some(value))
                if let Some(condition) = self.as_condition(left).filter(|_| op.is_comparison())
                    && op.apply(0, value) != op.apply(1, value) =>
            {
                if op.apply(1, value) == Ok(1) {
                    condition
                } else {
                    self.not(condition)
                }
            }
            _ if op.is_comparison() && left == right && !self.may_fault(left) => {
                Expr::bool(matches!(op, Eq | Le | Ge))
            }
            _ => self.settle(ExprKind::Binary(op, left, right)),
        }
    }

    /// The boolean that `expr` is, or stands for as 0 or 1.
    fn as_condition(&self, expr: Expr) -> Option<Expr> {
        match self[expr] {
            ExprKind::If(condition, Expr::ONE, Expr::ZERO) => Some(condition),
            _ => self.is_bool(self.type_of(expr)).then_some(expr),
        }
    }

    /// `value + amount`.
    pub fn offset(&mut self, value: Expr, amount: i32) -> Expr {
        let (base, earlier) = self.split_offset(value);
        let (op, amount) = match (self.as_literal(base), earlier.wrapping_add(amount)) {
            (Some(base), total) => return self.int(base.wrapping_add(total)),
            (None, 0) => return base,
            (None, total) if total < 0 && total != i32::MIN => (BinaryOp::Sub, self.int(-total)),
            (None, total) => (BinaryOp::Add, self.int(total)),
        };
        if self.as_fault(base).is_some() {
            base
        } else {
            self.settle(ExprKind::Binary(op, base, amount))
        }
    }

    /// `left op right` for a literal `right` of the type of `left`.
    pub fn with_literal(&mut self, op: BinaryOp, left: Expr, right: i32) -> Expr {
        let right = self.literal(self.type_of(left), right);
        self.binary(op, left, right)
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        self.junction(Expr::FALSE, operands)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        self.junction(Expr::TRUE, operands)
    }

    /// The conjunction or disjunction that the value `decisive` decides.
    fn junction(&mut self, decisive: Expr, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let neutral = Expr::bool(decisive == Expr::FALSE);
        let mut kept = SmallVec::<[Expr; 16]>::new();
        for operand in operands {
            match (&self[operand], decisive) {
                _ if operand == decisive => return decisive,
                _ if operand == neutral => {}
                (ExprKind::And(all), Expr::FALSE) | (ExprKind::Or(all), Expr::TRUE) => {
                    kept.extend_from_slice(all);
                }
                _ => kept.push(operand),
            }
        }
        drop_repeats(&mut kept);
        match (&kept[..], decisive) {
            ([], _) => neutral,
            ([only], _) => *only,
            (all, Expr::FALSE) => self.expr(ExprKind::And(all.into())),
            (all, _) => self.expr(ExprKind::Or(all.into())),
        }
    }

    pub fn conditional(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        if let Some(cause) = self.as_fault(condition) {
            return self.fault(cause, self.type_of(then));
        }
        let total = !self.may_fault(condition);
        match (condition, then, otherwise) {
            (Expr::TRUE, ..) => then,
            (Expr::FALSE, ..) => otherwise,
            (_, Expr::TRUE, Expr::FALSE) => condition,
            (_, Expr::FALSE, Expr::TRUE) => self.not(condition),
            _ if total && then == otherwise => then,
            (_, _, Expr::FALSE) if total => self.and([condition, then]),
            (_, Expr::TRUE, _) if total => self.or([condition, otherwise]),
            (_, Expr::ZERO, Expr::ONE) => {
                let negated = self.not(condition);
                self.conditional(negated, Expr::ONE, Expr::ZERO)
            }
            _ => self.expr(ExprKind::If(condition, then, otherwise)),
        }
    }

    /// `entry(index)` for an index in `indices`, which is not empty, as a tree of conditionals.
    pub fn lookup(
        &mut self,
        index: Expr,
        indices: Interval,
        entry: &mut dyn FnMut(&mut Model, i32) -> Expr,
    ) -> Expr {
        if let Some(only) = indices.as_point() {
            return entry(self, only);
        }
        let (low, high) = indices.halves();
        let in_low = match self.is_bool(self.type_of(index)) {
            true => self.not(index),
            false => self.with_literal(BinaryOp::Le, index, low.hi),
        };
        let (low, high) = (self.lookup(index, low, entry), self.lookup(index, high, entry));
        self.conditional(in_low, low, high)
    }

    /// A scalar as an integer: a boolean becomes 0 or 1.
    pub fn as_int(&mut self, value: Expr) -> Expr {
        if self.is_bool(self.type_of(value)) {
            self.conditional(value, Expr::ONE, Expr::ZERO)
        } else {
            value
        }
    }

    pub fn cell(&mut self, array: Expr, index: Expr) -> Expr {
        let (indices, element) = self.as_array(self.type_of(array)).expect("an array is indexed");
        if indices.meet(self.range(index)).is_empty() {
            return self.fault(self.as_fault(index).unwrap_or(Cause::Index), element);
        }
        self.expr(ExprKind::Index(array, index))
    }

    pub fn cell_at(&mut self, array: Expr, index: i32) -> Expr {
        let index = self.int(index);
        self.cell(array, index)
    }

    /// One cell of a scalar or one-dimensional variable.
    pub fn nth_cell(&mut self, var: Var, cell: i32) -> Expr {
        let whole = self.read(var);
        if self.as_array(self[var].ty).is_some() { self.cell_at(whole, cell) } else { whole }
    }

    /// `value` if it is in `range`, else undefined.
    pub fn within(&mut self, value: Expr, range: Interval, cause: Cause) -> Expr {
        match self.range(value) {
            known if range.covers(known) => value,
            known if range.meet(known).is_empty() => self.fault(cause, Type::INT),
            _ => self.expr(ExprKind::Within(value, range, cause)),
        }
    }

    /// Whether `value` is in `range`.
    pub fn in_range(&mut self, value: Expr, range: Interval) -> Expr {
        if let Some(only) = range.as_point() {
            return self.with_literal(BinaryOp::Eq, value, only);
        }
        let known = self.range(value);
        let lo = (known.lo < range.lo).then(|| self.with_literal(BinaryOp::Ge, value, range.lo));
        let hi = (known.hi > range.hi).then(|| self.with_literal(BinaryOp::Le, value, range.hi));
        if lo.is_none() && hi.is_none() {
            self.evaluates(value)
        } else {
            self.and(lo.into_iter().chain(hi))
        }
    }

    /// True where `value` is defined, and undefined where it is not.
    pub fn evaluates(&mut self, value: Expr) -> Expr {
        self.binary(BinaryOp::Eq, value, value)
    }

    /// `value` where `ok` is true, and undefined where `ok` is.
    pub fn provided(&mut self, ok: Expr, value: Expr) -> Expr {
        if ok == Expr::TRUE {
            return value;
        }
        let undefined = self.fault(Cause::Range, self.type_of(value));
        self.conditional(ok, value, undefined)
    }
}

fn drop_repeats(operands: &mut SmallVec<[Expr; 16]>) {
    if operands.spilled() {
        let mut seen = FxHashSet::default();
        return operands.retain(|operand| seen.insert(*operand));
    }
    for at in (1..operands.len()).rev() {
        if operands[..at].contains(&operands[at]) {
            operands.remove(at);
        }
    }
}
