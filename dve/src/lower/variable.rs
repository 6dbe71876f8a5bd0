//! Variables and constants, and what is known of them before the model runs.

use std::cell::OnceCell;

use galc_builder::{Automaton, Type, Value, deep};

use super::expr::Context;
use super::{Lowerer, Namespace};
use crate::ast::{self, Binary, Expr, ExprKind, Unary};

/// The most cells of one array. DiVinE's own states end at 64 KiB.
const MOST_CELLS: i32 = 1 << 16;

pub(super) struct Variable<'b> {
    pub value: Value<'b>,
    pub ty: ast::Type,
    pub is_array: bool,
    pub is_constant: bool,
    /// Its initial values, up to the last one that is given.
    initial: Vec<i32>,
    start: Start<'b>,
}

/// What a variable starts as.
struct Start<'b> {
    owner: Option<Automaton<'b>>,
    ty: Type<'b>,
    value: Value<'b>,
    /// A constant with that value, once a later initial value reads the variable.
    constant: OnceCell<Value<'b>>,
}

/// What a value is worked out for, before the model runs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// It reads only constants.
    Size,
    /// It also reads the initial values of earlier variables.
    InitialValue,
}

impl<'b, 't> Lowerer<'b, 't> {
    /// Declares the variables of a process or, with no automaton, those of the system.
    pub(super) fn declare_variables(
        &self,
        all: &'t [ast::Variable<'t>],
        owner: Option<Automaton<'b>>,
    ) -> Namespace<'t, Variable<'b>> {
        let mut declared = Namespace::new();
        for variable in all {
            let len = variable.len.as_ref().map(|len| self.size(len, 1, &declared));
            let initial = self.initial_values(variable, len, &declared);
            let start = self.start(variable, len, &initial, &declared);
            declared.declare(self.builder, variable.name, || {
                let (builder, name, cell) =
                    (self.builder, variable.name.text, self.ty(variable.ty));
                let ty = len.map_or(cell, |len| cell.array(0, len - 1));
                let value = match (owner, variable.is_constant) {
                    (_, true) => self.constant(name, owner, ty, start),
                    (None, false) => builder.shared(name, ty, start),
                    (Some(automaton), false) => automaton.variable(name, ty).starts_at(start),
                };
                Variable {
                    value,
                    ty: variable.ty,
                    is_array: len.is_some(),
                    is_constant: variable.is_constant,
                    initial,
                    start: Start { owner, ty, value: start, constant: OnceCell::new() },
                }
            });
        }
        declared
    }

    fn constant(
        &self,
        name: &str,
        owner: Option<Automaton<'b>>,
        ty: Type<'b>,
        value: Value<'b>,
    ) -> Value<'b> {
        match owner {
            None => self.builder.constant(name).define(ty, value),
            Some(automaton) => automaton.parameter(name, ty).starts_at(value),
        }
    }

    /// What `name` means in a later initial value. It is a constant, so that it follows those that `-D` sets.
    pub(super) fn at_start(&self, name: &str, variable: &Variable<'b>) -> Value<'b> {
        if variable.is_constant {
            return variable.value;
        }
        let Start { owner, ty, value, ref constant } = variable.start;
        *constant.get_or_init(|| self.constant(&format!("{name}'initial"), owner, ty, value))
    }

    /// The length of an array or a buffer, which is at least `least`.
    pub(super) fn size(
        &self,
        expr: &Expr<'t>,
        least: i32,
        locals: &Namespace<'t, Variable<'b>>,
    ) -> i32 {
        let size = self.evaluate(expr, locals, Purpose::Size).unwrap_or(least);
        if size < least {
            self.at(expr.span).reject(
                "out-of-range",
                &format!("the size must be at least {least}, but is {size}"),
            );
        } else if size > MOST_CELLS {
            self.at(expr.span)
                .reject("limit", &format!("the size must be at most {MOST_CELLS}, but is {size}"));
        }
        size.clamp(least, MOST_CELLS)
    }

    fn initial_values(
        &self,
        variable: &ast::Variable<'t>,
        len: Option<i32>,
        locals: &Namespace<'t, Variable<'b>>,
    ) -> Vec<i32> {
        let (builder, name) = (self.at(variable.name.span), variable.name.text);
        if variable.initial.is_empty() && variable.is_constant {
            builder.reject("uninitialized", &format!("the constant `{name}` has no value"));
        } else if !variable.initial.is_empty() && variable.has_list != len.is_some() {
            let message = match len {
                Some(_) => format!("`{name}` is an array, so its values stand in braces"),
                None => format!("`{name}` is no array, so its value stands without braces"),
            };
            builder.reject("type-mismatch", &message);
        }
        let value = |expr: &Expr<'t>| {
            let value = self.evaluate(expr, locals, Purpose::InitialValue).unwrap_or(0);
            let allowed = variable.ty.values();
            if !allowed.contains(&value) {
                let message = format!(
                    "{value} is outside the range {} .. {} of `{name}`",
                    allowed.start(),
                    allowed.end()
                );
                self.at(expr.span).reject("out-of-range", &message);
            }
            value
        };
        variable.initial.iter().take(len.unwrap_or(1) as usize).map(value).collect()
    }

    /// A scalar keeps its expression, so that it follows a constant that `-D` sets.
    fn start(
        &self,
        variable: &ast::Variable<'t>,
        len: Option<i32>,
        initial: &[i32],
        locals: &Namespace<'t, Variable<'b>>,
    ) -> Value<'b> {
        let builder = self.at(variable.name.span);
        let cell = |position: usize| match variable.initial.get(position) {
            Some(expr) if !builder.has_errors() => {
                self.integer(expr, Context::Declaration(locals)).into()
            }
            _ => builder.int(0).into(),
        };
        match len {
            None => cell(0),
            Some(_) if initial.is_empty() => builder.fill(0),
            Some(len) => builder.list((0..len as usize).map(cell)),
        }
    }

    /// The value of `expr` before the model runs, unless it has an error.
    fn evaluate(
        &self,
        expr: &Expr<'t>,
        locals: &Namespace<'t, Variable<'b>>,
        purpose: Purpose,
    ) -> Option<i32> {
        let refuse = |reason: &str| {
            self.at(expr.span)
                .reject("not-constant", "this must be known before the model runs")
                .label(reason);
            None
        };
        let evaluate = |operand| deep(|| self.evaluate(operand, locals, purpose));
        match &expr.kind {
            ExprKind::Number(value) => Some(*value),
            ExprKind::Read(place) => {
                let variable = self.variable(place, Context::Declaration(locals))?;
                let index = place.index.as_deref().map_or(Some(0), evaluate)?;
                match usize::try_from(index).ok().and_then(|index| variable.initial.get(index)) {
                    _ if purpose == Purpose::Size && !variable.is_constant => {
                        refuse("it is a variable")
                    }
                    None if variable.is_array => refuse("this cell is given no value"),
                    None if !variable.is_constant => refuse("this variable is given no value"),
                    value => value.copied(),
                }
            }
            ExprKind::InState(..) | ExprKind::Foreign(..) => refuse("it looks into a process"),
            ExprKind::Unary(operator, operand) => evaluate(operand).map(|value| match operator {
                Unary::Negate => value.wrapping_neg(),
                Unary::Complement => !value,
                Unary::Not => (value == 0).into(),
            }),
            ExprKind::Row(first, rest) => {
                let mut left = evaluate(first)?;
                for (operator, right) in rest {
                    left = match (operator, left, purpose) {
                        // As in DiVinE, `x != 0 && 6 / x` has a value. `start` checks the names that this skips.
                        (Binary::And, 0, Purpose::InitialValue) => 0,
                        (Binary::Or, _, Purpose::InitialValue) if left != 0 => 1,
                        _ => apply(*operator, left, evaluate(right)?)
                            .or_else(|| refuse("its value is undefined"))?,
                    };
                }
                Some(left)
            }
        }
    }
}

fn apply(operator: Binary, left: i32, right: i32) -> Option<i32> {
    Some(match operator {
        Binary::Imply => (left == 0 || right != 0).into(),
        Binary::Or => (left != 0 || right != 0).into(),
        Binary::And => (left != 0 && right != 0).into(),
        Binary::BitOr => left | right,
        Binary::BitAnd => left & right,
        Binary::BitXor => left ^ right,
        Binary::Eq => (left == right).into(),
        Binary::Ne => (left != right).into(),
        Binary::Lt => (left < right).into(),
        Binary::Le => (left <= right).into(),
        Binary::Gt => (left > right).into(),
        Binary::Ge => (left >= right).into(),
        Binary::Shl => left.checked_shl(right.try_into().ok()?)?,
        Binary::Shr => left.checked_shr(right.try_into().ok()?)?,
        Binary::Add => left.wrapping_add(right),
        Binary::Sub => left.wrapping_sub(right),
        Binary::Mul => left.wrapping_mul(right),
        Binary::Div => left.checked_div(right)?,
        Binary::Rem => left.checked_rem(right)?,
    })
}
