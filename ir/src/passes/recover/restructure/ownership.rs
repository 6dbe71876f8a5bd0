//! Gives the new automata their named actions and their variables.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::access::Footprints;
use crate::rewrite::Rewrite;
use crate::*;

/// `ty` without names and constants, which encoding has left undeclared.
fn plain(model: &mut Model, ty: Type) -> Type {
    match model.shape(ty) {
        TypeKind::Range(bounds) => {
            let bounds = model.bounds(bounds.values);
            model.intern_type(TypeKind::Range(bounds))
        }
        TypeKind::Array(bounds, element) => {
            let array =
                TypeKind::Array(model.bounds(bounds.values), deep(|| plain(model, element)));
            model.intern_type(array)
        }
        shape => model.intern_type(shape),
    }
}

/// Gives `automaton` its own copy of each action that it calls.
pub(super) fn adopt_code(model: &mut Model, automaton: Automaton) {
    let mut adoption = Adoption { automaton, copies: FxHashMap::default() };
    for state in model[automaton].states.clone() {
        model[state].action = adoption.stmt(model, model[state].action);
    }
}

struct Adoption {
    automaton: Automaton,
    copies: FxHashMap<Action, Action>,
}

impl Rewrite for Adoption {
    const FOLDS: bool = false;

    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        if !model.does(stmt, Does::CALL | Does::BIND) {
            return stmt;
        }
        let (stmt, span) = (self.walk(model, stmt), model.span(stmt));
        let kind = match model[stmt].clone() {
            StmtKind::Choose(choices, condition, body) => {
                let choices = choices
                    .iter()
                    .map(|&own| Choice { domain: plain(model, own.domain), ..own })
                    .collect();
                StmtKind::Choose(choices, condition, body)
            }
            StmtKind::Call(call) => {
                let action = self.copies.get(&call.action).copied().unwrap_or_else(|| {
                    let body = deep(|| self.stmt(model, model[call.action].body));
                    let copy =
                        model.actions.push(ActionData { body, ..model[call.action].clone() });
                    model[self.automaton].actions.push(copy);
                    *self.copies.entry(call.action).or_insert(copy)
                });
                StmtKind::Call(Arc::new(Call { action, ..(*call).clone() }))
            }
            _ => return stmt,
        };
        model.stmt(kind, span)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Users {
    #[default]
    Nobody,
    Properties,
    /// The automaton at this position, and perhaps properties.
    One(usize),
    Several,
}

/// Gives each of `variables` to the one automaton that uses it, or shares it, or drops it if nothing does.
/// Returns, for those that automata get, their positions among the members.
pub(super) fn distribute_variables(model: &mut Model, variables: &[Var]) -> FxHashMap<Var, usize> {
    let (mut users, mut footprints) = (SecondaryMap::<Var, Users>::new(), Footprints::default());
    for atom in model.properties.iter().flat_map(|property| property.formula.atoms()) {
        model.each_var(atom, Reads::STATE, |var| users[var] = Users::Properties);
    }
    for (position, &automaton) in model.members.iter().enumerate() {
        let bodies = model
            .bodies(automaton)
            .filter(|&body| model.stmt_reads(body, Reads::STATE) || model.does(body, Does::CALL));
        for footprint in bodies.map(|body| footprints.of(model, body)) {
            for access in footprint.reads.iter().chain(&footprint.writes) {
                let is_first = [Users::Nobody, Users::Properties, Users::One(position)]
                    .contains(&users[access.var]);
                users[access.var] = if is_first { Users::One(position) } else { Users::Several };
            }
        }
    }
    // Each keeps its values, so what expressions have cached of it stays true.
    for var in model.variables.keys().collect::<Vec<_>>() {
        model[var].ty = plain(model, model[var].ty);
    }
    let names: FxHashSet<_> = variables.iter().map(|&var| model[var].name).collect();
    let (mut owners, mut taken) = (FxHashMap::default(), FxHashSet::default());
    for &var in variables {
        model[var].role = Role::State;
        let owner = match users[var] {
            Users::Nobody => continue,
            Users::One(position) => position,
            _ if model.members.len() == 1 => 0,
            _ => {
                model.share(var);
                continue;
            }
        };
        let automaton = model.members[owner];
        // In `P`, the variable `P_count` is just `count`.
        let rest = model[model[var].name]
            .strip_prefix(&model[model[automaton].name])
            .filter(|rest| rest.starts_with(['_', '.', ':']));
        let short = rest.map(|rest| rest.trim_start_matches(['_', '.', ':']).to_owned());
        if let Some(short) =
            short.filter(|short| short.starts_with(char::is_alphabetic) && model.members.len() > 1)
        {
            let short = model.names.intern(&short);
            if taken.insert((owner, short)) && !names.contains(&short) {
                model[var].name = short;
            }
        }
        model[automaton].variables.push(var);
        owners.insert(var, owner);
    }
    owners
}
