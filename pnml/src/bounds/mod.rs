//! Finds the places that cannot overflow, so that only the others need a test when they gain tokens.
//!
//! Give each place a weight of 0 or more. If no transition increases the weighted sum of all tokens, a place with a
//! positive weight never holds more than the initial sum divided by that weight. Colours are counted together, and
//! whatever only keeps a transition from firing is left out.

mod simplex;

use self::simplex::Form;
use crate::net::{Net, Place, Transition};

/// For each place, a number of tokens that it never exceeds, unless that may be more than 32 bits hold.
pub fn most_tokens(net: &Net) -> Vec<Option<i32>> {
    let incidence: Vec<_> = net.transitions.iter().map(|own| max_gains(net, own)).collect();
    let weights = simplex::weights(net.places.len(), &incidence)
        .filter(|weights| never_increase(weights, &incidence))
        .unwrap_or_else(|| vec![0; net.places.len()]);
    let mut initial_sum: i128 = 0;
    for (place, &weight) in net.places.iter().zip(&weights) {
        let tokens = i128::from(*place.initial.total(&place.sort).end());
        initial_sum = initial_sum.saturating_add(tokens * i128::from(weight));
    }
    let bound = |(place, weight): (&Place, i64)| {
        let by_weight =
            initial_sum.checked_div(weight.into()).and_then(|most| most.try_into().ok());
        // A place may start with more than its capacity.
        let initial = i32::try_from(*place.initial.total(&place.sort).end()).unwrap_or(i32::MAX);
        let by_capacity = place.capacity.map(|capacity| initial.max(capacity));
        by_weight.into_iter().chain(by_capacity).min()
    };
    net.places.iter().zip(weights).map(bound).collect()
}

/// The most tokens that `transition` adds to each place, under any binding.
fn max_gains(net: &Net, transition: &Transition) -> Form {
    let mut form = Form::new();
    for (&place, arcs) in &transition.arcs {
        let sort = &net.places[place].sort;
        let gain = arcs.given.total(sort).end() - arcs.taken.total(sort).start();
        if gain != 0 {
            form.push((place, gain));
        }
    }
    form.sort_unstable();
    form
}

/// Checks the proof, so that no verdict rests on the search for it.
fn never_increase(weights: &[i64], incidence: &[Form]) -> bool {
    let increases = |gains: &Form| {
        let mut terms =
            gains.iter().map(|&(place, gain)| i128::from(weights[place]) * i128::from(gain));
        terms.try_fold(0, i128::checked_add).is_none_or(|sum| sum > 0)
    };
    weights.iter().all(|&weight| weight >= 0) && !incidence.iter().any(increases)
}
