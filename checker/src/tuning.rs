//! The thresholds at which the checker changes its ways. No verdict and no count depends on them.

use std::time::Duration;

/// The thresholds of one run. Only galc's own tests choose any but the usual ones.
#[derive(Debug)]
pub struct Tuning {
    // The machine.
    /// By this many states, the interpreter has taken about as long as compiling guards and blocks would.
    pub(crate) compile_at: u64,
    /// The most labels with offers that are remembered from state to state. All of them can outweigh the states.
    pub(crate) most_labels: usize,
    /// So few paths cost less to follow one by one than to search for repeats.
    pub(crate) few_frames: usize,

    // The breadth-first search.
    /// Compiling a statement or an expression for packed states takes as long as this many states save.
    pub(crate) states_per_node: u64,
    /// The words of successors that one round aims at, so that they stay in the cache.
    pub(crate) words_per_round: u64,
    /// Past this many words of successors, a round is tried again with fewer states, to bound its memory.
    pub(crate) most_words_per_round: u64,
    /// A round with fewer states costs less than waking other threads.
    pub(crate) smallest_parallel_round: usize,
    /// With more successors, sorting finds the repeats faster than comparing all pairs.
    pub(crate) few_successors: usize,
    /// Packing this many states again takes no time to speak of. Past it, fields widen by more at once.
    pub(crate) cheap_repacking: u64,

    // The explicit engine. Its *work* counts the words of the states and the edges that it has expanded.
    /// It does this much work before it thinks of stopping, so that a small model is seen whole.
    pub(crate) least_work: u64,
    /// The work between two looks at the temporal properties grows by this factor, so the last look dominates.
    pub(crate) look_growth: u64,
    /// Past this much work, CTL waits for the whole graph. Each look at a part would cost a good share of the search.
    pub(crate) last_look_at_ctl: u64,
    /// After a violation it goes on for as long again, and for this many states more: about a second.
    pub(crate) grace_states: u64,
    /// The same as work, for a model whose states are wide or have many successors.
    pub(crate) grace_work: u64,
    /// The cells of states that a depth-first look for a lasso gets however small the search is: a few milliseconds.
    pub(crate) least_scouting: u64,
    /// The most that it gets. It holds its states unpacked.
    pub(crate) longest_scouting: u64,

    // The symbolic engine. Its *work* counts the nodes that it asks for.
    /// More paths of one group are summed before they branch again, or a row of choices would multiply them.
    pub(crate) few_paths: usize,
    /// The statements that the paths of one group may run together. Past that, the machine runs the group faster.
    pub(crate) statements_per_group: u64,
    /// The widest choice that is tried value by value. A wider one is left to the machine.
    pub(crate) widest_choice: u32,
    /// A path splits on its indices while that makes at most this many of it. Each part touches only its own cell.
    pub(crate) most_cases: u32,
    /// The work of the first stage in the race of orders. A small model is done in it.
    pub(crate) first_stage: u64,
    /// The work between two looks at the limits, which touch memory that threads share.
    pub(crate) work_between_looks: u64,
    /// Below this many bytes, no garbage is collected: much of it is met again, with its cached results.
    pub(crate) first_collection: usize,
    /// After a collection, the diagrams grow by this factor before the next, which keeps its share of the time fixed.
    pub(crate) collection_growth: usize,
    /// A variable with more values is left to the explicit engine, if that can take over: it may never stop growing.
    pub(crate) most_values: usize,
    /// Looking for a shortest path may take this much work, and twice all before it. Then any path will do.
    pub(crate) least_patience: u64,

    // Both engines.
    /// The explicit engine does this much work alone, which is all that a small model needs.
    pub(crate) head_start: u64,
    /// After the explicit engine has stopped for a violation, the other may take as long again, and this much more.
    pub(crate) grace_time: Duration,
    /// The bytes that an engine always gets, so that a small model fits even if compiling has passed the limit.
    pub(crate) least_memory: u64,
    /// Less growth in bytes is not worth asking the system about.
    pub(crate) notable_growth: u64,
}

impl Tuning {
    /// Those that are fastest on real models.
    pub const USUAL: Tuning = Tuning {
        compile_at: 2_000,
        most_labels: 1 << 16,
        few_frames: 8,
        states_per_node: 100,
        words_per_round: 1 << 19,
        most_words_per_round: 1 << 22,
        smallest_parallel_round: 512,
        few_successors: 24,
        cheap_repacking: 1 << 16,
        least_work: 1 << 15,
        look_growth: 8,
        last_look_at_ctl: 1 << 22,
        grace_states: 1 << 20,
        grace_work: 1 << 28,
        least_scouting: 1 << 18,
        longest_scouting: 1 << 24,
        few_paths: 8,
        statements_per_group: 1 << 22,
        widest_choice: 1 << 16,
        most_cases: 256,
        first_stage: 1 << 15,
        work_between_looks: 1 << 12,
        first_collection: 1 << 30,
        collection_growth: 2,
        most_values: 1 << 16,
        least_patience: 1 << 20,
        head_start: 1 << 18,
        grace_time: Duration::from_secs(3),
        least_memory: 1 << 20,
        notable_growth: 128 << 10,
    };

    /// So low that a model of a few states crosses them all.
    pub const TINY: Tuning = Tuning {
        compile_at: 3,
        most_labels: 1,
        few_frames: 1,
        states_per_node: 0,
        words_per_round: 16,
        most_words_per_round: 8,
        smallest_parallel_round: 2,
        few_successors: 2,
        cheap_repacking: 0,
        least_work: 2,
        look_growth: 2,
        last_look_at_ctl: 1 << 7,
        grace_states: 2,
        grace_work: 16,
        least_scouting: 32,
        longest_scouting: 1 << 8,
        few_paths: 1,
        statements_per_group: 1 << 6,
        widest_choice: 2,
        most_cases: 4,
        first_stage: 2,
        work_between_looks: 4,
        first_collection: 0,
        collection_growth: 0,
        most_values: 1 << 6,
        least_patience: 1,
        head_start: 2,
        grace_time: Duration::ZERO,
        least_memory: 1 << 8,
        notable_growth: 0,
    };
}
