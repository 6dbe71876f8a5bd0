//! What the printers of expressions share: parentheses by precedence, and a cache of short texts.

use cranelift_entity::SecondaryMap;
use galc_ir::arith::BinaryOp;
use galc_ir::{Expr, Model, deep};

use crate::text::Text;

/// How tightly an expression binds, loosest first. Each language uses the levels that it has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Any,
    Or,
    And,
    Not,
    Comparison,
    Bits,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

impl Level {
    pub fn of(op: BinaryOp) -> Level {
        use BinaryOp::*;
        match op {
            Add | Sub => Level::Sum,
            Mul | Div | Rem => Level::Product,
            Pow => Level::Power,
            BitAnd | BitOr | BitXor | Shl | Shr => Level::Bits,
            Eq | Ne | Lt | Le | Gt | Ge => Level::Comparison,
        }
    }

    /// The levels that the left and the right operand of an operator of this level need. Operands of
    /// bit operators are never left to precedence, on which languages and readers disagree.
    pub fn operands(self) -> (Level, Level) {
        match self {
            Level::Comparison => (Level::Sum, Level::Sum),
            Level::Bits => (Level::Sign, Level::Sign),
            Level::Sum => (Level::Sum, Level::Product),
            Level::Product => (Level::Product, Level::Sign),
            _ => (Level::Atom, Level::Atom),
        }
    }
}

/// Generated models repeat a few short expressions very many times.
#[derive(Default)]
pub(crate) struct Cache {
    texts: String,
    extents: SecondaryMap<Expr, (u32, u32)>,
}

pub(crate) trait Infix<'m> {
    fn model(&self) -> &'m Model;
    fn text(&mut self) -> &mut Text;
    fn level(&self, expr: Expr) -> Level;
    /// Writes `expr` without parentheses around it.
    fn node(&mut self, expr: Expr);

    /// The text and the cache, if an expression is always written the same here.
    fn cache(&mut self) -> Option<(&mut Text, &mut Cache)> {
        None
    }

    fn push(&mut self, text: &str) {
        self.text().push(text);
    }

    /// Writes `expr`, in parentheses if it binds less tightly than `least`.
    #[inline]
    fn expr(&mut self, expr: Expr, least: Level) {
        if least > Level::Any && self.level(expr) < least {
            self.push("(");
            self.bare(expr);
            self.push(")");
        } else {
            self.bare(expr);
        }
    }

    #[inline]
    fn bare(&mut self, expr: Expr) {
        const LARGEST_CACHED: u32 = 12;
        if self.model().info(expr).size > LARGEST_CACHED {
            return deep(|| self.node(expr));
        }
        if let Some((text, cache)) = self.cache()
            && let (start, end @ 1..) = cache.extents[expr]
        {
            text.push(&cache.texts[start as usize..end as usize]);
            return;
        }
        let start = self.text().out.len();
        self.node(expr);
        if let Some((text, cache)) = self.cache().filter(|(_, cache)| cache.texts.len() < 1 << 30) {
            let first = cache.texts.len() as u32;
            cache.texts.push_str(&text.out[start..]);
            cache.extents[expr] = (first, cache.texts.len() as u32);
        }
    }

    fn list(&mut self, all: &[Expr], separator: &str, least: Level) {
        for (position, &expr) in all.iter().enumerate() {
            self.push(if position > 0 { separator } else { "" });
            self.expr(expr, least);
        }
    }

    /// Writes `open`, the expressions with commas between them, and `close`.
    fn enclosed(&mut self, open: &str, all: &[Expr], close: &str) {
        self.push(open);
        self.list(all, ", ", Level::Any);
        self.push(close);
    }

    fn binary(&mut self, op: BinaryOp, left: Expr, spelling: &str, right: Expr) {
        let (left_level, right_level) = Level::of(op).operands();
        self.expr(left, left_level);
        self.push(spelling);
        self.expr(right, right_level);
    }
}
