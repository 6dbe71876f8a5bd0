//! Which arms of a `case` can match, and a value that none does.
//!
//! This is the usefulness algorithm of ML compilers (Maranget, "Warnings for pattern matching"), run
//! once for all arms, with integers split into the intervals that the patterns tell apart.

use std::collections::BTreeMap;

use crate::{
    Constructor, Interval, Model, Pattern, PatternKind, Type, TypeKind, deep, interp::Value,
};

pub(super) struct Coverage {
    pub reachable: Vec<bool>,
    /// A value that no arm surely matches, as NTIF writes it.
    pub missing: Option<String>,
}

/// The patterns take more steps to check than the budget allows.
pub(super) struct TooComplex;

const BUDGET: u64 = 5_000_000;

/// A type, and the values that a scalar or the cells of an array can have.
type Column = (Type, Interval);

#[derive(Clone)]
struct Row<'a> {
    arm: usize,
    guarded: bool,
    /// The first column last. `None` matches anything.
    cells: Vec<Option<&'a Pattern>>,
}

pub(super) fn coverage<'a>(
    model: &Model,
    subject: Column,
    arms: impl Iterator<Item = &'a Pattern>,
) -> Result<Coverage, TooComplex> {
    let row = |(arm, pattern): (usize, &'a Pattern)| Row {
        arm,
        guarded: !pattern.conditions().is_empty(),
        cells: vec![Some(pattern)],
    };
    let rows: Vec<_> = arms.enumerate().map(row).collect();
    let mut search = Search { model, reachable: vec![false; rows.len()], budget: BUDGET };
    let missing = search.missing(rows, vec![subject])?.and_then(|mut values| values.pop());
    Ok(Coverage { reachable: search.reachable, missing })
}

/// Values for the columns, the first column last.
type Witness = Result<Option<Vec<String>>, TooComplex>;

struct Search<'m> {
    model: &'m Model,
    reachable: Vec<bool>,
    budget: u64,
}

