//! Intervals of 32-bit integers, and the operators on them.

use std::fmt;

use crate::arith::{BinaryOp, UnaryOp};

/// The integers from `lo` to `hi`: none if `lo > hi`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lo: i32,
    pub hi: i32,
}

impl Interval {
    pub const FULL: Interval = Interval::new(i32::MIN, i32::MAX);
    pub const EMPTY: Interval = Interval::new(i32::MAX, i32::MIN);
    pub const BOOL: Interval = Interval::new(0, 1);
    pub const SHIFT_COUNTS: Interval = Interval::new(0, 31);

    pub const fn new(lo: i32, hi: i32) -> Self {
        Interval { lo, hi }
    }

    pub const fn point(value: i32) -> Self {
        Interval::new(value, value)
    }

    /// `lo .. hi`, or every integer if a bound would wrap.
    fn wrapping(lo: i64, hi: i64) -> Self {
        match (i32::try_from(lo), i32::try_from(hi)) {
            (Ok(lo), Ok(hi)) => Interval::new(lo, hi),
            _ => Interval::FULL,
        }
    }

    /// The 32-bit integers in `lo .. hi`.
    pub fn clamped(lo: i64, hi: i64) -> Self {
        let (lo, hi) = (lo.max(i32::MIN.into()), hi.min(i32::MAX.into()));
        if lo > hi { Interval::EMPTY } else { Interval::new(lo as i32, hi as i32) }
    }

