//! The code that a complete search never ran.

use std::collections::HashMap;

use galc_checker::{self as checker, Report, Table};
use galc_ir::coverage::{MARK, Piece, PieceKind, Pieces};
use galc_ir::{Model, Names, SourceMap, Span, StmtKind};

use crate::pipeline::Compilation;
use crate::{Kind, Options};

/// How many more states than the first the second search may store.
const MORE_STATES: u64 = 1 << 20;

pub(crate) struct Dead {
    /// `transition`, `state`, `branch` or `communication`.
    pub kind: &'static str,
    /// For the last two, the start of its text.
    pub name: String,
    pub origin: Option<(String, u32)>,
    pub span: Span,
}

/// What is known never to have run.
pub(crate) struct DeadCode {
    pub list: Vec<Dead>,
    /// Whether all else is known to have run.
    pub is_whole: bool,
}

/// For each name of a group, whether one of that name has fired.
fn fired_names<'t>(table: &'t Table, fired: &[bool]) -> HashMap<&'t str, bool> {
    let mut names = HashMap::new();
    table
        .groups()
        .zip(fired)
        .for_each(|(group, &fired)| *names.entry(group.name()).or_default() |= fired);
    names
}

/// A table knows only its groups.
pub(crate) fn in_table(table: &Table, report: &Report) -> Option<DeadCode> {
    let mut names = fired_names(table, report.fired.as_ref()?);
    let contents = table.contents();
    let unfired = contents.groups.iter().filter(|group| names.remove(&*group.name) == Some(false));
    let dead = unfired.map(|group| {
        let origin = contents
            .files
            .get(group.place.file as usize)
            .cloned()
            .zip(Some(group.place.line).filter(|&line| line > 0));
        Dead { kind: "transition", name: group.name.clone(), origin, span: Span::NONE }
    });
    Some(DeadCode { list: dead.collect(), is_whole: false })
}

/// None if the search was incomplete, or if nothing is known without a second one that does not end.
pub(crate) fn in_source(
    mut source: Compilation,
    table: &Table,
    report: &Report,
    search: &checker::Options,
) -> Option<DeadCode> {
    let fired = fired_names(table, report.fired.as_ref()?);
    let Options { petri_guards, remove_color, restructure, reduce, .. } = source.options;
    let pieces = Pieces::of(&source.model);
    let mut has_run = vec![None; pieces.all.len()];
    if !(restructure || reduce) && source.options.passes.is_none() {
        settle_by_groups(&source.model, &pieces, &fired, &mut has_run);
    }
    for (own, piece) in pieces.all.iter().enumerate() {
        if piece.parent.is_some_and(|parent| has_run[parent] == Some(false)) {
            has_run[own] = Some(false);
        }
    }
    let (names, sources) = (source.model.names.clone(), source.sources.clone());
    let wanted: Vec<_> = has_run.iter().map(Option::is_none).collect();
    // These two know a transition by its shape, which a mark would change.
    let takes_marks = !(petri_guards || remove_color);
    if takes_marks && wanted.contains(&true) {
        // Only the explicit engine reads marks, and it may be far slower on this model.
        let most = if report.counts.is_some() { 0 } else { report.states };
        pieces.mark(&mut source.model, &wanted);
        let mut search = search.clone();
        search.max_states = search.max_states.min(most + MORE_STATES);
        let marked = run_marked(source, wanted.len(), &search).unwrap_or_default();
        has_run.iter_mut().zip(marked).for_each(|(own, marked)| _ = own.get_or_insert(marked));
    }
    if !has_run.is_empty() && has_run.iter().all(Option::is_none) {
        return if takes_marks { None } else { in_table(table, report) };
    }
    let is_dead = |piece: usize| has_run[piece] == Some(false);
    let mut list = Vec::new();
    for (own, piece) in pieces.all.iter().enumerate() {
        if is_dead(own) && !piece.parent.is_some_and(is_dead) {
            list.push(describe(piece, &names, &sources));
        }
    }
    list.sort_by_key(|dead| dead.span);
    // What runs once colours are summed need not run in the model.
    Some(DeadCode { list, is_whole: !has_run.contains(&None) && !remove_color })
}

fn describe(&Piece { kind, span, .. }: &Piece, names: &Names, sources: &SourceMap) -> Dead {
    let (kind, name) = match kind {
        PieceKind::Transition(name) => ("transition", names[name].into()),
        PieceKind::State(name) => ("state", names[name].into()),
        PieceKind::Branch | PieceKind::Arm { .. } => ("branch", excerpt(sources, span)),
        PieceKind::Communication => ("communication", excerpt(sources, span)),
    };
    let origin = sources.file(span).map(|file| file.origin(span));
    Dead { kind, name, origin: origin.map(|(file, line)| (file.into(), line)), span }
}

/// In a model that is a list of transitions, each has groups of its name, unless it can never fire.
fn settle_by_groups(
    model: &Model,
    pieces: &Pieces,
    fired: &HashMap<&str, bool>,
    has_run: &mut [Option<bool>],
) {
    let main = &model[model.main];
    if main.states.len() > 1 || main.network.is_some() {
        return;
    }
    let mut rules = HashMap::<_, Vec<_>>::new();
    for rule in model.first_rules(model[main.initial].action) {
        if let StmtKind::Rule(origin, _) = &model[rule] {
            rules.entry(&model[origin.name]).or_default().extend(pieces.of_stmt(rule));
        }
    }
    if fired.keys().all(|name| rules.contains_key(name)) {
        for (name, own) in rules {
            let has_fired = fired.get(name) == Some(&true);
            // Another copy may run within the step of another transition, as under `TRANSIENT`.
            if let [piece] = own[..]
                && (has_fired || pieces.all[piece].copies == 1)
            {
                has_run[piece] = Some(has_fired);
            }
        }
    }
}

/// For each of `count` pieces, whether a step sets its mark.
fn run_marked(
    mut source: Compilation,
    count: usize,
    search: &checker::Options,
) -> Option<Vec<bool>> {
    source.model.properties.clear();
    source.options = Options {
        keep_variables: true,
        restructure: false,
        reduce: false,
        passes: None,
        ..source.options.denying_nothing()
    };
    let (table, _) = source.table(Kind::Table, &mut ()).ok()?;
    let mut marks = vec![Vec::new(); count];
    for (position, slot) in table.slots().enumerate() {
        let digits = slot
            .name()
            .rsplit_once(MARK)
            .and_then(|name| name.1.split(|own: char| !own.is_ascii_digit()).next());
        if let Some(slots) = digits.and_then(|digits| marks.get_mut(digits.parse::<usize>().ok()?))
        {
            slots.push(position);
        }
    }
    checker::marks_set(&table, &marks, search).ok()
}

fn excerpt(sources: &SourceMap, span: Span) -> String {
    const LONGEST: usize = 48;
    let words = sources.file(span).map_or("", |file| file.slice(span)).split_whitespace();
    let mut text = words.take(LONGEST).collect::<Vec<_>>().join(" ");
    if text.len() > LONGEST {
        text.replace_range(text.floor_char_boundary(LONGEST).., "…");
    }
    text
}
