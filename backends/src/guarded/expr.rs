//! Writes the expressions of guarded commands. `&` and `|` share a level, so one never stands bare in the other.

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::*;

use super::Printer;
use crate::infix::{Infix, Level};
use crate::text::Text;

impl<'m> Infix<'m> for Printer<'m> {
    fn model(&self) -> &'m Model {
        self.model
    }

    fn text(&mut self) -> &mut Text {
        &mut self.text
    }

    fn level(&self, expr: Expr) -> Level {
        match self.model[expr] {
            ExprKind::And(_) | ExprKind::Or(_) => Level::And,
            ExprKind::Unary(UnaryOp::Not, _) => Level::Not,
            ExprKind::Unary(UnaryOp::Negate, _) | ExprKind::Int(..0) => Level::Sign,
            // `mod` is looser than a sum, and is put in parentheses wherever it is an operand.
            ExprKind::Binary(BinaryOp::Rem, ..) if self.is_ticc => Level::Bits,
            ExprKind::Binary(op, ..) if op.function().is_none() => Level::of(op),
            _ => Level::Atom,
        }
    }

    fn node(&mut self, expr: Expr) {
        match self.model[expr] {
            ExprKind::Bool(value) => self.push(if value { "true" } else { "false" }),
            ExprKind::Int(value) => _ = self.text.int(value),
            ExprKind::Var(var) => {
                _ = self.text.push(self.chosen.get(&var).map_or(&self.variables[var], |own| &own.0))
            }
            ExprKind::Index(array, index) => {
                self.bare(array);
                self.enclosed("[", &[index], "]");
            }
            ExprKind::Unary(UnaryOp::Complement, operand) => {
                self.enclosed("bitnot(", &[operand], ")")
            }
            ExprKind::Unary(op, operand) => {
                self.push(if op == UnaryOp::Not { "~" } else { "-" });
                self.expr(operand, Level::Atom);
            }
            ExprKind::Binary(op, left, right) => match (op, op.function()) {
                (_, Some(function)) => self.enclosed(&format!("{function}("), &[left, right], ")"),
                (BinaryOp::Rem, _) if self.is_ticc => self.binary(op, left, " mod ", right),
                (BinaryOp::Eq, _) => self.binary(op, left, " = ", right),
                _ => self.binary(op, left, op.spelling(), right),
            },
            ExprKind::And(ref all) => self.list(all, " & ", Level::Not),
            ExprKind::Or(ref all) => self.list(all, " | ", Level::Not),
            ExprKind::If(condition, then, otherwise) => {
                self.enclosed("(", &[condition], " ? ");
                self.enclosed("", &[then], " : ");
                self.enclosed("", &[otherwise], ")");
            }
            _ => unreachable!("`unfold` leaves no fault and no function"),
        }
    }
}
