//! Statements: what the NTIF report calls actions.

use std::ops::Index;
use std::sync::Arc;

use bitflags::bitflags;

use super::{Action, Arm, Expr, Gate, Instance, Model, Pattern, Reads, State, Stmt, Type, Var};
use crate::{Name, Span, deep};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StmtKind {
    /// One after the other; `null` when empty.
    Seq(Arc<[Stmt]>),
    /// Any one of them; `stop` when empty.
    Select(Arc<[Stmt]>),
    /// Blocks unless the condition holds.
    Guard(Expr),
    /// A place, which is a variable under any number of indices, and its new value.
    Assign(Expr, Expr),
    /// Evaluates every index and value, then stores from left to right.
    AssignAll(Arc<[(Expr, Expr)]>),
    /// Stores any values that satisfy the condition into variables of the state.
    Any(Arc<[Choice]>, Expr),
    /// Runs the body with any values of the locals that satisfy the condition.
    Choose(Arc<[Choice]>, Expr, Stmt),
    Reset(Arc<[Var]>),
    Communicate(Gate, Arc<[Offer]>),
    Jump(State),
    If(Expr, Stmt, Stmt),
    Case(Expr, Arc<[Arm<Stmt>]>),
    While(Expr, Stmt, OnCycle),
    /// Over a local, runs the body once for each value. Over a variable of the state, it is the
    /// report's shorthand for a `while`.
    For {
        var: Var,
        lo: Expr,
        hi: Expr,
        body: Stmt,
    },
    Call(Arc<Call>),
    /// Applies the body to a set of stores, at first the current one, until the set is stable.
    Fixpoint(Stmt),
    /// Gives a name to a branch: a GAL transition, or a Ticc rule.
    Rule(Arc<Origin>, Stmt),
}

/// What it means that a `while` comes back to a store that it has met. Its results are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OnCycle {
    /// Nothing: that path never ends, so it gives no transition.
    Ignore,
    /// A fault. The loop is GAL's `TRANSIENT`, whose states must form no cycle.
    Fault,
}

/// A variable, and the type whose values it ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Choice {
    pub var: Var,
    pub domain: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Offer {
    Send(Expr),
    Receive(Pattern),
}

impl Offer {
    /// The variables that it defines.
    pub fn stored(&self) -> Vec<Var> {
        if let Offer::Receive(pattern) = self { pattern.variables() } else { Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    /// The instance that runs the action, with its index if it is in an array.
    pub instance: Option<(Instance, Option<Expr>)>,
    pub action: Action,
    pub arguments: Vec<Expr>,
}

/// A source name, with the values that passes have given to its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub name: Name,
    pub values: Vec<(Name, i32)>,
}

impl From<Name> for Origin {
    fn from(name: Name) -> Self {
        Origin { name, values: Vec::new() }
    }
}

bitflags! {
    /// What occurs somewhere in a statement, not counting the actions that it calls.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Does: u16 {
        const FAULT = 1;
        const JUMP = 1 << 1;
        const COMMUNICATE = 1 << 2;
        const CALL = 1 << 3;
        /// Has several outcomes by itself.
        const BRANCH = 1 << 4;
        const LOOP = 1 << 5;
        const FIXPOINT = 1 << 6;
        /// Binds a local.
        const BIND = 1 << 7;
        const RESET = 1 << 8;
        /// Matches a pattern, or is an `any` over the state.
        const MATCH = 1 << 9;
        const BLOCK = 1 << 10;
        const WRITE = 1 << 11;
        const ASSIGN_ALL = 1 << 12;
        /// Some path may reach its end without a jump. Unlike the others, not inherited blindly.
        const FINISH = 1 << 13;
    }
}

/// What is known of a statement. Most passes read only this of most statements, so it is kept apart
/// from the rest, where it takes few lines of the cache.
#[derive(Clone, Copy, Debug)]
pub(super) struct StmtInfo {
    does: Does,
    reads: Reads,
    is_sequence: bool,
    size: u32,
}

impl Stmt {
    pub const NULL: Stmt = Stmt(0);
    pub const STOP: Stmt = Stmt(1);
}

