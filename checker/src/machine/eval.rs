//! Interprets expressions.

use rustc_hash::FxHashMap;

use crate::deep;
use crate::flattened::Flattened;
use crate::format::{BinaryOp, Cause, Contents, Expr, ExprId, UnaryOp};
use crate::program::Labels;

pub(crate) type Value = Result<i32, Cause>;

/// The deepest recursion of a function.
const DEEPEST: usize = 100_000;
/// The most results of calls that are remembered.
const MOST_REMEMBERED: usize = 1 << 18;

pub(crate) struct Evaluator<'t> {
    pub(super) table: &'t Contents,
    flattened: &'t [Option<Box<Flattened>>],
    /// The interned lists. A handle is a position plus 1.
    pub heap: Labels,
    /// The steps that the current state may still take. At 0, every result is void.
    pub fuel: u64,
    /// For each call in progress, the function and its arguments.
    calls: Vec<Box<[i32]>>,
    /// A function with several result cells is several functions that make the same calls, which
    /// would take exponential time without this.
    results: FxHashMap<Box<[i32]>, Value>,
}

#[inline]
pub(crate) fn apply(op: BinaryOp, left: i32, right: i32) -> Value {
    use BinaryOp::*;
    Ok(match op {
        Add => left.wrapping_add(right),
        Sub => left.wrapping_sub(right),
        Mul => left.wrapping_mul(right),
        Div | Rem if right == 0 => return Err(Cause::Division),
        Div => left.wrapping_div(right),
        Rem => left.wrapping_rem(right),
        Pow if right < 0 => {
            1i32.checked_div(left.wrapping_pow(right.unsigned_abs())).ok_or(Cause::Division)?
        }
        Pow => left.wrapping_pow(right.unsigned_abs()),
        BitAnd => left & right,
        BitOr => left | right,
        BitXor => left ^ right,
        Shl => left.checked_shl(right as u32).ok_or(Cause::Shift)?,
        Shr => left.checked_shr(right as u32).ok_or(Cause::Shift)?,
        Eq => (left == right).into(),
        Ne => (left != right).into(),
        Lt => (left < right).into(),
        Le => (left <= right).into(),
        Gt => (left > right).into(),
        Ge => (left >= right).into(),
    })
}

impl<'t> Evaluator<'t> {
    pub fn new(table: &'t Contents, flattened: &'t [Option<Box<Flattened>>]) -> Self {
        Evaluator {
            table,
            flattened,
            heap: Labels::default(),
            fuel: 0,
            calls: Vec::new(),
            results: FxHashMap::default(),
        }
    }

    /// Starts on a state. No result is kept, or its cost would depend on the states before it.
    #[inline]
    pub fn refuel(&mut self, steps: u64) {
        /// Clearing takes time in proportion to the room.
        const KEPT_ROOM: usize = 256;
        self.fuel = steps.saturating_add(1);
        if !self.results.is_empty() {
            self.results.clear();
            self.results.shrink_to(KEPT_ROOM);
        }
    }

