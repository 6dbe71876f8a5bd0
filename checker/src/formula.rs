//! The CTL and LTL formulas of a table, over few connectives and simplified as they are built.
//!
//! A *condition* is a part of a formula without a temporal operator. However many atoms it has, it is one
//! bit of a state to the algorithms.

use std::ops::Not;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::deep;
use crate::format::{ExprId, Property, PropertyKind, Term};
use crate::machine::{Exhausted, Runner};

/// A node, and in the lowest bit whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Formula(u32);

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Formula {
        Formula(self.0 & !1)
    }

    pub fn negated_if(self, negated: bool) -> Formula {
        Formula(self.0 ^ u32::from(negated))
    }

    /// The number of its node.
    pub fn index(self) -> usize {
        self.0 as usize >> 1
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        self.negated_if(true)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// False where it is undefined.
    Atom(ExprId),
    And(Box<[Formula]>),
    Iff(Formula, Formula),
    ExistsNext(Formula),
    ExistsUntil(Formula, Formula),
    ExistsGlobally(Formula),
    Next(Formula),
    Until(Formula, Formula),
}

impl Node {
    pub fn operands(&self) -> Vec<Formula> {
        match *self {
            Node::Atom(_) => Vec::new(),
            Node::And(ref all) => all.to_vec(),
            Node::ExistsNext(only) | Node::ExistsGlobally(only) | Node::Next(only) => vec![only],
            Node::Iff(one, other) | Node::ExistsUntil(one, other) | Node::Until(one, other) => {
                vec![one, other]
            }
        }
    }
}

/// The classes of Etessami and Holzmann, *Optimizing Büchi Automata* (CONCUR 2000).
#[derive(Clone, Copy, Default)]
struct Class {
    is_temporal: bool,
    /// If it holds later on a path, it holds now, as `F p` does.
    is_eventual: bool,
    /// If it holds now, it holds later, as `G p` does.
    is_universal: bool,
}

pub(crate) struct Formulas(IndexMap<Node, Class, FxBuildHasher>);

impl Default for Formulas {
    fn default() -> Self {
        let mut formulas = Formulas(IndexMap::default());
        formulas.add(Node::And([].into()));
        formulas
    }
}

impl Formulas {
    /// The node of `formula`, whatever its sign.
    pub fn node(&self, formula: Formula) -> &Node {
        self.0.get_index(formula.index()).expect("a formula is one of these").0
    }

    fn class(&self, formula: Formula) -> Class {
        let class = self.0[formula.index()];
        match formula.is_negated() {
            true => {
                Class { is_eventual: class.is_universal, is_universal: class.is_eventual, ..class }
            }
            false => class,
        }
    }

    pub fn is_temporal(&self, formula: Formula) -> bool {
        self.0[formula.index()].is_temporal
    }

    /// The formula of a temporal property, unless a connective does not belong to its logic.
    pub fn read(&mut self, property: &Property) -> Option<Formula> {
        let mut stack = Vec::new();
        for term in &property.formula {
            let formula = match term {
                Term::Atom(atom) => self.atom(*atom),
                Term::Apply(word, count) => {
                    let operands = stack.split_off(stack.len() - *count as usize);
                    self.apply(word, &operands, property.kind)?
                }
            };
            stack.push(formula);
        }
        stack.pop()
    }

    fn apply(&mut self, word: &str, operands: &[Formula], logic: PropertyKind) -> Option<Formula> {
        use PropertyKind::{Ctl, Ltl};
        Some(match (word, operands, logic) {
            ("not", &[p], _) => !p,
            ("and", all, _) => self.and(all.iter().copied()),
            ("or", all, _) => !self.and(all.iter().map(|&one| !one)),
            ("implies", &[p, q], _) => !self.and([p, !q]),
            ("iff", &[p, q], _) => self.add(Node::Iff(p, q)),
            ("EX", &[p], Ctl) => self.add(Node::ExistsNext(p)),
            ("AX", &[p], Ctl) => !self.add(Node::ExistsNext(!p)),
            ("EF", &[p], Ctl) => self.add(Node::ExistsUntil(Formula::TRUE, p)),
            ("AG", &[p], Ctl) => !self.add(Node::ExistsUntil(Formula::TRUE, !p)),
            ("EG", &[p], Ctl) => self.add(Node::ExistsGlobally(p)),
            ("AF", &[p], Ctl) => !self.add(Node::ExistsGlobally(!p)),
            ("EU", &[p, q], Ctl) => self.add(Node::ExistsUntil(p, q)),
            ("AU", &[p, q], Ctl) => {
                let neither = self.and([!p, !q]);
                let gives_up = self.add(Node::ExistsUntil(!q, neither));
                let never_comes = self.add(Node::ExistsGlobally(!q));
                self.and([!gives_up, !never_comes])
            }
            ("X", &[p], Ltl) => self.next(p),
            ("F", &[p], Ltl) => self.until(Formula::TRUE, p),
            ("G", &[p], Ltl) => self.globally(p),
            ("U", &[p, q], Ltl) => self.until(p, q),
            ("R", &[p, q], Ltl) => !self.until(!p, !q),
            ("W", &[p, q], Ltl) => {
                let neither = self.and([!p, !q]);
                !self.until(!q, neither)
            }
            ("M", &[p, q], Ltl) => {
                let both = self.and([p, q]);
                self.until(q, both)
            }
            _ => return None,
        })
    }

