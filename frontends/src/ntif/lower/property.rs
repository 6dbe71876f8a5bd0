//! Lowers properties, and what only they can say: the control state, and variables inside instances.

use galc_ir::arith::UnaryOp;
use galc_ir::{
    Code, Connective, Diagnostic, Expr, ExprKind, Formula, Instance, Name, Property, PropertyKind,
    Span, Type, deep,
};

use super::{Entities, Instances, Lowerer, Namespace, Place, declare};
use crate::SymbolKind;
use crate::ntif::ast::{self, ExprId, ExprKind as Syntax};
use crate::session::{Checked, Ident, Reported, all};

/// An instance, or one cell of an array of them.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub instance: Instance,
    pub index: Option<Expr>,
    pub scope: usize,
}

impl Lowerer<'_, '_> {
    pub(super) fn properties(&mut self, main: usize) {
        let ast = self.ast;
        let mut names = Namespace::default();
        let intended = ast
            .mains
            .first()
            .and_then(|name| self.automata.get(&name.name))
            .map_or(ast.automata.len() - 1, |entry| entry.0);
        // Under `--main`, they may have been written for another automaton.
        for property in ast
            .properties
            .iter()
            .filter(|own| {
                self.session.main.is_none()
                    || self.main == intended
                    || self.session.is_added(own.span)
            })
            .collect::<Vec<_>>()
        {
            self.session.define(SymbolKind::Property, property.name.span, property.span, None);
            let _ = declare(&mut names, property.name, (), &self.model, self.session);
            let formula =
                self.at(Place { scope: main, is_property: true, ..Place::default() }, |this| {
                    match property.kind {
                        PropertyKind::Bounds => {
                            this.expect(property.formula, Type::INT).map(Formula::Atom)
                        }
                        logic => this.formula(property.formula, logic),
                    }
                });
            self.model.properties.extend(formula.map(|formula| Property {
                name: property.name.name,
                kind: property.kind,
                formula,
                span: property.name.span,
            }));
        }
    }

    fn formula(&mut self, id: ExprId, logic: PropertyKind) -> Checked<Formula> {
        let (connective, operands) = match self.ast.exprs[id].kind {
            Syntax::Unary(UnaryOp::Not, ref operand) => {
                (Connective::Not, std::slice::from_ref(operand))
            }
            Syntax::Junction(connective, ref operands) => (connective, &operands[..]),
            Syntax::Apply(name, ref operands)
                if let Some(connective) = Connective::named(&self.model[name.name], logic) =>
            {
                let what = format!("`{}`", &self.model[name.name]);
                self.require_count(
                    name.span,
                    &what,
                    "argument",
                    if connective.is_unary() { 1 } else { 2 },
                    operands.len(),
                )?;
                (connective, &operands[..])
            }
            _ => return self.expect(id, Type::BOOL).map(Formula::Atom),
        };
        let operands = all(operands.iter().map(|&operand| deep(|| self.formula(operand, logic))))?;
        Ok(self.model.formula(connective, operands))
    }

    /// What to say of a name that a property cannot use, although it has a meaning elsewhere.
    pub(super) fn misuse_in_property(&self, name: Name) -> Option<String> {
        let word = &self.model[name];
        Some(match [PropertyKind::Ltl, PropertyKind::Ctl].map(|logic| Connective::named(word, logic).is_some()) {
            [true, true] => format!("only `ltl` and `ctl` properties have `{word}`; between conditions, write `not a or b` or `a = b`"),
            [true, false] => format!("`{word} (…)` stands only in an `ltl` property, outside any comparison"),
            [false, true] => format!("`{word} (…)` stands only in a `ctl` property, outside any comparison"),
            _ if word == "state" => "test a control state with `at S`, or in an instance with `p.at S`".into(),
            _ if self.model.gates.values().any(|gate| gate.name == name) => {
                "a property speaks of states, not of gates; test the state that this gate leads to".into()
            }
            _ => return None,
        })
    }

