//! Turns a relation between two states into assignments.
//!
//! A conjunct `x' = e` gives `x` its value. Only the other primed variables are chosen, so that a
//! wide range costs nothing where the command determines the value.

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{
    Choice, Code, Diagnostic, Expr, ExprKind, Gate, Offer, Role, Span, Stmt, StmtKind, Var,
};
use rustc_hash::FxHashMap;

use super::expr::{Next, Values};
use super::{Lowerer, Scoped};
use crate::ticc::ast::{ExprId, ExprKind as Syntax};

/// One way from a state to the next.
#[derive(Clone, Default)]
pub(super) struct Move {
    pub choices: Vec<Choice>,
    pub tests: Vec<Expr>,
    pub values: Values,
}

impl Lowerer<'_, '_> {
    /// The move that satisfies `conjuncts`. Variables that they do not prime keep their values, unless
    /// they are `free`.
    pub(super) fn solve(&mut self, conjuncts: Vec<Scoped>, free: &[Var]) -> Move {
        let mut solved = Move::default();
        // A guard's tests stay first, where the reader and the explorer look for them.
        let (plain, mut rest): (Vec<_>, Vec<_>) =
            conjuncts.into_iter().partition(|conjunct| !self.ast.has_primes(conjunct.1));
        solved.tests =
            plain.into_iter().map(|conjunct| self.expr(conjunct, &solved.values)).collect();
        rest.retain(|&conjunct| !self.define(conjunct, false, &mut solved));
        rest.retain(|&conjunct| !self.define(conjunct, true, &mut solved));
        let primed: Vec<_> = rest.iter().flat_map(|&conjunct| self.primed(conjunct)).collect();
        primed
            .into_iter()
            .chain(free.iter().copied())
            .for_each(|var| self.choose(var, &mut solved));
        let tests: Vec<_> =
            rest.into_iter().map(|conjunct| self.expr(conjunct, &solved.values)).collect();
        solved.tests.extend(tests);
        solved
    }

    fn primed(&self, (module, id): Scoped) -> Vec<Var> {
        let mut primed = Vec::new();
        self.ast.each_expr(id, &mut |expr| {
            if let Syntax::Primed(name) | Syntax::Nondet(name) = expr.kind {
                primed.push(self.var(module, name));
            }
        });
        primed
    }

    /// Takes `conjunct` as the definition of a primed variable, if it is one. If it `may_choose`,
    /// the definition may read other primed variables, which are then chosen first.
    fn define(&mut self, (module, id): Scoped, may_choose: bool, solved: &mut Move) -> bool {
        let ast = self.ast;
        let target = |id: ExprId| match ast.exprs[id].kind {
            Syntax::Primed(name) => {
                Some(self.var(module, name)).filter(|var| !solved.values.next.contains_key(var))
            }
            _ => None,
        };
        let (var, value) = match ast.exprs[id].kind {
            Syntax::Unary(UnaryOp::Not, inner) => (target(inner), Err(Expr::FALSE)),
            Syntax::Binary(BinaryOp::Eq, left, right)
                if may_choose || !self.ast.has_primes(right) =>
            {
                (target(left), Ok(right))
            }
            Syntax::Binary(BinaryOp::Eq, left, right) if !self.ast.has_primes(left) => {
                (target(right), Ok(left))
            }
            _ => (target(id), Err(Expr::TRUE)),
        };
        let needed = value.map_or(Vec::new(), |value| self.primed((module, value)));
        let Some(var) = var.filter(|var| !needed.contains(var)) else { return false };
        needed.into_iter().for_each(|other| self.choose(other, solved));
        let next = match value.map(|value| (value, &ast.exprs[value].kind)) {
            Err(literal) => Next::Value(literal),
            Ok((_, Syntax::Update(array, cells))) if matches!(ast.exprs[*array].kind, Syntax::Name(name) if self.var(module, name) == var) => {
                Next::Cells(self.updates(var, module, cells, solved))
            }
            Ok((value, _)) => Next::Value(self.storable(var, (module, value), solved)),
        };
        solved.values.next.insert(var, next);
        true
    }

    /// The indices and the storable values of `var[i := v, …]`. A value that a later one replaces
    /// need not be in range.
    fn updates(
        &mut self,
        var: Var,
        module: usize,
        cells: &[(ExprId, ExprId)],
        solved: &mut Move,
    ) -> Vec<(Expr, Expr)> {
        const MOST_PAIRS: usize = 2_000_000;
        let range = self.model.values(self.model[var].ty);
        let indices: Vec<_> =
            cells.iter().map(|cell| self.expr((module, cell.0), &solved.values)).collect();
        let last: FxHashMap<_, _> = indices.iter().copied().zip(0..).collect();
        let varying: Vec<_> =
            (0..indices.len()).filter(|&at| self.model.as_literal(indices[at]).is_none()).collect();
        let (mut updates, mut pairs) = (Vec::new(), 0);
        for (at, (cell, &index)) in cells.iter().zip(&indices).enumerate() {
            let mut value = self.side((module, cell.1), &solved.values, &mut solved.tests);
            if !range.covers(self.model.range(value)) {
                // Two different literals never meet.
                let rivals: Vec<_> = match self.model.as_literal(index) {
                    Some(_) => varying.iter().copied().chain([last[&index]]).collect(),
                    None => (at..indices.len()).collect(),
                };
                pairs += rivals.len();
                if pairs > MOST_PAIRS {
                    let message =
                        format!("more than {MOST_PAIRS} pairs of these updates may name one cell");
                    self.session.report(Diagnostic::error(
                        Code::Limit,
                        self.ast.exprs[cell.0].span,
                        message,
                    ));
                    break;
                }
                let meetings: Vec<_> = rivals
                    .into_iter()
                    .filter(|&rival| rival > at)
                    .map(|rival| self.model.binary(BinaryOp::Eq, index, indices[rival]))
                    .collect();
                let (is_replaced, stand_in) = (self.model.or(meetings), self.model.int(range.lo));
                value = self.model.conditional(is_replaced, stand_in, value);
            }
            updates.push((index, self.kept_in_range(var, value, solved)));
        }
        updates
    }