    pub fn wide(self) -> (i64, i64) {
        (self.lo.into(), self.hi.into())
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub fn len(self) -> u64 {
        (i64::from(self.hi) - i64::from(self.lo) + 1).max(0) as u64
    }

    pub fn as_point(self) -> Option<i32> {
        (self.lo == self.hi).then_some(self.lo)
    }

    pub fn values(self) -> std::ops::RangeInclusive<i32> {
        self.lo..=self.hi
    }

    /// The lower and the upper half of an interval of at least two values.
    pub fn halves(self) -> (Interval, Interval) {
        let middle = ((i64::from(self.lo) + i64::from(self.hi)) >> 1) as i32;
        (Interval::new(self.lo, middle), Interval::new(middle + 1, self.hi))
    }

    pub fn contains(self, value: i32) -> bool {
        self.lo <= value && value <= self.hi
    }

    pub fn covers(self, inner: Interval) -> bool {
        inner.is_empty() || (self.lo <= inner.lo && inner.hi <= self.hi)
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    pub fn hull(self, other: Interval) -> Interval {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Interval::new(self.lo.min(other.lo), self.hi.max(other.hi)),
        }
    }

    /// The values of this interval that can stand in relation `op` to a value of `other`.
    pub fn satisfying(self, op: BinaryOp, other: Interval) -> Interval {
        let (lo, hi) = other.wide();
        let (own_lo, own_hi) = self.wide();
        self.meet(match op {
            BinaryOp::Eq => other,
            BinaryOp::Lt => Interval::clamped(i64::MIN, hi - 1),
            BinaryOp::Le => Interval::clamped(i64::MIN, hi),
            BinaryOp::Gt => Interval::clamped(lo + 1, i64::MAX),
            BinaryOp::Ge => Interval::clamped(lo, i64::MAX),
            BinaryOp::Ne if lo == hi && lo == own_lo => Interval::clamped(lo + 1, own_hi),
            BinaryOp::Ne if lo == hi && hi == own_hi => Interval::clamped(own_lo, hi - 1),
            _ => Interval::FULL,
        })
    }

    pub fn unary(self, op: UnaryOp) -> Interval {
        let (lo, hi) = self.wide();
        match op {
            _ if self.is_empty() => self,
            UnaryOp::Negate => Interval::wrapping(-hi, -lo),
            UnaryOp::Complement => Interval::new(!self.hi, !self.lo),
            UnaryOp::Not => Interval::wrapping(1 - hi, 1 - lo),
        }
    }

    /// Whether a sum, a difference or a product wraps on some pair of values.
    pub fn may_wrap(self, op: BinaryOp, right: Interval) -> bool {
        let exact: fn(i64, i64) -> i64 = match op {
            BinaryOp::Add => |x, y| x + y,
            BinaryOp::Sub => |x, y| x - y,
            BinaryOp::Mul => |x, y| x * y,
            _ => return false,
        };
        let ((a, b), (c, d)) = (self.wide(), right.wide());
        [(a, c), (a, d), (b, c), (b, d)]
            .into_iter()
            .any(|(x, y)| i32::try_from(exact(x, y)).is_err())
    }

    /// Whether `op` is undefined on some pair of values.
    pub fn may_fault(self, op: BinaryOp, right: Interval) -> bool {
        match op {
            BinaryOp::Div | BinaryOp::Rem => right.contains(0),
            BinaryOp::Shl | BinaryOp::Shr => !Interval::SHIFT_COUNTS.covers(right),
            // The power of any even base can wrap to 0.
            BinaryOp::Pow => right.lo < 0 && self.as_point().is_none_or(|base| base % 2 == 0),
            _ => false,
        }
    }

    /// Holds every defined result of `op`.
    pub fn binary(self, op: BinaryOp, right: Interval) -> Interval {
        use BinaryOp::*;
        if self.is_empty() || right.is_empty() {
            return Interval::EMPTY;
        }
        if let (Some(left), Some(right)) = (self.as_point(), right.as_point()) {
            return op.apply(left, right).map_or(Interval::EMPTY, Interval::point);
        }
        let ((a, b), (c, d)) = (self.wide(), right.wide());
        let natural = a >= 0 && c >= 0;
        match op {
            Add => Interval::wrapping(a + c, b + d),
            Sub => Interval::wrapping(a - d, b - c),
            Mul => self.corners(right, |x, y| x * y),
            Div => {
                let by = |divisors| self.corners(right.meet(divisors), |x, y| x / y);
                by(Interval::new(i32::MIN, -1)).hull(by(Interval::new(1, i32::MAX)))
            }
            Rem if natural && b < c => self,
            Rem => {
                let most = c.abs().max(d.abs()) - 1;
                Interval::clamped(a.min(0).max(-most), b.max(0).min(most))
            }
            Pow if natural && a >= 1 => {
                self.corners(right, |base, exponent| base.saturating_pow(exponent as u32))
            }
            Pow if natural => Interval::wrapping(0, b.saturating_pow(d as u32).max(1)),
            BitAnd if natural => Interval::new(0, self.hi.min(right.hi)),
            BitAnd if a >= 0 => Interval::new(0, self.hi),
            BitAnd if c >= 0 => Interval::new(0, right.hi),
            BitAnd | BitOr | BitXor => {
                let magnitude = b.max(d).max(!a).max(!c);
                let mask = (magnitude as u64 + 1).next_power_of_two() as i64 - 1;
                Interval::wrapping(if natural { 0 } else { !mask }, mask)
            }
            Shl => self.corners(right.meet(Interval::SHIFT_COUNTS), |x, count| x << count),
            Shr => self.corners(right.meet(Interval::SHIFT_COUNTS), |x, count| x >> count),
            Pow => Interval::FULL,
            Eq | Ne | Lt | Le | Gt | Ge => {
                let can = |op| !self.satisfying(op, right).is_empty();
                Interval::new(i32::from(!op.negated().is_some_and(can)), i32::from(can(op)))
            }
        }
    }

    /// The results of an operator that is monotonic in each operand.
    fn corners(self, right: Interval, op: impl Fn(i64, i64) -> i64) -> Interval {
        if right.is_empty() {
            return Interval::EMPTY;
        }
        let ((a, b), (c, d)) = (self.wide(), right.wide());
        let [w, x, y, z] = [op(a, c), op(a, d), op(b, c), op(b, d)];
        Interval::wrapping(w.min(x).min(y).min(z), w.max(x).max(y).max(z))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} .. {}", self.lo, self.hi)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use BinaryOp::*;

    #[test]
    fn every_operator_covers_its_concrete_results() {
        let edges = [i32::MIN, i32::MIN + 1, -33, -2, -1, 0, 1, 2, 3, 31, 32, 255, i32::MAX];
        let intervals: Vec<_> = (edges.iter().enumerate())
            .flat_map(|(at, &lo)| edges[at..].iter().map(move |&hi| Interval::new(lo, hi)))
            .collect();
        let inside = |range: Interval| edges.into_iter().filter(move |&edge| range.contains(edge));
        let ops = [Add, Sub, Mul, Div, Rem, Pow, BitAnd, BitOr, BitXor, Shl, Shr, Eq, Ne, Lt, Ge];
        for op in ops {
            for (&left, &right) in
                intervals.iter().flat_map(|l| intervals.iter().map(move |r| (l, r)))
            {
                let (results, may_fault) = (left.binary(op, right), left.may_fault(op, right));
                for (x, y) in inside(left).flat_map(|x| inside(right).map(move |y| (x, y))) {
                    let covered = op.apply(x, y).map_or(may_fault, |value| results.contains(value));
                    assert!(covered, "{x} {op:?} {y} in {left} and {right}");
                }
            }
        }
    }
}
