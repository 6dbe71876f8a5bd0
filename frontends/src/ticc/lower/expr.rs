//! Lowers expressions, given what each variable and each primed variable stands for.

use galc_ir::arith::{BinaryOp, Cause};
use galc_ir::{Code, Diagnostic, Expr, ExprKind, Interval, Var, deep};
use rustc_hash::FxHashMap;

use super::{Lowerer, Scoped};
use crate::ticc::ast::ExprKind as Syntax;

/// What variables stand for. One that is in neither map stands for itself.
#[derive(Clone, Default)]
pub(super) struct Values {
    pub now: FxHashMap<Var, Expr>,
    pub next: FxHashMap<Var, Next>,
}

#[derive(Clone)]
pub(super) enum Next {
    Value(Expr),
    /// The old array, with these cells replaced from left to right.
    Cells(Vec<(Expr, Expr)>),
}

impl Lowerer<'_, '_> {
    pub(super) fn expr(&mut self, expr: Scoped, values: &Values) -> Expr {
        self.lower(expr, values, false, &mut Vec::new())
    }

    /// The value in the next state of an expression without primes.
    pub(super) fn in_next_state(&mut self, expr: Scoped, values: &Values) -> Expr {
        self.lower(expr, values, true, &mut Vec::new())
    }

    /// An integer or a condition. In Ticc, `tests` gains that nothing in an integer is negative that may not be.
    pub(super) fn side(&mut self, expr: Scoped, values: &Values, tests: &mut Vec<Expr>) -> Expr {
        self.natural(expr, values, false, tests)
    }

    fn natural(
        &mut self,
        expr: Scoped,
        values: &Values,
        is_next: bool,
        tests: &mut Vec<Expr>,
    ) -> Expr {
        let value = self.lower(expr, values, is_next, tests);
        if !self.ast.is_extended && self.model.is_int(self.model.type_of(value)) {
            if self.model.range(value) == Interval::FULL {
                self.session.report(Diagnostic::error(
                    Code::Limit,
                    self.ast.exprs[expr.1].span,
                    "this sum can pass 32 bits",
                ));
            }
            tests.push(self.model.with_literal(BinaryOp::Ge, value, 0));
        }
        value
    }

    fn next_value(&mut self, var: Var, values: &Values) -> Expr {
        let old = self.model.read(var);
        match values.next.get(&var) {
            None => old,
            Some(Next::Value(value)) => *value,
            Some(Next::Cells(cells)) => self.updated(old, cells),
        }
    }

    /// `array` with `cells` replaced, cell by cell.
    fn updated(&mut self, array: Expr, cells: &[(Expr, Expr)]) -> Expr {
        /// Writing out a longer array is no way to compare or read it.
        const LONGEST: u64 = 1 << 12;
        let ty = self.model.type_of(array);
        let indices = self.model.as_array(ty).map_or(Interval::EMPTY, |shape| shape.0);
        if indices.len() > LONGEST {
            let message = format!(
                "an updated array of more than {LONGEST} cells can only be assigned, as in `a' = a[i := v]`"
            );
            let declared = self.model.root(array).map(|var| self.model[var].span);
            let span = declared.unwrap_or(self.modules[0].name.span);
            self.session.report(Diagnostic::error(Code::Limit, span, message));
            return array;
        }
        let checked: Vec<_> = cells
            .iter()
            .map(|&(index, value)| (self.model.within(index, indices, Cause::Index), value))
            .collect();
        let cell = |at: i32| {
            let old = self.model.cell_at(array, at);
            checked.iter().fold(old, |old, &(index, new)| {
                let is_here = self.model.with_literal(BinaryOp::Eq, index, at);
                self.model.conditional(is_here, new, old)
            })
        };
        let cells = indices.values().map(cell).collect();
        self.model.expr(ExprKind::Array(ty, cells))
    }

    fn lower(
        &mut self,
        (module, id): Scoped,
        values: &Values,
        is_next: bool,
        tests: &mut Vec<Expr>,
    ) -> Expr {
        let ast = self.ast;
        let mut operand =
            |this: &mut Self, id| deep(|| this.lower((module, id), values, is_next, tests));
        let kind = match ast.exprs[id].kind {
            Syntax::Int(value) => ExprKind::Int(value),
            Syntax::Bool(value) => ExprKind::Bool(value),
            Syntax::Nondet(_) => ExprKind::Bool(true),
            Syntax::Name(name) if !is_next => {
                return values
                    .now
                    .get(&self.var(module, name))
                    .copied()
                    .unwrap_or_else(|| self.model.read(self.var(module, name)));
            }
            Syntax::Name(name) | Syntax::Primed(name) => {
                return self.next_value(self.var(module, name), values);
            }
            Syntax::Unary(op, inner) => ExprKind::Unary(op, operand(self, inner)),
            Syntax::Binary(op, left, right) if op.is_comparison() => {
                let mut tests = Vec::new();
                let [left, right] = [left, right]
                    .map(|side| deep(|| self.natural((module, side), values, is_next, &mut tests)));
                let is_scalar = self.model.is_scalar(self.model.type_of(left));
                tests.push(if is_scalar {
                    self.model.binary(op, left, right)
                } else {
                    self.model.expr(ExprKind::Binary(op, left, right))
                });
                return self.model.and(tests);
            }
            Syntax::Binary(BinaryOp::Rem, left, right) => {
                let right = operand(self, right);
                ExprKind::Binary(
                    BinaryOp::Rem,
                    deep(|| self.natural((module, left), values, is_next, tests)),
                    right,
                )
            }
            Syntax::Binary(op, left, right) => {
                ExprKind::Binary(op, operand(self, left), operand(self, right))
            }
            Syntax::And(ref all) => {
                ExprKind::And(all.iter().map(|&part| operand(self, part)).collect())
            }
            Syntax::Or(ref all) => {
                ExprKind::Or(all.iter().map(|&part| operand(self, part)).collect())
            }
            Syntax::Conditional(condition, then, otherwise) => ExprKind::If(
                operand(self, condition),
                operand(self, then),
                operand(self, otherwise),
            ),
            Syntax::Index(array, index) => {
                ExprKind::Index(operand(self, array), operand(self, index))
            }
            Syntax::Array(ref cells) => {
                let cells: std::sync::Arc<[Expr]> =
                    cells.iter().map(|&cell| operand(self, cell)).collect();
                ExprKind::Array(
                    self.model.array_type(cells.len() as i32, self.model.type_of(cells[0])),
                    cells,
                )
            }
            Syntax::Update(array, ref cells) => {
                let array = operand(self, array);
                let cells: Vec<_> = cells
                    .iter()
                    .map(|cell| (operand(self, cell.0), operand(self, cell.1)))
                    .collect();
                return self.updated(array, &cells);
            }
        };
        self.model.fold(kind)
    }
}
