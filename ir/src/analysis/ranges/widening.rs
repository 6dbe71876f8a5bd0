//! Makes growing intervals converge, stopping at the bounds that the model itself names.

use rustc_hash::FxHashMap;

use crate::{ExprKind, Interval, Model, Var};

pub(super) struct Widening {
    /// Around every literal of the model, sorted.
    literals: Vec<i32>,
    /// Around the literals that each variable is compared with, sorted.
    compared: FxHashMap<Var, Vec<i32>>,
    powers: Vec<i32>,
}

impl Widening {
    pub fn new(model: &Model) -> Self {
        let around = |value: i32| [value.saturating_sub(1), value, value.saturating_add(1)];
        let (mut literals, mut compared) = (Vec::new(), FxHashMap::<Var, Vec<i32>>::default());
        for kind in model.all_exprs() {
            match *kind {
                ExprKind::Int(value) => literals.extend(around(value)),
                ExprKind::Binary(op, left, right) if op.is_comparison() => {
                    if let (Some(var), Some(value)) = (model.root(left), model.as_literal(right)) {
                        compared.entry(var).or_default().extend(around(value));
                    }
                }
                _ => {}
            }
        }
        let mut powers: Vec<_> =
            [4, 8, 12, 15, 20, 31].iter().flat_map(|bits| [-1 << bits, !(-1 << bits)]).collect();
        for list in compared.values_mut().chain([&mut literals, &mut powers]) {
            list.sort_unstable();
            list.dedup();
        }
        Widening { literals, compared, powers }
    }

    /// An interval that holds `old` and `new`, the coarser the higher `count`, which it raises.
    pub fn widen(&self, var: Var, old: Interval, new: Interval, count: &mut u32) -> Interval {
        let both = old.hull(new);
        // A model assigns only so many constants.
        *count += if new.as_point().is_some() { 1 } else { 1 << 10 };
        let own = self.compared.get(&var).map_or(&[][..], Vec::as_slice);
        let stops: [&[i32]; 2] = match *count >> 10 {
            _ if new.as_point().is_some() && *count < 1 << 20 => return both,
            0..3 => return both,
            3..12 => [&self.literals, &self.powers],
            12..48 => [own, &self.powers],
            _ => [&own[own.len().saturating_sub(3)..], &self.powers],
        };
        let above = stops
            .iter()
            .filter_map(|list| list.get(list.partition_point(|&stop| stop < both.hi)))
            .min();
        let below = stops
            .iter()
            .filter_map(|list| list[..list.partition_point(|&stop| stop <= both.lo)].last())
            .max();
        Interval::new(
            below.copied().filter(|_| both.lo < old.lo).unwrap_or(both.lo),
            above.copied().filter(|_| both.hi > old.hi).unwrap_or(both.hi),
        )
    }
}
