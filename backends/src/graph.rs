//! A picture of the state space, for Graphviz.

use std::fmt::Write;

use galc_checker::walk::{Violations, Walker};
use galc_checker::{Change, Options, RunError, Stop, Table};
use galc_ir::{Code, Diagnostic, Span};
use indexmap::IndexSet;

use crate::backend::{Backend, Job, Written};
use crate::dot::quoted;
use crate::table;

pub(crate) const BACKEND: Backend =
    Backend { name: "graph", extension: "gv", write, ..table::BACKEND };

/// Graphviz takes minutes on more, and nobody reads the result.
const MOST_STATES: u64 = 1_000;
/// So many transitions are allowed for each state that is.
const TRANSITIONS_PER_STATE: u64 = 10;
/// If a node would have more characters, all show only how they differ from the first.
const LONGEST_NODE: usize = 240;

fn write(job: &Job) -> Written {
    draw(&table::load(job)?, &(job.search)()).map(String::into_bytes)
}

struct Node {
    /// Each with its label.
    targets: IndexSet<(String, usize)>,
    violations: Violations,
}

/// The picture of `table`. A limit on states in `search` replaces the usual one.
pub fn draw(table: &Table, search: &Options) -> Result<String, Box<Diagnostic>> {
    let most = if search.max_states == u64::MAX { MOST_STATES } else { search.max_states };
    let most_transitions = most.max(MOST_STATES).saturating_mul(TRANSITIONS_PER_STATE);
    let mut walker = Walker::new(table, search.max_steps);
    let mut states = IndexSet::<_>::from_iter(walker.initial_states().map_err(endless)?);
    let (initial, mut nodes, mut transitions) = (states.len(), Vec::new(), 0);
    while let Some(state) = states.get_index(nodes.len()).cloned() {
        let exits = walker.exits(&state).map_err(endless)?;
        transitions += exits.len() as u64;
        if states.len() as u64 > most {
            return Err(too_large(format!("{most} states")));
        } else if transitions > most_transitions {
            return Err(too_large(format!("{most_transitions} transitions")));
        }
        let target = |exit| {
            let step = walker.step(&state, &exit);
            let label = step.hidden.map_or(step.label, |label| format!("({label})"));
            (label, states.insert_full(exit.target).0)
        };
        // The picture names no partners, so steps that differ only in those are one arrow.
        let targets = exits.into_iter().map(target).collect();
        nodes.push(Node { targets, violations: walker.violations(&state).map_err(endless)? });
    }
    let (texts, caption) = texts(&mut walker, &states);
    Ok(print(table, &nodes, initial, &texts, &caption))
}

fn too_large(what: String) -> Box<Diagnostic> {
    let message = format!("the state space has more than {what}, which is too many to draw");
    Diagnostic::error(Code::Limit, Span::NONE, message)
        .help("make the model smaller with `-D` or `--reduce`, or step through it with `galc simulate`")
        .note("`--max-states` raises the limit, and `--emit=aut` writes a state space of any size")
}

fn endless(_: RunError) -> Box<Diagnostic> {
    let (why, help) = table::explain_stop(Stop::Steps);
    Diagnostic::error(
        Code::Limit,
        Span::NONE,
        format!("`graph` needs every state, but the search stopped {why}"),
    )
    .help(help)
}

fn lines<'c>(values: impl IntoIterator<Item = &'c Change>) -> String {
    values.into_iter().map(|value| format!("{} = {}\n", value.name, value.value)).collect()
}

/// What each node shows, and a caption with the values that the nodes leave out.
fn texts(walker: &mut Walker, states: &IndexSet<Vec<i32>>) -> (Vec<String>, String) {
    let Some(first) = states.first() else {
        return (Vec::new(), "The model has no initial state.\n".into());
    };
    let start = walker.values(first);
    let mut varies = vec![false; start.len()];
    for state in states {
        let pairs = walker.values(state).into_iter().zip(&start);
        varies.iter_mut().zip(pairs).for_each(|(varies, (own, first))| *varies |= own != *first);
    }
    let select = |values: &[Change], wanted| {
        lines(values.iter().zip(&varies).filter(|own| *own.1 == wanted).map(|own| own.0))
    };
    let whole = |state: &Vec<i32>| {
        Some(select(&walker.values(state), true)).filter(|text| text.len() <= LONGEST_NODE)
    };
    let (texts, head, rest) = match states.iter().map(whole).collect() {
        Some(texts) => (texts, "In every state", select(&start, false)),
        None => {
            let texts = states.iter().map(|state| lines(&walker.changes(first, state))).collect();
            (texts, "Unless a state says otherwise", lines(&start))
        }
    };
    (texts, if rest.is_empty() { rest } else { format!("{head}:\n{rest}") })
}

fn print(table: &Table, nodes: &[Node], initial: usize, texts: &[String], caption: &str) -> String {
    let names: Vec<_> = table.properties().map(|property| property.name()).collect();
    let mut out = format!(
        "digraph {} {{
  graph [fontname=Helvetica, fontsize=10, labeljust=l, label={}]
  node [fontname=Helvetica, fontsize=10, shape=box, style=\"rounded,filled\", fillcolor=white]
  edge [fontname=Helvetica, fontsize=10]\n",
        quoted(table.name()),
        quoted(caption)
    );
    for (number, (Node { targets, violations }, text)) in nodes.iter().zip(texts).enumerate() {
        // Words say what the colours do, for print and for those who cannot tell them apart.
        let mut text = text.clone();
        text.extend(
            violations.properties.iter().map(|&property| format!("VIOLATES {}\n", names[property])),
        );
        text.extend(violations.fault.iter().map(|fault| format!("FAULT: {}\n", fault.cause)));
        text.extend(targets.is_empty().then_some("DEADLOCK\n"));
        let marks = [
            (number < initial, ", penwidth=2"),
            (targets.is_empty(), ", peripheries=2"),
            (targets.is_empty() && violations.is_empty(), ", fillcolor=\"#ffe9a8\""),
            (!violations.is_empty(), ", fillcolor=\"#ffc9c9\""),
        ];
        let marks: String = marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect();
        let _ = writeln!(out, "  s{number} [label={}{marks}]", quoted(&text));
        if number < initial {
            let _ = writeln!(
                out,
                "  start{number} [shape=point, fillcolor=black]\n  start{number} -> s{number}"
            );
        }
        for (label, target) in targets {
            let _ =
                writeln!(out, "  s{number} -> s{target} [label={}]", quoted(&format!(" {label} ")));
        }
    }
    out + "}\n"
}
