//! Relations between states: commands, and their sums, compositions and repetitions.
//!
//! No relation is ever a diagram. Given the value at its top level, it yields the new value there, and a smaller
//! relation for the levels below. So the values of a variable are found as the search meets them.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cache::Cache;
use super::term::{self, Kind as TermKind, Term, Terms};
use crate::deep;
use crate::format::BinaryOp;

pub(super) type Relation = u32;

pub(super) const NEVER: Relation = 0;
pub(super) const IDENTITY: Relation = 1;

/// What a group that the machine runs is asked for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    Successors,
    /// The successors, with their labels in the lowest levels.
    Labels,
    /// The states in which it faults, unchanged.
    Faults,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// A guard, and the new values of some levels, the highest first. All are computed from the old state.
    Command(Term, Box<[(u32, Term)]>),
    /// Any of some relations with one top level, or of another with a lower one.
    Sum(Box<[Relation]>, Relation),
    /// One after the other.
    Sequence(Box<[Relation]>),
    /// Any number of times.
    Star(Relation),
    /// A group that has no terms, with the tuple of what it reads. The machine runs it on each value of that.
    Opaque(u32, Term, Purpose),
}

/// What a relation does with one value of its top level.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Move {
    /// Gives it this value, and leaves the rest to another.
    To(i32, Relation),
    /// Needs to know a term of the levels below, and then goes on as [`Relations::assume`] says.
    Ask(Term, Relation),
    /// Must be applied to a whole set.
    Whole(Relation),
}

pub(super) struct Relations {
    pub terms: Terms,
    all: IndexSet<Kind, FxBuildHasher>,
    /// For each, the highest level that it reads or writes.
    tops: Vec<u32>,
    parts: usize,
    /// For a relation and a value: a position in `starts`.
    steps: Cache<2>,
    starts: Vec<u32>,
    pub moves: Vec<Move>,
    pub assumed: Cache<3>,
}

