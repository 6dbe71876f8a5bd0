//! CTL's operators on a stored graph. Each takes time in proportion to its edges.

use std::collections::VecDeque;
use std::rc::Rc;

use super::Context;
use super::ctl::Sets;
use super::product::Product;
use crate::Stop;
use crate::bits::Bits;
use crate::formula::{Formula, Formulas};
use crate::graph::{Graph, Space};
use crate::memory::{List, filled, prefetch};
use crate::route::Route;

/// The edges of a graph, turned around.
struct Predecessors {
    /// Where the list of each state starts, and the next one ends.
    starts: List<u32>,
    sources: List<u32>,
}

impl Predecessors {
    fn new(graph: &Graph, expanded: &Bits, context: Context) -> Result<Predecessors, Stop> {
        if graph.bytes() > context.room {
            return Err(Stop::Memory);
        }
        let mut starts = filled(0u32, graph.numbers() + 1);
        expanded.iter().for_each(|state| {
            graph.successors(state).iter().for_each(|&target| starts[target as usize] += 1)
        });
        let edges = starts.iter_mut().fold(0, |sum, own| {
            *own += sum;
            *own
        });
        let mut sources = filled(0, edges as usize);
        for state in expanded.iter() {
            context.halt.check()?;
            for &target in graph.successors(state) {
                starts[target as usize] -= 1;
                sources[starts[target as usize] as usize] = state;
            }
        }
        Ok(Predecessors { starts, sources })
    }

    /// Takes the next state, and prefetches the predecessors of those that follow it.
    #[inline]
    fn next(&self, pending: &mut VecDeque<u32>) -> Option<u32> {
        let [far, near] = [16, 8].map(|ahead| pending.get(ahead).map(|&state| state as usize));
        far.inspect(|&state| prefetch(&self.starts[state]));
        near.inspect(|&state| {
            prefetch(self.sources.as_ptr().wrapping_add(self.starts[state] as usize))
        });
        pending.pop_front()
    }

    #[inline]
    fn of(&self, state: u32) -> &[u32] {
        &self.sources
            [self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }
}

pub(super) struct GraphSets<'a, S> {
    pub space: &'a mut S,
    context: Context<'a>,
    is_whole: bool,
    /// A number that is no state counts as one that is not expanded. No edge leads to it.
    expanded: Rc<Bits>,
    predecessors: Option<Rc<Predecessors>>,
}

impl<'a, 't, S: Space<'t>> GraphSets<'a, S> {
    pub fn new(space: &'a mut S, is_whole: bool, context: Context<'a>) -> Self {
        let graph = space.graph();
        let expanded = Rc::new(
            (0..graph.numbers() as u32).filter(|&state| graph.is_expanded(state)).collect(),
        );
        GraphSets { space, context, is_whole, expanded, predecessors: None }
    }

    fn combine(&self, one: &Bits, other: &Bits, combine: impl Fn(u64, u64) -> u64) -> Rc<Bits> {
        Rc::new(one.combine(other, self.space.graph().numbers().div_ceil(64), combine))
    }

    fn predecessors(&mut self) -> Result<Rc<Predecessors>, Stop> {
        if self.predecessors.is_none() {
            self.predecessors =
                Some(Rc::new(Predecessors::new(self.space.graph(), &self.expanded, self.context)?));
        }
        Ok(self.predecessors.clone().expect("they have just been made"))
    }

    fn number(&self, state: &[i32]) -> u32 {
        self.space.find(state).expect("evidence is made of stored states")
    }

    /// Gives `search` the product with the formula that a path stays in `set`.
    fn staying_in<T>(
        &mut self,
        set: &Bits,
        starts: Vec<u32>,
        search: impl FnOnce(Product<S, &dyn Fn(&Graph, Formula, u32) -> bool>) -> T,
    ) -> T {
        let mut formulas = Formulas::default();
        let inside = formulas.atom(0);
        let formula = formulas.globally(inside);
        let holds = |_: &Graph, _, state| set.contains(state);
        search(Product::new(
            self.space,
            formula,
            starts,
            &holds,
            Context { formulas: &formulas, ..self.context },
        ))
    }

    /// The states of `set` that are not expanded, are deadlocks, or are on a fair cycle within it.
    fn fair_ends(&mut self, set: &Bits) -> Result<Rc<Bits>, Stop> {
        let mut ends =
            Rc::unwrap_or_clone(self.combine(set, &self.expanded, |own, expanded| own & !expanded));
        let starts = set.iter().filter(|&state| self.expanded.contains(state)).collect();
        self.staying_in(set, starts, |mut product| {
            while let Some(first) = product.next_component()? {
                product.live[first..].iter().for_each(|node| _ = ends.insert(node.state));
                product.close(first);
            }
            Ok(Rc::new(ends))
        })
    }
}

