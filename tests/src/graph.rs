//! State spaces as plain graphs, and a summary by which to compare them.

use std::collections::{BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::{Context, Result};
use galc::checker::{Machine, Table};
use galc_ir::Model;
use galc_ir::interp::{Label, Lts};

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The first states are the initial ones.
    pub initial: usize,
    /// For each state, the targets of its transitions, each with its label.
    steps: Vec<BTreeSet<(usize, String)>>,
    /// States with a path that faults.
    pub faults: usize,
}

/// What isomorphic graphs have in common.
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

/// A label as a table shows it: `p[0]:G !1`.
pub fn label_text(model: &Model, label: &Label) -> String {
    let path = label.path.iter().map(|&(instance, index)| {
        let (name, len) = (&model[model[instance].name], model[instance].len);
        if len.is_some() { format!("{name}[{index}]:") } else { format!("{name}:") }
    });
    let offers = label.offers.iter().map(|value| format!(" !{}", value.show(model)));
    path.chain([model[model[label.gate].name].into()]).chain(offers).collect()
}

/// A label of an `aut` file, with the characters that its codes stand for.
fn unescaped(label: &str) -> String {
    let mut parts = label.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    // A lone `%` is the empty label.
    for part in parts.filter(|_| label != "%") {
        bytes.push(u8::from_str_radix(&part[..2], 16).expect("a code has two digits"));
        bytes.extend(part[2..].bytes());
    }
    String::from_utf8(bytes).expect("the codes are those of UTF-8")
}

impl Graph {
    pub fn of_lts(model: &Model, lts: &Lts) -> Graph {
        let mut steps = vec![BTreeSet::new(); lts.states.len()];
        for (from, label, to) in &lts.transitions {
            steps[*from].insert((*to, label_text(model, label)));
        }
        Graph { initial: lts.initial, steps, faults: lts.faulting.len() }
    }

    /// The graph of `table`, or as much of it as shows that it has more than `most` states.
    pub fn of_table(table: &Table, most: usize) -> Result<Graph> {
        let mut machine = Machine::new(table);
        let mut states = machine.initial_states()?;
        let mut numbers: HashMap<_, _> = states.iter().cloned().zip(0..).collect();
        let mut graph = Graph { initial: states.len(), ..Graph::default() };
        while graph.steps.len() < states.len() && states.len() <= most {
            let next = machine.successors(&states[graph.steps.len()])?;
            let steps = next.transitions.into_iter().map(|step| {
                let target = *numbers.entry(step.target).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() - 1
                });
                (target, step.label)
            });
            graph.steps.push(steps.collect());
            graph.faults += usize::from(next.fault.is_some());
        }
        graph.steps.resize(states.len(), BTreeSet::new());
        Ok(graph)
    }

    /// The graph of a file in the Aldebaran format.
    pub fn of_aut(text: &str) -> Result<Graph> {
        let rows = text.lines().map(|line| {
            let (first, rest) = line.split_once('(')?.1.strip_suffix(')')?.split_once(", ")?;
            let (middle, last) = rest.rsplit_once(", ")?;
            Some((first.parse::<usize>().ok()?, middle, last.parse::<usize>().ok()?))
        });
        let rows: Vec<_> = rows.collect::<Option<_>>().context("a line is malformed")?;
        let mut steps = vec![BTreeSet::new(); rows[0].2];
        for &(from, label, to) in &rows[1..] {
            let label = if label == "i" { "tau" } else { label.trim_matches('"') };
            steps[from].insert((to, unescaped(label)));
        }
        Ok(Graph { initial: 1, steps, faults: 0 })
    }

    /// The graph with one new initial state, which leads to the old ones by `start`.
    pub fn rooted(&self) -> Graph {
        let shift = |(to, label): &(usize, String)| (to + 1, label.clone());
        let shifted = self.steps.iter().map(|all| all.iter().map(shift).collect());
        let root = (1..=self.initial).map(|to| (to, "start".into())).collect();
        Graph { initial: 1, steps: [root].into_iter().chain(shifted).collect(), ..*self }
    }

    /// The graph with one edge, and no label, where it has any transitions.
    pub fn unlabelled(&self) -> Graph {
        let bare = |all: &BTreeSet<(usize, String)>| {
            all.iter().map(|step| (step.0, String::new())).collect()
        };
        Graph { steps: self.steps.iter().map(bare).collect(), ..*self }
    }

    pub fn states(&self) -> usize {
        self.steps.len()
    }

    /// The distinct triples of source, label and target.
    pub fn transitions(&self) -> usize {
        self.steps.iter().map(BTreeSet::len).sum()
    }

    /// Whether each initial state of either graph is strongly bisimilar to one of the other.
    pub fn is_bisimilar_to(&self, other: &Graph) -> bool {
        let graphs = [self, other];
        let mut classes = graphs.map(|graph| vec![0; graph.states()]);
        let mut count = 0;
        loop {
            let mut numbers = HashMap::new();
            classes = [0, 1].map(|side| {
                let class = |(state, steps): (usize, &BTreeSet<(usize, String)>)| {
                    let ways: BTreeSet<_> = steps
                        .iter()
                        .map(|(to, label)| (classes[side][*to], label.clone()))
                        .collect();
                    let next = numbers.len();
                    *numbers.entry((classes[side][state], ways)).or_insert(next)
                };
                graphs[side].steps.iter().enumerate().map(class).collect()
            });
            if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
                let [one, other] =
                    [0, 1].map(|side| BTreeSet::from_iter(&classes[side][..graphs[side].initial]));
                return one == other;
            }
        }
    }

    /// Colours each state by its labels and its neighbours' colours, until no colour splits.
    pub fn shape(&self) -> Shape {
        let states = self.states();
        let mut colours: Vec<_> = (0..states).map(|state| hash(state < self.initial)).collect();
        let distinct = |colours: &[u64]| colours.iter().collect::<BTreeSet<_>>().len();
        loop {
            let mut sums = vec![[0u64; 2]; states];
            for (from, steps) in self.steps.iter().enumerate() {
                for (to, label) in steps {
                    let [leaving, entering] =
                        [*to, from].map(|end| hash((colours[end], label, from == *to)));
                    sums[from][0] = sums[from][0].wrapping_add(leaving);
                    sums[*to][1] = sums[*to][1].wrapping_add(entering);
                }
            }
            let before = distinct(&colours);
            colours = colours.iter().zip(sums).map(hash).collect();
            if distinct(&colours) == before {
                break;
            }
        }
        Shape {
            initial: self.initial,
            states,
            edges: self.steps.iter().map(BTreeSet::len).sum(),
            deadlocks: self.steps.iter().filter(|steps| steps.is_empty()).count(),
            colours: colours.into_iter().fold(0, u64::wrapping_add),
        }
    }
}
