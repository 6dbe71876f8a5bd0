//! Properties in GAL or NTIF about a model in another language.

use galc_ir::arith::BinaryOp;
use galc_ir::{Code, Connective, Diagnostic, Expr, Names, PropertyKind, SourceFile, Span, deep};

use super::scope::{Meaning, Operand, Path, Scope};
use crate::session::{Checked, Reported, Tree, all, parse_properties};
use crate::{gal, ntif};

struct Reader<'a, 'c, 's, T> {
    tree: T,
    names: Names,
    scope: &'a mut Scope<'c, 's>,
}

impl<'a, 'c, 's, T: Tree + Default> Reader<'a, 'c, 's, T> {
    fn new(file: &SourceFile, scope: &'a mut Scope<'c, 's>) -> Self {
        let (mut tree, mut names) = (T::default(), Names::default());
        parse_properties(&mut tree, file, &mut names, scope.session);
        Reader { tree, names, scope }
    }

    fn unsupported(&mut self, span: Span) -> Reported {
        let error = Diagnostic::error(
            Code::Unsupported,
            span,
            "this needs a model in the language of this file",
        );
        self.scope
            .session
            .report(error.help("keep to variables, states, operators and connectives"))
    }
}

pub(super) fn read_gal(file: &SourceFile, scope: &mut Scope) {
    let mut reader = Reader::<gal::ast::Ast>::new(file, scope);
    if let Some(span) = reader.tree.globals.first().map(|declaration| declaration.span) {
        reader.unsupported(span);
    }
    for property in std::mem::take(&mut reader.tree.properties) {
        let body = reader.operand(property.formula, property.kind);
        let _ = body.and_then(|body| {
            reader.scope.add(
                &reader.names[property.name.name],
                property.name.span,
                property.kind,
                body,
            )
        });
    }
}

pub(super) fn read_ntif(file: &SourceFile, scope: &mut Scope) {
    let mut reader = Reader::<ntif::ast::Ast>::new(file, scope);
    for property in std::mem::take(&mut reader.tree.properties) {
        let body = reader.operand(property.formula, property.kind);
        let _ = body.and_then(|body| {
            reader.scope.add(
                &reader.names[property.name.name],
                property.name.span,
                property.kind,
                body,
            )
        });
    }
}

impl Reader<'_, '_, '_, gal::ast::Ast> {
    fn operand(&mut self, id: gal::ast::ExprId, logic: PropertyKind) -> Checked<Operand> {
        use gal::ast::ExprKind::*;
        let gal::ast::Expr { kind, span } = self.tree.exprs[id];
        let mut operand = |id| deep(|| self.operand(id, logic));
        let meaning = match kind {
            Parenthesized(inner) => operand(inner)?.0,
            Int(value) => Meaning::Value(self.scope.model.int(value)),
            Bool(value) => Meaning::Value(Expr::bool(value)),
            Name(name) | Parameter(name) => {
                self.scope.name(&Path::new(), &self.names[name], span)?.0
            }
            Index(array, index) => {
                let (array, index) = (operand(array), operand(index));
                self.scope.index(array?, index?)?
            }
            Member(outer, member) => match (operand(outer)?, self.tree.exprs[member]) {
                (outer, gal::ast::Expr { kind: Name(name), span }) => {
                    self.scope.member(outer, &self.names[name], span)?.0
                }
                _ => return Err(self.unsupported(span)),
            },
            Unary(op, inner) => operand(inner).and_then(|inner| self.scope.unary(op, inner))?,
            Binary(op, left, right) => {
                let (left, right) = (operand(left), operand(right));
                self.scope.binary(op, left?, right?)?
            }
            Logic(Connective::Until, ..) if logic != PropertyKind::Ltl => {
                return Err(self.scope.error(
                    Code::Syntax,
                    span,
                    "in CTL, `U` needs `A` or `E` before it",
                ));
            }
            Logic(connective, mut left, right) => {
                let mut operands = Vec::from_iter((!connective.is_unary()).then_some(right));
                while let Logic(same @ (Connective::And | Connective::Or), earlier, own) =
                    self.tree.exprs[left].kind
                    && same == connective
                {
                    operands.push(own);
                    left = earlier;
                }
                let operands = all([left]
                    .iter()
                    .chain(operands.iter().rev())
                    .map(|&id| deep(|| self.operand(id, logic))))?;
                self.scope.apply(connective, operands)?
            }
        };
        Ok((meaning, span))
    }
}

impl Reader<'_, '_, '_, ntif::ast::Ast> {
    fn operands(
        &mut self,
        ids: Vec<ntif::ast::ExprId>,
        logic: PropertyKind,
    ) -> Checked<Vec<Operand>> {
        all(ids.into_iter().map(|id| deep(|| self.operand(id, logic))))
    }

    fn pair(
        &mut self,
        ids: [ntif::ast::ExprId; 2],
        logic: PropertyKind,
    ) -> Checked<(Operand, Operand)> {
        let [left, right] = ids.map(|id| deep(|| self.operand(id, logic)));
        Ok((left?, right?))
    }

    fn operand(&mut self, id: ntif::ast::ExprId, logic: PropertyKind) -> Checked<Operand> {
        use ntif::ast::ExprKind::*;
        let span = self.tree.exprs[id].span;
        let meaning = match self.tree.exprs[id].kind {
            Int(value) => Meaning::Value(self.scope.model.int(value)),
            Bool(value) => Meaning::Value(Expr::bool(value)),
            Name(name) => self.scope.name(&Path::new(), &self.names[name], span)?.0,
            At(state) => self.scope.name(&Path::new(), &self.names[state.name], state.span)?.0,
            Index(array, index) => self
                .pair([array, index], logic)
                .and_then(|(array, index)| self.scope.index(array, index))?,
            Member(outer, name, _) => {
                let outer = deep(|| self.operand(outer, logic))?;
                self.scope.member(outer, &self.names[name.name], name.span)?.0
            }
            Unary(op, inner) => {
                deep(|| self.operand(inner, logic)).and_then(|inner| self.scope.unary(op, inner))?
            }
            Binary(op, left, right) => self
                .pair([left, right], logic)
                .and_then(|(left, right)| self.scope.binary(op, left, right))?,
            Junction(connective, ref ids) => self
                .operands(ids.clone(), logic)
                .and_then(|operands| self.scope.apply(connective, operands))?,
            Apply(name, ref ids) => {
                match (Connective::named(&self.names[name.name], logic), &ids[..]) {
                    (Some(connective), _)
                        if ids.len() == 2 - usize::from(connective.is_unary()) =>
                    {
                        self.operands(ids.clone(), logic)
                            .and_then(|operands| self.scope.apply(connective, operands))?
                    }
                    (None, &[left, right])
                        if let Some(op) = BinaryOp::of_function(&self.names[name.name]) =>
                    {
                        self.pair([left, right], logic)
                            .and_then(|(left, right)| self.scope.binary(op, left, right))?
                    }
                    _ => return Err(self.unsupported(span)),
                }
            }
            Array(_) | If(..) | Case(..) => return Err(self.unsupported(span)),
        };
        Ok((meaning, span))
    }
}
