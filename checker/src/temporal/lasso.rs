//! Fair cycles, and the paths that show an accepting component.
//!
//! An edge leaves something *owed*: the promises of the automaton, and under fairness the actors that were enabled
//! and did not move. A cycle counts if nothing is owed on all of its edges.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::automaton::{ALL_PROMISES, NO_PROMISES, Promises};
use super::product::{Node, Product};
use crate::Stop;
use crate::formula::Formula;
use crate::graph::{Graph, Space};
use crate::machine::Way;
use crate::route::{Leg, Route};

/// A node in the search for a shortest path, with its share of a table that may just have doubled.
const BYTES_PER_SEEN_NODE: usize = 48;

#[derive(Clone)]
struct Hop {
    target: Node,
    way: Option<Way>,
    promises: Promises,
    passed_over: Vec<u32>,
}

/// What all edges so far have left owed. Before the first, that is everything.
#[derive(Clone, PartialEq)]
struct Owed {
    promises: Promises,
    actors: Option<Vec<u32>>,
}

impl Owed {
    const EVERYTHING: Owed = Owed { promises: ALL_PROMISES, actors: None };

    fn has_actors(&self) -> bool {
        self.actors.as_ref().is_none_or(|actors| !actors.is_empty())
    }
}

impl<'t, S: Space<'t>, H: Fn(&Graph, Formula, u32) -> bool> Product<'_, S, H> {
    /// The edges from `node`, with their actors if `with_actors`.
    fn hops(&mut self, node: Node, with_actors: bool) -> Result<Vec<Hop>, Stop> {
        let edges = self.edges(node)?;
        let successors = self.space.graph().successors(node.state);
        let ways: Vec<_> = match successors {
            [] => vec![(node.state, None, Vec::new())],
            _ if !with_actors => {
                successors.iter().map(|&target| (target, None, Vec::new())).collect()
            }
            _ => {
                let state = self.space.state(node.state);
                let moves = self.space.machine().moves(&state)?;
                let mut enabled: Vec<_> =
                    moves.iter().flat_map(|own| own.actors.iter().copied()).collect();
                enabled.sort_unstable();
                enabled.dedup();
                let passed_over = |actors: &[u32]| {
                    enabled.iter().copied().filter(|actor| !actors.contains(actor)).collect()
                };
                let ways = moves.into_iter().map(|own| {
                    let target = self
                        .space
                        .find(&own.target)
                        .expect("the successors of an expanded state are stored");
                    (target, Some(own.way), passed_over(&own.actors))
                });
                ways.collect()
            }
        };
        let hops = edges.map(|position| self.automaton.edge(position)).flat_map(|edge| {
            ways.iter().cloned().map(move |(state, way, passed_over)| Hop {
                target: Node { state, own: edge.target },
                way,
                promises: edge.promises,
                passed_over,
            })
        });
        Ok(hops.collect())
    }

    fn after(&mut self, owed: &Owed, hop: &Hop) -> Owed {
        let mut actors = owed.actors.as_ref().unwrap_or(&hop.passed_over).clone();
        actors.retain(|actor| hop.passed_over.binary_search(actor).is_ok());
        Owed { promises: self.automaton.common(owed.promises, hop.promises), actors: Some(actors) }
    }

    /// Whether each actor moves or is disabled somewhere in the component from position `first` on.
    pub fn is_fair(&mut self, first: usize) -> Result<bool, Stop> {
        let mut owed = Owed::EVERYTHING;
        for position in first..self.live.len() {
            for hop in self.hops(self.live[position], true)? {
                if self.is_in_component(hop.target, first) {
                    owed = self.after(&owed, &hop);
                }
            }
            if !owed.has_actors() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A shortest path from one of `sources` that ends with a hop which `is_goal`. It stays in the component from
    /// position `within` on, if one is given.
    fn shortest(
        &mut self,
        sources: &[Node],
        within: Option<usize>,
        mut is_goal: impl FnMut(&mut Self, &Hop) -> bool,
    ) -> Result<(Node, Vec<Hop>), Stop> {
        let with_actors = self.context.is_fair && within.is_some();
        let mut seen: IndexMap<Node, usize, FxBuildHasher> =
            sources.iter().map(|&node| (node, usize::MAX)).collect();
        for mut position in 0.. {
            if (seen.len() * BYTES_PER_SEEN_NODE) as u64 > self.context.room {
                return Err(Stop::Memory);
            }
            let node = *seen.get_index(position).expect("the search has met such a path").0;
            for hop in self.hops(node, with_actors)? {
                if within.is_some_and(|first| !self.is_in_component(hop.target, first)) {
                    continue;
                }
                if !is_goal(self, &hop) {
                    seen.entry(hop.target).or_insert(position);
                    continue;
                }
                let (mut path, mut node) = (vec![hop], node);
                while let Some((&earlier, _)) = seen.get_index(seen[position]) {
                    path.extend(
                        self.hops(earlier, with_actors)?.into_iter().find(|hop| hop.target == node),
                    );
                    (node, position) = (earlier, seen[position]);
                }
                path.reverse();
                return Ok((node, path));
            }
        }
        unreachable!("the positions never end")
    }

    /// Adds `hops` to a route that ends in `state`, but not the rounds that a deadlock repeats.
    fn extend(&self, route: &mut Route, mut state: u32, hops: Vec<Hop>) -> Result<(), Stop> {
        for Hop { target, way, .. } in hops {
            if !self.space.graph().successors(state).is_empty() {
                route.push(Leg { way, target: self.space.state(target.state) })?;
            }
            state = target.state;
        }
        Ok(())
    }

    /// A shortest route from a start to a node that `is_goal`. With that node, unless the route lacks its end.
    fn stem(
        &mut self,
        room: u64,
        is_goal: impl Fn(&Self, Node) -> bool,
    ) -> Result<(Route, Option<Node>), Stop> {
        let starts: Vec<_> = self.starts.iter().map(|&state| Node { state, own: 0 }).collect();
        let (start, hops) = match starts.iter().find(|&&start| is_goal(self, start)) {
            Some(&start) => (start, Vec::new()),
            None => self.shortest(&starts, None, |this, hop| is_goal(this, hop.target))?,
        };
        let mut route = Route::within(self.space.state(start.state), room);
        let end = hops.last().map_or(start, |hop| hop.target);
        let end = self.extend(&mut route, start.state, hops).is_ok().then_some(end);
        Ok((route, end))
    }

    /// A route after which the automaton is where it is in `end`.
    pub fn prefix(&mut self, end: Node, room: u64) -> Result<Route, Stop> {
        Ok(self.stem(room, |_, node| node.own == end.own)?.0)
    }

    /// A route into the component from position `first` on, and around it until nothing is owed.
    pub fn lasso(&mut self, first: usize, room: u64) -> Result<Route, Stop> {
        let (mut route, entry) = self.stem(room, |this, node| this.is_in_component(node, first))?;
        let Some(entry) = entry else { return Ok(route) };
        let (mut cycle, mut node, mut owed) = (route.legs.len(), entry, Owed::EVERYTHING);
        loop {
            let is_paid = owed.promises == NO_PROMISES && !owed.has_actors();
            if is_paid && node == entry {
                break;
            }
            let is_goal = |this: &mut Self, hop: &Hop| {
                if is_paid { hop.target == entry } else { this.after(&owed, hop) != owed }
            };
            let hops = self.shortest(&[node], Some(first), is_goal)?.1;
            owed = hops.iter().fold(owed, |owed, hop| self.after(&owed, hop));
            let source = std::mem::replace(&mut node, hops[hops.len() - 1].target);
            if self.extend(&mut route, source.state, hops).is_err() {
                return Ok(route);
            }
        }
        // The automaton may need a few more steps than the model to enter its cycle.
        while !self.context.is_fair
            && cycle > 0
            && cycle < route.legs.len()
            && route.state(cycle - 1) == route.state(route.legs.len() - 1)
        {
            route.legs.pop();
            cycle -= 1;
        }
        Ok(Route { cycle: Some(cycle), ..route })
    }
}
