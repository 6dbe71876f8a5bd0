//! Rebuilds types, expressions, patterns and steps.

use galc::builder::*;
use galc_frontends::Ident;
use galc_frontends::ntif::ast::{self, ExprId, ExprKind, PatternKind, StepKind, TypeKind};
use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{Connective, Name};

use super::Rebuilder;

fn binary<'b>(op: BinaryOp, left: Value<'b>, right: Value<'b>) -> Value<'b> {
    let (a, b) = (left.int(), right.int());
    match op {
        BinaryOp::Add => (a + b).into(),
        BinaryOp::Sub => (a - b).into(),
        BinaryOp::Mul => (a * b).into(),
        BinaryOp::Div => (a / b).into(),
        BinaryOp::Rem => (a % b).into(),
        BinaryOp::Pow => a.pow(b).into(),
        BinaryOp::BitAnd => (a & b).into(),
        BinaryOp::BitOr => (a | b).into(),
        BinaryOp::BitXor => (a ^ b).into(),
        BinaryOp::Shl => (a << b).into(),
        BinaryOp::Shr => (a >> b).into(),
        BinaryOp::Eq => left.eq(right).into(),
        BinaryOp::Ne => left.ne(right).into(),
        BinaryOp::Lt => a.lt(b).into(),
        BinaryOp::Le => a.le(b).into(),
        BinaryOp::Gt => a.gt(b).into(),
        BinaryOp::Ge => a.ge(b).into(),
    }
}

fn temporal(connective: Connective) -> Temporal {
    macro_rules! same {
        ($($name:ident)*) => {
            match connective {
                $(Connective::$name => Temporal::$name,)*
                Connective::Not | Connective::And | Connective::Or => unreachable!("these are operators"),
            }
        };
    }
    same!(Implies Iff AllGlobally AllFinally AllNext AllUntil ExistsGlobally ExistsFinally ExistsNext
        ExistsUntil Globally Finally Next Until WeakUntil Release StrongRelease)
}

