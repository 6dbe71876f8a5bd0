//! Follows a recorded trace on a model that may have been edited since.

use std::collections::HashSet;

use galc_checker::PropertyKind;
use galc_checker::walk::{Exit, Walker};
use galc_ir::{self as ir, Code, Span};

use super::recording::{Ending, RecordedStep, Recording, Values, values};
use super::simulation::{Simulation, endless};
use super::why;
use crate::Diagnostics;

/// A variable that the trace does not know can let many states fit it. So many are followed.
const MOST_CANDIDATES: usize = 1_000;

/// A state that fits the trace so far, and how to get there.
struct Candidate {
    state: Vec<i32>,
    /// The position of the candidate one step earlier, and the transition from it.
    from: Option<(usize, Exit)>,
}

impl Recording {
    /// What the trace showed at its end, if `simulation` no longer shows that there.
    pub fn mended(&self, simulation: &mut Simulation) -> Result<Option<String>, Diagnostics> {
        let (violations, table) = (simulation.violations()?, simulation.walker.table());
        let property = |name: &str| table.properties().enumerate().find(|own| own.1.name() == name);
        Ok(match &self.ending {
            Ending::Property(name)
                if let Some((number, own)) = property(name)
                    && matches!(own.kind(), PropertyKind::Invariant | PropertyKind::Never)
                    && !violations.properties.contains(&number) =>
            {
                Some(format!("a violation of `{name}`"))
            }
            Ending::Deadlock if !simulation.exits()?.is_empty() => Some("a deadlock".into()),
            // The property may come from a file that the simulator was not given.
            Ending::Fault(Some(name)) if property(name).is_none() => None,
            Ending::Fault(_) if violations.fault.is_none() => Some("a fault".into()),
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
        for step in &self.steps {
            let expected = common(step.changes.clone());
            let fits =
                |own: RecordedStep| has_same_label(step, &own) && common(own.changes) == expected;
            let next = successors(walker, &layers[layers.len() - 1], &step.partners, fits)?;
            if next.is_empty() {
                break;
            }
            layers.push(next);
        }
        take_first_path(simulation, &layers);
        let Some(step) = self.steps.get(simulation.path.len()) else { return Ok(None) };
        let label = step.visible_label();
        let head =
            format!("step {} of {}, `{label}`,", simulation.path.len() + 1, self.steps.len());
        let exits = simulation.exits()?;
        let mut enabled = exits.iter().map(|exit| RecordedStep::of(simulation.step(exit)));
        Ok(Some(match enabled.find(|own| has_same_label(step, own)) {
            Some(own) => misfit(
                format!("{head} now has another effect"),
                differences(&common(step.changes.clone()), &common(own.changes)),
            ),
            None => {
                let reason = why::explain(label, simulation)
                    .unwrap_or_else(|_| "the model has no such transition".into());
                misfit(format!("{head} is not enabled"), vec![reason.trim_end().into()])
            }
        }))
    }
}

/// A table that names no partners does not know the gate behind a `tau` either.
fn has_same_label(one: &RecordedStep, other: &RecordedStep) -> bool {
    if one.partners.is_empty() || other.partners.is_empty() {
        plain(&one.label) == plain(&other.label)
    } else {
        plain(one.visible_label()) == plain(other.visible_label())
    }
}

/// `t(i = 1, j = 2)` as `t !1 !2`. A table names the parameters of a label only if all its transitions agree on those,
/// and an optimized one has fewer transitions.
fn plain(label: &str) -> String {
    let Some((name, list)) = label.strip_suffix(')').and_then(|label| label.split_once('(')) else {
        return label.into();
    };
    let values: Option<Vec<_>> =
        list.split(", ").map(|own| Some(own.split_once(" = ")?.1)).collect();
    values.map_or(label.into(), |values| format!("{name} !{}", values.join(" !")))
}

/// The states after `layer` by the transitions that fit. Of several into one state, it takes one by `partners` if it can.
fn successors(
    walker: &mut Walker,
    layer: &[Candidate],
    partners: &[String],
    fits: impl Fn(RecordedStep) -> bool,
) -> Result<Vec<Candidate>, Diagnostics> {
    let (mut preferred, mut others) = (Vec::new(), Vec::new());
    for (position, Candidate { state, .. }) in layer.iter().enumerate() {
        for exit in walker.exits(state).map_err(endless)? {
            let step = RecordedStep::of(walker.step(state, &exit));
            let list = if step.partners == partners { &mut preferred } else { &mut others };
            if fits(step) {
                list.push(Candidate { state: exit.target.clone(), from: Some((position, exit)) });
            }
        }
    }
    let mut seen = HashSet::new();
    let all = preferred.into_iter().chain(others);
    Ok(all.filter(|own| seen.insert(own.state.clone())).take(MOST_CANDIDATES).collect())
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
