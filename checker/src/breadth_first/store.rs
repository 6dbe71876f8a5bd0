//! The set of states. Every state is stored whole: a hash only says where to look.
//!
//! It is split by hash into shards, so that threads insert without locks and each shard grows by
//! itself. A shard is its states in the order of insertion, and an open-addressed index into them.

use std::ops::Range;

use crate::bits::set_bits;
use crate::memory::{List, empty, filled, prefetch};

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
                let $width = $crate::breadth_first::store::Fixed::<$fixed>;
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

/// Entries of an index, filled from the first. Each is 0, or a position plus 1 in the low bits, under
/// as many bits of the hash as are left. All are tested at once, so a lookup mispredicts few branches.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Bucket([u32; Bucket::LEN]);

impl Bucket {
    const LEN: usize = 8;

    /// A bit for each entry that equals `wanted` on `bits`.
    #[inline(always)]
    fn matches(&self, wanted: u32, bits: u32) -> u32 {
        let bit = |(at, entry): (usize, &u32)| if entry & bits == wanted { 1 << at } else { 0 };
        self.0.iter().enumerate().map(bit).fold(0, |all, bit| all | bit)
    }

    /// The first free entry, which is past the last if there is none.
    #[inline(always)]
    fn free(&self) -> usize {
        self.0.iter().map(|&entry| u32::from(entry != 0)).sum::<u32>() as usize
    }
}

#[repr(align(128))]
pub(super) struct Shard {
    states: List<u32>,
    index: List<Bucket>,
    pub len: usize,
    /// If a graph is being made: the position of each state that was offered since this was cleared.
    pub positions: Option<Vec<u32>>,
}

impl Shard {
    /// How many lookups ahead the index is prefetched. The state that it points to follows at half of it.
    const AHEAD: usize = 32;

    fn new() -> Shard {
        Shard { states: empty(), index: empty(), len: 0, positions: None }
    }

