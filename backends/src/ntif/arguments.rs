//! Lets the argument of a GAL label be the parameter of the transition that bears it.
//!
//! ```text
//! action put (arg : int) is c := any 0 .. 2 where arg = c; id := c end action
//! ```
//! becomes
//! ```text
//! action put (c : int) is when c >= 0 and c <= 2; id := c end action
//! ```
//!
//! The other outputs are better off with the range of the parameter, which an argument lacks.

use galc_ir::arith::BinaryOp;
use galc_ir::rewrite::{Rewrite, Substitution};
use galc_ir::*;

pub static NAME_ARGUMENTS: Pass =
    Pass::new("name-arguments", run).timing(Timing::Until(Form::ONE_STATE));

fn run(model: &mut Model, _: &mut Context) -> Outcome {
    for action in model.actions.keys().collect::<Vec<_>>() {
        let ActionData { parameters, body, .. } = model[action].clone();
        let mut renamed = Vec::new();
        let branches: Vec<_> = model
            .alternatives(&body)
            .to_vec()
            .into_iter()
            .map(|branch| rewrite(model, branch, &parameters, &mut renamed))
            .collect();
        if renamed.is_empty() {
            continue;
        }
        model[action].body = model.select(branches, model.span(body));
        for formal in parameters {
            let mut names = renamed.iter().filter(|pair| pair.0 == formal).map(|pair| pair.1);
            if let Some(name) = names.next().filter(|&first| names.all(|other| other == first)) {
                model[formal].name = name;
            }
        }
    }
    Ok(())
}

/// Notes in `renamed` each formal that takes the place of a parameter, with the parameter's name.
fn rewrite(
    model: &mut Model,
    branch: Stmt,
    formals: &[Var],
    renamed: &mut Vec<(Var, Name)>,
) -> Stmt {
    let choice = model.unnamed(branch);
    let StmtKind::Choose(choices, condition, body) = model[choice].clone() else { return branch };
    let (mut choices, mut pairs, mut tests) = (choices.to_vec(), Vec::new(), Vec::new());
    for test in model.conjuncts(&condition).to_vec() {
        if let ExprKind::Binary(BinaryOp::Eq, argument, parameter) = model[test]
            && let ExprKind::Var(formal) = model[argument]
            && formals.contains(&formal)
            && let Some(at) =
                choices.iter().position(|own| model[parameter] == ExprKind::Var(own.var))
            && let TypeKind::Range(Bounds { lo, hi, .. }) = model.shape(choices[at].domain)
        {
            renamed.push((formal, model[choices.remove(at).var].name));
            pairs.push((parameter, argument));
            tests.extend(
                [(BinaryOp::Ge, lo), (BinaryOp::Le, hi)]
                    .map(|(op, end)| model.expr(ExprKind::Binary(op, argument, end))),
            );
        } else {
            tests.push(test);
        }
    }
    if pairs.is_empty() {
        return branch;
    }
    let (mut substitution, condition) =
        (Substitution::<false>::new(model, pairs), model.expr(ExprKind::And(tests.into())));
    let (condition, body, span) =
        (substitution.expr(model, condition), substitution.stmt(model, body), model.span(choice));
    let kind = match choices.is_empty() {
        true => StmtKind::Seq(
            [&[model.stmt(StmtKind::Guard(condition), span)], model.steps(&body)].concat().into(),
        ),
        false => StmtKind::Choose(choices.into(), condition, body),
    };
    let body = model.stmt(kind, span);
    model.renamed_like(branch, body)
}
