//! The guard and the effect of one transition.

use std::rc::Rc;

use galc_builder::{Bool, Builder, Function, Int, State, Step, Value, deep};

use crate::colour::{Colour, Comparison, Condition, Coordinate, Domain};
use crate::multiset::{Multiset, Terms};
use crate::net::{Arcs, Place};

/// The most pairs of colours on the arcs of one place and one transition that may be compared.
const MOST_COMPARISONS: usize = 10_000_000;

/// The variable of a place.
#[derive(Clone, Copy)]
pub struct Counter<'b> {
    pub value: Value<'b>,
    /// What each sum must go through, if the place may overflow.
    pub overflow_test: Option<Function<'b>>,
}

/// One transition, while it is built.
pub struct Firing<'b> {
    builder: &'b Builder,
    parameters: Vec<Value<'b>>,
    tests: Vec<Bool<'b>>,
    steps: Vec<Step<'b>>,
}

impl<'b> Firing<'b> {
    pub fn new(builder: &'b Builder, parameters: Vec<Value<'b>>) -> Self {
        Firing { builder, parameters, tests: Vec::new(), steps: Vec::new() }
    }

    pub fn finish(self, state: State<'b>, name: &str) {
        let (guard, body) = (self.builder.all(self.tests), self.builder.sequence(self.steps));
        state.transition(name, &self.parameters, guard, body);
    }

    pub fn require(&mut self, guard: &Condition) {
        let conjuncts =
            if let Condition::All(all) = guard { all } else { std::slice::from_ref(guard) };
        for conjunct in conjuncts {
            self.tests.push(self.condition(conjunct));
        }
    }

    pub fn add(&mut self, place: &Place, counter: Counter<'b>, arcs: &Arcs) {
        let tokens = counter.value;
        let is_large = |set: &Multiset| {
            !set.is_constant() && set.size().saturating_mul(set.size()) > MOST_COMPARISONS
        };
        let flows = [&arcs.taken, &arcs.given].into_iter();
        if flows.chain(&arcs.tested).chain(&arcs.inhibitors).any(is_large) {
            self.builder.reject(
                "limit",
                "an arc of this transition has too many colours that may be the same",
            );
            return;
        }
        for needed in [&arcs.taken].into_iter().chain(&arcs.tested) {
            for (colour, count) in self.counts(needed) {
                self.tests.push(self.cell(tokens, colour).ge(count));
            }
        }
        for inhibitor in &arcs.inhibitors {
            self.test_inhibitor(tokens, inhibitor);
        }
        if let Some(bound) = arcs.total_below {
            self.test_total(&cells(tokens, &place.sort), bound);
        }
        if let Some(capacity) = place.capacity {
            self.test_capacity(tokens, &place.sort, capacity, arcs);
        }
        self.move_tokens(counter, arcs);
    }

    fn test_inhibitor(&mut self, place: Value<'b>, inhibitor: &Multiset) {
        for (colour, count) in self.counts(inhibitor) {
            let is_below = self.cell(place, colour).lt(count);
            // A difference may leave none of a colour, which then does not inhibit.
            self.tests.push(if inhibitor.differences.is_empty() {
                is_below
            } else {
                self.builder.any([count.eq(0), is_below])
            });
        }
    }

    fn test_total(&mut self, cells: &[Int<'b>], bound: i32) {
        // With each cell below the bound, the sum cannot wrap.
        self.tests.extend(cells.iter().map(|cell| cell.lt(bound)));
        if cells.len() > 1 && bound > 1 {
            self.tests.push(self.sum(cells.iter().copied()).lt(bound));
        }
    }

    /// The place is within its capacity in every marking, so only a gain needs a test.
    fn test_capacity(&mut self, place: Value<'b>, sort: &[Rc<Domain>], capacity: i32, arcs: &Arcs) {
        let (taken, given) = (*arcs.taken.total(sort).end(), *arcs.given.total(sort).end());
        let gain = if arcs.resets { given } else { given - taken };
        if gain > capacity.into() {
            self.tests.push(self.builder.bool(false));
        } else if gain > 0 && !arcs.resets {
            self.tests.push(self.sum(cells(place, sort).into_iter()).le(capacity - gain as i32));
        }
    }

    fn move_tokens(&mut self, counter: Counter<'b>, arcs: &Arcs) {
        let (place, Arcs { taken, given, .. }) = (counter.value, arcs);
        if arcs.resets {
            return self.steps.push(place.set(self.count(given, &Colour::new())));
        }
        let has_room = |bound: i32| i64::from(bound) + given.most() <= i32::MAX.into();
        let overflow_test =
            counter.overflow_test.filter(|_| !arcs.total_below.is_some_and(has_room));
        let add = |tokens: Int<'b>, more: Int<'b>| match overflow_test {
            Some(test) => test.call([(tokens + more).into()]).int(),
            None => tokens + more,
        };
        // Two terms may be one colour. With the losses first, its counter never passes its final value.
        for (colour, loss) in excess(&taken.terms, &given.terms) {
            let cell = self.cell(place, colour);
            self.steps.push(cell.set(cell - loss));
        }
        self.move_differences(place, taken, |tokens, fewer| tokens - fewer);
        for (colour, gain) in excess(&given.terms, &taken.terms) {
            let cell = self.cell(place, colour);
            self.steps.push(cell.set(add(cell, self.builder.int(gain))));
        }
        self.move_differences(place, given, add);
    }

    fn move_differences(
        &mut self,
        place: Value<'b>,
        set: &Multiset,
        change: impl Fn(Int<'b>, Int<'b>) -> Int<'b>,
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

    /// Each colour of which `set` can have tokens, with their number.
    fn counts<'s>(&self, set: &'s Multiset) -> Vec<(&'s Colour, Int<'b>)> {
        if set.is_constant() {
            let terms = set.terms.iter().filter(|term| *term.1 > 0);
            return terms
                .map(|(colour, &count)| (colour, self.builder.int(count as i32)))
                .collect();
        }
        set.support().into_iter().map(|colour| (colour, self.count(set, colour))).collect()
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
        self.sum(own.into_iter().chain(others).chain(differences))
    }

    fn sum(&self, terms: impl Iterator<Item = Int<'b>>) -> Int<'b> {
        terms.reduce(|sum, term| sum + term).unwrap_or_else(|| self.builder.int(0))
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

/// The terms that have more tokens in `more` than in `less`, and how many more.
fn excess<'t>(more: &'t Terms, less: &'t Terms) -> impl Iterator<Item = (&'t Colour, i32)> {
    let difference = |(colour, count)| (colour, (count - less.get(colour).unwrap_or(&0)) as i32);
    more.iter().map(difference).filter(|term| term.1 > 0)
}

/// The counter of each colour of a place.
fn cells<'b>(place: Value<'b>, sort: &[Rc<Domain>]) -> Vec<Int<'b>> {
    let Some((domain, rest)) = sort.split_first() else { return vec![place.int()] };
    (domain.first..=domain.last).flat_map(|value| cells(place.at(value), rest)).collect()
}