impl Search<'_> {
    fn missing(&mut self, mut rows: Vec<Row>, mut columns: Vec<Column>) -> Witness {
        let cost = (rows.len() as u64 + 1) * (columns.len() as u64 / 4 + 1);
        self.budget = self.budget.checked_sub(cost).ok_or(TooComplex)?;
        // Nothing gets past a row that surely matches.
        let is_catch_all = |row: &Row| {
            !row.guarded
                && row.cells.iter().zip(&columns).all(|(&c, &column)| self.covers(c, column))
        };
        match rows.iter().position(is_catch_all) {
            Some(0) => {
                self.reachable[rows[0].arm] = true;
                return Ok(None);
            }
            Some(last) => rows.truncate(last + 1),
            None => {}
        }
        let Some((ty, values)) = columns.pop() else {
            rows.iter().for_each(|row| self.reachable[row.arm] = true);
            return Ok(rows.iter().all(|row| row.guarded).then(Vec::new));
        };
        let heads: Vec<_> =
            rows.iter_mut().map(|row| row.cells.pop().flatten().map(Pattern::unguarded)).collect();
        deep(|| match self.model.shape(ty) {
            TypeKind::Data(datatype) => {
                self.split_constructors(&self.model[datatype].constructors, &heads, &rows, &columns)
            }
            TypeKind::Array(..) => {
                // A wildcard of a narrower type takes only some arrays.
                for (row, &head) in rows.iter_mut().zip(&heads) {
                    row.guarded |= !self.covers(head, (ty, values));
                }
                Ok(extend(self.missing(rows, columns)?, || {
                    format!("any {}", self.model.type_name(ty))
                }))
            }
            _ => self.split_scalars((ty, values), &heads, &rows, &columns),
        })
    }

    fn covers(&self, cell: Option<&Pattern>, (ty, values): Column) -> bool {
        let head = cell.map(Pattern::unguarded);
        match head.map(|pattern| &pattern.kind) {
            Some(PatternKind::Construct(..)) => false,
            _ if self.has_no_cells(ty) => true,
            _ => {
                !self.model.is_scalar(self.model.cell_type(ty)) || self.matched(head).covers(values)
            }
        }
    }

    fn has_no_cells(&self, ty: Type) -> bool {
        let inner = |&(_, element): &(Interval, Type)| self.model.as_array(element);
        std::iter::successors(self.model.as_array(ty), inner).any(|shape| shape.0.is_empty())
    }

    /// The scalars that a pattern matches.
    fn matched(&self, head: Option<&Pattern>) -> Interval {
        match head.map(|pattern| &pattern.kind) {
            Some(&PatternKind::Literal(value)) => self.model.range(value),
            Some(&PatternKind::Any(ty)) => self.model.values(ty),
            _ => Interval::FULL,
        }
    }

    fn split_scalars(
        &mut self,
        (ty, values): Column,
        heads: &[Option<&Pattern>],
        rows: &[Row],
        columns: &[Column],
    ) -> Witness {
        let matched: Vec<_> =
            heads.iter().map(|&head| self.matched(head).meet(values).wide()).collect();
        let present = matched.iter().copied().chain([values.wide()]).filter(|(lo, hi)| lo <= hi);
        let mut cuts: Vec<_> = present.flat_map(|(lo, hi)| [lo, hi + 1]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mut members = vec![Vec::new(); cuts.len().saturating_sub(1)];
        for (row, &(lo, hi)) in matched.iter().enumerate().filter(|(_, (lo, hi))| lo <= hi) {
            let pieces =
                cuts.partition_point(|&cut| cut < lo)..cuts.partition_point(|&cut| cut <= hi);
            self.budget = self.budget.checked_sub(pieces.len() as u64).ok_or(TooComplex)?;
            members[pieces].iter_mut().for_each(|piece| piece.push(row));
        }
        // A small value makes the clearest example.
        let mut pieces: Vec<_> =
            cuts.windows(2).map(|cut| 0.clamp(cut[0], cut[1] - 1)).zip(members).collect();
        pieces.sort_by_key(|piece| (piece.0 < 0, piece.0.abs()));
        let mut witness = None;
        for (example, members) in pieces {
            let rest = self.missing(
                members.into_iter().map(|row| rows[row].clone()).collect(),
                columns.to_vec(),
            )?;
            let shown = || {
                if self.model.is_bool(ty) {
                    (example == 1).to_string()
                } else {
                    example.to_string()
                }
            };
            witness = witness.or(extend(rest, shown));
        }
        Ok(witness)
    }

    fn split_constructors<'a>(
        &mut self,
        all: &[Constructor],
        heads: &[Option<&'a Pattern>],
        rows: &[Row<'a>],
        columns: &[Column],
    ) -> Witness {
        let model = self.model;
        let (mut named, mut wild) = (BTreeMap::<Constructor, Vec<usize>>::new(), Vec::new());
        for (row, head) in heads.iter().enumerate() {
            match head.map(|pattern| &pattern.kind) {
                Some(PatternKind::Construct(constructor, _)) => {
                    named.entry(*constructor).or_default().push(row)
                }
                _ => wild.push(row),
            }
        }
        // The constructors that no row names behave alike. Not looking inside them is what makes the
        // search end on a recursive type.
        let mut witness = None;
        if let Some(&absent) = all.iter().find(|constructor| !named.contains_key(constructor)) {
            let rest = self
                .missing(wild.iter().map(|&row| rows[row].clone()).collect(), columns.to_vec())?;
            let example = || {
                Value::Data(absent, model[absent].fields.iter().map(|&f| self.example(f)).collect())
                    .show(model)
            };
            witness = extend(rest, example);
        }
        for (constructor, mut members) in named {
            let fields = &model[constructor].fields;
            members.extend(&wild);
            members.sort_unstable();
            let opened = members.into_iter().map(|at| {
                let mut row = rows[at].clone();
                match heads[at].map(|pattern| &pattern.kind) {
                    Some(PatternKind::Construct(_, parts)) => {
                        row.cells.extend(parts.iter().rev().map(Some))
                    }
                    _ => row.cells.extend(fields.iter().map(|_| None)),
                }
                row
            });
            let inner = columns
                .iter()
                .copied()
                .chain(fields.iter().rev().map(|&ty| (ty, model.values(ty))));
            let found = self.missing(opened.collect(), inner.collect())?.map(|mut values| {
                let arguments: Vec<_> = values.drain(values.len() - fields.len()..).rev().collect();
                let name = &model[model[constructor].name];
                values.push(if fields.is_empty() {
                    name.into()
                } else {
                    format!("{name} ({})", arguments.join(", "))
                });
                values
            });
            witness = witness.or(found);
        }
        Ok(witness)
    }

    /// Some value of `ty`, without the cells of what may be a huge array.
    fn example(&self, ty: Type) -> Value {
        deep(|| match self.model.shape(ty) {
            TypeKind::Array(..) => Value::Array(Default::default()),
            TypeKind::Data(datatype) => match self.model[datatype].first {
                Some(first) => Value::Data(
                    first,
                    self.model[first].fields.iter().take(8).map(|&f| self.example(f)).collect(),
                ),
                None => Value::Int(0),
            },
            _ => Value::first(self.model, ty),
        })
    }
}

fn extend(witness: Option<Vec<String>>, value: impl FnOnce() -> String) -> Option<Vec<String>> {
    witness.map(|mut values| {
        values.push(value());
        values
    })
}
