//! Case exhaustivity (A.5 of the report), and arms that cannot match.

use rustc_hash::FxHashMap;

use super::usefulness::{TooComplex, coverage};
use crate::*;

/// Checks every `case`. Whether an incomplete `case` statement is an error depends on what comes
/// before it, so its diagnostic is returned, as a warning, instead of being reported.
pub(super) fn check(
    model: &Model,
    diagnostics: &mut Diagnostics,
) -> FxHashMap<Stmt, Box<Diagnostic>> {
    for kind in model.all_exprs() {
        if let ExprKind::Case(case) = kind
            && let Some(mut error) =
                check_arms(model, case.subject, &case.arms, case.span, diagnostics)
        {
            error.severity = Severity::Error;
            diagnostics.push(error.note("a `case` expression must have a value for every input"));
        }
    }
    let mut incomplete = FxHashMap::default();
    for body in model.all_bodies() {
        model.each_doing(body, Does::MATCH, &mut |stmt| {
            if let StmtKind::Case(subject, arms) = &model[stmt] {
                let warning = check_arms(model, *subject, arms, model.span(stmt), diagnostics);
                incomplete.extend(warning.map(|warning| (stmt, warning)));
            }
        });
    }
    incomplete
}

fn check_arms<Body>(
    model: &Model,
    subject: Expr,
    arms: &[Arm<Body>],
    span: Span,
    diagnostics: &mut Diagnostics,
) -> Option<Box<Diagnostic>> {
    let ty = model.type_of(subject);
    // A verdict should not change with the value that `-D` gives a constant.
    let values = if model.reads(subject, Reads::STATE | Reads::LOCAL) {
        model.range(subject)
    } else {
        model.values(ty)
    };
    let coverage = match coverage(model, (ty, values), arms.iter().map(|arm| &arm.pattern)) {
        Ok(coverage) => coverage,
        Err(TooComplex) => {
            let error = Diagnostic::error(
                Code::Limit,
                span,
                "the patterns of this `case` are too complex to check",
            );
            diagnostics.push(error.help("split it into nested `case`s, each over fewer fields"));
            return None;
        }
    };
    for (arm, _) in arms.iter().zip(&coverage.reachable).filter(|(_, reachable)| !**reachable) {
        let warning = Diagnostic::warning(
            Code::UnreachableCode,
            arm.pattern.span,
            "this arm can never match",
        );
        diagnostics.push(warning.label("no value gets here past the earlier arms"));
    }
    let missing = coverage.missing?;
    let mut warning = Diagnostic::warning(
        Code::NonExhaustiveCase,
        span,
        format!("no arm of this `case` matches `{missing}`"),
    )
    .label(format!("`{missing}` is not covered"));
    if arms.iter().any(|arm| !arm.pattern.conditions().is_empty()) {
        warning =
            warning.note("an arm with `where` does not count, since its condition may be false");
    }
    Some(
        warning
            .help(format!("add an arm for it, or a last arm `any {} -> …`", model.type_name(ty))),
    )
}
