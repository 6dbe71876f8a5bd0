//! A picture for Graphviz, of any model as it stands.
//!
//! An automaton with several states is drawn as in section 4 of the NTIF report: a box for each state
//! with its action inside, and an arrow for each jump. One state says nothing of a GAL type, so there
//! the picture has its transitions, its labels, its instances and the calls between them. A network
//! is its instances, and the gates between them.

mod network;

use std::fmt::Write;

use cranelift_entity::EntityRef;
use galc_ir::*;
use indexmap::IndexSet;

use crate::backend::{Backend, Needs};
use crate::ntif::{self, Actions};

pub(crate) const BACKEND: Backend = Backend {
    name: "dot",
    extension: "dot",
    form: Form::NONE,
    needs: Needs::LABELS,
    write: |job| Ok(print(job.model).into()),
    ..ntif::BACKEND
};

/// A longer action is cut, since Graphviz cannot lay out a box of any size.
const MOST_LINES: usize = 60;

/// `text` in quotes, where it means nothing to Graphviz. Each of its lines is set to the left.
pub(crate) fn quoted(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '&' => "&amp;".into(),
        '\n' => "\\l".into(),
        _ if character.is_control() => " ".into(),
        _ => character.into(),
    };
    // Graphviz limits the length of one string, but joins several.
    let characters: Vec<_> = text.chars().map(escape).collect();
    let parts: Vec<_> =
        characters.chunks(1000).map(|part| format!("\"{}\"", part.concat())).collect();
    if parts.is_empty() { "\"\"".into() } else { parts.join(" + ") }
}

fn print(model: &Model) -> String {
    let mut picture = Picture {
        model,
        out: format!("digraph {} {{\n", quoted(&model[model[model.main].name])),
        edges: IndexSet::new(),
        actions: None,
    };
    let has_boxes = model.members.iter().any(|&member| picture.has_boxes(member));
    picture.line(format_args!(
        "graph [fontname=Helvetica, compound=true, rankdir={}]",
        if has_boxes { "TB" } else { "LR" }
    ));
    picture.line(format_args!(
        "node [fontname=Helvetica, fontsize=11, shape=box, style=filled, fillcolor=white]"
    ));
    picture.line(format_args!("edge [fontname=Helvetica, fontsize=10]"));
    let used = model.used_automata();
    for &member in model.members.iter().rev() {
        match &model[member].network {
            Some(network) if used.contains(&member) => picture.network(member, network),
            None if model.written_as(member) == member => picture.automaton(member),
            _ => {}
        }
    }
    for edge in std::mem::take(&mut picture.edges) {
        picture.line(format_args!("{edge}"));
    }
    picture.out + "}\n"
}

struct Picture<'m> {
    model: &'m Model,
    out: String,
    /// Written last, since an edge inside a cluster would pull its ends into it.
    edges: IndexSet<String>,
    actions: Option<Actions<'m>>,
}

