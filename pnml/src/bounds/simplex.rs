//! Finds weights for the places under which no transition increases the weighted sum of tokens.
//!
//! That is a linear program, and this is the simplex method with a budget. Each row gives a basic variable as a linear
//! form in the non-basic ones. A basic variable is the weight of a place, which should be positive, or the slack of a
//! transition: the weighted tokens that it loses, which may not be negative. A non-basic weight is 1, or 0 once the place
//! is given up. A non-basic slack is 0 for good, so it has no column. Each infeasible row is pivoted.
//! The answer is only a candidate, which the caller checks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Places by their position, in that order, each with a coefficient other than 0.
pub type Form = Vec<(usize, i64)>;

/// The terms that may be read for each term of the input, and for any net. This keeps the time linear.
const EFFORT_PER_TERM: usize = 50;
const LEAST_EFFORT: usize = 1_000_000;

struct Row {
    /// In the non-basic weights that are 1.
    form: Form,
    /// `None` if the form is the slack of a transition.
    basic: Option<BasicWeight>,
}

/// The weight of `place` is the form of its row divided by `divisor`, which is positive.
#[derive(Clone, Copy)]
struct BasicWeight {
    place: usize,
    divisor: i64,
}

struct Tableau {
    rows: Vec<Row>,
    /// For each non-basic weight, the rows that have had it.
    columns: Vec<Vec<usize>>,
    /// The weight of each place while it is non-basic: 1, or 0 once it is given up.
    non_basic: Vec<i64>,
    /// The rows that may be infeasible, with the shortest first.
    pending: BinaryHeap<Reverse<(usize, usize)>>,
    /// How many more terms may be read.
    effort: usize,
}

/// A weight for each of so many `places`, given what each transition adds to them. It is 0 for those it gives up on.
pub fn weights(places: usize, incidence: &[Form]) -> Option<Vec<i64>> {
    let terms: usize = incidence.iter().map(Vec::len).sum();
    let mut tableau = Tableau {
        rows: Vec::new(),
        columns: vec![Vec::new(); places],
        non_basic: vec![1; places],
        pending: BinaryHeap::new(),
        effort: LEAST_EFFORT + EFFORT_PER_TERM * terms,
    };
    for (number, gains) in incidence.iter().enumerate() {
        for &(place, _) in gains {
            tableau.columns[place].push(number);
        }
        let form = gains.iter().map(|&(place, gain)| (place, -gain)).collect();
        tableau.rows.push(Row { form, basic: None });
        tableau.queue_if_infeasible(number);
    }
    while let Some(Reverse((_, number))) = tableau.pending.pop() {
        if tableau.rows[number].is_infeasible() {
            tableau.pivot(number)?;
        }
    }
    tableau.weights()
}

impl Row {
    fn value(&self) -> i128 {
        self.form.iter().map(|term| i128::from(term.1)).sum()
    }

    fn is_infeasible(&self) -> bool {
        match self.basic {
            None => self.value() < 0,
            Some(_) => self.value() <= 0 && !self.form.is_empty(),
        }
    }

    /// The coefficients and the divisor, which scale together.
    fn numbers(&mut self) -> impl Iterator<Item = &mut i64> {
        let divisor = self.basic.as_mut().map(|basic| &mut basic.divisor);
        self.form.iter_mut().map(|term| &mut term.1).chain(divisor)
    }

    /// Keeps the numbers small.
    fn reduce(&mut self) {
        let mut divisor = self.basic.map_or(0, |basic| basic.divisor);
        for &(_, coefficient) in &self.form {
            divisor = gcd(divisor, coefficient);
        }
        if divisor > 1 {
            for number in self.numbers() {
                *number /= divisor;
            }
        }
    }
}

impl Tableau {
    fn queue_if_infeasible(&mut self, number: usize) {
        let row = &self.rows[number];
        if row.is_infeasible() {
            self.pending.push(Reverse((row.form.len(), number)));
        }
    }

