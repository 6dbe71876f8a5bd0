//! `why NAME`: says which tests disable a transition.

use std::collections::BTreeSet;

use galc_checker::format::{BinaryOp, Contents, Expr, ExprId, Type, Variable};
use galc_checker::walk::Obstacle;
use galc_checker::{Step, Table};

use super::simulation::Simulation;
use crate::Diagnostics;
use crate::cli::dump::expression;
use crate::cli::trace::{short_place, visible_label};

const MOST_REASONS: usize = 20;

/// A label without its values: `take` for `take(i = 1)`, and `G` for `G !1`.
pub(super) fn bare_name(label: &str) -> &str {
    label.split(['(', '!']).next().unwrap_or(label).trim_end()
}

/// Whether `wanted` is the label of `step`, its name, or what one of its partners calls its gate. Blanks do not count.
pub(super) fn names(wanted: &str, step: &Step) -> bool {
    let label = visible_label(step);
    let mut gates = step.partners.iter().map(|partner| &*partner.label).chain([label]);
    gates.any(|gate| wanted == bare_name(gate)) || wanted.replace(' ', "") == label.replace(' ', "")
}

/// The names of the transitions and of the gates.
pub(super) fn known_names(table: &Table) -> BTreeSet<&str> {
    let labels = table.contents().labels.iter().map(|label| &*label.name);
    table.groups().map(|group| group.name()).chain(labels).collect()
}

pub(super) fn explain(wanted: &str, simulation: &mut Simulation) -> Result<String, Diagnostics> {
    let (table, state) = (simulation.walker.table(), simulation.state());
    let known = known_names(table);
    let name = if known.contains(wanted) { wanted } else { bare_name(wanted) };
    let Some(obstacles) = simulation.walker.obstacles(name, &state) else {
        // An instance's own gate has the instance in its name.
        let inside = known.iter().copied().find(|own| own.rsplit([':', '.']).next() == Some(name));
        let help = match inside.or_else(|| galc_frontends::closest(name, known.iter().copied())) {
            Some(similar) => format!("did you mean `{similar}`?"),
            None => format!(
                "it has {}",
                known
                    .iter()
                    .take(MOST_REASONS)
                    .map(|own| format!("`{own}`"))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
        };
        return Err(Diagnostics::usage(
            format!("the model has no transition or gate named `{name}`"),
            &help,
        ));
    };
    let mut enabled = Vec::new();
    for (exit, number) in simulation.exits()?.iter().zip(1..) {
        let (step, group) = (simulation.step(exit), &table.contents().groups[exit.group()]);
        enabled
            .extend((names(wanted, &step) || wanted == group.name).then(|| format!("[{number}]")));
    }
    let mut reasons: Vec<_> =
        obstacles.iter().map(|obstacle| reason(obstacle, simulation)).collect();
    let mut seen = BTreeSet::new();
    reasons.retain(|reason| seen.insert(reason.clone()));
    let more = reasons
        .len()
        .checked_sub(MOST_REASONS + 1)
        .map(|rest| format!("  and {} more\n", rest + 1));
    let reasons: String = reasons.into_iter().take(MOST_REASONS).chain(more).collect();
    Ok(match (enabled.join(", "), reasons.is_empty()) {
        (none, true) if none.is_empty() => {
            format!("`{wanted}` is disabled: no path through it has such an end\n")
        }
        (none, false) if none.is_empty() => format!("`{wanted}` is disabled:\n{reasons}"),
        (numbers, true) => format!("`{wanted}` is enabled: {numbers}\n"),
        (numbers, false) => {
            format!("`{wanted}` is enabled: {numbers}. Its other paths stop:\n{reasons}")
        }
    })
}

/// As "take(i = 1) (ring.gal:7): `fork[1] > 0` is false, with fork[1] = 0".
fn reason(obstacle: &Obstacle, simulation: &mut Simulation) -> String {
    let table = simulation.walker.table();
    let group = table.groups().nth(obstacle.group).expect("the obstacle is of this table");
    let parameters: Vec<_> =
        group.parameters().map(|(name, value)| format!("{name} = {value}")).collect();
    let parameters =
        if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
    let place = group
        .source()
        .map_or(String::new(), |(file, line)| format!(" ({})", short_place(file, line)));
    let test = expression(table.contents(), obstacle.expr, &|part| {
        in_source_terms(table.contents(), part, obstacle)
    });
    let truth =
        obstacle.truth.map_or("out of range or undefined".into(), |truth| truth.to_string());
    let values = values_read(obstacle, simulation).join(", ");
    let with = if values.is_empty() { "" } else { ", with " };
    format!("  {}{parameters}{place}: `{test}` is {truth}{with}{values}\n", group.name())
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
