//! The set of states. Every state is stored whole: a hash only says where to look.
//!
//! It is split by hash into shards, so that threads insert without locks and each shard grows by
//! itself. A shard is its states in the order of insertion, and an open-addressed index into them.

use std::ops::Range;

use allocator_api2::alloc::System;

/// The system's allocator grows a large block in place and gives a freed one back at once. One that
/// is tuned for small blocks, as the program's may be, would take half as much memory again.
type Words = allocator_api2::vec::Vec<u32, System>;

pub(super) const SHARDS: usize = 64;

/// The number of words of a state: a constant for the common sizes, so that loops over it unroll.
pub(super) trait Width: Copy + Send + Sync {
    fn words(self) -> usize;
}

#[derive(Clone, Copy)]
pub(super) struct Fixed<const WORDS: usize>;

impl<const WORDS: usize> Width for Fixed<WORDS> {
    #[inline(always)]
    fn words(self) -> usize {
        WORDS
    }
}

impl Width for usize {
    #[inline(always)]
    fn words(self) -> usize {
        self
    }
}

/// Evaluates `$body` with `$width` bound to the best [`Width`] for `$words`.
macro_rules! with_width {
    ($words:expr, |$width:ident| $body:expr) => {
        with_width!(@cases $words, $width, $body, 1 2 3 4)
    };
    (@cases $words:expr, $width:ident, $body:expr, $($fixed:literal)*) => {
        match $words {
            $($fixed => {
                let $width = $crate::explore::store::Fixed::<$fixed>;
                $body
            })*
            $width => $body,
        }
    };
}
pub(super) use with_width;

#[inline(always)]
pub(super) fn hash(state: &[u32]) -> u64 {
    let mix = |hash: u64, words: u64| {
        let product = u128::from(hash ^ words) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    let (pairs, last) = state.as_chunks::<2>();
    let hash = pairs.iter().fold(0x243F_6A88_85A3_08D3, |hash, pair| {
        mix(hash, u64::from(pair[0]) << 32 | u64::from(pair[1]))
    });
    mix(hash, last.first().map_or(0, |&word| word.into()))
}

#[inline(always)]
pub(super) fn shard_of(hash: u64) -> usize {
    (hash >> 58) as usize
}

/// Compares word by word, which for a short state is faster than a call to `memcmp`.
#[inline(always)]
pub(super) fn same(one: &[u32], other: &[u32]) -> bool {
    if one.len() > 4 {
        one == other
    } else {
        one.iter().zip(other).fold(0, |differences, (a, b)| differences | (a ^ b)) == 0
    }
}

#[inline(always)]
fn prefetch<T>(data: &T) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, reason = "the store's lookups wait on memory unless they are prefetched")]
    // SAFETY: a prefetch changes nothing, and every x86-64 processor has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            std::ptr::from_ref(data).cast(),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = data;
}

#[repr(align(128))]
pub(super) struct Shard {
    states: Words,
    /// 0, or a position plus 1 in the low bits, under as many bits of the hash as are left.
    index: Words,
    pub len: usize,
}

impl Shard {
    /// How many lookups ahead the index is prefetched. The state that it points to follows at half of it.
    const AHEAD: usize = 16;

    fn new() -> Shard {
        Shard { states: Words::new_in(System), index: Words::new_in(System), len: 0 }
    }

    #[inline(always)]
    pub fn state(&self, width: impl Width, position: usize) -> &[u32] {
        &self.states[position * width.words()..][..width.words()]
    }

    pub fn bytes(&self) -> usize {
        4 * (self.states.len() + self.index.len())
    }

    /// Where the search for a hash starts, and the bits of it that an entry keeps.
    #[inline(always)]
    fn start(&self, hash: u64) -> (usize, u32) {
        let mask = self.index.len() - 1;
        (hash as usize & mask, (hash >> 26) as u32 & !(mask as u32))
    }

    /// The position of `state`, or else the free entry for it and its tag.
    #[inline(always)]
    fn search(&self, width: impl Width, state: &[u32], hash: u64) -> Result<usize, (usize, u32)> {
        let ((mut at, tag), mask) = (self.start(hash), self.index.len() - 1);
        loop {
            let entry = self.index[at];
            if entry == 0 {
                return Err((at, tag));
            }
            let position = (entry ^ tag) as usize;
            if position <= mask && same(self.state(width, position - 1), state) {
                return Ok(position - 1);
            }
            at = (at + 1) & mask;
        }
    }

    pub fn find(&self, state: &[u32]) -> Option<usize> {
        (self.len > 0).then(|| self.search(state.len(), state, hash(state)).ok())?
    }

