//! The Petri net reading of a transition that only adds constants to cells: a cell that the guard
//! bounds from below must hold all that the body takes from it.

use indexmap::IndexMap;

use super::{Context, Outcome};
use crate::analysis::access::Access;
use crate::analysis::choices::{TooMany, Tuples};
use crate::arith::BinaryOp;
use crate::rewrite::Rewrite;
use crate::*;

/// A transition whose body only adds amounts that do not depend on the state.
struct Net {
    choices: Vec<Choice>,
    tests: Vec<Expr>,
    /// Each step, with its place and amount unless it only announces the transition.
    steps: Vec<(Stmt, Option<(Expr, Expr)>)>,
}

impl Net {
    fn of(model: &mut Model, rule: Stmt) -> Option<Net> {
        let body = model.unnamed(rule);
        let (choices, condition, steps) = match model[body] {
            StmtKind::Choose(ref choices, condition, ref body) => {
                (choices.to_vec(), condition, model.steps(body).to_vec())
            }
            _ => (Vec::new(), model.split_guard(&body).0, model.split_guard(&body).1.to_vec()),
        };
        let mut classified = Vec::new();
        for step in steps {
            let change = match model[step] {
                StmtKind::Communicate(..) | StmtKind::Jump(_) => None,
                StmtKind::Assign(place, value) => Some((place, amount(model, place, value)?)),
                _ => return None,
            };
            classified.push((step, change));
        }
        Some(Net { choices, tests: model.conjuncts(&condition).to_vec(), steps: classified })
    }

    /// The changes that may be negative.
    fn takes(&self, model: &Model) -> Vec<(Expr, Expr)> {
        self.steps
            .iter()
            .filter_map(|step| step.1)
            .filter(|change| model.range(change.1).lo < 0)
            .collect()
    }
}

/// What `place := value` adds, if the state has no say in it nor in the cell.
fn amount(model: &mut Model, place: Expr, value: Expr) -> Option<Expr> {
    let amount = match model[value] {
        ExprKind::Binary(BinaryOp::Add, left, amount) if left == place => amount,
        ExprKind::Binary(BinaryOp::Sub, left, amount) if left == place => {
            model.unary(arith::UnaryOp::Negate, amount)
        }
        _ => return None,
    };
    let is_fixed = !model.reads(amount, Reads::STATE) && !model.index_reads(place, Reads::STATE);
    (is_fixed && model.range(place) == Interval::FULL).then_some(amount)
}

/// Whether two places name one cell.
fn same_cell(model: &mut Model, one: Expr, other: Expr) -> Expr {
    match (model[one].clone(), model[other].clone()) {
        _ if one == other => Expr::TRUE,
        (ExprKind::Index(array, left), ExprKind::Index(same, right)) if array == same => {
            model.binary(BinaryOp::Eq, left, right)
        }
        _ => Expr::FALSE,
    }
}

pub(super) fn run(model: &mut Model, _: &mut Context) -> Outcome {
    model.members.clone().into_iter().for_each(|automaton| RaiseGuards.automaton(model, automaton));
    Ok(())
}

struct RaiseGuards;

impl Rewrite for RaiseGuards {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        if !matches!(model[stmt], StmtKind::Rule(..)) {
            return self.walk(model, stmt);
        }
        let Some(net) = Net::of(model, stmt) else { return stmt };
        let (takes, span) = (net.takes(model), model.span(stmt));
        let bounds: Vec<_> =
            net.tests.iter().filter_map(|&test| model.as_lower_bound(test)).collect();
        // Testing each take as it happens keeps parameters apart, so that they can be separated. It
        // is right for an array all of whose takes are constant and guarded.
        let is_plain = |&(place, amount): &(Expr, Expr)| {
            model.as_literal(amount).is_some_and(|n| n > i32::MIN)
                && bounds.iter().any(|b| b.0 == place)
        };
        let is_stepwise = |place: Expr| {
            takes.iter().filter(|take| model.root(take.0) == model.root(place)).all(is_plain)
        };
        let (stepwise, summed): (Vec<_>, Vec<_>) =
            takes.iter().copied().partition(|take| is_stepwise(take.0));
        let mut taken = IndexMap::<Expr, i32>::new();
        stepwise.iter().for_each(|&(place, amount)| {
            let total = taken.entry(place).or_default();
            *total = total.saturating_sub(model.range(amount).lo);
        });
        let is_implied = |test: Expr| {
            model
                .as_lower_bound(test)
                .is_some_and(|(place, least)| taken.get(&place).is_some_and(|&n| n >= least))
        };
        let mut tests: Vec<_> =
            net.tests.iter().copied().filter(|&test| !is_implied(test)).collect();
        tests.extend(bounds.iter().map(|&(place, _)| holds_total(model, place, &summed)));
        let mut steps = Vec::new();
        for (place, total) in taken {
            let (enough, rest) =
                (model.with_literal(BinaryOp::Ge, place, total), model.offset(place, -total));
            steps.extend([model.guard(enough, span), model.assign(place, rest, span)]);
        }
        steps.extend(
            net.steps
                .iter()
                .filter(|step| step.1.is_none_or(|change| !stepwise.contains(&change)))
                .map(|step| step.0),
        );
        let condition = model.and(tests);
        let body = match net.choices.is_empty() {
            true => [model.guard(condition, span)].into_iter().chain(steps).collect(),
            false => {
                let body = model.seq(steps, span);
                vec![model.fold_stmt(StmtKind::Choose(net.choices.into(), condition, body), span)]
            }
        };
        let body = model.seq(body, span);
        model.renamed_like(stmt, body)
    }
}

