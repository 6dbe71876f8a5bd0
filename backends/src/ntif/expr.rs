//! Writes types, expressions, patterns and formulas.

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::*;

use super::Printer;
use crate::infix::{Cache, Infix, Level};
use crate::text::Text;

impl<'m> Infix<'m> for Printer<'m> {
    fn model(&self) -> &'m Model {
        self.model
    }

    #[inline]
    fn text(&mut self) -> &mut Text {
        &mut self.text
    }

    #[inline]
    fn cache(&mut self) -> Option<(&mut Text, &mut Cache)> {
        self.path.is_empty().then_some((&mut self.text, &mut self.cache))
    }

    fn level(&self, expr: Expr) -> Level {
        match self.model[expr] {
            ExprKind::Or(_) => Level::Or,
            ExprKind::And(_) => Level::And,
            ExprKind::Unary(UnaryOp::Not, _) => Level::Not,
            ExprKind::Unary(UnaryOp::Negate, _) | ExprKind::Int(..0) => Level::Sign,
            ExprKind::Var(var) if self.folded(var).is_some_and(|value| value < 0) => Level::Sign,
            ExprKind::Binary(op, ..) if op.function().is_none() => Level::of(op),
            ExprKind::Fault(_, Type::BOOL) => Level::Comparison,
            ExprKind::Fault(..) => Level::Product,
            ExprKind::Member(.., inner) => self.level(inner),
            _ => Level::Atom,
        }
    }

    fn node(&mut self, expr: Expr) {
        let model = self.model;
        match model[expr] {
            ExprKind::Bool(value) => self.push(if value { "true" } else { "false" }),
            ExprKind::Int(value) => _ = self.text.int(value),
            ExprKind::Var(var) => self.variable(var),
            ExprKind::At(state) => {
                _ = self.text.push(&self.path).push("at ").push(&self.names.states[state])
            }
            ExprKind::Index(array, index) => {
                self.expr(array, Level::Atom);
                self.enclosed("[", &[index], "]");
            }
            ExprKind::Unary(UnaryOp::Complement, operand) => {
                self.enclosed("bitnot (", &[operand], ")")
            }
            // A sign before a literal would read back as part of it.
            ExprKind::Unary(UnaryOp::Negate, operand)
                if !model.reads(operand, Reads::STATE | Reads::LOCAL) =>
            {
                self.enclosed("-(", &[operand], ")")
            }
            ExprKind::Unary(op, operand) => {
                self.push(if op == UnaryOp::Not { "not " } else { "-" });
                self.expr(operand, Level::Atom);
            }
            ExprKind::Binary(op, left, right) => match op.function() {
                Some(function) => self.enclosed(&format!("{function} ("), &[left, right], ")"),
                None => self.binary(op, left, operator(op), right),
            },
            ExprKind::And(ref all) => self.list(all, " and ", Level::Not),
            ExprKind::Or(ref all) => self.list(all, " or ", Level::And),
            ExprKind::If(..) => self.conditional_value(expr),
            ExprKind::Call(function, ref arguments) => {
                self.enclosed(&format!("{} (", self.names.functions[function]), arguments, ")")
            }
            ExprKind::Construct(constructor, ref fields) if fields.is_empty() => {
                _ = self.text.push(&self.names.constructors[constructor])
            }
            ExprKind::Construct(constructor, ref fields) => {
                self.enclosed(&format!("{} (", self.names.constructors[constructor]), fields, ")")
            }
            ExprKind::Array(_, ref cells) => {
                self.enclosed(if cells.is_empty() { "[ " } else { "[" }, cells, "]")
            }
            ExprKind::Fill(_, cell) => self.enclosed("fill (", &[cell], ")"),
            ExprKind::Case(ref case) => {
                if !self.field_read(case) {
                    self.case_value(case)
                }
            }
            ExprKind::Member(instance, index, inner) => {
                // An index reads the constants of the main automaton, however deep its instance is.
                let outer = std::mem::take(&mut self.path);
                let step = self.captured(|this| this.instance_path(instance, index));
                self.path = outer + &step;
                self.bare(inner);
                self.path.truncate(self.path.len() - step.len());
            }
            ExprKind::Fault(_, ty) => {
                self.push(if ty == Type::BOOL { "1 div 0 = 0" } else { "1 div 0" })
            }
            ExprKind::Within(value, range, _) => {
                let value = self.captured(|this| this.expr(value, Level::Sum));
                let mut test = format!("{value} >= {}", range.lo);
                if range.hi < i32::MAX {
                    test += &format!(" and {value} <= {}", range.hi);
                }
                self.push(&format!("if {test} then {value} else 1 div 0 end"));
            }
            ExprKind::Intern(ref cells) => self.enclosed("intern (", cells, ")"),
            ExprKind::Field(handle, position) => {
                self.enclosed("field (", &[handle], &format!(", {position})"))
            }
        }
    }
}

fn operator(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Div => " div ",
        BinaryOp::Rem => " mod ",
        BinaryOp::Eq => " = ",
        BinaryOp::Ne => " <> ",
        _ => op.spelling(),
    }
}

