//! Parameter separation: a choice of several parameters becomes a sequence of calls, each of which
//! chooses some of them.
//!
//! Tests and steps are the edges of a hypergraph over the parameters. The edges of one parameter,
//! with whatever must stay between them, move into a named action whose arguments are the
//! neighbours of that parameter. This repeats, and the point at which instantiation would give the
//! fewest transitions is kept.

mod item;

use rustc_hash::FxHashMap;

use self::item::Item;
use super::{Context, Outcome};
use crate::analysis::access::Footprints;
use crate::analysis::choices::Tuples;
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

/// The dependence test compares every pair of items, once for each parameter.
const MOST_ITEMS: usize = 1000;
/// Past this many tuples, a product of ranges stands in for their exact number.
const MOST_COUNTED: u64 = 1 << 12;

pub(super) fn run(model: &mut Model, _: &mut Context) -> Outcome {
    let mut footprints = Footprints::default();
    for automaton in model.members.clone() {
        let rule = model[automaton].name;
        Separate { automaton, rule, footprints: &mut footprints }.automaton(model, automaton);
    }
    Ok(())
}

struct Separate<'a> {
    automaton: Automaton,
    rule: Name,
    footprints: &'a mut Footprints,
}

impl Rewrite for Separate<'_> {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        if !model.does(stmt, Does::BIND) {
            return stmt;
        }
        if let StmtKind::Rule(origin, _) = &model[stmt] {
            self.rule = origin.name;
        }
        let stmt = self.walk(model, stmt);
        let StmtKind::Choose(choices, condition, body) = model[stmt].clone() else { return stmt };
        let is_large = choices.len() > 64
            || model.conjuncts(&condition).len() + model.steps(&body).len() > MOST_ITEMS;
        if is_large
            || choices.iter().any(|choice| {
                !model.is_bool(choice.domain) && model.values(choice.domain).is_empty()
            })
        {
            return stmt;
        }
        let span = model.span(stmt);
        let items = Item::list(model, &choices, condition, body, span, self.footprints);
        let tests = items
            .iter()
            .take(model.conjuncts(&condition).len())
            .map(|item| (item.stmt, item.parameters))
            .collect();
        let mut transition =
            Transition { choices: &choices, tests, counts: FxHashMap::default(), span };
        let plan = transition.plan(model, items.clone());
        let unused = items.iter().fold(0, |all, item| all | item.parameters).count_ones()
            < choices.len() as u32;
        if plan.is_empty() && !unused {
            return stmt;
        }
        let outline = |items: Vec<Item>, &parameter: &usize| {
            let split = Split::of(&items, parameter).expect("the plan was made on these items");
            let call = self.outline(model, &transition, &split);
            split.around(call)
        };
        let items = plan.iter().fold(items, outline);
        transition.assemble(model, u64::MAX, &items)
    }
}

impl Separate<'_> {
    /// Moves the group of `split` into a new named action, and returns the call to it.
    fn outline(&self, model: &mut Model, transition: &Transition, split: &Split) -> Stmt {
        let (bound, span) = (transition.chosen(split.bound), transition.span);
        let names: Vec<_> = bound.iter().map(|choice| &model[model[choice.var].name]).collect();
        let name = format!("{}_{}", &model[self.rule], names.join("_"));
        let origin = Origin::from(model.names.intern(&name));
        let neighbours = transition.chosen(split.neighbours);
        let formal = |choice: &Choice| {
            model.add_var(model[choice.var].name, choice.domain, Role::Local, span)
        };
        let formals: Vec<_> = neighbours.iter().map(formal).collect();
        let arguments: Vec<_> = neighbours.iter().map(|choice| model.read(choice.var)).collect();
        let renaming: Vec<_> = arguments
            .iter()
            .zip(&formals)
            .map(|(&argument, &formal)| (argument, model.read(formal)))
            .collect();
        let body = transition.assemble(model, split.bound, &split.group);
        let body = Substitution::<true>::new(model, renaming).stmt(model, body);
        let body = model.fold_stmt(StmtKind::Rule(origin.clone().into(), body), span);
        let action = model.add_action(self.automaton, origin, body, span);
        model[action].parameters = formals;
        model.call(action, arguments, span)
    }
}

struct Transition<'a> {
    choices: &'a [Choice],
    /// The conjuncts of the guard, with their parameters.
    tests: Vec<(Stmt, u64)>,
    counts: FxHashMap<u64, u64>,
    span: Span,
}

fn parameters_of(items: &[Item]) -> u64 {
    items.iter().fold(0, |all, item| all | item.parameters)
}

