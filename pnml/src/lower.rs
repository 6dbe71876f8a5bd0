//! Builds the model of a net: one automaton with one state, in which each transition is a branch.

use std::collections::HashMap;
use std::rc::Rc;

use galc_builder::{Bool, Builder, Int, State, Step, Type, Value, deep};

use crate::colour::{Colour, Comparison, Condition, Coordinate, Domain};
use crate::multiset::{Multiset, Terms, is_constant};
use crate::net::{Arcs, Net, Place, Transition};
use crate::xml::Reader;

/// The most pairs of colours on the arcs of one place and one transition that may be compared.
const MOST_COMPARISONS: usize = 10_000_000;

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
    let place = |place: &Place| {
        reader.at_attribute(place.node, "id");
        let ty =
            place.sort.iter().rfold(tokens, |cell, domain| cell.array(domain.first, domain.last));
        automaton.variable(place.id, ty).starts_at(marking(builder, place, &mut Colour::new()))
    };
    let places: Vec<_> = net.places.iter().map(place).collect();
    for transition in &net.transitions {
        reader.at_attribute(transition.node, "id");
        build_transition(builder, state, transition, &places, &types);
    }
}

/// The initial tokens of `place`, of the colours that start with `prefix`.
fn marking<'b>(builder: &'b Builder, place: &Place, prefix: &mut Colour) -> Value<'b> {
    let terms = &place.initial.terms;
    let Some(domain) = place.sort.get(prefix.len()) else {
        return builder.int(terms.get(prefix).map_or(0, |&count| count as i32)).into();
    };
    if prefix.is_empty() {
        let first = terms.values().next().map_or(0, |&count| count);
        let is_full = terms.len() as i64 == place.sort.iter().map(|domain| domain.len()).product();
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

fn build_transition<'b>(
    builder: &'b Builder,
    state: State<'b>,
    transition: &Transition,
    places: &[Value<'b>],
    types: &HashMap<Rc<Domain>, Type<'b>>,
) {
    let ty = |domain: &Rc<Domain>| {
        types.get(domain).copied().unwrap_or_else(|| builder.range(domain.first, domain.last))
    };
    let parameters =
        transition.parameters.iter().map(|own| builder.local(&own.name, ty(&own.domain))).collect();
    let mut firing = Firing { builder, parameters, tests: Vec::new(), steps: Vec::new() };
    match &transition.guard {
        Some(Condition::All(all)) => {
            firing.tests = all.iter().map(|one| firing.condition(one)).collect()
        }
        guard => firing.tests = guard.iter().map(|one| firing.condition(one)).collect(),
    }
    transition.arcs.iter().for_each(|(&place, arcs)| firing.add(places[place], arcs));
    state.transition(
        transition.id,
        &firing.parameters,
        builder.all(firing.tests),
        builder.sequence(firing.steps),
    );
}

/// One transition, while it is built.
struct Firing<'b> {
    builder: &'b Builder,
    parameters: Vec<Value<'b>>,
    tests: Vec<Bool<'b>>,
    steps: Vec<Step<'b>>,
}

impl<'b> Firing<'b> {
    fn add(&mut self, place: Value<'b>, arcs: &Arcs) {
        let Arcs { taken, given, .. } = arcs;
        let is_plain =
            |set: &Multiset| set.differences.is_empty() && set.terms.keys().all(is_constant);
        let is_large = |set: &&Multiset| {
            !is_plain(set) && set.size().saturating_mul(set.size()) > MOST_COMPARISONS
        };
        if [taken, given].iter().any(is_large) {
            self.builder.reject(
                "limit",
                "an arc of this transition has too many colours that may be the same",
            );
            return;
        }
        if is_plain(taken) {
            for (colour, &count) in taken.terms.iter().filter(|term| *term.1 > 0) {
                self.tests.push(self.cell(place, colour).ge(count as i32));
            }
        } else {
            for colour in taken.support() {
                self.tests.push(self.cell(place, colour).ge(self.count(taken, colour)));
            }
        }
        self.tests.extend(arcs.tested.map(|least| place.int().ge(least)));
        self.tests.extend(arcs.inhibited.map(|bound| place.int().lt(bound)));
        if arcs.resets {
            return self.steps.push(place.set(self.count(given, &Colour::new())));
        }
        let count = |terms: &Terms, colour| terms.get(colour).map_or(0, |&count| count as i32);
        for colour in taken
            .terms
            .keys()
            .chain(given.terms.keys().filter(|&colour| !taken.terms.contains_key(colour)))
        {
            let cell = self.cell(place, colour);
            self.steps.extend(match count(&given.terms, colour) - count(&taken.terms, colour) {
                0 => None,
                gain @ 1.. => Some(cell.set(cell + gain)),
                loss => Some(cell.set(cell - -loss)),
            });
        }
        self.move_differences(place, taken, |tokens, moved| tokens - moved);
        self.move_differences(place, given, |tokens, moved| tokens + moved);
    }