impl Relations {
    pub fn new() -> Relations {
        let all = [Kind::Sum([].into(), NEVER), Kind::Command(term::TRUE, [].into())]
            .into_iter()
            .collect();
        Relations {
            terms: Terms::new(),
            all,
            tops: vec![0; 2],
            parts: 0,
            steps: Cache::default(),
            starts: vec![0],
            moves: Vec::new(),
            assumed: Cache::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes()
            + 72 * self.all.len()
            + 8 * self.parts
            + self.steps.bytes()
            + self.assumed.bytes()
            + size_of_val(&self.starts[..])
            + size_of_val(&self.moves[..])
    }

    pub fn kind(&self, relation: Relation) -> &Kind {
        &self.all[relation as usize]
    }

    #[inline]
    pub fn top(&self, relation: Relation) -> u32 {
        self.tops[relation as usize]
    }

    pub fn add(&mut self, kind: Kind, top: u32) -> Relation {
        let parts = match &kind {
            Kind::Command(_, writes) => writes.len(),
            Kind::Sum(parts, _) | Kind::Sequence(parts) => parts.len(),
            _ => 0,
        };
        let (relation, is_new) = self.all.insert_full(kind);
        if is_new {
            self.tops.push(top);
            self.parts += parts;
        }
        relation as Relation
    }

    pub fn command(&mut self, guard: Term, mut writes: Vec<(u32, Term)>) -> Relation {
        if guard == term::FALSE {
            return NEVER;
        }
        writes.retain(|&(level, value)| *self.terms.kind(value) != TermKind::Var(level));
        writes.sort_unstable_by(|one, other| other.cmp(one));
        let top = writes.iter().fold(self.terms.top(guard), |top, &(level, value)| {
            top.max(level).max(self.terms.top(value))
        });
        self.add(Kind::Command(guard, writes.into()), top)
    }

    pub fn sum(&mut self, parts: impl IntoIterator<Item = Relation>) -> Relation {
        let mut parts: Vec<_> = parts
            .into_iter()
            .filter(|&part| part != NEVER)
            .map(|part| (self.top(part), part))
            .collect();
        parts.sort_unstable();
        parts.dedup();
        parts.chunk_by(|one, other| one.0 == other.0).fold(NEVER, |rest, alike| match alike {
            [(_, only)] if rest == NEVER => *only,
            _ => self.add(Kind::Sum(alike.iter().map(|part| part.1).collect(), rest), alike[0].0),
        })
    }

    pub fn sequence(&mut self, parts: impl IntoIterator<Item = Relation>) -> Relation {
        let parts: Vec<_> = parts.into_iter().filter(|&part| part != IDENTITY).collect();
        match parts[..] {
            _ if parts.contains(&NEVER) => NEVER,
            [] => IDENTITY,
            [only] => only,
            _ => {
                let top = parts.iter().fold(0, |top, &part| top.max(self.top(part)));
                self.add(Kind::Sequence(parts.into()), top)
            }
        }
    }

    pub fn star(&mut self, body: Relation) -> Relation {
        if body <= IDENTITY { IDENTITY } else { self.add(Kind::Star(body), self.top(body)) }
    }

    /// Keeps the states where `condition` is `wanted`. Its parts stay apart, or their outcomes would multiply.
    pub fn test(
        &mut self,
        condition: Term,
        wanted: bool,
        done: &mut FxHashMap<(Term, bool), Relation>,
    ) -> Relation {
        if let Some(&known) = done.get(&(condition, wanted)) {
            return known;
        }
        let test = deep(|| match self.terms.kind(condition).clone() {
            TermKind::Not(inner) => self.test(inner, !wanted, done),
            ref kind @ (TermKind::And(ref all) | TermKind::Or(ref all)) => {
                let mut parts: Vec<_> =
                    all.iter().map(|&one| self.test(one, wanted, done)).collect();
                if matches!(kind, TermKind::And(_)) != wanted {
                    return self.sum(parts);
                }
                // Tests of one variable each leave nothing to remember, and take one pass together.
                let simple = |part: &mut Relation| matches!(*self.kind(*part), Kind::Command(guard, _) if self.terms.parts([guard], 1).len() <= 3);
                let simple: Vec<_> = parts.extract_if(.., simple).collect();
                let guards: Vec<_> =
                    simple.into_iter().filter_map(|part| self.guard(part)).collect();
                let guard = self.terms.and(guards);
                parts.sort_unstable_by_key(|&part| self.top(part));
                parts.insert(0, self.command(guard, Vec::new()));
                self.sequence(parts)
            }
            _ => {
                let guard = if wanted { condition } else { self.terms.not(condition) };
                self.command(guard, Vec::new())
            }
        });
        *done.entry((condition, wanted)).or_insert(test)
    }

    /// The guard, if `relation` is one command.
    pub fn guard(&self, relation: Relation) -> Option<Term> {
        if let Kind::Command(guard, _) = *self.kind(relation) { Some(guard) } else { None }
    }

    /// The positions in [`Self::moves`] of what `relation` does with `value` at its top level.
    #[inline]
    pub fn step(&mut self, relation: Relation, value: i32) -> std::ops::Range<usize> {
        let step = self
            .steps
            .get([relation, value as u32])
            .unwrap_or_else(|| self.add_step(relation, value)) as usize;
        self.starts[step] as usize..self.starts[step + 1] as usize
    }

    #[cold]
    fn add_step(&mut self, relation: Relation, value: i32) -> u32 {
        let moves = match self.kind(relation).clone() {
            Kind::Command(guard, writes) => {
                Vec::from_iter(self.command_move(self.top(relation), value, guard, &writes))
            }
            Kind::Sum(parts, rest) => deep(|| self.sum_moves(value, &parts, rest)),
            Kind::Opaque(_, reads, _) => {
                vec![Move::Ask(self.terms.assign(reads, self.top(relation), value), relation)]
            }
            Kind::Sequence(_) | Kind::Star(_) => vec![Move::Whole(relation)],
        };
        self.moves.extend(moves);
        self.starts.push(self.moves.len() as u32);
        self.steps.insert([relation, value as u32], self.starts.len() as u32 - 2)
    }

    fn sum_moves(&mut self, value: i32, parts: &[Relation], rest: Relation) -> Vec<Move> {
        let mut all = Vec::from_iter((rest != NEVER).then_some(Move::To(value, rest)));
        for &part in parts {
            let own = self.step(part, value);
            all.extend_from_slice(&self.moves[own]);
        }
        all.sort_unstable();
        all.dedup();
        // Parts that write the same go down together. Those that only read do not: any subset of them may be left.
        let write_alike = |one: &Move, other: &Move| matches!((one, other), (Move::To(one, _), Move::To(other, _)) if one == other && *one != value);
        let bundle = |alike: &[Move]| match alike[0] {
            Move::To(new, _) => Move::To(
                new,
                self.sum(
                    alike
                        .iter()
                        .map(|own| if let Move::To(_, below) = *own { below } else { NEVER }),
                ),
            ),
            only => only,
        };
        all.chunk_by(write_alike).map(bundle).collect()
    }

    fn command_move(
        &mut self,
        level: u32,
        value: i32,
        guard: Term,
        writes: &[(u32, Term)],
    ) -> Option<Move> {
        let left =
            Some(self.terms.assign(guard, level, value)).filter(|&left| left != term::FALSE)?;
        let index =
            self.open_index(writes.iter().map(|write| write.1).chain([guard]), level, value);
        let mut writes: Vec<_> =
            writes.iter().map(|&(own, new)| (own, self.terms.assign(new, level, value))).collect();
        if writes.first().is_none_or(|first| first.0 != level) {
            writes.insert(0, (level, self.terms.constant(value)));
        }
        Some(match (index, self.terms.value(writes[0].1)) {
            (None, Some(new)) => Move::To(new, self.command(left, writes.split_off(1))),
            _ => Move::Ask(index.unwrap_or(writes[0].1), self.command(left, writes)),
        })
    }

    /// An index that is not known yet, of an array with a cell at `level`. Asking for it spares remembering each cell.
    fn open_index(
        &mut self,
        terms: impl Iterator<Item = Term>,
        level: u32,
        value: i32,
    ) -> Option<Term> {
        self.terms.parts(terms, level).into_iter().find_map(|part| match *self.terms.kind(part) {
            TermKind::Pick(index, ref cells)
                if cells.len() > 2 && cells.iter().any(|&cell| self.terms.top(cell) == level) =>
            {
                Some(self.terms.assign(index, level, value))
                    .filter(|&index| self.terms.top(index) > 0)
            }
            _ => None,
        })
    }

    /// The part of a command in which `asked` has the constant value `answer`.
    pub fn assume(&mut self, command: Relation, asked: Term, answer: Term) -> Relation {
        let Kind::Command(guard, writes) = self.kind(command).clone() else {
            unreachable!("only a command asks for a number")
        };
        let (least, done) = (self.terms.top(asked), &mut FxHashMap::from_iter([(asked, answer)]));
        let writes = writes
            .iter()
            .map(|&(level, value)| (level, self.terms.replace(value, least, done)))
            .collect();
        let tests = [
            self.terms.replace(guard, least, done),
            self.terms.binary(BinaryOp::Eq, asked, answer),
        ];
        let guard = self.terms.and(tests);
        self.command(guard, writes)
    }
}