impl<'b> Rebuilder<'b> {
    pub(super) fn ty(&mut self, ty: &ast::Type) -> Type<'b> {
        match ty.kind {
            TypeKind::Bool => self.builder.bool_type(),
            TypeKind::Int => self.builder.int_type(),
            TypeKind::Named(name) => self.types[&name].ty(),
            TypeKind::Range(lo, hi) => {
                self.builder.range(self.value(lo).int(), self.value(hi).int())
            }
            TypeKind::Array(lo, hi, ref cell) => {
                self.ty(cell).array(self.value(lo).int(), self.value(hi).int())
            }
        }
    }

    pub(super) fn variable(&self, name: Name) -> Value<'b> {
        let local = self.locals.iter().rfind(|local| local.0 == name).map(|local| &local.1);
        *local
            .or_else(|| self.scopes[&self.current?].variables.get(&name))
            .unwrap_or_else(|| &self.globals[&name])
    }

    fn values(&mut self, all: &[ExprId]) -> Vec<Value<'b>> {
        all.iter().map(|&one| self.value(one)).collect()
    }

    fn conditions(&mut self, all: &[ExprId]) -> Vec<Bool<'b>> {
        self.values(all).into_iter().map(Value::bool).collect()
    }

    /// The instance that `id` names, if it names one, with the name of its automaton.
    fn part(&mut self, id: ExprId) -> Option<(Part<'b>, Name)> {
        match self.ast.exprs[id].kind {
            ExprKind::Name(name) => {
                self.scopes[&self.current?].instances.get(&name).map(|own| (own.0.part(), own.1))
            }
            ExprKind::Index(array, index) => {
                self.part(array).map(|(part, of)| (part.at(self.value(index).int()), of))
            }
            ExprKind::Member(outer, name, false) => {
                let (part, of) = self.part(outer)?;
                self.scopes[&of].instances.get(&name.name).map(|own| (part.inner(own.0), own.1))
            }
            _ => None,
        }
    }

    pub(super) fn value(&mut self, id: ExprId) -> Value<'b> {
        let builder = self.builder;
        match self.ast.exprs[id].kind {
            ExprKind::Int(value) => builder.int(value).into(),
            ExprKind::Bool(value) => builder.bool(value).into(),
            ExprKind::Name(name) => self
                .constructors
                .get(&name)
                .map_or_else(|| self.variable(name), |own| own.apply([])),
            ExprKind::Apply(name, ref arguments) => self.application(name, arguments),
            ExprKind::Index(array, index) => self.value(array).at(self.value(index).int()),
            ExprKind::Member(whole, name, is_state) => match self.part(whole) {
                Some((part, of)) if is_state => {
                    part.is_in(self.scopes[&of].states[&name.name]).into()
                }
                Some((part, of)) => part.value(self.scopes[&of].variables[&name.name]),
                None => self.value(whole).field(self.text(name)),
            },
            ExprKind::At(state) => self.scope().states[&state.name].is_current().into(),
            ExprKind::Array(ref cells) => builder.list(self.values(cells)),
            ExprKind::Unary(UnaryOp::Not, operand) => (!self.value(operand).bool()).into(),
            ExprKind::Unary(UnaryOp::Negate, operand) => (-self.value(operand).int()).into(),
            ExprKind::Unary(UnaryOp::Complement, operand) => (!self.value(operand).int()).into(),
            ExprKind::Binary(op, left, right) => binary(op, self.value(left), self.value(right)),
            ExprKind::Junction(Connective::And, ref all) => {
                builder.all(self.conditions(all)).into()
            }
            ExprKind::Junction(_, ref all) => builder.any(self.conditions(all)).into(),
            ExprKind::If(ref arms, last) => {
                let last = self.value(last);
                arms.iter()
                    .rfold(last, |rest, arm| self.value(arm.0).bool().pick(self.value(arm.1), rest))
            }
            ExprKind::Case(subject, ref arms) => {
                self.value(subject).case_value(arms.iter().map(|(pattern, body)| {
                    let outer = self.locals.len();
                    let arm = (self.pattern(pattern, true), self.value(*body));
                    self.locals.truncate(outer);
                    arm
                }))
            }
        }
    }

    fn application(&mut self, name: Ident, arguments: &[ExprId]) -> Value<'b> {
        let (text, values) = (self.text(name), self.values(arguments));
        if let Some(connective) = self.logic.and_then(|logic| Connective::named(text, logic)) {
            return self
                .builder
                .temporal(temporal(connective), values.into_iter().map(Value::bool))
                .into();
        }
        match (self.constructors.get(&name.name), self.functions.get(&name.name), text) {
            (Some(constructor), ..) => constructor.apply(values),
            (_, Some(function), _) => function.call(values),
            (.., "fill") => self.builder.fill(values[0]),
            (.., "bitnot") => (!values[0].int()).into(),
            _ => binary(BinaryOp::of_function(text).unwrap(), values[0], values[1]),
        }
    }

    /// A pattern whose names are new if it `captures`, and else those of variables.
    fn pattern(&mut self, pattern: &ast::Pattern, captures: bool) -> Pattern<'b> {
        let target = |this: &mut Self, name: Ident| {
            this.locals.extend(
                captures.then(|| (name.name, this.builder.capture(&this.names[name.name]))),
            );
            this.variable(name.name)
        };
        let plain = match pattern.kind {
            PatternKind::Any(ref ty) => self.ty(ty).pattern(),
            PatternKind::Literal(id) => match self.ast.exprs[id].kind {
                ExprKind::Int(value) => self.builder.int_pattern(value),
                ref other => self.builder.bool_pattern(matches!(other, ExprKind::Bool(true))),
            },
            PatternKind::Name(name, ref parts) => {
                match self.constructors.get(&name.name).copied() {
                    Some(own) => {
                        own.pattern(parts.iter().flatten().map(|part| self.pattern(part, captures)))
                    }
                    None => target(self, name).pattern(),
                }
            }
            PatternKind::Typed(name, ref ty) => target(self, name).pattern_of(self.ty(ty)),
        };
        self.conditions(&pattern.conditions).into_iter().fold(plain, Pattern::when)
    }

    pub(super) fn action(&mut self, steps: &[ast::Step]) -> Step<'b> {
        self.builder.sequence(steps.iter().map(|step| self.step(&step.kind)))
    }

    fn step(&mut self, step: &StepKind) -> Step<'b> {
        let builder = self.builder;
        match step {
            StepKind::Null => builder.sequence([]),
            StepKind::Stop => builder.select([]),
            StepKind::Guard(condition) => self.value(*condition).bool().guard(),
            StepKind::To(state) => self.scope().states[&state.name].jump(),
            StepKind::Reset(names) => {
                builder.reset(names.iter().map(|name| self.variable(name.name)))
            }
            StepKind::Assign(places, values) => {
                builder.set_all(self.values(places).into_iter().zip(self.values(values)))
            }
            StepKind::Any(places, types, condition) => {
                let condition = condition.map(|condition| self.value(condition).bool());
                builder.set_any(
                    self.values(places).into_iter().zip(types.iter().map(|ty| self.ty(ty))),
                    condition,
                )
            }
            StepKind::Communicate(gate, offers, conditions) => {
                let (gate, conditions) = (
                    gate.map_or(builder.tau(), |gate| self.scope().gates[&gate.name]),
                    self.conditions(conditions),
                );
                let offer = |offer: &ast::Offer| match offer {
                    ast::Offer::Send(value) => Offer::Send(self.value(*value)),
                    ast::Offer::Receive(pattern) => Offer::Receive(self.pattern(pattern, false)),
                };
                gate.communicate_where(offers.iter().map(offer), conditions)
            }
            StepKind::Select(branches) => {
                builder.select(branches.iter().map(|branch| self.action(branch)))
            }
            StepKind::Case(subject, arms) => self
                .value(*subject)
                .case(arms.iter().map(|arm| (self.pattern(&arm.0, false), self.action(&arm.1)))),
            StepKind::If(arms, last) => {
                let last = self.action(last);
                arms.iter().rfold(last, |rest, arm| {
                    self.value(arm.1).bool().branch(self.action(&arm.2), rest)
                })
            }
            StepKind::While(condition, body) => {
                self.value(*condition).bool().repeat(self.action(body))
            }
            StepKind::For(counter, lo, hi, body) => self.variable(counter.name).int().count(
                self.value(*lo).int(),
                self.value(*hi).int(),
                self.action(body),
            ),
            StepKind::Call(instance, name, arguments) => {
                match instance.and_then(|instance| self.part(instance)) {
                    Some((part, of)) => {
                        part.call(self.scopes[&of].actions[&name.name], self.values(arguments))
                    }
                    None => self.scope().actions[&name.name].call(self.values(arguments)),
                }
            }
            StepKind::Fixpoint(body) => self.action(body).fixpoint(),
            StepKind::Named(name, body) => self.action(body).named(self.text(*name)),
            StepKind::Choose(..) | StepKind::Broken => unreachable!("no valid text has it"),
        }
    }
}
