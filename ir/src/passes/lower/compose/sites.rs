//! Cuts the transitions of an instance at its communications on bound gates.
//!
//! After `control`, a transition has no jump, so what runs before and after a communication are plain
//! statements. In `if c then A; G; B else C end; D`, they are `guard c; A` and `B; D`.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{assignment, notes, outlined};
use crate::analysis::size::too_large;
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

/// One way for an instance to take part in a rendezvous.
#[derive(Clone)]
pub(super) struct Site {
    /// The paths to the communication.
    pub before: Stmt,
    pub gate: Gate,
    pub offers: Arc<[Offer]>,
    pub signature: Signature,
    pub span: Span,
    /// The rest of the transition.
    pub after: Stmt,
}

/// A communication within one statement, and the rest of that statement.
#[derive(Clone)]
struct Cut {
    before: Stmt,
    communication: Stmt,
    after: Vec<Stmt>,
}

struct CutAction {
    cuts: Vec<Cut>,
    /// The scratch variables that stand for its parameters in those cuts.
    parameters: Vec<Var>,
}

/// Code up to this size is copied, and more is called.
const LARGEST_COPY: u64 = 24;

pub(super) struct Cutter {
    bound: FxHashSet<Gate>,
    /// Leaves the paths that do not communicate.
    silent: Filter,
    actions: FxHashMap<Action, Rc<CutAction>>,
    /// How many more nodes may be made.
    room: u64,
    limits: Limits,
}

impl Cutter {
    pub fn new(bound: FxHashSet<Gate>, limits: Limits) -> Cutter {
        let (silent, actions) = (Filter::default(), FxHashMap::default());
        Cutter { bound, silent, actions, room: limits.size, limits }
    }

    pub fn sites(&mut self, model: &mut Model, step: Stmt) -> Result<Vec<Site>, Box<Diagnostic>> {
        let cuts = self.cuts(model, step);
        if self.room == 0 {
            return Err(too_large(model.span(step), &self.limits));
        }
        let site = |Cut { before, communication, after }| {
            let StmtKind::Communicate(gate, offers) = model[communication].clone() else {
                unreachable!("a cut is at a communication")
            };
            let (span, signature) = (model.span(communication), model.signature(&offers));
            Site { before, gate, offers, signature, span, after: model.seq(after, span) }
        };
        Ok(cuts.into_iter().map(site).filter(|site| site.after != Stmt::STOP).collect())
    }

    /// The transitions of `step` that need no partner. Each notes `instance`, if there is one.
    pub fn unbound(&mut self, model: &mut Model, step: Stmt, instance: Option<Name>) -> Stmt {
        let mut filter =
            Filter { bound: Some(std::mem::take(&mut self.bound)), instance, ..Filter::default() };
        let step = filter.stmt(model, step);
        self.bound = filter.bound.unwrap_or_default();
        step
    }

    /// `step`, with each path blocked where it would communicate.
    pub fn silent_paths(&mut self, model: &mut Model, step: Stmt) -> Stmt {
        self.silent.stmt(model, step)
    }

    fn cuts(&mut self, model: &mut Model, stmt: Stmt) -> Vec<Cut> {
        if !model.does(stmt, Does::COMMUNICATE | Does::CALL) || self.room == 0 {
            return Vec::new();
        }
        let mut cuts = deep(|| self.cuts_of_compound(model, stmt));
        cuts.retain(|cut| !model.is_stop(cut.before));
        let size =
            cuts.iter().map(|cut| (model.steps(&cut.before).len() + cut.after.len()) as u64).sum();
        self.room = self.room.saturating_sub(size);
        cuts
    }

    /// The cuts of `inner`, with `head` before them and `tail` after.
    fn between(
        &mut self,
        model: &mut Model,
        head: &[Stmt],
        inner: Stmt,
        tail: &[Stmt],
    ) -> Vec<Cut> {
        let cuts = self.cuts(model, inner);
        cuts.iter().map(|cut| cut.between(model, head, tail)).collect()
    }

