//! Turns the groups of a table into relations, by running them on terms.
//!
//! A few paths become a command each. Where paths would multiply, as in a row of calls, those so far are summed, and
//! what follows is composed with that sum.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::levels::{Levels, slots_in};
use super::path::{Obstacle, Path, Reader, Value};
use super::relation::{IDENTITY, Kind, NEVER, Purpose, Relation, Relations};
use super::term::{self, FALSE, TRUE, Term};
use crate::format::{BinaryOp, Contents, ExprId, StmtId, StmtKind};
use crate::{Tuning, deep};

/// The relations of a table.
#[derive(Default)]
pub(super) struct Compiled {
    /// For each group, relations whose sum gives its successors.
    pub groups: Vec<Vec<Relation>>,
    /// Each has a result from the states where some path faults.
    pub faults: Vec<Relation>,
    /// Relations whose pairs of source and result are transitions. No two have one in common.
    pub transitions: Vec<Relation>,
}

/// The group needs the machine.
struct Opaque;

type Paths = Result<Vec<Path>, Opaque>;

struct Compiler<'a> {
    table: &'a Contents,
    levels: &'a Levels,
    relations: &'a mut Relations,
    straight: Vec<bool>,
    faults: Vec<Relation>,
    fuel: u64,
    tuning: &'static Tuning,
}

/// None if it `is_cancelled` on the way.
pub(super) fn compile(
    table: &Contents,
    levels: &Levels,
    relations: &mut Relations,
    tuning: &'static Tuning,
    is_cancelled: impl Fn() -> bool,
) -> Option<Compiled> {
    let mut compiler = Compiler {
        table,
        levels,
        relations,
        straight: table.straight_statements(),
        faults: Vec::new(),
        fuel: 0,
        tuning,
    };
    let (mut compiled, mut labelled) = (Compiled::default(), Vec::new());
    // The labels whose offers are not all constants, and the relations that have such a label.
    let (mut varying, mut with_labels) = (FxHashSet::default(), Vec::new());
    for (number, group) in table.groups.iter().enumerate() {
        if is_cancelled() {
            return None;
        }
        compiler.fuel = tuning.statements_per_group;
        let paths = compiler
            .test(group.guard, vec![Path::new()])
            .and_then(|[_, paths]| compiler.run(group.effect, paths));
        let faults = std::mem::take(&mut compiler.faults);
        let Ok(mut paths) = paths else {
            compiled.groups.push(vec![compiler.opaque(number, Purpose::Successors)]);
            compiled.faults.push(compiler.opaque(number, Purpose::Faults));
            with_labels.push(compiler.opaque(number, Purpose::Labels));
            varying.extend(
                labels_in(table, group.effect)
                    .map(|label| compiler.relations.terms.constant(label as i32 + 1)),
            );
            continue;
        };
        paths.retain(|path| !path.label.is_empty());
        varying.extend(
            paths
                .iter()
                .filter(|path| !compiler.are_constant(&path.label))
                .map(|path| path.label[0]),
        );
        let relations: Vec<_> = paths.iter().map(|path| compiler.finish(path, false)).collect();
        labelled.extend(paths.into_iter().zip(relations.iter().copied()));
        compiled.groups.push(relations);
        compiled.faults.extend(faults);
    }
    let mut by_label = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
    for (path, relation) in labelled {
        match varying.contains(&path.label[0]) {
            true => with_labels.push(compiler.finish(&path, true)),
            false => by_label.entry(path.label).or_default().push(relation),
        }
    }
    compiled.transitions = by_label
        .into_values()
        .chain([with_labels])
        .map(|alike| compiler.relations.sum(alike))
        .collect();
    Some(compiled)
}

fn labels_in(table: &Contents, root: StmtId) -> impl Iterator<Item = u32> {
    let (mut pending, mut seen) = (vec![root], FxHashSet::default());
    while let Some(stmt) = pending.pop() {
        if seen.insert(stmt) {
            table.each_child(&table.stmts[stmt as usize].kind, |child| pending.push(child));
        }
    }
    seen.into_iter().filter_map(|stmt| {
        if let StmtKind::Label(label, _) = table.stmts[stmt as usize].kind {
            Some(label)
        } else {
            None
        }
    })
}

