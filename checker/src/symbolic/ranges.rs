//! The comparisons that hold in all states of a set, or in none, because of the range of one slot there.
//!
//! A sum of places comes with a test that none is large enough to make it wrap. Deciding those tests first leaves
//! the plain sum, whose terms are far fewer.

use rustc_hash::{FxHashMap, FxHashSet};

use super::forest::Node;
use super::kernel::Kernel;
use super::path::Value;
use super::term::{FALSE, Term};
use crate::format::{BinaryOp, Expr, ExprId};
use crate::machine::apply;

impl Kernel<'_> {
    pub fn settled_comparisons(&self, set: Node) -> FxHashMap<ExprId, Value> {
        use BinaryOp::{Ge, Gt, Le, Lt};
        let (exprs, ranges) = (&self.machine.table.contents.exprs, self.ranges(set));
        let mut settled = FxHashMap::default();
        for (id, expr) in exprs.iter().enumerate() {
            if let Expr::Binary(op @ (Lt | Le | Gt | Ge), left, right) = *expr
                && let (&Expr::Load(cell), &Expr::Const(bound)) =
                    (&exprs[left as usize], &exprs[right as usize])
                && let Some(&(least, most)) = self.levels.of(cell).and_then(|at| ranges.get(&at))
                && apply(op, least, bound) == apply(op, most, bound)
            {
                settled.insert(id as ExprId, (Term::from(apply(op, least, bound) == Ok(1)), FALSE));
            }
        }
        settled
    }

    /// For each level, its least and its greatest value in `set`.
    fn ranges(&self, set: Node) -> FxHashMap<u32, (i32, i32)> {
        let mut ranges = FxHashMap::default();
        let mut nodes = FxHashSet::from_iter([set]);
        for level in (1..=self.forest.level(set)).rev() {
            let mut below = FxHashSet::default();
            for edge in nodes.iter().flat_map(|&node| self.forest.edges(node)) {
                let (least, most) = ranges.entry(level).or_insert((edge.value, edge.value));
                (*least, *most) = (edge.value.min(*least), edge.value.max(*most));
                below.insert(edge.child);
            }
            nodes = below;
        }
        ranges
    }
}
