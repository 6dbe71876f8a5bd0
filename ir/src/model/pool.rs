//! Stores each expression once.

use std::hash::BuildHasher;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Expr, ExprInfo, ExprKind, Var};
use crate::names::spread;

/// Most of what a model writes is a variable or a small number, so those are found without hashing.
const SMALL: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct ExprPool {
    pub nodes: PrimaryMap<Expr, (ExprKind, ExprInfo)>,
    reads: SecondaryMap<Var, PackedOption<Expr>>,
    small: [PackedOption<Expr>; SMALL],
    /// Each with its hash, so that growing the table reads no node.
    others: HashTable<(u32, Expr)>,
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
            _ => {
                let hash = FxBuildHasher.hash_one(kind) as u32;
                let is_same =
                    |entry: &(u32, Expr)| entry.0 == hash && self.nodes[entry.1].0 == *kind;
                self.others.find(spread(hash), is_same).map(|entry| entry.1)
            }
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
            _ => {
                let hash = FxBuildHasher.hash_one(&kind) as u32;
                self.others.insert_unique(spread(hash), (hash, expr), |entry| spread(entry.0));
            }
        }
        self.nodes.push((kind, info))
    }
}
