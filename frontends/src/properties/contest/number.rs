//! Integer expressions, and their comparisons.
//!
//! `<place-bound>` is the greatest number of tokens in any reachable marking, which no one state tells. But a bound
//! is at most 3 just if `AG tokens <= 3`. The same goes for any expression that rises, or falls, with one bound.

use galc_ir::arith::BinaryOp;
use galc_ir::{Code, Connective, Expr, ExprKind, deep};

use super::{Node, Reader, tag};
use crate::properties::exact::total;
use crate::properties::scope::{Meaning, Operand, Path};
use crate::session::{Checked, all};

#[derive(Clone, Copy)]
pub(super) struct Number {
    /// With the tokens of the current marking in place of a bound.
    pub value: Expr,
    pub kind: NumberKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NumberKind {
    Constant,
    OfMarking,
    /// It has one bound, and a greater bound never makes it less.
    Rising,
    /// It has one bound, and a greater bound never makes it greater.
    Falling,
}

impl NumberKind {
    fn reversed(self) -> NumberKind {
        match self {
            NumberKind::Rising => NumberKind::Falling,
            NumberKind::Falling => NumberKind::Rising,
            other => other,
        }
    }

    /// The kind of a sum, unless it would mix a bound with another bound or with the current marking.
    fn plus(self, other: NumberKind) -> Option<NumberKind> {
        match (self, other) {
            (NumberKind::Constant, kind) | (kind, NumberKind::Constant) => Some(kind),
            (NumberKind::OfMarking, NumberKind::OfMarking) => Some(self),
            _ => None,
        }
    }
}

pub(super) fn comparison_of(node: Node) -> Option<BinaryOp> {
    Some(match tag(node) {
        "integer-le" => BinaryOp::Le,
        "integer-lt" => BinaryOp::Lt,
        "integer-ge" => BinaryOp::Ge,
        "integer-gt" => BinaryOp::Gt,
        "integer-eq" => BinaryOp::Eq,
        "integer-ne" => BinaryOp::Ne,
        _ => return None,
    })
}

fn operator_of(node: Node) -> Option<BinaryOp> {
    Some(match tag(node) {
        "integer-sum" => BinaryOp::Add,
        "integer-difference" => BinaryOp::Sub,
        "integer-product" => BinaryOp::Mul,
        "integer-division" => BinaryOp::Div,
        _ => return None,
    })
}

pub(super) fn is_number(node: Node) -> bool {
    matches!(tag(node), "integer-constant" | "tokens-count" | "place-bound")
        || operator_of(node).is_some()
}

const ONLY_WITH_CONSTANTS: &str = "galc combines a `<place-bound>` only with constants";

impl Reader<'_, '_, '_> {
    pub(super) fn number(&mut self, node: Node) -> Checked<Number> {
        if let Some(op) = operator_of(node) {
            return self.arithmetic(node, op);
        }
        let kind = match tag(node) {
            "integer-constant" => {
                let (text, span) = self.text(node);
                let value = text.parse().map_err(|_| {
                    self.scope.error(Code::Syntax, span, "expected a whole number of 32 bits")
                })?;
                return Ok(Number {
                    value: self.scope.model.int(value),
                    kind: NumberKind::Constant,
                });
            }
            "tokens-count" => NumberKind::OfMarking,
            "place-bound" => NumberKind::Rising,
            other => return Err(self.fail(node, format!("expected a number, found `<{other}>`"))),
        };
        let places = self.list(node, "place")?;
        let cells = all(places.into_iter().map(|place| self.cells(place)))?.concat();
        Ok(Number { value: total(self.scope.model, &cells), kind })
    }

    fn arithmetic(&mut self, node: Node, op: BinaryOp) -> Checked<Number> {
        let operands = match op {
            BinaryOp::Sub | BinaryOp::Div => self.children::<2>(node)?.to_vec(),
            _ => self.some_children(node)?,
        };
        let operands = all(operands.into_iter().map(|operand| deep(|| self.number(operand))))?;
        let mut whole = operands[0];
        for &next in &operands[1..] {
            let kind = match op {
                BinaryOp::Add => whole.kind.plus(next.kind),
                BinaryOp::Sub => whole.kind.plus(next.kind.reversed()),
                BinaryOp::Div if matches!(next.kind, NumberKind::Rising | NumberKind::Falling) => {
                    return Err(self.unsupported(node, "galc cannot divide by a `<place-bound>`"));
                }
                _ => self
                    .scaled(whole, next)
                    .zip(self.scaled(next, whole))
                    .and_then(|(a, b)| a.plus(b)),
            };
            let kind = kind.ok_or_else(|| self.unsupported(node, ONLY_WITH_CONSTANTS))?;
            let value = self.scope.model.expr(ExprKind::Binary(op, whole.value, next.value));
            whole = Number { value, kind };
        }
        Ok(whole)
    }

