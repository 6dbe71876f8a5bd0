//! Improves an order, by the sum of the lengths of the edges.

use super::hypergraph::{Hypergraph, positions};

/// About the steps that one call may take.
const EFFORT: usize = 1 << 22;

/// Moves each slot to the mean of the centres of its edges, again and again, and keeps the best order. See Aloul, Markov
/// and Sakallah, *FORCE* (2003).
pub(super) fn attract(graph: &Hypergraph, best: &mut Vec<u32>) {
    let (mut order, mut least) = (best.clone(), graph.span(&positions(best)));
    for _ in 0..(EFFORT / 4 / graph.size().max(1)).min(60) {
        let before = positions(&order);
        let centre = |slots: &[u32]| {
            slots.iter().map(|&slot| f64::from(before[slot as usize])).sum::<f64>()
                / slots.len() as f64
        };
        let centres: Vec<_> = graph.edges.iter().map(|edge| centre(&edge.slots)).collect();
        let target = |(edges, &own): (&Vec<u32>, &u32)| {
            let pulls = edges
                .iter()
                .map(|&edge| (centres[edge as usize], graph.edges[edge as usize].weight));
            let (sum, weight) = pulls.fold((0.0, 0.0), |(sum, total), (centre, weight)| {
                (sum + centre * weight, total + weight)
            });
            if weight > 0.0 { sum / weight } else { own.into() }
        };
        let targets: Vec<f64> = graph.incident.iter().zip(&before).map(target).collect();
        order.sort_by(|&one, &other| targets[one as usize].total_cmp(&targets[other as usize]));
        let span = graph.span(&positions(&order));
        if span < least {
            (*best, least) = (order.clone(), span);
        }
    }
}

/// Moves one slot at a time to its best position, until none has a better one.
pub(super) fn sift(graph: &Hypergraph, order: &mut [u32]) {
    let mut sifter =
        Sifter { graph, positions: positions(order), order, crossing: Vec::new(), effort: 0 };
    sifter.crossing = vec![0.0; sifter.order.len() + 1];
    for edge in &graph.edges {
        let (low, high) = edge.ends(&sifter.positions);
        sifter.crossing[low as usize + 1] += edge.weight;
        sifter.crossing[high as usize + 1] -= edge.weight;
    }
    accumulate(&mut sifter.crossing);
    let mut has_moved = true;
    while std::mem::take(&mut has_moved) {
        for slot in 0..graph.incident.len() as u32 {
            if sifter.effort > EFFORT {
                return;
            }
            has_moved |= sifter.improve(slot);
        }
    }
}

fn accumulate(values: &mut [f64]) {
    (1..values.len()).for_each(|at| values[at] += values[at - 1]);
}

struct Sifter<'a> {
    graph: &'a Hypergraph,
    order: &'a mut [u32],
    positions: Vec<u32>,
    /// For the gap before each position, the weight of the edges that cross it.
    crossing: Vec<f64>,
    effort: usize,
}

impl Sifter<'_> {
    /// Returns whether `slot` has moved.
    fn improve(&mut self, slot: u32) -> bool {
        let (len, at) = (self.order.len(), self.positions[slot as usize] as usize);
        // The ends of its edges, in the order without it. That has a gap for each position.
        let others = |slots: &[u32]| {
            let all = slots
                .iter()
                .filter(|&&other| other != slot)
                .map(|&other| self.positions[other as usize] as usize);
            all.map(|own| own - usize::from(own > at))
                .fold((len, 0), |(low, high), own| (low.min(own), high.max(own)))
        };
        let edges: Vec<_> =
            self.graph.edges_of(slot).map(|edge| (others(&edge.slots), edge.weight)).collect();
        self.effort +=
            len / 2 + self.graph.edges_of(slot).map(|edge| edge.slots.len()).sum::<usize>();
        // What its edges add to each gap, with the slot at `position`.
        let own_crossing = |position: usize| {
            let mut own = vec![0.0; len + 1];
            for &((low, high), weight) in &edges {
                own[low.min(position) + 1] += weight;
                own[(high + 1).max(position) + 1] -= weight;
            }
            accumulate(&mut own);
            own
        };
        let mut rest: Vec<_> =
            self.crossing.iter().zip(own_crossing(at)).map(|(all, own)| all - own).collect();
        rest.remove(at);
        // How the lengths of its edges change with each step to the right.
        let mut slopes = vec![0.0; len + 1];
        for &((low, high), weight) in &edges {
            slopes[0] -= weight;
            slopes[low] += weight;
            slopes[high + 1] += weight;
        }
        accumulate(&mut slopes);
        slopes.insert(0, 0.0);
        accumulate(&mut slopes);
        let cost = |position: usize| rest[position] + slopes[position];
        let best = (0..len).min_by(|&one, &other| cost(one).total_cmp(&cost(other))).unwrap_or(at);
        if cost(best) > cost(at) - 1e-6 {
            return false;
        }
        rest.insert(best, rest[best]);
        self.crossing = rest.iter().zip(own_crossing(best)).map(|(rest, own)| rest + own).collect();
        if best < at {
            self.order[best..=at].rotate_right(1)
        } else {
            self.order[at..=best].rotate_left(1)
        }
        (best.min(at)..=best.max(at))
            .for_each(|position| self.positions[self.order[position] as usize] = position as u32);
        true
    }
}
