//! Finds the expressions of properties that only add up slots, or only bound them, so that a loop can evaluate them.
//!
//! A net's properties are mostly such sums, each with a test that no place is large enough to make it wrap. They are
//! interpreted in every state.

use crate::format::{BinaryOp, Contents, Expr, ExprId};

/// A shorter run gains nothing.
const SHORTEST: usize = 2;
/// Shared operands can make a sum exponentially long.
const LONGEST: usize = 1 << 22;

#[derive(Clone, Debug)]
pub(crate) enum Run {
    /// The sum of these cells.
    Sum(Box<[u32]>),
    /// A conjunction: each cell is at most its bound, and the other conditions hold.
    AtMost(Box<[(u32, i32)]>, Box<[ExprId]>),
}

/// The run that each expression is, if any. The list is empty if there is none.
pub(crate) fn find(table: &Contents) -> Vec<Option<Box<Run>>> {
    let (mut runs, mut room) = (Vec::new(), LONGEST);
    let mut is_seen = vec![false; table.exprs.len()];
    let mut pending: Vec<_> =
        table.properties.iter().flat_map(|property| property.atoms()).collect();
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_seen[id as usize], true) {
            continue;
        }
        let expr = &table.exprs[id as usize];
        let run = match expr {
            Expr::Binary(BinaryOp::Add, ..) => sum(table, id, &mut room),
            Expr::And(all) => at_most(table, all),
            _ => None,
        };
        if !matches!(run, Some(Run::Sum(_))) {
            expr.each_operand(|operand| pending.push(operand));
        }
        if let Some(run) = run {
            runs.resize(table.exprs.len(), None);
            runs[id as usize] = Some(Box::new(run));
        }
    }
    runs
}

fn sum(table: &Contents, whole: ExprId, room: &mut usize) -> Option<Run> {
    let (mut cells, mut pending) = (Vec::new(), vec![whole]);
    while let Some(id) = pending.pop() {
        *room = room.checked_sub(1)?;
        match table.exprs[id as usize] {
            Expr::Load(cell) => cells.push(cell),
            Expr::Binary(BinaryOp::Add, left, right) => pending.extend([right, left]),
            _ => return None,
        }
    }
    Some(Run::Sum(cells.into()))
}

fn at_most(table: &Contents, conjuncts: &[ExprId]) -> Option<Run> {
    let (mut bounds, mut others) = (Vec::new(), Vec::new());
    let expr = |id: ExprId| &table.exprs[id as usize];
    for &conjunct in conjuncts {
        match *expr(conjunct) {
            Expr::Binary(BinaryOp::Le, left, right)
                if let (&Expr::Load(cell), &Expr::Const(bound)) = (expr(left), expr(right)) =>
            {
                bounds.push((cell, bound))
            }
            _ => others.push(conjunct),
        }
    }
    (bounds.len() >= SHORTEST).then(|| Run::AtMost(bounds.into(), others.into()))
}
