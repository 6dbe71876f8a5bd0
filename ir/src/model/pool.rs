//! Stores each expression once.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::{Expr, ExprInfo, ExprKind, Var};
use crate::Lookup;

/// Most of what a model writes is a variable or a small number, so those are found without hashing.
const SMALL: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct ExprPool {
    pub nodes: PrimaryMap<Expr, (ExprKind, ExprInfo)>,
    reads: SecondaryMap<Var, PackedOption<Expr>>,
    small: [PackedOption<Expr>; SMALL],
    others: Lookup,
}

impl Default for ExprPool {
    fn default() -> Self {
        ExprPool {
            nodes: Default::default(),
            reads: Default::default(),
            small: [None.into(); SMALL],
            others: Default::default(),
        }
    }
}

impl ExprPool {
    #[inline]
    pub fn read(&self, var: Var) -> Option<Expr> {
        self.reads[var].expand()
    }

    #[inline]
    pub fn small_int(&self, value: i32) -> Option<Expr> {
        self.small.get(value as usize)?.expand()
    }

    #[inline]
    pub fn find(&self, kind: &ExprKind) -> Option<Expr> {
        match *kind {
            ExprKind::Var(var) => self.read(var),
            ExprKind::Int(value) if (value as usize) < SMALL => self.small_int(value),
            _ => self
                .others
                .find(kind, anchor(kind), |position| &self.nodes[Expr(position)].0)
                .map(Expr),
        }
    }

    /// Adds an expression that is not there yet.
    pub fn add(&mut self, kind: ExprKind, info: ExprInfo) -> Expr {
        let expr = self.nodes.next_key();
        match kind {
            ExprKind::Var(var) => self.reads[var] = expr.into(),
            ExprKind::Int(value) if (value as usize) < SMALL => {
                self.small[value as usize] = expr.into()
            }
            _ => self.others.add(&kind, anchor(&kind), expr.0),
        }
        self.nodes.push((kind, info))
    }
}

/// The newest operand.
#[inline]
fn anchor(kind: &ExprKind) -> usize {
    let mut newest = 0;
    kind.each_operand(|operand| newest = newest.max(operand.index()));
    newest
}
