//! Evaluation over intervals: what an expression may be, and what a condition implies.

use crate::arith::{BinaryOp, UnaryOp};
use crate::{Estimate, Expr, ExprKind, Interval, Model, Reads, deep};

/// Knowledge beyond the declarations.
pub trait Valuation {
    /// What an expression must read for this valuation to know something of it.
    const ABOUT: Reads = Reads::STATE.union(Reads::LOCAL);

    /// The values of a variable, or of the cells `indices` of an array.
    fn values(&self, model: &Model, place: Expr, indices: Interval) -> Interval;

    /// The values that the declarations allow a place.
    fn declared(&self, model: &Model, place: Expr) -> Interval {
        model.range(place)
    }

    fn estimate(&self, model: &Model, expr: Expr) -> Estimate {
        /// A shared expression can be exponentially larger than its DAG.
        const LARGEST_WALK: u32 = 1 << 14;
        let info = model.info(expr);
        if !info.reads.intersects(Self::ABOUT) {
            return info.estimate;
        }
        let narrowed = |known: Interval| self.declared(model, expr).meet(known);
        match model[expr] {
            ExprKind::Var(_) => Estimate::total(narrowed(self.values(model, expr, Interval::FULL))),
            ExprKind::Index(array, index) if model[array].is_var() => {
                let index = deep(|| self.estimate(model, index));
                let all = model.as_array(model.type_of(array)).map_or(Interval::EMPTY, |a| a.0);
                let range = narrowed(self.values(model, expr, all.meet(index.range)));
                Estimate { range, may_fault: index.may_fault || !all.covers(index.range) }
            }
            ExprKind::And(_) if info.size < u32::MAX => self.of_operands(model, expr),
            _ if info.size > LARGEST_WALK => info.estimate,
            _ if info.size < 16 => {
                Estimate::of_node(model, &model[expr], |e| self.estimate(model, e))
            }
            _ => self.of_operands(model, expr),
        }
    }

    #[doc(hidden)]
    fn of_operands(&self, model: &Model, expr: Expr) -> Estimate {
        deep(|| Estimate::of_node(model, &model[expr], |operand| self.estimate(model, operand)))
    }

    /// Appends to `found` the values that places must have for `condition` to be `truth`. Returns
    /// false if it cannot be.
    fn implied(
        &self,
        model: &Model,
        condition: Expr,
        truth: bool,
        found: &mut Vec<(Expr, Interval)>,
    ) -> bool {
        if model.info(condition).size == u32::MAX {
            return true;
        }
        match (&model[condition], truth) {
            (&ExprKind::Unary(UnaryOp::Not, inner), _) => {
                deep(|| self.implied(model, inner, !truth, found))
            }
            (ExprKind::And(all), true) | (ExprKind::Or(all), false) => {
                deep(|| all.iter().all(|&part| self.implied(model, part, truth, found)))
            }
            (ExprKind::And(all) | ExprKind::Or(all), _) => {
                deep(|| implied_by_one(self, model, all, truth, found))
            }
            (&ExprKind::Binary(op, left, right), _) if model.is_scalar(model.type_of(left)) => {
                let op = op.negated().filter(|_| !truth).unwrap_or(op);
                let (a, b) = (self.estimate(model, left).range, self.estimate(model, right).range);
                !a.is_empty()
                    && !b.is_empty()
                    && constrain(self, model, left, a.satisfying(op, b), found)
                    && constrain(self, model, right, b.satisfying(op.mirrored(), a), found)
            }
            _ => {
                let wanted =
                    self.estimate(model, condition).range.meet(Interval::point(truth.into()));
                constrain(self, model, condition, wanted, found)
            }
        }
    }
}

/// What is implied when any one of `options` is `truth`: what all of them imply.
fn implied_by_one<V: Valuation + ?Sized>(
    valuation: &V,
    model: &Model,
    options: &[Expr],
    truth: bool,
    found: &mut Vec<(Expr, Interval)>,
) -> bool {
    let mut common: Option<Vec<(Expr, Interval)>> = None;
    for &option in options {
        let mut own = Vec::new();
        if !valuation.implied(model, option, truth, &mut own) {
            continue;
        }
        own.sort_by_key(|entry| entry.0);
        own.dedup_by(|later, kept| {
            kept.1 = if later.0 == kept.0 { kept.1.meet(later.1) } else { kept.1 };
            later.0 == kept.0
        });
        let widen = |(place, range): (Expr, Interval)| {
            let at = own.binary_search_by_key(&place, |entry| entry.0).ok()?;
            Some((place, range.hull(own[at].1)))
        };
        let merged: Vec<_> = match common {
            Some(earlier) => earlier.into_iter().filter_map(widen).collect(),
            None => own,
        };
        if merged.is_empty() {
            return true;
        }
        common = Some(merged);
    }
    common.map(|constraints| found.extend(constraints)).is_some()
}

/// Records that `expr` is in `range`, on the places that it is a sum or difference of.
fn constrain<V: Valuation + ?Sized>(
    valuation: &V,
    model: &Model,
    expr: Expr,
    range: Interval,
    found: &mut Vec<(Expr, Interval)>,
) -> bool {
    if range.is_empty() {
        return false;
    }
    match model[expr] {
        ExprKind::Var(_) | ExprKind::Index(..) => found.push((expr, range)),
        ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), left, right)
            if model.info(expr).size < 64 =>
        {
            let a = valuation.estimate(model, left).range;
            let b = valuation.estimate(model, right).range;
            if a.may_wrap(op, b) {
                // The sum may wrap, so its bounds say nothing of its terms.
                return true;
            }
            let ((lo, hi), (a_lo, a_hi), (b_lo, b_hi)) = (range.wide(), a.wide(), b.wide());
            let (for_left, for_right) = match op {
                BinaryOp::Add => (
                    Interval::clamped(lo - b_hi, hi - b_lo),
                    Interval::clamped(lo - a_hi, hi - a_lo),
                ),
                _ => (
                    Interval::clamped(lo + b_lo, hi + b_hi),
                    Interval::clamped(a_lo - hi, a_hi - lo),
                ),
            };
            return constrain(valuation, model, left, a.meet(for_left), found)
                && constrain(valuation, model, right, b.meet(for_right), found);
        }
        _ => {}
    }
    true
}

/// A short list of variables with their values.
#[derive(Clone, Debug, Default)]
pub struct Bindings(pub Vec<(crate::Var, Interval)>);

impl Valuation for Bindings {
    fn values(&self, model: &Model, place: Expr, _: Interval) -> Interval {
        let bound = self.0.iter().rfind(|entry| model[place] == ExprKind::Var(entry.0));
        bound.map_or(Interval::FULL, |entry| entry.1)
    }
}
