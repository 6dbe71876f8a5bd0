//! How large a model is, and whether that is too large.

use rustc_hash::FxHashMap;

use crate::{Action, Code, Diagnostic, Limits, Model, Span, Stmt, StmtKind, deep};

/// The number of nodes of the model, with shared expressions written out.
pub fn nodes(model: &Model) -> u64 {
    parts(model).map(|part| part.0).sum()
}

fn parts(model: &Model) -> impl Iterator<Item = (u64, Span)> {
    let size = |expr| u64::from(model.info(expr).size);
    let bodies = model.all_bodies().map(|body| (model.stmt_size(body), model.span(body)));
    let properties = model
        .properties
        .iter()
        .map(move |p| (p.formula.atoms().into_iter().map(size).sum(), p.span));
    bodies.chain(properties).chain(model.functions.values().map(move |f| (size(f.body), f.span)))
}

/// Refuses a model that is too large to write out.
pub fn check(model: &Model, limits: &Limits) -> Result<(), Box<Diagnostic>> {
    let saturated = |part: (u64, Span)| part.0 == u64::from(u32::MAX);
    if nodes(model) <= limits.size && !parts(model).any(saturated) {
        return Ok(());
    }
    let span = parts(model).max_by_key(|part| part.0).map_or(Span::NONE, |part| part.1);
    Err(too_large(span, limits)
        .label("this is the largest part, once what it shares is written out"))
}

pub fn too_large(span: Span, limits: &Limits) -> Box<Diagnostic> {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("the output would have more than {} nodes", limits.size),
    )
    .help("raise the limit with `--max-size`")
}

/// Sizes of statements once every call is replaced by its action.
#[derive(Default)]
pub struct InlinedSizes(FxHashMap<Action, u64>);

impl InlinedSizes {
    pub fn of(&mut self, model: &Model, stmt: Stmt) -> u64 {
        let mut size = model.stmt_size(stmt);
        model.each_call(stmt, |call, _| {
            let callee = match self.0.get(&call.action) {
                Some(&known) => known,
                None => deep(|| self.of(model, model[call.action].body)),
            };
            self.0.insert(call.action, callee);
            size = size.saturating_add(callee);
        });
        size
    }
}

/// The number of alternatives of all states and named actions: in GAL, the transitions.
pub fn transitions(model: &Model) -> usize {
    let count = |body: Stmt| match model.steps(&body) {
        [] => 0,
        [step, last] if matches!(model[*last], StmtKind::Jump(_)) => model.alternatives(step).len(),
        _ => model.alternatives(&body).len(),
    };
    model.all_bodies().map(count).sum()
}
