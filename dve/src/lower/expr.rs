//! Expressions. Conditions and integers mix as in C.

use galc_builder::{Bool, Int, Value, deep};

use super::variable::Variable;
use super::{Lowerer, Namespace, Process};
use crate::ast::{Binary, Expr, ExprKind, Name, Place, Unary};

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) enum Context<'a, 'b, 't> {
    /// In a declaration, after these others of its scope.
    Declaration(&'a Namespace<'t, Variable<'b>>),
    Transition(&'a Process<'b, 't>),
    /// In a property of the network, which reaches into the process.
    Assertion(&'a Process<'b, 't>),
}

#[derive(Clone, Copy)]
enum Typed<'b> {
    Int(Int<'b>),
    Bool(Bool<'b>),
}

impl<'b> Typed<'b> {
    fn int(self) -> Int<'b> {
        match self {
            Typed::Int(value) => value,
            Typed::Bool(holds) => holds.pick(1, 0).int(),
        }
    }

    fn bool(self) -> Bool<'b> {
        match self {
            Typed::Int(value) => value.ne(0),
            Typed::Bool(holds) => holds,
        }
    }
}

impl<'b, 't> Lowerer<'b, 't> {
    pub(super) fn integer(&self, expr: &Expr<'t>, context: Context<'_, 'b, 't>) -> Int<'b> {
        self.expr(expr, context).int()
    }

    pub(super) fn condition(&self, expr: &Expr<'t>, context: Context<'_, 'b, 't>) -> Bool<'b> {
        self.expr(expr, context).bool()
    }

    /// After an error, any value will do: there will be no model.
    fn expr(&self, expr: &Expr<'t>, context: Context<'_, 'b, 't>) -> Typed<'b> {
        let builder = self.at(expr.span);
        let typed = deep(|| match &expr.kind {
            ExprKind::Number(value) => Some(Typed::Int(builder.int(*value))),
            ExprKind::Read(place) => {
                self.read(place, context, context).map(|value| Typed::Int(value.int()))
            }
            ExprKind::InState(process, state) => {
                self.is_in(*process, *state, context).map(Typed::Bool)
            }
            ExprKind::Foreign(process, place) => {
                let process = self.processes.find(builder, "process", *process)?;
                if !matches!(context, Context::Assertion(_)) {
                    builder
                        .reject(
                            "unsupported",
                            "a transition cannot read a variable of another process",
                        )
                        .help("declare the variable outside the processes");
                    return None;
                }
                self.read(place, Context::Assertion(process), context)
                    .map(|value| Typed::Int(value.int()))
            }
            ExprKind::Unary(operator, operand) => Some(match (operator, &operand.kind) {
                (Unary::Negate, ExprKind::Number(value)) => Typed::Int(builder.int(-value)),
                (Unary::Negate, _) => Typed::Int(-self.integer(operand, context)),
                (Unary::Complement, _) => Typed::Int(!self.integer(operand, context)),
                (Unary::Not, _) => Typed::Bool(!self.condition(operand, context)),
            }),
            ExprKind::Row(first, rest) => Some(self.row(first, rest, context)),
        });
        builder.locate(expr.span.bytes());
        typed.unwrap_or_else(|| Typed::Int(builder.int(0)))
    }

    fn row(
        &self,
        first: &Expr<'t>,
        rest: &[(Binary, Expr<'t>)],
        context: Context<'_, 'b, 't>,
    ) -> Typed<'b> {
        let mut left = self.expr(first, context);
        for run in
            rest.chunk_by(|one, next| one.0 == next.0 && matches!(one.0, Binary::And | Binary::Or))
        {
            let rights: Vec<_> = run.iter().map(|next| self.expr(&next.1, context)).collect();
            let builder = self.at(first.span.to(run[run.len() - 1].1.span));
            let conditions = || [left].into_iter().chain(rights.iter().copied()).map(Typed::bool);
            let compare = |test: fn(Int<'b>, Int<'b>) -> Bool<'b>| {
                Typed::Bool(test(left.int(), rights[0].int()))
            };
            let compute = |make: fn(Int<'b>, Int<'b>) -> Int<'b>| {
                Typed::Int(make(left.int(), rights[0].int()))
            };
            left = match run[0].0 {
                Binary::Imply => Typed::Bool(!left.bool() | rights[0].bool()),
                Binary::Or => Typed::Bool(builder.any(conditions())),
                Binary::And => Typed::Bool(builder.all(conditions())),
                Binary::Eq => compare(Int::eq),
                Binary::Ne => compare(Int::ne),
                Binary::Lt => compare(Int::lt),
                Binary::Le => compare(Int::le),
                Binary::Gt => compare(Int::gt),
                Binary::Ge => compare(Int::ge),
                Binary::BitOr => compute(|a, b| a | b),
                Binary::BitAnd => compute(|a, b| a & b),
                Binary::BitXor => compute(|a, b| a ^ b),
                Binary::Shl => compute(|a, b| a << b),
                Binary::Shr => compute(|a, b| a >> b),
                Binary::Add => compute(|a, b| a + b),
                Binary::Sub => compute(|a, b| a - b),
                Binary::Mul => compute(|a, b| a * b),
                Binary::Div => compute(|a, b| a / b),
                Binary::Rem => compute(|a, b| a % b),
            };
        }
        left
    }

    fn is_in(&self, process: Name, state: Name, context: Context<'_, 'b, 't>) -> Option<Bool<'b>> {
        let process = self.processes.find(self.builder, "process", process)?;
        let own = *process.states.find(
            self.builder,
            &format!("state of `{}`", process.source.name.text),
            state,
        )?;
        match context {
            Context::Assertion(_) => Some(process.instance.part().is_in(own)),
            _ => process.flags.get(state.text).map(|flag| flag.bool()),
        }
    }

    /// The variable that `place` names. One of the process hides one of the system.
    pub(super) fn variable<'a>(
        &'a self,
        place: &Place,
        context: Context<'a, 'b, 't>,
    ) -> Option<&'a Variable<'b>> {
        let locals = match context {
            Context::Declaration(locals) => locals,
            Context::Transition(process) | Context::Assertion(process) => &process.variables,
        };
        let (builder, name) = (self.at(place.name.span), place.name.text);
        let Some((variable, declared)) = locals.0.get(name).or(self.variables.0.get(name)) else {
            builder.undefined(
                "variable",
                name,
                locals.0.keys().chain(self.variables.0.keys()).copied(),
            );
            return None;
        };
        if place.index.is_some() && !variable.is_array {
            builder
                .reject("type-mismatch", &format!("`{name}` is no array, but has an index"))
                .related(declared.bytes(), "declared here");
            return None;
        }
        Some(variable)
    }

    /// The variable or the cell `place` of `scope`, with its index read in `context`.
    pub(super) fn read(
        &self,
        place: &Place<'t>,
        scope: Context<'_, 'b, 't>,
        context: Context<'_, 'b, 't>,
    ) -> Option<Value<'b>> {
        let variable = self.variable(place, scope)?;
        let whole = match scope {
            Context::Assertion(process) if process.variables.get(place.name.text).is_some() => {
                process.instance.part().value(variable.value)
            }
            Context::Declaration(_) => self.at_start(place.name.text, variable),
            _ => variable.value,
        };
        Some(match &place.index {
            Some(index) => whole.at(self.integer(index, context)),
            // DiVinE takes an array without an index as its first cell.
            None if variable.is_array => whole.at(0),
            None => whole,
        })
    }

    /// The variable or the cell that a transition stores into.
    pub(super) fn target(&self, place: &Place<'t>, process: &Process<'b, 't>) -> Option<Value<'b>> {
        let context = Context::Transition(process);
        if self.variable(place, context)?.is_constant {
            self.builder.reject(
                "binding",
                &format!("`{}` is a constant, and cannot be given a value", place.name.text),
            );
            return None;
        }
        self.read(place, context, context)
    }
}
