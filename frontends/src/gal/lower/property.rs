//! Lowers properties, which speak of the main type.

use galc_ir::{
    Code, Connective, Diagnostic, Formula, Name, Property, PropertyKind, Reads, Span, deep,
};
use rustc_hash::FxHashMap;

use super::{Entry, Lowerer, Resolution, ScopeId};
use crate::SymbolKind;
use crate::gal::ast::{self, ExprId, ExprKind as Syntax, Namespace};
use crate::session::{Checked, Ident, all, declared_twice};

impl Lowerer<'_, '_> {
    pub(super) fn properties(&mut self, main: ScopeId, file: Span) {
        let ast = self.ast;
        let intended = ast.mains.first().and_then(|name| self.types.get(&name.name).copied());
        // Under `--main`, the model's own may have been written for another type.
        let keeps_own =
            self.session.main.is_none() || self.main == intended.unwrap_or(ast.types.len() - 1);
        if !keeps_own && self.session.properties.is_empty() {
            return;
        }
        self.scope = main;
        if keeps_own {
            self.check_unused_aliases(file);
        }
        self.declare_atoms();
        self.check_ambiguous_operators();
        for (property, name) in ast.properties.iter().zip(self.distinct_names()) {
            if !keeps_own && !self.session.is_added(property.span) {
                continue;
            }
            self.session.define(SymbolKind::Property, property.name.span, property.span, None);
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

    /// The parser has read `G -x` as an operator, since its file has no `G`. An imported one may have.
    fn check_ambiguous_operators(&mut self) {
        for operator in &self.ast.ambiguous_operators {
            let Some(variable) = self.value_declaration(self.scope, operator.name) else {
                continue;
            };
            let declared = variable.name.span;
            let is_escaped =
                self.source(variable.span.before().to(declared.before())).ends_with('^');
            let is_checked = self.ast.properties.iter().any(|own| own.span.contains(operator.span));
            if is_checked && !is_escaped {
                let word = &self.model[operator.name];
                let message = format!("`{word}` can be an operator or a variable here");
                let error = Diagnostic::error(Code::Syntax, operator.span, message)
                    .related(declared, "the variable is declared here")
                    .help(format!(
                        "write `^{word}` for the variable, or `{word} (…)` for the operator"
                    ));
                self.session.report(error);
            }
        }
    }

    /// An atom hides earlier atoms and outer aliases, but no declaration of the main type.
    fn declare_atoms(&mut self) {
        let own = self.ast.types[self.main].span;
        for declaration in self.ast.properties.iter().filter_map(|atom| atom.predicate.as_ref()) {
            let name = declaration.name.name;
            let entries = &mut self.scopes[self.scope].entries;
            let key = (Namespace::Values, name);
            if entries.get(&key).is_none_or(|entry| !own.contains(entry.declaration.span)) {
                entries.insert(key, Entry { declaration, resolution: Resolution::Pending });
                self.last_reads[name] = None;
            }
        }
    }

    /// An alias that stands in `file` outside any type, and that no type uses, is for properties.
    fn check_unused_aliases(&mut self, file: Span) {
        for alias in &self.ast.globals {
            if alias.namespace == Namespace::Values
                && file.contains(alias.span)
                && !self.borrowed.contains(&alias.name.name)
            {
                let _ = self.resolve(self.scope, Namespace::Values, alias.name);
            }
        }
    }

    /// The name of each property in results. A repeated one gets a number.
    fn distinct_names(&mut self) -> Vec<Name> {
        let declared = self.ast.properties.iter().map(|property| property.name);
        // For each name, where it first stands and the last number that it got.
        let mut taken: FxHashMap<_, _> =
            declared.clone().rev().map(|name| (name.name, (name.span, 1))).collect();
        let distinct = |Ident { name, span }| {
            let (first, mut number) = taken[&name];
            if first == span {
                return name;
            }
            let text = self.model[name].to_owned();
            let mut renamed = name;
            while taken.contains_key(&renamed) {
                number += 1;
                renamed = self.model.names.intern(&format!("{text}_{number}"));
            }
            taken.extend([(name, (first, number)), (renamed, (span, 1))]);
            let warning = Diagnostic::warning(Code::DuplicateName, span, "")
                .note(format!("results call this one `{}`", &self.model[renamed]));
            self.session.report(declared_twice(warning, &text, first));
            renamed
        };
        declared.map(distinct).collect()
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
