//! Lowers properties, which speak of the main type.

use galc_ir::{Code, Connective, Diagnostic, Formula, Property, PropertyKind, Reads, deep};
use rustc_hash::FxHashMap;

use super::{GLOBAL, Lowerer, ScopeId};
use crate::SymbolKind;
use crate::gal::ast::{self, ExprId, ExprKind as Syntax, Namespace};
use crate::session::{Checked, all, declared_twice};

impl Lowerer<'_, '_> {
    pub(super) fn properties(&mut self, main: ScopeId) {
        let ast = self.ast;
        if self.session.main.is_some()
            && self.main
                != ast
                    .mains
                    .first()
                    .and_then(|name| self.types.get(&name.name).copied())
                    .unwrap_or(ast.types.len() - 1)
        {
            // They were written for another type.
            return;
        }
        self.scope = main;
        for declaration in
            ast.globals.iter().filter(|declaration| declaration.namespace == Namespace::Values)
        {
            let _ = self.resolve(GLOBAL, Namespace::Values, declaration.name);
        }
        for property in ast.properties.iter().filter(|property| property.kind == PropertyKind::Atom)
        {
            if let Ok(atom) = self.condition(property.formula) {
                self.atoms.insert(property.name.name, (atom, property.name.span));
            }
        }
        let mut names = FxHashMap::default();
        for property in &ast.properties {
            let mut name = property.name.name;
            self.session.define(SymbolKind::Property, property.name.span, property.span, None);
            let (first, count) = names.entry(name).or_insert((property.name.span, 0));
            *count += 1;
            if *count > 1 {
                let renamed = format!("{}_{count}", &self.model[name]);
                let warning = declared_twice(
                    Diagnostic::warning(Code::DuplicateName, property.name.span, ""),
                    &self.model[name],
                    *first,
                );
                self.session.report(warning.note(format!("results call this one `{renamed}`")));
                name = self.model.names.intern(&renamed);
            }
            if let Ok(formula) = self.property_formula(property) {
                self.model.properties.push(Property {
                    name,
                    kind: property.kind,
                    formula,
                    span: property.name.span,
                });
            }
        }
    }

    fn property_formula(&mut self, property: &ast::Property) -> Checked<Formula> {
        let formula = match property.kind {
            PropertyKind::Ctl | PropertyKind::Ltl => {
                return self.formula(property.formula, property.kind);
            }
            PropertyKind::Bounds => self.integer(property.formula)?,
            _ => self.condition(property.formula)?,
        };
        if !self.model.reads(formula, Reads::STATE) {
            let warning = Diagnostic::warning(
                Code::Unused,
                self.ast.exprs[property.formula].span,
                "this property names no variable",
            );
            self.session.report(warning.label("it has the same value in every state"));
        }
        Ok(Formula::Atom(formula))
    }

    fn formula(&mut self, id: ExprId, logic: PropertyKind) -> Checked<Formula> {
        match self.ast.exprs[id].kind {
            Syntax::Parenthesized(inner) => deep(|| self.formula(inner, logic)),
            Syntax::Logic(connective, left, right)
                if connective != Connective::Until || logic == PropertyKind::Ltl =>
            {
                let operands = match connective {
                    Connective::And | Connective::Or => {
                        self.chain(connective, left, right).into_vec()
                    }
                    _ if connective.is_unary() => vec![left],
                    _ => vec![left, right],
                };
                let operands =
                    all(operands.into_iter().map(|operand| deep(|| self.formula(operand, logic))))?;
                Ok(self.model.formula(connective, operands))
            }
            _ => self.condition(id).map(Formula::Atom),
        }
    }
}
