//! `--stats` and `--print-after`.

use std::time::{Duration, Instant};

use galc_ir as ir;
use galc_ir::analysis::size;

use super::arguments::{ErrorFormat, Passes};
use super::terminal::Terminal;
use crate::pipeline::Compilation;
use crate::{Kind, Options};
use galc_ir::Observer;

pub(super) struct Watcher<'a> {
    flags: &'a Passes,
    terminal: &'a Terminal,
    since: Instant,
    /// The time so far of each pass in progress, without the passes that it has run.
    in_progress: Vec<Duration>,
    /// Each phase with its time, and the transitions, variables and nodes after it.
    phases: Vec<(&'static str, Duration, Option<[u64; 3]>)>,
    /// The model as NTIF and as guarded commands.
    figures: Option<(Figures, Option<Figures>)>,
}

/// A column of Figure 5 of the NTIF report.
struct Figures {
    lines: usize,
    states: u64,
    transitions: usize,
    /// The average number of states that a transition leads to.
    branching: f64,
}

/// The lines of an output that are neither empty nor part of a type or a function.
fn lines(text: &[u8]) -> usize {
    let text = String::from_utf8_lossy(text);
    let lines = text.lines().skip_while(|line| {
        !["automaton ", "var ", "module "].iter().any(|start| line.starts_with(start))
    });
    lines.filter(|line| !line.is_empty()).count()
}

impl<'a> Watcher<'a> {
    pub fn new(flags: &'a Passes, terminal: &'a Terminal) -> Self {
        Watcher {
            flags,
            terminal,
            since: Instant::now(),
            in_progress: Vec::new(),
            phases: Vec::new(),
            figures: None,
        }
    }

    pub fn measure_unfolding(&mut self, compilation: Option<&Compilation>) {
        let Some(compilation) = compilation.filter(|_| self.flags.stats) else { return };
        let (model, mut unfolded) = (&compilation.model, compilation.clone());
        let states: Vec<_> =
            model.members.iter().flat_map(|&member| &model[member].states).collect();
        let targets = |state: ir::State| {
            model
                .jumps(model[state].action)
                .into_iter()
                .collect::<std::collections::BTreeSet<_>>()
                .len()
        };
        let branching =
            states.iter().map(|&&state| targets(state)).sum::<usize>() as f64 / states.len() as f64;
        let text = size::check(model, &compilation.options.limits())
            .map_or(String::new(), |()| galc_backends::ntif::print(model));
        let before = Figures {
            lines: lines(text.as_bytes()),
            states: states.len() as u64,
            transitions: states.len(),
            branching,
        };
        unfolded.options = Options { passes: None, ..unfolded.options.denying_nothing() };
        let after = unfolded.emit(Kind::Guarded, &mut ()).ok().map(|(bytes, _)| {
            let (model, mut points) = (&unfolded.model, 0);
            model.each_var(model[model.main].transient, ir::Reads::STATE, |step| {
                points = model.values(model[step].ty).len() - 1
            });
            Figures {
                lines: lines(&bytes),
                states: before.states + points,
                transitions: size::transitions(model),
                branching: 1.0,
            }
        });
        (self.figures, self.since) = (Some((before, after)), Instant::now());
    }

    pub fn finish(&self) {
        if !self.flags.stats {
            return;
        }
        let milliseconds = |time: &Duration| time.as_secs_f64() * 1e3;
        if self.terminal.format == ErrorFormat::Json {
            let phase = |(name, time, sizes): &(&str, Duration, Option<[u64; 3]>)| {
                let [transitions, variables, nodes] =
                    [0, 1, 2].map(|column| sizes.map(|sizes| sizes[column]));
                serde_json::json!({
                    "name": name, "ms": milliseconds(time),
                    "transitions": transitions, "variables": variables, "nodes": nodes
                })
            };
            let column = |&Figures { lines, states, transitions, branching }: &Figures| {
                serde_json::json!({
                    "lines": lines, "states": states, "transitions": transitions, "branching": branching
                })
            };
            let (before, after) = self
                .figures
                .as_ref()
                .map(|(before, after)| (column(before), after.as_ref().map(column)))
                .unzip();
            let phases: Vec<_> = self.phases.iter().map(phase).collect();
            let object = serde_json::json!({
                "severity": "note", "code": "stats", "message": "statistics",
                "phases": phases, "ntif": before, "unfolded": after
            });
            return self.terminal.say(&object.to_string());
        }
        self.terminal.say(&format!(
            "{:<24}{:>10}{:>13}{:>11}{:>11}",
            "phase", "ms", "transitions", "variables", "nodes"
        ));
        for (name, time, sizes) in &self.phases {
            let sizes = sizes.map_or(String::new(), |[transitions, variables, nodes]| {
                format!("{transitions:>13}{variables:>11}{nodes:>11}")
            });
            self.terminal.say(&format!("{name:<24}{:>10.2}{sizes}", milliseconds(time)));
        }
        if let Some((before, after)) = &self.figures {
            type Row = (&'static str, fn(&Figures) -> String);
            let rows: [Row; 4] = [
                ("lines", |own| own.lines.to_string()),
                ("states", |own| own.states.to_string()),
                ("transitions", |own| own.transitions.to_string()),
                ("branching factor", |own| format!("{:.2}", own.branching)),
            ];
            self.terminal.say(&format!("\n{:<24}{:>10}{:>13}", "", "NTIF", "unfolded"));
            rows.into_iter().for_each(|(name, cell)| {
                self.terminal.say(&format!(
                    "{name:<24}{:>10}{:>13}",
                    cell(before),
                    after.as_ref().map_or("-".into(), cell)
                ))
            });
        }
    }
}

impl Observer for Watcher<'_> {
    fn pass_begins(&mut self) {
        let elapsed = std::mem::replace(&mut self.since, Instant::now()).elapsed();
        if let Some(outer) = self.in_progress.last_mut() {
            *outer += elapsed;
        }
        self.in_progress.push(Duration::ZERO);
    }

    fn phase(&mut self, name: &'static str, model: Option<&ir::Model>) {
        let time = self.since.elapsed() + self.in_progress.pop().unwrap_or_default();
        let variables = |model: &ir::Model| {
            model.members.iter().map(|&member| model.stored(member).count() as u64).sum()
        };
        if self.flags.stats {
            self.phases.push((
                name,
                time,
                model.map(|model| {
                    [size::transitions(model) as u64, variables(model), size::nodes(model)]
                }),
            ));
        }
        if let Some(model) =
            model.filter(|_| self.flags.print_after.iter().any(|wanted| wanted.name == name))
        {
            let text = if size::nodes(model) <= self.flags.max_size {
                galc_backends::ntif::print(model)
            } else {
                "-- too large to print".into()
            };
            self.terminal.say(&match self.terminal.format {
                ErrorFormat::Human => format!("-- after {name}\n{text}"),
                ErrorFormat::Json => serde_json::json!({
                    "severity": "note", "code": "print-after", "message": name, "model": text
                })
                .to_string(),
            });
        }
        self.since = Instant::now();
    }
}
