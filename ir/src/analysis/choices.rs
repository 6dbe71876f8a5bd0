//! Which values a choice ranges over, given its condition.

use std::ops::ControlFlow;

use super::valuation::{Bindings, Valuation};
use crate::arith::{BinaryOp, UnaryOp};
use crate::{Choice, Expr, ExprKind, Interval, Model, Reads, Var, deep};

/// Bounds on one chosen scalar. Every value that satisfies the condition is within all of them.
#[derive(Clone, Debug)]
pub struct Domain {
    pub range: Interval,
    /// Bounds that depend on the state or on earlier choices.
    pub lower: Option<Expr>,
    pub upper: Option<Expr>,
}

impl Domain {
    /// An `int` with this many candidates is taken as unbounded.
    const ENDLESS: u64 = 1 << 30;

    /// Whether `range` alone can be enumerated.
    pub fn is_static(&self) -> bool {
        self.range.len() < Self::ENDLESS
    }

    pub fn is_finite(&self) -> bool {
        let near = |bound: i32| u64::from(bound.unsigned_abs()) < Self::ENDLESS;
        self.is_static()
            || ((self.lower.is_some() || near(self.range.lo))
                && (self.upper.is_some() || near(self.range.hi)))
    }
}

/// The domain of each choice. That of a choice that is not a scalar is meaningless.
pub fn domains(model: &Model, choices: &[Choice], condition: Expr) -> Vec<Domain> {
    domains_under(model, choices, model.conjuncts(&condition))
}

/// Like [`domains`], where all of `tests` must hold.
pub fn domains_under(model: &Model, choices: &[Choice], tests: &[Expr]) -> Vec<Domain> {
    let ranges = narrow(model, choices, tests, true);
    let mut domains: Vec<Domain> = Vec::with_capacity(choices.len());
    let relations = Relations::new(model, choices, tests);
    for (position, &range) in ranges.iter().enumerate() {
        let lower = relations.bound(position, position, BinaryOp::Ge, 0);
        domains.push(Domain {
            range,
            lower,
            upper: relations.bound(position, position, BinaryOp::Le, 0),
        });
    }
    domains
}

/// The values of each choice for which all `tests` can hold. Unless `drops_faults`, also those for
/// which they can be undefined.
fn narrow(model: &Model, choices: &[Choice], tests: &[Expr], drops_faults: bool) -> Vec<Interval> {
    let mut known = Bindings(choices.iter().map(|c| (c.var, model.values(c.domain))).collect());
    let mut found = Vec::new();
    // Each round can carry a bound across one more comparison between choices.
    for _ in 0..=choices.len().min(8) {
        let parts = tests.iter().filter(|&&part| drops_faults || !model.may_fault(part));
        let mut changed = false;
        for &part in parts {
            if !Unstored(&known).implied(model, part, true, &mut found) && !model.may_fault(part) {
                return vec![Interval::EMPTY; choices.len()];
            }
            for (place, range) in found.drain(..) {
                if let Some(entry) =
                    known.0.iter_mut().find(|entry| model[place] == ExprKind::Var(entry.0))
                {
                    changed |= !range.covers(entry.1);
                    entry.1 = entry.1.meet(range);
                }
            }
        }
        if !changed {
            break;
        }
    }
    known.0.into_iter().map(|entry| entry.1).collect()
}

/// Chosen values that are not stored yet, so that their variables' types do not bound them.
struct Unstored<'a>(&'a Bindings);

impl Valuation for Unstored<'_> {
    fn values(&self, model: &Model, place: Expr, indices: Interval) -> Interval {
        self.0.values(model, place, indices)
    }

    fn declared(&self, model: &Model, place: Expr) -> Interval {
        let chosen = self.0.0.iter().any(|entry| model[place] == ExprKind::Var(entry.0));
        if chosen { Interval::FULL } else { model.range(place) }
    }
}

/// The conjuncts of a condition that compare a choice with something.
struct Relations<'a> {
    model: &'a Model,
    choices: &'a [Choice],
    /// For each choice, `op` and `other` such that `choice op other`.
    sides: Vec<Vec<(BinaryOp, Expr)>>,
}

impl<'a> Relations<'a> {
    fn new(model: &'a Model, choices: &'a [Choice], tests: &[Expr]) -> Self {
        let mut relations = Relations { model, choices, sides: vec![Vec::new(); choices.len()] };
        let mut pending = Vec::from_iter(tests.iter().rev().map(|&test| (test, true)));
        while let Some((part, holds)) = pending.pop() {
            match (&model[part], holds) {
                (ExprKind::And(all), true) | (ExprKind::Or(all), false) => {
                    pending.extend(all.iter().rev().map(|&own| (own, holds)))
                }
                (&ExprKind::Unary(UnaryOp::Not, inner), _) => pending.push((inner, !holds)),
                (&ExprKind::Binary(op, left, right), _) if model.is_int(model.type_of(left)) => {
                    let Some(op) = (if holds { Some(op) } else { op.negated() }) else { continue };
                    for (own, op, other) in [(left, op, right), (right, op.mirrored(), left)] {
                        if let Some(position) = relations.position(own) {
                            relations.sides[position].push((op, other));
                        }
                    }
                }
                _ => {}
            }
        }
        // An equality is the tightest bound there is.
        relations
            .sides
            .iter_mut()
            .for_each(|sides| sides.sort_by_key(|side| side.0 != BinaryOp::Eq));
        relations
    }

