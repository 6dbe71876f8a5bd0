//! Symbolic unfolding (section 4 of the NTIF report): each path through a transition becomes one
//! guarded command.
//!
//! A command is a guard, or a choice of locals each of which is the new value of some variable; then
//! perhaps a communication; then one simultaneous assignment. It never faults. A transition with a
//! loop or too many paths goes through intermediate steps, which do not communicate, and a variable
//! `step` that is 0 between transitions.

mod execute;
mod path;

use rustc_hash::FxHashMap;

use self::execute::Executor;
use self::path::Path;
use super::defer::Defer;
use super::{Context, Outcome};
use crate::arith::BinaryOp;
use crate::rewrite::{Rewrite, Substitution};
use crate::*;

/// Unfolds the transitions that need neither intermediate steps nor open choices, and leaves the others.
pub(super) fn where_it_fits(model: &mut Model, context: &mut Context) -> Outcome {
    let (mut unfold, step) = (Unfold::new(context.limits), model.step(model.main));
    let mut sizes = analysis::size::InlinedSizes::default();
    for rule in model.alternatives(&step).to_vec() {
        let is_plain = sizes.of(model, rule) <= 1 << 16 && !model.stmt_reads(rule, Reads::FUNCTION);
        match is_plain.then(|| unfold.paths(model, rule, false)).flatten() {
            Some(paths) => unfold.emit(model, rule, paths, None)?,
            None => unfold.commands.push((rule, None)),
        }
    }
    let step = model.select(unfold.commands.into_iter().map(|command| command.0), model.span(step));
    model.set_step(model.main, step);
    super::prune::run(model, context)
}

pub(super) fn run(model: &mut Model, context: &mut Context) -> Outcome {
    super::inline::check_size(model, &context.limits)?;
    model.reports_faults = false;
    let (main, mut unfold) = (model.main, Unfold::new(context.limits));
    let (step, mut defer) = (model.step(main), Defer::default());
    for rule in model.alternatives(&step).to_vec() {
        if let Some(paths) = unfold.whole(model, rule) {
            unfold.emit(model, rule, paths, None)?;
            continue;
        }
        let inlined = super::inline::stmt(model, rule);
        let deferred = defer.rule(model, inlined);
        unfold.rule = deferred;
        unfold.connect(model, model.unnamed(deferred), 0, 0)?;
    }
    model[main].setup = unfold.initial_command(model)?;
    let commands = unfold.finish(model);
    let step = model.select(commands, model.span(step));
    model.set_step(main, step);
    model[main].actions.clear();
    model.map_properties(|model, atom| {
        if model.is_bool(model.type_of(atom)) {
            unfold.executor.total.is(model, atom, true)
        } else {
            atom
        }
    });
    remove_idle_scratch(model);
    Ok(())
}

/// Removes the scratch variables that lived only inside commands.
fn remove_idle_scratch(model: &mut Model) {
    let (main, footprint) =
        (model.main, analysis::access::Footprints::default().of(model, model.step(model.main)));
    let used: rustc_hash::FxHashSet<_> =
        footprint.reads.iter().chain(&footprint.writes).map(|access| access.var).collect();
    model[main].variables = model
        .stored(main)
        .filter(|var| model[*var].role != Role::Scratch || used.contains(var))
        .collect();
}

struct Unfold {
    limits: Limits,
    executor: Executor,
    /// Each command, with the values of `step` that it goes from and to if it is intermediate.
    commands: Vec<(Stmt, Option<(i32, i32)>)>,
    /// The transition that is being cut into steps.
    rule: Stmt,
    points: i32,
    /// The scratch variable that carries each local across steps.
    carriers: FxHashMap<Var, Var>,
}

impl Unfold {
    fn new(limits: Limits) -> Self {
        Unfold {
            limits,
            executor: Executor::new(limits.size),
            commands: Vec::new(),
            rule: Stmt::NULL,
            points: 0,
            carriers: FxHashMap::default(),
        }
    }

