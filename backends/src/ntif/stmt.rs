//! Writes actions. Simple steps fill their lines, and compound ones take their own.
//!
//! What NTIF has no words for is written so that it prints the same once read back: a guard at the end of an
//! action as an `if`, and a local as a variable that is reset before each jump.

use galc_ir::*;

use super::Printer;
use super::names::quoted;
use crate::infix::{Infix, Level};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Previous {
    Nothing,
    Simple,
    Compound,
}

/// An `if`, or a guard with the steps after it.
struct Conditional<'m> {
    condition: Expr,
    then: &'m [Stmt],
    otherwise: &'m Stmt,
}

impl<'m> Printer<'m> {
    /// Writes `steps` one level further in. With `is_last`, reaching their end blocks anyway.
    pub(super) fn block(&mut self, steps: &[Stmt], is_last: bool) {
        self.text.depth += 1;
        self.previous = Previous::Nothing;
        self.steps(if steps.is_empty() { &[Stmt::NULL] } else { steps }, is_last);
        self.text.depth -= 1;
        self.previous = Previous::Compound;
    }

    /// Writes the body of a named action, with the names of its branches.
    pub(super) fn named_branches(&mut self, body: Stmt) {
        self.text.depth += 1;
        match &self.model[body] {
            StmtKind::Select(all) if !all.is_empty() => self.select(all, false, true),
            _ => self.named_branch(body),
        }
        self.text.depth -= 1;
    }

    fn named_branch(&mut self, branch: Stmt) {
        let StmtKind::Rule(origin, body) = &self.model[branch] else {
            self.previous = Previous::Nothing;
            return self.steps(&[branch], false);
        };
        self.text.line(&quoted(&self.model.origin_name(origin))).push(":");
        self.block(&[*body], false);
    }

    fn steps(&mut self, steps: &[Stmt], is_last: bool) {
        for (position, step) in steps.iter().enumerate() {
            match self.model[*step] {
                StmtKind::Assign(place, value) => {
                    self.simple(|this| this.assignment(&[(place, value)]))
                }
                _ => deep(|| self.step(*step, is_last && position + 1 == steps.len())),
            }
        }
    }

    #[inline]
    fn simple(&mut self, write: impl FnOnce(&mut Self)) {
        let space = match std::mem::replace(&mut self.previous, Previous::Simple) {
            Previous::Simple => Some(self.text.push(";").space()),
            previous => {
                self.text.push(if previous == Previous::Compound { ";" } else { "" }).line("");
                None
            }
        };
        write(self);
        if let Some(space) = space {
            self.text.fit(space, 0);
        }
    }

    /// Starts a step that takes its own lines.
    fn open(&mut self, keyword: &str) {
        self.text.push(if self.previous == Previous::Nothing { "" } else { ";" }).line(keyword);
    }

    fn close(&mut self, end: &str) {
        self.text.line(end);
        self.previous = Previous::Compound;
    }

    #[inline]
    fn assignment(&mut self, pairs: &[(Expr, Expr)]) {
        for (position, &(place, value)) in pairs.iter().enumerate() {
            self.push(if position > 0 { ", " } else { "" });
            self.bare(place);
            for name in self.field_update(place, value).0 {
                self.text.push(".").push(&quoted(&self.model[name]));
            }
        }
        for (position, &(place, value)) in pairs.iter().enumerate() {
            self.push(if position > 0 { ", " } else { " := " });
            self.bare(self.field_update(place, value).1);
        }
    }

    fn any(&mut self, choices: &[Choice], condition: Expr) {
        self.simple(|this| {
            let names: Vec<_> =
                choices.iter().map(|choice| &*this.names.variables[choice.var]).collect();
            this.text.push(&names.join(", "));
            for (position, choice) in choices.iter().enumerate() {
                this.push(if position > 0 { ", " } else { " := any " });
                this.ty(choice.domain);
            }
            if condition != Expr::TRUE {
                this.enclosed(" where ", &[condition], "");
            }
        });
        // What follows a choice reads better on a line of its own.
        self.previous = Previous::Compound;
    }

    fn note_set(&mut self, var: Var) {
        let name = &self.names.variables[var];
        if self.model[var].is_local() && !self.set_locals.contains(name) {
            self.set_locals.push(name.clone());
        }
    }

