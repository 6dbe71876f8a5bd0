//! What keeps absurd input from exhausting time, memory or the stack.

/// The limits that a flag can raise. `docs/limits.md` lists them with the fixed ones.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Transitions that instantiation, or commands that unfolding, may produce.
    pub transitions: u64,
    /// Integers in a state, and instances in a hierarchy.
    pub cells: u64,
    /// Nodes of a model once everything shared in it is written out.
    pub size: u64,
    /// Paths that unfolding may add to one transition before it uses intermediate steps.
    pub paths: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { transitions: 1_000_000, cells: 1_000_000, size: 50_000_000, paths: 256 }
    }
}

/// Runs `step` with stack to spare. Every recursion whose depth a model decides goes through here.
#[inline]
pub fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, step)
}
