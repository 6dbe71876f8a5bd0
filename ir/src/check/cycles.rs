//! Calls may not form a cycle.

use crate::graph::{Component, components, cycle, describe_cycle};
use crate::{Action, Code, Diagnostic, Diagnostics, Does, Model, Span};

fn calls(model: &Model, caller: Action) -> Vec<(Action, Span)> {
    let mut calls = Vec::new();
    model.each_call(model[caller].body, |call, span| calls.push((call.action, span)));
    calls
}

fn callees(model: &Model, caller: Action) -> Vec<Action> {
    calls(model, caller).into_iter().map(|call| call.0).collect()
}

pub(super) fn cyclic(model: &Model) -> Vec<Component<Action>> {
    let actions = model.members.iter().flat_map(|&automaton| &model[automaton].actions).copied();
    let callers: Vec<_> =
        actions.filter(|&action| model.does(model[action].body, Does::CALL)).collect();
    let mut all = components(&callers, |action| callees(model, action));
    all.retain(|component| component.cyclic);
    all
}

/// Returns whether there is no cycle.
pub(super) fn check(model: &Model, diagnostics: &mut Diagnostics) -> bool {
    let cyclic = cyclic(model);
    for component in &cyclic {
        let path = cycle(component, |action| callees(model, action));
        let names: Vec<_> =
            path.iter().map(|&a| format!("`{}`", model.origin_name(&model[a].origin))).collect();
        let mut links = (0..path.len()).map(|at| {
            let next = (at + 1) % path.len();
            let span = calls(model, path[at])
                .iter()
                .find(|call| call.0 == path[next])
                .map_or(Span::NONE, |call| call.1);
            (span, format!("{} calls {} here", names[at], names[next]))
        });
        let (span, label) = links.next().expect("a cycle has a call");
        let error = Diagnostic::error(
            Code::CallCycle,
            span,
            format!("calls form a cycle: {}", describe_cycle(&names)),
        )
        .label(label)
        .help("to repeat a step, call it inside a `fixpoint`");
        diagnostics
            .push(links.take(8).fold(error, |error, (span, label)| error.related(span, label)));
    }
    cyclic.is_empty()
}
