//! Arithmetic on counts of tokens, which must not wrap as the IR's does.
//!
//! A comparison of two sums is exact, whatever they come to. It is not made a fault, since a search for that fault
//! could never stop early. It becomes
//!
//! ```text
//! if every term is too small for its sum to wrap then the comparison as written else one digit by digit
//! ```
//!
//! Any other value that needs more than 32 bits is undefined. Where the types rule that out, or the bounds that
//! are proved of a net's places, nothing is added.

use galc_ir::arith::{BinaryOp, Cause, UnaryOp};
use galc_ir::{Expr, ExprKind, Interval, Model, deep};

pub(super) struct Exact<'m> {
    pub model: &'m mut Model,
}

#[derive(Clone, Copy)]
struct Term {
    value: Expr,
    /// 1 or -1.
    sign: i64,
}

struct Sum {
    terms: Vec<Term>,
    /// The sum as written. It is right wherever the sum fits in 32 bits, even if a part of it does not.
    wrapping: Expr,
}

/// The sum of `terms` as a balanced tree, since a place can have thousands of colours.
pub(super) fn total(model: &mut Model, terms: &[Expr]) -> Expr {
    match *terms {
        [] => Expr::ZERO,
        [only] => only,
        _ => {
            let (left, right) = terms.split_at(terms.len().div_ceil(2));
            let sum = ExprKind::Binary(BinaryOp::Add, total(model, left), total(model, right));
            model.expr(sum)
        }
    }
}

impl Exact<'_> {
    /// `left op right`, where `op` is a comparison.
    pub fn comparison(&mut self, op: BinaryOp, left: Expr, right: Expr) -> Expr {
        let (left, right) = (self.sum(left), self.sum(right));
        let written = self.model.expr(ExprKind::Binary(op, left.wrapping, right.wrapping));
        let sides = [self.is_small(&left), self.is_small(&right)];
        let is_small = self.model.and(sides);
        if is_small == Expr::TRUE {
            return written;
        }
        let otherwise = if self.is_larger_unless_small(&left, &right) {
            Expr::bool(op.apply(1, 0) == Ok(1))
        } else if self.is_larger_unless_small(&right, &left) {
            Expr::bool(op.apply(0, 1) == Ok(1))
        } else {
            let taken = right.terms.iter().map(|term| Term { sign: -term.sign, ..*term });
            let difference: Vec<_> = left.terms.iter().copied().chain(taken).collect();
            compare_with(self.model, &difference, op, 0)
        };
        self.model.conditional(is_small, written, otherwise)
    }

    /// The integer `expr`, undefined where it needs more than 32 bits.
    pub fn value(&mut self, expr: Expr) -> Expr {
        let sum = self.sum(expr);
        let mut cases = vec![self.is_small(&sum)];
        if cases[0] != Expr::TRUE {
            let mut tests = vec![compare_with(self.model, &sum.terms, BinaryOp::Le, i32::MAX)];
            if self.extremes(&sum).0 < i32::MIN.into() {
                tests.push(compare_with(self.model, &sum.terms, BinaryOp::Ge, i32::MIN));
            }
            cases.push(self.model.and(tests));
        }
        let fits = self.model.or(cases);
        self.model.provided(fits, sum.wrapping)
    }

    fn sum(&mut self, expr: Expr) -> Sum {
        let mut terms = Vec::new();
        let wrapping = self.gather(expr, 1, &mut terms);
        Sum { terms, wrapping }
    }

    /// Adds the terms of `expr` to `terms`. Returns `expr`, with the checks that those terms need.
    fn gather(&mut self, expr: Expr, sign: i64, terms: &mut Vec<Term>) -> Expr {
        let kind = match self.model[expr] {
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), left, right) => {
                let right_sign = if op == BinaryOp::Add { sign } else { -sign };
                let left = deep(|| self.gather(left, sign, terms));
                ExprKind::Binary(op, left, deep(|| self.gather(right, right_sign, terms)))
            }
            ExprKind::Unary(op @ UnaryOp::Negate, operand) => {
                ExprKind::Unary(op, deep(|| self.gather(operand, -sign, terms)))
            }
            _ => {
                let value = deep(|| self.checked_term(expr));
                terms.push(Term { value, sign });
                return value;
            }
        };
        self.model.expr(kind)
    }

    /// [`Self::value`] for what is no sum.
    fn checked_term(&mut self, expr: Expr) -> Expr {
        match self.model[expr] {
            ExprKind::Unary(op, operand) => {
                let operand = self.value(operand);
                self.model.expr(ExprKind::Unary(op, operand))
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                let result = self.model.expr(ExprKind::Binary(op, left, right));
                let fits = operator_fits(self.model, op, left, right, result);
                let undefined = self.model.fault(Cause::Range, self.model.type_of(result));
                self.model.conditional(fits, result, undefined)
            }
            _ => expr,
        }
    }

    fn range(&self, term: Expr) -> Interval {
        match self.model.root(term).and_then(|var| self.model.counters.get(&var)) {
            Some(&most) => Interval::new(0, most),
            None => self.model.range(term),
        }
    }

    /// The least and the greatest value that `sum` can have.
    fn extremes(&self, sum: &Sum) -> (i64, i64) {
        let (mut least, mut most) = (0, 0);
        for term in &sum.terms {
            let (lo, hi) = self.range(term.value).wide();
            least += (lo * term.sign).min(hi * term.sign);
            most += (lo * term.sign).max(hi * term.sign);
        }
        (least, most)
    }

    fn always_fits(&self, sum: &Sum) -> bool {
        let (least, most) = self.extremes(sum);
        i32::try_from(least).is_ok() && i32::try_from(most).is_ok()
    }

    /// The terms that are no literals, and a magnitude up to which they cannot make `sum` wrap.
    fn limit(&self, sum: &Sum) -> (Vec<Expr>, i64) {
        let (mut varying, mut room) = (Vec::new(), i64::from(i32::MAX));
        for term in &sum.terms {
            match self.model.as_literal(term.value) {
                Some(literal) => room -= i64::from(literal).abs(),
                None => varying.push(term.value),
            }
        }
        let limit = room.div_euclid(varying.len().max(1) as i64);
        (varying, limit)
    }

    /// A cheap condition under which `sum` fits in 32 bits.
    fn is_small(&mut self, sum: &Sum) -> Expr {
        if self.always_fits(sum) {
            return Expr::TRUE;
        }
        let (varying, limit) = self.limit(sum);
        if limit < 0 {
            return Expr::FALSE;
        }
        let mut tests = Vec::new();
        for term in varying {
            let least = if self.range(term).lo < 0 { -limit } else { i64::MIN };
            tests.push(self.model.in_range(term, Interval::clamped(least, limit)));
        }
        self.model.and(tests)
    }

    /// Whether `other` fits, and one term that is not small takes `sum` past it. In `p + q <= 7`, a `p` that is too
    /// large to add makes the left side the larger one.
    fn is_larger_unless_small(&self, sum: &Sum, other: &Sum) -> bool {
        let is_count = |term: &Term| term.sign == 1 && self.range(term.value).lo >= 0;
        let is_defined = |term: &Term| !self.model.may_fault(term.value);
        sum.terms.iter().all(is_count)
            && sum.terms.iter().chain(&other.terms).all(is_defined)
            && self.always_fits(other)
            && self.extremes(other).1 <= self.limit(sum).1
    }
}

