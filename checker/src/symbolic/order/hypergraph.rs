//! Slots, and weighted sets of them that should stand close together.

#[derive(Clone)]
pub(super) struct Edge {
    pub slots: Vec<u32>,
    pub weight: f64,
}

pub(super) struct Hypergraph {
    pub edges: Vec<Edge>,
    /// For each slot, the edges that have it.
    pub incident: Vec<Vec<u32>>,
}

/// For each slot, where it stands in `order`.
pub(super) fn positions(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&slot, position)| positions[slot as usize] = position);
    positions
}

impl Edge {
    /// The first and the last of its positions.
    pub fn ends(&self, positions: &[u32]) -> (u32, u32) {
        self.slots
            .iter()
            .map(|&slot| positions[slot as usize])
            .fold((u32::MAX, 0), |(low, high), own| (low.min(own), high.max(own)))
    }
}

impl Hypergraph {
    pub fn new(slots: usize, mut sets: Vec<Vec<u32>>) -> Hypergraph {
        for set in &mut sets {
            set.sort_unstable();
            set.dedup();
        }
        sets.sort_unstable();
        sets.dedup();
        Hypergraph::of(slots, sets.into_iter().map(|slots| Edge { slots, weight: 1.0 }).collect())
    }

    fn of(slots: usize, mut edges: Vec<Edge>) -> Hypergraph {
        edges.retain(|edge| edge.slots.len() > 1);
        let mut incident = vec![Vec::new(); slots];
        edges.iter().zip(0..).for_each(|(edge, number)| {
            edge.slots.iter().for_each(|&slot| incident[slot as usize].push(number))
        });
        Hypergraph { edges, incident }
    }

    /// With more edges, which together weigh `share` times as much as its own.
    pub fn with(&self, sets: Vec<Vec<u32>>, share: f64) -> Hypergraph {
        let weight = share * self.edges.len().max(1) as f64 / sets.len().max(1) as f64;
        let more = sets.into_iter().map(|slots| Edge { slots, weight });
        Hypergraph::of(self.incident.len(), self.edges.iter().cloned().chain(more).collect())
    }

    pub fn size(&self) -> usize {
        self.incident.iter().map(|edges| 1 + edges.len()).sum()
    }

    /// The weighted sum of the lengths of the edges.
    pub fn span(&self, positions: &[u32]) -> f64 {
        self.edges
            .iter()
            .map(|edge| (edge.ends(positions), edge.weight))
            .map(|((low, high), weight)| f64::from(high - low) * weight)
            .sum()
    }

    pub fn edges_of(&self, slot: u32) -> impl Iterator<Item = &Edge> {
        self.incident[slot as usize].iter().map(|&edge| &self.edges[edge as usize])
    }
}
