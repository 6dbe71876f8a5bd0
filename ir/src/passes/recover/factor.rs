//! Makes once the tests that the branches of a state share.
//!
//! ```text
//! select if x < 3 and y = 0 then A end [] if x < 3 and y = 1 then B end [] if x >= 3 then C end end
//! ```
//! becomes
//! ```text
//! if x < 3 then if y = 0 then A elsif y = 1 then B end else C end
//! ```
//!
//! A test that may fault stays with its neighbours, since one that is false hides the fault.

use std::cmp::Reverse;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::arith::{BinaryOp, UnaryOp};
use crate::*;

pub static FACTOR: Pass = Pass::new("factor", run).timing(Timing::Until(Form::ONE_STATE));

/// From this many values of one expression on, they are the arms of a `case`.
const LEAST_ARMS: usize = 3;
/// How often the branches that are left over look for another test to share.
const ROUNDS: usize = 4;

fn run(model: &mut Model, _: &mut Context) -> Outcome {
    for automaton in model.members.clone() {
        for state in model[automaton].states.clone() {
            if let StmtKind::Select(all) = model[model[state].action].clone() {
                let branches = all.iter().map(|&branch| Branch::of(model, branch)).collect();
                model[state].action = factor(model, branches, model.span(model[state].action));
            }
        }
    }
    Ok(())
}

/// A branch, apart from the tests that have been made.
struct Branch {
    origin: Option<Arc<Origin>>,
    choices: Arc<[Choice]>,
    tests: Vec<Expr>,
    body: Vec<Stmt>,
    span: Span,
}

/// What a test asks, and the answer that passes it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    /// Whether this holds. The answer is `true` or `false`.
    Holds(Expr),
    /// What this is. The answer is a literal.
    Value(Expr),
}

impl Branch {
    /// A branch of a whole action: to reach its end is to block, so an `if` without `else` is a guard.
    fn of(model: &Model, branch: Stmt) -> Branch {
        let origin = if let StmtKind::Rule(origin, _) = &model[branch] {
            Some(origin.clone())
        } else {
            None
        };
        let body = model.unnamed(branch);
        let (choices, condition, steps) = match &model[body] {
            StmtKind::If(condition, then, otherwise)
                if model.is_null(*otherwise) || model.is_stop(*otherwise) =>
            {
                (&[][..], *condition, model.steps(then))
            }
            _ => model.split_head(&body),
        };
        let (mut tests, mut pending) = (Vec::new(), vec![condition]);
        while let Some(test) = pending.pop() {
            match &model[test] {
                ExprKind::And(all) => pending.extend(all.iter().rev()),
                _ => tests.extend((test != Expr::TRUE).then_some(test)),
            }
        }
        Branch {
            origin,
            choices: choices.into(),
            tests,
            body: steps.to_vec(),
            span: model.span(branch),
        }
    }

    /// Whether `test` can be made before the others.
    fn can_lead(&self, model: &Model, test: Expr) -> bool {
        let is_alone = self.tests.len() == 1 && self.choices.is_empty();
        (is_alone || !model.may_fault(test))
            && self.choices.iter().all(|choice| !model.uses(test, choice.var))
    }

    fn into_stmt(self, model: &mut Model) -> Stmt {
        let condition = conjunction(model, self.tests);
        let mut steps = self.body;
        if self.choices.is_empty() && condition != Expr::TRUE {
            steps.insert(0, model.stmt(StmtKind::Guard(condition), self.span));
        }
        let mut kind = StmtKind::Seq(steps.into());
        if !self.choices.is_empty() {
            kind = StmtKind::Choose(self.choices, condition, model.stmt(kind, self.span));
        }
        if let Some(origin) = self.origin {
            kind = StmtKind::Rule(origin, model.stmt(kind, self.span));
        }
        model.stmt(kind, self.span)
    }
}

/// Nothing is folded here: `-D` can still change the constants.
fn conjunction(model: &mut Model, tests: Vec<Expr>) -> Expr {
    match tests[..] {
        [] => Expr::TRUE,
        [only] => only,
        _ => model.expr(ExprKind::And(tests.into())),
    }
}

/// The questions that `test` answers, each with its answer.
fn answers(model: &mut Model, test: Expr) -> impl Iterator<Item = (Question, Expr)> + use<> {
    use BinaryOp::*;
    let (holds, answer) = match model[test] {
        ExprKind::Unary(UnaryOp::Not, inner) => (inner, Expr::FALSE),
        ExprKind::Binary(op @ (Ne | Ge | Gt), left, right) => {
            (model.expr(ExprKind::Binary(op.negated().unwrap_or(op), left, right)), Expr::FALSE)
        }
        _ => (test, Expr::TRUE),
    };
    let value = match model[test] {
        ExprKind::Binary(Eq, left, right) if matches!(model[right], ExprKind::Int(_)) => {
            Some((Question::Value(left), right))
        }
        _ => None,
    };
    [(Question::Holds(holds), answer)].into_iter().chain(value)
}