    /// The kind of `number`, given the sign of what it is multiplied or divided by.
    fn scaled(&mut self, number: Number, factor: Number) -> Option<NumberKind> {
        if matches!(number.kind, NumberKind::Constant | NumberKind::OfMarking) {
            return Some(number.kind);
        }
        let factor = self.scope.exact().value(factor.value);
        let factor = self.scope.model.info(factor).estimate.as_constant()?;
        Some(if factor < 0 { number.kind.reversed() } else { number.kind })
    }

    /// A condition or, if it has a bound, a formula about the initial state.
    pub(super) fn comparison(&mut self, node: Node, op: BinaryOp) -> Checked<Meaning> {
        let [left, right] = self.children(node)?.map(|side| self.number(side));
        let (left, right) = (left?, right?);
        match left.kind.plus(right.kind.reversed()) {
            None => Err(self.unsupported(node, ONLY_WITH_CONSTANTS)),
            Some(NumberKind::Rising) => self.bound(node, left, op, right),
            Some(NumberKind::Falling) => self.bound(node, right, op.mirrored(), left),
            Some(_) => Ok(self.compared(node, left, op, right)?.0),
        }
    }

    fn compared(
        &mut self,
        node: Node,
        left: Number,
        op: BinaryOp,
        right: Number,
    ) -> Checked<Operand> {
        let span = self.span(node);
        let [left, right] = [left, right].map(|side| (Meaning::Value(side.value), span));
        Ok((self.scope.binary(op, left, right)?, span))
    }

    /// `left op right`, where `left - right` rises with a bound.
    fn bound(&mut self, node: Node, left: Number, op: BinaryOp, right: Number) -> Checked<Meaning> {
        self.require_one_start(node)?;
        let (connective, parts) = match op {
            BinaryOp::Eq => (Connective::And, [BinaryOp::Le, BinaryOp::Ge]),
            BinaryOp::Ne => (Connective::Or, [BinaryOp::Lt, BinaryOp::Gt]),
            _ => {
                let is_upper = matches!(op, BinaryOp::Le | BinaryOp::Lt);
                let operator =
                    if is_upper { Connective::AllGlobally } else { Connective::ExistsFinally };
                let condition = self.compared(node, left, op, right)?;
                return self.scope.apply(operator, vec![condition]);
            }
        };
        let span = self.span(node);
        let parts = all(parts.map(|op| Ok((self.bound(node, left, op, right)?, span))))?;
        self.scope.apply(connective, parts)
    }

    /// The counters of a place: one for each colour.
    fn cells(&mut self, place: Node) -> Checked<Vec<Expr>> {
        /// Far more than a state can hold.
        const MOST: u64 = 1 << 22;
        let (name, span) = self.text(place);
        let mut cells = match self.scope.name(&Path::new(), name, span)? {
            (Meaning::Value(value), _) => vec![value],
            other => vec![self.scope.integer(other)?],
        };
        while let Some((indices, _)) = cells
            .first()
            .and_then(|&first| self.scope.model.as_array(self.scope.model.type_of(first)))
        {
            if cells.len() as u64 * indices.len() > MOST {
                return Err(self.scope.error(Code::Limit, span, "this place has too many colours"));
            }
            let pairs = cells
                .iter()
                .flat_map(|&row| (indices.lo..=indices.hi).map(move |index| (row, index)));
            cells = pairs.map(|(row, index)| self.scope.model.cell_at(row, index)).collect();
        }
        cells.into_iter().map(|cell| self.scope.integer((Meaning::Value(cell), span))).collect()
    }
}

/// Whether `node` compares a bound, so that it is as true in one state as in any other.
pub(super) fn compares_bound(node: Node) -> bool {
    comparison_of(node).is_some() && node.descendants().any(|inner| tag(inner) == "place-bound")
}