/// Whether `result`, which is `left op right` in 32 bits, has not wrapped.
fn operator_fits(model: &mut Model, op: BinaryOp, left: Expr, right: Expr, result: Expr) -> Expr {
    use BinaryOp::*;
    let quotient_fits = |model: &mut Model| {
        let cases = [model.with_literal(Ne, left, i32::MIN), model.with_literal(Ne, right, -1)];
        model.or(cases)
    };
    let is_undone_by = |model: &mut Model, inverse| {
        let undone = model.binary(inverse, result, right);
        model.binary(Eq, undone, left)
    };
    match op {
        Mul if model.range(left).may_wrap(op, model.range(right)) => {
            let tests = [quotient_fits(model), is_undone_by(model, Div)];
            let cases = [model.with_literal(Eq, right, 0), model.and(tests)];
            model.or(cases)
        }
        Div => quotient_fits(model),
        Shl => is_undone_by(model, Shr),
        Pow => {
            let mut cases = vec![model.in_range(left, Interval::new(-1, 1))];
            for exponent in 1..=30 {
                // A negative power divides by the positive one.
                let exponents = Interval::new(-exponent, exponent);
                let root = f64::from(i32::MAX).powf(1.0 / f64::from(exponent)) as i32;
                let bases = Interval::new(-root, root);
                let tests = [model.in_range(right, exponents), model.in_range(left, bases)];
                cases.push(model.and(tests));
                if exponents.covers(model.range(right)) {
                    break;
                }
            }
            model.or(cases)
        }
        _ => Expr::TRUE,
    }
}

/// Whether the true sum of `terms` stands in the relation `op` to `bound`.
fn compare_with(model: &mut Model, terms: &[Term], op: BinaryOp, bound: i32) -> Expr {
    let mut terms = [terms, &[Term { value: model.int(bound), sign: -1 }]].concat();
    let is_below = is_negative(model, &terms);
    terms.push(Term { value: Expr::ONE, sign: -1 });
    let is_at_most = is_negative(model, &terms);
    let (is_at_least, is_above) = (model.not(is_below), model.not(is_at_most));
    match op {
        BinaryOp::Lt => is_below,
        BinaryOp::Le => is_at_most,
        BinaryOp::Ge => is_at_least,
        BinaryOp::Gt => is_above,
        BinaryOp::Eq => model.and([is_at_least, is_at_most]),
        _ => model.or([is_below, is_above]),
    }
}

/// Adds `terms` digit by digit, with digits so short that no column wraps. The last column has the sign.
fn is_negative(model: &mut Model, terms: &[Term]) -> Expr {
    let width = 29u32.saturating_sub(terms.len().ilog2()).clamp(1, 16) as i32;
    let mut column = Expr::ZERO;
    for shift in (0..32).step_by(width as usize) {
        let carry = model.with_literal(BinaryOp::Shr, column, width);
        let (mut added, mut taken) = (vec![carry], Vec::new());
        for term in terms {
            let mut digit = model.with_literal(BinaryOp::Shr, term.value, shift);
            if shift + width < 32 {
                digit = model.with_literal(BinaryOp::BitAnd, digit, (1 << width) - 1);
            }
            if term.sign > 0 { added.push(digit) } else { taken.push(digit) }
        }
        let [added, taken] = [added, taken].map(|mut digits| {
            digits.retain(|&digit| digit != Expr::ZERO);
            total(model, &digits)
        });
        column = model.binary(BinaryOp::Sub, added, taken);
    }
    model.with_literal(BinaryOp::Lt, column, 0)
}