    /// Notes the locals of a loop, which an earlier round may have set.
    fn note_all_set(&mut self, stmt: Stmt) {
        let model = self.model;
        model.each_doing(stmt, Does::BIND, &mut |inner| {
            model.each_target(inner, |var| self.note_set(var))
        });
    }

    /// Writes each branch with `write`, keeping track of the locals that those which finish may set.
    fn branches<B>(
        &mut self,
        branches: impl IntoIterator<Item = B>,
        mut write: impl FnMut(&mut Self, usize, B) -> bool,
    ) {
        let before = self.set_locals.len();
        let mut after = indexmap::IndexSet::new();
        for (position, branch) in branches.into_iter().enumerate() {
            let finishes = write(self, position, branch);
            after.extend(
                self.set_locals.drain(before.min(self.set_locals.len())..).filter(|_| finishes),
            );
        }
        self.set_locals.extend(after);
    }

    fn select(&mut self, all: &[Stmt], is_last: bool, with_names: bool) {
        self.previous = if with_names { Previous::Nothing } else { self.previous };
        self.open("select");
        self.branches(all, |this, position, &branch| {
            if position > 0 {
                this.text.line("[]");
            }
            if with_names {
                this.text.depth += 1;
                this.named_branch(branch);
                this.text.depth -= 1;
            } else {
                this.block(&[branch], is_last);
            }
            this.model.does(branch, Does::FINISH)
        });
        self.close("end select");
    }

