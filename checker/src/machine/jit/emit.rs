//! Translates statements and expressions to Cranelift's IR.
//!
//! An expression has no branches: it is a value, and a flag that says whether that is undefined.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Type, Value};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, Switch, Variable};

use super::packed::Packed;
use crate::deep;
use crate::format::{BinaryOp, Contents, Expr, ExprId, StmtId, StmtKind, UnaryOp};
use crate::machine::buffers::UNDEFINED;
use crate::program::{Candidate, Program, Tests};

/// How a block ended, in the low bits of its result.
pub(super) const BLOCKED: usize = 1;
pub(super) const FAULTED: usize = 2;

/// An integer or a truth value, and whether it is undefined, if it can be.
#[derive(Clone, Copy)]
struct Computed {
    value: Value,
    undefined: Option<Value>,
}

pub(super) struct Emitter<'a> {
    pub builder: FunctionBuilder<'a>,
    table: &'a Contents,
    label_cell: usize,
    pub pointer: Type,
    pub frame: Value,
    pub buffer: Value,
    /// The number of bytes put in the buffer.
    pub used: Variable,
    /// The blocks that return [`BLOCKED`] and [`FAULTED`].
    pub exits: [Block; 2],
    /// Set if `frame` is a packed state.
    pub packed: Option<Packed<'a>>,
}

