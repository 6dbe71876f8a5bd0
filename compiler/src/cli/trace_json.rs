//! Traces as JSON. They are written a step at a time, since a tree of a long one takes many times its own memory.

use std::io::{self, Write};

use galc_checker::{self as checker, Change, Communication, Step, Trace, Waiting};
use galc_ir as ir;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value, json};

pub(super) struct TraceJson<'t> {
    pub trace: &'t Trace,
    /// The keys that follow those of the trace itself.
    pub more: Map<String, Value>,
}

impl<'t> TraceJson<'t> {
    /// With the `flags` that a replay needs.
    pub fn new(trace: &'t Trace, flags: &[String]) -> Self {
        let more = (!flags.is_empty()).then(|| ("flags".into(), json!(flags)));
        TraceJson { trace, more: Map::from_iter(more) }
    }

    pub fn write_line(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }
}

struct Steps<'t>(&'t [Step]);

#[derive(serde::Serialize)]
struct Branch<'t> {
    after: usize,
    trace: TraceJson<'t>,
}

impl Serialize for Steps<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(step_json))
    }
}

impl Serialize for TraceJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (trace, mut object) = (self.trace, serializer.serialize_map(None)?);
        object.serialize_entry("start", &texts(&trace.start))?;
        object.serialize_entry("steps", &Steps(&trace.steps))?;
        object.serialize_entry("values", &typed_values(&trace.start))?;
        if let Some(cycle) = trace.cycle {
            object.serialize_entry("loop", &cycle)?;
        }
        if !trace.branches.is_empty() {
            let branches = trace.branches.iter();
            let branches = branches
                .map(|(after, own)| Branch { after: *after, trace: TraceJson::new(own, &[]) });
            object.serialize_entry("branches", &Vec::from_iter(branches))?;
        }
        if !trace.waiting.is_empty() {
            object.serialize_entry(
                "waiting",
                &Map::from_iter(trace.waiting.iter().map(waiting_json)),
            )?;
        }
        if trace.is_cut {
            object.serialize_entry("cut", &true)?;
            object.serialize_entry("omitted", &trace.omitted)?;
        }
        for (key, value) in &self.more {
            object.serialize_entry(key, value)?;
        }
        object.end()
    }
}

fn texts(changes: &[Change]) -> Map<String, Value> {
    changes.iter().map(|change| (change.name.clone(), json!(change.value))).collect()
}

fn typed_values(changes: &[Change]) -> Map<String, Value> {
    changes.iter().map(|change| (change.name.clone(), typed_json(&change.typed))).collect()
}

fn step_json(step: &Step) -> Value {
    let (file, line) = step.source.clone().unzip();
    let (changes, values) = (texts(&step.changes), typed_values(&step.changes));
    let mut object = json!({ "label": step.label, "file": file, "line": line, "changes": changes, "values": values });
    if !step.partners.is_empty() {
        object["partners"] = step.partners.iter().map(communication_json).collect();
        object["hidden"] = json!(step.hidden);
    }
    object
}

fn waiting_json(Waiting { instance, communications, .. }: &Waiting) -> (String, Value) {
    (instance.clone(), communications.iter().map(communication_json).collect())
}

fn communication_json(Communication { instance, label, source, .. }: &Communication) -> Value {
    let (file, line) = source.clone().unzip();
    json!({ "instance": instance, "label": label, "file": file, "line": line })
}

fn typed_json(value: &checker::Value) -> Value {
    match value {
        checker::Value::Bool(truth) => json!(truth),
        checker::Value::Int(number) => json!(number),
        checker::Value::Array(cells) => {
            cells.iter().map(|cell| ir::deep(|| typed_json(cell))).collect()
        }
        checker::Value::Constructed(text) => json!(text),
        _ => Value::Null,
    }
}