    fn cuts_of_compound(&mut self, model: &mut Model, stmt: Stmt) -> Vec<Cut> {
        let span = model.span(stmt);
        match model[stmt].clone() {
            StmtKind::Communicate(gate, _) if self.bound.contains(&gate) => {
                vec![Cut { before: Stmt::NULL, communication: stmt, after: Vec::new() }]
            }
            StmtKind::Rule(_, body) => self.cuts(model, body),
            StmtKind::Select(all) => {
                all.iter().flat_map(|&branch| self.cuts(model, branch)).collect()
            }
            StmtKind::Seq(steps) => {
                let silent: Vec<_> =
                    steps.iter().map(|&step| self.silent.stmt(model, step)).collect();
                let within = |(at, &step): (usize, &Stmt)| {
                    self.between(model, &silent[..at], step, &silent[at + 1..])
                };
                steps.iter().enumerate().flat_map(within).collect()
            }
            StmtKind::If(condition, then, otherwise) => {
                let branches = [(condition, then), (model.not(condition), otherwise)];
                let within = |(condition, branch)| {
                    let test = model.guard(condition, span);
                    self.between(model, &[test], branch, &[])
                };
                branches.into_iter().flat_map(within).collect()
            }
            StmtKind::Case(subject, arms) => (0..arms.len())
                .flat_map(|at| self.cuts_of_arm(model, subject, &arms[..=at], span))
                .collect(),
            StmtKind::While(condition, body, _) => {
                let (test, round) = (model.guard(condition, span), self.silent.stmt(model, body));
                let round = model.seq([test, round], span);
                let earlier =
                    if model.is_stop(round) { Stmt::NULL } else { model.repeat(round, span) };
                let later = self.silent.stmt(model, stmt);
                self.between(model, &[earlier, test], body, &[later])
            }
            StmtKind::Choose(choices, condition, body) => {
                let locals: Vec<_> = choices.iter().map(|choice| choice.var).collect();
                let (body, copies) = with_scratch_for(model, &locals, body);
                let reads: Vec<_> = locals.iter().map(|&local| model.read(local)).collect();
                let (stores, clears) = store_and_clear(model, &copies, &reads, span);
                let stores = model.seq(stores, span);
                let choice = model.stmt(StmtKind::Choose(choices, condition, stores), span);
                self.between(model, &[choice], body, &clears)
            }
            StmtKind::Call(call) => {
                let callee = self.cuts_of_action(model, call.action);
                let (stores, clears) =
                    store_and_clear(model, &callee.parameters, &call.arguments, span);
                callee.cuts.iter().map(|cut| cut.between(model, &stores, &clears)).collect()
            }
            // The checks allow no communication in a loop that no jump can leave.
            _ => Vec::new(),
        }
    }

    /// The cuts in the last of `arms`, which is taken where the others do not match.
    fn cuts_of_arm(
        &mut self,
        model: &mut Model,
        subject: Expr,
        arms: &[Arm<Stmt>],
        span: Span,
    ) -> Vec<Cut> {
        let mut cuts = self.cuts(model, arms[arms.len() - 1].body);
        for cut in &mut cuts {
            let body = |at| if at + 1 == arms.len() { cut.before } else { Stmt::STOP };
            let arms = arms
                .iter()
                .enumerate()
                .map(|(at, arm)| Arm { pattern: arm.pattern.clone(), body: body(at) });
            cut.before = model.stmt(StmtKind::Case(subject, arms.collect()), span);
        }
        cuts
    }

