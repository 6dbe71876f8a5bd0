//! Builds the model of a net: one automaton with one state, in which each transition is a branch.

mod firing;

use std::collections::HashMap;
use std::rc::Rc;

use galc_builder::{Builder, Function, Value};

use self::firing::{Counter, Firing};
use crate::bounds;
use crate::colour::{Colour, Coordinate, Domain, colour_count};
use crate::net::{Net, Place};
use crate::xml::Reader;

pub fn lower(builder: &Builder, net: &Net) {
    // A place without arcs is nothing to warn of.
    builder.allow("unused");
    let reader = Reader(builder);
    let name = net.node.attribute("id").filter(|id| !id.is_empty()).unwrap_or("net");
    let automaton = reader.at(net.node).automaton(name);
    let (state, tokens) = (automaton.state("s"), builder.int_type());
    let mut types = HashMap::new();
    for (domain, name) in &net.domains {
        types.entry(domain.clone()).or_insert_with(|| {
            builder.named_type(name).define(builder.range(domain.first, domain.last))
        });
    }
    let most_tokens = bounds::most_tokens(net);
    let overflow_test = most_tokens.contains(&None).then(|| overflow_test(builder));
    let counter = |(place, most): (&Place, Option<i32>)| {
        reader.at_attribute(place.node, "id");
        let ty =
            place.sort.iter().rfold(tokens, |cell, domain| cell.array(domain.first, domain.last));
        let initial = marking(builder, place, &mut Colour::new());
        Counter {
            value: automaton
                .variable(&place.name, ty)
                .starts_at(initial)
                .counts_up_to(most.unwrap_or(i32::MAX)),
            overflow_test: overflow_test.filter(|_| most.is_none()),
        }
    };
    let places: Vec<_> = net.places.iter().zip(most_tokens).map(counter).collect();
    let ty = |domain: &Rc<Domain>| {
        types.get(domain).copied().unwrap_or_else(|| builder.range(domain.first, domain.last))
    };
    for transition in &net.transitions {
        reader.at_attribute(transition.node, "id");
        let parameters =
            transition.parameters.iter().map(|own| builder.local(&own.name, ty(&own.domain)));
        let mut firing = Firing::new(builder, parameters.collect());
        for guard in &transition.guards {
            firing.require(guard);
        }
        for (&place, arcs) in &transition.arcs {
            firing.add(&net.places[place], places[place], arcs);
        }
        firing.finish(state, &transition.name);
    }
}

/// A function that gives back a sum of tokens, and faults if that has wrapped. Both terms fit in 31 bits, so it is
/// then negative. A range as the type of a place would do the same, but also test each loss.
fn overflow_test(builder: &Builder) -> Function<'_> {
    let function = builder.function("checked");
    let sum = function.parameter("tokens", builder.int_type());
    function.define(builder.range(0, i32::MAX), sum)
}

/// The initial tokens of `place`, of the colours that start with `prefix`.
fn marking<'b>(builder: &'b Builder, place: &Place, prefix: &mut Colour) -> Value<'b> {
    let terms = &place.initial.terms;
    let Some(domain) = place.sort.get(prefix.len()) else {
        return builder.int(terms.get(prefix).map_or(0, |&count| count as i32)).into();
    };
    if prefix.is_empty() {
        let first = terms.values().next().map_or(0, |&count| count);
        let is_full = terms.len() as i64 == colour_count(&place.sort);
        if (is_full || first == 0) && terms.values().all(|&count| count == first) {
            return place
                .sort
                .iter()
                .fold(builder.int(first as i32).into(), |cell, _| builder.fill(cell));
        }
    }
    builder.list((domain.first..=domain.last).map(|value| {
        prefix.push(Coordinate::Value(value));
        let cell = marking(builder, place, prefix);
        prefix.pop();
        cell
    }))
}
