//! A trace in the page: its steps, and beside them the state and the source of the chosen one.

use std::collections::HashMap;
use std::fmt::Write;

use galc_checker::format::{Type, TypeId};
use galc_checker::{Change, Step, Table, Trace, Value};
use galc_ir::{deep, plural};

use super::chart;
use super::html::Text;
use super::listing::Listing;
use crate::cli::findings::fault_line;
use crate::cli::trace::{CUT, visible_label, waiting_line};

/// Of a longer trace, so many steps are shown at either end, and the others as one.
const STEPS_AT_EACH_END: usize = 500;

/// A row of the list of steps.
pub(super) enum Item<'t> {
    Start,
    /// A step, with its number.
    Step(usize, &'t Step),
    /// The steps in the middle of a long trace.
    Gap(&'t [Step]),
}

fn items(trace: &Trace) -> Vec<Item<'_>> {
    // After steps that are lost, the values of the variables are unknown.
    let len = if trace.omitted > 0 { trace.steps.len() / 2 } else { trace.steps.len() };
    let mut items: Vec<_> = [Item::Start]
        .into_iter()
        .chain(trace.steps[..len].iter().zip(1..).map(|(step, number)| Item::Step(number, step)))
        .collect();
    if len > 2 * STEPS_AT_EACH_END + 1 {
        let gap = Item::Gap(&trace.steps[STEPS_AT_EACH_END..len - STEPS_AT_EACH_END]);
        items.splice(1 + STEPS_AT_EACH_END..=len - STEPS_AT_EACH_END, [gap]);
    }
    items
}

pub(super) fn section(
    id: &str,
    heading: &str,
    trace: &Trace,
    table: &Table,
    listing: &mut Listing,
) -> String {
    let items = items(trace);
    let steps: String = items.iter().map(|item| row(item, trace, listing)).collect();
    let mut out = format!(
        "<section class=\"trace\" id=\"{id}\"><h2>{}</h2>{}
<div class=\"panes\"><div class=\"walk\">
<nav aria-label=\"Move through the steps\"><button class=\"previous\">← Back</button><button class=\"next\">Next →</button><span>or use the arrow keys</span></nav>
<ol class=\"steps\">\n{steps}</ol></div>
<div class=\"detail\"><h3 aria-live=\"polite\">At the start</h3>{}<div class=\"excerpts\"></div></div>
<div>{}</div></div></section>\n",
        Text(heading),
        ending(trace, listing),
        state(&trace.start, table),
        chart::sequence_chart(&items, trace),
    );
    for (number, (after, branch)) in trace.branches.iter().enumerate() {
        let place =
            if *after == 0 { "from the start".into() } else { format!("after step {after}") };
        out += &deep(|| {
            section(
                &format!("{id}-{number}"),
                &format!("{heading}; also, {place}"),
                branch,
                table,
                listing,
            )
        });
    }
    out
}

/// What the trace shows at its end.
fn ending(trace: &Trace, listing: &Listing) -> String {
    let len = trace.steps.len() + trace.omitted;
    let cycle = trace.cycle.map(|cycle| match len - cycle {
        0 => "After the last step nothing can happen any more.".into(),
        1 => format!("Step {len} repeats for ever."),
        _ => format!("Steps {} to {len} repeat for ever.", cycle + 1),
    });
    let fault = trace
        .fault
        .iter()
        .map(|fault| format!("In the last state, {}.", fault_line(fault, listing.sources)));
    let waiting = trace.waiting.iter().map(|waiting| format!("{}.", waiting_line(waiting)));
    cycle
        .into_iter()
        .chain(fault)
        .chain(waiting)
        .chain(trace.is_cut.then(|| format!("Not all is shown: {CUT}.")))
        .map(|line| format!("<p class=\"ending\">{}</p>", Text(&line)))
        .collect()
}

fn row(item: &Item, trace: &Trace, listing: &mut Listing) -> String {
    let (number, title, changes, mut origins) = match *item {
        Item::Start => (0, "start".into(), Vec::new(), Vec::new()),
        Item::Step(number, step) => {
            let instances: Vec<_> =
                step.partners.iter().map(|partner| &*partner.instance).collect();
            let by = if instances.is_empty() {
                String::new()
            } else {
                format!(" <small>by {}</small>", Text(&instances.join(", ")))
            };
            let partners = step.partners.iter().filter_map(|partner| partner.source.as_ref());
            let origins =
                partners.chain(step.source.iter().filter(|_| instances.is_empty())).collect();
            (
                number,
                format!("{}{by}", Text(visible_label(step))),
                step.changes.iter().collect(),
                origins,
            )
        }
        Item::Gap(steps) => (
            STEPS_AT_EACH_END + steps.len(),
            format!("… {}", plural(steps.len(), "step")),
            last_values(steps),
            Vec::new(),
        ),
    };
    if number == trace.steps.len() {
        origins.extend(trace.fault.iter().filter_map(|fault| fault.source.as_ref()));
    }
    let lines: Vec<_> = origins.into_iter().filter_map(|origin| listing.anchor(origin)).collect();
    let change = |change: &Change| {
        let (name, value) = (Text(&change.name), Text(&change.value));
        format!("<span data-name=\"{name}\" data-value=\"{value}\">{name} = {value}</span>")
    };
    format!(
        "<li{}><button data-number=\"{number}\" data-lines=\"{}\"><b>{title}</b> <span class=\"changes\">{}</span></button>\n",
        if is_in_loop(number, trace) { " class=\"loop\"" } else { "" },
        lines.join(" "),
        changes.into_iter().map(change).collect::<Vec<_>>().join(", "),
    )
}

pub(super) fn is_in_loop(number: usize, trace: &Trace) -> bool {
    trace.cycle.is_some_and(|cycle| number > cycle)
}

/// The last change that `steps` make to each variable.
fn last_values(steps: &[Step]) -> Vec<&Change> {
    let last: std::collections::BTreeMap<_, _> =
        steps.iter().flat_map(|step| &step.changes).map(|change| (&change.name, change)).collect();
    last.into_values().collect()
}

/// A table of the variables, in which each cell has the name that a step's changes use.
fn state(values: &[Change], table: &Table) -> String {
    let types: HashMap<_, _> =
        table.contents().variables.iter().map(|variable| (&variable.name, variable.ty)).collect();
    let mut out = String::from(
        "<div class=\"state\" tabindex=\"0\" role=\"region\" aria-label=\"The variables\"><table>\n",
    );
    for Change { name, typed, .. } in values {
        let _ = write!(out, "<tr><th scope=\"row\">{}<td>", Text(name));
        write_cells(&mut out, name, typed, types.get(name).copied(), table);
        out.push('\n');
    }
    out + "</table></div>"
}

fn write_cells(out: &mut String, name: &str, value: &Value, ty: Option<TypeId>, table: &Table) {
    let text = match value {
        Value::Array(cells) => {
            let (first, element) = match ty.map(|ty| &table.contents().types[ty as usize]) {
                Some(&Type::Array(first, _, element)) => (first, Some(element)),
                _ => (0, None),
            };
            out.push('[');
            for (position, (cell, index)) in cells.iter().zip(i64::from(first)..).enumerate() {
                out.push_str(if position > 0 { ", " } else { "" });
                deep(|| write_cells(out, &format!("{name}[{index}]"), cell, element, table));
            }
            return out.push(']');
        }
        Value::Bool(truth) => truth.to_string(),
        Value::Int(number) => number.to_string(),
        Value::Constructed(text) => text.clone(),
        _ => String::new(),
    };
    let _ = write!(out, "<span data-name=\"{}\">{}</span>", Text(name), Text(&text));
}
