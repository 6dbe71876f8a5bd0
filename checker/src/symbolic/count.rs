//! Counts states and transitions exactly, and finds the deadlocks.

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::forest::{EMPTY, END, Node};
use super::image::{ANY, Outcome};
use super::kernel::{Caches, Kernel};
use super::relation::{IDENTITY, NEVER, Relation};

type Sizes = FxHashMap<Node, UBig>;

/// For each level, its nodes in one diagram, each with the number of paths that lead to it.
pub(super) struct Layers(Vec<Vec<(Node, UBig)>>);

impl Kernel<'_> {
    pub fn size(&self, set: Node) -> UBig {
        self.size_given(set, &mut Sizes::default())
    }

    fn size_given(&self, set: Node, known: &mut Sizes) -> UBig {
        if set <= END {
            return set.into();
        }
        known.get(&set).cloned().unwrap_or_else(|| {
            let size: UBig =
                self.forest.edges(set).iter().map(|edge| self.size_given(edge.child, known)).sum();
            known.entry(set).or_insert(size).clone()
        })
    }

    pub fn layers(&self, set: Node) -> Layers {
        let mut layers = vec![Vec::from_iter((set != EMPTY).then_some((set, UBig::ONE)))];
        for depth in 0..self.levels.top() as usize {
            let mut below = Sizes::default();
            for (node, paths) in &layers[depth] {
                self.forest
                    .edges(*node)
                    .iter()
                    .for_each(|edge| *below.entry(edge.child).or_default() += paths);
            }
            let mut below = Vec::from_iter(below);
            below.sort_unstable_by_key(|own| own.0);
            layers.push(below);
        }
        layers.reverse();
        Layers(layers)
    }

    /// Whether `relation` has a result from some state of `layers`.
    pub fn is_enabled(&mut self, relation: Relation, layers: &Layers) -> bool {
        layers.0[self.relations.top(relation) as usize]
            .iter()
            .any(|own| self.preimage(relation, own.0, ANY) != EMPTY)
    }

    /// The states of `set` in which none of `relations` has a result.
    pub fn disabled(&mut self, relations: Vec<Relation>, set: Node) -> Node {
        let by_level = self.by_level(relations);
        self.disabled_given(&by_level, set, &mut FxHashMap::default())
    }

    fn disabled_given(
        &mut self,
        by_level: &[Relation],
        set: Node,
        known: &mut FxHashMap<Node, Node>,
    ) -> Node {
        if set <= END {
            return if by_level[0] == NEVER { set } else { EMPTY };
        }
        if let Some(&known) = known.get(&set) {
            return known;
        }
        let (level, start) = (self.forest.level(set), self.forest.stack.len());
        for position in self.forest.positions(set) {
            let edge = self.forest.edge(position);
            let child = self.disabled_given(by_level, edge.child, known);
            self.forest.push(edge.value, child);
        }
        let left = self.forest.make(level, start);
        let enabled = self.preimage(by_level[level as usize], left, ANY);
        *known.entry(set).or_insert(self.forest.difference(left, enabled))
    }

    /// The distinct triples of source, label and target.
    pub fn transitions(&mut self, set: Node, layers: &Layers) -> UBig {
        // A label with one command has a transition wherever its guard holds.
        let (mut simple, mut others) = (UBig::ZERO, Vec::new());
        let (mut sizes, mut known) = Default::default();
        for relation in self.compiled.transitions.clone() {
            let Some(guard) = self.relations.guard(relation) else {
                others.extend((relation != NEVER).then_some(relation));
                continue;
            };
            let test = self.relations.command(guard, Vec::new());
            for (node, paths) in &layers.0[self.relations.top(test) as usize] {
                simple += self.passing(test, *node, &mut sizes, &mut known) * paths;
            }
        }
        drop((sizes, known));
        if others.is_empty() {
            return simple;
        }
        // Of the other labels, the results are counted that also hold their source.
        (self.caches, self.pairs) = (Caches::default(), Some(Default::default()));
        let paired = self.paired(set, &mut FxHashMap::default());
        let paired = self.forest.root(paired);
        let rest = self.images(others, &self.layers(*paired));
        (self.caches, self.pairs) = (Caches::default(), None);
        simple + rest
    }

    /// How many states of `set` pass a command that only tests.
    fn passing(
        &mut self,
        test: Relation,
        set: Node,
        sizes: &mut Sizes,
        known: &mut FxHashMap<(Node, Relation), UBig>,
    ) -> UBig {
        /// No limit on memory counts this table, so it starts anew at this size.
        const MOST_KNOWN: usize = 1 << 21;
        if test <= IDENTITY || !self.may_go_on() {
            return if test == IDENTITY { self.size_given(set, sizes) } else { UBig::ZERO };
        }
        if let Some(count) = known.get(&(set, test)) {
            return count.clone();
        }
        let (level, mut count) = (self.forest.level(set), UBig::ZERO);
        for position in self.forest.positions(set) {
            let edge = self.forest.edge(position);
            self.each_outcome(test, level, edge, &mut |this, outcome| {
                if let Outcome::To(_, below) = outcome {
                    count += this.passing(below, edge.child, sizes, known);
                }
            });
        }
        if known.len() > MOST_KNOWN.max(4 * sizes.len()) {
            known.clear();
        }
        known.entry((set, test)).or_insert(count).clone()
    }

    /// The sum of the sizes of the images. No level above a relation's top need be visited.
    fn images(&mut self, mut relations: Vec<Relation>, layers: &Layers) -> UBig {
        relations.sort_unstable_by_key(|&relation| self.relations.top(relation));
        let (mut total, mut known) = (UBig::ZERO, Sizes::default());
        for relation in relations {
            if self.tidy() {
                known.clear();
            }
            for (node, paths) in &layers.0[self.relations.top(relation) as usize] {
                let image = self.image(relation, *node);
                total += self.size_given(image, &mut known) * paths;
            }
        }
        total
    }

    /// `set`, with each value as a pair of itself.
    fn paired(&mut self, set: Node, known: &mut FxHashMap<Node, Node>) -> Node {
        if set <= END {
            return set;
        }
        known.get(&set).copied().unwrap_or_else(|| {
            let start = self.forest.stack.len();
            for position in self.forest.positions(set) {
                let edge = self.forest.edge(position);
                let child = self.paired(edge.child, known);
                let pair =
                    self.pairs.get_or_insert_default().insert_full((edge.value, edge.value)).0;
                self.forest.merge(start, pair as i32, child, 0);
            }
            *known.entry(set).or_insert(self.forest.make(self.forest.level(set), start))
        })
    }
}
