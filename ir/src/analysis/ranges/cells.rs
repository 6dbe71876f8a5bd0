//! An interval for each cell of an automaton's variables and locals.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;

use crate::analysis::valuation::Valuation;
use crate::{Automaton, Does, Expr, ExprKind, Interval, Model, Var};

/// A longer array has one interval for all its cells.
const LONGEST_TRACKED: usize = 256;

#[derive(Clone, Copy, Default)]
struct Extent {
    first: usize,
    tracked: usize,
    len: usize,
}

#[derive(Default)]
struct Layout {
    extents: SecondaryMap<Var, Extent>,
    owners: Vec<(Var, Interval)>,
}

#[derive(Clone)]
pub(super) struct Cells {
    layout: Arc<Layout>,
    pub current: Vec<Interval>,
}

impl Cells {
    /// The initial values of the variables. The parameters of named actions start with every value.
    pub fn initial(model: &Model, automaton: Automaton) -> Cells {
        let mut layout = Layout::default();
        let mut current = Vec::new();
        let mut add = |var: Var, start: &dyn Fn(Option<usize>) -> Interval| {
            let len = model.cell_count(var);
            let tracked = if len > LONGEST_TRACKED { 1 } else { len };
            if layout.extents[var].len == 0 {
                layout.extents[var] = Extent { first: current.len(), tracked, len };
                current.extend((0..tracked).map(|cell| start((tracked == len).then_some(cell))));
                layout.owners.resize(current.len(), (var, model.values(model[var].ty)));
            }
        };
        for var in model.stored(automaton) {
            let all = model[var].init.map_or(Interval::FULL, |init| model.range(init));
            add(var, &|cell| {
                cell.map_or(all, |cell| Interval::point(model.initial_cell(var, cell)))
            });
        }
        for &formal in model[automaton].actions.iter().flat_map(|&action| &model[action].parameters)
        {
            add(formal, &|_| model.values(model[formal].ty));
        }
        for body in model.bodies(automaton) {
            model.each_doing(body, Does::BIND, &mut |stmt| {
                model.each_target(stmt, |var| add(var, &|_| Interval::EMPTY))
            });
        }
        Cells { layout: Arc::new(layout), current }
    }

    /// The variable of a cell, and the values that its type allows.
    pub fn owner(&self, cell: usize) -> (Var, Interval) {
        self.layout.owners[cell]
    }

    /// Widens every cell to its type.
    pub fn forget(&mut self) {
        self.current = self.layout.owners.iter().map(|owner| owner.1).collect();
    }

    /// Where the cells `indices` of `var` are in [`Self::current`].
    pub fn positions(&self, var: Var, indices: Interval) -> Range<usize> {
        let Extent { first, tracked, len } = self.layout.extents[var];
        match indices.meet(Interval::new(0, len as i32 - 1)) {
            none if none.is_empty() => first..first,
            _ if tracked < len => first..first + 1,
            some => first + some.lo as usize..first + some.hi as usize + 1,
        }
    }

    /// The position of `place`, if it always names the same cell and has an interval of its own.
    #[inline]
    pub fn single(&self, model: &Model, place: Expr) -> Option<usize> {
        let index = match model[place] {
            ExprKind::Index(_, index) => usize::try_from(model.as_literal(index)?).ok()?,
            _ => 0,
        };
        let extent = self.layout.extents[model.root(place)?];
        (extent.tracked == extent.len && index < extent.len).then_some(extent.first + index)
    }

    pub fn of(&self, var: Var, indices: Interval) -> Interval {
        if self.layout.extents[var].len == 0 {
            return Interval::FULL;
        }
        self.current[self.positions(var, indices)]
            .iter()
            .fold(Interval::EMPTY, |all, &cell| all.hull(cell))
    }
}

impl Valuation for Cells {
    fn values(&self, model: &Model, place: Expr, indices: Interval) -> Interval {
        model.root(place).map_or(Interval::FULL, |var| self.of(var, indices))
    }
}
