//! `why NAME`: says which tests disable a transition.

use std::collections::BTreeSet;

use galc_checker::format::{BinaryOp, Contents, Expr, ExprId, Type, Variable};
use galc_checker::walk::Obstacle;
use galc_checker::{Step, Table};

use super::simulation::Simulation;
use crate::Diagnostics;
use crate::cli::dump::expression;
use crate::cli::trace::{short_place, visible_label, waiting_line};

const MOST_REASONS: usize = 20;

/// A label without its values: `take` for `take(i = 1)`, and `G` for `G !1`.
pub(super) fn bare_name(label: &str) -> &str {
    label.split(['(', '!']).next().unwrap_or(label).trim_end()
}

/// The arguments in `take(i = 1, 2)`, each with its name if it has one.
fn arguments(label: &str) -> Vec<(Option<&str>, &str)> {
    let list = label[bare_name(label).len()..]
        .trim()
        .strip_prefix('(')
        .map(|rest| rest.trim_end_matches(')'));
    let each =
        list.into_iter().flat_map(|list| list.split(',')).filter(|own| !own.trim().is_empty());
    each.map(|own| {
        own.split_once('=').map_or((None, own.trim()), |(name, value)| {
            (Some(name.trim().trim_start_matches('$')), value.trim())
        })
    })
    .collect()
}

/// Whether the arguments of `wanted` fit these parameters, of which some may have no value.
fn fits(wanted: &str, parameters: &[(Option<&str>, Option<String>)]) -> bool {
    arguments(wanted).into_iter().enumerate().all(|(position, (name, value))| {
        let parameter =
            name.map_or(parameters.get(position), |_| parameters.iter().find(|own| own.0 == name));
        parameter.is_some_and(|own| own.1.as_ref().is_none_or(|own| own == value))
    })
}

/// Whether `wanted` is the label of `step`, its name with some of its arguments, or what a partner calls its gate.
pub(super) fn names(wanted: &str, step: &Step) -> bool {
    let label = visible_label(step);
    let parameters: Vec<_> =
        arguments(label).into_iter().map(|(name, value)| (name, Some(value.into()))).collect();
    let mut gates = step.partners.iter().map(|partner| &*partner.label).chain([label]);
    let has_the_name = gates.any(|gate| bare_name(wanted) == bare_name(gate));
    has_the_name && !wanted.contains('!') && fits(wanted, &parameters)
        || wanted.replace(' ', "") == label.replace(' ', "")
}

/// The names of the transitions and of the gates.
pub(super) fn known_names(table: &Table) -> BTreeSet<&str> {
    let labels = table.contents().labels.iter().map(|label| &*label.name);
    table.groups().map(|group| group.name()).chain(labels).collect()
}

fn unknown(name: &str, known: &BTreeSet<&str>) -> Diagnostics {
    let help = match galc_frontends::closest(name, known.iter().copied()) {
        Some(similar) => format!("did you mean `{similar}`?"),
        None => format!(
            "it has {}",
            Vec::from_iter(known.iter().take(MOST_REASONS).map(|own| format!("`{own}`")))
                .join(", ")
        ),
    };
    Diagnostics::usage(
        format!("the model has no transition or gate named `{name}` that can ever fire"),
        &help,
    )
}

pub(super) fn explain(wanted: &str, simulation: &mut Simulation) -> Result<String, Diagnostics> {
    let (table, state) = (simulation.walker.table(), simulation.state());
    let known = known_names(table);
    let name = [wanted, bare_name(wanted)]
        .into_iter()
        .find(|name| known.contains(name))
        .ok_or_else(|| unknown(bare_name(wanted), &known))?;
    let (mut enabled, mut alike) = (Vec::new(), Vec::new());
    for (exit, number) in simulation.exits()?.iter().zip(1..) {
        let step = simulation.step(exit);
        if names(wanted, &step) || wanted == table.contents().groups[exit.group()].name {
            enabled.push(format!("[{number}]"));
        } else if names(name, &step) {
            alike.push(format!(
                "  [{number}] {} is enabled, with other values\n",
                visible_label(&step)
            ));
        }
    }
    let is_meant = |obstacle: &&Obstacle| {
        let parameters = obstacle
            .parameters
            .iter()
            .map(|(name, value)| (Some(&**name), value.map(|value| value.to_string())));
        name == wanted || fits(wanted, &Vec::from_iter(parameters))
    };
    let obstacles = simulation.walker.obstacles(name, &state).unwrap_or_default();
    let mut reasons: Vec<_> = obstacles
        .iter()
        .filter(is_meant)
        .map(|obstacle| reason(name, obstacle, simulation))
        .collect();
    if enabled.is_empty() {
        // The tests do not tell one offer from another, so an enabled one says more than they do.
        if wanted.contains('!') && !alike.is_empty() || reasons.is_empty() {
            reasons = alike;
        }
        reasons.extend(readiness(name, simulation)?);
    }
    let mut seen = BTreeSet::new();
    reasons.retain(|reason| seen.insert(reason.clone()));
    let more = (reasons.len() > MOST_REASONS)
        .then(|| format!("  and {} more\n", reasons.len() - MOST_REASONS));
    let reasons: String = reasons.into_iter().take(MOST_REASONS).chain(more).collect();
    Ok(match (enabled.is_empty(), reasons.is_empty()) {
        (true, true) => format!("`{wanted}` is disabled: no path leads to that label\n"),
        (true, false) => format!("`{wanted}` is disabled:\n{reasons}"),
        (false, true) => format!("`{wanted}` is enabled: {}\n", enabled.join(", ")),
        (false, false) => format!(
            "`{wanted}` is enabled: {}. Its other paths stop:\n{reasons}",
            enabled.join(", ")
        ),
    })
}

