//! Follows a recorded trace on a model that may have been edited since.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use galc_checker::walk::{Exit, Walker};
use galc_checker::{Change, Property, PropertyKind};
use galc_ir::{self as ir, Code, Span};
use serde_json::Value;

use super::simulation::{Simulation, endless};
use super::why;
use crate::cli::trace::visible_label;
use crate::{Diagnostics, encoding, input};

/// A variable that the trace does not know can let many states fit it. So many are followed.
const MOST_CANDIDATES: usize = 1_000;

/// The values of variables and cells, as text.
type Values = BTreeMap<String, String>;

/// A trace without the table that it came from.
pub(super) struct Recording {
    start: Values,
    /// Each label, with what changed.
    steps: Vec<(String, Values)>,
    /// What it is evidence of: a property, `deadlock` or `fault`. Empty for a plain walk.
    subject: String,
}

/// A state that fits the trace so far, and how to get there.
struct Candidate {
    state: Vec<i32>,
    /// The position of the candidate one step earlier, and the transition from it.
    from: Option<(usize, Exit)>,
}

fn values(changes: Vec<Change>) -> Values {
    changes.into_iter().map(|change| (change.name, change.value)).collect()
}

/// The traces of what `--json --traces` printed, by name. Those that show a violation come first.
fn traces(results: &Value) -> Vec<(&str, &Value)> {
    if results["steps"].is_array() {
        return vec![("", results)];
    }
    let properties = results["traces"]["properties"].as_object().into_iter().flatten();
    let (violated, witnessed): (Vec<_>, Vec<_>) = properties
        .map(|(name, trace)| (&**name, trace))
        .partition(|own| results["properties"][own.0] == false);
    let others = ["fault", "deadlock"].map(|name| (name, &results["traces"][name]));
    violated.into_iter().chain(others).chain(witnessed).filter(|own| own.1.is_object()).collect()
}

/// The trace called `name` in a file, or else its first.
pub(super) fn load(path: &Path, name: Option<&str>) -> Result<Recording, Diagnostics> {
    let unreadable = |code, reason: &str| Diagnostics::unreadable(code, path, reason);
    let bytes = input::read(path).map_err(|reason| unreadable(Code::Io, &reason))?;
    let (text, _) = encoding::decode(bytes).map_err(|reason| unreadable(Code::Encoding, reason))?;
    let results: Value = serde_json::from_str(&text)
        .map_err(|error| unreadable(Code::Syntax, &format!("it is no JSON: {error}")))?;
    let all = traces(&results);
    let Some((subject, trace)) =
        all.iter().find(|own| name.is_none_or(|name| own.0 == name || own.0.is_empty()))
    else {
        let names: Vec<_> = all.iter().map(|own| format!("`{}`", own.0)).collect();
        let help = match names.join(", ") {
            none if none.is_empty() => {
                "`galc verify --json --traces` writes one for each violation".into()
            }
            names => format!("it has {names}"),
        };
        let named = name.map_or(String::new(), |name| format!(" named `{name}`"));
        return Err(Diagnostics::usage(
            format!("`{}` holds no trace{named}", path.display()),
            &help,
        ));
    };
    Recording::from_json(subject, trace).ok_or_else(|| {
        unreadable(Code::Syntax, "a trace needs `start`, and `steps` with `label` and `changes`")
    })
}

impl Recording {
    fn from_json(subject: &str, trace: &Value) -> Option<Recording> {
        let values = |object: &Value| -> Option<Values> {
            object
                .as_object()?
                .iter()
                .map(|(name, value)| Some((name.clone(), value.as_str()?.into())))
                .collect()
        };
        let step = |step: &Value| {
            Some((
                step["hidden"].as_str().or(step["label"].as_str())?.into(),
                values(&step["changes"])?,
            ))
        };
        Some(Recording {
            subject: subject.into(),
            start: values(&trace["start"])?,
            steps: trace["steps"].as_array()?.iter().map(step).collect::<Option<_>>()?,
        })
    }

    /// The path of `simulation`.
    pub fn of(simulation: &mut Simulation) -> Result<Recording, Diagnostics> {
        let trace = simulation.trace()?;
        let steps = trace
            .steps
            .into_iter()
            .map(|step| (visible_label(&step).to_owned(), values(step.changes)));
        Ok(Recording { start: values(trace.start), steps: steps.collect(), subject: String::new() })
    }

