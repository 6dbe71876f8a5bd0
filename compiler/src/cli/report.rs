//! What a search found, as text and as JSON.

use std::io::{self, Write};

use galc_checker::format::ACTORS_CAVEAT;
use galc_checker::{Property, PropertyKind, Report, Table, Trace, Verdict};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::trace::{LONGEST_TRACE, length, trace_text};
use super::trace_json::TraceJson;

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

/// The caveats that bear on the results of a search. The one on actors matters only to `--fair`, which refuses it.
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

pub(super) fn write_json(
    out: &mut dyn Write,
    table: &Table,
    report: &Report,
    traces: Option<Traces>,
) -> io::Result<()> {
    // A count can be longer than any number of `serde_json`.
    let mut members = String::new();
    for (name, count) in counts(report) {
        members += &format!("\"{name}\":{},", count.as_deref().unwrap_or("null"));
    }
    let verdicts = table.properties().zip(&report.properties);
    let verdicts: Map<_, _> =
        verdicts.map(|(own, result)| (own.name().into(), verdict_json(result.0))).collect();
    members +=
        &format!("\"complete\":{},\"properties\":{}", report.stopped.is_none(), json!(verdicts));
    write_object(out, &members, traces)
}

/// Writes a line with one object: the text of its first `members`, and then the `traces`.
pub(super) fn write_object(
    out: &mut dyn Write,
    members: &str,
    traces: Option<Traces>,
) -> io::Result<()> {
    write!(out, "{{{members}")?;
    if let Some(traces) = traces {
        write!(out, ",\"traces\":")?;
        serde_json::to_writer(&mut *out, &traces)?;
    }
    writeln!(out, "}}")
}

/// The trace to a fault of a path, or else to one of a property.
pub(super) fn fault_trace(report: &Report) -> Option<&Trace> {
    report.fault.as_ref().or(report.undefined.as_ref().map(|undefined| &undefined.1))
}

/// All evidence of a report, as its JSON has it.
#[derive(Serialize)]
pub(super) struct Traces<'r> {
    deadlock: Option<TraceJson<'r>>,
    fault: Option<TraceJson<'r>>,
    #[serde(serialize_with = "as_object")]
    properties: Vec<(&'r str, TraceJson<'r>)>,
}

fn as_object<S: Serializer>(pairs: &[(&str, TraceJson)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, trace)| (name, trace)))
}

impl<'r> Traces<'r> {
    pub fn new(table: &'r Table, report: &'r Report, flags: &[String]) -> Self {
        let (names, json) =
            (Vec::from_iter(table.properties().map(Property::name)), TraceJson::new);
        let mut fault = fault_trace(report).map(|trace| json(trace, flags));
        if let (Some(fault), None, Some((property, _))) =
            (&mut fault, &report.fault, &report.undefined)
        {
            fault.more.insert("property".into(), names[*property].into());
        }
        let evidence = names.iter().zip(&report.properties);
        Traces {
            deadlock: report.deadlock.as_ref().map(|trace| json(trace, flags)),
            fault,
            properties: evidence
                .filter_map(|(&name, result)| Some((name, json(result.1.as_ref()?, flags))))
                .collect(),
        }
    }
}
