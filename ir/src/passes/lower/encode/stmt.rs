//! Encodes statements.

use std::sync::Arc;

use smallvec::SmallVec;

use super::pattern::Match;
use super::{Cells, Encoded, Encoder};
use crate::analysis::choices::domains;
use crate::arith::Cause;
use crate::*;

/// The first offers of a communication: what they choose, and the condition that what they send is defined.
struct Stage {
    choices: Vec<Choice>,
    condition: Expr,
    defined: Expr,
}

impl Encoder<'_> {
    pub(super) fn stmt(&mut self, stmt: Stmt) -> Encoded<Stmt> {
        let span = self.model.span(stmt);
        if span != Span::NONE {
            self.span = span;
        }
        match self.model[stmt] {
            StmtKind::Assign(place, value) if self.is_cell(self.model.type_of(place)) => {
                let encoded = (self.scalar(place)?, self.scalar(value)?);
                let unchanged = encoded == (place, value)
                    && place != value
                    && !self.model.does(stmt, Does::FAULT);
                Ok(if unchanged { stmt } else { self.model.assign(encoded.0, encoded.1, span) })
            }
            _ => deep(|| self.compound(stmt, span)),
        }
    }

    fn stmts(&mut self, all: &[Stmt]) -> Encoded<SmallVec<[Stmt; 32]>> {
        all.iter().map(|&stmt| self.stmt(stmt)).collect()
    }

    fn compound(&mut self, stmt: Stmt, span: Span) -> Encoded<Stmt> {
        let kind = match self.model[stmt].clone() {
            StmtKind::Seq(steps) => {
                return self.stmts(&steps).map(|steps| self.model.seq(steps, span));
            }
            StmtKind::Select(all) => {
                return self.stmts(&all).map(|all| self.model.select(all, span));
            }
            StmtKind::Assign(place, value) => return self.assign(&[(place, value)], span),
            StmtKind::AssignAll(pairs) => return self.assign(&pairs, span),
            StmtKind::Case(subject, arms) => return self.case(subject, &arms, span),
            StmtKind::Communicate(_, offers) if offers.is_empty() => return Ok(stmt),
            StmtKind::Communicate(gate, offers) => return self.communicate(gate, &offers, span),
            StmtKind::Any(choices, condition) => {
                let mut found = Match::default();
                for choice in choices.iter() {
                    let cells = self.any_value(
                        self.model[choice.var].name,
                        choice.domain,
                        Interval::FULL,
                        &mut found,
                    )?;
                    found.bindings.push((choice.var, cells));
                }
                self.add_conditions(vec![condition], &mut found)?;
                return self.choose_and_store(found, Stmt::NULL, span);
            }
            StmtKind::Choose(choices, condition, body) => {
                let condition = self.scalar(condition)?;
                let body = self.stmt(body)?;
                return self.choose(&choices, condition, body, span);
            }
            StmtKind::Guard(condition) => StmtKind::Guard(self.scalar(condition)?),
            StmtKind::If(condition, then, otherwise) => {
                StmtKind::If(self.scalar(condition)?, self.stmt(then)?, self.stmt(otherwise)?)
            }
            StmtKind::While(condition, body, on_cycle) => {
                StmtKind::While(self.scalar(condition)?, self.stmt(body)?, on_cycle)
            }
            StmtKind::For { var, lo, hi, body } => StmtKind::For {
                var,
                lo: self.scalar(lo)?,
                hi: self.scalar(hi)?,
                body: self.stmt(body)?,
            },
            StmtKind::Fixpoint(body) => StmtKind::Fixpoint(self.stmt(body)?),
            StmtKind::Rule(origin, body) => StmtKind::Rule(origin, self.stmt(body)?),
            StmtKind::Call(call) if self.refusing.contains(&call.action) => {
                return Ok(self.model.fail(Cause::Range, span));
            }
            StmtKind::Call(call) => {
                let instance = match call.instance {
                    Some((instance, Some(index))) => Some((instance, Some(self.scalar(index)?))),
                    other => other,
                };
                let arguments = call
                    .arguments
                    .iter()
                    .map(|&value| self.value(value))
                    .collect::<Encoded<Vec<_>>>()?
                    .concat();
                StmtKind::Call(Arc::new(Call { instance, action: call.action, arguments }))
            }
            StmtKind::Reset(_) | StmtKind::Jump(_) => {
                unreachable!("`control` has removed resets and jumps")
            }
        };
        Ok(self.model.fold_stmt(kind, span))
    }

    fn assign(&mut self, pairs: &[(Expr, Expr)], span: Span) -> Encoded<Stmt> {
        let mut cells = Vec::new();
        for &(place, value) in pairs {
            if self.model.is_empty_type(self.model.type_of(place)) {
                return Ok(self.model.fail(Cause::Range, span));
            }
            cells.extend(self.value(place)?.into_iter().zip(self.value(value)?));
        }
        Ok(self.model.assign_all(cells, span))
    }

    fn store(&mut self, bindings: Vec<(Var, Cells)>, span: Span) -> Encoded<Stmt> {
        let mut cells = Vec::new();
        for (var, value) in bindings {
            if self.model.is_empty_type(self.model[var].ty) {
                return Ok(self.model.fail(Cause::Range, span));
            }
            let place = self.model.read(var);
            cells.extend(self.value(place)?.into_iter().zip(value));
        }
        Ok(self.model.assign_all(cells, span))
    }

    fn case(&mut self, subject: Expr, arms: &[Arm<Stmt>], span: Span) -> Encoded<Stmt> {
        let subject = self.value(subject)?;
        let mut rest = Stmt::STOP;
        for arm in arms.iter().rev() {
            let (condition, bindings) = self.matching(&arm.pattern, &subject)?;
            let steps = [self.store(bindings, arm.pattern.span)?, self.stmt(arm.body)?];
            let body = self.model.seq(steps, span);
            rest = self.model.branch(condition, body, rest, span);
        }
        let defined = self.all_evaluate(&subject);
        let check = self.model.guard(defined, span);
        Ok(self.model.seq([check, rest], span))
    }

    fn communicate(&mut self, gate: Gate, offers: &[Offer], span: Span) -> Encoded<Stmt> {
        let mut found = Match::default();
        let mut sent = Vec::new();
        let mut signature = Vec::new();
        // The choices and tests that must be over before a later input can block.
        let mut stages = Vec::new();
        let mut checked = 0;
        for offer in offers {
            let (cells, ty) = match offer {
                Offer::Send(value) if found.bindings.is_empty() => {
                    (self.value(*value)?, self.model.type_of(*value))
                }
                Offer::Send(value) => (
                    self.with_bindings(found.bindings.clone(), |this| this.value(*value))?,
                    self.model.type_of(*value),
                ),
                Offer::Receive(pattern) => {
                    if let Some(stage) = self.faulting_stage(&mut found, &sent[checked..]) {
                        stages.push(stage);
                        checked = sent.len();
                    }
                    let cells = self.receive(pattern, Interval::FULL, &mut found)?;
                    self.add_conditions(pattern.conditions(), &mut found)?;
                    (cells, self.model.pattern_type(pattern))
                }
            };
            sent.extend(cells);
            signature.push(self.model.widened(ty));
        }
        let gate = *self.gates.entry((gate, signature)).or_insert_with_key(|(_, signature)| {
            let typed = self
                .model
                .gates
                .push(GateData { signature: signature.clone(), ..self.model[gate].clone() });
            self.model[self.automaton].gates.push(typed);
            typed
        });
        let sent = sent.into_iter().map(Offer::Send).collect();
        let communication = self.model.stmt(StmtKind::Communicate(gate, sent), span);
        let last = self.choose_and_store(found, communication, span)?;
        Ok(stages.into_iter().rfold(last, |rest, Stage { choices, condition, defined }| {
            let rest = self.model.guarded(defined, rest, span);
            self.model.choose(&choices, condition, rest, span)
        }))
    }

    /// Takes the choices and tests out of `found`, if they or the values `sent` so far may fault. Offers
    /// are evaluated from left to right, so that fault counts even if a later input accepts nothing.
    fn faulting_stage(&mut self, found: &mut Match, sent: &[Expr]) -> Option<Stage> {
        if !found.tests.iter().chain(sent).any(|&expr| self.model.may_fault(expr)) {
            return None;
        }
        let condition = self.model.and(found.tests.iter().copied());
        self.endless_choice(&found.choices, condition).is_none().then(|| {
            found.tests.clear();
            Stage {
                choices: std::mem::take(&mut found.choices),
                condition,
                defined: self.all_evaluate(sent),
            }
        })
    }

    /// Makes the choices of `found`, runs `first`, and stores what was chosen.
    fn choose_and_store(&mut self, found: Match, first: Stmt, span: Span) -> Encoded<Stmt> {
        let condition = self.model.and(found.tests);
        let store = self.store(found.bindings, span)?;
        let body = self.model.seq([first, store], span);
        self.choose(&found.choices, condition, body, span)
    }

    fn choose(
        &mut self,
        choices: &[Choice],
        condition: Expr,
        body: Stmt,
        span: Span,
    ) -> Encoded<Stmt> {
        let Some(var) = self.endless_choice(choices, condition) else {
            return Ok(self.model.choose(choices, condition, body, span));
        };
        let name = &self.model[self.model[var].name];
        let message = format!("`{name}` can take any of endlessly many integers");
        let error = Diagnostic::error(Code::NotEnumerable, span, message)
            .label("the choice has no lower or no upper bound");
        Err(error.help(format!(
            "give it a range type, or bound it on both sides, as by `{name} >= 0` and `{name} <= 9`"
        )))
    }

    /// The first `int` that `condition` does not bound on both sides.
    fn endless_choice(&self, choices: &[Choice], condition: Expr) -> Option<Var> {
        let is_int = |choice: &Choice| self.model.shape(choice.domain) == TypeKind::Int;
        if !choices.iter().any(is_int) {
            return None;
        }
        let mut all = choices.iter().zip(domains(self.model, choices, condition));
        all.find(|(choice, domain)| is_int(choice) && !domain.is_finite())
            .map(|(choice, _)| choice.var)
    }
}
