//! Keeps a search within its limit on memory, by asking before the store grows.

use crate::{Options, Tuning};

/// What the process may gain between two readings, for the successors of one round.
const MARGIN: u64 = 6 << 20;

pub(super) struct Budget {
    limit: u64,
    tuning: &'static Tuning,
    process_memory: Option<fn() -> u64>,
    /// What the process took besides the states at the last reading, and what the states took.
    overhead: u64,
    stored_at_reading: u64,
}

impl Budget {
    pub fn new(options: &Options) -> Budget {
        let &Options { max_memory: limit, tuning, process_memory, .. } = options;
        Budget { limit, tuning, process_memory, overhead: 0, stored_at_reading: 0 }
    }

    /// What is left beside states that take `stored` bytes.
    pub fn room(&self, stored: u64) -> u64 {
        self.limit.saturating_sub(stored + self.overhead).max(self.tuning.least_memory)
    }

    /// Whether states that take `stored` bytes may take `growth` more.
    pub fn admits(&mut self, stored: u64, growth: u64) -> bool {
        let wanted = stored + growth;
        if let Some(process_memory) = self.process_memory
            && wanted > self.tuning.least_memory
            && wanted.abs_diff(self.stored_at_reading) >= self.tuning.notable_growth
        {
            self.overhead = process_memory().saturating_sub(stored) + MARGIN;
            self.stored_at_reading = stored;
        }
        wanted + self.overhead <= self.limit
    }
}