    #[inline(always)]
    pub fn state(&self, width: impl Width, position: usize) -> &[u32] {
        &self.states[position * width.words()..][..width.words()]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.states[..]) + size_of_val(&self.index[..])
    }

    /// How many more bytes it would take if all of `words` words were new states.
    pub fn growth(&self, width: impl Width, words: usize) -> usize {
        let entries = (self.len + words / width.words()) * 4 / 3 + 1;
        let buckets = entries.div_ceil(Bucket::LEN).next_power_of_two();
        words * size_of::<u32>() + buckets.saturating_sub(self.index.len()) * size_of::<Bucket>()
    }

    /// The bits of an entry that come from the hash.
    #[inline(always)]
    fn tag_bits(&self) -> u32 {
        !((self.index.len() * Bucket::LEN - 1) as u32)
    }

    /// The bucket where the search for a hash starts, and the bits of it that an entry keeps.
    #[inline(always)]
    fn start(&self, hash: u64) -> (usize, u32) {
        (hash as usize & (self.index.len() - 1), (hash >> 26) as u32 & self.tag_bits())
    }

    /// The position of `state`, or else the bucket and the entry that are free for it.
    #[inline(always)]
    fn search(&self, width: impl Width, state: &[u32], hash: u64) -> Result<usize, (usize, usize)> {
        let (mut at, tag) = self.start(hash);
        loop {
            let bucket = &self.index[at];
            for entry in set_bits(bucket.matches(tag, self.tag_bits()).into()) {
                if let Some(position) =
                    ((bucket.0[entry] & !self.tag_bits()) as usize).checked_sub(1)
                    && same(self.state(width, position), state)
                {
                    return Ok(position);
                }
            }
            if bucket.0[Bucket::LEN - 1] == 0 {
                return Err((at, bucket.free()));
            }
            at = (at + 1) & (self.index.len() - 1);
        }
    }

    pub fn find(&self, state: &[u32]) -> Option<usize> {
        (self.len > 0).then(|| self.search(state.len(), state, hash(state)).ok())?
    }

    /// Prefetches the state that a search for `hash` will most likely compare, without a branch.
    #[inline(always)]
    fn anticipate(&self, width: impl Width, hash: u64) {
        let ((at, tag), bits) = (self.start(hash), self.tag_bits());
        let position = |&entry: &u32| if entry & bits == tag { entry ^ tag } else { 0 };
        let likely = self.index[at].0.iter().map(position).fold(0, |all, one| all | one);
        let first =
            self.states.as_ptr().wrapping_add(likely.saturating_sub(1) as usize * width.words());
        prefetch(first);
        // Such a state may lie across two lines of the cache.
        if !width.words().is_power_of_two() {
            prefetch(first.wrapping_add(width.words() - 1));
        }
    }

    /// Inserts the new ones among `states`, which stand end to end, unless they are more than `room`.
    /// Returns whether all fitted.
    pub fn insert(&mut self, width: impl Width, states: &[u32], room: &mut u64) -> bool {
        let words = width.words();
        let mut hashes = [0; Self::AHEAD];
        let count = states.len() / words;
        let state = |at: usize| &states[at * words..][..words];
        for lead in 0..count + Self::AHEAD {
            if self.len * 4 >= self.index.len() * Bucket::LEN * 3 {
                self.grow(width);
            }
            if let Some(at) = lead.checked_sub(Self::AHEAD) {
                let hash = hashes[at % Self::AHEAD];
                let position = match self.search(width, state(at), hash) {
                    Ok(position) => position,
                    Err((bucket, free)) => {
                        let Some(left) = room.checked_sub(1) else { return false };
                        (*room, self.len) = (left, self.len + 1);
                        self.index[bucket].0[free] = self.start(hash).1 | self.len as u32;
                        state(at).iter().for_each(|&word| self.states.push(word));
                        self.len - 1
                    }
                };
                if let Some(positions) = &mut self.positions {
                    positions.push(position as u32);
                }
            }
            self.anticipate(width, hashes[(lead + Self::AHEAD / 2) % Self::AHEAD]);
            if lead < count {
                prefetch(states.as_ptr().wrapping_add((lead + Self::AHEAD) * words));
                hashes[lead % Self::AHEAD] = hash(state(lead));
                prefetch(&self.index[self.start(hashes[lead % Self::AHEAD]).0]);
            }
        }
        true
    }

    /// Doubles the index. It is rebuilt from the states, so the old one is freed first.
    #[cold]
    fn grow(&mut self, width: impl Width) {
        let buckets = (2 * self.index.len()).max(2);
        self.index = empty();
        self.index = filled(Bucket::default(), buckets);
        for position in 0..self.len {
            if position + Self::AHEAD < self.len {
                prefetch(
                    &self.index[self.start(hash(self.state(width, position + Self::AHEAD))).0],
                );
            }
            let (mut at, tag) = self.start(hash(self.state(width, position)));
            while self.index[at].0[Bucket::LEN - 1] != 0 {
                at = (at + 1) & (buckets - 1);
            }
            let free = self.index[at].free();
            self.index[at].0[free] = tag | (position as u32 + 1);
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
    /// A bit for each shard that may have gained states since the last level was closed.
    pub touched: u64,
}

impl Store {
    /// The most states of the whole store: 2^30 for each shard, whose index holds 32-bit positions.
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

    /// Frees what only lookups need. The states can still be listed.
    pub fn drop_indices(&mut self) {
        self.shards.iter_mut().for_each(|shard| shard.index = empty());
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
        stretch(runs, range).flat_map(move |Run { shard, positions }| {
            let [start, end] =
                [positions.start, positions.end].map(|at| at as usize * width.words());
            self.shards[shard as usize].states[start..end].chunks_exact(width.words())
        })
    }

    /// More than the [`number`] of any state.
    pub fn numbers(&self, shards: u64) -> usize {
        set_bits(shards).map(|shard| self.shards[shard].len * SHARDS).max().unwrap_or(0)
    }

    pub fn numbered(&self, words: usize, number: u32) -> &[u32] {
        self.shards[number as usize % SHARDS].state(words, number as usize / SHARDS)
    }

    pub fn find(&self, state: &[u32]) -> Option<u32> {
        let shard = shard_of(hash(state));
        self.shards[shard].find(state).map(|position| number(shard, position as u32))
    }
}

/// The part of `runs` from position `range.start` to `range.end`, counted across them.
fn stretch(runs: &[Run], range: Range<usize>) -> impl Iterator<Item = Run> {
    let mut passed = 0;
    runs.iter().map(move |run| {
        let len = run.positions.len();
        let [start, end] = [range.start, range.end]
            .map(|at| run.positions.start + at.saturating_sub(passed).min(len) as u32);
        passed += len;
        Run { shard: run.shard, positions: start..end }
    })
}

/// The number of a state in a graph. Shards fill evenly, so few numbers are left out.
#[inline]
pub(super) fn number(shard: usize, position: u32) -> u32 {
    position * SHARDS as u32 + shard as u32
}

/// The numbers of the states that [`Store::states`] gives.
pub(super) fn numbers(runs: &[Run], range: Range<usize>) -> impl Iterator<Item = u32> {
    stretch(runs, range)
        .flat_map(|run| run.positions.map(move |position| number(run.shard as usize, position)))
}