/// A line for each instance of a network that is ready for `gate`, and the rule by which they would meet.
fn readiness(gate: &str, simulation: &mut Simulation) -> Result<Vec<String>, Diagnostics> {
    let mut waiting = simulation.waiting()?;
    waiting
        .iter_mut()
        .for_each(|own| own.communications.retain(|offer| bare_name(&offer.label) == gate));
    let ready = waiting.iter().filter(|own| !own.communications.is_empty());
    let mut lines: Vec<_> = ready.map(|own| format!("  {}\n", waiting_line(own))).collect();
    if lines.len() > 1 {
        lines.push(
            "  unless a gate has `among`, all its members must meet, and agree on its values\n"
                .into(),
        );
    }
    Ok(lines)
}

/// As "take(i = 1) (ring.gal:7): `fork[1] > 0` is false, with fork[1] = 0".
fn reason(name: &str, obstacle: &Obstacle, simulation: &mut Simulation) -> String {
    let table = simulation.walker.table().contents();
    let parameters = obstacle
        .parameters
        .iter()
        .filter_map(|(name, value)| Some(format!("{name} = {}", (*value)?)));
    let parameters = Some(Vec::from_iter(parameters).join(", ")).filter(|list| !list.is_empty());
    let parameters = parameters.map_or(String::new(), |list| format!("({list})"));
    let place = obstacle
        .source
        .as_ref()
        .map_or(String::new(), |(file, line)| format!(" ({})", short_place(file, *line)));
    let test = expression(table, obstacle.expr, &|part| in_source_terms(table, part, obstacle));
    let truth =
        obstacle.truth.map_or("out of range or undefined".into(), |truth| truth.to_string());
    let values = values_read(obstacle, simulation).join(", ");
    let with = if values.is_empty() { "" } else { ", with " };
    format!("  {name}{parameters}{place}: `{test}` is {truth}{with}{values}\n")
}

/// The text of `part`, if the table's own would mean nothing to the author of the model.
fn in_source_terms(table: &Contents, part: ExprId, obstacle: &Obstacle) -> Option<String> {
    match table.exprs[part as usize] {
        // A parameter or a chosen value, whose name the table has lost.
        Expr::Load(cell) if cell as usize >= table.slots.len() => {
            obstacle.cells.get(&cell).map(i32::to_string)
        }
        Expr::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), tag, value) => {
            let variable =
                table.variables.iter().find(|variable| variable.cells.first() == Some(&tag))?;
            match (&table.types[variable.ty as usize], &table.exprs[value as usize]) {
                (Type::Sum(constructors), &Expr::Const(value)) => {
                    let constructor = constructors.get(usize::try_from(value).ok()?)?;
                    let fields = if constructor.fields.is_empty() { "" } else { " (…)" };
                    Some(format!("{} {} {}{fields}", variable.name, op.symbol(), constructor.name))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// The values that a test reads. A cell of an array of numbers shows by itself, and any other as its whole variable.
fn values_read(obstacle: &Obstacle, simulation: &mut Simulation) -> Vec<String> {
    let (table, mut state) = (simulation.walker.table().contents(), simulation.state());
    let slots = obstacle.cells.range(..table.slots.len() as u32);
    slots.clone().for_each(|(&slot, &value)| state[slot as usize] = value);
    let whole = simulation.walker.values(&state);
    let is_numeric = |variable: &Variable| match table.types[variable.ty as usize] {
        Type::Array(0, _, element) => matches!(table.types[element as usize], Type::Int),
        _ => false,
    };
    let show = |(&slot, value): (&u32, &i32)| {
        let holds = |variable: &Variable| {
            table.cells_read(variable.cells.iter().copied(), true).contains(&slot)
        };
        match table
            .variables
            .iter()
            .zip(&whole)
            .find(|(variable, _)| !is_numeric(variable) && holds(variable))
        {
            Some((_, whole)) => format!("{} = {}", whole.name, whole.value),
            None => format!("{} = {value}", table.slots[slot as usize].name),
        }
    };
    let mut values: Vec<_> = slots.map(show).collect();
    values.dedup();
    values
}