    /// Inserts the new ones among `states`, which stand end to end, unless they are more than `room`.
    /// Returns whether all fitted.
    pub fn insert(&mut self, width: impl Width, states: &[u32], room: &mut u64) -> bool {
        let (words, mut hashes) = (width.words(), [0; Self::AHEAD]);
        let (count, state) = (states.len() / words, |at: usize| &states[at * words..][..words]);
        for lead in 0..count + Self::AHEAD {
            if self.len * 4 >= self.index.len() * 3 {
                self.grow(width);
            }
            if let Some(at) = lead.checked_sub(Self::AHEAD)
                && let Err((free, tag)) = self.search(width, state(at), hashes[at % Self::AHEAD])
            {
                let Some(left) = room.checked_sub(1) else { return false };
                (*room, self.len) = (left, self.len + 1);
                self.index[free] = tag | self.len as u32;
                state(at).iter().for_each(|&word| self.states.push(word));
            }
            let (at, tag) = self.start(hashes[(lead + Self::AHEAD / 2) % Self::AHEAD]);
            if let Some(likely) = self
                .states
                .get(((self.index[at] ^ tag) as usize).wrapping_sub(1).wrapping_mul(words))
            {
                prefetch(likely);
            }
            if lead < count {
                hashes[lead % Self::AHEAD] = hash(state(lead));
                prefetch(&self.index[self.start(hashes[lead % Self::AHEAD]).0]);
            }
        }
        true
    }

    /// Doubles the index. It is rebuilt from the states, so the old one is freed first.
    #[cold]
    fn grow(&mut self, width: impl Width) {
        let capacity = (2 * self.index.len()).max(16);
        self.index = Words::new_in(System);
        self.index.resize(capacity, 0);
        for position in 0..self.len {
            if position + Self::AHEAD < self.len {
                prefetch(
                    &self.index[self.start(hash(self.state(width, position + Self::AHEAD))).0],
                );
            }
            let (mut at, tag) = self.start(hash(self.state(width, position)));
            while self.index[at] != 0 {
                at = (at + 1) & (capacity - 1);
            }
            self.index[at] = tag | (position as u32 + 1);
        }
    }
}

/// Consecutive states of one shard.
#[derive(Clone)]
pub(super) struct Run {
    pub shard: u32,
    pub positions: Range<u32>,
}

/// The states, and which level of the search each belongs to.
pub(super) struct Store {
    pub shards: Vec<Shard>,
    runs: Vec<Run>,
    /// Where each level's runs end.
    level_ends: Vec<usize>,
    /// For each shard, how many of its states are in closed levels.
    closed: [u32; SHARDS],
    /// A bit for each shard that may have others.
    pub touched: u64,
}

impl Store {
    /// The most states of one shard, whose index holds 32-bit positions.
    pub const MOST_STATES: u64 = (SHARDS as u64) << 30;

    pub fn new() -> Store {
        Store {
            shards: (0..SHARDS).map(|_| Shard::new()).collect(),
            runs: Vec::new(),
            level_ends: Vec::new(),
            closed: [0; SHARDS],
            touched: 0,
        }
    }

    pub fn bytes(&self) -> u64 {
        (self.shards.iter().map(Shard::bytes).sum::<usize>()
            + size_of_val(&self.runs[..])
            + size_of_val(&self.level_ends[..])) as u64
    }

    /// Makes the states inserted since the last call a level. Returns how many they are.
    pub fn close_level(&mut self) -> u64 {
        let mut count = 0;
        for shard in set_bits(std::mem::take(&mut self.touched)) {
            let len = self.shards[shard].len as u32;
            let positions = std::mem::replace(&mut self.closed[shard], len)..len;
            count += positions.len() as u64;
            self.runs
                .extend((!positions.is_empty()).then_some(Run { shard: shard as u32, positions }));
        }
        self.level_ends.push(self.runs.len());
        count
    }

    pub fn levels(&self) -> usize {
        self.level_ends.len()
    }

    pub fn level(&self, level: usize) -> &[Run] {
        &self.runs[level.checked_sub(1).map_or(0, |before| self.level_ends[before])
            ..self.level_ends[level]]
    }

    /// The states of `runs` from position `range.start` to `range.end`, counted across the runs.
    pub fn states<'a>(
        &'a self,
        width: impl Width + 'a,
        runs: &'a [Run],
        range: Range<usize>,
    ) -> impl Iterator<Item = &'a [u32]> {
        let mut passed = 0;
        runs.iter().flat_map(move |run| {
            let (len, first) = (run.positions.len(), run.positions.start as usize);
            let [start, end] = [range.start, range.end]
                .map(|at| (first + at.saturating_sub(passed).min(len)) * width.words());
            passed += len;
            self.shards[run.shard as usize].states[start..end].chunks_exact(width.words())
        })
    }
}

pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}
