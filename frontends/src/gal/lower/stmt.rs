//! Lowers statements.

use galc_ir::arith::BinaryOp;
use galc_ir::{
    Choice, Code, Diagnostic, Expr, ExprKind, Reads, Role, Span, Stmt, StmtKind, Type, deep,
};

use super::Lowerer;
use crate::gal::ast::{self, ExprId};
use crate::session::{Checked, Ident, Reported};

impl<'a> Lowerer<'a, '_> {
    /// Lowers an expression of a transition. A composite cannot look into its instances.
    pub(super) fn stateless_in_composite(
        &mut self,
        id: ExprId,
        lower: fn(&mut Self, ExprId) -> Checked<Expr>,
    ) -> Checked<Expr> {
        let expr = lower(self, id)?;
        self.require_stateless(self.model.reads(expr, Reads::STATE), self.ast.exprs[id].span)?;
        Ok(expr)
    }

    fn require_stateless(&mut self, reads_state: bool, span: Span) -> Checked<()> {
        if !reads_state || !self.decl().is_some_and(|decl| decl.is_composite) {
            return Ok(());
        }
        let error = Diagnostic::error(
            Code::NotConstant,
            span,
            "a synchronization cannot use the variables of its instances",
        );
        Err(self.session.report(error.help("call a label of the instance that tests or sets them")))
    }

    pub(super) fn statements(
        &mut self,
        stmts: &'a [ast::Stmt],
        steps: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let mut outcome = Ok(());
        for stmt in stmts {
            match self.statement(stmt) {
                Ok(step) => steps.push(step),
                Err(reported) => outcome = Err(reported),
            }
        }
        outcome
    }

    fn block(&mut self, stmts: &'a [ast::Stmt], span: Span) -> Checked<Stmt> {
        let mut steps = Vec::with_capacity(stmts.len());
        deep(|| self.statements(stmts, &mut steps))?;
        Ok(if let [only] = steps[..] {
            only
        } else {
            self.model.stmt(StmtKind::Seq(steps.into()), span)
        })
    }

    fn statement(&mut self, stmt: &'a ast::Stmt) -> Checked<Stmt> {
        let kind = match stmt.kind {
            ast::StmtKind::Abort => StmtKind::Select([].into()),
            ast::StmtKind::Assign(assignment) => {
                let (place, value) = self.assignment(assignment)?;
                StmtKind::Assign(place, value)
            }
            ast::StmtKind::Shared(shared) => {
                let (place, value) = match self.shared[shared] {
                    Some((scope, known)) if scope == self.scope => known,
                    _ => self.assignment(self.ast.shared[shared])?,
                };
                self.shared[shared] = Some((self.scope, (place, value)));
                StmtKind::Assign(place, value)
            }
            ast::StmtKind::Call(instance, ref label) => {
                let call = self.call(instance, label, stmt.span)?;
                return self
                    .require_stateless(self.model.stmt_reads(call, Reads::STATE), stmt.span)
                    .map(|()| call);
            }
            ast::StmtKind::If(condition, ref branches) => {
                let condition = self.stateless_in_composite(condition, Self::condition);
                let then = self.block(&branches[0], stmt.span);
                let otherwise = self.block(&branches[1], stmt.span);
                StmtKind::If(condition?, then?, otherwise?)
            }
            ast::StmtKind::Fixpoint(ref body) => StmtKind::Fixpoint(self.block(body, stmt.span)?),
            ast::StmtKind::For(ref parts) => {
                return self.for_loop(parts.0, parts.1, &parts.2, stmt.span);
            }
        };
        Ok(self.model.stmt(kind, stmt.span))
    }

    /// The place, and the value that it gets.
    fn assignment(&mut self, assignment: ast::Assignment) -> Checked<(Expr, Expr)> {
        let (place, value) = (self.place(assignment.place), self.integer(assignment.value));
        let (place, value) = (place?, value?);
        let combined = |op| self.model.expr(ExprKind::Binary(op, place, value));
        Ok((place, assignment.op.map_or(value, combined)))
    }

    fn for_loop(
        &mut self,
        counter: Ident,
        range: Ident,
        body: &'a [ast::Stmt],
        span: Span,
    ) -> Checked<Stmt> {
        let scope = body.last().map_or(span, |last| span.to(last.span));
        let choice = self.declare_local(counter, range, 0, scope);
        let body = self.block(body, span);
        self.locals.pop();
        let var = choice?.var;
        let bounds = self.range(range)?.1;
        let body = body?;
        if bounds.values.hi < i32::MAX || bounds.values.is_empty() {
            return Ok(self
                .model
                .stmt(StmtKind::For { var, lo: bounds.lo, hi: bounds.hi, body }, span));
        }
        // NTIF's `for` would wrap around after the largest integer, so the last round stands apart.
        let read = self.model.read(var);
        let before_last = self.model.int(i32::MAX - 1);
        let is_last = self.model.expr(ExprKind::Binary(BinaryOp::Eq, read, bounds.hi));
        let choices = [Choice { var, domain: self.model[var].ty }].into();
        let parts = [
            StmtKind::For { var, lo: bounds.lo, hi: before_last, body },
            StmtKind::Choose(choices, is_last, body),
        ];
        let parts = parts.map(|kind| self.model.stmt(kind, span));
        Ok(self.model.stmt(StmtKind::Seq(parts.into()), span))
    }

    #[inline]
    fn place(&mut self, id: ExprId) -> Checked<Expr> {
        let place = self.integer(id)?;
        match self.model.root(place).map(|var| self.model[var].role) {
            Some(Role::State) if self.model.type_of(place) == Type::INT => Ok(place),
            _ => Err(self.not_a_place(id, place)),
        }
    }

    #[cold]
    fn not_a_place(&mut self, id: ExprId, place: Expr) -> Reported {
        let span = self.ast.exprs[id].span;
        if let Err(reported) = self.require_stateless(self.model.reads(place, Reads::STATE), span) {
            return reported;
        }
        let error = Diagnostic::error(
            Code::Binding,
            span,
            format!("`{}` cannot be assigned", self.source(span)),
        );
        self.session.report(error.label("only a variable or a cell of an array can"))
    }
}