    fn pivot(&mut self, number: usize) -> Option<()> {
        let Row { mut form, basic } =
            std::mem::replace(&mut self.rows[number], Row { form: Vec::new(), basic: None });
        let candidates = form.iter().filter(|term| term.1 > 0);
        let Some(&(entering, divisor)) = candidates.min_by_key(|term| self.columns[term.0].len())
        else {
            // No weight can make up for these, so they must be 0.
            for (place, _) in form {
                self.non_basic[place] = 0;
                self.substitute(place, &[], 1)?;
            }
            if let Some(BasicWeight { place, .. }) = basic {
                self.non_basic[place] = 0;
            }
            return Some(());
        };
        // Solve for the entering weight. A slack leaves the basis at 0, and a weight at 1.
        form.retain(|term| term.0 != entering);
        for term in &mut form {
            term.1 = term.1.checked_neg()?;
        }
        if let Some(leaving) = basic {
            let at = form.partition_point(|term| term.0 < leaving.place);
            form.insert(at, (leaving.place, leaving.divisor));
            self.columns[leaving.place].push(number);
        }
        self.substitute(entering, &form, divisor)?;
        self.rows[number] = Row { form, basic: Some(BasicWeight { place: entering, divisor }) };
        Some(())
    }

    /// Puts `form / divisor` for the weight of `place` in all rows.
    fn substitute(&mut self, place: usize, form: &[(usize, i64)], divisor: i64) -> Option<()> {
        for number in std::mem::take(&mut self.columns[place]) {
            let row = &mut self.rows[number];
            let Ok(at) = row.form.binary_search_by_key(&place, |term| term.0) else { continue };
            self.effort = self.effort.checked_sub(row.form.len() + form.len())?;
            let (_, factor) = row.form.remove(at);
            for coefficient in row.numbers() {
                *coefficient = coefficient.checked_mul(divisor)?;
            }
            let earlier = row.form.len();
            for &(other, coefficient) in form {
                let amount = coefficient.checked_mul(factor)?;
                match row.form[..earlier].binary_search_by_key(&other, |term| term.0) {
                    Ok(at) => row.form[at].1 = row.form[at].1.checked_add(amount)?,
                    Err(_) => {
                        row.form.push((other, amount));
                        self.columns[other].push(number);
                    }
                }
            }
            row.form.retain(|term| term.1 != 0);
            row.form.sort_by_key(|term| term.0);
            row.reduce();
            self.queue_if_infeasible(number);
        }
        Some(())
    }

    /// The weights, multiplied so that all are whole.
    fn weights(&self) -> Option<Vec<i64>> {
        let mut fractions: Vec<_> = self.non_basic.iter().map(|&weight| (weight, 1)).collect();
        for row in &self.rows {
            if let Some(BasicWeight { place, divisor }) = row.basic {
                let value = i64::try_from(row.value()).ok()?;
                let common = gcd(divisor, value);
                fractions[place] = (value / common, divisor / common);
            }
        }
        let mut multiple: i64 = 1;
        for &(_, divisor) in &fractions {
            multiple = multiple.checked_mul(divisor / gcd(multiple, divisor))?;
        }
        fractions.iter().map(|&(value, divisor)| value.checked_mul(multiple / divisor)).collect()
    }
}

/// The greatest common divisor, where `one` is not negative.
fn gcd(mut one: i64, mut other: i64) -> i64 {
    while one > 0 {
        (one, other) = (other.rem_euclid(one), one);
    }
    other.saturating_abs()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_make_up_for_forks_and_heavy_arcs() {
        // 2a -> b + 3c, and back.
        let incidence = [vec![(0, -2), (1, 1), (2, 3)], vec![(0, 2), (1, -1), (2, -3)]];
        assert_eq!(weights(3, &incidence), Some(vec![2, 1, 1]));
    }

    #[test]
    fn only_what_can_grow_is_given_up() {
        // a -> b + c, b -> a, and c -> d.
        let incidence =
            [vec![(0, -1), (1, 1), (2, 1)], vec![(0, 1), (1, -1)], vec![(2, -1), (3, 1)]];
        assert_eq!(weights(4, &incidence), Some(vec![1, 1, 0, 0]));
    }

    #[test]
    fn weights_past_64_bits_are_no_answer() {
        let doubling: Vec<_> = (0..70).map(|place| vec![(place, -1), (place + 1, 2)]).collect();
        assert_eq!(weights(71, &doubling), None);
    }
}
