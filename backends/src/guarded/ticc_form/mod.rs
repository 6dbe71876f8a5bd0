//! Unfolds a model, and brings its commands within Ticc's language.
//!
//! ```text
//! var x : -1 .. 1
//! x := x * x
//! ```
//! becomes
//! ```text
//! var x : 0 .. 2   -- 1 more than before
//! select if x = 1 then x := 1 else stop end [] if x <> 1 then x := 2 else stop end end
//! ```
//!
//! Every cell becomes a variable whose range, found by the interval analysis, starts at 0. What is
//! not a sum is expanded into cases over the values of its variables.

mod cases;
mod interface;
mod linear;

use rustc_hash::FxHashMap;

use self::linear::Linear;
use galc_ir::analysis::choices::domains;
use galc_ir::analysis::ranges::Ranges;
use galc_ir::analysis::total::Totalizer;
use galc_ir::arith::{BinaryOp, Cause};
use galc_ir::passes::UNFOLD;
use galc_ir::rewrite::{Memo, Rewrite, Substitution};
use galc_ir::*;

pub static TICC_FORM: Pass = Pass::new("ticc-form", run)
    .needs(Form::FLAT)
    .needs(Form::NO_FUNCTIONS)
    .needs(Form::NO_FIXPOINTS)
    .timing(Timing::Last);

/// A variable with more values is taken as unbounded.
const WIDEST: u64 = 1 << 24;

fn run(model: &mut Model, context: &mut Context) -> Outcome {
    let main = model.main;
    // Intermediate steps lose what one step knew of the next, so the ranges before unfolding count too.
    let before = Ranges::of(model, main);
    context.run(&UNFOLD, model)?;
    let after = Ranges::of(model, main);
    let mut ticc = Ticc {
        cells: FxHashMap::default(),
        memo: Memo::default(),
        cases_left: cases::MOST_CASES,
        span: Span::NONE,
    };
    let contract = interface::take_contract(model);
    let mut variables = Vec::new();
    for var in std::mem::take(&mut model[main].variables) {
        for cell in 0..model.cell_count(var) {
            let start = Interval::point(model.initial_cell(var, cell));
            let range = if contract.is_some() {
                model.values(model[var].ty)
            } else {
                let ever = before.ever(var, Interval::point(cell as i32));
                from_zero_if_near(after.in_states(var, cell).meet(ever).hull(start))
            };
            variables.push(ticc.declare(model, var, cell, range)?);
        }
    }
    model[main].variables = variables;
    let setup = ticc.commands(model, model[main].setup)?;
    model[main].setup = model.select(setup, model[main].condition_span);
    let (step, mut rules) = (model.step(main), Vec::new());
    for rule in model.alternatives(&step).to_vec() {
        rules.extend(
            ticc.commands(model, rule)?
                .into_iter()
                .map(|command| model.renamed_like(rule, command)),
        );
    }
    let step = model.select(rules, model.span(step));
    model.set_step(main, step);
    let transient = ticc.shifted(model, model[main].transient);
    model[main].transient = ticc.condition(model, transient)?;
    model.properties.clear();
    ticc.interface(model, contract)
}

/// A small gap above 0 costs less than values that differ from the source's.
fn from_zero_if_near(range: Interval) -> Interval {
    if (0..=16).contains(&range.lo) { Interval::new(0, range.hi) } else { range }
}

/// A Ticc variable, and what is added to it to get the value of the source's cell.
#[derive(Clone, Copy)]
struct Cell {
    read: Expr,
    shift: i32,
}

struct Ticc {
    cells: FxHashMap<(Var, i32), Cell>,
    memo: Memo,
    cases_left: u64,
    span: Span,
}

fn nearest_format(error: Box<Diagnostic>) -> Box<Diagnostic> {
    error.help("`--emit=guarded` writes the same commands without this restriction")
}

