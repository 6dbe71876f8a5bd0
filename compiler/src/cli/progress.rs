//! The line on a terminal that says how far a search has come.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use galc_checker::Progress;

use super::arguments::ErrorFormat;
use super::terminal::Terminal;

/// The milliseconds between two updates.
const REFRESH: u64 = 200;
/// A longer line would wrap, and could not be replaced.
const WIDTH: usize = 79;

/// It clears its line when it is dropped.
pub(super) struct ProgressLine {
    start: Instant,
    /// The milliseconds at the last update.
    last: AtomicU64,
}

fn show(line: &str) {
    let line: String =
        line.chars().filter(|character| !character.is_control()).take(WIDTH).collect();
    let _ = write!(std::io::stderr(), "\r\x1b[K{line}");
}

fn is_watched(terminal: &Terminal) -> bool {
    std::io::stderr().is_terminal() && terminal.format == ErrorFormat::Human
}

/// Clears the line, for a thread that ends the process while a search runs.
pub(super) fn clear(terminal: &Terminal) {
    if is_watched(terminal) {
        show("");
    }
}

/// `1.2 M` for 1,234,567.
fn rounded(count: f64) -> String {
    match count {
        ..1e4 => format!("{count:.0}"),
        ..1e6 => format!("{:.0} k", count / 1e3),
        _ => format!("{:.1} M", count / 1e6),
    }
}

impl ProgressLine {
    /// None if nobody is watching.
    pub fn on(terminal: &Terminal) -> Option<ProgressLine> {
        is_watched(terminal).then(|| ProgressLine { start: Instant::now(), last: 0.into() })
    }

    /// `open` gives the names of the questions that have no answer yet.
    pub fn update(
        &self,
        Progress { states, expanded, depth, bytes, .. }: Progress,
        open: impl FnOnce() -> Vec<String>,
    ) {
        let now = self.start.elapsed().as_millis() as u64;
        if now < self.last.load(Relaxed) + REFRESH {
            return;
        }
        self.last.store(now, Relaxed);
        let (found, rate) = (rounded(states as f64), rounded(expanded as f64 * 1e3 / now as f64));
        let rest = match open() {
            open if open.is_empty() => {
                format!("{} to go", rounded(states.saturating_sub(expanded) as f64))
            }
            open => format!("{} open: {}", open.len(), open.join(", ")),
        };
        show(&format!("{found} states, {rate}/s, depth {depth}, {} MiB, {rest}", bytes >> 20));
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.last.load(Relaxed) > 0 {
            show("");
        }
    }
}
