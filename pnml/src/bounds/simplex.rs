//! Finds weights for the places under which no transition increases the weighted sum of tokens.
//!
//! That is a linear program, and this is the simplex method with a budget. Each row is a linear form in the
//! *free* weights, all of which are 1. A row that is too small gives one of its free weights the value that mends it.
//! The answer is only a candidate, which the caller checks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Places by their position, in that order, each with a coefficient other than 0.
pub type Form = Vec<(usize, i64)>;

/// The terms that may be read for each term of the input, and for any net. This keeps the time linear.
const EFFORT_PER_TERM: usize = 50;
const LEAST_EFFORT: usize = 1_000_000;

struct Row {
    form: Form,
    /// The place whose weight is the form divided by this number. Otherwise the form is what a transition loses.
    weight_of: Option<(usize, i64)>,
}

struct Tableau {
    rows: Vec<Row>,
    /// For each free weight, the rows that have had it.
    columns: Vec<Vec<usize>>,
    /// The weight of each place that has no row: 1, or 0 once it is given up.
    free: Vec<i64>,
    /// The rows that may be too small, with the shortest first.
    pending: BinaryHeap<Reverse<(usize, usize)>>,
    effort: usize,
}

/// A weight for each of so many `places`, given what each transition adds to them. It is 0 for those it gives up on.
pub fn weights(places: usize, incidence: &[Form]) -> Option<Vec<i64>> {
    let terms: usize = incidence.iter().map(Vec::len).sum();
    let mut tableau = Tableau {
        rows: Vec::new(),
        columns: vec![Vec::new(); places],
        free: vec![1; places],
        pending: BinaryHeap::new(),
        effort: LEAST_EFFORT + EFFORT_PER_TERM * terms,
    };
    for (number, gains) in incidence.iter().enumerate() {
        for &(place, _) in gains {
            tableau.columns[place].push(number);
        }
        let form = gains.iter().map(|&(place, gain)| (place, -gain)).collect();
        tableau.rows.push(Row { form, weight_of: None });
        tableau.review(number);
    }
    while let Some(Reverse((_, number))) = tableau.pending.pop() {
        if tableau.rows[number].is_too_small() {
            tableau.mend(number)?;
        }
    }
    tableau.weights()
}

impl Row {
    fn value(&self) -> i128 {
        self.form.iter().map(|term| i128::from(term.1)).sum()
    }

    fn is_too_small(&self) -> bool {
        match self.weight_of {
            None => self.value() < 0,
            Some(_) => self.value() <= 0 && !self.form.is_empty(),
        }
    }

    /// Keeps the numbers small.
    fn reduce(&mut self) {
        let mut divisor = self.weight_of.map_or(0, |(_, divisor)| divisor);
        for &(_, coefficient) in &self.form {
            divisor = gcd(divisor, coefficient);
        }
        if divisor > 1 {
            for (_, number) in self.form.iter_mut().chain(&mut self.weight_of) {
                *number /= divisor;
            }
        }
    }
}

impl Tableau {
    fn review(&mut self, number: usize) {
        let row = &self.rows[number];
        if row.is_too_small() {
            self.pending.push(Reverse((row.form.len(), number)));
        }
    }

    fn mend(&mut self, number: usize) -> Option<()> {
        let Row { mut form, weight_of } =
            std::mem::replace(&mut self.rows[number], Row { form: Vec::new(), weight_of: None });
        let helpful = form.iter().filter(|term| term.1 > 0);
        let Some(&(pivot, divisor)) = helpful.min_by_key(|term| self.columns[term.0].len()) else {
            // No weight can make up for these, so they must be 0.
            for (place, _) in form {
                self.free[place] = 0;
                self.substitute(place, &[], 1)?;
            }
            if let Some((place, _)) = weight_of {
                self.free[place] = 0;
            }
            return Some(());
        };
        // Solve for the pivot. A transition then loses nothing, and a place gets the weight 1 back.
        form.retain(|term| term.0 != pivot);
        for term in &mut form {
            term.1 = term.1.checked_neg()?;
        }
        if let Some(freed) = weight_of {
            form.insert(form.partition_point(|term| term.0 < freed.0), freed);
            self.columns[freed.0].push(number);
        }
        self.substitute(pivot, &form, divisor)?;
        self.rows[number] = Row { form, weight_of: Some((pivot, divisor)) };
        Some(())
    }

    /// Puts `form / divisor` for the weight of `place` in all rows.
    fn substitute(&mut self, place: usize, form: &[(usize, i64)], divisor: i64) -> Option<()> {
        for number in std::mem::take(&mut self.columns[place]) {
            let row = &mut self.rows[number];
            let Ok(at) = row.form.binary_search_by_key(&place, |term| term.0) else { continue };
            self.effort = self.effort.checked_sub(row.form.len() + form.len())?;
            let (_, factor) = row.form.remove(at);
            for (_, coefficient) in row.form.iter_mut().chain(&mut row.weight_of) {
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
            self.review(number);
        }
        Some(())
    }

    /// The weights, multiplied so that all are whole.
    fn weights(&self) -> Option<Vec<i64>> {
        let mut fractions: Vec<_> = self.free.iter().map(|&weight| (weight, 1)).collect();
        for row in &self.rows {
            if let Some((place, divisor)) = row.weight_of {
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
