//! Warns of values that its-reach cannot store.

use crate::*;

pub(super) fn warn(model: &Model, diagnostics: &mut Diagnostics) {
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