    fn position(&self, expr: Expr) -> Option<usize> {
        self.choices.iter().position(|choice| self.model[expr] == ExprKind::Var(choice.var))
    }

    /// An expression that choice `of` is at least or at most, and that reads no choice from `before` on.
    fn bound(&self, of: usize, before: usize, direction: BinaryOp, depth: u32) -> Option<Expr> {
        let strict = if direction == BinaryOp::Ge { BinaryOp::Gt } else { BinaryOp::Lt };
        let mut sides = self.sides[of]
            .iter()
            .filter(|side| [BinaryOp::Eq, direction, strict].contains(&side.0));
        sides.find_map(|&(_, other)| match self.position(other) {
            Some(later) if later >= before => {
                (depth < 3).then(|| self.bound(later, before, direction, depth + 1))?
            }
            _ => {
                let known =
                    self.choices[before..].iter().all(|choice| !self.model.uses(other, choice.var));
                (known && self.model.reads(other, Reads::STATE | Reads::LOCAL)).then_some(other)
            }
        })
    }
}

/// There are more tuples than were asked for. These are the first ones, end to end.
pub struct TooMany(pub Vec<i32>);

/// Enumerates the values of scalar locals for which a condition is not plainly false.
///
/// It halves ranges and tests the condition over intervals, so that what a guard excludes is never
/// built, whichever parameter excludes it.
pub struct Tuples<'a> {
    model: &'a Model,
    known: Bindings,
    /// For each choice, the conjuncts that read it.
    tests: Vec<Vec<Expr>>,
    tests_left: u64,
}

impl<'a> Tuples<'a> {
    /// How many interval tests may be spent for each tuple that the caller would accept.
    const EFFORT: u64 = 16;

    /// The tuples, end to end and in lexicographic order, unless there are more than `most`.
    pub fn list(
        model: &'a Model,
        choices: &[Choice],
        condition: Expr,
        most: u64,
    ) -> Result<Vec<i32>, TooMany> {
        let ranges = narrow(model, choices, model.conjuncts(&condition), !model.reports_faults);
        let known =
            Bindings(choices.iter().map(|choice| choice.var).zip(ranges.iter().copied()).collect());
        let reading = |var: Var| {
            model.conjuncts(&condition).iter().copied().filter(|&c| model.uses(c, var)).collect()
        };
        let tests = choices.iter().map(|choice| reading(choice.var)).collect();
        let mut search = Tuples {
            model,
            known,
            tests,
            tests_left: most.saturating_mul(Self::EFFORT).max(1 << 12),
        };
        let (mut values, mut count) = (Vec::new(), 0);
        if ranges.iter().any(|range| range.is_empty()) {
            return Ok(values);
        }
        let outcome = search.each(0, &mut |tuple| {
            values.extend(tuple.0.iter().map(|entry| entry.1.lo));
            count += 1;
            if count > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if outcome.is_break() { Err(TooMany(values)) } else { Ok(values) }
    }

    fn each(
        &mut self,
        position: usize,
        found: &mut impl FnMut(&Bindings) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Some(&(_, range)) = self.known.0.get(position) else { return found(&self.known) };
        let Some(left) = self.tests_left.checked_sub(1) else { return ControlFlow::Break(()) };
        self.tests_left = left;
        let excludes = |&test: &Expr| {
            let estimate = self.known.estimate(self.model, test);
            estimate.is_false() || (!self.model.reports_faults && !estimate.range.contains(1))
        };
        if self.tests[position].iter().any(excludes) {
            return ControlFlow::Continue(());
        }
        if range.lo == range.hi {
            return deep(|| self.each(position + 1, found));
        }
        for half in <[Interval; 2]>::from(range.halves()) {
            self.known.0[position].1 = half;
            self.each(position, found)?;
        }
        self.known.0[position].1 = range;
        ControlFlow::Continue(())
    }
}

/// The product of the sizes of the choices' types, as `20 × 20 = 400`.
pub fn describe_product(model: &Model, choices: &[Choice]) -> String {
    let sizes: Vec<_> = choices.iter().map(|choice| model.values(choice.domain).len()).collect();
    let total = sizes.iter().try_fold(1u128, |total, &size| total.checked_mul(size.into()));
    let total = total.map_or("more than 10^38".into(), |total| total.to_string());
    let factors: Vec<_> = sizes.iter().map(u64::to_string).collect();
    if factors.len() == 1 { total } else { format!("{} = {total}", factors.join(" × ")) }
}