    /// What the trace showed at its end, if `simulation` no longer shows that there.
    pub fn mended(&self, simulation: &mut Simulation) -> Result<Option<String>, Diagnostics> {
        let (violations, table) = (simulation.violations()?, simulation.walker.table());
        let is_safety = |own: Property| {
            own.name() == self.subject
                && matches!(own.kind(), PropertyKind::Invariant | PropertyKind::Never)
        };
        Ok(match (table.properties().position(is_safety), &*self.subject) {
            (Some(number), name) => (!violations.properties.contains(&number))
                .then(|| format!("a violation of `{name}`")),
            (None, "deadlock") if !simulation.exits()?.is_empty() => Some("a deadlock".into()),
            (None, "fault") if violations.fault.is_none() => Some("a fault".into()),
            _ => None,
        })
    }

    /// Takes `simulation` along the trace for as long as that fits. Gives the error if it stops fitting.
    pub fn follow(&self, simulation: &mut Simulation) -> Result<Option<Diagnostics>, Diagnostics> {
        let Simulation { walker, initial_states, start, .. } = simulation;
        // Only the variables that both know can be compared.
        let mut shared = values(walker.values(start));
        shared.retain(|name, _| self.start.contains_key(name));
        let common = |mut all: Values| {
            all.retain(|name, _| {
                name.match_indices('[')
                    .map(|found| &name[..found.0])
                    .chain([&**name])
                    .any(|own| shared.contains_key(own))
            });
            all
        };
        let first = common(self.start.clone());
        let starts =
            initial_states.iter().filter(|state| common(values(walker.values(state))) == first);
        let starts: Vec<_> = starts
            .take(MOST_CANDIDATES)
            .map(|state| Candidate { state: state.clone(), from: None })
            .collect();
        if starts.is_empty() {
            let differences = differences(&first, &common(values(walker.values(start))));
            return Ok(Some(misfit(
                "the trace does not start in an initial state".into(),
                differences,
            )));
        }
        let mut layers = vec![starts];
        for (label, changes) in &self.steps {
            let expected = common(changes.clone());
            let fits = |own: &str, changes| own == label && common(changes) == expected;
            let next = successors(walker, &layers[layers.len() - 1], fits)?;
            if next.is_empty() {
                break;
            }
            layers.push(next);
        }
        take_first_path(simulation, &layers);
        let Some((label, changes)) = self.steps.get(simulation.path.len()) else { return Ok(None) };
        let head =
            format!("step {} of {}, `{label}`,", simulation.path.len() + 1, self.steps.len());
        let steps: Vec<_> = simulation.exits()?.iter().map(|exit| simulation.step(exit)).collect();
        Ok(Some(match steps.into_iter().find(|step| visible_label(step) == label) {
            Some(step) => misfit(
                format!("{head} now has another effect"),
                differences(&common(changes.clone()), &common(values(step.changes))),
            ),
            None => {
                let reason = why::explain(label, simulation)
                    .unwrap_or_else(|_| "the model has no such transition".into());
                misfit(format!("{head} is not enabled"), vec![reason.trim_end().into()])
            }
        }))
    }
}

/// The states after `layer` by the transitions whose label and changes fit.
fn successors(
    walker: &mut Walker,
    layer: &[Candidate],
    fits: impl Fn(&str, Values) -> bool,
) -> Result<Vec<Candidate>, Diagnostics> {
    let (mut next, mut seen) = (Vec::new(), HashSet::new());
    for (position, Candidate { state, .. }) in layer.iter().enumerate() {
        for exit in walker.exits(state).map_err(endless)? {
            let step = walker.step(state, &exit);
            if next.len() < MOST_CANDIDATES
                && fits(visible_label(&step), values(step.changes.clone()))
                && seen.insert(exit.target.clone())
            {
                next.push(Candidate { state: exit.target.clone(), from: Some((position, exit)) });
            }
        }
    }
    Ok(next)
}

/// Takes `simulation` to the first candidate of the last layer.
fn take_first_path(simulation: &mut Simulation, layers: &[Vec<Candidate>]) {
    let (mut position, mut path) = (0, Vec::new());
    for layer in layers[1..].iter().rev() {
        let (earlier, exit) =
            layer[position].from.clone().expect("only a start comes from nowhere");
        position = earlier;
        path.push(exit);
    }
    simulation.restart(layers[0][position].state.clone());
    simulation.path.extend(path.into_iter().rev());
}

fn differences(recorded: &Values, found: &Values) -> Vec<String> {
    let names: std::collections::BTreeSet<_> = recorded.keys().chain(found.keys()).collect();
    let line = |name: &String| {
        let [before, now] =
            [recorded, found].map(|values| values.get(name).map_or("unchanged", String::as_str));
        (before != now)
            .then(|| format!("`{name}` is {before} in the trace, and {now} in the model"))
    };
    names.into_iter().filter_map(line).take(8).collect()
}

fn misfit(message: String, notes: Vec<String>) -> Diagnostics {
    let error = ir::Diagnostic::error(Code::Replay, Span::NONE, message);
    Diagnostics::placeless(notes.into_iter().fold(error, |error, note| error.note(note)), None)
}