    /// `at S`, `instance.name` or `instance.at S`.
    pub(super) fn observation(&mut self, node: &ast::Expr) -> Checked<Expr> {
        if !self.here.is_property {
            let error = Diagnostic::error(
                Code::Unsupported,
                node.span,
                "only a property can test the control state or look into an instance",
            );
            return Err(self.session.report(error));
        }
        let (path, name, is_state) = match node.kind {
            Syntax::Member(instance, name, is_state) => (self.target(instance)?, name, is_state),
            Syntax::At(name) => (Vec::new(), name, true),
            _ => return Err(Reported),
        };
        let scope = path.last().map_or(self.here.scope, |target| target.scope);
        let mut kind = match is_state {
            true => ExprKind::At(self.look_up("state", name, |this| &this.scopes[scope].states)?),
            false => ExprKind::Var(
                self.look_up("variable", name, |this| &this.scopes[scope].variables)??,
            ),
        };
        for target in path.iter().rev() {
            if let Some(((len, _), index)) = self.model[target.instance].len.zip(target.index) {
                self.cell_position(index, len as usize, node.span)?;
            }
            kind = ExprKind::Member(target.instance, target.index, self.model.expr(kind));
        }
        Ok(self.model.expr(kind))
    }

    /// Whether what stands before a `.` is meant as an instance, and not as a value with fields.
    pub(super) fn names_instance(&self, id: ExprId) -> bool {
        let is_value = |name| {
            self.here.locals.iter().any(|local| local.0 == name)
                || self.scope().variables.contains_key(&name)
                || self.values.contains_key(&name)
        };
        match self.ast.exprs[id].kind {
            Syntax::Index(base, _) => deep(|| self.names_instance(base)),
            Syntax::Name(name) if is_value(name) => {
                self.here.is_property && self.scope_of(id).is_some()
            }
            Syntax::Name(_) => self.here.is_property || self.scope_of(id).is_some(),
            Syntax::Member(outer, name, false) => {
                let is_variable =
                    |scope: usize| self.scopes[scope].variables.contains_key(&name.name);
                self.scope_of(id).is_some()
                    || deep(|| self.names_instance(outer))
                        && !self.scope_of(outer).is_some_and(is_variable)
            }
            _ => false,
        }
    }

    /// The scope of the instance that `id` names, if it names one.
    fn scope_of(&self, id: ExprId) -> Option<usize> {
        let (outer, name) = match self.ast.exprs[id].kind {
            Syntax::Index(base, _) => return deep(|| self.scope_of(base)),
            Syntax::Name(name) => (self.here.scope, name),
            Syntax::Member(outer, name, false) => (deep(|| self.scope_of(outer))?, name.name),
            _ => return None,
        };
        Some(self.scopes[outer].instances.get(&name)?.0.ok()?.scope)
    }

    /// The value of `index`, which must be a constant within an array of `len` instances.
    fn cell_position(&mut self, index: Expr, len: usize, span: Span) -> Checked<usize> {
        let value = self.model.info(index).estimate.as_constant().filter(|_| self.is_closed(index));
        value
            .and_then(|value| usize::try_from(value).ok())
            .filter(|&position| position < len)
            .ok_or_else(|| {
                let error = Diagnostic::error(Code::UndefinedName, span, "this names no instance");
                self.session.report(error.label("the index must be a constant within the array"))
            })
    }

    /// The instance that `id` names, after the instances that lead to it.
    pub(super) fn target(&mut self, id: ExprId) -> Checked<Vec<Target>> {
        let (base, index) = match self.ast.exprs[id].kind {
            Syntax::Index(base, index) => (&self.ast.exprs[base], Some(index)),
            _ => (&self.ast.exprs[id], None),
        };
        let mismatch = |message: &str| Diagnostic::error(Code::TypeMismatch, base.span, message);
        let (mut path, name) = match base.kind {
            Syntax::Name(name) => (Vec::new(), Ident { name, span: base.span }),
            Syntax::Member(outer, name, false) => (deep(|| self.target(outer))?, name),
            _ => return Err(self.session.report(mismatch("expected an instance"))),
        };
        let outer = path.last().map_or(self.here.scope, |outer| outer.scope);
        let Instances { scope, entities } =
            self.look_up("instance", name, |this| &this.scopes[outer].instances)??;
        let is_array =
            !matches!(entities, Entities::One(instance) if self.model[instance].len.is_none());
        if is_array != index.is_some() {
            return Err(self.session.report(mismatch(match is_array {
                true => "this is an array of instances, but it has no index",
                false => "this is one instance, but it has an index",
            })));
        }
        let index = index.map(|index| self.expect(index, Type::INT)).transpose()?;
        let (instance, scope) = match entities {
            Entities::One(instance) => (instance, scope),
            Entities::Cells(list) => {
                let len = self.cells[list].len();
                let position =
                    self.cell_position(index.ok_or(Reported)?, len, self.ast.exprs[id].span)?;
                self.cells[list][position]
            }
        };
        path.push(Target { instance, index, scope });
        Ok(path)
    }
}
