//! GAL has no `else if`, so a chain of tests becomes a choice among guarded branches.
//!
//! ```text
//! t: if x = 0 then A elsif y = 0 then B else C end; D
//! ```
//! becomes
//! ```text
//! select t: when x = 0; A; D [] t: when x <> 0 and y = 0; B; D [] t: when x <> 0 and y <> 0; C; D end
//! ```
//!
//! A chain that does not start its transition, or that much follows, stays in place as a choice. `gal-form` then
//! makes a label of it.

use galc_ir::arith::BinaryOp;
use galc_ir::rewrite::Rewrite;
use galc_ir::*;

pub static SPLIT_CASES: Pass = Pass::new("split-cases", run).needs(Form::ENCODED);

/// The most earlier tests that one guard negates.
const MOST_NEGATED: usize = 8;
/// The most nodes after a chain that each of its branches gets a copy of.
const LARGEST_COPY: u64 = 16;

fn run(model: &mut Model, _: &mut Context) -> Outcome {
    for automaton in model.members.clone() {
        if !model[automaton].instances.is_empty() {
            continue;
        }
        for action in model[automaton].actions.clone() {
            model[action].body = transitions(model, model[action].body);
        }
        let step = transitions(model, model.step(automaton));
        model.set_step(automaton, step);
    }
    Ok(())
}

fn transitions(model: &mut Model, choice: Stmt) -> Stmt {
    let mut rules = Vec::new();
    for rule in model.alternatives(&choice).to_vec() {
        let (body, span) = (model.unnamed(rule), model.span(rule));
        let is_simple = |&step: &Stmt| {
            matches!(model[step], StmtKind::Guard(_) | StmtKind::Assign(..) | StmtKind::Call(_))
        };
        if model.steps(&body).iter().all(is_simple) {
            rules.push(rule);
            continue;
        }
        let (guard, steps) = model.split_guard(&body);
        let steps = steps.to_vec();
        let is_short =
            steps[1..].iter().map(|&step| model.stmt_size(step)).sum::<u64>() <= LARGEST_COPY;
        let Some(arms) = arms(model, steps[0]).filter(|_| is_short && !model.may_fault(guard))
        else {
            rules.push(Chains.stmt(model, rule));
            continue;
        };
        for (condition, arm) in arms {
            let (condition, rest) = (
                model.and([guard, condition]),
                model.seq([arm].into_iter().chain(steps[1..].iter().copied()), span),
            );
            let body = model.guarded(condition, rest, span);
            let body = Chains.stmt(model, body);
            rules.push(model.renamed_like(rule, body));
        }
    }
    model.select(rules, model.span(choice))
}

/// The branches of `stmt`, each with the condition under which it is taken, if `stmt` is a chain.
fn arms(model: &mut Model, mut stmt: Stmt) -> Option<Vec<(Expr, Stmt)>> {
    // A label could not see the locals.
    let is_chain = matches!(model[stmt], StmtKind::If(.., otherwise) if matches!(model[otherwise], StmtKind::If(..)));
    if !is_chain || model.stmt_reads(stmt, Reads::LOCAL) {
        return None;
    }
    let equated = |model: &Model, test: Expr| match model[test] {
        ExprKind::Binary(BinaryOp::Eq, subject, value) => model.as_literal(value).map(|_| subject),
        _ => None,
    };
    let (mut arms, mut earlier) = (Vec::new(), Vec::new());
    while let StmtKind::If(test, then, otherwise) = model[stmt] {
        let excludes = |other: Expr| {
            other != test
                && equated(model, test).is_some()
                && equated(model, test) == equated(model, other)
        };
        let open: Vec<_> = earlier.iter().copied().filter(|&other| !excludes(other)).collect();
        if model.may_fault(test)
            || open.len() > MOST_NEGATED
            || earlier.len() > MOST_NEGATED * MOST_NEGATED
        {
            return None;
        }
        let tests: Vec<_> = open.into_iter().map(|other| model.not(other)).chain([test]).collect();
        arms.push((model.and(tests), then));
        earlier.push(test);
        stmt = otherwise;
    }
    let none: Vec<_> = earlier.into_iter().map(|test| model.not(test)).collect();
    arms.push((model.and(none), stmt));
    Some(arms)
}

struct Chains;

impl Rewrite for Chains {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        let (span, Some(arms)) = (model.span(stmt), arms(model, stmt)) else {
            return self.walk(model, stmt);
        };
        let mut acting = arms.iter().filter(|arm| arm.1 != Stmt::NULL);
        if let (Some(&(condition, body)), None) = (acting.next(), acting.next()) {
            let body = deep(|| self.stmt(model, body));
            return model.branch(condition, body, Stmt::NULL, span);
        }
        let branch = |(condition, body)| {
            let body = deep(|| self.stmt(model, body));
            model.guarded(condition, body, span)
        };
        let branches: Vec<_> = arms.into_iter().map(branch).collect();
        model.select(branches, span)
    }
}
