//! Expressions over the levels of a diagram, simplified as values become known on the way down.
//!
//! Every term is defined: where an expression is not, a term of its own says so. Equal terms have one number, so two
//! paths that leave the same to be computed share the work.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::deep;
use crate::format::BinaryOp;
use crate::machine::apply;

pub(super) type Term = u32;

pub(super) const FALSE: Term = 0;
pub(super) const TRUE: Term = 1;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Const(i32),
    /// The value at a level.
    Var(u32),
    /// A constant, plus terms times their factors. Wrapping sums can be reordered.
    Linear(i32, Box<[(Term, i32)]>),
    /// 0 where the operator is undefined.
    Binary(BinaryOp, Term, Term),
    /// These three take and give truth values, which are 0 and 1.
    Not(Term),
    And(Box<[Term]>),
    Or(Box<[Term]>),
    /// The cell at an index, or 0 if there is none. It is also `if`, with two cells.
    Pick(Term, Box<[Term]>),
    /// No number, but the values of all its parts.
    Tuple(Box<[Term]>),
}

impl Kind {
    pub fn each_operand(&self, mut visit: impl FnMut(Term)) {
        match self {
            Kind::Const(_) | Kind::Var(_) => {}
            Kind::Linear(_, all) => all.iter().for_each(|own| visit(own.0)),
            Kind::Binary(_, left, right) => [*left, *right].into_iter().for_each(visit),
            Kind::Not(inner) => visit(*inner),
            Kind::And(all) | Kind::Or(all) | Kind::Tuple(all) => {
                all.iter().copied().for_each(visit)
            }
            Kind::Pick(index, cells) => [index].into_iter().chain(cells).copied().for_each(visit),
        }
    }
}

pub(super) struct Terms {
    /// Each with the highest level that it reads, or 0.
    all: IndexMap<Kind, u32, FxBuildHasher>,
    assigned: FxHashMap<(Term, i32), Term>,
    operands: usize,
}

impl Terms {
    pub fn new() -> Terms {
        let all = [Kind::Const(0), Kind::Const(1)].into_iter().map(|kind| (kind, 0)).collect();
        Terms { all, assigned: FxHashMap::default(), operands: 0 }
    }

    pub fn bytes(&self) -> usize {
        64 * self.all.len() + 8 * self.operands + 16 * self.assigned.capacity()
    }

    pub fn kind(&self, term: Term) -> &Kind {
        self.all.get_index(term as usize).expect("a term is one of these").0
    }

    #[inline]
    pub fn top(&self, term: Term) -> u32 {
        self.all[term as usize]
    }

    pub fn value(&self, term: Term) -> Option<i32> {
        if let Kind::Const(value) = *self.kind(term) { Some(value) } else { None }
    }

    /// `kind`, exactly as given.
    pub fn add(&mut self, kind: Kind) -> Term {
        let (mut top, mut operands) = (if let Kind::Var(level) = kind { level } else { 0 }, 0);
        kind.each_operand(|operand| (top, operands) = (top.max(self.top(operand)), operands + 1));
        let (term, known) = self.all.insert_full(kind, top);
        self.operands += if known.is_none() { operands } else { 0 };
        term as Term
    }

    pub fn constant(&mut self, value: i32) -> Term {
        if let 0 | 1 = value { value as Term } else { self.add(Kind::Const(value)) }
    }