    fn allow(&mut self, model: &Model, stmt: Stmt) {
        self.executor.budget = self.executor.width(model, stmt).max(self.limits.paths as usize);
    }

    fn paths(
        &mut self,
        model: &mut Model,
        stmt: Stmt,
        leaves_choices_open: bool,
    ) -> Option<Vec<Path>> {
        self.executor.leaves_choices_open = leaves_choices_open;
        self.allow(model, stmt);
        let paths = self.executor.run(model, stmt, vec![Path::default()]).ok()?;
        paths.iter().all(|path| path.names_its_choices(model)).then_some(paths)
    }

    /// The paths of `stmt`, if they can be commands.
    fn whole(&mut self, model: &mut Model, stmt: Stmt) -> Option<Vec<Path>> {
        let may_choose = model.does(stmt, Does::BIND | Does::CALL);
        self.paths(model, stmt, true)
            .or_else(|| may_choose.then(|| self.paths(model, stmt, false))?)
    }

    fn emit(
        &mut self,
        model: &mut Model,
        rule: Stmt,
        paths: Vec<Path>,
        between: Option<(i32, i32)>,
    ) -> Outcome {
        let span = model.span(rule);
        for path in paths {
            let command = path.to_command(model, between.is_none(), span);
            let command =
                if between.is_none() { model.with_scratch_at_rest(command) } else { command };
            self.commands.push((model.renamed_like(rule, command), between));
        }
        if self.commands.len() as u64 <= self.limits.transitions {
            return Ok(());
        }
        let error = Diagnostic::error(
            Code::Limit,
            span,
            format!("unfolding gives more than {} commands", self.limits.transitions),
        );
        Err(error
            .label("the limit is passed in this transition")
            .help("raise it with `--max-transitions`, or use `--emit=ntif` or `--emit=table`"))
    }

    fn point(&mut self) -> i32 {
        self.points += 1;
        self.points
    }

    /// Emits commands that run `stmt` from the point `from` to the point `to`.
    fn connect(&mut self, model: &mut Model, stmt: Stmt, from: i32, to: i32) -> Outcome {
        if let Some(paths) = self.whole(model, stmt) {
            return self.emit(model, self.rule, paths, Some((from, to)));
        }
        let span = model.span(stmt);
        if self.executor.is_exhausted() {
            return Err(analysis::size::too_large(span, &self.limits));
        }
        let guarded = |model: &mut Model, condition: Expr, body: Stmt| {
            let guard = model.guard(condition, span);
            model.seq([guard, body], span)
        };
        deep(|| match model[stmt].clone() {
            StmtKind::Seq(steps) => self.sequence(model, &steps, from, to),
            StmtKind::Select(all) => {
                all.iter().try_for_each(|&branch| self.connect(model, branch, from, to))
            }
            StmtKind::Rule(_, body) => self.connect(model, body, from, to),
            StmtKind::If(condition, then, otherwise) => {
                let negated = model.not(condition);
                let branches =
                    [guarded(model, condition, then), guarded(model, negated, otherwise)];
                branches.into_iter().try_for_each(|branch| self.connect(model, branch, from, to))
            }
            StmtKind::While(condition, body) => {
                let (head, negated) = (self.point(), model.not(condition));
                let (round, leave) = (guarded(model, condition, body), model.guard(negated, span));
                self.connect(model, Stmt::NULL, from, head)?;
                self.connect(model, round, head, head)?;
                self.connect(model, leave, head, to)
            }
            StmtKind::Choose(choices, condition, body) => {
                let vars: Vec<_> = choices.iter().map(|choice| choice.var).collect();
                let (pairs, rest) = self.carried(model, &vars, body);
                let store = model.assign_all(pairs, span);
                let (choose, middle) =
                    (model.stmt(StmtKind::Choose(choices, condition, store), span), self.point());
                self.connect(model, choose, from, middle)?;
                self.connect(model, rest, middle, to)
            }
            StmtKind::For { var, lo, hi, body } => {
                let rounds = self.counted(model, var, [lo, hi], body, span);
                self.connect(model, rounds, from, to)
            }
            _ => Err(analysis::size::too_large(span, &self.limits)),
        })
    }

