//! Traces, as text.

use std::path::Path;

use galc_checker::{Change, Communication, Step, Trace, Waiting};
use galc_ir as ir;

use super::terminal::printable;

/// The most steps of a trace that the text shows.
pub(super) const LONGEST_TRACE: usize = 200;

pub(super) const CUT: &str = "this evidence is cut to fit `--max-memory`";

/// The length of a trace, as `3 steps`.
pub(super) fn length(trace: &Trace) -> String {
    ir::plural(trace.steps.len() + trace.omitted, "step")
}

pub(super) fn assignments(changes: &[Change]) -> String {
    changes
        .iter()
        .map(|change| format!("{} = {}", change.name, change.value))
        .collect::<Vec<_>>()
        .join(", ")
}

/// A trace, whose middle is left out if it has more than `most` steps.
pub(super) fn trace_text(trace: &Trace, most: usize) -> String {
    let mut start = assignments(&trace.start);
    if start.len() > 400 {
        start.replace_range(start.floor_char_boundary(400).., " …");
    }
    printable(&format!("  start: {start}\n{}", steps_text(trace, most, 0, "  ")))
}

/// The steps of a trace and of its branches, numbered as if `before` others came first.
fn steps_text(trace: &Trace, most: usize, before: usize, indent: &str) -> String {
    let len = trace.steps.len() + trace.omitted;
    let (first, last) = trace.steps.split_at(trace.steps.len().min(most / 2));
    let last = &last[last.len().saturating_sub(most / 2)..];
    let line = |(step, number): (&Step, usize)| {
        format!("{indent}{}. {}\n", before + number, step_text(step))
    };
    let mut text: String = first.iter().zip(1..).map(line).collect();
    text.extend((first.len() + last.len() < len).then(|| format!("{indent}…\n")));
    text.extend(last.iter().zip(len - last.len() + 1..).map(line));
    text.extend(trace.cycle.map(|cycle| match len - cycle {
        0 => format!("{indent}nothing can happen any more\n"),
        1 => format!("{indent}step {} repeats for ever\n", before + len),
        _ => format!("{indent}steps {} to {} repeat for ever\n", before + cycle + 1, before + len),
    }));
    text.extend(trace.waiting.iter().map(|waiting| format!("{indent}{}\n", waiting_line(waiting))));
    text.extend(trace.is_cut.then(|| format!("{indent}{CUT}\n")));
    for (after, branch) in &trace.branches {
        let place = if before + after == 0 {
            "from the start".into()
        } else {
            format!("after step {}", before + after)
        };
        text += &format!(
            "{indent}also, {place}:\n{}",
            steps_text(branch, most, before + after, &format!("{indent}  "))
        );
    }
    text
}

/// `text`, and where `communication` stands, as in `p[0] (ring.ntif:12)`.
fn placed(text: &str, communication: &Communication) -> String {
    let Some((file, line)) = &communication.source else { return text.into() };
    format!("{text} ({})", short_place(file, *line))
}

/// A line of a file, without the file's folder.
pub(super) fn short_place(file: &str, line: u32) -> String {
    format!("{}:{line}", Path::new(file).file_name().unwrap_or_default().display())
}

/// A step with what it changes.
pub(super) fn step_text(step: &Step) -> String {
    let colon = if step.changes.is_empty() { "" } else { ": " };
    format!("{}{colon}{}", event(step), assignments(&step.changes))
}

/// The label of a step, even if its gate is hidden.
pub(super) fn visible_label(step: &Step) -> &str {
    step.hidden.as_ref().unwrap_or(&step.label)
}

/// The label of a step, and in a network its partners.
pub(super) fn event(step: &Step) -> String {
    let label = step.hidden.as_ref().map_or(step.label.clone(), |label| format!("hidden {label}"));
    let partners: Vec<_> =
        step.partners.iter().map(|partner| placed(&partner.instance, partner)).collect();
    if partners.is_empty() { label } else { format!("{label} by {}", partners.join(", ")) }
}

pub(super) fn waiting_line(Waiting { instance, communications, .. }: &Waiting) -> String {
    /// A choice before a communication can give it many values.
    const MOST_SHOWN: usize = 8;
    let shown = communications.iter().take(MOST_SHOWN).map(|own| placed(&own.label, own));
    let more = (communications.len() > MOST_SHOWN)
        .then(|| format!("{} more", communications.len() - MOST_SHOWN));
    match shown.chain(more).collect::<Vec<_>>().join(" or ") {
        nothing if nothing.is_empty() => format!("{instance} has nothing that it can do"),
        choices => format!("{instance} waits for {choices}"),
    }
}
