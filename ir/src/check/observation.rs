//! Warns of properties that test a control state in which no transition ever ends.

use rustc_hash::FxHashSet;

use crate::*;

pub(super) fn check(model: &Model, diagnostics: &mut Diagnostics) {
    if model.properties.is_empty() {
        return;
    }
    let mut ends = Ends { model, states: FxHashSet::default() };
    for data in
        model.members.iter().map(|&member| &model[member]).filter(|data| data.states.len() > 1)
    {
        ends.states.insert(data.initial);
        data.states.iter().for_each(|&state| ends.collect(model[state].action));
    }
    let several =
        model.members.iter().map(|&member| &model[member].states).filter(|states| states.len() > 1);
    let passed: FxHashSet<_> =
        several.flatten().filter(|state| !ends.states.contains(state)).collect();
    for property in model.properties.iter().filter(|_| !passed.is_empty()) {
        let (mut pending, mut seen) = (property.formula.atoms(), FxHashSet::default());
        while let Some(expr) = pending.pop() {
            match model[expr] {
                ExprKind::At(state) if passed.contains(&state) => {
                    diagnostics.push(never_there(model, property, state))
                }
                ExprKind::Member(_, _, inner) => pending.push(inner),
                ref kind => kind.each_operand(|operand| {
                    pending.extend(seen.insert(operand).then_some(operand))
                }),
            }
        }
    }
}

fn never_there(model: &Model, property: &Property, state: State) -> Box<Diagnostic> {
    let name = &model[model[state].name];
    Diagnostic::warning(
        Code::UnreachableCode,
        property.span,
        format!("`at {name}` is always false, since no step ends there"),
    )
    .label("this property tests it")
    .related(model[state].span, "no jump to this state comes after a communication")
    .note("a step goes on through its jumps until it has communicated")
    .help(format!("write `tau; to {name}` to make a step of its own"))
}

/// The states in which a transition may end.
struct Ends<'m> {
    model: &'m Model,
    states: FxHashSet<State>,
}

impl Ends<'_> {
    /// Adds the targets of the jumps that may follow a communication in `stmt`.
    fn collect(&mut self, stmt: Stmt) {
        let model = self.model;
        if !model.does(stmt, Does::JUMP) {
            return;
        }
        match &model[stmt] {
            StmtKind::Seq(steps) => {
                let mut has_communicated = false;
                for &step in steps.iter() {
                    if has_communicated {
                        self.states.extend(model.jumps(step));
                    } else {
                        deep(|| self.collect(step));
                    }
                    has_communicated |=
                        may_communicate(model, step) && model.does(step, Does::FINISH);
                }
            }
            StmtKind::While(..) | StmtKind::For { .. } if may_communicate(model, stmt) => {
                self.states.extend(model.jumps(stmt))
            }
            kind => kind.each_child(|child| deep(|| self.collect(child))),
        }
    }
}

fn may_communicate(model: &Model, stmt: Stmt) -> bool {
    model.does(stmt, Does::COMMUNICATE | Does::CALL)
}
