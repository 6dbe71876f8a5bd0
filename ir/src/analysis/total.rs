//! Expressions without faults, for targets that have none or other ones.
//!
//! A test for definedness always stands left of what it protects, so the results are also right
//! where `&&` and `||` evaluate from left to right.

use rustc_hash::FxHashMap;

use crate::arith::{BinaryOp, UnaryOp};
use crate::{Expr, ExprKind, Interval, Model, Reads, Type, deep};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Is(bool),
    Defined,
    Value,
    Harmless,
}

/// Rewrites encoded expressions that call no function and use no interned value.
pub struct Totalizer {
    /// Whether the target has a conditional expression.
    has_conditional: bool,
    answers: FxHashMap<(Expr, Question), Expr>,
}

impl Totalizer {
    pub fn new(has_conditional: bool) -> Self {
        Totalizer { has_conditional, answers: FxHashMap::default() }
    }

    /// Whether `condition` is defined and equals `truth`.
    pub fn is(&mut self, model: &mut Model, condition: Expr, truth: bool) -> Expr {
        self.ask(model, condition, Question::Is(truth))
    }

    /// Whether `expr` is defined.
    pub fn defined(&mut self, model: &mut Model, expr: Expr) -> Expr {
        if model.may_fault(expr) { self.ask(model, expr, Question::Defined) } else { Expr::TRUE }
    }

    /// Equals `expr` where that is defined.
    pub fn value(&mut self, model: &mut Model, expr: Expr) -> Expr {
        self.ask(model, expr, Question::Value)
    }

    /// Equals `expr` where that is defined, and is never undefined.
    pub fn harmless(&mut self, model: &mut Model, expr: Expr) -> Expr {
        self.ask(model, expr, Question::Harmless)
    }

    fn ask(&mut self, model: &mut Model, expr: Expr, question: Question) -> Expr {
        if !model.may_fault(expr) && !model.reads(expr, Reads::BEYOND_GAL) {
            return if question == Question::Is(false) { model.not(expr) } else { expr };
        }
        if let Some(&known) = self.answers.get(&(expr, question)) {
            return known;
        }
        let is_bool = model.is_bool(model.type_of(expr));
        let answer = deep(|| match question {
            Question::Is(truth) => self.condition(model, expr, truth),
            Question::Defined => self.definedness(model, expr),
            _ if is_bool => self.is(model, expr, true),
            _ => self.scalar(model, expr, question),
        });
        self.answers.insert((expr, question), answer);
        answer
    }

    fn condition(&mut self, model: &mut Model, expr: Expr, truth: bool) -> Expr {
        match (model[expr].clone(), truth) {
            (ExprKind::Unary(UnaryOp::Not, inner), _) => self.is(model, inner, !truth),
            (ExprKind::And(all), true) | (ExprKind::Or(all), false) => {
                let parts: Vec<_> = all.iter().map(|&part| self.is(model, part, truth)).collect();
                model.and(parts)
            }
            (ExprKind::And(all) | ExprKind::Or(all), _) => {
                let parts: Vec<_> = all.iter().map(|&part| self.is(model, part, truth)).collect();
                model.or(parts)
            }
            (ExprKind::If(condition, then, otherwise), _) => {
                let then = self.is(model, then, truth);
                let otherwise = self.is(model, otherwise, truth);
                self.either(model, condition, then, otherwise)
            }
            (ExprKind::Binary(op, left, right), _) if left == right => {
                let holds = op.apply(0, 0) == Ok(truth.into());
                if holds { self.defined(model, left) } else { Expr::FALSE }
            }
            _ => {
                let defined = self.defined(model, expr);
                let value = self.scalar(model, expr, Question::Value);
                let test = if truth { value } else { model.not(value) };
                model.and([defined, test])
            }
        }
    }

    /// `then` where `condition` is true, `otherwise` where it is false, and false elsewhere.
    fn either(&mut self, model: &mut Model, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        if then == otherwise && !model.may_fault(condition) {
            return then;
        }
        let (yes, no) = (self.is(model, condition, true), self.is(model, condition, false));
        let cases = [model.and([yes, then]), model.and([no, otherwise])];
        model.or(cases)
    }

