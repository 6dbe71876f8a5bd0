//! Cuts rules into *paths*: rows of steps in which all that matters to a pass is a step of its own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::*;

/// The most paths that one rule is cut into, and the most branches that are tried for them.
const MOST_PATHS: usize = 4_096;
const MOST_BRANCHES: usize = 1 << 18;

#[derive(Clone)]
pub(super) struct Path {
    pub origin: Option<Arc<Origin>>,
    pub span: Span,
    /// The locals that it chooses first. Its first step is then the guard on that choice.
    pub choices: Arc<[Choice]>,
    pub steps: Vec<Stmt>,
}

impl Path {
    pub fn to_stmt(&self, model: &mut Model) -> Stmt {
        let body = match self.steps.split_first() {
            Some((&first, rest)) if !self.choices.is_empty() => {
                let (condition, body) = match model[first] {
                    StmtKind::Guard(condition) => (condition, rest),
                    _ => (Expr::TRUE, &self.steps[..]),
                };
                let body = model.seq(body.iter().copied(), self.span);
                model.choose(&self.choices, condition, body, model.span(first))
            }
            _ => model.seq(self.steps.iter().copied(), self.span),
        };
        match &self.origin {
            Some(origin) => model.fold_stmt(StmtKind::Rule(origin.clone(), body), self.span),
            None => body,
        }
    }

    /// Adds a step that is not opened. A test joins the guard before it, unless that could hide a fault.
    fn push(&mut self, model: &mut Model, step: Stmt) {
        if let (&[only], &StmtKind::Guard(next)) = (&self.steps[..], &model[step])
            && let StmtKind::Guard(first) = model[only]
            && !model.may_fault(first)
        {
            let both = model.and([first, next]);
            self.steps[0] = model.stmt(StmtKind::Guard(both), model.span(only));
        } else {
            self.steps.push(step);
        }
    }

    /// The value of `condition` at the end of the path, if it compares a variable that has just got a literal.
    /// That is how a large rendezvous remembers which way each partner has taken.
    fn decides(&self, model: &Model, condition: Expr) -> Option<bool> {
        let ExprKind::Binary(op, place, literal) = model[condition] else { return None };
        let (literal, var) =
            (model.as_literal(literal)?, model.root(place).filter(|_| model[place].is_var())?);
        let may_write = |&&step: &&Stmt| {
            let mut found = model.does(step, Does::CALL);
            model.each_doing(step, Does::WRITE, &mut |inner| {
                model.each_target(inner, |target| found |= target == var)
            });
            found
        };
        let StmtKind::Assign(_, value) = model[*self.steps.iter().rfind(may_write)?] else {
            return None;
        };
        Some(op.apply(model.as_literal(value)?, literal).ok()? != 0)
    }

    /// Whether a choice can move from here to the start.
    fn can_choose(&self, model: &Model) -> bool {
        let is_test = |step| matches!(model[step], StmtKind::Guard(test) if !model.may_fault(test));
        self.choices.is_empty() && self.steps.len() <= 1 && self.steps.iter().copied().all(is_test)
    }
}

/// Makes `paths` the rules of the main automaton.
pub(super) fn set_paths(model: &mut Model, paths: &[Path]) {
    let rules: Vec<_> = paths.iter().map(|path| path.to_stmt(model)).collect();
    let step = model.select(rules, model[model.main].span);
    model.set_step(model.main, step);
}

/// The paths of the main automaton. Branches and calls are opened where they hold a statement that
/// `matters`, unless a rule would have too many paths.
pub(super) fn paths(model: &mut Model, matters: &dyn Fn(&Model, Stmt) -> bool) -> Vec<Path> {
    let mut cutter = Cutter {
        matters,
        actions: FxHashMap::default(),
        paths: Vec::new(),
        last: 0,
        branches_left: 0,
    };
    for rule in model.alternatives(&model.step(model.main)).to_vec() {
        let origin =
            if let StmtKind::Rule(origin, _) = &model[rule] { Some(origin.clone()) } else { None };
        let mut path =
            Path { origin, span: model.span(rule), choices: Arc::default(), steps: Vec::new() };
        let (first, body) = (cutter.paths.len(), model.unnamed(rule));
        (cutter.last, cutter.branches_left) = (first + MOST_PATHS, MOST_BRANCHES);
        if cutter.follow(model, path.clone(), vec![body]).is_none() {
            cutter.paths.truncate(first);
            path.steps = model.steps(&body).to_vec();
            cutter.paths.push(path);
        }
    }
    cutter.paths
}

struct Cutter<'a> {
    matters: &'a dyn Fn(&Model, Stmt) -> bool,
    /// Whether each action holds something that matters.
    actions: FxHashMap<Action, bool>,
    paths: Vec<Path>,
    /// How many paths there may be once this rule is cut.
    last: usize,
    branches_left: usize,
}

impl Cutter<'_> {
    fn holds_matter(&mut self, model: &Model, stmt: Stmt) -> bool {
        let mut found = false;
        model.each_stmt(stmt, &mut |inner| {
            found = found || (self.matters)(model, inner) || matches!(&model[inner], StmtKind::Call(call) if self.calls_matter(model, call.action));
        });
        found
    }

    fn calls_matter(&mut self, model: &Model, action: Action) -> bool {
        let known = self.actions.get(&action).copied();
        let found = known.unwrap_or_else(|| deep(|| self.holds_matter(model, model[action].body)));
        *self.actions.entry(action).or_insert(found)
    }

    /// Adds each way from `path` through the `pending` steps, which are listed from the last.
    fn follow(&mut self, model: &mut Model, mut path: Path, mut pending: Vec<Stmt>) -> Option<()> {
        while let Some(step) = pending.pop() {
            let span = model.span(step);
            let branches = match model[step].clone() {
                StmtKind::Seq(steps) => {
                    pending.extend(steps.iter().rev());
                    continue;
                }
                StmtKind::Rule(_, body) => vec![body],
                StmtKind::Choose(choices, condition, body) if path.can_choose(model) => {
                    let guard = model.stmt(StmtKind::Guard(condition), span);
                    path.choices = choices;
                    path.push(model, guard);
                    vec![body]
                }
                StmtKind::If(condition, then, otherwise)
                    if let Some(holds) = path.decides(model, condition) =>
                {
                    vec![if holds { then } else { otherwise }]
                }
                StmtKind::Guard(condition)
                    if !path.steps.iter().any(|&step| model.does(step, Does::FAULT))
                        && model
                            .conjuncts(&condition)
                            .iter()
                            .any(|&test| path.decides(model, test) == Some(false)) =>
                {
                    Vec::new()
                }
                StmtKind::Select(all) if self.holds_matter(model, step) => all.to_vec(),
                StmtKind::If(condition, then, otherwise) if self.holds_matter(model, step) => {
                    let opposite = model.not(condition);
                    vec![
                        model.guarded(condition, then, span),
                        model.guarded(opposite, otherwise, span),
                    ]
                }
                StmtKind::Call(call)
                    if call.arguments.is_empty() && self.calls_matter(model, call.action) =>
                {
                    vec![model[call.action].body]
                }
                _ => {
                    path.push(model, step);
                    continue;
                }
            };
            if let [only] = branches[..] {
                pending.push(only);
                continue;
            }
            self.branches_left = self.branches_left.checked_sub(branches.len())?;
            return branches.into_iter().try_for_each(|branch| {
                let pending = pending.iter().copied().chain([branch]).collect();
                deep(|| self.follow(model, path.clone(), pending))
            });
        }
        self.paths.push(path);
        (self.paths.len() <= self.last).then_some(())
    }
}
