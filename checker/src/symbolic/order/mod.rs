//! Orders of the slots. A diagram is small if the slots that depend on each other are near each other.
//!
//! See Amparore, Donatelli, Beccuti, Garbi and Miner, *Decision Diagrams for Petri Nets: a Comparison of Variable
//! Ordering Algorithms* (ToPNoC 2018).

mod flows;
mod hypergraph;
mod polish;
mod seeds;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashSet;

use self::flows::Row;
use self::hypergraph::{Hypergraph, positions};
use super::kernel::Kernel;
use super::relation::{Kind, Relation};
use super::term;

/// Where an order starts from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Seed {
    /// As the model has them, which keeps each instance, automaton or unit of a net together.
    Declared,
    /// The cells of arrays by their index, which keeps each process or colour together.
    Interleaved,
    /// Sloan's numbering, with this weight on the degrees.
    Sloan(i64),
    Greedy,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe {
    seed: Seed,
    /// Unless it is left as it is: how much the sums that never change weigh beside the transitions.
    polish: Option<f64>,
    /// Whether to turn it upside down from what looks best.
    is_flipped: bool,
}

const fn recipe(seed: Seed, polish: Option<f64>, is_flipped: bool) -> Recipe {
    Recipe { seed, polish, is_flipped }
}

/// The first is taken as it is, before any dependence is known.
pub(super) const RECIPES: &[Recipe] = &[
    recipe(Seed::Declared, None, false),
    recipe(Seed::Declared, None, true),
    recipe(Seed::Sloan(2), Some(1.0), false),
    recipe(Seed::Declared, Some(1.0), false),
    recipe(Seed::Greedy, Some(1.0), false),
    recipe(Seed::Interleaved, None, false),
    recipe(Seed::Sloan(16), None, false),
    recipe(Seed::Greedy, None, false),
    recipe(Seed::Sloan(16), Some(0.0), false),
    recipe(Seed::Sloan(2), Some(1.0), true),
    recipe(Seed::Sloan(16), Some(8.0), false),
    recipe(Seed::Interleaved, Some(1.0), false),
];

/// How the slots of a table depend on each other.
pub(super) struct Dependences {
    /// The slots of each transition.
    graph: Hypergraph,
    /// For each transition, what it adds to the slots that are only ever added to.
    changes: Vec<Row>,
    is_counter: Vec<bool>,
    flows: OnceLock<Vec<Row>>,
    /// For each slot, the last index in its name.
    indices: Vec<Option<u32>>,
}

impl Dependences {
    pub fn of(kernel: &Kernel) -> Dependences {
        let Kernel { relations, levels, .. } = kernel;
        let (terms, slots) = (&relations.terms, &kernel.machine.table.contents.slots);
        let (mut edges, mut changes, mut is_counter) =
            (Vec::new(), Vec::new(), vec![true; slots.len()]);
        for &root in kernel.compiled.groups.iter().flatten() {
            let (mut pending, mut seen, mut whole) =
                (vec![root], FxHashSet::<Relation>::default(), Vec::new());
            while let Some(relation) = pending.pop() {
                let (read, writes) = match relations.kind(relation) {
                    _ if !seen.insert(relation) => continue,
                    Kind::Command(guard, writes) => (*guard, &writes[..]),
                    Kind::Opaque(_, reads, _) => (*reads, &[][..]),
                    Kind::Sum(parts, rest) => {
                        pending.extend(parts.iter().chain([rest]));
                        continue;
                    }
                    Kind::Sequence(parts) => {
                        pending.extend(parts);
                        continue;
                    }
                    Kind::Star(body) => {
                        pending.push(*body);
                        continue;
                    }
                };
                let parts =
                    terms.parts(writes.iter().map(|write| write.1).chain([read]), 1).into_iter();
                let read = parts.filter_map(|part| {
                    if let term::Kind::Var(level) = *terms.kind(part) { Some(level) } else { None }
                });
                let own: Vec<_> = read
                    .chain(writes.iter().map(|write| write.0))
                    .filter_map(|level| Some(levels.slot(level)? as u32))
                    .collect();
                let mut change = Vec::new();
                for (slot, level, value) in writes
                    .iter()
                    .filter_map(|&(level, value)| Some((levels.slot(level)?, level, value)))
                {
                    match *terms.kind(value) {
                        term::Kind::Linear(gain, ref parts) if matches!(parts[..], [(only, 1)] if *terms.kind(only) == term::Kind::Var(level)) => {
                            change.push((slot as u32, gain))
                        }
                        _ => is_counter[slot] = false,
                    }
                }
                changes.push(flows::row(change));
                whole.extend(&own);
                edges.push(own);
            }
            edges.push(whole);
        }
        let index = |name: &str| name.rsplit_once('[')?.1.split_once(']')?.0.parse().ok();
        let indices = slots.iter().map(|slot| index(&slot.name)).collect();
        Dependences {
            graph: Hypergraph::new(slots.len(), edges),
            changes,
            is_counter,
            flows: OnceLock::new(),
            indices,
        }
    }

    /// A measure of the time that an order and its relations take to make.
    pub fn size(&self) -> usize {
        self.graph.size() + 4 * self.changes.len()
    }

    /// The slots, that of the lowest level first.
    pub fn order(&self, recipe: Recipe, is_needless: &AtomicBool) -> Vec<u32> {
        let mut order = match recipe.seed {
            Seed::Declared => (0..self.indices.len() as u32).collect(),
            Seed::Interleaved => seeds::interleaved(&self.indices),
            Seed::Sloan(weight) => seeds::sloan(&self.graph, weight),
            Seed::Greedy => seeds::greedy(&self.graph),
        };
        if let Some(weight) = recipe.polish {
            let mut flows = if weight > 0.0 {
                self.flows.get_or_init(|| flows::basis(&self.changes, &self.is_counter)).clone()
            } else {
                Vec::new()
            };
            for round in (0..3).take_while(|_| !is_needless.load(Relaxed)) {
                if round > 0 {
                    flows::shorten(&mut flows, &order);
                }
                let graph = self.graph.with(
                    flows.iter().map(|flow| flow.iter().map(|entry| entry.0).collect()).collect(),
                    weight,
                );
                if round == 0 {
                    polish::attract(&graph, &mut order);
                }
                polish::sift(&graph, &mut order);
            }
        }
        // Saturation does best if transitions have low tops.
        let positions = positions(&order);
        let middles: f64 = self
            .graph
            .edges
            .iter()
            .map(|edge| edge.ends(&positions))
            .map(|(low, high)| f64::from(low + high + 1) - order.len() as f64)
            .sum();
        let is_declared = matches!(recipe, Recipe { seed: Seed::Declared, polish: None, .. });
        if (is_declared || middles > 0.0) != recipe.is_flipped {
            order.reverse();
        }
        order
    }
}