    fn as_conditional(&self, mut stmt: &'m Stmt, is_last: bool) -> Option<Conditional<'m>> {
        let model = self.model;
        let blocked = if is_last { &Stmt::NULL } else { &Stmt::STOP };
        loop {
            stmt = match &model[*stmt] {
                StmtKind::Rule(_, body) => body,
                StmtKind::Seq(steps) if steps.len() == 1 => &steps[0],
                StmtKind::If(condition, then, otherwise) => {
                    return Some(Conditional {
                        condition: *condition,
                        then: std::slice::from_ref(then),
                        otherwise,
                    });
                }
                _ => {
                    let (condition, then) = model.split_guard(stmt);
                    return (then.len() < model.steps(stmt).len()).then_some(Conditional {
                        condition,
                        then,
                        otherwise: blocked,
                    });
                }
            };
        }
    }

    fn conditional(&mut self, first: Conditional<'m>, is_last: bool) {
        let model = self.model;
        let mut arms: Vec<_> =
            std::iter::successors(Some(first), |arm| self.as_conditional(arm.otherwise, is_last))
                .map(|arm| (Some(arm.condition), arm.then, arm.otherwise))
                .collect();
        let otherwise = arms[arms.len() - 1].2;
        arms.extend((!model.is_null(model.unnamed(*otherwise))).then_some((
            None,
            std::slice::from_ref(otherwise),
            otherwise,
        )));
        self.open("if ");
        self.branches(arms, |this, position, (condition, steps, _)| {
            match condition {
                Some(condition) => {
                    if position > 0 {
                        this.text.line("elsif ");
                    }
                    this.enclosed("", &[condition], " then");
                    this.block(steps, is_last);
                }
                None if model.is_stop(steps[0]) => _ = this.text.line("else stop"),
                None => {
                    this.text.line("else");
                    this.block(steps, is_last);
                }
            }
            steps.iter().all(|&step| model.does(step, Does::FINISH))
        });
        self.close("end if");
    }

    fn step(&mut self, stmt: Stmt, is_last: bool) {
        let model = self.model;
        match model[stmt] {
            StmtKind::Rule(_, body) => self.step(body, is_last),
            StmtKind::Seq(ref steps) if steps.is_empty() => self.simple(|this| this.push("null")),
            StmtKind::Seq(ref steps) => match model[steps[0]] {
                StmtKind::Guard(condition) => self.guarded(condition, &steps[1..], is_last),
                _ => self.steps(steps, is_last),
            },
            StmtKind::Guard(condition) => self.guarded(condition, &[], is_last),
            StmtKind::If(condition, ref then, ref otherwise) => self.conditional(
                Conditional { condition, then: std::slice::from_ref(then), otherwise },
                is_last,
            ),
            StmtKind::Select(ref all) if all.is_empty() => self.simple(|this| this.push("stop")),
            StmtKind::Select(ref all) => self.select(all, is_last, false),
            StmtKind::Assign(place, value) => {
                self.simple(|this| this.assignment(&[(place, value)]))
            }
            StmtKind::AssignAll(ref pairs) => self.simple(|this| this.assignment(pairs)),
            StmtKind::Any(ref choices, condition) => self.any(choices, condition),
            StmtKind::Choose(ref choices, condition, body) => {
                self.any(choices, condition);
                choices.iter().for_each(|choice| self.note_set(choice.var));
                self.steps(&[body], is_last);
            }
            StmtKind::Reset(ref vars) => self.reset(
                &vars.iter().map(|&var| self.names.variables[var].clone()).collect::<Vec<_>>(),
            ),
            StmtKind::Jump(state) => {
                self.reset(&self.set_locals.clone());
                self.simple(|this| _ = this.text.push("to ").push(&this.names.states[state]));
            }
            StmtKind::Communicate(gate, ref offers) => {
                self.simple(|this| this.communication(gate, offers))
            }
            StmtKind::Call(ref call) => self.simple(|this| this.call(call)),
            StmtKind::Case(subject, ref arms) => self.case(subject, arms, is_last),
            StmtKind::While(condition, body, _) => {
                self.looped(stmt, ["while ", "end while"], body, |this| {
                    this.enclosed("", &[condition], " do")
                })
            }
            StmtKind::Fixpoint(body) => {
                self.looped(stmt, ["fixpoint do", "end fixpoint"], body, |_| {})
            }
            StmtKind::For { var, lo, hi, body } => {
                self.looped(stmt, ["for ", "end for"], body, |this| {
                    this.text.push(&this.names.variables[var]);
                    this.enclosed(" in ", &[lo], " .. ");
                    this.enclosed("", &[hi], " do");
                })
            }
        }
    }

    fn guarded(&mut self, condition: Expr, then: &'m [Stmt], is_last: bool) {
        if !is_last && !self.is_core {
            self.simple(|this| {
                let test = this.captured(|this| this.bare(condition));
                // `when [` would start an assignment to a cell.
                let (open, close) =
                    if test.starts_with('[') { ("when (", ")") } else { ("when ", "") };
                this.text.push(open).push(&test).push(close);
            });
            return self.steps(then, false);
        }
        self.conditional(
            Conditional {
                condition,
                then,
                otherwise: if is_last { &Stmt::NULL } else { &Stmt::STOP },
            },
            is_last,
        );
    }

    fn reset(&mut self, names: &[std::rc::Rc<str>]) {
        if !names.is_empty() {
            self.simple(|this| _ = this.text.push("reset ").push(&names.join(", ")));
        }
    }

    fn looped(
        &mut self,
        whole: Stmt,
        [start, end]: [&str; 2],
        body: Stmt,
        head: impl FnOnce(&mut Self),
    ) {
        self.note_all_set(whole);
        self.open(start);
        head(self);
        self.block(&[body], false);
        self.close(end);
    }

    fn case(&mut self, subject: Expr, arms: &[Arm<Stmt>], is_last: bool) {
        self.open("case ");
        self.enclosed("", &[subject], " is");
        self.branches(arms, |this, position, arm| {
            this.text.line(if position > 0 { "| " } else { "  " });
            this.pattern(&arm.pattern);
            this.push(" ->");
            this.text.depth += 1;
            this.block(&[arm.body], is_last);
            this.text.depth -= 1;
            this.model.does(arm.body, Does::FINISH)
        });
        self.close("end case");
    }

    fn communication(&mut self, gate: Gate, offers: &[Offer]) {
        self.text.push(&self.names.gates[gate]);
        for offer in offers {
            match offer {
                Offer::Send(value) => {
                    self.push(" !");
                    self.expr(*value, Level::Atom);
                }
                Offer::Receive(pattern) => {
                    self.push(" ?");
                    self.pattern(pattern);
                }
            }
        }
    }

    fn call(&mut self, call: &Call) {
        self.push("call ");
        call.instance.into_iter().for_each(|(instance, index)| self.instance_path(instance, index));
        self.text.push(&self.names.actions[call.action]);
        if !call.arguments.is_empty() {
            self.enclosed(" (", &call.arguments, ")");
        }
    }
}