    /// Takes `steps` from the fuel. Returns whether any is left.
    #[inline]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.fuel = self.fuel.saturating_sub(steps);
        self.fuel > 0
    }

    #[inline]
    pub fn eval(&mut self, expr: ExprId, frame: &[i32]) -> Value {
        self.operand(expr, frame, 1)
    }

    /// The value of a conjunction.
    #[inline]
    pub fn all(&mut self, conjuncts: &[ExprId], frame: &[i32]) -> Result<bool, Cause> {
        self.some_is(false, conjuncts, frame, 1).map(|found| !found)
    }

    /// The position of an array's cell in the frame.
    #[inline]
    pub fn cell(first: u32, len: u32, index: i32) -> Result<usize, Cause> {
        if index >= 0 && (index as u32) < len {
            Ok(first as usize + index as usize)
        } else {
            Err(Cause::Index)
        }
    }

    #[inline]
    fn operand(&mut self, expr: ExprId, frame: &[i32], depth: u32) -> Value {
        match self.table.exprs[expr as usize] {
            Expr::Const(value) => Ok(value),
            Expr::Load(cell) => Ok(frame[cell as usize]),
            ref node if depth.is_multiple_of(32) => deep(|| self.compound(node, frame, depth + 1)),
            _ if let Some(Some(flat)) = self.flattened.get(expr as usize) => {
                self.flattened_value(flat, frame, depth + 1)
            }
            ref node => self.compound(node, frame, depth + 1),
        }
    }

    fn flattened_value(&mut self, flat: &Flattened, frame: &[i32], depth: u32) -> Value {
        match flat {
            Flattened::Sum(cells) => {
                Ok(cells.iter().fold(0, |sum: i32, &cell| sum.wrapping_add(frame[cell as usize])))
            }
            Flattened::AtMost(bounds, others) => {
                let exceeds = |&(cell, bound): &(u32, i32)| frame[cell as usize] > bound;
                let fails =
                    bounds.iter().any(exceeds) || self.some_is(false, others, frame, depth)?;
                Ok((!fails).into())
            }
        }
    }

    fn compound(&mut self, node: &'t Expr, frame: &[i32], depth: u32) -> Value {
        Ok(match *node {
            Expr::Binary(op, left, right) => {
                apply(op, self.operand(left, frame, depth)?, self.operand(right, frame, depth)?)?
            }
            Expr::Const(value) => value,
            Expr::Load(cell) => frame[cell as usize],
            Expr::Cell(first, len, index) => {
                frame[Self::cell(first, len, self.operand(index, frame, depth)?)?]
            }
            Expr::Unary(UnaryOp::Negate, operand) => {
                self.operand(operand, frame, depth)?.wrapping_neg()
            }
            Expr::Unary(UnaryOp::Complement, operand) => !self.operand(operand, frame, depth)?,
            Expr::Unary(UnaryOp::Not, operand) => {
                (self.operand(operand, frame, depth)? == 0).into()
            }
            Expr::And(ref all) => (!self.some_is(false, all, frame, depth)?).into(),
            Expr::Or(ref all) => self.some_is(true, all, frame, depth)?.into(),
            Expr::If(condition, then, otherwise) => {
                let taken =
                    if self.operand(condition, frame, depth)? != 0 { then } else { otherwise };
                self.operand(taken, frame, depth)?
            }
            Expr::Fault(cause) => return Err(cause),
            Expr::Within(value, min, max, cause) => Some(self.operand(value, frame, depth)?)
                .filter(|value| (min..=max).contains(value))
                .ok_or(cause)?,
            Expr::Argument(position) => {
                self.calls.last().map_or(0, |call| call[position as usize + 1])
            }
            Expr::Call(function, ref arguments) => {
                let call = [Ok(function as i32)]
                    .into_iter()
                    .chain(arguments.iter().map(|&argument| self.operand(argument, frame, depth)));
                let call = call.collect::<Result<_, _>>()?;
                self.call(function, call, depth)?
            }
            Expr::Intern(ref cells) => {
                let list = cells
                    .iter()
                    .map(|&cell| self.operand(cell, frame, depth))
                    .collect::<Result<_, _>>()?;
                self.spend(1);
                self.heap.insert_full(list).0 as i32 + 1
            }
            Expr::Field(handle, position) => {
                let handle = self.operand(handle, frame, depth)?;
                *self
                    .list(handle)
                    .and_then(|list| list.get(position as usize))
                    .ok_or(Cause::Index)?
            }
        })
    }

    pub fn list(&self, handle: i32) -> Option<&[i32]> {
        self.heap.get_index(usize::try_from(handle).ok()?.checked_sub(1)?).map(|list| &list[..])
    }

    /// Whether an operand is `wanted`. One that is decides, even if another is undefined.
    #[inline]
    fn some_is(
        &mut self,
        wanted: bool,
        operands: &[ExprId],
        frame: &[i32],
        depth: u32,
    ) -> Result<bool, Cause> {
        let mut result = Ok(false);
        for &operand in operands {
            match self.operand(operand, frame, depth) {
                Ok(value) if (value != 0) == wanted => return Ok(true),
                Ok(_) => {}
                Err(cause) => result = result.and(Err(cause)),
            }
        }
        result
    }

    fn call(&mut self, function: u32, call: Box<[i32]>, depth: u32) -> Value {
        if self.calls.len() == DEEPEST {
            self.fuel = 0;
        }
        if !self.spend(1) {
            return Ok(0);
        }
        if let Some(&known) = self.results.get(&call) {
            return known;
        }
        self.calls.push(call);
        let result = self.operand(self.table.functions[function as usize].body, &[], depth);
        if self.results.len() == MOST_REMEMBERED {
            self.results.clear();
        }
        self.results.extend(self.calls.pop().filter(|_| self.fuel > 0).map(|call| (call, result)));
        result
    }
}
