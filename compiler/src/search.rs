//! How far a search goes if the user does not say.

use std::fs::read_to_string;

use galc_checker::{self as checker};

/// Where the system tells nothing.
const ASSUMED: u64 = 8 << 30;

/// The first number on the line of `file` that starts with `label`.
fn number_in(file: &str, label: &str) -> Option<u64> {
    read_to_string(file)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(label))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// Most of the memory that is free for this process. The rest covers the growth of one round.
fn default_limit() -> u64 {
    let free = number_in("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10);
    let container = number_in("/sys/fs/cgroup/memory.max", "")
        .or_else(|| number_in("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    // A growing list reserves up to twice what it holds, which counts against the address space.
    let addressable = number_in("/proc/self/limits", "Max address space").map(|bytes| bytes / 2);
    [free, container, addressable].into_iter().flatten().min().unwrap_or(ASSUMED) / 5 * 3
}

pub(crate) fn default_search() -> checker::Options<'static> {
    let mut options = checker::Options::default();
    options.max_memory = default_limit();
    options
}
