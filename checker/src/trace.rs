//! Paths of a model, in the terms of its source.

use crate::{Change, Communication, Fault, Value, Waiting};

/// Where a search ran out of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrun {
    /// A trace to the state.
    pub trace: Trace,
    /// The file and the line of the transition that was running, if one was.
    pub source: Option<(String, u32)>,
}

/// A path from an initial state, or from where it branches off another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// Every variable in its first state.
    pub start: Vec<Change>,
    /// The transitions, in order.
    pub steps: Vec<Step>,
    /// How many are left out of the middle of `steps`, for [`Options::trace_ends`](crate::Options::trace_ends) or
    /// because the trace is cut.
    pub omitted: usize,
    /// Whether it was cut to fit [`Options::max_memory`](crate::Options::max_memory). It then lacks some branches,
    /// its middle or its end.
    pub is_cut: bool,
    /// In a trace to a fault, the fault that its last state has.
    pub fault: Option<Fault>,
    /// In a trace to a deadlock of a network, what each instance waits for there.
    pub waiting: Vec<Waiting>,
    /// In a *lasso*: after this many steps, the others lead back to the same state, and repeat for ever. If
    /// there are no others, that state is a deadlock.
    pub cycle: Option<usize>,
    /// The other paths that a CTL formula needs, each after so many steps of this one.
    pub branches: Vec<(usize, Trace)>,
}

/// One transition of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// As `Load !3`, or for a GAL transition as `move(i = 0, j = 1)`.
    pub label: String,
    /// The file and the line of the transition, if they are known.
    pub source: Option<(String, u32)>,
    /// The variables and cells that it changed.
    pub changes: Vec<Change>,
    /// In a network, the instances that take part, in their order.
    pub partners: Vec<Communication>,
    /// If the label is `tau` because its gate is hidden: that gate, with its values.
    pub hidden: Option<String>,
}

impl Step {
    /// About the most memory that it takes, together with a copy of it as text.
    pub(crate) fn bytes(&self) -> u64 {
        /// A small block of the allocator, and the key and the punctuation around a text.
        const PER_TEXT: usize = 48;
        let text = |text: &str| PER_TEXT + 2 * text.len();
        let place = |source: &Option<(String, u32)>| source.as_ref().map_or(0, |own| text(&own.0));
        let mut bytes = 2 * size_of::<Step>() + text(&self.label) + place(&self.source);
        bytes += self.hidden.as_deref().map_or(0, text);
        bytes += size_of::<Change>() * self.changes.capacity();
        for Change { name, value, typed } in &self.changes {
            bytes += text(name) + text(value);
            if let Value::Array(cells) = typed {
                bytes += size_of_val(&cells[..]);
            }
        }
        bytes += size_of::<Communication>() * self.partners.capacity();
        for Communication { instance, label, source } in &self.partners {
            bytes += text(instance) + text(label) + place(source);
        }
        bytes as u64
    }
}
