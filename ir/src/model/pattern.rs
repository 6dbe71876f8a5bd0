//! Patterns.

use super::{Constructor, Expr, Model, Type, TypeKind, Var};
use crate::{Span, deep};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PatternKind {
    /// Any value of the type.
    Any(Type),
    Bind(Var),
    /// An integer or boolean literal.
    Literal(Expr),
    Construct(Constructor, Vec<Pattern>),
    Where(Box<Pattern>, Expr),
}

/// One alternative of a `case`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Arm<Body> {
    pub pattern: Pattern,
    pub body: Body,
}

impl Pattern {
    /// Visits every subpattern in the order of matching: a condition after what it guards.
    pub fn each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Pattern)) {
        deep(|| match &self.kind {
            PatternKind::Construct(_, fields) => {
                fields.iter().for_each(|part| part.each_part(visit))
            }
            PatternKind::Where(inner, _) => inner.each_part(visit),
            _ => {}
        });
        visit(self);
    }

    /// The variables that a match defines.
    pub fn variables(&self) -> Vec<Var> {
        let mut variables = Vec::new();
        self.each_part(&mut |part| {
            if let PatternKind::Bind(var) = part.kind {
                variables.push(var);
            }
        });
        variables
    }

    pub fn conditions(&self) -> Vec<Expr> {
        let mut conditions = Vec::new();
        self.each_part(&mut |part| {
            if let PatternKind::Where(_, condition) = part.kind {
                conditions.push(condition);
            }
        });
        conditions
    }

    pub fn map_conditions(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Pattern {
        self.map(&|var| var, map)
    }

    /// The same pattern over other variables and conditions.
    pub fn map(&self, var: &dyn Fn(Var) -> Var, expr: &mut dyn FnMut(Expr) -> Expr) -> Pattern {
        let kind = deep(|| match &self.kind {
            PatternKind::Any(_) | PatternKind::Literal(_) => self.kind.clone(),
            PatternKind::Bind(bound) => PatternKind::Bind(var(*bound)),
            PatternKind::Construct(constructor, fields) => PatternKind::Construct(
                *constructor,
                fields.iter().map(|f| f.map(var, expr)).collect(),
            ),
            PatternKind::Where(inner, condition) => {
                PatternKind::Where(Box::new(inner.map(var, expr)), expr(*condition))
            }
        });
        Pattern { kind, span: self.span }
    }

    /// The pattern under any conditions.
    pub fn unguarded(&self) -> &Pattern {
        let mut pattern = self;
        while let PatternKind::Where(inner, _) = &pattern.kind {
            pattern = inner;
        }
        pattern
    }
}

impl Model {
    /// The type of the values that `pattern` matches.
    pub fn pattern_type(&mut self, pattern: &Pattern) -> Type {
        match pattern.unguarded().kind {
            PatternKind::Any(ty) => ty,
            PatternKind::Bind(var) => self[var].ty,
            PatternKind::Literal(value) | PatternKind::Where(_, value) => self.type_of(value),
            PatternKind::Construct(constructor, _) => {
                self.intern_type(TypeKind::Data(self[constructor].datatype))
            }
        }
    }
}