    fn add(&mut self, node: Node) -> Formula {
        let class = match node {
            Node::Atom(_) => Class::default(),
            Node::And(ref all) => Class {
                is_temporal: all.iter().any(|&one| self.is_temporal(one)),
                is_eventual: all.iter().all(|&one| self.class(one).is_eventual),
                is_universal: all.iter().all(|&one| self.class(one).is_universal),
            },
            Node::Iff(p, q) => Class {
                is_temporal: self.is_temporal(p) || self.is_temporal(q),
                ..Class::default()
            },
            Node::Next(p) => Class { is_temporal: true, ..self.class(p) },
            Node::Until(p, q) => {
                Class { is_temporal: true, is_eventual: p == Formula::TRUE, ..self.class(q) }
            }
            _ => Class { is_temporal: true, ..Class::default() },
        };
        Formula(2 * self.0.insert_full(node, class).0 as u32)
    }

    pub fn atom(&mut self, atom: ExprId) -> Formula {
        self.add(Node::Atom(atom))
    }

    /// LTL's `G`.
    pub fn globally(&mut self, formula: Formula) -> Formula {
        !self.until(Formula::TRUE, !formula)
    }

    fn next(&mut self, formula: Formula) -> Formula {
        match self.class(formula) {
            Class { is_eventual: true, is_universal: true, .. } => formula,
            _ => self.add(Node::Next(formula.positive())).negated_if(formula.is_negated()),
        }
    }

    fn until(&mut self, before: Formula, goal: Formula) -> Formula {
        if before == Formula::FALSE || before == goal || self.class(goal).is_eventual {
            return goal;
        }
        match *self.node(goal) {
            Node::Until(inner, last)
                if !goal.is_negated() && [Formula::TRUE, inner].contains(&before) =>
            {
                deep(|| self.until(before, last))
            }
            _ => self.add(Node::Until(before, goal)),
        }
    }

    /// The operands of `formula` if it is a conjunction of temporal formulas, else `formula` alone.
    pub fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        match self.node(formula) {
            Node::And(all)
                if !formula.is_negated() && (all.is_empty() || self.is_temporal(formula)) =>
            {
                all.to_vec()
            }
            _ => vec![formula],
        }
    }

    /// The `p` of `G p`.
    fn inside_globally(&self, formula: Formula) -> Option<Formula> {
        match *self.node(formula) {
            Node::Until(Formula::TRUE, goal) if formula.is_negated() => Some(!goal),
            _ => None,
        }
    }

    /// Gathers the conditions into one, and likewise what stands under `X`, under `G` and under `F G`.
    fn and(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        let mut all: Vec<_> = operands.into_iter().flat_map(|one| self.conjuncts(one)).collect();
        all.sort_unstable();
        all.dedup();
        if all.contains(&Formula::FALSE) || all.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Formula::FALSE;
        }
        if all.len() > 1 && all.iter().any(|&one| self.is_temporal(one)) {
            let (mut kept, mut gathered) = (Vec::new(), [const { Vec::new() }; 4]);
            for one in all {
                match (self.node(one), self.inside_globally(one)) {
                    _ if !self.is_temporal(one) => gathered[0].push(one),
                    (&Node::Next(inner), _) => gathered[1].push(inner.negated_if(one.is_negated())),
                    (_, Some(inner)) => gathered[2].push(inner),
                    (&Node::Until(Formula::TRUE, goal), _)
                        if let Some(inner) = self.inside_globally(goal) =>
                    {
                        gathered[3].push(inner)
                    }
                    _ => kept.push(one),
                }
            }
            let [now, next, always, at_last] = gathered.map(|inner| deep(|| self.and(inner)));
            let at_last = self.globally(at_last);
            kept.extend([
                now,
                self.next(next),
                self.globally(always),
                self.until(Formula::TRUE, at_last),
            ]);
            all = kept.into_iter().flat_map(|one| self.conjuncts(one)).collect();
            all.sort_unstable();
        }
        if let [only] = all[..] { only } else { self.add(Node::And(all.into())) }
    }

    /// The positive forms of `roots`, and of all that `follows` leads to from them.
    pub fn reach(
        &self,
        roots: impl IntoIterator<Item = Formula>,
        follows: impl Fn(Formula) -> bool,
    ) -> Vec<Formula> {
        let (mut pending, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
        while let Some(formula) = pending.pop().map(Formula::positive) {
            if seen.insert(formula) && follows(formula) {
                pending.extend(self.node(formula).operands());
            }
        }
        let mut all = Vec::from_iter(seen);
        all.sort_unstable();
        all
    }

    /// The largest conditions in `roots`, in their positive forms.
    pub fn conditions(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
        let mut all = self.reach(roots, |formula| self.is_temporal(formula));
        all.retain(|&formula| !self.is_temporal(formula) && formula != Formula::TRUE);
        all
    }

    /// Whether a condition holds in `frame`.
    #[inline]
    pub fn holds(
        &self,
        condition: Formula,
        runner: &mut Runner,
        frame: &[i32],
    ) -> Result<bool, Exhausted> {
        let truth = match *self.node(condition) {
            Node::Atom(expr) => runner.evaluate(expr, frame)?.is_some_and(|value| value != 0),
            Node::And(ref all) => deep(|| {
                for &one in all {
                    if !self.holds(one, runner, frame)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            })?,
            Node::Iff(p, q) => {
                deep(|| Ok(self.holds(p, runner, frame)? == self.holds(q, runner, frame)?))?
            }
            _ => unreachable!("a condition has no temporal operator"),
        };
        Ok(truth != condition.is_negated())
    }
}