    /// The pairs that store `locals` in their carriers, and `body` reading those and clearing them.
    fn carried(
        &mut self,
        model: &mut Model,
        locals: &[Var],
        body: Stmt,
    ) -> (Vec<(Expr, Expr)>, Stmt) {
        let carriers: Vec<_> = locals
            .iter()
            .map(|&local| {
                *self
                    .carriers
                    .entry(local)
                    .or_insert_with(|| model.add_scratch_for(model.main, local))
            })
            .collect();
        let pairs: Vec<_> = carriers
            .iter()
            .zip(locals)
            .map(|(&carrier, &local)| (model.read(carrier), model.read(local)))
            .collect();
        let mut steps = vec![
            Substitution::<true>::new(model, pairs.iter().map(|pair| (pair.1, pair.0)))
                .stmt(model, body),
        ];
        steps.extend(carriers.into_iter().map(|carrier| model.clear(carrier)));
        (pairs, model.seq(steps, model.span(body)))
    }

    /// A `for` over a local as a `while` over a scratch variable that counts the rounds.
    fn counted(
        &mut self,
        model: &mut Model,
        local: Var,
        [lo, hi]: [Expr; 2],
        body: Stmt,
        span: Span,
    ) -> Stmt {
        let rounds = Interval::new(model.range(lo).lo, model.range(hi).hi).len();
        let counter = model.add_scratch(model.main, "round", Type::INT);
        let (round, local) = (model.read(counter), model.read(local));
        let (value, next) = (model.binary(BinaryOp::Add, round, lo), model.offset(round, 1));
        let steps = [
            Substitution::<true>::new(model, [(local, value)]).stmt(model, body),
            model.assign(round, next, span),
        ];
        let (again, body) = (
            model.with_literal(BinaryOp::Lt, round, rounds.min(i32::MAX as u64) as i32),
            model.seq(steps, span),
        );
        let steps = [model.stmt(StmtKind::While(again, body), span), model.clear(counter)];
        model.seq(steps, span)
    }

    /// Takes in steps while their paths fit, and starts from a new point where they do not.
    fn sequence(
        &mut self,
        model: &mut Model,
        mut steps: &[Stmt],
        mut from: i32,
        to: i32,
    ) -> Outcome {
        while !steps.is_empty() {
            let (mut paths, mut taken) = (vec![Path::default()], 0);
            self.executor.leaves_choices_open = false;
            // The step that communicates must be the last, so what follows it goes with it.
            let last = steps
                .iter()
                .position(|&step| model.does(step, Does::COMMUNICATE))
                .unwrap_or(steps.len() - 1);
            let tail = model.seq(steps[last..].iter().copied(), model.span(steps[last]));
            let unit = |at: usize| if at == last { tail } else { steps[at] };
            while taken <= last {
                self.allow(model, unit(taken));
                let Ok(longer) = self.executor.run(model, unit(taken), paths.clone()) else {
                    break;
                };
                (paths, taken) = (longer, taken + 1);
            }
            let rest = if taken.max(1) > last { &[] } else { &steps[taken.max(1)..] };
            let next = if rest.is_empty() { to } else { self.point() };
            match taken {
                0 if last == 0 && steps.len() > 1 => {
                    self.followed(model, steps[0], &steps[1..], from, next)?
                }
                0 => self.connect(model, steps[0], from, next)?,
                _ => self.emit(model, self.rule, paths, Some((from, next)))?,
            }
            (steps, from) = (rest, next);
        }
        Ok(())
    }

    /// Connects a step that communicates last, with the clearing of scratch variables that follows it.
    fn followed(
        &mut self,
        model: &mut Model,
        step: Stmt,
        clears: &[Stmt],
        from: i32,
        to: i32,
    ) -> Outcome {
        struct Append<'a>(&'a [Stmt]);

