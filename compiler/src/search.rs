//! How far a search goes if the user does not say, and what to tell when it stops.

use std::fs::read_to_string;

use galc_checker::{self as checker, Stop};
use galc_ir::{self as ir, Code, Span};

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

/// Where the search stopped, and what to do about it.
pub(crate) fn reason(stop: Stop) -> (&'static str, &'static str) {
    match stop {
        Stop::States => ("at the limit on states", "raise it with `--max-states`"),
        Stop::Memory => (
            "at the limit on memory",
            "raise it with `--max-memory`, or hand `--emit=gal` to a symbolic checker",
        ),
        Stop::Steps => (
            "in a state whose loops, choices or calls take too many steps",
            "check that each loop and recursion ends, or raise `--max-steps`",
        ),
        _ => ("on request", "run it again to explore all states"),
    }
}

pub(crate) fn aut_stopped(stop: Stop) -> Box<ir::Diagnostic> {
    let (why, help) = reason(stop);
    ir::Diagnostic::error(
        Code::Limit,
        Span::NONE,
        format!("`aut` needs every state, but the search stopped {why}"),
    )
    .help(help)
}
