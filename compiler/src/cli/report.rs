//! What a search found, as text and as JSON.

use galc_checker::format::ACTORS_CAVEAT;
use galc_checker::{Property, PropertyKind, Report, Table, Trace, Verdict};
use serde_json::{Map, Value, json};

use super::trace::{LONGEST_TRACE, length, trace_json, trace_text};

/// Each count in decimal, if it is known.
fn counts(report: &Report) -> Vec<(&'static str, Option<String>)> {
    let &Report { states, initial, edges, transitions, deadlocks, faults, .. } = report;
    let values = match report.counts.clone() {
        Some(exact) => [
            Some(exact.states),
            Some(initial.to_string()),
            None,
            exact.transitions,
            exact.deadlocks,
            exact.faults,
        ],
        None => [states, initial, edges, transitions, deadlocks, faults]
            .map(|count| Some(count.to_string())),
    };
    ["states", "initial", "edges", "transitions", "deadlocks", "faults"]
        .into_iter()
        .zip(values)
        .collect()
}

/// The caveats that bear on the results of a search. The one on actors stops a fair search, and is nothing to any other.
pub(super) fn caveats(table: &Table) -> impl Iterator<Item = &String> {
    table.contents().caveats.iter().filter(|&caveat| caveat != ACTORS_CAVEAT)
}

pub(super) fn caveats_text(table: &Table) -> String {
    caveats(table).map(|caveat| format!("{}\n", caveat.escape_debug())).collect()
}

/// As `invariant mutex`.
pub(super) fn title(property: Property) -> String {
    let kind = format!("{:?}", property.kind()).to_lowercase();
    format!("{kind} {}", property.name().replace(char::is_control, " "))
}

pub(super) fn verdict_text(verdict: Verdict) -> String {
    match verdict {
        Verdict::Holds(holds) => holds.to_string(),
        Verdict::Bounds(lo, hi) => format!("{lo} .. {hi}"),
        _ => "undecided".into(),
    }
}

pub(super) fn verdict_json(verdict: Verdict) -> Value {
    match verdict {
        Verdict::Holds(holds) => json!(holds),
        Verdict::Bounds(lo, hi) => json!([lo, hi]),
        _ => Value::Null,
    }
}

pub(super) fn as_text(table: &Table, report: &Report) -> String {
    let mut text: String = counts(report)
        .into_iter()
        .filter_map(|(name, count)| Some(format!("{name:<12} {}\n", count?)))
        .collect();
    text += if report.stopped.is_some() { "incomplete: these are the counts so far\n" } else { "" };
    text += &caveats_text(table);
    text.extend(report.deadlock.iter().map(|trace| {
        format!("\ndeadlock after {}:\n{}", length(trace), trace_text(trace, LONGEST_TRACE))
    }));
    text += if report.properties.is_empty() { "" } else { "\n" };
    for (property, (verdict, trace)) in table.properties().zip(&report.properties) {
        let verdict = if property.kind() == PropertyKind::Atom {
            "only names a condition".into()
        } else {
            verdict_text(*verdict)
        };
        text += &format!("{}: {verdict}\n", title(property));
        text.extend(trace.iter().map(|trace| trace_text(trace, LONGEST_TRACE)));
    }
    text
}

pub(super) fn as_json(table: &Table, report: &Report, with_traces: bool) -> String {
    let properties = table.properties().zip(&report.properties);
    let mut object = Map::new();
    object.insert("complete".into(), json!(report.stopped.is_none()));
    object.insert(
        "properties".into(),
        Value::Object(
            properties.map(|(own, result)| (own.name().into(), verdict_json(result.0))).collect(),
        ),
    );
    object.extend(with_traces.then(|| ("traces".into(), traces_json(table, report))));
    // A count can be longer than any number of `serde_json`.
    let counts: String = counts(report)
        .iter()
        .map(|(name, count)| format!("\"{name}\":{},", count.as_deref().unwrap_or("null")))
        .collect();
    format!("{{{counts}{}\n", &Value::Object(object).to_string()[1..])
}

/// The trace to a fault of a path, or else to one of a property.
pub(super) fn fault_trace(report: &Report) -> Option<&Trace> {
    report.fault.as_ref().or(report.undefined.as_ref().map(|undefined| &undefined.1))
}

pub(super) fn traces_json(table: &Table, report: &Report) -> Value {
    let properties = table.properties().zip(&report.properties);
    let properties: Map<_, _> = properties
        .filter_map(|(own, result)| Some((own.name().into(), trace_json(result.1.as_ref()?))))
        .collect();
    json!({ "deadlock": report.deadlock.as_ref().map(trace_json), "fault": fault_trace(report).map(trace_json), "properties": properties })
}
