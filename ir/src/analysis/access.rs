//! Which cells of the state a statement may read and write.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::{Action, Does, Expr, ExprKind, Interval, Model, Reads, Stmt, StmtKind, Var, deep};

/// Some cells of a variable. A scalar has the one cell 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub var: Var,
    pub cells: Interval,
}

impl Access {
    /// The cells that `place` may name.
    pub fn of(model: &Model, place: Expr) -> Option<Access> {
        let var = model.root(place)?;
        let all = model.as_array(model[var].ty).map_or(Interval::point(0), |shape| shape.0);
        let cells = match model[place] {
            ExprKind::Index(array, index) if model[array].is_var() => all.meet(model.range(index)),
            _ => all,
        };
        Some(Access { var, cells })
    }

    pub fn overlaps(self, other: Access) -> bool {
        self.var == other.var && !self.cells.meet(other.cells).is_empty()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Footprint {
    pub reads: Vec<Access>,
    pub writes: Vec<Access>,
}

impl Footprint {
    /// Adds what evaluating `expr` reads.
    pub fn read(&mut self, model: &Model, expr: Expr) {
        if model.info(expr).size > 256 {
            return self.read_shared(model, expr);
        }
        match model[expr] {
            _ if !model.reads(expr, Reads::STATE) => {}
            ExprKind::Var(_) => self.reads.extend(Access::of(model, expr)),
            ExprKind::Index(array, index) if model[array].is_var() => {
                self.reads.extend(Access::of(model, expr));
                self.read(model, index);
            }
            ref kind => kind.each_operand(|operand| self.read(model, operand)),
        }
    }

    /// Like [`Self::read`] on an encoded expression, visiting what is shared once.
    fn read_shared(&mut self, model: &Model, expr: Expr) {
        let whole_arrays = model.reads(expr, Reads::STRUCTURE);
        model.each_subexpr(expr, Reads::STATE, |inner| {
            let is_place = matches!(model[inner], ExprKind::Var(_) | ExprKind::Index(..));
            if is_place && (whole_arrays || model.as_array(model.type_of(inner)).is_none()) {
                self.reads.extend(Access::of(model, inner));
            }
        });
    }

    /// Adds a write to `place`, and what its indices read.
    pub fn write(&mut self, model: &Model, mut place: Expr) {
        self.writes.extend(Access::of(model, place));
        while let ExprKind::Index(array, index) = model[place] {
            self.read(model, index);
            place = array;
        }
    }

    /// Whether running the two in either order could give different results.
    pub fn conflicts(&self, other: &Footprint) -> bool {
        let clash = |some: &[Access], others: &[Access]| {
            some.iter().any(|&one| others.iter().any(|&another| one.overlaps(another)))
        };
        clash(&self.writes, &other.reads)
            || clash(&self.reads, &other.writes)
            || clash(&self.writes, &other.writes)
    }

    /// Sorts the accesses and merges those that touch.
    pub fn normalize(&mut self) {
        for accesses in [&mut self.reads, &mut self.writes] {
            accesses.retain(|access| !access.cells.is_empty());
            accesses.sort_unstable_by_key(|access| (access.var, access.cells.lo));
            accesses.dedup_by(|next, kept| {
                let touches =
                    next.var == kept.var && next.cells.lo <= kept.cells.hi.saturating_add(1);
                if touches {
                    kept.cells = kept.cells.hull(next.cells);
                }
                touches
            });
        }
    }
}

/// Footprints of statements, through the actions that they call.
#[derive(Default)]
pub struct Footprints {
    actions: FxHashMap<Action, Rc<Footprint>>,
    looping: FxHashMap<Action, bool>,
}

impl Footprints {
    pub fn of(&mut self, model: &Model, stmt: Stmt) -> Footprint {
        let mut footprint = Footprint::default();
        model.each_stmt(stmt, &mut |inner| {
            let kind = &model[inner];
            kind.each_value(|value| footprint.read(model, value));
            kind.each_place(|place| footprint.write(model, place));
            match kind {
                StmtKind::Assign(..) | StmtKind::AssignAll(_) => {}
                StmtKind::Call(call) => {
                    let callee = self.of_action(model, call.action);
                    footprint.reads.extend(&callee.reads);
                    footprint.writes.extend(&callee.writes);
                }
                _ => model.each_target(inner, |var| {
                    let cells =
                        model.as_array(model[var].ty).map_or(Interval::point(0), |shape| shape.0);
                    footprint
                        .writes
                        .extend((!model[var].is_local()).then_some(Access { var, cells }));
                }),
            }
        });
        footprint.normalize();
        footprint
    }

    /// Whether `stmt`, or an action that it calls, has a loop.
    pub fn may_loop(&mut self, model: &Model, stmt: Stmt) -> bool {
        let mut found = model.does(stmt, Does::LOOP);
        model.each_call(stmt, |call, _| {
            let known = self.looping.get(&call.action).copied();
            let loops =
                known.unwrap_or_else(|| deep(|| self.may_loop(model, model[call.action].body)));
            found |= *self.looping.entry(call.action).or_insert(loops);
        });
        found
    }

    fn of_action(&mut self, model: &Model, action: Action) -> Rc<Footprint> {
        if let Some(known) = self.actions.get(&action) {
            return known.clone();
        }
        let footprint = Rc::new(deep(|| self.of(model, model[action].body)));
        self.actions.insert(action, footprint.clone());
        footprint
    }
}
