//! Replaces each array of counters by the sum of its cells.
//!
//! ```text
//! if a[0] >= 1 then a[0] := a[0] - 1; b[1] := b[1] + 1 else stop end
//! ```
//! becomes
//! ```text
//! if a >= 1 then a := a - 1; b := b + 1 else stop end
//! ```
//!
//! This pass changes the state space: the result can do all that the source can, and has more
//! behaviours. A test on a cell becomes a test on the sum where that follows from it, and is dropped
//! where it does not.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::access::Footprints;
use crate::arith::{BinaryOp, Cause};
use crate::passes::common::effects::Effects;
use crate::rewrite::Rewrite;
use crate::*;

pub static REMOVE_COLOR: Pass = Pass::new("remove-color", run)
    .needs(Form::ENCODED)
    .needs(Form::NO_PARAMETERS)
    .timing(Timing::Once);

fn run(model: &mut Model, context: &mut Context) -> Outcome {
    let kept = uncountable(model);
    let signed = may_go_negative(model);
    let mut pass = RemoveColor { sums: FxHashMap::default(), signed };
    for automaton in model.members.clone() {
        for (position, var) in model[automaton].variables.clone().into_iter().enumerate() {
            if model.as_array(model[var].ty).is_none() {
                continue;
            }
            if kept.contains(&var) || model.values(model[var].ty) != Interval::FULL {
                let message = format!("`{}` keeps its cells", &model[model[var].name]);
                let warning = Diagnostic::warning(Code::Approximation, model[var].span, message);
                context.diagnostics.push(
                    warning
                        .label("it is used in more than increments and guards")
                        .note("only arrays that are incremented and tested in guards are summed"),
                );
                continue;
            }
            let sum = model.add_var(model[var].name, Type::INT, Role::State, model[var].span);
            let total = (0..model.cell_count(var))
                .fold(0i32, |total, cell| total.wrapping_add(model.initial_cell(var, cell)));
            model.set_initial_cells(sum, &[total]);
            model[automaton].variables[position] = sum;
            pass.sums.insert(var, model.read(sum));
        }
    }
    for automaton in model.members.clone() {
        pass.automaton(model, automaton);
        let step = Effects::default().distinct(model, model.step(automaton));
        model.set_step(automaton, step);
        let mut watches = std::mem::take(&mut model[automaton].watches);
        watches.retain_mut(|watch| pass.rewatch(model, watch));
        model[automaton].watches = watches;
    }
    let (lost, kept) = std::mem::take(&mut model.properties)
        .into_iter()
        .partition(|p: &Property| p.formula.atoms().iter().any(|&atom| pass.is_in(model, atom)));
    model.properties = kept;
    for property in Vec::into_iter(lost) {
        let message = format!("the property `{}` is dropped", &model[property.name]);
        context.diagnostics.push(
            Diagnostic::warning(Code::Approximation, property.span, message)
                .label("it reads a cell of an array that is summed"),
        );
    }
    model.caveats.push(
        "Colour is removed: this model over-approximates its source, and has more behaviours.",
    );
    Ok(())
}

/// A step that adds a literal to a cell.
struct Count {
    place: Expr,
    amount: i32,
    /// Whether it faults where the cell would wrap, as a place of a net does.
    is_checked: bool,
}

impl Count {
    const VALUES: Interval = Interval { lo: 0, hi: i32::MAX };

    fn of(model: &Model, stmt: Stmt) -> Option<Count> {
        if let Some((place, amount)) = model.as_increment(stmt) {
            return Some(Count { place, amount, is_checked: false });
        }
        let StmtKind::Assign(place, value) = model[stmt] else { return None };
        let ExprKind::Within(sum, Count::VALUES, _) = model[value] else { return None };
        let (base, amount) = model.split_offset(sum);
        let is_gain = base == place && amount > 0 && !model.index_reads(place, Reads::STATE);
        is_gain.then_some(Count { place, amount, is_checked: true })
    }
}

/// The variables that something other than an increment or a guard uses, or that a fixpoint does.
fn uncountable(model: &Model) -> FxHashSet<Var> {
    let (mut vars, mut footprints) = (FxHashSet::default(), Footprints::default());
    for body in model.all_bodies() {
        model.each_stmt(body, &mut |stmt| match model[stmt] {
            StmtKind::Guard(_) => {}
            StmtKind::Assign(..) if Count::of(model, stmt).is_some() => {}
            StmtKind::Fixpoint(_) => {
                let footprint = footprints.of(model, stmt);
                vars.extend(
                    footprint.reads.iter().chain(&footprint.writes).map(|access| access.var),
                );
            }
            ref kind => kind
                .each_expr(|expr| model.each_var(expr, Reads::STATE, |var| _ = vars.insert(var))),
        });
    }
    vars
}

