//! One way through a group so far, and the terms that expressions have on it.

use rustc_hash::FxHashMap;

use super::levels::Levels;
use super::relation::{IDENTITY, Relation};
use super::term::{FALSE, Kind, TRUE, Term, Terms};
use crate::deep;
use crate::format::{BinaryOp, Contents, Expr, ExprId, UnaryOp};

#[derive(Clone)]
pub(super) struct Path {
    /// What has run before. All else speaks of the state after that.
    pub prefix: Relation,
    pub guard: Term,
    /// The cells that have been written, in order. Any other scratch cell is 0.
    pub cells: Vec<(u32, Term)>,
    /// Its position plus 1, and then its offers. Empty before there is one.
    pub label: Vec<Term>,
    /// Terms whose value the guard fixes.
    known: Vec<(Term, Term)>,
    /// Indices that the guard puts outside an array of this length.
    outside: Vec<(Term, u32)>,
    cases: u32,
}

/// Why an expression has no term yet.
pub(super) enum Obstacle {
    /// The path should split on this index into an array of this length.
    Index(Term, u32),
    /// It calls a function.
    Opaque,
}

/// A value, and the condition under which it is undefined.
pub(super) type Value = (Term, Term);

impl Path {
    pub fn new() -> Path {
        Path {
            prefix: IDENTITY,
            guard: TRUE,
            cells: Vec::new(),
            label: Vec::new(),
            known: Vec::new(),
            outside: Vec::new(),
            cases: 1,
        }
    }

    pub fn written(&self, cell: u32) -> Option<Term> {
        self.cells.binary_search_by_key(&cell, |own| own.0).ok().map(|at| self.cells[at].1)
    }

    /// With no value, the cell is as it was at the start.
    pub fn write(&mut self, cell: u32, value: Option<Term>) {
        match (self.cells.binary_search_by_key(&cell, |own| own.0), value) {
            (Ok(at), Some(value)) => self.cells[at].1 = value,
            (Ok(at), None) => _ = self.cells.remove(at),
            (Err(at), Some(value)) => self.cells.insert(at, (cell, value)),
            (Err(_), None) => {}
        }
    }

    /// The part of the path where `condition` holds, unless there is surely none.
    pub fn given(mut self, condition: Term, terms: &mut Terms) -> Option<Path> {
        if condition == TRUE {
            return Some(self);
        }
        self.guard = Some(terms.and([self.guard, condition])).filter(|&guard| guard != FALSE)?;
        let conjuncts =
            if let Kind::And(all) = terms.kind(condition) { all } else { &[condition][..] };
        self.known.extend(conjuncts.iter().filter_map(|&test| match *terms.kind(test) {
            Kind::Binary(BinaryOp::Eq, term, value) if terms.top(value) == 0 => Some((term, value)),
            _ => None,
        }));
        Some(self)
    }

    /// A path for each cell that `index` may pick, and one for none.
    pub fn split(mut self, index: Term, len: u32, terms: &mut Terms) -> Vec<Path> {
        self.cases *= len + 1;
        let mut cases = Vec::new();
        for cell in 0..len as i32 {
            let (test, value) = (terms.compare(BinaryOp::Eq, index, cell), terms.constant(cell));
            cases.extend(self.clone().given(test, terms).map(|mut case| {
                case.known.push((index, value));
                case
            }));
        }
        self.outside.push((index, len));
        cases.extend(self.given(terms.outside(index, 0, len as i32 - 1), terms));
        cases
    }

    fn simplified(&self, term: Term) -> Term {
        self.known.iter().find(|fact| fact.0 == term).map_or(term, |fact| fact.1)
    }
}

/// Gives the terms of expressions at the end of one path.
pub(super) struct Reader<'a> {
    pub table: &'a Contents,
    pub levels: &'a Levels,
    pub terms: &'a mut Terms,
    pub path: &'a Path,
    pub done: FxHashMap<ExprId, Value>,
    /// The most parts into which the path may split on its indices.
    pub most_cases: u32,
}

