//! A trace without the table that it came from, as a file or a simulation gives it.

use std::collections::BTreeMap;
use std::path::Path;

use clap::Parser;
use galc_checker::{Change, Step, Trace};
use galc_ir::Code;
use serde_json::Value;

use crate::cli::trace_flags::TraceFlags;
use crate::{Diagnostics, encoding, input};

/// The values of variables and cells, as text.
pub(super) type Values = BTreeMap<String, String>;

pub(super) struct Recording {
    pub start: Values,
    pub steps: Vec<RecordedStep>,
    pub ending: Ending,
    /// Whether the trace is longer than `steps`, or may be.
    pub is_cut: bool,
    pub flags: Option<TraceFlags>,
}

pub(super) struct RecordedStep {
    pub label: String,
    pub hidden: Option<String>,
    /// The instances that take part, if the table said.
    pub partners: Vec<String>,
    pub changes: Values,
}

/// What a trace is evidence of.
#[derive(Clone)]
pub(super) enum Ending {
    Nothing,
    Property(String),
    Deadlock,
    /// Of a path, or else of the property with this name.
    Fault(Option<String>),
}

impl Ending {
    /// Whether `--trace name` picks it. A plain walk is the only trace of its file.
    fn is_named(&self, name: &str) -> bool {
        self.name().is_none_or(|own| own == name)
    }

    fn name(&self) -> Option<&str> {
        match self {
            Ending::Nothing => None,
            Ending::Property(name) => Some(name),
            Ending::Deadlock => Some("deadlock"),
            Ending::Fault(_) => Some("fault"),
        }
    }
}

pub(super) fn values(changes: Vec<Change>) -> Values {
    changes.into_iter().map(|change| (change.name, change.value)).collect()
}

fn json_values(object: &Value) -> Option<Values> {
    let pair = |(name, value): (&String, &Value)| Some((name.clone(), value.as_str()?.into()));
    object.as_object()?.iter().map(pair).collect()
}

/// The traces of what `--json --traces` printed. Those that show a violation come first.
fn traces(results: &Value) -> Vec<(Ending, &Value)> {
    if results["steps"].is_array() {
        return vec![(Ending::Nothing, results)];
    }
    let (traces, mut violated, mut witnessed) = (&results["traces"], Vec::new(), Vec::new());
    for (name, trace) in traces["properties"].as_object().into_iter().flatten() {
        let list =
            if results["properties"][name] == false { &mut violated } else { &mut witnessed };
        list.push((Ending::Property(name.clone()), trace));
    }
    let fault = Ending::Fault(traces["fault"]["property"].as_str().map(String::from));
    let others = [(fault, &traces["fault"]), (Ending::Deadlock, &traces["deadlock"])];
    violated.into_iter().chain(others).chain(witnessed).filter(|own| own.1.is_object()).collect()
}

impl RecordedStep {
    pub fn of(step: Step) -> RecordedStep {
        let partners = step.partners.into_iter().map(|partner| partner.instance).collect();
        RecordedStep {
            label: step.label,
            hidden: step.hidden,
            partners,
            changes: values(step.changes),
        }
    }

    fn from_json(step: &Value) -> Option<RecordedStep> {
        let partners = step["partners"].as_array().into_iter().flatten();
        Some(RecordedStep {
            label: step["label"].as_str()?.into(),
            hidden: step["hidden"].as_str().map(String::from),
            partners: partners
                .filter_map(|own| own["instance"].as_str().map(String::from))
                .collect(),
            changes: json_values(&step["changes"])?,
        })
    }

    /// Its label, even if its gate is hidden.
    pub fn visible_label(&self) -> &str {
        self.hidden.as_ref().unwrap_or(&self.label)
    }
}

impl Recording {
    pub fn of(trace: Trace) -> Recording {
        Recording {
            start: values(trace.start),
            steps: trace.steps.into_iter().map(RecordedStep::of).collect(),
            ending: Ending::Nothing,
            is_cut: false,
            flags: None,
        }
    }

    /// The trace called `name` in a file, or else its first.
    pub fn load(path: &Path, name: Option<&str>) -> Result<Recording, Diagnostics> {
        let unreadable = |code, reason: &str| Diagnostics::unreadable(code, path, reason);
        let bytes = input::read(path).map_err(|reason| unreadable(Code::Io, &reason))?;
        let (text, _) =
            encoding::decode(bytes).map_err(|reason| unreadable(Code::Encoding, reason))?;
        let results: Value = serde_json::from_str(&text)
            .map_err(|error| unreadable(Code::Syntax, &format!("it is no JSON: {error}")))?;
        let all = traces(&results);
        let Some((ending, trace)) =
            all.iter().find(|own| name.is_none_or(|name| own.0.is_named(name)))
        else {
            let names = all.iter().filter_map(|own| Some(format!("`{}`", own.0.name()?)));
            let help = match Vec::from_iter(names).join(", ") {
                none if none.is_empty() => {
                    "`galc verify --json --traces` writes one for each violation".into()
                }
                names => format!("it has {names}"),
            };
            let named = name.map_or(String::new(), |name| format!(" named `{name}`"));
            let message = format!("`{}` holds no trace{named}", path.display());
            return Err(Diagnostics::usage(message, &help));
        };
        let mut recording = Recording::from_json(ending.clone(), trace).ok_or_else(|| {
            unreadable(
                Code::Syntax,
                "a trace needs `start`, and `steps` with `label` and `changes`",
            )
        })?;
        if let Some(flags) = trace["flags"].as_array() {
            let words = flags.iter().map(|word| word.as_str().unwrap_or_default());
            let flags = TraceFlags::try_parse_from(words).map_err(|_| {
                unreadable(Code::Syntax, "this galc does not know the `flags` of the trace")
            })?;
            recording.flags = Some(flags);
        }
        Ok(recording)
    }

    fn from_json(ending: Ending, trace: &Value) -> Option<Recording> {
        let mut steps = &trace["steps"].as_array()?[..];
        if trace["omitted"].as_u64().is_some_and(|omitted| omitted > 0) {
            steps = &steps[..steps.len() / 2];
        }
        let is_cut = trace["cut"] == true;
        Some(Recording {
            start: json_values(&trace["start"])?,
            steps: steps.iter().map(RecordedStep::from_json).collect::<Option<_>>()?,
            ending: if is_cut { Ending::Nothing } else { ending },
            is_cut,
            flags: None,
        })
    }
}
