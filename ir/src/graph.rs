//! Strongly connected components, and the cycles in them.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::deep;

pub struct Component<N> {
    /// The node at which the search entered the component comes first.
    pub nodes: Vec<N>,
    pub cyclic: bool,
}

/// The components that can be reached from `roots`, each after those that it leads to.
pub fn components<N: Copy + Eq + Hash>(
    roots: &[N],
    successors: impl Fn(N) -> Vec<N>,
) -> Vec<Component<N>> {
    let mut search =
        Tarjan { successors, position: FxHashMap::default(), stack: Vec::new(), found: Vec::new() };
    for &root in roots {
        search.visit(root);
    }
    search.found
}

struct Tarjan<N, F> {
    successors: F,
    /// A node's place on the stack, or `usize::MAX` once its component is found.
    position: FxHashMap<N, usize>,
    stack: Vec<N>,
    found: Vec<Component<N>>,
}

impl<N: Copy + Eq + Hash, F: Fn(N) -> Vec<N>> Tarjan<N, F> {
    /// Returns the lowest place on the stack that `node` leads to.
    fn visit(&mut self, node: N) -> usize {
        if let Some(&known) = self.position.get(&node) {
            return known;
        }
        let own = self.stack.len();
        self.position.insert(node, own);
        self.stack.push(node);
        let successors = (self.successors)(node).into_iter();
        let lowest = deep(|| successors.map(|next| self.visit(next)).min()).unwrap_or(usize::MAX);
        if lowest < own {
            return lowest;
        }
        let nodes = self.stack.split_off(own);
        self.position.extend(nodes.iter().map(|&done| (done, usize::MAX)));
        self.found.push(Component { nodes, cyclic: lowest == own });
        usize::MAX
    }
}

/// A shortest cycle through the first node of a cyclic component, starting at that node.
pub fn cycle<N: Copy + Eq + Hash>(
    component: &Component<N>,
    successors: impl Fn(N) -> Vec<N>,
) -> Vec<N> {
    let start = component.nodes[0];
    let inside: FxHashSet<_> = component.nodes.iter().copied().collect();
    let mut parent = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for next in successors(node) {
            if next == start {
                let mut path: Vec<_> =
                    std::iter::successors(Some(node), |at| parent.get(at).copied()).collect();
                path.reverse();
                return path;
            }
            if inside.contains(&next) && !parent.contains_key(&next) {
                parent.insert(next, node);
                queue.push_back(next);
            }
        }
    }
    vec![start]
}

/// `a → b → a`, shortened in the middle if it is long.
pub fn describe_cycle(names: &[String]) -> String {
    let mut shown: Vec<&str> = names.iter().chain(names.first()).map(String::as_str).collect();
    if shown.len() > 10 {
        shown.splice(5..shown.len() - 4, ["…"]);
    }
    shown.join(" → ")
}
