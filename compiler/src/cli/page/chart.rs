//! A sequence chart: a line down for each instance of a network, and one across for each rendezvous.

use std::fmt::Write;

use galc_checker::Trace;

use super::evidence::{Item, is_in_loop};
use super::html::Text;
use crate::cli::trace::visible_label;

// Sizes, in pixels.
const CHARACTER: usize = 8;
const ROW: usize = 36;
const MARGIN: usize = 44;
const LONGEST_LABEL: usize = 40;

/// The instances that take part, in the order of their variables.
fn instances(trace: &Trace) -> Vec<&str> {
    let mut names: Vec<_> = trace
        .steps
        .iter()
        .flat_map(|step| &step.partners)
        .map(|partner| &*partner.instance)
        .collect();
    names.sort_unstable();
    names.dedup();
    let owns = |instance: &str, variable: &str| {
        variable.strip_prefix(instance).is_some_and(|rest| rest.starts_with(':'))
    };
    names.sort_by_cached_key(|name| {
        trace.start.iter().position(|value| owns(name, &value.name)).unwrap_or(usize::MAX)
    });
    names
}

fn shortened(label: &str) -> String {
    let cut = label.chars().nth(LONGEST_LABEL).map(|_| '…');
    label.chars().take(LONGEST_LABEL).chain(cut).collect()
}

/// Empty unless the trace is one of a network.
pub(super) fn sequence_chart(items: &[Item], trace: &Trace) -> String {
    let names = instances(trace);
    let Some(longest) = names.iter().map(|name| name.chars().count()).max() else {
        return String::new();
    };
    let column = (longest * CHARACTER + 24).max(120);
    let across = |position: usize| MARGIN + longest * CHARACTER / 2 + position * column;
    let (mut width, height) =
        (across(names.len() - 1) + column / 2, (items.len() + 1) * ROW - ROW / 2);
    let mut body = String::new();
    for (position, name) in names.iter().enumerate() {
        let x = across(position);
        let _ = writeln!(
            body,
            "<text class=\"instance\" x=\"{x}\" y=\"20\">{}</text><path class=\"life\" d=\"M{x} 28V{height}\"/>",
            Text(name)
        );
    }
    for (position, item) in items.iter().enumerate().skip(1) {
        let (number, label, mut xs) = match *item {
            Item::Step(number, step) => {
                let columns = step
                    .partners
                    .iter()
                    .filter_map(|partner| names.iter().position(|name| *name == partner.instance));
                (Some(number), shortened(visible_label(step)), columns.map(across).collect())
            }
            _ => (None, "…".into(), Vec::new()),
        };
        xs.sort_unstable();
        let (top, left) = (position * ROW, xs.first().copied().unwrap_or(across(0)));
        let (y, right) = (top + ROW - 10, xs.last().copied().unwrap_or(left));
        width = width.max(left + (label.chars().count() + 2) * CHARACTER);
        let _ = writeln!(
            body,
            "<g data-step=\"{position}\"{}><rect y=\"{top}\" width=\"100%\" height=\"{ROW}\"/><text class=\"number\" x=\"6\" y=\"{y}\">{}</text>\
             <path d=\"M{left} {y}H{right}\"/>{}<text x=\"{}\" y=\"{}\">{}</text></g>",
            if number.is_some_and(|number| is_in_loop(number, trace)) {
                " class=\"loop\""
            } else {
                ""
            },
            number.map_or(String::new(), |number| number.to_string()),
            xs.iter()
                .map(|x| format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"4\"/>"))
                .collect::<String>(),
            left + CHARACTER,
            y - 7,
            Text(&label),
        );
    }
    format!(
        "<h3>Who meets whom</h3><div class=\"chart\" tabindex=\"0\" role=\"region\" aria-label=\"Sequence chart\">\
         <svg role=\"img\" aria-label=\"The steps above, with a column for each instance\" width=\"{width}\" height=\"{height}\">\n{body}</svg></div>"
    )
}