/// The branches that a question settles, by their answers. Each answer comes with a test that gives it.
type Group = IndexMap<Expr, (Expr, Vec<Branch>), FxBuildHasher>;

fn factor(model: &mut Model, branches: Vec<Branch>, span: Span) -> Stmt {
    let mut left: Vec<_> = branches.into_iter().enumerate().collect();
    // Each with the position of its first branch, to keep their order.
    let mut done = Vec::new();
    for _ in 0..ROUNDS {
        let groups = group(model, &mut left);
        if groups.is_empty() {
            break;
        }
        done.extend(groups.into_iter().map(|(position, question, group)| {
            (position, deep(|| ask(model, question, group, span)))
        }));
    }
    done.extend(left.into_iter().map(|(position, branch)| (position, branch.into_stmt(model))));
    done.sort_unstable();
    match done[..] {
        [(_, only)] => only,
        _ => model.stmt(StmtKind::Select(done.into_iter().map(|entry| entry.1).collect()), span),
    }
}

/// Gives each branch to the most shared of its questions, and takes out those that then have company.
fn group(model: &mut Model, branches: &mut Vec<(usize, Branch)>) -> Vec<(usize, Question, Group)> {
    let mut counts = IndexMap::<Question, usize, FxBuildHasher>::default();
    let mut options = Vec::new();
    for (_, branch) in branches.iter() {
        let mut own = FxHashMap::default();
        for (at, &test) in branch
            .tests
            .iter()
            .enumerate()
            .filter(|test| branch.can_lead(model, *test.1))
            .collect::<Vec<_>>()
        {
            for (question, answer) in answers(model, test) {
                own.entry(question).or_insert_with(|| {
                    *counts.entry(question).or_default() += 1;
                    (at, answer)
                });
            }
        }
        options.push(own);
    }
    let rank = |question: &Question| {
        counts.get_full(question).map(|(first, _, count)| (*count, Reverse(first)))
    };
    let picks: Vec<_> = options
        .into_iter()
        .map(|own| own.into_iter().max_by_key(|option| rank(&option.0)))
        .collect();
    let mut sizes = FxHashMap::<Question, usize>::default();
    picks.iter().flatten().for_each(|pick| *sizes.entry(pick.0).or_default() += 1);
    let mut groups = IndexMap::<Question, (usize, Group), FxBuildHasher>::default();
    for ((position, mut branch), pick) in std::mem::take(branches).into_iter().zip(picks) {
        let Some((question, (at, answer))) = pick.filter(|pick| sizes[&pick.0] > 1) else {
            branches.push((position, branch));
            continue;
        };
        let test = branch.tests[at];
        branch.tests.retain(|&other| other != test);
        let group = &mut groups.entry(question).or_insert_with(|| (position, Group::default())).1;
        group.entry(answer).or_insert_with(|| (test, Vec::new())).1.push(branch);
    }
    groups.into_iter().map(|(question, (position, group))| (position, question, group)).collect()
}

/// Asks `question` once, and goes on with the branches for its answer.
fn ask(model: &mut Model, question: Question, group: Group, span: Span) -> Stmt {
    let arms: Vec<_> = group
        .into_iter()
        .map(|(answer, (test, branches))| (answer, test, factor(model, branches, span)))
        .collect();
    let kind = match (question, &arms[..]) {
        (_, &[(_, test, body)]) => {
            // Tests that all branches share are one conjunction.
            let (inner, rest) = if model.may_fault(test) {
                (Expr::TRUE, model.steps(&body))
            } else {
                model.split_guard(&body)
            };
            let (tests, rest) = ([&[test], model.conjuncts(&inner)].concat(), rest.to_vec());
            let both = conjunction(model, tests);
            StmtKind::Seq(
                [model.stmt(StmtKind::Guard(both), span)].into_iter().chain(rest).collect(),
            )
        }
        (Question::Holds(_), &[(_, test, then), (.., otherwise)]) => {
            StmtKind::If(test, then, otherwise)
        }
        (Question::Value(subject), _)
            if arms.len() >= LEAST_ARMS && model.range(subject) == Interval::FULL =>
        {
            let arm = |kind, body| Arm { pattern: Pattern { kind, span }, body };
            let listed =
                arms.iter().map(|&(value, _, body)| arm(PatternKind::Literal(value), body));
            StmtKind::Case(
                subject,
                listed.chain([arm(PatternKind::Any(Type::INT), Stmt::STOP)]).collect(),
            )
        }
        _ => {
            return arms.iter().rfold(Stmt::NULL, |rest, &(_, test, body)| {
                model.stmt(StmtKind::If(test, body, rest), span)
            });
        }
    };
    model.stmt(kind, span)
}
