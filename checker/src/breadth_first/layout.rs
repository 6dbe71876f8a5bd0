//! Packs a state into 32-bit words, each slot in as few bits as its values need.
//!
//! A slot with a small range gets all of it. Any other starts with a window of two bits, which
//! widens when a value falls outside: most counters that cannot be bounded stay tiny.

use crate::format::{Contents, Expr, Slot};
use crate::machine::{Field, Stepper};

/// A range of at most this many bits is given in full from the start.
const SMALL: u32 = 8;

pub(super) struct Layout {
    pub fields: Vec<Field>,
    pub words: usize,
    /// Native code for states in this layout, once it is worth making.
    pub stepper: Option<Stepper>,
}

/// A slot, and a value that its window does not hold.
pub(super) type Overflow = (usize, i32);

fn bits_for(lo: i32, hi: i32) -> u32 {
    u32::BITS - hi.abs_diff(lo).leading_zeros()
}

impl Field {
    /// A window of at least `bits` bits that holds `lo ..= hi`, and as much of the slot's range above that as it can.
    fn holding(slot: &Slot, lo: i32, hi: i32, bits: u32) -> Field {
        // A range is only a hint: a table from elsewhere may leave it.
        let (min, max) = (slot.min.min(lo), slot.max.max(hi));
        let bits = bits.max(bits_for(lo, hi)).min(bits_for(min, max));
        let mask = ((1u64 << bits) - 1) as u32;
        // Counters grow from 0, and a value that went below it tends to go on.
        let wanted =
            if lo >= 0 { 0 } else { i64::from(lo) - i64::from(mask - hi.abs_diff(lo)) / 2 };
        let base = wanted
            .max(i64::from(hi) - i64::from(mask))
            .max(min.into())
            .min(i64::from(max) - i64::from(mask))
            .max(min.into());
        // A window that reached past the largest integer would wrap around to hold the least ones.
        Field {
            mask,
            base: base.min(lo.into()).min(i64::from(i32::MAX) - i64::from(mask)) as i32,
            ..Field::default()
        }
    }

    fn last(self) -> i32 {
        self.base.saturating_add_unsigned(self.mask)
    }
}

impl Layout {
    pub fn new(table: &Contents) -> Layout {
        let field = |slot: &Slot| match bits_for(slot.min, slot.max) {
            0..=SMALL => Field::holding(slot, slot.min, slot.max, 0),
            _ => Field::holding(slot, slot.initial, slot.initial, 2),
        };
        Layout::arrange(table.slots.iter().map(field).collect())
    }

    /// Gives each field a place, the widest first, each in the fullest word that has room.
    fn arrange(mut fields: Vec<Field>) -> Layout {
        let mut order: Vec<_> = (0..fields.len()).filter(|&slot| fields[slot].mask > 0).collect();
        order.sort_by_key(|&slot| std::cmp::Reverse(fields[slot].mask));
        let mut with_room: [Vec<u32>; 33] = std::array::from_fn(|_| Vec::new());
        let mut words: u32 = 0;
        for slot in order {
            let bits = fields[slot].mask.count_ones();
            let (room, word) = (bits..32)
                .find_map(|room| Some((room, with_room[room as usize].pop()?)))
                .unwrap_or_else(|| {
                    words += 1;
                    (32, words - 1)
                });
            (fields[slot].word, fields[slot].shift) = (word, 32 - room);
            with_room[(room - bits) as usize].push(word);
        }
        Layout { fields, words: words.max(1) as usize, stepper: None }
    }

    /// A layout that also holds `overflows`. The other cells of their variables widen too, and with
    /// `everything` all slots that are as narrow, so that widening stays rare.
    pub fn widened(&self, table: &Contents, overflows: &[Overflow], everything: bool) -> Layout {
        let mut fields = self.fields.clone();
        let mut wanted = vec![0; fields.len()];
        for &(slot, value) in overflows {
            let own = fields[slot];
            let doubled = 2 * self.fields[slot].mask.count_ones();
            fields[slot] = Field::holding(
                &table.slots[slot],
                own.base.min(value),
                own.last().max(value),
                doubled.min(32),
            );
            wanted[slot] = fields[slot].mask.count_ones();
        }
        let least =
            wanted.iter().copied().filter(|&bits| everything && bits > 0).min().unwrap_or(0);
        for variable in &table.variables {
            let slots = || {
                variable.cells.iter().filter_map(|&cell| {
                    if let Expr::Load(slot) = table.exprs[cell as usize] {
                        Some(slot as usize)
                    } else {
                        None
                    }
                })
            };
            let bits = slots().map(|slot| wanted[slot]).max().unwrap_or(0);
            slots().for_each(|slot| wanted[slot] = bits);
        }
        let widen = |((own, bits), slot): ((Field, u32), &Slot)| match bits.max(least)
            > own.mask.count_ones()
        {
            true => Field::holding(slot, own.base, own.last(), bits.max(least)),
            false => own,
        };
        Layout::arrange(fields.into_iter().zip(wanted).zip(&table.slots).map(widen).collect())
    }

    /// Stores one cell of a frame in `packed`, unless it is no slot. Returns false if it does not fit.
    #[inline]
    pub fn set(&self, packed: &mut [u32], cell: usize, value: i32) -> bool {
        let Some(field) = self.fields.get(cell) else { return true };
        let word = &mut packed[field.word as usize];
        let stored = value.wrapping_sub(field.base) as u32;
        *word = *word & !(field.mask << field.shift) | (stored & field.mask) << field.shift;
        stored <= field.mask
    }

    /// Packs the slots of `frame`. Returns false if one does not fit.
    pub fn pack(&self, frame: &[i32], packed: &mut [u32]) -> bool {
        packed.fill(0);
        frame[..self.fields.len()]
            .iter()
            .enumerate()
            .fold(true, |fits, (slot, &value)| self.set(packed, slot, value) & fits)
    }

    /// The slots of `frame` that do not fit.
    pub fn overflows(&self, frame: &[i32]) -> impl Iterator<Item = Overflow> {
        let outside = |(_, (field, value)): &(usize, (&Field, &i32))| {
            value.wrapping_sub(field.base) as u32 > field.mask
        };
        self.fields
            .iter()
            .zip(frame)
            .enumerate()
            .filter(outside)
            .map(|(slot, (_, &value))| (slot, value))
    }

    #[inline]
    pub fn unpack(&self, packed: &[u32], frame: &mut [i32]) {
        for (field, value) in self.fields.iter().zip(frame) {
            *value = field
                .base
                .wrapping_add((packed[field.word as usize] >> field.shift & field.mask) as i32);
        }
    }
}
