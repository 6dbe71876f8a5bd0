//! Finds the expressions of properties that only add up slots, or only bound them, so that a loop can evaluate them.
//!
//! A net's properties are mostly such sums, each with a test that no place is large enough to make it wrap. They are
//! interpreted in every state.

use crate::format::{BinaryOp, Contents, Expr, ExprId};

/// A conjunction with fewer bounds gains nothing.
const LEAST_BOUNDS: usize = 2;
/// The terms of all sums together. Shared operands can make one exponentially long.
const MOST_TERMS: usize = 1 << 22;

#[derive(Clone, Debug)]
pub(crate) enum Flattened {
    /// The sum of these cells.
    Sum(Box<[u32]>),
    /// A conjunction: each cell is at most its bound, and the other conditions hold.
    AtMost(Box<[(u32, i32)]>, Box<[ExprId]>),
}

/// The flattened form of each expression that has one. The list is empty if there is none.
pub(crate) fn find(table: &Contents) -> Vec<Option<Box<Flattened>>> {
    let (mut found, mut room) = (Vec::new(), MOST_TERMS);
    let mut is_seen = vec![false; table.exprs.len()];
    let mut pending: Vec<_> =
        table.properties.iter().flat_map(|property| property.atoms()).collect();
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_seen[id as usize], true) {
            continue;
        }
        let expr = &table.exprs[id as usize];
        let flat = match expr {
            Expr::Binary(BinaryOp::Add, ..) => sum(table, id, &mut room),
            Expr::And(all) => at_most(table, all),
            _ => None,
        };
        if !matches!(flat, Some(Flattened::Sum(_))) {
            expr.each_operand(|operand| pending.push(operand));
        }
        if let Some(flat) = flat {
            found.resize(table.exprs.len(), None);
            found[id as usize] = Some(Box::new(flat));
        }
    }
    found
}

fn sum(table: &Contents, whole: ExprId, room: &mut usize) -> Option<Flattened> {
    let (mut cells, mut pending) = (Vec::new(), vec![whole]);
    while let Some(id) = pending.pop() {
        *room = room.checked_sub(1)?;
        match table.exprs[id as usize] {
            Expr::Load(cell) => cells.push(cell),
            Expr::Binary(BinaryOp::Add, left, right) => pending.extend([right, left]),
            _ => return None,
        }
    }
    Some(Flattened::Sum(cells.into()))
}

fn at_most(table: &Contents, conjuncts: &[ExprId]) -> Option<Flattened> {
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
    (bounds.len() >= LEAST_BOUNDS).then(|| Flattened::AtMost(bounds.into(), others.into()))
}
