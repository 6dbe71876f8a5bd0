//! The value of a `bounds` property, which ITS-Tools takes only as a sum.

use rustc_hash::FxHashMap;

use super::members::is_place;
use galc_ir::arith::{BinaryOp, Cause};
use galc_ir::*;

/// Variables and cells, added to a number.
pub struct Sum {
    pub places: Vec<Expr>,
    pub constant: i32,
}

impl Sum {
    /// `value` as a sum, if it is one and is defined wherever it fits in 32 bits.
    pub fn of(model: &Model, mut value: Expr) -> Option<Sum> {
        /// Shared operands can make a sum exponentially long.
        const LARGEST: u32 = 1 << 22;
        // A sum of places is checked for overflow. ITS-Tools keep a place in 16 bits, and have no such check.
        if let ExprKind::If(_, sum, otherwise) = model[value]
            && model.as_fault(otherwise) == Some(Cause::Range)
        {
            value = sum;
        }
        if model.may_fault(value) || model.info(value).size > LARGEST {
            return None;
        }
        let mut sum = Sum { places: Vec::new(), constant: 0 };
        let mut pending = vec![value];
        while let Some(term) = pending.pop() {
            match (model.as_literal(term), &model[term]) {
                (Some(amount), _) => sum.constant = sum.constant.wrapping_add(amount),
                (_, &ExprKind::Binary(BinaryOp::Add, left, right)) => pending.extend([right, left]),
                (_, &ExprKind::Binary(BinaryOp::Sub, left, right)) => {
                    sum.constant = sum.constant.wrapping_sub(model.as_literal(right)?);
                    pending.push(left);
                }
                (_, &ExprKind::If(flag, Expr::ONE, Expr::ZERO)) => pending.push(flag),
                _ if is_place(model, term) => sum.places.push(term),
                _ => return None,
            }
        }
        Some(sum)
    }

    pub fn has_constant(&self) -> bool {
        self.constant != 0 || self.places.is_empty()
    }
}

/// Moves the number in each sum into a variable that never changes, if the main type can have one.
/// GAL has no minus sign in a sum, and its-reach skips a number there without a word.
pub(super) fn store_constants(model: &mut Model) {
    let main = model.main;
    if !model[main].instances.is_empty() {
        return;
    }
    let mut stored = FxHashMap::default();
    for number in 0..model.properties.len() {
        let Property { kind: PropertyKind::Bounds, formula: Formula::Atom(value), span, .. } =
            model.properties[number]
        else {
            continue;
        };
        let Some(Sum { places, constant }) = Sum::of(model, value).filter(Sum::has_constant) else {
            continue;
        };
        if i16::try_from(constant).is_err() {
            continue;
        }
        let holder = *stored.entry(constant).or_insert_with(|| {
            let name = model.names.intern(&format!("constant_{constant}"));
            let var = model.add_var(name, Type::INT, Role::State, span);
            model[var].init = Some(model.int(constant));
            model[main].variables.push(var);
            model.read(var)
        });
        let total = places.into_iter().rfold(holder, |rest, place| {
            let term = model.as_int(place);
            model.binary(BinaryOp::Add, term, rest)
        });
        model.properties[number].formula = Formula::Atom(total);
    }
}
