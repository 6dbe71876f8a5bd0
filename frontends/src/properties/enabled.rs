//! The conditions under which a named transition is enabled, and under which none is.

use galc_ir::{Choice, Does, Expr, ExprKind, Model, State, Stmt, StmtKind};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// The most nodes in the condition of one transition, written out.
const LARGEST: u64 = 4_000_000;

/// A condition, or why there is none.
type Condition = Result<Expr, &'static str>;

/// The transitions with a name that the main automaton starts with.
pub(super) struct Transitions {
    /// By name, each with its state.
    bodies: IndexMap<String, Vec<(State, Stmt)>>,
    enabled: FxHashMap<String, Condition>,
    deadlock: Option<Condition>,
    /// In a net, the guard says what is enabled, even if a place would then overflow.
    is_net: bool,
}

impl Transitions {
    pub fn of(model: &Model, is_net: bool) -> Self {
        let mut bodies = IndexMap::<_, Vec<_>>::new();
        for &state in &model[model.main].states {
            for rule in model.first_rules(model[state].action) {
                if let StmtKind::Rule(origin, body) = &model[rule] {
                    bodies.entry(model[origin.name].into()).or_default().push((state, *body));
                }
            }
        }
        Transitions { bodies, enabled: FxHashMap::default(), deadlock: None, is_net }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.bodies.keys().map(String::as_str)
    }

    /// None if no transition has this name.
    pub fn enabled(&mut self, model: &mut Model, name: &str) -> Option<Condition> {
        if let Some(&known) = self.enabled.get(name) {
            return Some(known);
        }
        let condition = self.any_enabled(model, self.bodies.get(name)?);
        self.enabled.insert(name.into(), condition);
        Some(condition)
    }

    pub fn deadlock(&mut self, model: &mut Model) -> Condition {
        if let Some(known) = self.deadlock {
            return known;
        }
        let condition = self.none_enabled(model);
        *self.deadlock.insert(condition)
    }

    fn none_enabled(&self, model: &mut Model) -> Condition {
        let main = &model[model.main];
        let is_plain = |&state: &State| are_all_named(model, model[state].action);
        if !main.instances.is_empty() || !main.states.iter().all(is_plain) {
            return Err("some step is no named transition of the main automaton");
        }
        let bodies: Vec<_> = self.bodies.values().flatten().copied().collect();
        let some = self.any_enabled(model, &bodies)?;
        if model.may_fault(some) {
            return Err("a guard may be undefined");
        }
        Ok(model.not(some))
    }

    fn any_enabled(&self, model: &mut Model, bodies: &[(State, Stmt)]) -> Condition {
        let mut conditions = Vec::new();
        for &(state, body) in bodies {
            conditions.push(self.condition(model, state, body)?);
        }
        Ok(model.or(conditions))
    }

    /// Where `body` can run from `state`.
    fn condition(&self, model: &mut Model, state: State, body: Stmt) -> Condition {
        let (choices, guard, steps) = model.split_head(&body);
        let obstacles = if self.is_net { Does::BLOCK } else { Does::BLOCK | Does::FAULT };
        if steps.iter().any(|&step| model.does(step, obstacles)) {
            return Err("a guard does not tell, since the body after it can block or fault");
        }
        let (choices, mut tests) = (choices.to_vec(), model.conjuncts(&guard).to_vec());
        eliminate(model, choices, &mut tests)?;
        if model[model.main].states.len() > 1 {
            tests.push(model.expr(ExprKind::At(state)));
        }
        Ok(model.and(tests))
    }
}

/// Whether each branch of `action` is a named transition that communicates once its guard holds.
fn are_all_named(model: &Model, action: Stmt) -> bool {
    let is_communication = |&step: &Stmt| matches!(model[step], StmtKind::Communicate(..));
    match &model[action] {
        StmtKind::Rule(_, body) => model.split_head(body).2.iter().any(is_communication),
        StmtKind::Select(all) => {
            all.iter().all(|&branch| galc_ir::deep(|| are_all_named(model, branch)))
        }
        StmtKind::Seq(all) => match all[..] {
            [first, last] => {
                matches!(model[last], StmtKind::Jump(_)) && are_all_named(model, first)
            }
            _ => false,
        },
        _ => false,
    }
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
            return Err("the parameters of a transition have too many values");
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