/// The variables of which a cell may be negative. The others start at 0 or more, and each step that
/// takes from a cell is covered by a test before it. Counters are taken not to overflow.
fn may_go_negative(model: &Model) -> FxHashSet<Var> {
    let stored = model.members.iter().flat_map(|&automaton| model.stored(automaton));
    let mut signed: FxHashSet<_> =
        stored.filter(|&var| model[var].init.is_none_or(|init| model.range(init).lo < 0)).collect();
    let mut pending: Vec<_> = model.all_bodies().collect();
    while let Some(stmt) = pending.pop() {
        let mut available = FxHashMap::<Expr, i64>::default();
        for &step in model.steps(&stmt) {
            if let StmtKind::Guard(condition) = &model[step] {
                for (place, least) in model
                    .conjuncts(condition)
                    .iter()
                    .filter_map(|&test| model.as_lower_bound(test).and_then(LowerBound::constant))
                {
                    available
                        .entry(place)
                        .and_modify(|known| *known = i64::max(*known, least.into()))
                        .or_insert(least.into());
                }
            } else if let Some(Count { place, amount, .. }) = Count::of(model, step) {
                let left = available.entry(place).or_default();
                *left += i64::from(amount);
                signed.extend(
                    model
                        .root(place)
                        .filter(|_| amount < 0 && (*left < 0 || !model.is_fixed(place))),
                );
            } else {
                available.retain(|_, _| !model.does(step, Does::WRITE | Does::CALL));
                model[step].each_child(|child| pending.push(child));
            }
        }
    }
    signed
}

struct RemoveColor {
    sums: FxHashMap<Var, Expr>,
    signed: FxHashSet<Var>,
}

impl RemoveColor {
    fn is_in(&self, model: &Model, expr: Expr) -> bool {
        let mut found = false;
        model.each_var(expr, Reads::STATE, |var| found |= self.sums.contains_key(&var));
        found
    }

    /// A condition on the sums that `test` implies.
    fn weakened(&self, model: &mut Model, test: Expr) -> Expr {
        let bound = model
            .as_lower_bound(test)
            .and_then(LowerBound::constant)
            .and_then(|(place, least)| Some((model.root(place)?, least)));
        match bound
            .filter(|(var, _)| !self.signed.contains(var))
            .and_then(|(var, least)| Some((*self.sums.get(&var)?, least)))
        {
            Some((sum, least)) => model.with_literal(BinaryOp::Ge, sum, least),
            None if self.is_in(model, test) => Expr::TRUE,
            None => test,
        }
    }

    /// Makes a watch show the sum that its array became. Returns false if it has nothing left to show.
    fn rewatch(&self, model: &Model, watch: &mut Watch) -> bool {
        if let Some(&sum) = watch.cells.first().and_then(|&cell| self.sums.get(&model.root(cell)?))
        {
            (watch.ty, watch.cells) = (Type::INT, vec![sum]);
        }
        !watch.cells.iter().any(|&cell| self.is_in(model, cell))
    }
}

impl Rewrite for RemoveColor {
    fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
        let span = model.span(stmt);
        if let StmtKind::Guard(condition) = model[stmt] {
            let tests: Vec<_> = model
                .conjuncts(&condition)
                .to_vec()
                .into_iter()
                .map(|test| self.weakened(model, test))
                .collect();
            let condition = model.and(tests);
            return model.guard(condition, span);
        }
        let Some(Count { place, amount, is_checked }) = Count::of(model, stmt) else {
            return self.walk(model, stmt);
        };
        let Some(var) = model.root(place).filter(|var| self.sums.contains_key(var)) else {
            return stmt;
        };
        let sum = self.sums[&var];
        let mut value = model.offset(sum, amount);
        // Another cell could make the sum negative, and the test would then block what the source can do.
        if is_checked && !self.signed.contains(&var) {
            value = model.within(value, Count::VALUES, Cause::Range);
        }
        model.assign(sum, value, span)
    }
}
