//! Variable initialization: A.3 of the report.
//!
//! Each action is summarized once for 64 variables at a time, and the summaries are propagated over
//! the graph of states. For a variable that fails, the same walk runs again and keeps a path.

mod summary;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use self::summary::{Exit, Site, Summarizer, Summary, Undefinedness};
use crate::*;

pub(super) fn check(model: &Model, diagnostics: &mut Diagnostics) {
    for &automaton in &model.members {
        for group in candidates(model, automaton).chunks(64) {
            let bits: FxHashMap<_, _> =
                group.iter().enumerate().map(|(bit, &var)| (var, 1u64 << bit)).collect();
            let flow =
                Flow::solve(model, automaton, &|var| bits.get(&var).copied().unwrap_or(0), &|_| {
                    u64::MAX
                });
            let failing = flow.failures().fold(0, |all, (.., undefined)| all | undefined);
            for &var in group.iter().filter(|var| failing & bits[var] != 0) {
                // Each explanation walks the automaton again.
                if diagnostics.errors() < 30 {
                    explain(model, automaton, var, diagnostics);
                }
            }
        }
    }
}

/// The variables that are read somewhere and undefined at some time.
fn candidates(model: &Model, automaton: Automaton) -> Vec<Var> {
    let own = model[automaton].actions.iter().flat_map(|&action| &model[action].variables).copied();
    let mut vars: Vec<_> =
        model.stored(automaton).filter(|&var| starts_undefined(model, var)).chain(own).collect();
    // A `for` reads its counter, though no expression may.
    let mut counters = FxHashSet::default();
    for body in model.bodies(automaton) {
        model.each_doing(body, Does::RESET, &mut |stmt| match model[stmt] {
            StmtKind::Reset(ref reset) => vars.extend(reset.iter()),
            StmtKind::For { var, .. } => _ = counters.insert(var),
            _ => {}
        });
    }
    vars.sort_unstable();
    vars.dedup();
    vars.retain(|&var| model.is_mentioned(var) || counters.contains(&var));
    vars
}

fn starts_undefined(model: &Model, var: Var) -> bool {
    model[var].role == Role::State && model[var].init.is_none()
}

/// What is undefined on entering each state and named action that can be reached.
struct Flow<U> {
    summaries: Vec<(Site, Summary<U>)>,
    entries: FxHashMap<Site, U>,
}

impl<U: Undefinedness> Flow<U> {
    fn solve(
        model: &Model,
        automaton: Automaton,
        of: &dyn Fn(Var) -> U,
        event: &dyn Fn(Event) -> U,
    ) -> Self {
        let data = &model[automaton];
        let summaries = Summarizer::all(model, automaton, of, event);
        let index: FxHashMap<_, _> =
            summaries.iter().enumerate().map(|(at, entry)| (entry.0, at)).collect();
        let declared = model
            .stored(automaton)
            .filter(|&var| starts_undefined(model, var) && !of(var).is_nothing());
        let start =
            declared.fold(U::nothing(), |all, var| all.or(&of(var).then(&event(Event::Declared))));
        // Whoever holds an instance may call its actions between any two steps.
        let outside: Vec<_> = data
            .actions
            .iter()
            .map(|&a| Site::Action(a))
            .filter(|_| automaton != model.main)
            .collect();
        let ends = outside.iter().filter_map(|site| summaries[index[site]].1.end.as_ref());
        let interference = ends.fold(U::nothing(), |all, end| all.or(&end.reset));

        let first = Site::State(data.initial);
        let mut entries = FxHashMap::from_iter([(first, start.or(&interference))]);
        let (mut queue, mut queued) = (VecDeque::from([first]), FxHashSet::from_iter([first]));
        while let Some(site) = queue.pop_front() {
            queued.remove(&site);
            let entry = entries[&site].clone();
            let exits = summaries[index[&site]].1.exits.iter().map(|Exit { to, flow }| match to {
                Site::State(_) => (*to, flow.applied_to(&entry).or(&interference)),
                Site::Action(_) => (*to, flow.applied_to(&entry)),
            });
            let called = outside
                .iter()
                .filter(|_| matches!(site, Site::State(_)))
                .map(|&to| (to, entry.clone()));
            for (to, undefined) in exits.chain(called) {
                let known = entries.get(&to);
                if known.is_none_or(|known| !known.covers(&undefined)) {
                    entries
                        .insert(to, known.map_or(undefined.clone(), |known| known.or(&undefined)));
                    queue.extend(queued.insert(to).then_some(to));
                }
            }
        }
        Flow { summaries, entries }
    }

