//! Which level of a diagram holds which slot.

use crate::format::{Contents, SlotSet};

/// The lowest levels hold the label of a transition while transitions are counted, and are 0 in every state.
pub(super) struct Levels {
    pub labels: u32,
    /// From the lowest level up.
    slots: Vec<u32>,
    of_slots: Vec<u32>,
}

impl Levels {
    /// `order` has each slot once, that of the lowest level first.
    pub fn new(table: &Contents, order: Vec<u32>) -> Levels {
        let (labels, mut of_slots) = (1 + table.widest_offers() as u32, vec![0; order.len()]);
        order.iter().zip(labels + 1..).for_each(|(&slot, level)| of_slots[slot as usize] = level);
        Levels { labels, slots: order, of_slots }
    }

    pub fn order(&self) -> &[u32] {
        &self.slots
    }

    pub fn top(&self) -> u32 {
        self.labels + self.slots.len() as u32
    }

    /// None for a scratch cell.
    pub fn of(&self, cell: u32) -> Option<u32> {
        self.of_slots.get(cell as usize).copied()
    }

    /// None for a level of the label.
    pub fn slot(&self, level: u32) -> Option<usize> {
        level.checked_sub(self.labels + 1).map(|position| self.slots[position as usize] as usize)
    }
}

pub(super) fn slots_in(set: &SlotSet) -> impl Iterator<Item = u32> {
    set.iter().flat_map(|&(first, len)| first..first + len)
}