impl Reader<'_> {
    pub fn load(&mut self, cell: u32) -> Term {
        let own = self.path.written(cell).unwrap_or_else(|| {
            self.levels.of(cell).map_or(FALSE, |level| self.terms.add(Kind::Var(level)))
        });
        self.path.simplified(own)
    }

    /// An index into an array of `len` cells. It is undefined where it is outside.
    pub fn index(&mut self, index: ExprId, len: u32) -> Result<Value, Obstacle> {
        let (index, undefined) = self.value(index)?;
        if undefined == TRUE || self.path.outside.contains(&(index, len)) {
            return Ok((FALSE, TRUE));
        }
        if self.terms.top(index) > 0
            && self.path.cases.saturating_mul(len.saturating_add(1)) <= self.most_cases
            && len > 0
        {
            return Err(Obstacle::Index(index, len));
        }
        let outside = self.terms.outside(index, 0, len as i32 - 1);
        Ok((index, self.terms.or([undefined, outside])))
    }

    pub fn condition(&mut self, expr: ExprId) -> Result<Value, Obstacle> {
        self.value(expr).map(|(value, undefined)| (self.terms.truth(value), undefined))
    }

    pub fn value(&mut self, expr: ExprId) -> Result<Value, Obstacle> {
        match self.table.exprs[expr as usize] {
            Expr::Const(value) => return Ok((self.terms.constant(value), FALSE)),
            Expr::Load(cell) => return Ok((self.load(cell), FALSE)),
            _ if let Some(&known) = self.done.get(&expr) => return Ok(known),
            _ => {}
        }
        let (value, undefined) = deep(|| self.compound(expr))?;
        Ok(*self.done.entry(expr).or_insert((self.path.simplified(value), undefined)))
    }

    fn compound(&mut self, expr: ExprId) -> Result<Value, Obstacle> {
        Ok(match self.table.exprs[expr as usize] {
            Expr::Cell(first, len, index) => match self.index(index, len)? {
                (_, TRUE) => (FALSE, TRUE),
                (index, undefined) if let Some(cell) = self.terms.value(index) => {
                    (self.load(first + cell as u32), undefined)
                }
                (index, undefined) => {
                    let cells = (first..first + len).map(|cell| self.load(cell)).collect();
                    (self.terms.pick(index, cells), undefined)
                }
            },
            Expr::Unary(UnaryOp::Not, operand) => self
                .condition(operand)
                .map(|(truth, undefined)| (self.terms.not(truth), undefined))?,
            Expr::Unary(op, operand) => {
                let (value, undefined) = self.value(operand)?;
                (self.terms.linear(-i32::from(op == UnaryOp::Complement), [(value, -1)]), undefined)
            }
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                let own = self.fails(op, left.0, right.0);
                (self.terms.binary(op, left.0, right.0), self.terms.or([left.1, right.1, own]))
            }
            Expr::And(ref all) => self.junction(FALSE, all)?,
            Expr::Or(ref all) => self.junction(TRUE, all)?,
            Expr::If(condition, then, otherwise) => match self.condition(condition)? {
                (truth @ (FALSE | TRUE), undefined) => {
                    let taken = self.value(if truth == TRUE { then } else { otherwise })?;
                    (taken.0, self.terms.or([undefined, taken.1]))
                }
                (truth, undefined) => {
                    let (then, otherwise) = (self.value(then)?, self.value(otherwise)?);
                    let taken = self.terms.pick(truth, vec![otherwise.1, then.1]);
                    let taken = self.terms.truth(taken);
                    (
                        self.terms.pick(truth, vec![otherwise.0, then.0]),
                        self.terms.or([undefined, taken]),
                    )
                }
            },
            Expr::Fault(_) => (FALSE, TRUE),
            Expr::Within(value, min, max, _) => {
                let (value, undefined) = self.value(value)?;
                let outside = self.terms.outside(value, min, max);
                (value, self.terms.or([undefined, outside]))
            }
            _ => return Err(Obstacle::Opaque),
        })
    }

    /// Where an operator is undefined on these operands.
    fn fails(&mut self, op: BinaryOp, left: Term, right: Term) -> Term {
        match op {
            BinaryOp::Div | BinaryOp::Rem => self.terms.binary(BinaryOp::Eq, right, FALSE),
            BinaryOp::Shl | BinaryOp::Shr => self.terms.outside(right, 0, 31),
            BinaryOp::Pow => {
                // A negative power divides by the positive one, which is 0 once it has 32 factors of two.
                let is_far = self.terms.compare(BinaryOp::Lt, right, -32);
                let (magnitude, most) =
                    (self.terms.linear(0, [(right, -1)]), self.terms.constant(32));
                let magnitude = self.terms.pick(is_far, vec![magnitude, most]);
                let power = self.terms.binary(BinaryOp::Pow, left, magnitude);
                let tests = [
                    self.terms.compare(BinaryOp::Lt, right, 0),
                    self.terms.binary(BinaryOp::Eq, power, FALSE),
                ];
                self.terms.and(tests)
            }
            _ => FALSE,
        }
    }

    /// An operand that is `decisive` decides, even beside an undefined one.
    fn junction(&mut self, decisive: Term, operands: &[ExprId]) -> Result<Value, Obstacle> {
        let (mut truths, mut undefined) = (Vec::new(), Vec::new());
        for &operand in operands {
            let (truth, own) = self.condition(operand)?;
            // An undefined operand counts as one that does not decide.
            let neutral = if decisive == TRUE { self.terms.not(own) } else { own };
            let truth = if own == FALSE {
                truth
            } else {
                self.terms.junction(1 - decisive, [truth, neutral])
            };
            if truth == decisive {
                return Ok((decisive, FALSE));
            }
            truths.push(truth);
            undefined.push(own);
        }
        let (truth, undefined) = (self.terms.junction(decisive, truths), self.terms.or(undefined));
        let undecided = if decisive == TRUE { self.terms.not(truth) } else { truth };
        Ok((truth, self.terms.and([undefined, undecided])))
    }
}
