//! Decides which automata take part in each path, and gives up the counters that cannot become automata.
//!
//! One automaton, the *runner*, does all the work of a path. The others that it moves or tests are its
//! *partners*: they only communicate and jump.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::super::counters::{ControlFlow, Move, cell_of, only_cell};
use super::super::paths::Path;
use super::communicates;
use crate::analysis::access::{Footprint, Footprints};
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

/// A path, with its counters taken out.
pub(super) struct Part {
    /// None if it uses no counter.
    pub runner: Option<usize>,
    /// The path up to its communication, and the steps after that.
    pub before: Path,
    pub communication: Stmt,
    pub after: Vec<Stmt>,
}

/// The most times that counters are given up and all is tried again.
const MOST_ROUNDS: usize = 32;

/// The counters that can be automata, with a [`Part`] for each path, unless there is none.
pub(super) fn assign(model: &mut Model, mut flow: ControlFlow) -> Option<(ControlFlow, Vec<Part>)> {
    for _ in 0..MOST_ROUNDS {
        if flow.counters.is_empty() {
            return None;
        }
        let mut extractor = Extractor::new(model, &flow);
        let parts: Vec<_> =
            (0..flow.paths.len()).map(|path| extractor.part(model, path)).collect::<Option<_>>()?;
        let mut refused = extractor.refused;
        refuse_indexed_in_properties(model, &extractor.cells, &mut refused);
        if refused.is_empty() {
            refuse_ambiguous_labels(model, &flow, &parts, &mut refused);
        }
        if refused.is_empty() {
            return Some((flow, parts));
        }
        let kept: Vec<_> =
            (0..flow.counters.len()).filter(|counter| !refused.contains(counter)).collect();
        flow = flow.keeping(model, &kept, communicates);
    }
    None
}

/// For each variable, its cells that are counters.
type Cells = FxHashMap<Var, Vec<(i32, usize)>>;

struct Extractor<'f> {
    flow: &'f ControlFlow,
    numbers: FxHashMap<Expr, usize>,
    cells: Cells,
    footprints: Footprints,
    refused: FxHashSet<usize>,
}

fn counters_in<'c>(cells: &'c Cells, footprint: &'c Footprint) -> impl Iterator<Item = usize> + 'c {
    footprint.reads.iter().flat_map(|read| {
        let own = cells.get(&read.var).map_or(&[][..], Vec::as_slice);
        let from = own.partition_point(|cell| cell.0 < read.cells.lo);
        own[from..].iter().take_while(|cell| cell.0 <= read.cells.hi).map(|cell| cell.1)
    })
}

impl<'f> Extractor<'f> {
    fn new(model: &Model, flow: &'f ControlFlow) -> Self {
        let mut cells = Cells::default();
        for (number, counter) in flow.counters.iter().enumerate() {
            cell_of(model, counter.place)
                .into_iter()
                .for_each(|(var, cell)| cells.entry(var).or_default().push((cell, number)));
        }
        cells.values_mut().for_each(|own| own.sort_unstable());
        let numbers = flow.counters.iter().map(|counter| counter.place).zip(0..).collect();
        Extractor {
            flow,
            numbers,
            cells,
            footprints: Footprints::default(),
            refused: FxHashSet::default(),
        }
    }

    /// The steps of a path without the tests and the writes that its moves stand for. Where a counter is read
    /// in another way, its value takes its place if that is known.
    fn steps(&mut self, model: &mut Model, path: usize) -> Vec<Stmt> {
        let flow = self.flow;
        let mut known = FxHashMap::default();
        for own in &flow.moves[path] {
            let place = flow.counters[own.counter].place;
            self.refused
                .extend((own.sources.is_some() && own.tested_from > 0).then_some(own.counter));
            if let Some(&[only]) = own.sources.as_deref() {
                known.insert(place, model.literal(model.type_of(place), only));
            }
        }
        let (mut steps, mut written, mut has_faulted) = (Vec::new(), FxHashSet::default(), false);
        for &step in &flow.paths[path].steps {
            let mut rest = match model[step] {
                StmtKind::Assign(place, value) if self.numbers.contains_key(&place) => {
                    known.insert(place, value);
                    written.insert(place);
                    continue;
                }
                StmtKind::Guard(condition) if !has_faulted => {
                    let mut tests = model.conjuncts(&condition).to_vec();
                    tests.retain(|&test| {
                        let place = only_cell(model, test).filter(|place| !written.contains(place));
                        let counter = place.and_then(|place| self.numbers.get(&place));
                        counter.is_none_or(|&counter| {
                            flow.counters[counter].satisfying(model, test).is_none()
                        })
                    });
                    let condition = model.and(tests);
                    model.guard(condition, model.span(step))
                }
                _ => step,
            };
            has_faulted |= model.does(step, Does::FAULT);
            if model.stmt_reads(rest, Reads::STATE) || model.does(rest, Does::CALL) {
                let mut footprint = self.footprints.of(model, rest);
                if counters_in(&self.cells, &footprint).next().is_some() {
                    rest = Substitution::<true>::new(model, known.clone()).stmt(model, rest);
                    footprint = self.footprints.of(model, rest);
                }
                self.refused.extend(counters_in(&self.cells, &footprint));
            }
            steps.extend((!model.is_null(rest)).then_some(rest));
        }
        steps
    }