impl Picture<'_> {
    fn line(&mut self, text: std::fmt::Arguments) {
        let _ = writeln!(self.out, "  {text}");
    }

    /// Whether the control flow of an automaton is worth drawing, which it is unless its branches have names.
    fn has_boxes(&self, automaton: Automaton) -> bool {
        let (model, data) = (self.model, &self.model[automaton]);
        let step = if model.is_symbolic() {
            model[data.initial].action
        } else {
            model.steps(&model[data.initial].action).first().copied().unwrap_or(Stmt::STOP)
        };
        data.states.len() > 1
            || !model
                .alternatives(&step)
                .iter()
                .all(|&branch| matches!(model[branch], StmtKind::Rule(..)))
    }

    fn open_cluster(&mut self, automaton: Automaton) {
        let number = automaton.index();
        self.line(format_args!("subgraph cluster_{number} {{"));
        self.line(format_args!(
            "  graph [label={}, style=\"rounded,filled\", color=gray60, fillcolor=gray96]",
            quoted(&self.model[self.model[automaton].name])
        ));
        self.line(format_args!("  type{number} [shape=point, style=invis]"));
    }

    fn automaton(&mut self, automaton: Automaton) {
        let (model, data) = (self.model, &self.model[automaton]);
        self.open_cluster(automaton);
        if self.has_boxes(automaton) {
            self.states(automaton)
        } else {
            self.transitions(automaton)
        }
        for &action in &data.actions {
            let node = action.to_string();
            let parameters = model[action].parameters.len();
            let text = format!(
                "\"{}\"{}",
                model.origin_name(&model[action].origin),
                if parameters > 0 {
                    format!("({})", vec!["·"; parameters].join(", "))
                } else {
                    String::new()
                }
            );
            self.line(format_args!(
                "  {node} [label={}, shape=ellipse, fillcolor=lightyellow]",
                quoted(&text)
            ));
            self.calls(&node, model[action].body);
        }
        for &instance in &data.instances {
            self.instance(instance);
            self.arrow_to_automaton(instance);
        }
        self.line(format_args!("}}"));
    }

    fn instance(&mut self, instance: Instance) {
        let model = self.model;
        let InstanceData { name, automaton, len, .. } = model[instance];
        let cells = len.map_or(String::new(), |len| format!(" [{}]", len.0));
        let text = quoted(&format!("{}{cells} : {}", &model[name], &model[model[automaton].name]));
        let shape = if len.is_some() { "box3d" } else { "component" };
        self.line(format_args!("  {instance} [label={text}, shape={shape}, fillcolor=lightblue]"));
    }

    fn arrow_to_automaton(&mut self, instance: Instance) {
        let (model, inner) = (self.model, self.model[instance].automaton);
        // A network is drawn once for each set of parameter values, since they change its shape.
        let inner =
            if model[inner].network.is_some() { inner } else { model.written_as(inner) }.index();
        let style = "style=dashed, color=gray50, arrowhead=empty";
        self.edges.insert(format!("{instance} -> type{inner} [lhead=cluster_{inner}, {style}]"));
    }

    fn states(&mut self, automaton: Automaton) {
        let (model, data) = (self.model, &self.model[automaton]);
        for &state in &data.states {
            let lines = self.actions.get_or_insert_with(|| Actions::new(model)).lines(state);
            let shown: String = lines
                .iter()
                .map(String::as_str)
                .take(MOST_LINES)
                .chain((lines.len() > MOST_LINES).then_some("…"))
                .map(|line| format!("  {line}\n"))
                .collect();
            let text = quoted(&format!("from {}\n{shown}", &model[model[state].name]));
            self.line(format_args!(
                "  {state} [label={text}, fontname=Courier{}]",
                if state == data.initial { ", penwidth=2.5" } else { "" }
            ));
            self.edges.extend(
                model
                    .jumps(model[state].action)
                    .into_iter()
                    .map(|target| format!("{state} -> {target}")),
            );
            self.calls(&state.to_string(), model[state].action);
        }
    }

    fn transitions(&mut self, automaton: Automaton) {
        let model = self.model;
        let action = model[model[automaton].initial].action;
        let step = if model.is_symbolic() { action } else { model.step(automaton) };
        for (position, &rule) in model.alternatives(&step).iter().enumerate() {
            let StmtKind::Rule(origin, body) = &model[rule] else { continue };
            let parameters: Vec<_> = if let StmtKind::Choose(choices, ..) = &model[*body] {
                choices.iter().map(|choice| &model[model[choice.var].name]).collect()
            } else {
                Vec::new()
            };
            let text = model.origin_name(origin)
                + &if parameters.is_empty() {
                    String::new()
                } else {
                    format!(" ({})", parameters.join(", "))
                };
            let node = format!("rule{}_{position}", automaton.index());
            self.line(format_args!("  {node} [label={}]", quoted(&text)));
            self.calls(&node, *body);
        }
    }

    /// An arrow from `node` for each call in `body`: to the label, or to the instance and named after it.
    fn calls(&mut self, node: &str, body: Stmt) {
        let model = self.model;
        model.each_call(body, |call, _| {
            self.edges.insert(match call.instance {
                Some((instance, _)) => format!(
                    "{node} -> {instance} [label={}]",
                    quoted(&model.origin_name(&model[call.action].origin))
                ),
                None => format!("{node} -> {} [color=darkorange3]", call.action),
            });
        });
    }
}
