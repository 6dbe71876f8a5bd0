//! Computes once a long expression that several steps in a row repeat.
//!
//! ```text
//! when f + g >= 0; x := f + g; y := f + g
//! ```
//! becomes
//! ```text
//! value := f + g; when value >= 0; x := value; y := value; value := 0
//! ```
//!
//! The variable is 0 between transitions, so it adds no states.

use std::cmp::Reverse;

use galc_ir::analysis::access::{Footprint, Footprints};
use galc_ir::rewrite::{Rewrite, Substitution};
use galc_ir::*;
use indexmap::IndexMap;

/// The sizes of an expression that is worth a variable, and of a step that is searched for one.
const SIZES: std::ops::RangeInclusive<u64> = 12..=2_000;
/// The longest row of steps that is searched.
const MOST_STEPS: usize = 64;
/// its-reach stores 16 bits, and computes with more.
const STORABLE: Interval = Interval { lo: i16::MIN as i32, hi: i16::MAX as i32 };

pub(super) fn compute_once(model: &mut Model) {
    for automaton in model.members.clone() {
        if !model[automaton].instances.is_empty() {
            continue;
        }
        let mut values = Values { automaton, variable: None };
        for action in model[automaton].actions.clone() {
            model[action].body = values.stmt(model, model[action].body);
        }
        let step = values.stmt(model, model.step(automaton));
        model.set_step(automaton, step);
    }
}

struct Values {
    automaton: Automaton,
    variable: Option<Var>,
}

fn is_simple(model: &Model, step: Stmt) -> bool {
    matches!(model[step], StmtKind::Guard(_) | StmtKind::Assign(..))
}

/// How often each long integer expression stands in `step`.
fn occurrences(model: &Model, step: Stmt) -> IndexMap<Expr, u64> {
    let (mut counts, mut pending) = (IndexMap::new(), Vec::new());
    if is_simple(model, step) && SIZES.contains(&model.stmt_size(step)) {
        model[step].each_value(|value| pending.push(value));
    }
    while let Some(expr) = pending.pop() {
        if SIZES.contains(&model.info(expr).size.into()) {
            if model.is_int(model.type_of(expr))
                && !model.may_fault(expr)
                && STORABLE.covers(model.range(expr))
            {
                *counts.entry(expr).or_default() += 1;
            }
            model[expr].each_operand(|operand| pending.push(operand));
        }
    }
    counts
}

/// The expression in the first of `steps` whose variable saves the most, with the last step that can read it.
fn best(model: &Model, steps: &[Stmt]) -> Option<(Expr, usize)> {
    let saving = |(expr, mut count): (Expr, u64)| {
        let (mut read, mut last) = (Footprint::default(), 0);
        read.read(model, expr);
        for (next, pair) in (1..).zip(steps.windows(2)) {
            let written =
                Footprint { reads: Vec::new(), ..Footprints::default().of(model, pair[0]) };
            if written.conflicts(&read) || !is_simple(model, pair[1]) {
                break;
            }
            if let Some(more) = occurrences(model, pair[1]).get(&expr) {
                (count, last) = (count + more, next);
            }
        }
        (count > 1).then(|| ((count - 1) * u64::from(model.info(expr).size), Reverse(expr), last))
    };
    occurrences(model, steps[0])
        .into_iter()
        .filter_map(saving)
        .max()
        .map(|(_, Reverse(expr), last)| (expr, last))
}

impl Rewrite for Values {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        let is_plain =
            |&step: &Stmt| is_simple(model, step) && model.stmt_size(step) < *SIZES.start();
        let body = model.unnamed(stmt);
        if model.split_guard(&body).1.iter().all(is_plain) {
            return stmt;
        }
        let (stmt, span) = (self.walk(model, stmt), model.span(stmt));
        let StmtKind::Seq(steps) = model[stmt].clone() else { return stmt };
        // A first test may be the guard of a transition, which nothing can come before.
        let mut at = steps.len() - model.split_guard(&stmt).1.len();
        let mut new = steps[..at].to_vec();
        while at < steps.len() {
            let Some((expr, last)) = best(model, &steps[at..steps.len().min(at + MOST_STEPS)])
            else {
                new.push(steps[at]);
                at += 1;
                continue;
            };
            let var = *self
                .variable
                .get_or_insert_with(|| model.add_scratch(self.automaton, "value", Type::INT));
            let value = model.read(var);
            new.push(model.assign(value, expr, model.span(steps[at])));
            let mut substitution = Substitution::<false>::new(model, [(expr, value)]);
            new.extend(steps[at..=at + last].iter().map(|&step| substitution.stmt(model, step)));
            new.push(model.clear(var));
            at += last + 1;
        }
        if new.len() == steps.len() { stmt } else { model.seq(new, span) }
    }
}