    /// The value of `expr`, with the tests that it is in the range of `var`. Leaving that is no fault.
    pub(super) fn storable(&mut self, var: Var, expr: Scoped, solved: &mut Move) -> Expr {
        let value = self.side(expr, &solved.values, &mut solved.tests);
        self.kept_in_range(var, value, solved)
    }

    fn kept_in_range(&mut self, var: Var, value: Expr, solved: &mut Move) -> Expr {
        let range = self.model.values(self.model[var].ty);
        let cells = match self.model.as_array(self.model.type_of(value)) {
            _ if range.covers(self.model.range(value)) => Vec::new(),
            Some((indices, _)) => indices
                .values()
                .take(1 << 20)
                .map(|index| self.model.cell_at(value, index))
                .collect(),
            None => vec![value],
        };
        solved.tests.extend(cells.into_iter().map(|cell| self.model.in_range(cell, range)));
        value
    }

    /// Lets `var` take any value, unless it has one.
    fn choose(&mut self, var: Var, solved: &mut Move) {
        const MOST_CELLS: usize = 1 << 10;
        if solved.values.next.contains_key(&var) {
            return;
        }
        let ty = self.model[var].ty;
        let span = self.model[var].span;
        let cells = self.model.cell_count(var);
        if cells > MOST_CELLS {
            self.session.report(Diagnostic::error(
                Code::Limit,
                span,
                format!("a command leaves more than {MOST_CELLS} cells of this array free"),
            ));
            return;
        }
        let name = self.model.names.intern(&format!("{}'", &self.model[self.model[var].name]));
        let domain = self.model.cell_type(ty);
        let locals: Vec<_> =
            (0..cells).map(|_| self.model.add_var(name, domain, Role::Local, span)).collect();
        solved.choices.extend(locals.iter().map(|&var| Choice { var, domain }));
        let reads: Vec<_> = locals.into_iter().map(|local| self.model.read(local)).collect();
        let value = if ty == domain {
            reads[0]
        } else {
            self.model.expr(ExprKind::Array(ty, reads.into()))
        };
        solved.values.next.insert(var, Next::Value(value));
    }

    /// The statement for a move. It faults unless it is `accepted`, and is silent if it ends in a transient state.
    pub(super) fn statement(
        &mut self,
        solved: Move,
        accepted: Expr,
        gate: Gate,
        offers: Vec<Expr>,
        span: Span,
    ) -> Stmt {
        let mut changed: Vec<_> = solved.values.next.iter().collect();
        changed.sort_by_key(|entry| self.model[*entry.0].span);
        let mut pairs = Vec::new();
        for (&var, next) in changed {
            let place = self.model.read(var);
            match next {
                Next::Value(value) => pairs.push((place, *value)),
                Next::Cells(cells) => pairs.extend(
                    cells.iter().map(|&(index, value)| (self.model.cell(place, index), value)),
                ),
            }
        }
        // Of two updates of the very same cell, the later one counts.
        let last: FxHashMap<_, _> =
            pairs.iter().enumerate().map(|(position, pair)| (pair.0, position)).collect();
        let pairs = pairs
            .iter()
            .enumerate()
            .filter(|(position, pair)| last[&pair.0] == *position)
            .map(|entry| *entry.1)
            .collect();
        let store = self.model.assign_all(pairs, span);
        let transient: Vec<_> = self
            .transient
            .clone()
            .into_iter()
            .map(|set| self.in_next_state(set, &solved.values))
            .collect();
        let transient = self.model.or(transient);
        let refuse = self.model.fail(galc_ir::arith::Cause::Refusal, span);
        let announce = self
            .model
            .stmt(StmtKind::Communicate(gate, offers.into_iter().map(Offer::Send).collect()), span);
        let jump = self.model.stmt(StmtKind::Jump(self.model[self.automaton].initial), Span::NONE);
        let condition = self.model.and(solved.tests);
        if !self.model.range(condition).contains(1) || self.model.does(store, galc_ir::Does::BLOCK)
        {
            return Stmt::STOP;
        }
        let steps = [
            self.model.branch(accepted, Stmt::NULL, refuse, span),
            self.model.branch(transient, Stmt::NULL, announce, span),
            store,
            jump,
        ];
        let body = self.model.seq(steps, span);
        if solved.choices.is_empty() {
            return self.model.guarded(condition, body, span);
        }
        self.model.stmt(StmtKind::Choose(solved.choices.into(), condition, body), span)
    }
}