impl StmtKind {
    pub fn each_child(&self, mut visit: impl FnMut(Stmt)) {
        use StmtKind::*;
        match self {
            Seq(all) | Select(all) => all.iter().copied().for_each(visit),
            Choose(.., body)
            | While(_, body, _)
            | For { body, .. }
            | Fixpoint(body)
            | Rule(_, body) => {
                visit(*body);
            }
            If(_, then, otherwise) => [*then, *otherwise].into_iter().for_each(visit),
            Case(_, arms) => arms.iter().for_each(|arm| visit(arm.body)),
            Guard(_) | Assign(..) | AssignAll(_) | Any(..) | Reset(_) | Communicate(..)
            | Jump(_) | Call(_) => {}
        }
    }

    /// Visits the places that this statement assigns, not those of its children.
    pub fn each_place(&self, mut visit: impl FnMut(Expr)) {
        match self {
            StmtKind::Assign(place, _) => visit(*place),
            StmtKind::AssignAll(pairs) => pairs.iter().for_each(|pair| visit(pair.0)),
            _ => {}
        }
    }

    /// Visits the expressions that this statement evaluates, apart from its places.
    pub fn each_value(&self, mut visit: impl FnMut(Expr)) {
        use StmtKind::*;
        match self {
            Guard(value)
            | Assign(_, value)
            | Any(_, value)
            | Choose(_, value, _)
            | If(value, ..)
            | While(value, ..) => visit(*value),
            AssignAll(pairs) => pairs.iter().for_each(|pair| visit(pair.1)),
            For { lo, hi, .. } => [*lo, *hi].into_iter().for_each(visit),
            Communicate(_, offers) => offers.iter().for_each(|offer| match offer {
                Offer::Send(value) => visit(*value),
                Offer::Receive(pattern) => pattern.conditions().into_iter().for_each(&mut visit),
            }),
            Case(subject, arms) => {
                visit(*subject);
                arms.iter().flat_map(|arm| arm.pattern.conditions()).for_each(visit);
            }
            Call(call) => {
                let index = call.instance.and_then(|(_, index)| index);
                index.into_iter().chain(call.arguments.iter().copied()).for_each(visit);
            }
            Seq(_) | Select(_) | Reset(_) | Jump(_) | Fixpoint(_) | Rule(..) => {}
        }
    }

    /// Visits this statement's places and values.
    pub fn each_expr(&self, mut visit: impl FnMut(Expr)) {
        self.each_place(&mut visit);
        self.each_value(visit);
    }
}

impl Index<Stmt> for Model {
    type Output = StmtKind;

    #[inline]
    fn index(&self, stmt: Stmt) -> &StmtKind {
        &self.stmts[stmt].0
    }
}

impl Model {
    /// The statement `kind`, exactly as given. [`Self::fold_stmt`] simplifies it too.
    pub fn stmt(&mut self, kind: StmtKind, span: Span) -> Stmt {
        let mut does = self.own_effects(&kind);
        let mut reads = Reads::empty();
        let mut size = 1u32;
        kind.each_expr(|expr| {
            let info = self.info(expr);
            does.set(Does::FAULT, does.contains(Does::FAULT) || info.estimate.may_fault);
            reads |= info.reads;
            size = size.saturating_add(info.size);
        });
        let (mut all_finish, mut one_finishes) = (true, false);
        kind.each_child(|child| {
            let child = self.stmt_infos[child];
            all_finish &= child.does.contains(Does::FINISH);
            one_finishes |= child.does.contains(Does::FINISH);
            does |= child.does;
            reads |= child.reads;
            size = size.saturating_add(child.size);
        });
        let finishes = match kind {
            StmtKind::Jump(_) => false,
            StmtKind::Select(_) | StmtKind::If(..) | StmtKind::Case(..) => one_finishes,
            StmtKind::While(..) | StmtKind::For { .. } => true,
            _ => all_finish,
        };
        does.set(Does::FINISH, finishes);
        let is_sequence = matches!(kind, StmtKind::Seq(_));
        // Copying these lists as they double is much of the time of a large model.
        if self.stmts.len() == self.stmt_room && self.stmt_room < 1 << 22 {
            self.reserve_stmts(3 * self.stmt_room + 64);
        }
        self.stmt_infos.push(StmtInfo { does, reads, is_sequence, size });
        self.stmts.push((kind, span))
    }

    /// Unused room costs nothing, since it is never touched.
    pub(super) fn reserve_stmts(&mut self, more: usize) {
        self.stmt_room = self.stmts.len() + more;
        self.stmts.reserve(more);
        self.stmt_infos.reserve(more);
    }