impl<'a> Emitter<'a> {
    pub fn build(
        mut builder: FunctionBuilder<'a>,
        table: &'a Contents,
        program: &Program,
        target: TargetFrontendConfig,
        body: impl FnOnce(&mut Emitter<'a>),
    ) {
        let entry = builder.create_block();
        let pointer = target.pointer_type();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let (frame, buffer) = (builder.block_params(entry)[0], builder.block_params(entry)[1]);
        let used = builder.declare_var(pointer);
        let zero = builder.ins().iconst(pointer, 0);
        builder.def_var(used, zero);
        let exits = [builder.create_block(), builder.create_block()];
        let mut emitter = Emitter {
            builder,
            table,
            label_cell: program.label_cell,
            pointer,
            frame,
            buffer,
            used,
            exits,
            packed: None,
        };
        body(&mut emitter);
        emitter.finish(0);
        for (exit, status) in exits.into_iter().zip([BLOCKED, FAULTED]) {
            emitter.builder.switch_to_block(exit);
            emitter.finish(status);
        }
        emitter.builder.seal_all_blocks();
        emitter.builder.finalize(target);
    }

    fn finish(&mut self, status: usize) {
        let used = self.builder.use_var(self.used);
        let status = self.builder.ins().iconst(self.pointer, status as i64);
        let result = self.builder.ins().iadd(used, status);
        self.builder.ins().return_(&[result]);
    }

    /// Goes on if `condition` is `wanted`, and to `elsewhere` if not.
    pub fn go_on_if(&mut self, condition: Value, wanted: bool, elsewhere: Block) {
        let next = self.builder.create_block();
        let (then, otherwise) = if wanted { (next, elsewhere) } else { (elsewhere, next) };
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn continue_at(&mut self, block: Block) {
        self.builder.ins().jump(block, &[]);
        self.builder.switch_to_block(block);
    }

    /// Puts 32-bit `words` at the end of the buffer, and moves the end by `bytes`.
    fn append(&mut self, words: &[Value], bytes: Value) {
        let used = self.builder.use_var(self.used);
        let end = self.builder.ins().iadd(self.buffer, used);
        for (offset, &word) in (0..).step_by(4).zip(words) {
            self.builder.ins().store(MemFlagsData::trusted(), word, end, offset);
        }
        let used = self.builder.ins().iadd(used, bytes);
        self.builder.def_var(self.used, used);
    }

    pub fn guards(&mut self, parts: &[Tests]) {
        for part in parts {
            let (cell, cases) = match part {
                Tests::Plain(all) => {
                    all.iter().for_each(|candidate| self.guard(candidate));
                    continue;
                }
                Tests::Dispatch(cell, cases) => (*cell, cases),
            };
            let mut switch = Switch::new();
            let after = self.builder.create_block();
            let least = cases[0].0;
            let targets: Vec<_> = cases.iter().map(|_| self.builder.create_block()).collect();
            cases.iter().zip(&targets).for_each(|(case, &target)| {
                switch.set_entry(case.0.abs_diff(least).into(), target)
            });
            let value = self.load(cell);
            let least = self.int(least);
            let position = self.builder.ins().isub(value, least);
            switch.emit(&mut self.builder, position, after);
            for ((_, candidates), target) in cases.iter().zip(targets) {
                self.builder.switch_to_block(target);
                candidates.iter().for_each(|candidate| self.guard(candidate));
                self.builder.ins().jump(after, &[]);
            }
            self.builder.switch_to_block(after);
        }
    }

    /// Appends the candidate if its guard is not false. It is written in any case, and then kept or not.
    fn guard(&mut self, (alternative, conjuncts): &Candidate) {
        if self.packed.is_some() {
            let parts: Vec<_> = conjuncts.iter().map(|&conjunct| self.truth(conjunct)).collect();
            let guard = self.junction(true, &parts);
            let holds = self.defined(guard);
            return self.fire_if(holds, *alternative);
        }
        let mut parts: Vec<_> = conjuncts.iter().take(1).map(|&first| self.truth(first)).collect();
        // A long guard is mostly false, so testing its start first pays for the branch.
        let after = parts
            .first()
            .filter(|first| conjuncts.len() > 3 && first.undefined.is_none())
            .map(|first| (first.value, self.builder.create_block()));
        if let Some((first, after)) = after {
            self.go_on_if(first, true, after);
            parts.clear();
        }
        parts.extend(conjuncts.iter().skip(1).map(|&conjunct| self.truth(conjunct)));
        let Computed { value: mut kept, undefined } = self.junction(true, &parts);
        let mut entry = self.int(*alternative as i32);
        if let Some(undefined) = undefined {
            let marked = self.int((alternative | UNDEFINED) as i32);
            (entry, kept) = (
                self.builder.ins().select(undefined, marked, entry),
                self.builder.ins().bor(kept, undefined),
            );
        }
        let count = self.builder.ins().uextend(self.pointer, kept);
        let two = self.int(2);
        let bytes = self.builder.ins().ishl(count, two);
        self.append(&[entry], bytes);
        if let Some((_, after)) = after {
            self.continue_at(after);
        }
    }

    pub fn block(&mut self, stmts: &[StmtId]) {
        stmts.iter().for_each(|&stmt| deep(|| self.stmt(stmt)));
    }

    /// The value, on the path where it is defined.
    fn defined(&mut self, computed: Computed) -> Value {
        if let Some(undefined) = computed.undefined {
            self.go_on_if(undefined, false, self.exits[1]);
        }
        computed.value
    }

    fn stmt(&mut self, stmt: StmtId) {
        let table = self.table;
        match table.stmts[stmt as usize].kind {
            StmtKind::Test(condition) => {
                let truth = self.truth(condition);
                let holds = self.defined(truth);
                self.go_on_if(holds, true, self.exits[0]);
            }
            StmtKind::Store(cell, value) => self.store_expr(cell as usize, value),
            StmtKind::StoreCell(first, len, index, value) => {
                let cell = self.position(first, len, index);
                let cell = self.defined(cell);
                let value = self.integer(value);
                let value = self.defined(value);
                match self.packed {
                    Some(_) => self.store_picked(cell, value),
                    None => self.store(cell, value),
                }
            }
            StmtKind::Label(label, ref offers) => {
                let label = self.int(label as i32 + 1);
                self.store_at(self.label_cell, label);
                (self.label_cell + 1..)
                    .zip(offers)
                    .for_each(|(cell, &offer)| self.store_expr(cell, offer));
            }
            StmtKind::Note(_) => {}
            StmtKind::Sequence(ref steps) => self.block(steps),
            StmtKind::Call(callee) => self.block(&[table.callees[callee as usize].body]),
            StmtKind::If(condition, then, otherwise) => {
                let truth = self.truth(condition);
                let other = self.builder.create_block();
                let after = self.builder.create_block();
                let holds = self.defined(truth);
                self.go_on_if(holds, true, other);
                self.block(&[then]);
                self.builder.ins().jump(after, &[]);
                self.builder.switch_to_block(other);
                self.block(&[otherwise]);
                self.continue_at(after);
            }
            // In a block, this is a choice among nothing.
            _ => {
                let never = self.builder.ins().iconst(I8, 0);
                self.go_on_if(never, true, self.exits[0]);
            }
        }
    }

    fn store_expr(&mut self, cell: usize, value: ExprId) {
        let value = self.integer(value);
        let value = self.defined(value);
        self.store_at(cell, value);
    }

    fn store_at(&mut self, cell: usize, value: Value) {
        if self.packed.is_some() {
            return self.store_packed(cell, value);
        }
        let cell = self.int(cell as i32);
        self.store(cell, value);
    }

    /// Writes a cell, and puts its old value on the trail.
    fn store(&mut self, cell: Value, value: Value) {
        let address = self.address(cell);
        let old = self.builder.ins().load(I32, MemFlagsData::trusted(), address, 0);
        let entry = self.builder.ins().iconst(self.pointer, 8);
        self.append(&[cell, old], entry);
        self.builder.ins().store(MemFlagsData::trusted(), value, address, 0);
    }

    fn address(&mut self, cell: Value) -> Value {
        let cell = self.builder.ins().uextend(self.pointer, cell);
        let two = self.int(2);
        let offset = self.builder.ins().ishl(cell, two);
        self.builder.ins().iadd(self.frame, offset)
    }

    pub fn load(&mut self, cell: u32) -> Value {
        if self.packed.is_some() {
            return self.load_packed(cell as usize);
        }
        self.builder.ins().load(I32, MemFlagsData::trusted(), self.frame, cell as i32 * 4)
    }

    pub fn int(&mut self, value: i32) -> Value {
        self.builder.ins().iconst(I32, i64::from(value as u32))
    }

    pub fn compare(&mut self, condition: IntCC, left: Value, right: i32) -> Value {
        let right = self.int(right);
        self.builder.ins().icmp(condition, left, right)
    }

    fn not(&mut self, truth: Value) -> Value {
        let one = self.builder.ins().iconst(I8, 1);
        self.builder.ins().bxor(truth, one)
    }

    fn either(&mut self, one: Option<Value>, other: Option<Value>) -> Option<Value> {
        one.zip(other).map(|(one, other)| self.builder.ins().bor(one, other)).or(one).or(other)
    }

    /// The position in the frame of an array's cell. It is that of the first if the index is outside.
    fn position(&mut self, first: u32, len: u32, index: ExprId) -> Computed {
        let index = self.integer(index);
        let outside = self.compare(IntCC::UnsignedGreaterThanOrEqual, index.value, len as i32);
        let zero = self.int(0);
        let first = self.int(first as i32);
        let inside = self.builder.ins().select(outside, zero, index.value);
        Computed {
            value: self.builder.ins().iadd(first, inside),
            undefined: self.either(index.undefined, Some(outside)),
        }
    }

    fn integer(&mut self, expr: ExprId) -> Computed {
        let computed = deep(|| self.expr(expr));
        let is_truth = self.builder.func.dfg.value_type(computed.value) == I8;
        Computed {
            value: if is_truth {
                self.builder.ins().uextend(I32, computed.value)
            } else {
                computed.value
            },
            ..computed
        }
    }

    fn truth(&mut self, expr: ExprId) -> Computed {
        let computed = deep(|| self.expr(expr));
        let is_truth = self.builder.func.dfg.value_type(computed.value) == I8;
        Computed {
            value: if is_truth {
                computed.value
            } else {
                self.compare(IntCC::NotEqual, computed.value, 0)
            },
            ..computed
        }
    }

    /// A conjunction, or else a disjunction. An operand that decides it does so even beside an undefined one.
    fn junction(&mut self, is_and: bool, operands: &[Computed]) -> Computed {
        let mut decided = self.builder.ins().iconst(I8, 0);
        let mut undefined = None;
        for operand in operands {
            let mut decides = if is_and { self.not(operand.value) } else { operand.value };
            if let Some(void) = operand.undefined {
                decides = self.builder.ins().band_not(decides, void);
            }
            (decided, undefined) = (
                self.builder.ins().bor(decided, decides),
                self.either(undefined, operand.undefined),
            );
        }
        let undefined = undefined.map(|undefined| self.builder.ins().band_not(undefined, decided));
        Computed { value: if is_and { self.not(decided) } else { decided }, undefined }
    }

    fn expr(&mut self, expr: ExprId) -> Computed {
        let table = self.table;
        let total = |value| Computed { value, undefined: None };
        match table.exprs[expr as usize] {
            Expr::Const(value) => total(self.int(value)),
            Expr::Load(cell) => total(self.load(cell)),
            Expr::Cell(first, len, index) => {
                let cell = self.position(first, len, index);
                if self.packed.is_some() {
                    return Computed { value: self.load_picked(cell.value), ..cell };
                }
                let address = self.address(cell.value);
                Computed {
                    value: self.builder.ins().load(I32, MemFlagsData::trusted(), address, 0),
                    ..cell
                }
            }
            Expr::Unary(op, operand) => {
                let operand =
                    if op == UnaryOp::Not { self.truth(operand) } else { self.integer(operand) };
                let value = match op {
                    UnaryOp::Negate => self.builder.ins().ineg(operand.value),
                    UnaryOp::Complement => self.builder.ins().bnot(operand.value),
                    UnaryOp::Not => self.not(operand.value),
                };
                Computed { value, ..operand }
            }
            Expr::Binary(op, left, right) => {
                let is_safe = matches!(table.exprs[right as usize], Expr::Const(1..32));
                let (left, right) = (self.integer(left), self.integer(right));
                let result = self.binary(op, left.value, right.value, is_safe);
                let operands = self.either(left.undefined, right.undefined);
                Computed { undefined: self.either(operands, result.undefined), ..result }
            }
            Expr::And(ref all) | Expr::Or(ref all) => {
                let operands: Vec<_> = all.iter().map(|&operand| self.truth(operand)).collect();
                self.junction(matches!(table.exprs[expr as usize], Expr::And(_)), &operands)
            }
            Expr::If(condition, then, otherwise) => {
                let condition = self.truth(condition);
                let then = self.integer(then);
                let otherwise = self.integer(otherwise);
                let taken = then.undefined.or(otherwise.undefined).map(|_| {
                    let no = self.builder.ins().iconst(I8, 0);
                    self.builder.ins().select(
                        condition.value,
                        then.undefined.unwrap_or(no),
                        otherwise.undefined.unwrap_or(no),
                    )
                });
                Computed {
                    value: self.builder.ins().select(condition.value, then.value, otherwise.value),
                    undefined: self.either(condition.undefined, taken),
                }
            }
            Expr::Within(value, min, max, _) => {
                let value = self.integer(value);
                let below = self.compare(IntCC::SignedLessThan, value.value, min);
                let above = self.compare(IntCC::SignedGreaterThan, value.value, max);
                let outside = self.builder.ins().bor(below, above);
                Computed { undefined: self.either(value.undefined, Some(outside)), ..value }
            }
            Expr::Fault(_) => {
                Computed { value: self.int(0), undefined: Some(self.builder.ins().iconst(I8, 1)) }
            }
            Expr::Argument(_) | Expr::Call(..) | Expr::Intern(_) | Expr::Field(..) => {
                unreachable!("what has no translation is not compiled")
            }
        }
    }

    /// `is_safe` says that `right` is a constant on which no operator faults or traps.
    fn binary(&mut self, op: BinaryOp, left: Value, right: Value, is_safe: bool) -> Computed {
        use BinaryOp::*;
        if matches!(op, Div | Rem) && !is_safe {
            return self.division(op, left, right);
        }
        let undefined = (matches!(op, Shl | Shr) && !is_safe)
            .then(|| self.compare(IntCC::UnsignedGreaterThan, right, 31));
        let ins = self.builder.ins();
        let value = match op {
            Add => ins.iadd(left, right),
            Sub => ins.isub(left, right),
            Mul => ins.imul(left, right),
            Div => ins.sdiv(left, right),
            Rem => ins.srem(left, right),
            BitAnd => ins.band(left, right),
            BitOr => ins.bor(left, right),
            BitXor => ins.bxor(left, right),
            Shl => ins.ishl(left, right),
            Shr => ins.sshr(left, right),
            Eq => ins.icmp(IntCC::Equal, left, right),
            Ne => ins.icmp(IntCC::NotEqual, left, right),
            Lt => ins.icmp(IntCC::SignedLessThan, left, right),
            Le => ins.icmp(IntCC::SignedLessThanOrEqual, left, right),
            Gt => ins.icmp(IntCC::SignedGreaterThan, left, right),
            Ge => ins.icmp(IntCC::SignedGreaterThanOrEqual, left, right),
            Pow => unreachable!("what has no translation is not compiled"),
        };
        Computed { value, undefined }
    }

    /// Dividing by 0 traps, and so can dividing by -1. Both divide by 1 instead.
    fn division(&mut self, op: BinaryOp, left: Value, right: Value) -> Computed {
        let is_zero = self.compare(IntCC::Equal, right, 0);
        let is_minus_one = self.compare(IntCC::Equal, right, -1);
        let one = self.int(1);
        let would_trap = self.builder.ins().bor(is_zero, is_minus_one);
        let divisor = self.builder.ins().select(would_trap, one, right);
        let mut value = self.binary(op, left, divisor, true).value;
        if op == BinaryOp::Div {
            let negated = self.builder.ins().ineg(left);
            value = self.builder.ins().select(is_minus_one, negated, value);
        }
        Computed { value, undefined: Some(is_zero) }
    }
}