    fn move_differences(
        &mut self,
        place: Value<'b>,
        set: &Multiset,
        change: fn(Int<'b>, Int<'b>) -> Int<'b>,
    ) {
        for difference in &set.differences {
            let colours = difference.0.support();
            for (position, colour) in colours.iter().enumerate() {
                let cell = self.cell(place, colour);
                let step = cell.set(change(cell, self.surplus(difference, colour)));
                // Two terms that turn out to be one colour must move its tokens once.
                let twins: Vec<_> = colours[..position]
                    .iter()
                    .filter_map(|earlier| self.same(earlier, colour))
                    .collect();
                let nothing = self.builder.sequence([]);
                self.steps.push(if twins.is_empty() {
                    step
                } else {
                    (!self.builder.any(twins)).branch(step, nothing)
                });
            }
        }
    }

    /// How many tokens of `colour` are in `set`.
    fn count(&self, set: &Multiset, colour: &Colour) -> Int<'b> {
        let own = set.terms.get(colour).map(|&count| self.builder.int(count as i32));
        let others = set.terms.iter().filter(|term| term.0 != colour);
        let others = others.filter_map(|(other, &count)| {
            Some(self.same(other, colour)?.pick(count as i32, 0).int())
        });
        let differences =
            set.differences.iter().map(|difference| deep(|| self.surplus(difference, colour)));
        own.into_iter()
            .chain(others)
            .chain(differences)
            .reduce(|sum, term| sum + term)
            .unwrap_or_else(|| self.builder.int(0))
    }

    fn surplus(&self, (more, less): &(Multiset, Multiset), colour: &Colour) -> Int<'b> {
        let (more, less) = (self.count(more, colour), self.count(less, colour));
        more.gt(less).pick(more - less, 0).int()
    }

    /// The condition under which two terms are one colour, if they ever are.
    fn same(&self, one: &Colour, other: &Colour) -> Option<Bool<'b>> {
        let open = || one.iter().zip(other).filter(|(one, other)| one != other);
        let equal = |(one, other)| self.coordinate(one).eq(self.coordinate(other));
        (!open().any(|(one, other)| one.differs_from(other)))
            .then(|| self.builder.all(open().map(equal)))
    }

    fn cell(&self, place: Value<'b>, colour: &Colour) -> Int<'b> {
        colour.iter().fold(place, |row, coordinate| row.at(self.coordinate(coordinate))).int()
    }

    fn coordinate(&self, coordinate: &Coordinate) -> Int<'b> {
        deep(|| match coordinate {
            Coordinate::Value(value) => self.builder.int(*value),
            Coordinate::Parameter(position) => self.parameters[*position].int(),
            Coordinate::Shifted(base, steps, domain) => {
                match (self.coordinate(base), domain.len() as i32, domain.first) {
                    (base, len, 0) => (base + *steps) % len,
                    (base, len, first) => (base - first + *steps) % len + first,
                }
            }
            Coordinate::Class(base, members) => {
                let base = self.coordinate(base);
                let mut runs = members
                    .chunk_by(|one, next| one.1 == next.1)
                    .rev()
                    .map(|run| run[run.len() - 1]);
                let last = self.builder.int(runs.next().map_or(0, |run| run.1));
                runs.fold(last, |later, (end, class)| base.le(end).pick(class, later).int())
            }
        })
    }

    fn condition(&self, condition: &Condition) -> Bool<'b> {
        deep(|| match condition {
            Condition::Compare(left, comparison, right) => {
                let (left, right) = (self.coordinate(left), self.coordinate(right));
                match comparison {
                    Comparison::Equal => left.eq(right),
                    Comparison::Less => left.lt(right),
                    Comparison::LessOrEqual => left.le(right),
                }
            }
            Condition::Not(inner) => !self.condition(inner),
            Condition::All(all) => self.builder.all(all.iter().map(|one| self.condition(one))),
            Condition::Any(all) => self.builder.any(all.iter().map(|one| self.condition(one))),
        })
    }
}