    fn own_effects(&self, kind: &StmtKind) -> Does {
        use StmtKind::*;
        let store = |place: Expr, value: Expr| {
            if self.range(place).covers(self.range(value)) {
                Does::WRITE
            } else {
                Does::WRITE | Does::FAULT
            }
        };
        let pattern = Does::MATCH | Does::WRITE | Does::BLOCK | Does::FAULT;
        match kind {
            Select(all) if all.is_empty() => Does::BLOCK,
            Select(all) if all.len() > 1 => Does::BRANCH,
            Seq(_) | Select(_) | If(..) | Rule(..) => Does::empty(),
            Guard(_) => Does::BLOCK,
            Assign(place, value) => store(*place, *value),
            AssignAll(pairs) => pairs.iter().fold(Does::ASSIGN_ALL, |all, p| all | store(p.0, p.1)),
            Any(..) => pattern | Does::BRANCH,
            Choose(..) => Does::BIND | Does::BRANCH | Does::BLOCK,
            Reset(_) => Does::RESET | Does::WRITE,
            Communicate(_, offers) if offers.iter().any(|o| matches!(o, Offer::Receive(_))) => {
                pattern | Does::BRANCH | Does::COMMUNICATE
            }
            Communicate(..) => Does::COMMUNICATE,
            Jump(_) => Does::JUMP,
            Case(..) => pattern,
            While(.., OnCycle::Ignore) => Does::LOOP | Does::BLOCK,
            While(.., OnCycle::Fault) => Does::LOOP | Does::BLOCK | Does::FAULT,
            For { var, .. } if self[*var].is_local() => Does::BIND,
            For { .. } => Does::LOOP | Does::WRITE | Does::FAULT | Does::BLOCK,
            Call(_) => Does::CALL | Does::FAULT | Does::BLOCK,
            Fixpoint(_) => Does::FIXPOINT | Does::LOOP | Does::FAULT | Does::BLOCK,
        }
    }

    #[inline]
    pub fn span(&self, stmt: Stmt) -> Span {
        self.stmts[stmt].1
    }

    /// Whether `stmt` may do anything of `what`.
    #[inline]
    pub fn does(&self, stmt: Stmt, what: Does) -> bool {
        self.stmt_infos[stmt].does.intersects(what)
    }

    /// Whether anything of `what` occurs in an expression of `stmt`.
    #[inline]
    pub fn stmt_reads(&self, stmt: Stmt, what: Reads) -> bool {
        self.stmt_infos[stmt].reads.intersects(what)
    }

    /// The number of nodes of `stmt` when written out as a tree. Saturates.
    pub fn stmt_size(&self, stmt: Stmt) -> u64 {
        self.stmt_infos[stmt].size.into()
    }

    pub fn is_null(&self, stmt: Stmt) -> bool {
        matches!(&self[stmt], StmtKind::Seq(all) if all.is_empty())
    }

    pub fn is_stop(&self, stmt: Stmt) -> bool {
        matches!(&self[stmt], StmtKind::Select(all) if all.is_empty())
    }

    /// The steps of `stmt` if it is a sequence, else `stmt` alone.
    #[inline]
    pub fn steps<'a>(&'a self, stmt: &'a Stmt) -> &'a [Stmt] {
        if self.stmt_infos[*stmt].is_sequence
            && let StmtKind::Seq(all) = &self[*stmt]
        {
            return all;
        }
        std::slice::from_ref(stmt)
    }

    /// The alternatives of `stmt` if it is a `select`, else `stmt` alone.
    pub fn alternatives<'a>(&'a self, stmt: &'a Stmt) -> &'a [Stmt] {
        match &self[*stmt] {
            StmtKind::Select(all) => all,
            _ => std::slice::from_ref(stmt),
        }
    }

    /// `stmt` without the name that it may bear.
    pub fn unnamed(&self, mut stmt: Stmt) -> Stmt {
        while let StmtKind::Rule(_, body) = self[stmt] {
            stmt = body;
        }
        stmt
    }

    /// Visits `stmt` and everything in it, parents first.
    pub fn each_stmt(&self, stmt: Stmt, visit: &mut impl FnMut(Stmt)) {
        visit(stmt);
        self[stmt].each_child(|child| match self[child] {
            StmtKind::Assign(..) | StmtKind::Guard(_) => visit(child),
            _ => deep(|| self.each_stmt(child, visit)),
        });
    }

