//! Brings a model into the form that GAL can spell and its-reach can load.
//!
//! Afterwards a step or a named action is a choice among named transitions. A transition is made of
//! guards, assignments, `if`, calls and `fixpoint`, over expressions whose only fault is an index
//! out of range. No call goes to an action without transitions.

mod faults;
mod shape;

use rustc_hash::FxHashMap;

pub use self::shape::Head;
use super::{Context, Outcome};
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

/// Drops communications, which GAL cannot show. Faults become plain blocking from here on.
pub(super) fn drop_offers(model: &mut Model, _: &mut Context) -> Outcome {
    struct DropOffers;

    impl Rewrite for DropOffers {
        fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
            match model[stmt].clone() {
                _ if !model.does(stmt, Does::COMMUNICATE) && !model.does(stmt, Does::BLOCK) => stmt,
                StmtKind::Communicate(..) if !model.does(stmt, Does::FAULT) => Stmt::NULL,
                kind @ StmtKind::Communicate(..) => {
                    let mut tests = Vec::new();
                    kind.each_value(|value| tests.push(model.evaluates(value)));
                    let defined = model.and(tests);
                    model.guard(defined, model.span(stmt))
                }
                // What was kept only for the sake of a fault can go now.
                _ if model.does(stmt, Does::FAULT) => {
                    let stmt = self.walk(model, stmt);
                    let is_leaf = matches!(model[stmt], StmtKind::Assign(..) | StmtKind::Call(_));
                    if is_leaf {
                        stmt
                    } else {
                        model.fold_stmt(model[stmt].clone(), model.span(stmt))
                    }
                }
                _ => self.walk(model, stmt),
            }
        }
    }

    model.reports_faults = false;
    model.members.clone().into_iter().for_each(|automaton| DropOffers.automaton(model, automaton));
    Ok(())
}

pub(super) fn run(model: &mut Model, context: &mut Context) -> Outcome {
    if !shape::has_gal_composites(model) {
        super::flatten::run(model, context)?;
    }
    if !shape::has_gal_parameters(model) {
        super::instantiate::all(model, context)?;
        pass_arguments_in_variables(model);
    }
    let mut changed = faults::make_explicit(model);
    for automaton in model.members.clone() {
        let mut outline = Outline { automaton, rule: model[automaton].name, changed: false };
        for action in model[automaton].actions.clone() {
            model[action].body =
                outline.transitions(model, model[action].body, &model[action].origin.clone());
        }
        let step = outline.transitions(model, model.step(automaton), &model[automaton].name.into());
        model.set_step(automaton, step);
        changed |= outline.changed;
    }
    if changed || model.all_bodies().any(|body| model.does(body, Does::CALL)) {
        super::simplify::run(model, context)?;
    }
    warn_past_sixteen_bits(model, context.diagnostics);
    Ok(())
}

/// Gives each parameter of a named action a scratch variable, which the caller sets.
fn pass_arguments_in_variables(model: &mut Model) {
    struct Callers(FxHashMap<Action, Vec<Var>>);

    impl Rewrite for Callers {
        fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
            match model[stmt].clone() {
                StmtKind::Call(call) if !call.arguments.is_empty() => {
                    let (vars, span) = (&self.0[&call.action], model.span(stmt));
                    let mut steps = Vec::new();
                    for (&var, &value) in vars.iter().zip(&call.arguments) {
                        let place = model.read(var);
                        steps.push(model.assign(place, value, span));
                    }
                    steps.push(model.call(call.action, Vec::new(), span));
                    steps.extend(vars.iter().map(|&var| model.clear(var)));
                    model.seq(steps, span)
                }
                _ if model.does(stmt, Does::CALL) => self.walk(model, stmt),
                _ => stmt,
            }
        }
    }

    for automaton in model.members.clone() {
        let mut callers = Callers(FxHashMap::default());
        for action in model[automaton].actions.clone() {
            let formals = std::mem::take(&mut model[action].parameters);
            let vars: Vec<_> =
                formals.iter().map(|&formal| model.add_scratch_for(automaton, formal)).collect();
            let reads: Vec<_> = formals
                .iter()
                .zip(&vars)
                .map(|(&formal, &var)| (model.read(formal), model.read(var)))
                .collect();
            model[action].body =
                Substitution::<true>::new(model, reads).stmt(model, model[action].body);
            callers.0.insert(action, vars);
        }
        callers.automaton(model, automaton);
    }
}

/// Moves each choice inside a transition into a named action, and names every transition.
struct Outline {
    automaton: Automaton,
    rule: Name,
    changed: bool,
}

impl Outline {
    fn transitions(&mut self, model: &mut Model, choice: Stmt, unnamed: &Origin) -> Stmt {
        let mut rules = Vec::new();
        for rule in model.alternatives(&choice).to_vec() {
            let (body, span) = (model.unnamed(rule), model.span(rule));
            let origin = match &model[rule] {
                StmtKind::Rule(..) if !model.does(body, Does::BRANCH) => {
                    rules.push(rule);
                    continue;
                }
                StmtKind::Rule(origin, _) => (**origin).clone(),
                _ => unnamed.clone(),
            };
            if matches!(model[body], StmtKind::Select(_)) {
                rules.push(deep(|| self.transitions(model, body, &origin)));
                continue;
            }
            self.rule = origin.name;
            let body = self.stmt(model, body);
            rules.push(model.fold_stmt(StmtKind::Rule(origin.into(), body), span));
        }
        model.select(rules, model.span(choice))
    }
}

impl Rewrite for Outline {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        match model[stmt] {
            _ if !model.does(stmt, Does::BRANCH) => stmt,
            StmtKind::Select(_) => {
                let (rule, span) = (self.rule, model.span(stmt));
                let name = format!("{}_choice", model[rule].trim_end_matches("_choice"));
                let origin = Origin::from(model.names.intern(&name));
                let body = deep(|| self.transitions(model, stmt, &origin));
                (self.rule, self.changed) = (rule, true);
                let action = model.add_action(self.automaton, origin, body, span);
                model.call(action, Vec::new(), span)
            }
            _ => self.walk(model, stmt),
        }
    }
}

fn warn_past_sixteen_bits(model: &Model, diagnostics: &mut Diagnostics) {
    let narrow = Interval::new(i16::MIN.into(), i16::MAX.into());
    if !model
        .all_exprs()
        .any(|kind| matches!(*kind, ExprKind::Int(value) if !narrow.contains(value)))
    {
        return;
    }
    let mut warn = |var: Var, values: Interval, span: Span| {
        let value = if narrow.contains(values.hi) { values.lo } else { values.hi };
        let message = format!(
            "`{}` holds {value}, but its-reach stores 16 bits for each variable",
            &model[model[var].name]
        );
        diagnostics.push(
            Diagnostic::warning(Code::SixteenBits, span, message)
                .note("the output is right as GAL, whose integers have 32 bits"),
        );
    };
    for var in model.members.iter().flat_map(|&automaton| model.stored(automaton)) {
        let values = model[var].init.map_or(Interval::EMPTY, |init| model.range(init));
        if !narrow.covers(values) {
            warn(var, values, model[var].span);
        }
    }
    for body in model.all_bodies() {
        model.each_stmt(body, &mut |stmt| {
            let StmtKind::Assign(place, value) = model[stmt] else { return };
            if let Some(var) =
                model.root(place).filter(|_| narrow.meet(model.range(value)).is_empty())
            {
                warn(var, model.range(value), model.span(stmt));
            }
        });
    }
}
