//! Lowers instances: what those of automata and those of networks have in common.

use galc_ir::interp::Value;
use galc_ir::{Code, Diagnostic, Expr, Instance, InstanceData, Name, Role, Span, Type};

use super::{Instances, Lowerer, Namespace, declare};
use crate::SymbolKind;
use crate::ntif::ast::{self, ExprId};
use crate::session::{Checked, Ident, Reported, all};

/// The automaton that an instance names.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub position: usize,
    /// Its scope under its default parameter values.
    pub scope: usize,
}

impl Lowerer<'_, '_> {
    pub(super) fn declare_instance(
        &mut self,
        instance: &ast::Instance,
        meaning: Checked<Instances>,
        extent: Span,
    ) -> Checked<()> {
        self.session.define(SymbolKind::Instance, instance.name.span, instance.span, Some(extent));
        let instances = &mut self.scopes[self.here.scope].instances;
        declare(instances, instance.name, meaning, &self.model, self.session)
    }

    pub(super) fn named_automaton(&mut self, name: Ident) -> Checked<Named> {
        let position = self.look_up("automaton", name, |this| &this.automata)?;
        Ok(Named { position, scope: self.specialize(position, Vec::new(), name.span)? })
    }

    /// Gives `lower` each argument of `instance`, with the type of its parameter.
    pub(super) fn instance_arguments<T>(
        &mut self,
        instance: &ast::Instance,
        automaton: Named,
        mut lower: impl FnMut(&mut Self, ExprId, Type) -> Checked<T>,
    ) -> Checked<Vec<(Name, T)>> {
        let mut given = Namespace::default();
        all(instance.arguments.iter().map(|&(name, id)| {
            let var =
                self.look_up("parameter", name, |this| &this.scopes[automaton.scope].variables)??;
            if self.model[var].role == Role::State {
                return Err(self.undefined("parameter", name, Vec::new()));
            }
            declare(&mut given, name, (), &self.model, self.session)?;
            Ok((self.model.names.original(name.name), lower(self, id, self.model[var].ty)?))
        }))
    }

    /// Adds an instance of the copy of `automaton` for these arguments. Gives it with its scope.
    pub(super) fn add_instance(
        &mut self,
        name: Ident,
        automaton: Named,
        arguments: Vec<(Name, (Expr, Value))>,
        usage: Span,
    ) -> Checked<(Instance, usize)> {
        let split =
            arguments.into_iter().map(|(name, (expr, value))| ((name, expr), (name, value)));
        let (arguments, mut values): (Vec<_>, Vec<_>) = split.unzip();
        values.sort();
        let scope = self.specialize(automaton.position, values, usage)?;
        let automaton = self.scopes[scope].automaton.ok_or(Reported)?;
        let data =
            InstanceData { name: name.name, automaton, len: None, arguments, span: name.span };
        Ok((self.model.instances.push(data), scope))
    }

    /// An instance inside an automaton.
    pub(super) fn instance(&mut self, instance: &ast::Instance) -> Checked<(Instance, usize)> {
        let automaton = self.named_automaton(instance.automaton)?;
        if instance.index.is_some() {
            return Err(Reported);
        }
        let len = instance.len.map(|id| {
            match self.constant(id, Type::INT, "the length of an array")? {
                (expr, Value::Int(len @ 0..)) => Ok((len, expr)),
                _ => Err(self.session.report(negative_length(self.ast.exprs[id].span))),
            }
        });
        let arguments = self.instance_arguments(instance, automaton, |this, id, ty| {
            this.constant(id, ty, "the value of a parameter")
        });
        let len = len.transpose()?;
        let (lowered, scope) =
            self.add_instance(instance.name, automaton, arguments?, instance.automaton.span)?;
        self.model[lowered].len = len;
        Ok((lowered, scope))
    }

    /// Reports what an automaton has that only a network may have.
    pub(super) fn refuse_network_syntax(&mut self, body: &ast::AutomatonBody) {
        let span = |id: Option<ExprId>| id.map(|id| self.ast.exprs[id].span);
        let of_gate = |gate: &ast::Gate| {
            [
                (gate.hidden, "hidden gates"),
                (span(gate.len), "arrays of gates"),
                (span(gate.among), "`among`"),
            ]
        };
        let of_instance = |instance: &ast::Instance| {
            [
                (instance.index.map(|index| index.span), "an index for its instances"),
                (instance.bindings.first().map(|binding| binding.span), "`with`"),
            ]
        };
        let found =
            body.gates.iter().flat_map(of_gate).chain(body.instances.iter().flat_map(of_instance));
        for (span, what) in found.filter_map(|(span, what)| Some((span?, what))) {
            let error = Diagnostic::error(
                Code::Unsupported,
                span,
                format!("only a network can have {what}"),
            )
            .label("this is in an automaton")
            .help("declare the instances that are to meet, and their gates, in a `network`");
            self.session.report(error);
        }
    }
}

pub(super) fn negative_length(span: Span) -> Box<Diagnostic> {
    Diagnostic::error(Code::OutOfRange, span, "an array cannot have a negative length")
}