impl Printer<'_> {
    /// The value that is written in place of a constant, if one is.
    fn folded(&self, var: Var) -> Option<i32> {
        self.model[var].value.filter(|_| !self.model.is_symbolic())
    }

    fn variable(&mut self, var: Var) {
        let model = self.model;
        match self.folded(var) {
            Some(value) if model.is_bool(model[var].ty) => {
                self.push(if value == 1 { "true" } else { "false" })
            }
            Some(value) => _ = self.text.int(value),
            None => {
                let is_global = !self.path.is_empty() && self.names.globals.contains(&var)
                    || model[var].role == Role::Constant && !model.is_symbolic();
                self.text
                    .push(if is_global || model[var].is_local() { "" } else { &self.path })
                    .push(&self.names.variables[var]);
            }
        }
    }

    /// Writes a bound or a length: as the source has it, or its value.
    pub(super) fn constant(&mut self, expr: Expr, value: i32, least: Level) {
        if self.model.is_symbolic() { self.expr(expr, least) } else { _ = self.text.int(value) }
    }

    /// Writes `a[i].`.
    pub(super) fn instance_path(&mut self, instance: Instance, index: Option<Expr>) {
        self.text.push(&self.names.instances[instance]);
        let index =
            index.filter(|_| self.model.is_symbolic() || self.model[instance].len.is_some());
        index.into_iter().for_each(|index| self.enclosed("[", &[index], "]"));
        self.push(".");
    }

    fn conditional_value(&mut self, mut expr: Expr) {
        let mut keyword = "if ";
        while let ExprKind::If(condition, then, otherwise) = self.model[expr] {
            self.enclosed(keyword, &[condition], " then ");
            self.expr(then, Level::Any);
            (keyword, expr) = (" elsif ", otherwise);
        }
        self.enclosed(" else ", &[expr], " end");
    }

    fn case_value(&mut self, case: &CaseExpr) {
        self.enclosed("case ", &[case.subject], " is ");
        for (position, arm) in case.arms.iter().enumerate() {
            let scope = self.names.values.open();
            for var in arm.pattern.variables() {
                if self.names.variables[var].is_empty() {
                    self.names.declare(self.model, var);
                }
            }
            self.push(if position > 0 { " | " } else { "" });
            self.pattern(&arm.pattern);
            self.enclosed(" -> ", &[arm.body], "");
            self.names.values.close(scope);
        }
        self.push(" end");
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        deep(|| match pattern.kind {
            PatternKind::Any(ty) => {
                self.push("any ");
                self.ty(ty);
            }
            PatternKind::Bind(var) => self.variable(var),
            PatternKind::Literal(value) => self.bare(value),
            PatternKind::Where(ref inner, condition) => {
                self.pattern(inner);
                self.enclosed(" where ", &[condition], "");
            }
            PatternKind::Construct(constructor, ref parts) => {
                self.text.push(&self.names.constructors[constructor]);
                for (position, part) in parts.iter().enumerate() {
                    self.push(if position > 0 { ", " } else { " (" });
                    self.pattern(part);
                }
                self.push(if parts.is_empty() { "" } else { ")" });
            }
        });
    }

    pub(super) fn ty(&mut self, ty: Type) {
        let range = |this: &mut Self, bounds: Bounds| {
            this.constant(bounds.lo, bounds.values.lo, Level::Sum);
            this.push(" .. ");
            this.constant(bounds.hi, bounds.values.hi, Level::Sum);
        };
        match self.model[ty] {
            TypeKind::Bool => self.push("bool"),
            TypeKind::Int => self.push("int"),
            TypeKind::Range(bounds) => range(self, bounds),
            TypeKind::Array(bounds, element) => {
                self.push("array [");
                range(self, bounds);
                self.push("] of ");
                deep(|| self.ty(element));
            }
            TypeKind::Alias(_, aliased) if self.names.types[ty].is_empty() => self.ty(aliased),
            TypeKind::Alias(..) | TypeKind::Data(_) => _ = self.text.push(&self.names.types[ty]),
        }
    }

    pub(super) fn formula(&mut self, formula: &Formula, least: Level) {
        let (connective, operands) = match formula {
            Formula::Atom(atom) => return self.expr(*atom, least),
            Formula::Apply(connective, operands) => (*connective, operands),
        };
        let (own, open, separator, close, inner) = match (connective.word(), connective) {
            (Some(word), _) => (Level::Atom, format!("{word} ("), ", ", ")", Level::Any),
            (None, Connective::Not) => (Level::Not, "not ".into(), "", "", Level::Atom),
            (None, Connective::And) => (Level::And, String::new(), " and ", "", Level::Not),
            (None, _) => (Level::Or, String::new(), " or ", "", Level::And),
        };
        self.text.push(if own < least { "(" } else { "" }).push(&open);
        for (position, operand) in operands.iter().enumerate() {
            self.push(if position > 0 { separator } else { "" });
            deep(|| self.formula(operand, inner));
        }
        self.text.push(close).push(if own < least { ")" } else { "" });
    }
}
