//! The condition under which a named transition is enabled.

use galc_ir::{Choice, Does, Expr, ExprKind, Model, State, Stmt, StmtKind};
use rustc_hash::FxHashMap;

/// The most nodes in the condition of one transition, written out.
const LARGEST: u64 = 4_000_000;

/// The transitions with a name that the main automaton starts with, each with its state.
pub(super) fn transitions(model: &Model) -> FxHashMap<String, Vec<(State, Stmt)>> {
    let mut found = FxHashMap::<_, Vec<_>>::default();
    for &state in &model[model.main].states {
        for rule in model.first_rules(model[state].action) {
            if let StmtKind::Rule(origin, body) = &model[rule] {
                found.entry(model[origin.name].into()).or_default().push((state, *body));
            }
        }
    }
    found
}

/// Where `body` can run from `state`, or why that has no condition.
pub(super) fn condition(model: &mut Model, state: State, body: Stmt) -> Result<Expr, &'static str> {
    let (choices, guard, steps) = model.split_head(&body);
    if steps.iter().any(|&step| model.does(step, Does::BLOCK | Does::FAULT)) {
        return Err("its guard does not tell, since its body can block or fault");
    }
    let (choices, mut tests) = (choices.to_vec(), model.conjuncts(&guard).to_vec());
    eliminate(model, choices, &mut tests)?;
    if model[model.main].states.len() > 1 {
        tests.push(model.expr(ExprKind::At(state)));
    }
    Ok(model.and(tests))
}

/// Replaces the tests that read a parameter by their disjunction over its values. Taking the cheapest first keeps
/// independent parameters apart, so that their counts add up and do not multiply.
fn eliminate(
    model: &mut Model,
    mut choices: Vec<Choice>,
    tests: &mut Vec<Expr>,
) -> Result<(), &'static str> {
    loop {
        let cost = |choice: &Choice| {
            let size: u64 = tests
                .iter()
                .filter(|&&test| model.uses(test, choice.var))
                .map(|&test| u64::from(model.info(test).size))
                .sum();
            size.max(1).saturating_mul(model.values(choice.domain).len())
        };
        let Some((cost, position)) = choices.iter().map(cost).zip(0..).min() else { return Ok(()) };
        let Choice { var, domain } = choices.swap_remove(position);
        if cost > LARGEST || !model.is_scalar(domain) {
            return Err("its parameters have too many values");
        }
        let own: Vec<_> = tests.extract_if(.., |test| model.uses(*test, var)).collect();
        let (own, parameter, values) = (model.and(own), model.read(var), model.values(domain));
        let case = |value| {
            let value = model.literal(domain, value);
            model.substitute(own, [(parameter, value)])
        };
        let cases: Vec<_> = (values.lo..=values.hi).map(case).collect();
        tests.push(model.or(cases));
    }
}