impl Ticc {
    fn declare(
        &mut self,
        model: &mut Model,
        var: Var,
        cell: usize,
        range: Interval,
    ) -> Result<Var, Box<Diagnostic>> {
        let VarData { name, ty, role, span, .. } = model[var];
        if range.len() > WIDEST {
            let message =
                format!("Ticc needs a finite range for `{}`, and none was found", &model[name]);
            let error = Diagnostic::error(Code::Unsupported, span, message)
                .label(format!("as far as the analysis can tell, it ranges over {range}"));
            return Err(nearest_format(
                error.note("a guard that bounds each increment, or a range type, gives it one"),
            ));
        }
        let name = if model.as_array(ty).is_some() {
            model.names.intern(&format!("{}[{cell}]", &model[name]))
        } else {
            name
        };
        let is_bool = model.is_bool(model.cell_type(ty));
        let ty = if is_bool {
            Type::BOOL
        } else {
            model.range_type(Interval::new(0, range.hi - range.lo))
        };
        let new = model.add_var(name, ty, role, span);
        if role != Role::Local {
            model.set_initial_cells(new, &[model.initial_cell(var, cell) - range.lo]);
        }
        self.cells.insert((var, cell as i32), Cell { read: model.read(new), shift: range.lo });
        Ok(new)
    }

    fn cell(&self, model: &mut Model, var: Var, cell: i32) -> Expr {
        let Cell { read, shift } = self.cells[&(var, cell)];
        if shift == 0 { read } else { model.offset(read, shift) }
    }

    /// `expr` over the Ticc variables.
    fn shifted(&mut self, model: &mut Model, expr: Expr) -> Expr {
        if let Some(known) = self.memo.get(expr) {
            return known;
        }
        let new = match (model[expr].clone(), model.root(expr)) {
            (ExprKind::Var(var), _) => self.cell(model, var, 0),
            (ExprKind::Index(_, index), Some(var)) => {
                // The command has tested the index, so no other values need a case.
                let index = deep(|| self.shifted(model, index));
                match model.range(index).meet(Interval::new(0, model.cell_count(var) as i32 - 1)) {
                    none if none.is_empty() => model.fault(Cause::Index, model.type_of(expr)),
                    cells => {
                        model.lookup(index, cells, &mut |model, cell| self.cell(model, var, cell))
                    }
                }
            }
            _ => model.fold_operands(expr, |model, operand| self.shifted(model, operand)),
        };
        if model.reads(expr, Reads::LOCAL) { new } else { self.memo.set(expr, new) }
    }

    fn commands(&mut self, model: &mut Model, rule: Stmt) -> Result<Vec<Stmt>, Box<Diagnostic>> {
        let Some(mut command) = Command::of(model, rule) else { return Ok(Vec::new()) };
        self.span = model.span(rule);
        // An open choice takes the range of the variable that stands for it.
        let mut bounds = Vec::new();
        let choices = std::mem::take(&mut command.choices);
        let holders = command.holders(model, |place| model.is_fixed(place));
        for (choice, domain) in choices.iter().zip(domains(model, &choices, command.condition)) {
            let holder = (holders.get(&choice.var))
                .and_then(|&store| analysis::access::Access::of(model, command.stores[store].0))
                .map(|access| self.cells[&(access.var, access.cells.lo)]);
            let range = holder.map_or(from_zero_if_near(domain.range), |cell| {
                Interval::new(cell.shift, cell.shift + model.range(cell.read).hi)
            });
            let own = self.declare(model, choice.var, 0, range)?;
            command.choices.push(Choice { var: own, domain: model[own].ty });
            let value = self.cell(model, choice.var, 0);
            bounds.extend(
                model
                    .is_int(choice.domain)
                    .then(|| model.in_range(value, model.values(choice.domain))),
            );
        }
        let indexed: Vec<_> = command
            .stores
            .iter()
            .map(|store| (model.root(store.0), model.index_of(store.0).unwrap_or(Expr::ZERO)))
            .collect();
        let indexed = indexed
            .into_iter()
            .filter_map(|(var, index)| Some((var?, self.shifted(model, index))))
            .collect();
        command.condition = self.shifted(model, command.condition);
        command.condition = model.and(bounds.into_iter().chain([command.condition]));
        command
            .stores
            .iter_mut()
            .for_each(|store| *store = (Expr::ZERO, self.shifted(model, store.1)));
        command
            .communication
            .iter_mut()
            .flat_map(|communication| &mut communication.1)
            .for_each(|offer| *offer = self.shifted(model, *offer));
        let mut commands = Vec::new();
        self.fix_indices(model, command, indexed, &mut commands)?;
        Ok(commands)
    }

