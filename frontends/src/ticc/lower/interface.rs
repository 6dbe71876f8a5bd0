//! Records what a module shows to others, so that an output of it can still be composed.

use galc_ir::{Contract, Expr, GateKind, Input, Interface, Link, Openness, Reads, Role, Span, Var};

use super::Lowerer;
use super::expr::{Next, Values};
use super::relation::Move;
use crate::ticc::ast::{self, ExprId};

/// What does not fit a contract, and why.
type Misfit = (Span, &'static str);

impl Lowerer<'_, '_> {
    pub(super) fn interface(&mut self) -> Interface {
        let globals = self.globals();
        let rules = || self.modules.iter().flat_map(|module| &module.own.rules);
        let outputs = rules().filter(|rule| rule.kind == GateKind::Output);
        let outputs = outputs.map(|rule| rule.name.name).collect();
        let has_inputs = rules().any(|rule| rule.kind == GateKind::Input);
        let openness = match self.modules {
            _ if globals.is_empty() && !has_inputs => Openness::Closed,
            [only] => match self.contract(only, &globals) {
                Ok(contract) => Openness::Open(contract),
                Err((span, reason)) => Openness::Lost(span, reason),
            },
            all if all.len() == self.ast.modules.len() => Openness::Closed,
            some => Openness::Lost(some[0].name.span, "this is merged into a product"),
        };
        let global_names = self.ast.global.variables.iter().map(|own| own.name.name).collect();
        Interface { globals, global_names, outputs, openness }
    }

    fn contract(&mut self, module: &ast::Module, globals: &[Var]) -> Result<Contract, Misfit> {
        if let Some(&(_, set)) = self.transient.first() {
            return Err((self.ast.exprs[set].span, "the moves into these states lose their names"));
        }
        let own = &module.own;
        let mut primed = Vec::new();
        let mut announced = Move::default();
        for &global in globals {
            let galc_ir::VarData { name, ty, span, .. } = self.model[global];
            let next = self.model.add_var(name, ty, Role::Local, span);
            announced.values.next.insert(global, Next::Value(self.model.read(next)));
            primed.push((next, global));
        }
        let mut inputs = Vec::new();
        for rule in own.rules.iter().filter(|rule| rule.kind == GateKind::Input) {
            let ast::Rule { name, links, .. } = rule;
            if &self.model[name.name] == Interface::ENVIRONMENT && !own.stateless.is_empty() {
                return Err((name.span, "the input for `stateless` has this name too"));
            }
            let links = links.iter().map(|link| self.link(link, announced.clone()));
            inputs.push(Input {
                name: name.name,
                span: name.span,
                links: links.collect::<Result<_, _>>()?,
            });
        }
        Ok(Contract {
            stateless: own.stateless.iter().map(|name| self.var(0, name.name)).collect(),
            input_invariant: self.conjunction(&own.input_invariant)?,
            output_invariant: self.conjunction(&own.output_invariant)?,
            inputs,
            primed,
        })
    }

    fn link(&mut self, link: &ast::Link, mut solved: Move) -> Result<Link, Misfit> {
        let guard = self.conjunction(&[link.guard])?;
        let mut updates = Vec::new();
        for &(name, source) in &link.updates {
            let var = self.var(0, name.name);
            let value = self.side((0, source), &solved.values, &mut solved.tests);
            solved.values.next.insert(var, Next::Value(value));
            updates.push((var, self.plain(value, source)?));
        }
        Ok(Link { guard, updates })
    }

    fn conjunction(&mut self, sources: &[ExprId]) -> Result<Expr, Misfit> {
        let mut conditions = Vec::new();
        for &source in sources {
            let condition = self.expr((0, source), &Values::default());
            conditions.push(self.plain(condition, source)?);
        }
        Ok(self.model.and(conditions))
    }

    /// `value`, if it can be written as it is: no pass brings a contract into shape.
    fn plain(&self, value: Expr, source: ExprId) -> Result<Expr, Misfit> {
        let (model, span) = (&self.model, self.ast.exprs[source].span);
        let mut reads_array = model.reads(value, Reads::STRUCTURE);
        model.each_var(value, Reads::STATE | Reads::LOCAL, |var| {
            reads_array |= !model.is_scalar(model[var].ty);
        });
        if reads_array {
            return Err((span, "this reads an array"));
        }
        if model.may_fault(value) {
            return Err((span, "this may be undefined"));
        }
        Ok(value)
    }
}
