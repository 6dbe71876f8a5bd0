//! The syntax tree of Ticc and of its superset.

use cranelift_entity::{PrimaryMap, entity_impl};
use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{GateKind, Interval, Name, Span};

use crate::session::{Checked, Ident};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ExprId(u32);
entity_impl!(ExprId);

pub(super) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub(super) enum ExprKind {
    Int(i32),
    Bool(bool),
    Name(Name),
    Primed(Name),
    Nondet(Name),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    And(Vec<ExprId>),
    Or(Vec<ExprId>),
    Conditional(ExprId, ExprId, ExprId),
    Index(ExprId, ExprId),
    Array(Vec<ExprId>),
    /// An array with some cells replaced, from left to right.
    Update(ExprId, Vec<(ExprId, ExprId)>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Type {
    /// None for a boolean.
    pub values: Option<Interval>,
    /// The length, if it is an array.
    pub len: Option<i32>,
}

pub(super) struct Variable {
    pub name: Ident,
    pub ty: Checked<Type>,
}

pub(super) struct Command {
    pub guard: ExprId,
    pub effect: Option<ExprId>,
    pub offers: Vec<ExprId>,
    pub span: Span,
}

/// One alternative of the local part of an input.
pub(super) struct Link {
    pub guard: ExprId,
    pub updates: Vec<(Ident, ExprId)>,
}

pub(super) struct Rule {
    pub kind: GateKind,
    /// That of an input may end in `*`.
    pub name: Ident,
    /// For an input, its global part.
    pub commands: Vec<Command>,
    pub links: Vec<Link>,
}

#[derive(Default)]
pub(super) struct Declarations {
    pub variables: Vec<Variable>,
    pub sets: Vec<(Ident, ExprId)>,
    pub stateless: Vec<Ident>,
    pub initial: Vec<ExprId>,
    pub input_invariant: Vec<ExprId>,
    pub output_invariant: Vec<ExprId>,
    pub rules: Vec<Rule>,
}

pub(super) struct Module {
    pub name: Ident,
    pub own: Declarations,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Ast {
    pub exprs: PrimaryMap<ExprId, Expr>,
    /// Only variables and state sets.
    pub global: Declarations,
    pub modules: Vec<Module>,
    pub is_extended: bool,
    /// Whether a declaration was lost to a syntax error.
    pub is_partial: bool,
}

impl Ast {
    /// Visits `expr` and everything in it.
    pub fn each_expr(&self, expr: ExprId, visit: &mut impl FnMut(&Expr)) {
        let mut pending = vec![expr];
        while let Some(next) = pending.pop() {
            visit(&self.exprs[next]);
            match &self.exprs[next].kind {
                ExprKind::Unary(_, a) => pending.push(*a),
                ExprKind::Binary(_, a, b) | ExprKind::Index(a, b) => pending.extend([b, a]),
                ExprKind::Conditional(a, b, c) => pending.extend([c, b, a]),
                ExprKind::And(all) | ExprKind::Or(all) | ExprKind::Array(all) => {
                    pending.extend(all.iter().rev())
                }
                ExprKind::Update(array, cells) => {
                    pending.extend(cells.iter().flat_map(|cell| [cell.0, cell.1]).chain([*array]))
                }
                _ => {}
            }
        }
    }

    /// The operands of `conditions`, through conjunctions, from left to right.
    pub fn conjuncts(
        &self,
        conditions: impl IntoIterator<Item = ExprId, IntoIter: DoubleEndedIterator>,
    ) -> Vec<ExprId> {
        let mut found = Vec::new();
        let mut pending: Vec<_> = conditions.into_iter().rev().collect();
        while let Some(next) = pending.pop() {
            match &self.exprs[next].kind {
                ExprKind::And(all) => pending.extend(all.iter().rev()),
                _ => found.push(next),
            }
        }
        found
    }

    pub fn has_primes(&self, expr: ExprId) -> bool {
        let mut found = false;
        self.each_expr(expr, &mut |inner| {
            found |= matches!(inner.kind, ExprKind::Primed(_) | ExprKind::Nondet(_))
        });
        found
    }
}