    /// Each statement that reads something undefined, with what.
    fn failures(&self) -> impl Iterator<Item = (Span, U)> {
        let reached = self
            .summaries
            .iter()
            .filter_map(|(site, summary)| Some((self.entries.get(site)?, summary)));
        let uses = reached.flat_map(|(entry, summary)| {
            summary.uses.iter().map(|(span, flow)| (*span, flow.applied_to(entry)))
        });
        uses.filter(|(_, undefined)| !undefined.is_nothing())
    }
}

/// Something that happens on a path along which a variable is undefined.
#[derive(Clone, Copy)]
enum Event {
    Declared,
    Reset(Span),
    /// A branch that leaves the variable undefined, beside one that defines it.
    Branch(Span, &'static str),
    Jump(Span, State),
}

/// For one variable: a path on which it is undefined, if there is one.
#[derive(Clone)]
struct Witness(Option<Vec<Event>>);

impl Undefinedness for Witness {
    fn nothing() -> Self {
        Witness(None)
    }

    fn everything() -> Self {
        Witness(Some(Vec::new()))
    }

    fn covers(&self, other: &Self) -> bool {
        self.0.is_some() || other.0.is_none()
    }

    fn or(&self, other: &Self) -> Self {
        if self.0.is_some() { self.clone() } else { other.clone() }
    }

    fn then(&self, next: &Self) -> Self {
        Witness(self.0.as_ref().zip(next.0.as_ref()).map(|(first, next)| {
            // The start and the end of a long path say enough.
            let mut path = [&first[..], next].concat();
            path.drain(path.len().min(2)..path.len().saturating_sub(4).max(path.len().min(2)));
            path
        }))
    }

    fn without(&self, defined: &Self) -> Self {
        if defined.0.is_some() { Witness(None) } else { self.clone() }
    }
}

fn explain(model: &Model, automaton: Automaton, var: Var, diagnostics: &mut Diagnostics) {
    let name = &model[model[var].name];
    let of = |other| if other == var { Witness::everything() } else { Witness::nothing() };
    let flow = Flow::solve(model, automaton, &of, &|event| Witness(Some(vec![event])));
    // Later uses usually fail for the same reason as the first.
    let Some((span, Witness(Some(path)))) = flow.failures().min_by_key(|failure| failure.0) else {
        return;
    };
    if diagnostics.has(Code::Binding, model.mention(var, span)) {
        return;
    }
    let mut error = Diagnostic::error(
        Code::Uninitialized,
        model.mention(var, span),
        format!("`{name}` may be undefined here"),
    )
    .label(format!("`{name}` is used here"));
    for &event in &path {
        error = match event {
            Event::Declared => error.related(model[var].span, format!("`{name}` starts undefined")),
            Event::Reset(span) => error.related(span, format!("`{name}` becomes undefined here")),
            Event::Branch(span, taken) => {
                error.related(span, format!("`{name}` stays undefined {taken}"))
            }
            Event::Jump(span, state) => error.related(
                span,
                format!("it is still undefined on entering `{}`", &model[model[state].name]),
            ),
        };
    }
    if model.as_array(model[var].ty).is_some() {
        error = error
            .note(format!("an array is defined as a whole, for instance by `{name} := fill (…)`"));
    }
    if path.iter().any(|event| matches!(event, Event::Branch(..))) {
        error = error.note("every branch counts as possible, whatever its condition");
    }
    diagnostics.push(error.help(match path.first() {
        Some(Event::Reset(_)) => {
            format!("assign `{name}` again before this use, or reset it later")
        }
        _ => format!("assign `{name}` on this path, or give it an initial value with `:=`"),
    }));
}