impl Transition<'_> {
    fn chosen(&self, parameters: u64) -> Vec<Choice> {
        self.choices
            .iter()
            .enumerate()
            .filter(|(bit, _)| parameters >> bit & 1 == 1)
            .map(|(_, &choice)| choice)
            .collect()
    }

    /// The choice of those `parameters` that `items` read, followed by the items.
    fn assemble(&self, model: &mut Model, parameters: u64, items: &[Item]) -> Stmt {
        let test = |item: &Item| {
            if let StmtKind::Guard(test) = model[item.stmt] { Some(test) } else { None }
        };
        let tests: Vec<_> = items.iter().map_while(test).collect();
        let body = model.seq(items[tests.len()..].iter().map(|item| item.stmt), self.span);
        let (choices, condition) =
            (self.chosen(parameters & parameters_of(items)), model.and(tests));
        if choices.is_empty() {
            let guard = model.guard(condition, self.span);
            return model.seq([guard, body], self.span);
        }
        model.fold_stmt(StmtKind::Choose(choices.into(), condition, body), self.span)
    }

    /// How many tuples of `parameters` the guard allows.
    fn count(&mut self, model: &mut Model, parameters: u64) -> u64 {
        if let Some(known) =
            self.counts.get(&parameters).copied().or((parameters == 0).then_some(1))
        {
            return known;
        }
        let relevant = self.tests.iter().filter(|test| test.1 & !parameters == 0);
        let tests: Vec<_> = relevant.map(|test| model.split_guard(&test.0).0).collect();
        let (choices, condition) = (self.chosen(parameters), model.and(tests));
        let product = choices.iter().fold(1u64, |product, choice| {
            product.saturating_mul(model.values(choice.domain).len())
        });
        let count = Tuples::list(model, &choices, condition, MOST_COUNTED)
            .map_or(product, |values| (values.len() / choices.len()) as u64);
        self.counts.insert(parameters, count);
        count
    }

    /// The parameters to separate, in order.
    fn plan(&mut self, model: &mut Model, mut items: Vec<Item>) -> Vec<usize> {
        let (mut order, mut in_labels) = (Vec::new(), 0u64);
        let mut best = (self.count(model, parameters_of(&items)), 0);
        loop {
            let all = parameters_of(&items);
            let splits = (0..self.choices.len())
                .filter_map(|parameter| Some((parameter, Split::of(&items, parameter)?)));
            let useful: Vec<_> =
                splits.filter(|(_, split)| split.bound | split.neighbours != all).collect();
            let priced = useful.into_iter().map(|(parameter, split)| {
                (self.count(model, split.bound | split.neighbours), parameter, split)
            });
            let Some((cost, parameter, split)) = priced.min_by_key(|candidate| candidate.0) else {
                break;
            };
            order.push(parameter);
            in_labels = in_labels.saturating_add(cost);
            items = split.around(Stmt::NULL);
            best = best.min((
                in_labels.saturating_add(self.count(model, parameters_of(&items))),
                order.len(),
            ));
        }
        order.truncate(best.1);
        order
    }
}

/// A transition's items, reordered so that those of one parameter stand together.
struct Split {
    before: Vec<Item>,
    group: Vec<Item>,
    after: Vec<Item>,
    /// The parameters that only the group reads, and those that it shares with the rest.
    bound: u64,
    neighbours: u64,
}

impl Split {
    fn of(items: &[Item], parameter: usize) -> Option<Split> {
        // What must come after, and before, some item of the parameter.
        let closure = |order: &mut dyn Iterator<Item = usize>| {
            let (mut marked, mut members) = (vec![false; items.len()], Vec::<usize>::new());
            for at in order {
                marked[at] = items[at].parameters >> parameter & 1 == 1
                    || members.iter().any(|&other| items[other].conflicts(&items[at]));
                members.extend(marked[at].then_some(at));
            }
            marked
        };
        let (follows, precedes) =
            (closure(&mut (0..items.len())), closure(&mut (0..items.len()).rev()));
        let (mut before, mut group, mut after) = (Vec::new(), Vec::new(), Vec::new());
        for (at, item) in items.iter().enumerate() {
            match (follows[at], precedes[at]) {
                (false, _) => &mut before,
                (true, true) => &mut group,
                (true, false) => &mut after,
            }
            .push(item.clone());
        }
        let (own, others) = (parameters_of(&group), parameters_of(&before) | parameters_of(&after));
        let is_movable = !group.is_empty() && !group.iter().any(|item| item.is_pinned);
        is_movable.then_some(Split {
            before,
            group,
            after,
            bound: own & !others,
            neighbours: own & others,
        })
    }

    /// The items with `call` in place of the group.
    fn around(self, call: Stmt) -> Vec<Item> {
        let call = Item::standing_for(&self.group, call, self.neighbours);
        [self.before, vec![call], self.after].concat()
    }
}
