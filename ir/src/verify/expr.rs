//! The types of expressions and patterns, and the scope of what they read.

use rustc_hash::FxHashSet;

use super::{Verdict, Verifier};
use crate::arith::{BinaryOp, UnaryOp};
use crate::*;

impl Verifier<'_> {
    /// Checks the type of `expr`, and that what it reads is in scope.
    pub(super) fn expr(&mut self, expr: Expr, expected: Type) -> Verdict {
        self.typed(expr, expected)?;
        let model = self.model;
        let mut read = Vec::new();
        let mut inner = FxHashSet::default();
        model.each_subexpr(expr, Reads::STATE | Reads::LOCAL, |part| match &model[part] {
            ExprKind::Var(var) => read.push(*var),
            ExprKind::Case(case) => {
                inner.extend(case.arms.iter().flat_map(|arm| arm.pattern.variables()))
            }
            ExprKind::Member(.., member) => {
                model.each_var(*member, Reads::STATE, |var| _ = inner.insert(var))
            }
            _ => {}
        });
        read.into_iter().filter(|var| !inner.contains(var)).try_for_each(|var| self.in_scope(var))
    }

    pub(super) fn typed(&mut self, expr: Expr, expected: Type) -> Verdict {
        if self.typed.insert(expr) {
            deep(|| self.operands(expr))?;
        }
        self.agree(self.model.type_of(expr), expected)
    }

    fn all_typed(&mut self, exprs: &[Expr], types: impl ExactSizeIterator<Item = Type>) -> Verdict {
        self.require(
            exprs.len() == types.len(),
            Code::TypeMismatch,
            "the number of values is wrong",
        )?;
        exprs.iter().zip(types).try_for_each(|(&expr, ty)| self.typed(expr, ty))
    }

    fn operands(&mut self, expr: Expr) -> Verdict {
        let model = self.model;
        let (own, of) = (model.type_of(expr), |operand| model.type_of(operand));
        let array = |ty| {
            model.as_array(ty).ok_or_else(|| {
                Diagnostic::error(Code::TypeMismatch, self.span, "expected an array")
            })
        };
        match model[expr] {
            ExprKind::Bool(_)
            | ExprKind::Int(_)
            | ExprKind::Var(_)
            | ExprKind::At(_)
            | ExprKind::Fault(..) => Ok(()),
            ExprKind::Unary(UnaryOp::Not, operand) => self.typed(operand, Type::BOOL),
            ExprKind::Unary(_, operand)
            | ExprKind::Within(operand, ..)
            | ExprKind::Field(operand, _) => self.typed(operand, Type::INT),
            ExprKind::Binary(op, left, right) => {
                let ty =
                    if matches!(op, BinaryOp::Eq | BinaryOp::Ne) { of(left) } else { Type::INT };
                self.all_typed(&[left, right], [ty; 2].into_iter())
            }
            ExprKind::And(ref all) | ExprKind::Or(ref all) | ExprKind::Intern(ref all) => {
                all.iter().try_for_each(|&operand| self.typed(operand, own))
            }
            ExprKind::If(condition, then, otherwise) => {
                self.all_typed(&[condition, then, otherwise], [Type::BOOL, own, own].into_iter())
            }
            ExprKind::Index(base, index) => {
                array(of(base))?;
                self.all_typed(&[base, index], [of(base), Type::INT].into_iter())
            }
            ExprKind::Array(ty, ref cells) => {
                let (indices, element) = array(ty)?;
                self.all_typed(cells, std::iter::repeat_n(element, indices.len() as usize))
            }
            ExprKind::Fill(ty, cell) => self.typed(cell, array(ty)?.1),
            ExprKind::Construct(constructor, ref fields) => {
                self.all_typed(fields, model[constructor].fields.iter().copied())
            }
            ExprKind::Call(function, ref all) => {
                self.all_typed(all, model[function].parameters.iter().map(|&p| model[p].ty))
            }
            ExprKind::Member(_, index, inner) => {
                index.map_or(Ok(()), |index| self.typed(index, Type::INT))?;
                self.typed(inner, own)
            }
            ExprKind::Case(ref case) => {
                self.typed(case.subject, of(case.subject))?;
                case.arms.iter().try_for_each(|arm| {
                    self.pattern(&arm.pattern, Some(of(case.subject)))?;
                    self.typed(arm.body, own)
                })
            }
        }
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern, ty: Option<Type>) -> Verdict {
        let model = self.model;
        let agree = |this: &Self, own| ty.map_or(Ok(()), |ty| this.agree(own, ty));
        deep(|| match pattern.kind {
            PatternKind::Any(own) => agree(self, own),
            PatternKind::Bind(var) => agree(self, model[var].ty),
            PatternKind::Literal(value) => agree(self, model.type_of(value)),
            PatternKind::Where(ref inner, condition) => {
                self.pattern(inner, ty).and(self.typed(condition, Type::BOOL))
            }
            PatternKind::Construct(constructor, ref parts) => {
                let data = &model[constructor];
                let fits = ty.is_none_or(|ty| model.shape(ty) == TypeKind::Data(data.datatype));
                self.require(
                    fits && parts.len() == data.fields.len(),
                    Code::TypeMismatch,
                    "a pattern does not fit its value",
                )?;
                parts
                    .iter()
                    .zip(&data.fields)
                    .try_for_each(|(part, &field)| self.pattern(part, Some(field)))
            }
        })
    }
}
