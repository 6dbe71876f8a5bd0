//! A set of small numbers, with a bit for each.

#[derive(Clone, Default)]
pub(crate) struct Bits(pub Vec<u64>);

impl Bits {
    #[inline]
    pub fn contains(&self, number: u32) -> bool {
        self.0.get(number as usize / 64).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    /// Returns whether it is new.
    #[inline]
    pub fn insert(&mut self, number: u32) -> bool {
        let (at, bit) = (number as usize / 64, 1 << (number % 64));
        if at >= self.0.len() {
            self.0.resize(at + 1, 0);
        }
        let word = &mut self.0[at];
        std::mem::replace(word, *word | bit) & bit == 0
    }

    #[inline]
    pub fn remove(&mut self, number: u32) {
        if let Some(word) = self.0.get_mut(number as usize / 64) {
            *word &= !(1 << (number % 64));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0
            .iter()
            .enumerate()
            .flat_map(|(at, &word)| set_bits(word).map(move |bit| (64 * at + bit) as u32))
    }

    /// The set of `words` words that `combine` makes of those of the two.
    pub fn combine(&self, other: &Bits, words: usize, combine: impl Fn(u64, u64) -> u64) -> Bits {
        let word = |set: &Bits, at| set.0.get(at).copied().unwrap_or(0);
        Bits((0..words).map(|at| combine(word(self, at), word(other, at))).collect())
    }
}

impl FromIterator<u32> for Bits {
    fn from_iter<I: IntoIterator<Item = u32>>(numbers: I) -> Bits {
        let mut set = Bits::default();
        numbers.into_iter().for_each(|number| _ = set.insert(number));
        set
    }
}

pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}
