//! Translates expressions and statements. Locals and scratch variables become scratch cells.

use galc_checker::format::{self as table, ExprId, Place, StmtId, StmtKind as Kind};
use galc_ir::analysis::choices::domains;
use galc_ir::*;

use super::Builder;
use super::convert::{binary, cause, unary};

/// A choice over fewer values just tries them all.
const FEW_VALUES: u64 = 1 << 8;

impl Builder<'_> {
    fn add_expr(&mut self, expr: table::Expr) -> ExprId {
        let anchor = match expr {
            table::Expr::Load(cell) => cell,
            table::Expr::Binary(_, left, right) => left.max(right),
            table::Expr::And(ref all) => all.iter().copied().max().unwrap_or(0),
            _ => 0,
        };
        self.exprs.intern(&mut self.table.exprs, expr, anchor as usize)
    }

    fn constant(&mut self, value: i32) -> ExprId {
        self.add_expr(table::Expr::Const(value))
    }

    /// The first of `count` new scratch cells.
    fn new_cells(&mut self, count: u32) -> u32 {
        self.table.scratch += count;
        self.table.slots.len() as u32 + self.table.scratch - count
    }

    fn cell(&mut self, var: Var) -> u32 {
        let cell = self.cells[var]
            .unwrap_or_else(|| self.new_cells(self.model.cell_count(var).max(1) as u32));
        *self.cells[var].insert(cell)
    }

    pub(super) fn exprs(&mut self, all: &[Expr]) -> Vec<ExprId> {
        all.iter().map(|&expr| self.expr(expr)).collect()
    }

    #[inline]
    pub(super) fn expr(&mut self, expr: Expr) -> ExprId {
        self.done[expr].unwrap_or_else(|| {
            let node = deep(|| self.node(expr));
            let id = self.add_expr(node);
            *self.done[expr].insert(id)
        })
    }

    /// The first cell and the length of an array variable.
    fn array(&mut self, array: Expr) -> (u32, u32) {
        let var = self.model.root(array).expect("an encoded array is a variable");
        (self.cell(var), self.model.cell_count(var) as u32)
    }

    fn node(&mut self, expr: Expr) -> table::Expr {
        let model = self.model;
        match model[expr] {
            ExprKind::Bool(value) => table::Expr::Const(value.into()),
            ExprKind::Int(value) => table::Expr::Const(value),
            ExprKind::Var(var) => self
                .arguments
                .get(&var)
                .copied()
                .map_or_else(|| table::Expr::Load(self.cell(var)), table::Expr::Argument),
            ExprKind::Index(array, index) => match (self.array(array), model.as_literal(index)) {
                ((first, _), Some(index)) => table::Expr::Load(first + index as u32),
                ((first, len), None) => table::Expr::Cell(first, len, self.expr(index)),
            },
            ExprKind::Unary(op, operand) => table::Expr::Unary(unary(op), self.expr(operand)),
            ExprKind::Binary(op, left, right) => {
                table::Expr::Binary(binary(op), self.expr(left), self.expr(right))
            }
            ExprKind::And(ref all) => table::Expr::And(self.exprs(all)),
            ExprKind::Or(ref all) => table::Expr::Or(self.exprs(all)),
            ExprKind::If(condition, then, otherwise) => {
                table::Expr::If(self.expr(condition), self.expr(then), self.expr(otherwise))
            }
            ExprKind::Fault(why, _) => table::Expr::Fault(cause(why)),
            ExprKind::Within(value, range, why) => {
                table::Expr::Within(self.expr(value), range.lo, range.hi, cause(why))
            }
            ExprKind::Call(function, ref arguments) => {
                table::Expr::Call(self.function(function), self.exprs(arguments))
            }
            ExprKind::Intern(ref cells) => table::Expr::Intern(self.exprs(cells)),
            ExprKind::Field(handle, position) => table::Expr::Field(self.expr(handle), position),
            _ => unreachable!("`encode` and `flatten` leave only scalars of one automaton"),
        }
    }

    fn function(&mut self, function: Function) -> u32 {
        if let Some(&known) = self.functions.get(&function) {
            return known;
        }
        let data = &self.model[function];
        let position = self.table.functions.len();
        self.table.functions.push(table::Function {
            name: self.model[data.name].into(),
            arity: data.parameters.len() as u32,
            body: 0,
        });
        self.functions.insert(function, position as u32);
        self.arguments.extend(data.parameters.iter().copied().zip(0..));
        self.table.functions[position].body = self.expr(data.body);
        position as u32
    }

    fn add(&mut self, kind: Kind, place: Place) -> StmtId {
        let anchor = match kind {
            Kind::Store(number, _) | Kind::Label(number, _) => number,
            Kind::Sequence(ref steps) => steps.iter().copied().max().unwrap_or(0),
            _ => 0,
        };
        self.stmts.intern(&mut self.table.stmts, table::Stmt { kind, place }, anchor as usize)
    }

    fn unplaced(&mut self, kind: Kind) -> StmtId {
        self.add(kind, Place::default())
    }

    fn joined(&mut self, steps: Vec<StmtId>) -> StmtId {
        if let [only] = steps[..] { only } else { self.unplaced(Kind::Sequence(steps)) }
    }

    pub(super) fn sequence(&mut self, steps: &[Stmt]) -> StmtId {
        let steps = steps.iter().map(|&step| self.stmt(step)).collect();
        self.joined(steps)
    }

    #[inline]
    pub(super) fn stmt(&mut self, stmt: Stmt) -> StmtId {
        match self.model[stmt] {
            StmtKind::Assign(place, value) if !self.model.does(stmt, Does::FAULT) => {
                self.assignments.get(&(place, value)).copied().unwrap_or_else(|| {
                    let id = self.compound(stmt);
                    *self.assignments.entry((place, value)).or_insert(id)
                })
            }
            _ => deep(|| self.compound(stmt)),
        }
    }

    /// `value`, checked against `allowed` unless it is known to be in it.
    fn checked(&mut self, value: Expr, allowed: Interval) -> ExprId {
        let id = self.expr(value);
        if allowed.covers(self.model.range(value)) {
            id
        } else {
            self.add_expr(table::Expr::Within(id, allowed.lo, allowed.hi, table::Cause::Range))
        }
    }

    fn store(&mut self, target: Expr, index: Option<ExprId>, value: ExprId) -> Kind {
        let target = self.expr(target);
        match self.table.exprs[target as usize] {
            table::Expr::Cell(first, len, own) => {
                Kind::StoreCell(first, len, index.unwrap_or(own), value)
            }
            table::Expr::Load(cell) => Kind::Store(cell, value),
            _ => unreachable!("an encoded place is a variable or a cell"),
        }
    }

    fn clear(&mut self, cell: u32) -> StmtId {
        let zero = self.constant(0);
        self.unplaced(Kind::Store(cell, zero))
    }

    fn compound(&mut self, stmt: Stmt) -> StmtId {
        let model = self.model;
        let is_note =
            matches!(model[stmt], StmtKind::Communicate(gate, _) if model[gate].kind.is_note());
        let place = if is_note || model.does(stmt, Does::FAULT) {
            self.place(model.span(stmt))
        } else {
            Place::default()
        };
        let kind = match model[stmt] {
            StmtKind::Rule(_, body) => return self.stmt(body),
            StmtKind::Seq(ref steps) => return self.sequence(steps),
            StmtKind::Select(ref all) => return self.choice(all),
            StmtKind::AssignAll(ref pairs) => return self.assign_all(pairs, place),
            StmtKind::Choose(ref choices, condition, body) => {
                return self.choose(choices, condition, body, place);
            }
            StmtKind::For { var, lo, hi, body } => return self.count(var, [lo, hi], body),
            StmtKind::Call(ref call) => return self.call(call, place),
            StmtKind::Guard(condition) => Kind::Test(self.expr(condition)),
            StmtKind::Assign(target, value) => {
                let value = self.checked(value, model.range(target));
                self.store(target, None, value)
            }
            StmtKind::Communicate(gate, _) => {
                let mut offers = Vec::new();
                model[stmt].each_value(|offer| offers.push(self.expr(offer)));
                let label = self.label(gate);
                let instance = match model[gate].kind {
                    GateKind::Partner(instance) | GateKind::Waiting(instance) => &model[instance],
                    GateKind::Hidden => "",
                    _ => return self.add(Kind::Label(label, offers), place),
                };
                Kind::Note(Box::new(table::Note { instance: instance.into(), label, offers }))
            }
            StmtKind::If(condition, then, otherwise) => {
                Kind::If(self.expr(condition), self.stmt(then), self.stmt(otherwise))
            }
            StmtKind::While(condition, body, OnCycle::Fault) if model.reports_faults => {
                Kind::AcyclicWhile(self.expr(condition), self.stmt(body))
            }
            StmtKind::While(condition, body, _) => {
                Kind::While(self.expr(condition), self.stmt(body))
            }
            StmtKind::Fixpoint(body) if model.keeps_store(body) => Kind::Repeat(self.stmt(body)),
            StmtKind::Fixpoint(body) => Kind::Fixpoint(self.stmt(body)),
            _ => unreachable!("`control` and `encode` have removed the other statements"),
        };
        self.add(kind, place)
    }

    pub(super) fn probe(&mut self, rule: Stmt) {
        let body = self.stmt(rule);
        self.unplaced(Kind::Probe(body));
    }

    fn choice(&mut self, branches: &[Stmt]) -> StmtId {
        let branches = branches.iter().map(|&branch| self.stmt(branch)).collect();
        self.unplaced(Kind::Choice(branches))
    }

    /// Saves every index and value in a scratch cell, then stores.
    fn assign_all(&mut self, pairs: &[(Expr, Expr)], place: Place) -> StmtId {
        let (mut saves, mut stores) = (Vec::new(), Vec::new());
        let mut save = |this: &mut Self, value: ExprId| {
            if this.saved.len() == saves.len() {
                let cell = this.new_cells(1);
                this.saved.push(cell);
            }
            let cell = this.saved[saves.len()];
            saves.push(this.add(Kind::Store(cell, value), place));
            this.add_expr(table::Expr::Load(cell))
        };
        for &(target, value) in pairs {
            let index = self.model.index_of(target).map(|index| self.expr(index));
            let index = index.map(|index| save(self, index));
            let value = self.checked(value, self.model.range(target));
            let value = save(self, value);
            let store = self.store(target, index, value);
            stores.push(self.add(store, place));
        }
        let clears: Vec<_> = (0..saves.len()).map(|at| self.clear(self.saved[at])).collect();
        self.joined([saves, stores, clears].concat())
    }

    /// Nested loops over the choices, each testing the conjuncts that it completes.
    fn choose(&mut self, choices: &[Choice], condition: Expr, body: Stmt, place: Place) -> StmtId {
        let model = self.model;
        let positions: rustc_hash::FxHashMap<_, _> =
            choices.iter().map(|choice| choice.var).zip(1..).collect();
        let mut tests = vec![Vec::new(); choices.len() + 1];
        for &test in model.conjuncts(&condition) {
            // One that may fault comes last, where a false one can still decide.
            let mut level = if model.may_fault(test) { choices.len() } else { 0 };
            model.each_var(test, Reads::LOCAL, |var| {
                level = level.max(positions.get(&var).copied().unwrap_or(0))
            });
            tests[level].push(self.expr(test));
        }
        let mut inner = self.stmt(body);
        let domains = domains(model, choices, condition);
        for (level, tests) in tests.into_iter().enumerate().rev() {
            if !tests.is_empty() {
                let all = self.add_expr(table::Expr::And(tests));
                let test = self.add(Kind::Test(all), place);
                inner = self.joined(vec![test, inner]);
            }
            let Some((choice, domain)) = level.checked_sub(1).map(|at| (choices[at], &domains[at]))
            else {
                break;
            };
            let declared = model.values(choice.domain);
            let range = if declared.len() <= FEW_VALUES && model.may_fault(condition) {
                declared
            } else {
                domain.range
            };
            let [lo, hi] = [
                (range.lo, domain.lower, table::BinaryOp::Gt),
                (range.hi, domain.upper, table::BinaryOp::Lt),
            ]
            .map(|(fixed, varying, is_tighter)| {
                let fixed = self.constant(fixed);
                varying
                    .filter(|&bound| {
                        range.len() > FEW_VALUES
                            || !model.may_fault(bound) && !model.may_fault(condition)
                    })
                    .map_or(fixed, |bound| {
                        let bound = self.expr(bound);
                        let is_tighter =
                            self.add_expr(table::Expr::Binary(is_tighter, bound, fixed));
                        self.add_expr(table::Expr::If(is_tighter, bound, fixed))
                    })
            });
            let cell = self.cell(choice.var);
            inner = self.add(Kind::Choose(cell, lo, hi, inner), place);
        }
        inner
    }

    fn count(&mut self, counter: Var, bounds: [Expr; 2], body: Stmt) -> StmtId {
        let cell = self.cell(counter);
        let [lo, hi] = bounds.map(|bound| self.expr(bound));
        let one = self.constant(1);
        let value = self.add_expr(table::Expr::Load(cell));
        let [within, next] = [(table::BinaryOp::Le, hi), (table::BinaryOp::Add, one)]
            .map(|(op, right)| self.add_expr(table::Expr::Binary(op, value, right)));
        let round = vec![self.stmt(body), self.unplaced(Kind::Store(cell, next))];
        let round = self.joined(round);
        let steps = vec![
            self.unplaced(Kind::Store(cell, lo)),
            self.unplaced(Kind::While(within, round)),
            self.clear(cell),
        ];
        self.joined(steps)
    }

    fn call(&mut self, call: &Call, place: Place) -> StmtId {
        let model = self.model;
        let action = &model[call.action];
        let callee = self.callees.get(&call.action).copied().unwrap_or_else(|| {
            let body = self.stmt(action.body);
            self.table
                .callees
                .push(table::Callee { name: model.origin_name(&action.origin), body });
            *self.callees.entry(call.action).or_insert(self.table.callees.len() as u32 - 1)
        });
        // Copies of one action share their parameters, but none calls another such copy.
        let (mut passes, mut clears) = (Vec::new(), Vec::new());
        for (&formal, &value) in action.parameters.iter().zip(&call.arguments) {
            let cell = self.cell(formal);
            let value = self.checked(value, model.values(model[formal].ty));
            passes.push(self.add(Kind::Store(cell, value), place));
            clears.push(self.clear(cell));
        }
        passes.push(self.unplaced(Kind::Call(callee)));
        self.joined([passes, clears].concat())
    }
}