    fn definedness(&mut self, model: &mut Model, expr: Expr) -> Expr {
        let kind = model[expr].clone();
        let own = match kind {
            ExprKind::Fault(..) => return Expr::FALSE,
            ExprKind::And(_) | ExprKind::Or(_) => {
                return self.either(model, expr, Expr::TRUE, Expr::TRUE);
            }
            ExprKind::If(condition, then, otherwise) => {
                let (then, otherwise) = (self.defined(model, then), self.defined(model, otherwise));
                return self.either(model, condition, then, otherwise);
            }
            ExprKind::Index(array, index) => {
                let indices = model.as_array(model.type_of(array)).map_or(Interval::EMPTY, |a| a.0);
                self.is_within(model, index, indices)
            }
            ExprKind::Within(value, range, _) => self.is_within(model, value, range),
            ExprKind::Binary(op, left, right)
                if model.range(left).may_fault(op, model.range(right)) =>
            {
                self.operator_defined(model, op, left, right)
            }
            _ => Expr::TRUE,
        };
        let mut parts = Vec::new();
        kind.each_operand(|operand| parts.push(self.defined(model, operand)));
        parts.push(own);
        parts.retain(|&part| part != Expr::TRUE);
        // Splicing a long conjunction into the next, at each level of an operand, would be quadratic.
        if parts.len() > 1 && parts.iter().any(|part| model.conjuncts(part).len() > 64) {
            return model.expr(ExprKind::And(parts.into()));
        }
        model.and(parts)
    }

    /// Whether `value`, given that it is defined, is in `range`.
    pub fn is_within(&mut self, model: &mut Model, value: Expr, range: Interval) -> Expr {
        if range.covers(model.range(value)) {
            return Expr::TRUE;
        }
        let value = self.value(model, value);
        model.in_range(value, range)
    }

    fn operator_defined(
        &mut self,
        model: &mut Model,
        op: BinaryOp,
        left: Expr,
        right: Expr,
    ) -> Expr {
        if matches!(op, BinaryOp::Shl | BinaryOp::Shr) {
            return self.is_within(model, right, Interval::SHIFT_COUNTS);
        }
        let right = self.value(model, right);
        if op != BinaryOp::Pow {
            return model.with_literal(BinaryOp::Ne, right, 0);
        }
        let left = self.value(model, left);
        let magnitude = model.unary(UnaryOp::Negate, right);
        let divisor = model.binary(op, left, magnitude);
        let cases = [
            model.with_literal(BinaryOp::Ge, right, 0),
            model.with_literal(BinaryOp::Ne, divisor, 0),
        ];
        let cases =
            cases.map(|case| if model.as_fault(case).is_some() { Expr::FALSE } else { case });
        model.or(cases)
    }

    fn scalar(&mut self, model: &mut Model, expr: Expr, question: Question) -> Expr {
        let ty = model.type_of(expr);
        let result = match model[expr] {
            ExprKind::Within(value, ..) => self.ask(model, value, question),
            ExprKind::If(condition, then, otherwise) => {
                self.conditional(model, condition, then, otherwise, question)
            }
            _ if question == Question::Value => {
                model.fold_operands(expr, |model, e| self.value(model, e))
            }
            ExprKind::Index(array, index) => {
                let indices = model.as_array(model.type_of(array)).map_or(Interval::EMPTY, |a| a.0);
                let index = self.harmless(model, index);
                let ok = self.is_within(model, index, indices);
                let index = zero_unless(model, ok, index);
                model.cell(array, index)
            }
            ExprKind::Binary(op, left, right) if model.may_fault(expr) => {
                let (left, mut right) = (self.harmless(model, left), self.harmless(model, right));
                if model.range(left).may_fault(op, model.range(right)) {
                    // 1 is a right operand on which every operator is defined.
                    let ok = self.operator_defined(model, op, left, right);
                    let less_one = model.offset(right, -1);
                    let less_one = zero_unless(model, ok, less_one);
                    right = model.offset(less_one, 1);
                }
                model.binary(op, left, right)
            }
            _ => model.fold_operands(expr, |model, operand| self.harmless(model, operand)),
        };
        if model.as_fault(result).is_some() { model.literal(ty, 0) } else { result }
    }

    fn conditional(
        &mut self,
        model: &mut Model,
        test: Expr,
        then: Expr,
        otherwise: Expr,
        question: Question,
    ) -> Expr {
        match (model.as_fault(then), model.as_fault(otherwise)) {
            (Some(_), _) => return self.ask(model, otherwise, question),
            (_, Some(_)) => return self.ask(model, then, question),
            _ => {}
        }
        let test = self.is(model, test, true);
        if self.has_conditional {
            let then = self.ask(model, then, question);
            let otherwise = self.ask(model, otherwise, question);
            return model.conditional(test, then, otherwise);
        }
        let (then, otherwise) = (self.harmless(model, then), self.harmless(model, otherwise));
        let negated = model.not(test);
        let then = zero_unless(model, test, then);
        let otherwise = zero_unless(model, negated, otherwise);
        model.binary(BinaryOp::Add, then, otherwise)
    }
}

/// `(test) * value`.
fn zero_unless(model: &mut Model, test: Expr, value: Expr) -> Expr {
    if value == Expr::ZERO {
        return model.literal(Type::INT, 0);
    }
    let factor = model.as_int(test);
    model.binary(BinaryOp::Mul, factor, value)
}
