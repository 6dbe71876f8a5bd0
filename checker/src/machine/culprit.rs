//! Finds the operation behind a fault, and the values that it got.

use super::eval::Evaluator;
use super::{Change, Exhausted, Machine, Value};
use crate::format::{BinaryOp, Cause, Contents, Expr, ExprId, StmtId, StmtKind};

/// The operation that was undefined.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Culprit {
    /// The variables that its offending operand reads.
    pub values: Vec<Change>,
    /// The name and the length of the array whose index is out of range.
    pub array: Option<(String, u32)>,
    /// A value, and the least and greatest that it may be.
    pub range: Option<[i32; 3]>,
    /// If that value is a sum which has wrapped around, the true sum.
    pub overflow: Option<i64>,
}

fn culprit(table: &Contents, operand: ExprId, frame: &[i32]) -> Culprit {
    let value = |cell: u32| {
        let (name, value) = (table.slots.get(cell as usize)?.name.clone(), frame[cell as usize]);
        Some(Change { name, value: value.to_string(), typed: Value::Int(value) })
    };
    Culprit {
        values: table.cells_read([operand], false).into_iter().filter_map(value).collect(),
        ..Culprit::default()
    }
}

fn bad_index(table: &Contents, first: u32, len: u32, index: ExprId, frame: &[i32]) -> Culprit {
    let name = table.slots.get(first as usize).and_then(|slot| slot.name.rsplit_once('['));
    Culprit { array: name.map(|(name, _)| (name.into(), len)), ..culprit(table, index, frame) }
}

impl Evaluator<'_> {
    /// The innermost undefined operation in the first of `roots` that has one.
    pub(super) fn culprit_in(&mut self, roots: &[ExprId], frame: &[i32]) -> Option<Culprit> {
        let (table, mut operands, mut innermost) = (self.table, roots.to_vec(), None);
        while let Some(expr) =
            std::mem::take(&mut operands).into_iter().find(|&expr| self.eval(expr, frame).is_err())
        {
            innermost = Some(expr);
            match table.exprs[expr as usize] {
                Expr::If(condition, then, otherwise) => {
                    operands.push(match self.eval(condition, frame) {
                        Ok(0) => otherwise,
                        Ok(_) => then,
                        Err(_) => condition,
                    })
                }
                ref node => node.each_operand(|operand| operands.push(operand)),
            }
        }
        Some(match table.exprs[innermost? as usize] {
            Expr::Cell(first, len, index) => bad_index(table, first, len, index, frame),
            Expr::Within(value, min, max, Cause::Range) => Culprit {
                range: Some([self.eval(value, frame).ok()?, min, max]),
                overflow: self.overflow(value, frame),
                ..culprit(table, value, frame)
            },
            Expr::Binary(op, _, right) if op != BinaryOp::Pow => culprit(table, right, frame),
            _ => culprit(table, innermost?, frame),
        })
    }

    /// The true value of `expr`, if it is a sum that does not fit in 32 bits.
    fn overflow(&mut self, expr: ExprId, frame: &[i32]) -> Option<i64> {
        let Expr::Binary(BinaryOp::Add, left, right) = self.table.exprs[expr as usize] else {
            return None;
        };
        let (left, right) = (self.eval(left, frame).ok()?, self.eval(right, frame).ok()?);
        left.checked_add(right).is_none().then(|| i64::from(left) + i64::from(right))
    }

    pub(super) fn culprit_of(&mut self, stmt: StmtId, frame: &[i32]) -> Option<Culprit> {
        let (kind, mut roots) = (&self.table.stmts[stmt as usize].kind, Vec::new());
        if let StmtKind::StoreCell(first, len, index, _) = *kind
            && self.eval(index, frame).is_ok_and(|value| Self::cell(first, len, value).is_err())
        {
            return Some(bad_index(self.table, first, len, index, frame));
        }
        kind.each_expr(|expr| roots.push(expr));
        self.culprit_in(&roots, frame)
    }
}

impl Machine<'_> {
    /// A fault of a path from `state`. One that only its transition's parameters cause has those as its values.
    pub(crate) fn path_fault(&mut self, state: &[i32]) -> Option<super::Fault> {
        let mut fault = self.successors(state).ok()?.fault?;
        if fault.culprit == Some(Culprit::default()) {
            let mut groups = self.table.contents.groups.iter().enumerate();
            let has_it = |(number, _): &(usize, _)| {
                self.group_successors(*number, state)
                    .is_ok_and(|own| own.fault.as_ref() == Some(&fault))
            };
            let parameters =
                groups.find(has_it).into_iter().flat_map(|(_, group)| &group.parameters);
            let value = |(name, value): &(String, i32)| Change {
                name: name.clone(),
                value: value.to_string(),
                typed: Value::Int(*value),
            };
            fault.culprit =
                Some(Culprit { values: parameters.map(value).collect(), ..Culprit::default() });
        }
        Some(fault)
    }

    /// Why a condition of a property is undefined in `state`, if one is.
    pub(crate) fn property_fault(
        &mut self,
        property: usize,
        state: &[i32],
    ) -> Result<Option<super::Fault>, Exhausted> {
        for atom in self.table.contents.properties[property].atoms() {
            if let Some((cause, culprit)) = self.runner.explain(atom, state)? {
                return Ok(Some(super::Fault { cause, source: None, culprit }));
            }
        }
        Ok(None)
    }
}