impl<'t, S: Space<'t>> Sets for GraphSets<'_, S> {
    type Set = Rc<Bits>;

    fn unknown(&mut self) -> Option<Rc<Bits>> {
        (!self.is_whole).then(|| self.combine(&self.expanded, &self.expanded, |own, _| !own))
    }

    fn condition(&mut self, condition: Formula) -> Result<Rc<Bits>, Stop> {
        Ok(if condition == Formula::TRUE {
            self.expanded.clone()
        } else {
            Rc::new(self.space.graph().truths(condition).clone())
        })
    }

    fn complement(&mut self, set: &Rc<Bits>) -> Result<Rc<Bits>, Stop> {
        Ok(self.combine(set, &self.expanded, |own, expanded| !own & expanded))
    }

    fn intersection(&mut self, one: &Rc<Bits>, other: &Rc<Bits>) -> Result<Rc<Bits>, Stop> {
        Ok(self.combine(one, other, |one, other| one & other))
    }

    fn union(&mut self, one: &Rc<Bits>, other: &Rc<Bits>) -> Result<Rc<Bits>, Stop> {
        Ok(self.combine(one, other, |one, other| one | other))
    }

    fn exists_next(&mut self, set: &Rc<Bits>) -> Result<Rc<Bits>, Stop> {
        self.context.halt.check()?;
        let leads_in = |&state: &u32| {
            self.space.graph().successors(state).iter().any(|&target| set.contains(target))
        };
        Ok(Rc::new(self.expanded.iter().filter(leads_in).collect()))
    }

    fn exists_until(&mut self, before: &Rc<Bits>, goal: &Rc<Bits>) -> Result<Rc<Bits>, Stop> {
        let mut left =
            Rc::unwrap_or_clone(self.combine(before, goal, |before, goal| before & !goal));
        // One pass forwards finds the first layer, which is often all, without the predecessors.
        let graph = self.space.graph();
        let leads_in = |&state: &u32| {
            self.expanded.contains(state)
                && graph.successors(state).iter().any(|&target| goal.contains(target))
        };
        let mut pending: VecDeque<_> = left.iter().filter(leads_in).collect();
        pending.iter().for_each(|&state| left.remove(state));
        if !pending.is_empty() && left.iter().next().is_some() {
            let predecessors = self.predecessors()?;
            while let Some(state) = predecessors.next(&mut pending) {
                self.context.halt.check()?;
                for &source in predecessors.of(state) {
                    if left.contains(source) {
                        left.remove(source);
                        pending.push_back(source);
                    }
                }
            }
        }
        let reached = self.combine(before, &left, |before, left| before & !left);
        self.union(&reached, goal)
    }

    fn exists_globally(&mut self, set: &Rc<Bits>) -> Result<Rc<Bits>, Stop> {
        if self.context.is_fair {
            let ends = self.fair_ends(set)?;
            return self.exists_until(set, &ends);
        }
        // Takes out each state whose successors have all been taken out, unless it never had any.
        let (graph, mut kept) = (self.space.graph(), Bits::clone(set));
        let (mut counts, mut pending) = (filled(0u32, graph.numbers()), VecDeque::new());
        for state in set.iter().filter(|&state| self.expanded.contains(state)) {
            let successors = graph.successors(state);
            counts[state as usize] =
                successors.iter().filter(|&&target| set.contains(target)).count() as u32;
            pending
                .extend((counts[state as usize] == 0 && !successors.is_empty()).then_some(state));
        }
        if !pending.is_empty() {
            let predecessors = self.predecessors()?;
            while let Some(state) = predecessors.next(&mut pending) {
                self.context.halt.check()?;
                kept.remove(state);
                let soon = pending.get(3).map_or(&[][..], |&later| predecessors.of(later));
                soon.iter()
                    .for_each(|&source| prefetch(counts.as_ptr().wrapping_add(source as usize)));
                for &source in predecessors.of(state).iter().filter(|&&source| set.contains(source))
                {
                    counts[source as usize] -= 1;
                    pending.extend((counts[source as usize] == 0).then_some(source));
                }
            }
        }
        Ok(Rc::new(kept))
    }

    fn initial(&mut self, set: &Rc<Bits>, is_inside: bool) -> Option<Vec<i32>> {
        let initial =
            self.space.graph().initial.iter().find(|&&state| set.contains(state) == is_inside)?;
        Some(self.space.state(*initial))
    }

    fn has_one_initial_state(&self) -> bool {
        self.space.graph().initial.len() == 1
    }

    fn has_expanded_state(&self, set: &Rc<Bits>) -> bool {
        set.0.iter().zip(&self.expanded.0).any(|(own, expanded)| own & expanded != 0)
    }

    fn contains(&self, set: &Rc<Bits>, state: &[i32]) -> bool {
        set.contains(self.number(state))
    }

    fn step_into(&mut self, route: &mut Route, set: &Rc<Bits>) -> Result<(), Stop> {
        let successors = self.space.graph().successors(self.number(route.end()));
        let target = successors
            .iter()
            .find(|&&target| set.contains(target))
            .expect("such a successor is known");
        route.go_to(self.space.state(*target))
    }

    fn go_until(
        &mut self,
        route: &mut Route,
        before: &Rc<Bits>,
        goal: &Rc<Bits>,
    ) -> Result<(), Stop> {
        let start = self.number(route.end());
        // Each with the position of the state before it.
        let (mut found, mut seen) = (vec![(start, 0)], Bits::from_iter([start]));
        let mut position = 0;
        while !goal.contains(found[position].0) {
            self.context.halt.check()?;
            if before.contains(found[position].0) {
                let new = self
                    .space
                    .graph()
                    .successors(found[position].0)
                    .iter()
                    .filter(|&&target| seen.insert(target));
                found.extend(new.map(|&target| (target, position as u32)));
            }
            position += 1;
        }
        let back = std::iter::successors(Some(position), |&own| Some(found[own].1 as usize));
        let path: Vec<_> = back.take_while(|&own| own > 0).collect();
        path.into_iter().rev().try_for_each(|own| route.go_to(self.space.state(found[own].0)))
    }

    fn stay_in(&mut self, route: &mut Route, set: &Rc<Bits>) -> Result<(), Stop> {
        let starts = vec![self.number(route.end())];
        let room = route.room;
        let lasso = self.staying_in(set, starts, |mut product| {
            let first = product.next_component()?.expect("a path stays in the set");
            product.lasso(first, room)
        })?;
        route.append(lasso)
    }
}
