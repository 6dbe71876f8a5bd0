//! State spaces as plain graphs, and a summary by which to compare them.

use std::collections::{BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use galc::checker::{Machine, Table};
use galc_ir::interp::Lts;

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The first states are the initial ones.
    pub initial: usize,
    successors: Vec<BTreeSet<usize>>,
    /// Distinct triples of source, label and target.
    pub transitions: usize,
    /// States with a path that faults.
    pub faults: usize,
}

/// What isomorphic graphs have in common, whatever their labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub initial: usize,
    pub states: usize,
    pub edges: usize,
    pub deadlocks: usize,
    colours: u64,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Graph {
    pub fn of_lts(lts: &Lts) -> Graph {
        let mut successors = vec![BTreeSet::new(); lts.states.len()];
        lts.transitions.iter().for_each(|&(from, _, to)| _ = successors[from].insert(to));
        let (transitions, faults) = (lts.transitions.len(), lts.faulting.len());
        Graph { initial: lts.initial, successors, transitions, faults }
    }

    /// The graph of `table`, or as much of it as shows that it has more than `most` states.
    pub fn of_table(table: &Table, most: usize) -> anyhow::Result<Graph> {
        let mut machine = Machine::new(table);
        let mut states = machine.initial_states()?;
        let mut numbers: HashMap<_, _> = states.iter().cloned().zip(0..).collect();
        let mut graph = Graph { initial: states.len(), ..Graph::default() };
        while graph.successors.len() < states.len() && states.len() <= most {
            let next = machine.successors(&states[graph.successors.len()])?;
            let mut steps = BTreeSet::new();
            for step in next.transitions {
                let target = *numbers.entry(step.target).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() - 1
                });
                steps.insert((target, step.label));
            }
            graph.transitions += steps.len();
            graph.faults += usize::from(next.fault.is_some());
            graph.successors.push(steps.into_iter().map(|step| step.0).collect());
        }
        graph.successors.resize(states.len(), BTreeSet::new());
        Ok(graph)
    }

    /// The graph with one new initial state, which leads to the old ones.
    pub fn rooted(&self) -> Graph {
        let shifted = self.successors.iter().map(|all| all.iter().map(|to| to + 1).collect());
        let successors = [(1..=self.initial).collect()].into_iter().chain(shifted).collect();
        Graph { initial: 1, successors, transitions: self.transitions + self.initial, ..*self }
    }

    /// Colours each state by its neighbours' colours, a few times over.
    pub fn shape(&self) -> Shape {
        let states = self.successors.len();
        let mut colours: Vec<_> = (0..states).map(|state| hash(state < self.initial)).collect();
        for _ in 0..4 {
            let mut sums = vec![[0u64; 2]; states];
            for (from, targets) in self.successors.iter().enumerate() {
                for &to in targets {
                    sums[from][0] = sums[from][0].wrapping_add(colours[to] ^ u64::from(from == to));
                    sums[to][1] = sums[to][1].wrapping_add(colours[from]);
                }
            }
            colours = colours.iter().zip(sums).map(hash).collect();
        }
        Shape {
            initial: self.initial,
            states,
            edges: self.successors.iter().map(BTreeSet::len).sum(),
            deadlocks: self.successors.iter().filter(|targets| targets.is_empty()).count(),
            colours: colours.into_iter().fold(0, u64::wrapping_add),
        }
    }
}
