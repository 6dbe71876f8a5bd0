//! Lowers actions.

use std::sync::Arc;

use galc_ir::{
    Arm, Call, Choice, Code, Diagnostic, Expr, OnCycle, Origin, Role, Span, Stmt, StmtKind, Type,
    Var, deep,
};

use super::Lowerer;
use super::pattern::Binds;
use crate::ntif::ast::{self, ExprId, Step, StepKind};
use crate::session::{Checked, Ident, Reported, all};

impl Lowerer<'_, '_> {
    pub(super) fn action(&mut self, action: &[Step]) -> Checked<Stmt> {
        let steps = deep(|| all(action.iter().map(|step| self.step(step))))?;
        Ok(match steps[..] {
            [] => Stmt::NULL,
            [only] => only,
            _ => self.model.stmt(StmtKind::Seq(steps.into()), action[0].span),
        })
    }

    fn step(&mut self, step: &Step) -> Checked<Stmt> {
        let kind = match &step.kind {
            StepKind::Broken => return Err(Reported),
            StepKind::Null => StmtKind::Seq([].into()),
            StepKind::Stop => StmtKind::Select([].into()),
            StepKind::Guard(condition) => StmtKind::Guard(self.expect(*condition, Type::BOOL)?),
            StepKind::Choose(locals, condition, body) => {
                let outer = self.here.locals.len();
                let locals = self.formals(locals, step.span);
                let (condition, body) = (self.expect(*condition, Type::BOOL), self.action(body));
                self.here.locals.truncate(outer);
                let choice = |var| Choice { var, domain: self.model[var].ty };
                StmtKind::Choose(locals?.into_iter().map(choice).collect(), condition?, body?)
            }
            StepKind::To(target) => {
                if let Some(around) = self.here.forbids_jumps {
                    let error = Diagnostic::error(
                        Code::Unsupported,
                        step.span,
                        format!("{around} cannot jump"),
                    );
                    return Err(self.session.report(error.help("jump after it")));
                }
                StmtKind::Jump(self.look_up("state", *target, |this| &this.scope().states)?)
            }
            StepKind::Reset(names) => {
                StmtKind::Reset(all(names.iter().map(|&name| self.resettable(name)))?.into())
            }
            StepKind::Assign(places, values) => self.assignment(places, values, step.span)?,
            StepKind::Any(places, types, condition) => {
                self.any(places, types, *condition, step.span)?
            }
            StepKind::Communicate(gate, offers, conditions) => {
                self.communication(*gate, offers, conditions, step.span)?
            }
            StepKind::Select(branches) => {
                StmtKind::Select(all(branches.iter().map(|branch| self.action(branch)))?.into())
            }
            StepKind::Case(subject, arms) => {
                let subject = self.expr(*subject, None);
                let ty = subject.map(|subject| self.model.type_of(subject));
                let arms = all(arms.iter().map(|(pattern, body)| {
                    let pattern = self.pattern(pattern, ty.ok(), Binds::Variables);
                    let body = self.action(body);
                    Ok(Arm { pattern: pattern?, body: body? })
                }));
                StmtKind::Case(subject?, arms?.into())
            }
            StepKind::If(arms, otherwise) => {
                let arms = all(arms.iter().map(|(span, condition, body)| {
                    let condition = self.expect(*condition, Type::BOOL);
                    let body = self.action(body);
                    Ok((*span, condition?, body?))
                }));
                let otherwise = self.action(otherwise);
                return Ok(arms?.into_iter().rfold(otherwise?, |rest, (span, condition, body)| {
                    self.model.stmt(StmtKind::If(condition, body, rest), span)
                }));
            }
            StepKind::While(condition, body) => {
                let condition = self.expect(*condition, Type::BOOL);
                let body = self.action(body);
                StmtKind::While(condition?, body?, OnCycle::Ignore)
            }
            StepKind::For(counter, lo, hi, body) => self.for_loop(*counter, [*lo, *hi], body)?,
            StepKind::Call(instance, action, arguments) => {
                self.call(*instance, *action, arguments)?
            }
            StepKind::Fixpoint(body) => {
                let outer = self.here.forbids_jumps.replace("a `fixpoint`");
                let body = self.action(body);
                self.here.forbids_jumps = outer;
                StmtKind::Fixpoint(body?)
            }
            StepKind::Named(name, body) => {
                StmtKind::Rule(Origin::from(name.name).into(), self.action(body)?)
            }
        };
        Ok(self.model.stmt(kind, step.span))
    }