    pub fn linear(
        &mut self,
        mut constant: i32,
        parts: impl IntoIterator<Item = (Term, i32)>,
    ) -> Term {
        let mut all = Vec::new();
        for (term, factor) in parts {
            match self.kind(term) {
                Kind::Const(value) => constant = constant.wrapping_add(value.wrapping_mul(factor)),
                Kind::Linear(own, inner) => {
                    constant = constant.wrapping_add(own.wrapping_mul(factor));
                    all.extend(inner.iter().map(|&(term, own)| (term, own.wrapping_mul(factor))));
                }
                _ => all.push((term, factor)),
            }
        }
        all.sort_unstable();
        all.dedup_by(|later, kept| {
            later.0 == kept.0 && {
                kept.1 = kept.1.wrapping_add(later.1);
                true
            }
        });
        all.retain(|part| part.1 != 0);
        match (constant, &all[..]) {
            (_, []) => self.constant(constant),
            (0, &[(only, 1)]) => only,
            _ => self.add(Kind::Linear(constant, all.into())),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, left: Term, right: Term) -> Term {
        match (op, self.value(left), self.value(right)) {
            (_, Some(left), Some(right)) => self.constant(apply(op, left, right).unwrap_or(0)),
            (BinaryOp::Add, ..) => self.linear(0, [(left, 1), (right, 1)]),
            (BinaryOp::Sub, ..) => self.linear(0, [(left, 1), (right, -1)]),
            (BinaryOp::Mul, Some(factor), _) => self.linear(0, [(right, factor)]),
            (BinaryOp::Mul, _, Some(factor)) => self.linear(0, [(left, factor)]),
            (BinaryOp::Eq | BinaryOp::Ne, Some(_), _) => self.binary(op, right, left),
            (BinaryOp::Ne, ..) => {
                let equal = self.binary(BinaryOp::Eq, left, right);
                self.not(equal)
            }
            (BinaryOp::Eq, ..) if left == right => TRUE,
            _ => self.add(Kind::Binary(op, left, right)),
        }
    }

    pub fn compare(&mut self, op: BinaryOp, left: Term, right: i32) -> Term {
        let right = self.constant(right);
        self.binary(op, left, right)
    }

    /// Whether `term` is outside `min ..= max`.
    pub fn outside(&mut self, term: Term, min: i32, max: i32) -> Term {
        let ends = [self.compare(BinaryOp::Lt, term, min), self.compare(BinaryOp::Gt, term, max)];
        self.or(ends)
    }

    /// Whether `term` is not 0.
    pub fn truth(&mut self, term: Term) -> Term {
        use BinaryOp::*;
        match self.kind(term) {
            Kind::Binary(Eq | Ne | Lt | Le | Gt | Ge, ..)
            | Kind::Not(_)
            | Kind::And(_)
            | Kind::Or(_) => term,
            _ => self.binary(Ne, term, FALSE),
        }
    }

    pub fn not(&mut self, term: Term) -> Term {
        match *self.kind(term) {
            Kind::Const(value) => Term::from(value == 0),
            Kind::Not(inner) => inner,
            _ => self.add(Kind::Not(term)),
        }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Term>) -> Term {
        self.junction(FALSE, operands)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Term>) -> Term {
        self.junction(TRUE, operands)
    }

    /// The conjunction or disjunction that the value `decisive` decides.
    pub fn junction(&mut self, decisive: Term, operands: impl IntoIterator<Item = Term>) -> Term {
        let mut all = Vec::new();
        for operand in operands {
            match (self.kind(operand), decisive) {
                _ if operand == decisive => return decisive,
                (Kind::Const(_), _) => {}
                (Kind::And(inner), FALSE) | (Kind::Or(inner), TRUE) => all.extend(inner),
                _ => all.push(operand),
            }
        }
        all.sort_unstable();
        all.dedup();
        if all.iter().any(
            |&one| matches!(self.kind(one), Kind::Not(inner) if all.binary_search(inner).is_ok()),
        ) {
            return decisive;
        }
        match all[..] {
            [] => 1 - decisive,
            [only] => only,
            _ => self.add(if decisive == FALSE {
                Kind::And(all.into())
            } else {
                Kind::Or(all.into())
            }),
        }
    }

    pub fn pick(&mut self, index: Term, cells: Vec<Term>) -> Term {
        match self.value(index) {
            Some(index) => cells.get(index as usize).copied().unwrap_or(FALSE),
            None if cells.iter().all(|&cell| cell == FALSE) => FALSE,
            None => self.add(Kind::Pick(index, cells.into())),
        }
    }

    /// `term` over other operands, simplified.
    fn map(&mut self, term: Term, mut map: impl FnMut(&mut Self, Term) -> Term) -> Term {
        let mut list = |this: &mut Self, all: &[Term]| {
            all.iter().map(|&one| map(this, one)).collect::<Vec<_>>()
        };
        deep(|| match self.kind(term).clone() {
            Kind::Const(_) | Kind::Var(_) => term,
            Kind::Linear(constant, all) => {
                let terms = list(self, &all.iter().map(|part| part.0).collect::<Vec<_>>());
                self.linear(constant, terms.into_iter().zip(all.iter().map(|part| part.1)))
            }
            Kind::Binary(op, left, right) => {
                let both = list(self, &[left, right]);
                self.binary(op, both[0], both[1])
            }
            Kind::Not(inner) => {
                let inner = list(self, &[inner])[0];
                self.not(inner)
            }
            ref kind @ (Kind::And(ref all) | Kind::Or(ref all)) => {
                let all = list(self, all);
                self.junction(Term::from(matches!(kind, Kind::Or(_))), all)
            }
            Kind::Pick(index, cells) => {
                let (index, cells) = (list(self, &[index])[0], list(self, &cells));
                self.pick(index, cells)
            }
            Kind::Tuple(all) => {
                let all = list(self, &all);
                self.add(Kind::Tuple(all.into()))
            }
        })
    }

    /// `term` once `level` has `value`. It must read no higher level.
    pub fn assign(&mut self, term: Term, level: u32, value: i32) -> Term {
        if self.top(term) < level {
            return term;
        }
        if let Kind::Var(_) = self.kind(term) {
            return self.constant(value);
        }
        self.assigned.get(&(term, value)).copied().unwrap_or_else(|| {
            let result = self.map(term, |this, operand| this.assign(operand, level, value));
            *self.assigned.entry((term, value)).or_insert(result)
        })
    }

    /// `term` with the keys of `done` replaced by their values, none of which reads less than `least`.
    pub fn replace(&mut self, term: Term, least: u32, done: &mut FxHashMap<Term, Term>) -> Term {
        if self.top(term) < least {
            return term;
        }
        done.get(&term).copied().unwrap_or_else(|| {
            let result = self.map(term, |this, operand| this.replace(operand, least, done));
            *done.entry(term).or_insert(result)
        })
    }

    /// `roots` and their parts that read `least` or a higher level, each once.
    pub fn parts(&self, roots: impl IntoIterator<Item = Term>, least: u32) -> Vec<Term> {
        let (mut pending, mut seen) =
            (Vec::from_iter(roots), indexmap::IndexSet::<_, FxBuildHasher>::default());
        while let Some(term) = pending.pop() {
            if self.top(term) >= least && seen.insert(term) {
                self.kind(term).each_operand(|operand| pending.push(operand));
            }
        }
        seen.into_iter().collect()
    }
}