    /// A silent jump is a call, so many paths can lead to one communication. Those with the same rest
    /// become one cut, or a row of silent choices would give exponentially many.
    fn cuts_of_action(&mut self, model: &mut Model, action: Action) -> Rc<CutAction> {
        if let Some(known) = self.actions.get(&action) {
            return known.clone();
        }
        let ActionData { origin, parameters, body, span, .. } = model[action].clone();
        let (mut cuts, mut copies) = (self.cuts(model, body), Vec::new());
        if !cuts.is_empty() && !parameters.is_empty() {
            // A parameter must outlast the call, since the rest runs after the partners have.
            let own;
            (own, copies) = with_scratch_for(model, &parameters, body);
            cuts = self.cuts(model, own);
        }
        let mut merged = IndexMap::<_, Vec<Stmt>>::new();
        cuts.into_iter().for_each(|cut| {
            merged.entry((cut.communication, cut.after)).or_default().push(cut.before)
        });
        let cut = |((communication, after), paths): (_, Vec<Stmt>)| {
            let mut before = model.select(paths, span);
            if model.stmt_size(before) > LARGEST_COPY {
                before = outlined(
                    model,
                    &format!("{}_before", model.origin_name(&origin)),
                    before,
                    span,
                );
            }
            Cut { before, communication, after }
        };
        let cuts = merged.into_iter().map(cut).collect();
        self.actions
            .entry(action)
            .or_insert(Rc::new(CutAction { cuts, parameters: copies }))
            .clone()
    }
}

impl Cut {
    fn between(&self, model: &mut Model, head: &[Stmt], tail: &[Stmt]) -> Cut {
        let before =
            model.seq(head.iter().copied().chain([self.before]), model.span(self.communication));
        Cut { before, communication: self.communication, after: [&self.after, tail].concat() }
    }
}

/// `body` with a new scratch variable in place of each of `locals`, and those variables.
fn with_scratch_for(model: &mut Model, locals: &[Var], body: Stmt) -> (Stmt, Vec<Var>) {
    let copies: Vec<_> =
        locals.iter().map(|&local| model.add_scratch_for(model.main, local)).collect();
    let pairs: Vec<_> = locals
        .iter()
        .zip(&copies)
        .map(|(&local, &copy)| (model.read(local), model.read(copy)))
        .collect();
    (Substitution::<false>::new(model, pairs).stmt(model, body), copies)
}

fn store_and_clear(
    model: &mut Model,
    vars: &[Var],
    values: &[Expr],
    span: Span,
) -> (Vec<Stmt>, Vec<Stmt>) {
    vars.iter()
        .zip(values)
        .map(|(&var, &value)| (assignment(model, var, value, span), model.clear(var)))
        .unzip()
}

/// Blocks the paths that communicate on some gates, in a statement and in the actions that it calls.
#[derive(Default)]
struct Filter {
    /// The gates to block, unless all are.
    bound: Option<FxHashSet<Gate>>,
    /// The instance to note at each communication that stays.
    instance: Option<Name>,
    done: FxHashMap<Stmt, Stmt>,
    actions: FxHashMap<Action, Action>,
}

impl Filter {
    fn action(&mut self, model: &mut Model, action: Action) -> Action {
        if let Some(&known) = self.actions.get(&action) {
            return known;
        }
        let mut own = action;
        let body = deep(|| self.stmt(model, model[action].body));
        if body != model[action].body {
            own = model.add_action(
                model.main,
                model[action].origin.clone(),
                body,
                model[action].span,
            );
            model[own].parameters = model[action].parameters.clone();
        }
        self.actions.insert(action, own);
        own
    }
}

impl Rewrite for Filter {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        if let Some(known) = self
            .done
            .get(&stmt)
            .copied()
            .or((!model.does(stmt, Does::COMMUNICATE | Does::CALL)).then_some(stmt))
        {
            return known;
        }
        let span = model.span(stmt);
        let new = match model[stmt].clone() {
            StmtKind::Communicate(gate, _)
                if self.bound.as_ref().is_none_or(|bound| bound.contains(&gate)) =>
            {
                Stmt::STOP
            }
            StmtKind::Communicate(gate, _) => match self.instance {
                Some(instance) => {
                    let note = notes::partner(model, instance, gate, span);
                    model.seq([note, stmt], span)
                }
                None => stmt,
            },
            StmtKind::Call(call) => match self.action(model, call.action) {
                same if same == call.action => stmt,
                own if model.is_stop(model[own].body) && call.arguments.is_empty() => Stmt::STOP,
                own => model.call(own, call.arguments.clone(), span),
            },
            _ => self.walk(model, stmt),
        };
        self.done.insert(stmt, new);
        new
    }
}