/// Whether `place` holds what `takes` take from it.
fn holds_total(model: &mut Model, place: Expr, takes: &[(Expr, Expr)]) -> Expr {
    let mut total = Expr::ZERO;
    for &(other, amount) in takes {
        let applies = [same_cell(model, place, other), model.with_literal(BinaryOp::Lt, amount, 0)];
        let applies = model.and(applies);
        let factor = model.as_int(applies);
        let share = model.binary(BinaryOp::Mul, factor, amount);
        total = model.binary(BinaryOp::Sub, total, share);
    }
    let cases =
        [model.with_literal(BinaryOp::Eq, total, 0), model.binary(BinaryOp::Ge, place, total)];
    model.or(cases)
}

/// Warns where two parameters can name one cell, so that the two readings of a transition differ.
pub fn warn_of_aliased_parameters(model: &mut Model, diagnostics: &mut Diagnostics) {
    let bodies: Vec<_> = model.all_bodies().filter(|&body| model.does(body, Does::BIND)).collect();
    for rule in bodies.iter().flat_map(|body| model.alternatives(body)).copied().collect::<Vec<_>>()
    {
        let net = Net::of(model, rule).filter(|net| !net.choices.is_empty());
        if let Some(warning) = net.and_then(|net| aliasing(model, rule, &net)) {
            diagnostics.push(warning);
        }
    }
}

fn aliasing(model: &mut Model, rule: Stmt, net: &Net) -> Option<Box<Diagnostic>> {
    const MOST_TAKES: usize = 64;
    let takes = net.takes(model);
    let pairs = takes
        .iter()
        .take(MOST_TAKES)
        .enumerate()
        .flat_map(|(at, one)| takes[..at].iter().map(move |earlier| (*earlier, *one)));
    for (first, second) in pairs {
        let bounds = net.tests.iter().filter_map(|&test| model.as_lower_bound(test));
        let guarded = bounds
            .filter(|bound| bound.0 == first.0 || bound.0 == second.0)
            .map(|bound| i64::from(bound.1))
            .max();
        let total = -(i64::from(model.range(first.1).lo) + i64::from(model.range(second.1).lo));
        let may_meet = Access::of(model, first.0)?.overlaps(Access::of(model, second.0)?);
        if first.0 == second.0 || !may_meet || guarded.is_none_or(|least| least >= total) {
            continue;
        }
        let same = same_cell(model, first.0, second.0);
        let condition = model.and(net.tests.iter().copied().chain([same]));
        let Err(TooMany(example)) = Tuples::list(model, &net.choices, condition, 0) else {
            continue;
        };
        let values =
            net.choices.iter().zip(&example).filter(|(choice, _)| model.uses(same, choice.var));
        let values: Vec<_> = values
            .map(|(choice, value)| format!("`${}` = {value}", &model[model[choice.var].name]))
            .collect();
        if values.is_empty() {
            continue;
        }
        let span_of = |change| {
            net.steps
                .iter()
                .find(|step| step.1 == Some(change))
                .map_or(Span::NONE, |step| model.span(step.0))
        };
        let array = &model[model[model.root(first.0)?].name];
        let warning = Diagnostic::warning(
            Code::AliasedParameters,
            span_of(second),
            format!("two parameters can name one cell of `{array}`"),
        )
        .label(format!("with {}, this takes from the same cell", values.join(", ")))
        .related(span_of(first), "this takes from a cell")
        .related(model.span(rule), "but the guard of this transition tests each amount alone");
        return Some(
            warning
                .note("the cell can go below zero")
                .help("`--petri-guards` makes the guard ask for the total, as in a Petri net"),
        );
    }
    None
}