    /// Gives nothing if the path is too tangled for NTIF's rule that nothing blocks after a communication.
    fn part(&mut self, model: &mut Model, path: usize) -> Option<Part> {
        let (source, moves) = (&self.flow.paths[path], &self.flow.moves[path]);
        let mut steps = self.steps(model, path);
        let mut at = steps.iter().position(|&step| model.does(step, Does::COMMUNICATE));
        // A path that cannot end never gets as far as its communication.
        if steps.iter().any(|&step| !model.does(step, Does::FINISH)) && at.is_none() {
            at = Some(steps.len());
            steps.push(model.stmt(StmtKind::Communicate(Gate::TAU, [].into()), Span::NONE));
        }
        let mut at = at?;
        let communication = steps.remove(at);
        if !communicates(model, communication)
            || steps.iter().any(|&step| {
                model.does(step, Does::COMMUNICATE) || calls_communication(model, step)
            })
        {
            return None;
        }
        let is_movable = !model.stmt_reads(communication, Reads::STATE)
            && !model.does(communication, Does::FAULT);
        let can_block = |step: &Stmt| model.does(*step, Does::BLOCK | Does::CALL | Does::LOOP);
        let last_blocking = steps.iter().rposition(can_block).map_or(0, |last| last + 1);
        let faults_before =
            |end: usize| steps[..end].iter().any(|&step| model.does(step, Does::FAULT));
        if at < last_blocking {
            at = is_movable.then_some(steps.len())?;
        }
        // What comes before a rendezvous runs whether or not the partners are ready, so it must not fault.
        if moves.len() > 1 && is_movable && faults_before(at) && !faults_before(last_blocking) {
            at = last_blocking;
        }
        let is_own = |own: &&Move| own.sources.is_some() && own.target.is_some();
        let runner = moves.iter().filter(is_own).min_by_key(|own| own.counter).or(moves.first());
        if faults_before(at) {
            self.refused
                .extend(moves.iter().filter(|&own| Some(own) != runner).map(|own| own.counter));
        }
        let after = steps.split_off(at);
        let before = Path { steps, ..source.clone() };
        Some(Part { runner: runner.map(|own| own.counter), before, communication, after })
    }
}

fn calls_communication(model: &Model, step: Stmt) -> bool {
    let (mut pending, mut seen) = (vec![step], FxHashSet::default());
    while let Some(next) = pending.pop().filter(|_| model.does(step, Does::CALL)) {
        if next != step && model.does(next, Does::COMMUNICATE) {
            return true;
        }
        model.each_call(next, |call, _| {
            pending.extend(seen.insert(call.action).then(|| model[call.action].body))
        });
    }
    false
}

/// A property can ask for the state of an automaton, but not for that of one that an index picks.
fn refuse_indexed_in_properties(model: &Model, cells: &Cells, refused: &mut FxHashSet<usize>) {
    let mut footprint = Footprint::default();
    for atom in model.properties.iter().flat_map(|property| property.formula.atoms()) {
        model.each_subexpr(atom, Reads::STATE, |expr| {
            if model.index_of(expr).is_some() && !model.is_fixed(expr) {
                footprint.read(model, expr);
            }
        });
    }
    refused.extend(counters_in(cells, &footprint));
}

/// The values that `communication` sends, if they are literals.
pub(super) fn literal_offers(model: &Model, communication: Stmt) -> Option<Vec<Expr>> {
    let mut values = Vec::new();
    model[communication].each_value(|value| values.push(value));
    values.iter().all(|&value| model.as_literal(value).is_some()).then_some(values)
}

pub(super) fn gate_of(model: &Model, communication: Stmt) -> Gate {
    if let StmtKind::Communicate(gate, _) = model[communication] { gate } else { Gate::TAU }
}

/// A network has one gate for a label, with one number of partners, and only the offers tell its rendezvous
/// apart. Where that would let the wrong automata meet, the least likely counter is given up.
fn refuse_ambiguous_labels(
    model: &Model,
    flow: &ControlFlow,
    parts: &[Part],
    refused: &mut FxHashSet<usize>,
) {
    let mut labels = IndexMap::<Name, Vec<usize>, FxBuildHasher>::default();
    for (path, part) in parts.iter().enumerate() {
        let gate = gate_of(model, part.communication);
        if gate != Gate::TAU {
            labels.entry(model[gate].name).or_default().push(path);
        }
    }
    let partners = |path: usize| {
        flow.moves[path].iter().filter(move |own| Some(own.counter) != parts[path].runner)
    };
    let are_alike = |one: usize, other: usize| {
        parts[one].runner == parts[other].runner && partners(one).eq(partners(other))
    };
    for paths in labels.values().filter(|paths| {
        paths.len() > 1 && paths.iter().any(|&path| partners(path).next().is_some())
    }) {
        let mut by_offers = FxHashMap::default();
        let is_told_apart = |&path: &usize| {
            partners(path).count() == partners(paths[0]).count()
                && literal_offers(model, parts[path].communication)
                    .is_some_and(|offers| are_alike(path, *by_offers.entry(offers).or_insert(path)))
        };
        if !paths.iter().all(|&path| are_alike(path, paths[0])) && !paths.iter().all(is_told_apart)
        {
            let meetings =
                paths.iter().map(|&path| &flow.moves[path]).filter(|moves| moves.len() > 1);
            refused.extend(meetings.filter_map(|moves| moves.iter().map(|own| own.counter).max()));
        }
    }
}