    /// Splits `command` into cases until every store, whose targets are `indexed`, goes to one cell.
    fn fix_indices(
        &mut self,
        model: &mut Model,
        command: Command,
        indexed: Vec<(Var, Expr)>,
        commands: &mut Vec<Stmt>,
    ) -> Outcome {
        if command.condition == Expr::FALSE
            || indexed.iter().any(|target| model.as_fault(target.1).is_some())
        {
            return Ok(());
        }
        let Some(&(_, index)) = indexed.iter().find(|target| model.as_literal(target.1).is_none())
        else {
            let cells: Option<Vec<_>> = indexed
                .iter()
                .map(|&(var, index)| self.cells.get(&(var, model.as_literal(index)?)).copied())
                .collect();
            commands.extend(cells.map(|cells| self.finish(model, command, &cells)).transpose()?);
            return Ok(());
        };
        for (here, replacement) in self.cases(model, index)? {
            let mut case = command.clone();
            case.map(model, |model, expr| model.substitute(expr, [replacement]));
            case.condition = model.and([here, case.condition]);
            // The variable that stands for an open choice must still do so.
            case.stores
                .iter_mut()
                .zip(&command.stores)
                .filter(|(_, old)| {
                    model.reads(old.1, Reads::LOCAL) && model[model.split_offset(old.1).0].is_var()
                })
                .for_each(|(new, old)| *new = *old);
            let indexed = indexed
                .iter()
                .map(|&(var, index)| (var, model.substitute(index, [replacement])))
                .collect();
            deep(|| self.fix_indices(model, case, indexed, commands))?;
        }
        Ok(())
    }

    fn finish(
        &mut self,
        model: &mut Model,
        mut command: Command,
        cells: &[Cell],
    ) -> Result<Stmt, Box<Diagnostic>> {
        // A choice of one value folds to that value, so no variable would stand for it.
        let only = command.choices.extract_if(.., |choice| model.values(choice.domain).len() == 1);
        let only: Vec<_> = only.collect();
        let only: Vec<_> = only.iter().map(|choice| (model.read(choice.var), Expr::ZERO)).collect();
        let mut substitution = Substitution::<true>::new(model, only);
        command.map(model, |model, expr| substitution.expr(model, expr));
        let last: indexmap::IndexMap<_, _> = cells
            .iter()
            .zip(&command.stores)
            .map(|(cell, store)| (cell.read, (cell.shift, store.1)))
            .collect();
        let mut tests = vec![command.condition];
        command.stores.clear();
        for (place, (shift, value)) in last {
            let is_bool = model.is_bool(model.type_of(place));
            let value = if is_bool { value } else { model.offset(value, shift.wrapping_neg()) };
            let stored = match (is_bool, Linear::of(model, value)) {
                (true, _) => self.condition(model, value)?,
                (false, Ok(sum)) => sum.to_expr(model),
                (false, Err(_)) => {
                    let name =
                        model.root(place).map_or(model[model.main].name, |var| model[var].name);
                    let domain = model.type_of(place);
                    let var = model.add_var(name, domain, Role::Local, self.span);
                    command.choices.push(Choice { var, domain });
                    let chosen = model.read(var);
                    tests.push(model.binary(BinaryOp::Eq, chosen, value));
                    chosen
                }
            };
            command.stores.push((place, stored));
        }
        // Fixing an index may have left an offer undefined where the command cannot run.
        for offer in command.communication.iter_mut().flat_map(|communication| &mut communication.1)
        {
            *offer = Totalizer::new(true).value(model, *offer);
        }
        let tests = model.and(tests);
        command.condition = self.condition(model, tests)?;
        Ok(command.to_stmt(model, self.span))
    }
}
