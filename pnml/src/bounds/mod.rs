//! Finds the places that cannot overflow, so that only the others need a test when they gain tokens.
//!
//! Give each place a weight of 0 or more. If no transition increases the weighted sum of all tokens, a place with a
//! positive weight never holds more than the initial sum divided by that weight. Colours are counted together, and
//! whatever only keeps a transition from firing is left out.

mod simplex;

use self::simplex::Form;
use crate::net::{Net, Transition};

/// For each place, whether a marking may have more tokens of one colour in it than 32 bits hold.
pub fn may_overflow(net: &Net) -> Vec<bool> {
    let effects: Vec<_> = net.transitions.iter().map(|own| effect(net, own)).collect();
    let weights = simplex::weights(net.places.len(), &effects)
        .filter(|weights| never_increase(weights, &effects))
        .unwrap_or_else(|| vec![0; net.places.len()]);
    let mut initial_sum: i128 = 0;
    for (place, &weight) in net.places.iter().zip(&weights) {
        let tokens = i128::from(*place.initial.total(&place.sort).end());
        initial_sum = initial_sum.saturating_add(tokens * i128::from(weight));
    }
    let is_bounded =
        |weight: i64| weight > 0 && initial_sum / i128::from(weight) <= i32::MAX.into();
    let places = net.places.iter().zip(weights);
    places.map(|(place, weight)| place.capacity.is_none() && !is_bounded(weight)).collect()
}

/// The most tokens that `transition` adds to each place, under any binding.
fn effect(net: &Net, transition: &Transition) -> Form {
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
fn never_increase(weights: &[i64], effects: &[Form]) -> bool {
    let increases = |effect: &Form| {
        let mut terms =
            effect.iter().map(|&(place, gain)| i128::from(weights[place]) * i128::from(gain));
        terms.try_fold(0, i128::checked_add).is_none_or(|sum| sum > 0)
    };
    weights.iter().all(|&weight| weight >= 0) && !effects.iter().any(increases)
}
