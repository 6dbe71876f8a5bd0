//! Remembers the results of operations on diagrams. Nothing is forgotten until garbage is collected.

use crate::memory::{List, filled};

/// An open-addressed table from `N` numbers to one. The first number of a key is never 0.
pub(super) struct Cache<const N: usize> {
    entries: List<([u32; N], u32)>,
    len: usize,
}

#[inline]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}

impl<const N: usize> Default for Cache<N> {
    fn default() -> Self {
        Cache { entries: filled(([0; N], 0), 64), len: 0 }
    }
}

impl<const N: usize> Cache<N> {
    /// Where `key` is, or else the free entry for it.
    #[inline]
    fn position(&self, key: [u32; N]) -> usize {
        let word = |pair: &[u32]| pair.iter().fold(0, |word, &half| word << 32 | u64::from(half));
        let mask = self.entries.len() - 1;
        let mut at = key.chunks(2).map(word).fold(0x243F_6A88_85A3_08D3, mix) as usize & mask;
        while self.entries[at].0[0] != 0 && self.entries[at].0 != key {
            at = (at + 1) & mask;
        }
        at
    }

    #[inline]
    pub fn get(&self, key: [u32; N]) -> Option<u32> {
        let (found, result) = self.entries[self.position(key)];
        (found[0] != 0).then_some(result)
    }

    #[inline]
    pub fn insert(&mut self, key: [u32; N], result: u32) -> u32 {
        if 8 * self.len > 5 * self.entries.len() {
            self.rebuild(2 * self.entries.len(), |_, _| true);
        }
        let at = self.position(key);
        self.len += usize::from(self.entries[at].0[0] == 0);
        self.entries[at] = (key, result);
        result
    }

    pub fn retain(&mut self, keeps: impl Fn([u32; N], u32) -> bool) {
        let kept =
            self.entries.iter().filter(|entry| entry.0[0] != 0 && keeps(entry.0, entry.1)).count();
        self.rebuild((2 * kept + 64).next_power_of_two(), keeps);
    }

    #[cold]
    fn rebuild(&mut self, size: usize, keeps: impl Fn([u32; N], u32) -> bool) {
        let old = std::mem::replace(self, Cache { entries: filled(([0; N], 0), size), len: 0 });
        for &(key, result) in
            old.entries.iter().filter(|entry| entry.0[0] != 0 && keeps(entry.0, entry.1))
        {
            let at = self.position(key);
            self.entries[at] = (key, result);
            self.len += 1;
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }
}