    /// The variable that a step writes.
    pub(super) fn writable(&mut self, name: Ident) -> Checked<Var> {
        let var = self.variable(name)?;
        if matches!(self.model[var].role, Role::Parameter | Role::State) {
            return Ok(var);
        }
        let what =
            if self.model[var].role == Role::Constant { "a constant" } else { "an argument" };
        let error = Diagnostic::error(
            Code::Binding,
            name.span,
            format!("`{}` is {what}, and cannot be given a value", &self.model[name.name]),
        );
        Err(self.session.report(error.related(self.model[var].span, "declared here")))
    }

    fn any(
        &mut self,
        places: &[ExprId],
        types: &[ast::Type],
        condition: Option<ExprId>,
        span: Span,
    ) -> Checked<StmtKind> {
        self.require_count(span, "this `any`", "type", places.len(), types.len())?;
        let choices = all(places.iter().zip(types).map(|(&id, ty)| {
            let (place, domain) = (self.place(id), self.ty(ty));
            let (place, domain) = (place?, domain?);
            let Some(var) = place.as_variable(&self.model) else {
                let error = Diagnostic::error(
                    Code::Syntax,
                    self.ast.exprs[id].span,
                    if place.has_fields() {
                        "`any` gives values to whole variables, not to fields"
                    } else {
                        "`any` gives values to whole variables, not to cells"
                    },
                );
                return Err(self
                    .session
                    .report(error.help("choose into a variable, then assign the cell")));
            };
            if !self.model.compatible(domain, self.model[var].ty) {
                let error = self.mismatch(ty.span, self.model[var].ty, domain);
                return Err(self
                    .session
                    .report(error.related(self.model[var].span, "the variable is declared here")));
            }
            Ok(Choice { var, domain })
        }));
        let condition =
            condition.map_or(Ok(Expr::TRUE), |condition| self.expect(condition, Type::BOOL));
        Ok(StmtKind::Any(choices?.into(), condition?))
    }

    fn for_loop(
        &mut self,
        counter: Ident,
        bounds: [ExprId; 2],
        body: &[Step],
    ) -> Checked<StmtKind> {
        let var = self.writable(counter);
        let [lo, hi] = bounds.map(|bound| self.expect(bound, Type::INT));
        let body = self.action(body);
        let (var, lo, hi, body) = (var?, lo?, hi?, body?);
        let ty = self.model[var].ty;
        if !self.model.is_int(ty) {
            let error = self.mismatch(counter.span, Type::INT, ty);
            return Err(self.session.report(error));
        }
        if self
            .model
            .range(hi)
            .as_point()
            .is_some_and(|last| last >= self.model.values(ty).hi && last < i32::MAX)
        {
            let message = format!(
                "the counter leaves its range {} after the last round",
                self.model.values(ty)
            );
            let warning = Diagnostic::warning(Code::OutOfRange, counter.span, message)
                .note("a `for` adds 1 after each round, and here that is a fault");
            self.report_if_used(warning.help("declare the counter as `int`"));
        }
        Ok(StmtKind::For { var, lo, hi, body })
    }

    fn call(
        &mut self,
        instance: Option<ExprId>,
        name: Ident,
        arguments: &[ExprId],
    ) -> Checked<StmtKind> {
        let target = instance
            .map(|instance| self.target(instance))
            .transpose()?
            .and_then(|mut path| path.pop());
        let scope = target.map_or(self.here.scope, |target| target.scope);
        let action = self.look_up("action", name, |this| &this.scopes[scope].actions)??;
        let types = self.types_of(&self.model[action].parameters);
        let arguments = self.arguments(name, arguments, &types)?;
        Ok(StmtKind::Call(Arc::new(Call {
            instance: target.map(|target| (target.instance, target.index)),
            action,
            arguments,
        })))
    }
}