    /// Like [`Self::each_stmt`], over the statements that may do something of `what`.
    pub fn each_doing(&self, stmt: Stmt, what: Does, visit: &mut impl FnMut(Stmt)) {
        if !self.does(stmt, what) {
            return;
        }
        visit(stmt);
        self[stmt].each_child(|child| {
            if self.does(child, what) {
                deep(|| self.each_doing(child, what, visit));
            }
        });
    }

    /// Visits the place and the value of every assignment in `stmt`.
    pub fn each_store(&self, stmt: Stmt, visit: &mut impl FnMut(Expr, Expr)) {
        self.each_stmt(stmt, &mut |inner| match self[inner] {
            StmtKind::Assign(place, value) => visit(place, value),
            StmtKind::AssignAll(ref pairs) => pairs.iter().for_each(|pair| visit(pair.0, pair.1)),
            _ => {}
        });
    }

    /// The targets of the jumps in `stmt` that a path can reach, in source order.
    pub fn jumps(&self, stmt: Stmt) -> Vec<State> {
        let mut targets = Vec::new();
        let mut pending = vec![stmt];
        while let Some(next) = pending.pop() {
            let first = pending.len();
            match &self[next] {
                _ if !self.does(next, Does::JUMP) => {}
                StmtKind::Jump(target) => targets.push(*target),
                StmtKind::Seq(steps) => {
                    let last = steps.iter().position(|&step| !self.does(step, Does::FINISH));
                    pending.extend(&steps[..last.map_or(steps.len(), |last| last + 1)]);
                }
                kind => kind.each_child(|child| pending.push(child)),
            }
            pending[first..].reverse();
        }
        targets
    }

    /// The gate of every communication in `stmt`, if there is one and they agree.
    pub fn only_gate(&self, stmt: Stmt) -> Option<Gate> {
        let (mut gate, mut agree) = (None, true);
        self.each_doing(stmt, Does::COMMUNICATE, &mut |inner| {
            if let StmtKind::Communicate(own, _) = self[inner] {
                agree &= self[*gate.get_or_insert(own)].name == self[own].name;
            }
        });
        gate.filter(|_| agree)
    }

    /// Visits every call in `stmt`, with its span.
    pub fn each_call(&self, stmt: Stmt, mut visit: impl FnMut(&Call, Span)) {
        self.each_doing(stmt, Does::CALL, &mut |inner| {
            if let StmtKind::Call(call) = &self[inner] {
                visit(call, self.span(inner));
            }
        });
    }

    /// Visits the variables that `stmt` itself may write or bind, not its children.
    pub fn each_target(&self, stmt: Stmt, mut visit: impl FnMut(Var)) {
        match &self[stmt] {
            StmtKind::Any(choices, _) | StmtKind::Choose(choices, ..) => {
                choices.iter().for_each(|choice| visit(choice.var));
            }
            StmtKind::Reset(vars) => vars.iter().copied().for_each(visit),
            StmtKind::For { var, .. } => visit(*var),
            StmtKind::Case(_, arms) => {
                arms.iter().flat_map(|a| a.pattern.variables()).for_each(visit)
            }
            StmtKind::Communicate(_, offers) => {
                offers.iter().flat_map(Offer::stored).for_each(visit)
            }
            kind => kind.each_place(|place| self.root(place).into_iter().for_each(&mut visit)),
        }
    }

    /// Whether `body` can always leave the store as it is. The fixpoint of such a body is its
    /// closure, and cannot cycle.
    pub fn keeps_store(&self, body: Stmt) -> bool {
        let body = self.unnamed(body);
        deep(|| match &self[body] {
            StmtKind::Guard(condition) => *condition == Expr::TRUE,
            StmtKind::Seq(all) => all.iter().all(|&step| self.keeps_store(step)),
            StmtKind::Select(all) => all.iter().any(|&branch| self.keeps_store(branch)),
            StmtKind::Call(call) if call.arguments.is_empty() && call.instance.is_none() => {
                let callee = self[call.action].body;
                let mut branches = self.alternatives(&callee).iter();
                branches.any(|&branch| !self.does(branch, Does::CALL) && self.keeps_store(branch))
            }
            _ => false,
        })
    }
}