/// What a path holds besides the state: its scratch cells that are not 0, and its label.
type Memory = (Vec<(u32, Term)>, Vec<Term>);

impl Compiler<'_> {
    fn opaque(&mut self, number: usize, purpose: Purpose) -> Relation {
        let group = &self.table.groups[number];
        let mut levels: Vec<_> = slots_in(&group.reads)
            .chain(slots_in(&group.may_writes))
            .filter_map(|slot| self.levels.of(slot))
            .collect();
        levels.sort_unstable();
        levels.dedup();
        let reads =
            levels.iter().map(|&level| self.relations.terms.add(term::Kind::Var(level))).collect();
        let reads = self.relations.terms.add(term::Kind::Tuple(reads));
        self.relations.add(
            Kind::Opaque(number as u32, reads, purpose),
            levels.last().map_or(self.levels.labels, |&top| top),
        )
    }

    fn are_constant(&self, terms: &[Term]) -> bool {
        terms.iter().all(|&term| self.relations.terms.top(term) == 0)
    }

    /// The command of what `path` has done since its prefix.
    fn command(&mut self, path: &Path, with_label: bool) -> Relation {
        let writes =
            path.cells.iter().filter_map(|&(cell, value)| Some((self.levels.of(cell)?, value)));
        let label = (1..).zip(path.label.iter().copied()).filter(|_| with_label);
        self.relations.command(path.guard, writes.chain(label).collect())
    }

    fn finish(&mut self, path: &Path, with_label: bool) -> Relation {
        let last = self.command(path, with_label);
        self.relations.sequence([path.prefix, last])
    }

    /// None if some of it depends on the state, and so cannot outlast a change of that.
    fn memory(&self, path: &Path) -> Option<Memory> {
        let scratch: Vec<_> = path
            .cells
            .iter()
            .copied()
            .filter(|&(cell, value)| self.levels.of(cell).is_none() && value != FALSE)
            .collect();
        (self.are_constant(&path.label) && scratch.iter().all(|own| self.are_constant(&[own.1])))
            .then(|| (scratch, path.label.clone()))
    }

    fn resumed(prefix: Relation, (cells, label): Memory) -> Path {
        let mut path = Path::new();
        (path.prefix, path.cells, path.label) = (prefix, cells, label);
        path
    }

    /// Makes one path of those that differ only in what they do to the state.
    fn merge(&mut self, paths: Vec<Path>) -> Vec<Path> {
        let (mut alike, mut merged) =
            (IndexMap::<Memory, Vec<Path>, FxBuildHasher>::default(), Vec::new());
        for path in paths {
            match self.memory(&path) {
                Some(memory) => alike.entry(memory).or_default().push(path),
                None => merged.push(path),
            }
        }
        for (memory, mut paths) in alike {
            match paths.len() {
                1 => merged.append(&mut paths),
                _ => merged.push(Self::resumed(self.sum(paths), memory)),
            }
        }
        merged
    }

    fn sum(&mut self, mut paths: Vec<Path>) -> Relation {
        paths.sort_by_key(|path| path.prefix);
        let after_one_prefix = |alike: &[Path]| {
            let commands: Vec<_> = alike.iter().map(|path| self.command(path, false)).collect();
            let last = self.relations.sum(commands);
            self.relations.sequence([alike[0].prefix, last])
        };
        let parts: Vec<_> =
            paths.chunk_by(|one, other| one.prefix == other.prefix).map(after_one_prefix).collect();
        self.relations.sum(parts)
    }

    fn spend(&mut self, fuel: usize) -> Result<(), Opaque> {
        self.fuel = self.fuel.checked_sub(fuel as u64).ok_or(Opaque)?;
        Ok(())
    }

    /// Gives the parts of `paths` where `read` is defined, each with its result. The other parts fault.
    fn evaluate<T>(
        &mut self,
        mut paths: Vec<Path>,
        read: impl Fn(&mut Reader) -> Result<(T, Term), Obstacle>,
    ) -> Result<Vec<(Path, T)>, Opaque> {
        let mut results = Vec::with_capacity(paths.len());
        while let Some(path) = paths.pop() {
            self.spend(1 + path.cells.len() / 16)?;
            let terms = &mut self.relations.terms;
            match read(&mut Reader {
                table: self.table,
                levels: self.levels,
                terms,
                path: &path,
                done: FxHashMap::default(),
                most_cases: self.tuning.most_cases,
            }) {
                Err(Obstacle::Opaque) => return Err(Opaque),
                Err(Obstacle::Index(index, len)) => paths.extend(path.split(index, len, terms)),
                Ok((result, FALSE)) => results.push((path, result)),
                Ok((result, undefined)) => {
                    let (faulting, defined) =
                        (terms.and([path.guard, undefined]), terms.not(undefined));
                    let test = self.relations.command(faulting, Vec::new());
                    self.faults.push(self.relations.sequence([path.prefix, test]));
                    results.extend(
                        path.given(defined, &mut self.relations.terms).map(|path| (path, result)),
                    );
                }
            }
        }
        Ok(results)
    }

    /// The parts of `paths` where `condition` is false, and those where it is true.
    fn test(&mut self, condition: ExprId, paths: Vec<Path>) -> Result<[Vec<Path>; 2], Opaque> {
        let mut parts = [Vec::new(), Vec::new()];
        for (path, truth) in self.evaluate(paths, |reader| reader.condition(condition))? {
            if let FALSE | TRUE = truth {
                parts[truth as usize].push(path);
                continue;
            }
            let terms = &mut self.relations.terms;
            parts[0].extend(path.clone().given(terms.not(truth), terms));
            parts[1].extend(path.given(truth, terms));
        }
        Ok(parts)
    }

    fn values(
        &mut self,
        exprs: &[ExprId],
        paths: Vec<Path>,
    ) -> Result<Vec<(Path, Vec<Term>)>, Opaque> {
        self.evaluate(paths, |reader| {
            let (values, undefined): (_, Vec<_>) = exprs
                .iter()
                .map(|&expr| reader.value(expr))
                .collect::<Result<Vec<Value>, _>>()?
                .into_iter()
                .unzip();
            Ok((values, reader.terms.or(undefined)))
        })
    }

    fn run(&mut self, stmt: StmtId, mut paths: Vec<Path>) -> Paths {
        let (table, kind) = (self.table, &self.table.stmts[stmt as usize].kind);
        if paths.is_empty() {
            return Ok(paths);
        }
        self.spend(1)?;
        let branches = matches!(kind, StmtKind::If(..))
            || !self.straight[stmt as usize]
                && !matches!(kind, StmtKind::Sequence(_) | StmtKind::Call(_));
        if branches && paths.len() > self.tuning.few_paths {
            paths = self.merge(paths);
        }
        deep(|| match *kind {
            StmtKind::Test(condition) => self.test(condition, paths).map(|[_, holds]| holds),
            StmtKind::Store(cell, value) => self.store(paths, |reader| {
                reader.value(value).map(|(value, undefined)| (vec![(cell, value)], undefined))
            }),
            StmtKind::StoreCell(first, len, index, value) => {
                self.store(paths, |reader| cell_writes(reader, first, len, index, value))
            }
            StmtKind::Label(label, ref offers) => {
                let label = self.relations.terms.constant(label as i32 + 1);
                let labelled = |(mut path, offers): (Path, Vec<Term>)| {
                    path.label = [vec![label], offers].concat();
                    path
                };
                Ok(self.values(offers, paths)?.into_iter().map(labelled).collect())
            }
            StmtKind::Note(_) => Ok(paths),
            StmtKind::Probe(_) => Ok(Vec::new()),
            StmtKind::Sequence(ref steps) => {
                steps.iter().try_fold(paths, |paths, &step| self.run(step, paths))
            }
            StmtKind::Call(callee) => self.run(table.callees[callee as usize].body, paths),
            StmtKind::Choice(ref all) => Ok(all
                .iter()
                .map(|&one| self.run(one, paths.clone()))
                .collect::<Result<Vec<_>, _>>()?
                .concat()),
            StmtKind::If(condition, then, otherwise) => {
                let [fails, holds] = self.test(condition, paths)?;
                Ok([self.run(then, holds)?, self.run(otherwise, fails)?].concat())
            }
            StmtKind::Choose(cell, lo, hi, body) => self.choose(cell, [lo, hi], body, paths),
            StmtKind::While(condition, body) => self.repeat(Some(condition), body, paths),
            StmtKind::Repeat(body) => self.repeat(None, body, paths),
            StmtKind::Fixpoint(_) | StmtKind::AcyclicWhile(..) => Err(Opaque),
        })
    }

    fn store(
        &mut self,
        paths: Vec<Path>,
        writes: impl Fn(&mut Reader) -> Result<(Vec<(u32, Term)>, Term), Obstacle>,
    ) -> Paths {
        let written = |(mut path, writes): (Path, Vec<(u32, Term)>)| {
            writes.into_iter().for_each(|(cell, value)| path.write(cell, Some(value)));
            path
        };
        Ok(self.evaluate(paths, writes)?.into_iter().map(written).collect())
    }

    fn choose(&mut self, cell: u32, bounds: [ExprId; 2], body: StmtId, paths: Vec<Path>) -> Paths {
        let mut results = Vec::new();
        for (path, bounds) in self.values(&bounds, paths)? {
            let bounds =
                self.relations.terms.value(bounds[0]).zip(self.relations.terms.value(bounds[1]));
            let (lo, hi) = bounds
                .filter(|(lo, hi)| hi < lo || hi.abs_diff(*lo) < self.tuning.widest_choice)
                .ok_or(Opaque)?;
            let before = path.written(cell);
            for value in lo..=hi {
                let mut own = path.clone();
                own.write(cell, Some(self.relations.terms.constant(value)));
                for mut result in self.run(body, vec![own])? {
                    if result.prefix != path.prefix && !self.are_constant(before.as_slice()) {
                        return Err(Opaque);
                    }
                    result.write(cell, before);
                    results.push(result);
                }
            }
        }
        Ok(results)
    }

    /// A `while`, or without a condition any number of rounds. A round must leave all but the state as it was.
    fn repeat(&mut self, condition: Option<ExprId>, body: StmtId, paths: Vec<Path>) -> Paths {
        let mut results = Vec::new();
        for path in paths {
            let (memory, outer_faults) =
                (self.memory(&path).ok_or(Opaque)?, std::mem::take(&mut self.faults));
            let start = vec![Self::resumed(IDENTITY, memory.clone())];
            let [exits, entries] = match condition {
                Some(condition) => self.test(condition, start)?,
                None => [start.clone(), start],
            };
            let rounds = self.run(body, entries)?;
            if !rounds.iter().all(|round| self.memory(round).as_ref() == Some(&memory)) {
                return Err(Opaque);
            }
            let round = self.sum(rounds);
            let parts = [self.finish(&path, false), self.relations.star(round)];
            let prefix = self.relations.sequence(parts);
            let faults = std::mem::replace(&mut self.faults, outer_faults);
            let fault = self.relations.sum(faults);
            self.faults.extend(
                Some(self.relations.sequence([prefix, fault])).filter(|&fault| fault != NEVER),
            );
            results.extend(exits.into_iter().map(|mut exit| {
                exit.prefix = prefix;
                exit
            }));
        }
        Ok(results)
    }
}

/// The writes of `array[index] = value`. Unless the index is known, each cell gets the value or its own.
fn cell_writes(
    reader: &mut Reader,
    first: u32,
    len: u32,
    index: ExprId,
    value: ExprId,
) -> Result<(Vec<(u32, Term)>, Term), Obstacle> {
    let (index, value) = (reader.index(index, len)?, reader.value(value)?);
    let undefined = reader.terms.or([index.1, value.1]);
    let cells = match reader.terms.value(index.0) {
        _ if undefined == TRUE => 0..0,
        Some(cell) => cell as u32..cell as u32 + 1,
        None => 0..len,
    };
    let write = |cell: u32| {
        let (is_hit, old) =
            (reader.terms.compare(BinaryOp::Eq, index.0, cell as i32), reader.load(first + cell));
        (first + cell, reader.terms.pick(is_hit, vec![old, value.0]))
    };
    Ok((cells.map(write).collect(), undefined))
}
