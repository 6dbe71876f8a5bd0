//! Multisets of colours: what an arc asks for or gives, and what a place starts with.

use std::ops::RangeInclusive;
use std::rc::Rc;

use galc_builder::deep;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::colour::{Colour, Coordinate, Domain, colour_count};

/// The most subtracted terms that are each looked for among all the others.
const FEW_TERMS: usize = 8;

/// Colours, each with a number of tokens. Two of them may be one colour under some binding.
pub type Terms = IndexMap<Colour, i64, FxBuildHasher>;

/// Its terms, and the sum of its differences.
#[derive(Clone, Default)]
pub struct Multiset {
    pub terms: Terms,
    /// Of each colour, what the first has more than the second, if it has more.
    pub differences: Vec<(Multiset, Multiset)>,
}

fn is_constant(colour: &Colour) -> bool {
    colour.iter().all(|coordinate| matches!(coordinate, Coordinate::Value(_)))
}

impl Multiset {
    pub fn of(colour: Colour, count: i64) -> Multiset {
        Multiset { terms: Terms::from_iter([(colour, count)]), differences: Vec::new() }
    }

    /// Whether it is the same under every binding.
    pub fn is_constant(&self) -> bool {
        self.differences.is_empty() && self.terms.keys().all(is_constant)
    }

    /// How many terms it has, at any depth.
    pub fn size(&self) -> usize {
        self.terms.len()
            + deep(|| {
                self.differences.iter().map(|(more, less)| more.size() + less.size()).sum::<usize>()
            })
    }

    /// A bound on the tokens of one colour, in it and in all its parts.
    pub fn most(&self) -> i64 {
        let counts = |wanted| {
            self.terms.iter().filter(move |term| is_constant(term.0) == wanted).map(|term| *term.1)
        };
        let own = counts(true).max().into_iter().chain(counts(false));
        let parts =
            self.differences.iter().map(|(more, less)| deep(|| more.most().max(less.most())));
        own.chain(parts).fold(0, i64::saturating_add)
    }

    /// Bounds on its tokens, of all colours of `sort` together, under any binding.
    pub fn total(&self, sort: &[Rc<Domain>]) -> RangeInclusive<i64> {
        let own = self.terms.values().fold(0i64, |sum, &count| sum.saturating_add(count));
        let (mut least, mut most) = (own, own);
        for (more, less) in &self.differences {
            let has_term = |term: &(&Colour, &i64)| more.always_has(term.0, *term.1, sort);
            // Two terms may be one colour, so only the largest is sure to be taken away.
            let removed = match less.terms.len() {
                ..=FEW_TERMS => less.terms.iter().filter(has_term).map(|term| *term.1).max(),
                _ => None,
            };
            let (more, less) = deep(|| (more.total(sort), less.total(sort)));
            least = least.saturating_add((more.start() - less.end()).max(0));
            most = most.saturating_add(more.end() - removed.unwrap_or(0));
        }
        least..=most
    }

    /// Whether it plainly has `count` tokens of `colour` under every binding, as `<all, y>` has one of `<x, y>`.
    ///
    /// A coordinate is *open* if no term has the same there as `colour`. A term fits if it has a constant in each open
    /// coordinate, and equals `colour` in the others. Terms are distinct, so if as many fit as there are choices of
    /// those constants, each choice has one. Under any binding, one of them is then `colour`. Differences only add tokens.
    fn always_has(&self, colour: &Colour, count: i64, sort: &[Rc<Domain>]) -> bool {
        let is_open = |at: usize| self.terms.keys().all(|own| own[at] != colour[at]);
        let open: Vec<_> = (0..colour.len()).map(is_open).collect();
        let fits = |own: &Colour| {
            (0..colour.len()).all(|at| match own[at] {
                Coordinate::Value(_) if open[at] => true,
                _ => own[at] == colour[at],
            })
        };
        let found = self.terms.iter().filter(|term| *term.1 >= count && fits(term.0)).count();
        let open_domains: Vec<_> =
            sort.iter().zip(open).filter(|own| own.1).map(|own| own.0.clone()).collect();
        found as i64 == colour_count(&open_domains)
    }

    pub fn add(&mut self, other: Multiset) {
        if self.terms.is_empty() {
            self.terms = other.terms;
        } else {
            for (colour, count) in other.terms {
                let own = self.terms.entry(colour).or_default();
                *own = own.saturating_add(count);
            }
        }
        self.differences.extend(other.differences);
    }

    pub fn minus(mut self, other: Multiset) -> Multiset {
        if !self.is_constant() || !other.is_constant() {
            return Multiset { terms: Terms::default(), differences: vec![(self, other)] };
        }
        for (colour, count) in &mut self.terms {
            *count = (*count - other.terms.get(colour).unwrap_or(&0)).max(0);
        }
        self
    }

    /// Each colour of this followed by each of `other`, with the product of their counts.
    pub fn times(&self, other: &Multiset) -> Multiset {
        let mut product = Multiset::default();
        for (head, count) in &self.terms {
            for (tail, factor) in &other.terms {
                product.terms.insert([&head[..], tail].concat(), count.saturating_mul(*factor));
            }
        }
        // No count is negative, so a factor can go inside a difference.
        deep(|| {
            if !other.differences.is_empty() {
                let terms = Multiset { terms: self.terms.clone(), differences: Vec::new() };
                product.differences.extend(
                    other
                        .differences
                        .iter()
                        .map(|(more, less)| (terms.times(more), terms.times(less))),
                );
            }
            product.differences.extend(
                self.differences.iter().map(|(more, less)| (more.times(other), less.times(other))),
            );
        });
        product
    }

    /// The colours of which it can have tokens.
    pub fn support(&self) -> Vec<&Colour> {
        let (mut colours, mut pending) = (indexmap::IndexSet::new(), vec![self]);
        while let Some(set) = pending.pop() {
            colours.extend(set.terms.iter().filter(|term| *term.1 > 0).map(|term| term.0));
            pending.extend(set.differences.iter().map(|difference| &difference.0));
        }
        colours.into_iter().collect()
    }
}
