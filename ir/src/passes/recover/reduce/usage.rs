//! Which paths read each cell before they write it, and which write it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::super::counters::cell_of;
use super::super::paths::Path;
use crate::analysis::access::{Access, Footprint, Footprints};
use crate::*;

/// The cells of a longer array are always taken to be live.
const MOST_CELLS: usize = 1024;

#[derive(Default)]
pub(super) struct Usage {
    /// The paths that can see its value from before them, each with the first step that can.
    pub readers: Vec<(usize, usize)>,
    /// The paths that may write it, and those that surely do. Both are in order.
    pub writers: Vec<usize>,
    pub killers: Vec<usize>,
    pub is_observed: bool,
}

pub(super) struct Usages {
    pub cells: Vec<((Var, i32), Usage)>,
    /// The position of the first cell of each variable that is followed.
    first: SecondaryMap<Var, Option<usize>>,
    footprints: Footprints,
}

/// What `step` may read. A loop compares whole states, and so reads what it writes too.
pub(super) fn reads(model: &Model, step: Stmt, footprints: &mut Footprints) -> Vec<Access> {
    let Footprint { mut reads, writes } = footprints.of(model, step);
    if footprints.may_loop(model, step) {
        reads.extend(writes);
    }
    reads
}

impl Usages {
    pub fn of(model: &Model, paths: &[Path]) -> Usages {
        let mut usages = Usages {
            cells: Vec::new(),
            first: SecondaryMap::new(),
            footprints: Footprints::default(),
        };
        for var in model
            .stored(model.main)
            .filter(|&var| model[var].role != Role::Scratch && model.cell_count(var) <= MOST_CELLS)
        {
            usages.first[var] = Some(usages.cells.len());
            usages.cells.extend(
                (0..model.cell_count(var) as i32).map(|cell| ((var, cell), Usage::default())),
            );
        }
        let mut observed = Footprint::default();
        model
            .properties
            .iter()
            .flat_map(|property| property.formula.atoms())
            .for_each(|atom| observed.read(model, atom));
        for cell in
            observed.reads.into_iter().flat_map(|read| usages.positions(read)).collect::<Vec<_>>()
        {
            usages.cells[cell].1.is_observed = true;
        }
        for (number, path) in paths.iter().enumerate() {
            let mut killed = FxHashSet::default();
            for (position, &step) in path.steps.iter().enumerate() {
                usages.follow(model, step, (number, position), &mut killed);
            }
            killed.into_iter().for_each(|cell: usize| usages.cells[cell].1.killers.push(number));
        }
        usages
    }

    fn positions(&self, Access { var, cells }: Access) -> std::ops::Range<usize> {
        self.first[var]
            .filter(|_| !cells.is_empty())
            .map_or(0..0, |first| first + cells.lo as usize..first + cells.hi as usize + 1)
    }

    /// Notes what `stmt` does, at one step of one path, after the cells in `killed` have been written.
    fn follow(
        &mut self,
        model: &Model,
        stmt: Stmt,
        at: (usize, usize),
        killed: &mut FxHashSet<usize>,
    ) {
        let kind = &model[stmt];
        let mut own = Footprint::default();
        match kind {
            StmtKind::Call(_)
            | StmtKind::While(..)
            | StmtKind::For { .. }
            | StmtKind::Fixpoint(_) => {
                own = Footprint {
                    reads: reads(model, stmt, &mut self.footprints),
                    ..self.footprints.of(model, stmt)
                };
            }
            _ => {
                kind.each_value(|value| own.read(model, value));
                kind.each_place(|place| own.write(model, place));
            }
        }
        for cell in own
            .reads
            .into_iter()
            .flat_map(|read| self.positions(read))
            .filter(|cell| !killed.contains(cell))
            .collect::<Vec<_>>()
        {
            let readers = &mut self.cells[cell].1.readers;
            readers.extend(readers.last().is_none_or(|last| last.0 != at.0).then_some(at));
        }
        for cell in
            own.writes.into_iter().flat_map(|write| self.positions(write)).collect::<Vec<_>>()
        {
            let writers = &mut self.cells[cell].1.writers;
            writers.extend((writers.last() != Some(&at.0)).then_some(at.0));
        }
        match *kind {
            StmtKind::Assign(place, _) => {
                killed.extend(
                    cell_of(model, place)
                        .and_then(|(var, cell)| Some(self.first[var]? + cell as usize)),
                );
            }
            StmtKind::Seq(_) | StmtKind::Rule(..) | StmtKind::Choose(..) => {
                kind.each_child(|child| deep(|| self.follow(model, child, at, killed)))
            }
            StmtKind::If(..) | StmtKind::Select(_) => {
                let mut on_all: Option<FxHashSet<usize>> = None;
                kind.each_child(|child| {
                    let mut on_this = killed.clone();
                    deep(|| self.follow(model, child, at, &mut on_this));
                    if model.does(child, Does::FINISH) {
                        on_all = Some(
                            on_all
                                .take()
                                .map_or_else(|| on_this.clone(), |others| &others & &on_this),
                        );
                    }
                });
                killed.extend(on_all.into_iter().flatten());
            }
            _ => {}
        }
    }
}
