//! Brings a model into the form that GAL can spell and its-reach can load.
//!
//! Afterwards a step or a named action is a choice among named transitions. A transition is made of
//! guards, assignments, `if`, calls and `fixpoint`, over expressions whose only fault is an index
//! out of range. No call goes to an action without transitions.

mod faults;
mod outline;
mod shape;
mod sixteen_bits;

use rustc_hash::FxHashMap;

pub use self::shape::Head;
use super::{Context, Outcome};
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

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
        changed |= outline::choices(model, automaton);
    }
    if changed || model.all_bodies().any(|body| model.does(body, Does::CALL)) {
        super::simplify::run(model, context)?;
    }
    sixteen_bits::warn(model, context.diagnostics);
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
