//! Orders made from nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::hypergraph::Hypergraph;

/// The slots without an index, and then the others by it.
pub(super) fn interleaved(indices: &[Option<u32>]) -> Vec<u32> {
    let mut order: Vec<_> = (0..indices.len() as u32).collect();
    order.sort_by_key(|&slot| indices[slot as usize]);
    order
}

fn neighbours(graph: &Hypergraph) -> Vec<Vec<u32>> {
    /// A larger edge says little about any two of its slots, and would have too many pairs.
    const LARGEST: usize = 64;
    let of_slot = |slot: u32| {
        let mut all: Vec<_> = graph
            .edges_of(slot)
            .filter(|edge| edge.slots.len() <= LARGEST)
            .flat_map(|edge| &edge.slots)
            .copied()
            .filter(|&other| other != slot)
            .collect();
        all.sort_unstable();
        all.dedup();
        all
    };
    (0..graph.incident.len() as u32).map(of_slot).collect()
}

/// The slots that `start` is connected with, nearest first. Sets their `distances`.
fn spread(neighbours: &[Vec<u32>], start: u32, distances: &mut [i64]) -> Vec<u32> {
    let (mut found, mut seen) = (vec![start], rustc_hash::FxHashSet::from_iter([start]));
    distances[start as usize] = 0;
    let mut next = 0;
    while let Some(&slot) = found.get(next) {
        for &other in neighbours[slot as usize].iter().filter(|&&other| seen.insert(other)) {
            distances[other as usize] = distances[slot as usize] + 1;
            found.push(other);
        }
        next += 1;
    }
    found
}

/// Goes from one end of each component to the other, and takes the slot next that widens the front least. See Sloan,
/// *An Algorithm for Profile and Wavefront Reduction of Sparse Matrices* (1986).
pub(super) fn sloan(graph: &Hypergraph, weight: i64) -> Vec<u32> {
    let (neighbours, len) = (neighbours(graph), graph.incident.len());
    let (mut order, mut priorities) = (Vec::new(), vec![0; len]);
    let (mut is_placed, mut is_in_front) = (vec![false; len], vec![false; len]);
    for first in 0..len as u32 {
        if is_placed[first as usize] {
            continue;
        }
        let (mut start, mut component) = (first, Vec::new());
        for _ in 0..3 {
            component = spread(&neighbours, start, &mut priorities);
            start = *component
                .iter()
                .max_by_key(|&&slot| {
                    (priorities[slot as usize], Reverse(neighbours[slot as usize].len()))
                })
                .unwrap_or(&first);
        }
        component.iter().for_each(|&slot| {
            priorities[slot as usize] -= weight * (neighbours[slot as usize].len() as i64 + 1)
        });
        let mut queue = BinaryHeap::from([(priorities[start as usize], Reverse(start))]);
        while let Some((priority, Reverse(slot))) = queue.pop() {
            if priority != priorities[slot as usize]
                || std::mem::replace(&mut is_placed[slot as usize], true)
            {
                continue;
            }
            order.push(slot);
            // A slot that joins the front no longer counts against itself or its neighbours.
            for &joining in [slot]
                .iter()
                .chain(&neighbours[slot as usize])
                .filter(|&&own| !std::mem::replace(&mut is_in_front[own as usize], true))
            {
                for &other in [joining].iter().chain(&neighbours[joining as usize]) {
                    priorities[other as usize] += weight;
                    queue.push((priorities[other as usize], Reverse(other)));
                }
            }
        }
    }
    order
}

/// Takes the slot next whose edges are most complete, much as Noack's and Tovchigrechko's methods do.
pub(super) fn greedy(graph: &Hypergraph) -> Vec<u32> {
    /// Each slot of a larger edge would update too many others.
    const LARGEST: usize = 256;
    const ONE: u64 = 1 << 20;
    let len = graph.incident.len();
    let share = |slot: usize, size: usize| ONE / (size * graph.incident[slot].len()) as u64;
    let mut scores: Vec<u64> = (0..len)
        .map(|slot| {
            graph.edges_of(slot as u32).map(|edge| share(slot, edge.slots.len()) / 20).sum()
        })
        .collect();
    let mut queue: BinaryHeap<_> =
        scores.iter().copied().zip((0..len as u32).map(Reverse)).collect();
    let (mut order, mut is_placed) = (Vec::new(), vec![false; len]);
    while let Some((score, Reverse(slot))) = queue.pop() {
        if score != scores[slot as usize] || std::mem::replace(&mut is_placed[slot as usize], true)
        {
            continue;
        }
        order.push(slot);
        for edge in graph.edges_of(slot).filter(|edge| edge.slots.len() <= LARGEST) {
            for &other in edge.slots.iter().filter(|&&other| !is_placed[other as usize]) {
                scores[other as usize] += share(other as usize, edge.slots.len() - 1);
                queue.push((scores[other as usize], Reverse(other)));
            }
        }
    }
    order
}