        impl Rewrite for Append<'_> {
            fn stmt(&mut self, model: &mut Model, stmt: Stmt) -> Stmt {
                match model[stmt] {
                    StmtKind::Communicate(..) => model
                        .seq([stmt].into_iter().chain(self.0.iter().copied()), model.span(stmt)),
                    _ => self.walk(model, stmt),
                }
            }
        }

        let whole = Append(clears).stmt(model, step);
        self.connect(model, whole, from, to)
    }

    /// The setup as one command, whose guard and open choices give the initial condition.
    fn initial_command(&mut self, model: &mut Model) -> Result<Stmt, Box<Diagnostic>> {
        let (setup, span) = (model[model.main].setup, model[model.main].condition_span);
        let literals: Vec<_> = model.stored(model.main).filter(|_| !model.is_null(setup)).collect();
        let mut start = Vec::new();
        for var in literals {
            let whole = model.read(var);
            for cell in 0..model.cell_count(var) {
                let place = if model.as_array(model[var].ty).is_some() {
                    model.cell_at(whole, cell as i32)
                } else {
                    whole
                };
                start.push((
                    place,
                    model.literal(model.type_of(place), model.initial_cell(var, cell)),
                ));
            }
        }
        self.executor.leaves_choices_open = true;
        self.allow(model, setup);
        let paths = self
            .executor
            .run(model, setup, vec![Path::default()])
            .ok()
            .filter(|paths| paths.len() <= 1);
        let paths = paths.ok_or_else(|| analysis::size::too_large(span, &self.limits))?;
        let command = paths.first().map_or(Stmt::STOP, |path| path.to_command(model, true, span));
        Ok(model.reading(command, start))
    }

    /// The commands, with the tests and updates of `step` if any transition needed it.
    fn finish(&mut self, model: &mut Model) -> Vec<Stmt> {
        if self.points == 0 {
            return self.commands.iter().map(|command| command.0).collect();
        }
        let (main, ty) = (model.main, model.range_type(Interval::new(0, self.points)));
        let var = model.add_scratch(main, "step", ty);
        let step = model.read(var);
        model[main].transient = model.with_literal(BinaryOp::Ne, step, 0);
        let sequenced = |&(rule, between): &(Stmt, Option<(i32, i32)>)| {
            let ((from, to), span) = (between.unwrap_or_default(), model.span(rule));
            let mut command = Command::of(model, rule)?;
            let (here, there) = (model.with_literal(BinaryOp::Eq, step, from), model.int(to));
            command.condition = model.and([here, command.condition]);
            command.stores.extend((from != to).then_some((step, there)));
            let body = command.to_stmt(model, span);
            Some(model.renamed_like(rule, body))
        };
        self.commands.iter().filter_map(sequenced).collect()
    }
}

impl Model {
    /// `stmt` with the given places read as literals. What it assigns stays as it is.
    fn reading(&mut self, stmt: Stmt, values: Vec<(Expr, Expr)>) -> Stmt {
        let Some(mut command) = Command::of(self, stmt).filter(|_| !values.is_empty()) else {
            return stmt;
        };
        let mut substitution = Substitution::<true>::new(self, values);
        command.map(self, |model, expr| substitution.expr(model, expr));
        command.to_stmt(self, self.span(stmt))
    }

    /// `command` with the scratch variables that it reads at their first values.
    fn with_scratch_at_rest(&mut self, command: Stmt) -> Stmt {
        let mut scratch = Vec::new();
        self.each_stmt(command, &mut |stmt| {
            self[stmt].each_expr(|expr| {
                self.each_var(expr, Reads::STATE, |var| {
                    scratch.extend((self[var].role == Role::Scratch).then_some(var))
                })
            });
        });
        let values = scratch
            .into_iter()
            .map(|var| (self.read(var), self.first_value(self[var].ty)))
            .collect();
        self.reading(command, values)
    }
}
