//! What one node of an expression may evaluate to, given what its operands may.

use super::{Expr, ExprKind, Model};
use crate::Interval;

/// What an expression may evaluate to. For an array, `range` holds every cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Estimate {
    pub range: Interval,
    pub may_fault: bool,
}

impl Estimate {
    pub(crate) fn total(range: Interval) -> Self {
        Estimate { range, may_fault: false }
    }

    fn join(self, other: Estimate) -> Self {
        Estimate {
            range: self.range.hull(other.range),
            may_fault: self.may_fault || other.may_fault,
        }
    }

    pub fn as_constant(self) -> Option<i32> {
        self.range.as_point().filter(|_| !self.may_fault)
    }

    /// Whether the expression is a condition that is always false, and never undefined.
    pub fn is_false(self) -> bool {
        self.as_constant() == Some(0)
    }

    /// The estimate of one node, from those of its operands.
    pub(crate) fn of_node(
        model: &Model,
        kind: &ExprKind,
        mut of: impl FnMut(Expr) -> Estimate,
    ) -> Self {
        let nothing = Estimate::total(Interval::EMPTY);
        match *kind {
            ExprKind::Bool(value) => Estimate::total(Interval::point(value.into())),
            ExprKind::Int(value) => Estimate::total(Interval::point(value)),
            ExprKind::At(_) => Estimate::total(Interval::BOOL),
            ExprKind::Fault(..) => Estimate { range: Interval::EMPTY, may_fault: true },
            ExprKind::Var(var) => Estimate::total(
                model[var].value.map_or(model.values(model[var].ty), Interval::point),
            ),
            ExprKind::Index(array, index) => {
                let indices = model.as_array(model.type_of(array)).map_or(Interval::EMPTY, |a| a.0);
                let (array, index) = (of(array), of(index));
                let may_fault = array.may_fault || index.may_fault || !indices.covers(index.range);
                Estimate { range: array.range, may_fault }
            }
            ExprKind::Unary(op, operand) => {
                let operand = of(operand);
                Estimate { range: operand.range.unary(op), ..operand }
            }
            ExprKind::Binary(op, left, right) => {
                let scalar = model.is_scalar(model.type_of(left));
                let (left, right) = (of(left), of(right));
                let range =
                    if scalar { left.range.binary(op, right.range) } else { Interval::BOOL };
                let may_fault =
                    left.may_fault || right.may_fault || left.range.may_fault(op, right.range);
                Estimate { range, may_fault }
            }
            ExprKind::And(ref all) => Self::of_junction(0, all, of),
            ExprKind::Or(ref all) => Self::of_junction(1, all, of),
            ExprKind::If(condition, then, otherwise) => {
                let condition = of(condition);
                let mut taken = |truth, branch| {
                    if condition.range.contains(truth) { of(branch) } else { nothing }
                };
                taken(1, then)
                    .join(taken(0, otherwise))
                    .join(Estimate { range: Interval::EMPTY, ..condition })
            }
            ExprKind::Within(value, range, _) => {
                let value = of(value);
                let may_fault = value.may_fault || !range.covers(value.range);
                Estimate { range: value.range.meet(range), may_fault }
            }
            ExprKind::Array(_, ref all) => {
                all.iter().fold(nothing, |cells, &cell| cells.join(of(cell)))
            }
            ExprKind::Fill(_, inner) | ExprKind::Member(.., inner) => of(inner),
            ExprKind::Call(function, _) => {
                Estimate { range: model.values(model[function].result), may_fault: true }
            }
            ExprKind::Construct(_, ref all) => {
                Estimate { range: Interval::FULL, may_fault: !all.is_empty() }
            }
            ExprKind::Intern(ref all) => all
                .iter()
                .fold(Estimate::total(Interval::FULL), |handle, &cell| handle.join(of(cell))),
            ExprKind::Field(..) => Estimate { range: Interval::FULL, may_fault: true },
            ExprKind::Case(ref case) => {
                let undefined = Estimate { range: Interval::EMPTY, may_fault: true };
                case.arms.iter().fold(undefined, |all, arm| all.join(of(arm.body)))
            }
        }
    }

    fn of_junction(decisive: i32, operands: &[Expr], mut of: impl FnMut(Expr) -> Estimate) -> Self {
        let mut decided = false;
        let mut neutral = true;
        let mut may_fault = false;
        for &operand in operands {
            let operand = of(operand);
            if operand.as_constant() == Some(decisive) {
                return operand;
            }
            decided |= operand.range.contains(decisive);
            neutral &= operand.range.contains(1 - decisive);
            may_fault |= operand.may_fault;
        }
        let value =
            |possible, value| if possible { Interval::point(value) } else { Interval::EMPTY };
        Estimate { range: value(decided, decisive).hull(value(neutral, 1 - decisive)), may_fault }
    }
}
