//! Translates an LTL formula to a generalized Büchi automaton, as far as a search needs it.
//!
//! This is the tableau of Couvreur, *On-the-fly Verification of Linear Temporal Logic* (FM 1999). A state is a set
//! of formulas that must hold. An edge that puts off the goal of an `until` *promises* it, and a cycle accepts if no
//! promise is on all its edges. Edges are made only for the values that the conditions really have, so
//! `G F a && G F b && …` has one state with one edge for each, not exponentially many.

use std::ops::Range;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::agenda::Halt;
use crate::formula::{Formula, Formulas, Node};
use crate::{Stop, deep};

const MOST_EDGES: usize = 1 << 22;
const MOST_EDGES_OF_ONE_STATE: usize = 1 << 12;

/// Sorted, without repeats.
type Set = Vec<Formula>;

/// A position among the sets of promises.
pub(super) type Promises = u32;
pub(super) const NO_PROMISES: Promises = 0;
/// Has in common with any set that whole set.
pub(super) const ALL_PROMISES: Promises = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub target: u32,
    pub promises: Promises,
}

struct State {
    /// The conditions that its edges depend on.
    conditions: Vec<Formula>,
    /// The root of a tree that tests them in turn.
    tree: u32,
    may_accept: bool,
}

/// One way to satisfy a formula.
#[derive(Clone, Default)]
struct Choice {
    next: Set,
    promises: Set,
}

pub(super) struct Automaton<'f> {
    formulas: &'f Formulas,
    halt: Halt<'f>,
    states: IndexMap<Set, State, FxBuildHasher>,
    /// An inner node has its two children, and a leaf the start and the end of its edges. 0 stands for not made yet.
    trees: Vec<[u32; 2]>,
    edges: Vec<Edge>,
    promises: IndexSet<Set, FxBuildHasher>,
    in_common: FxHashMap<[Promises; 2], Promises>,
}

fn union(one: &[Formula], other: &[Formula]) -> Set {
    let mut all = [one, other].concat();
    all.sort_unstable();
    all.dedup();
    all
}

/// Adds a choice unless another asks for no more, and drops those that ask for more than it does.
fn add_choice(choices: &mut Vec<Choice>, new: Choice) -> Result<(), Stop> {
    let is_within =
        |one: &Set, other: &Set| one.iter().all(|member| other.binary_search(member).is_ok());
    let beats = |one: &Choice, other: &Choice| {
        is_within(&one.next, &other.next) && is_within(&one.promises, &other.promises)
    };
    if !choices.iter().any(|known| beats(known, &new)) {
        choices.retain(|known| !beats(&new, known));
        choices.push(new);
    }
    if choices.len() <= MOST_EDGES_OF_ONE_STATE { Ok(()) } else { Err(Stop::Automaton) }
}

/// Finds the ways to satisfy formulas, in a state of the model whose conditions are known.
struct Expansion<'a> {
    formulas: &'a Formulas,
    halt: Halt<'a>,
    holds: &'a dyn Fn(Formula) -> bool,
    done: FxHashMap<Formula, Rc<Vec<Choice>>>,
}

impl Expansion<'_> {
    fn both(&self, ones: &[Choice], others: &[Choice]) -> Result<Vec<Choice>, Stop> {
        let mut choices = Vec::new();
        for (one, other) in ones.iter().flat_map(|one| others.iter().map(move |other| (one, other)))
        {
            self.halt.check()?;
            let (next, promises) =
                (union(&one.next, &other.next), union(&one.promises, &other.promises));
            if !next.windows(2).any(|pair| pair[0] == !pair[1]) {
                add_choice(&mut choices, Choice { next, promises })?;
            }
        }
        Ok(choices)
    }

    fn either(mut ones: Vec<Choice>, others: &[Choice]) -> Result<Vec<Choice>, Stop> {
        others.iter().try_for_each(|other| add_choice(&mut ones, other.clone())).map(|()| ones)
    }

    fn all(&mut self, formulas: &[Formula]) -> Result<Vec<Choice>, Stop> {
        formulas.iter().try_fold(vec![Choice::default()], |choices, &formula| {
            let own = self.of(formula)?;
            self.both(&choices, &own)
        })
    }

    fn of(&mut self, formula: Formula) -> Result<Rc<Vec<Choice>>, Stop> {
        if let Some(known) = self.done.get(&formula) {
            return Ok(known.clone());
        }
        let choices = Rc::new(deep(|| self.expand(formula))?);
        self.done.insert(formula, choices.clone());
        Ok(choices)
    }

    fn expand(&mut self, formula: Formula) -> Result<Vec<Choice>, Stop> {
        let (formulas, is_negated) = (self.formulas, formula.is_negated());
        if !formulas.is_temporal(formula) {
            let holds = formula.positive() == Formula::TRUE || (self.holds)(formula.positive());
            return Ok(Vec::from_iter((holds != is_negated).then(Choice::default)));
        }
        match *formulas.node(formula) {
            Node::And(ref all) if is_negated => all
                .iter()
                .try_fold(Vec::new(), |choices, &one| Self::either(choices, &self.of(!one)?)),
            Node::And(ref all) => self.all(all),
            Node::Iff(p, q) => {
                let q = q.negated_if(is_negated);
                Self::either(self.all(&[p, q])?, &self.all(&[!p, !q])?)
            }
            Node::Next(p) => Ok(vec![Choice {
                next: union(&formulas.conjuncts(p.negated_if(is_negated)), &[]),
                promises: Vec::new(),
            }]),
            Node::Until(before, goal) if is_negated => {
                let ends = Self::either(
                    self.of(!before)?.to_vec(),
                    &[Choice { next: vec![formula], promises: Vec::new() }],
                )?;
                let now = self.of(!goal)?;
                self.both(&now, &ends)
            }
            Node::Until(before, goal) => {
                let now = self.of(before)?;
                let later =
                    self.both(&now, &[Choice { next: vec![formula], promises: vec![formula] }])?;
                Self::either(self.of(goal)?.to_vec(), &later)
            }
            _ => unreachable!("an LTL formula has no quantifier"),
        }
    }
}

impl<'f> Automaton<'f> {
    /// Its initial state is 0.
    pub fn new(formulas: &'f Formulas, formula: Formula, halt: Halt<'f>) -> Self {
        let mut automaton = Automaton {
            formulas,
            halt,
            states: IndexMap::default(),
            trees: Vec::new(),
            edges: vec![Edge { target: 0, promises: NO_PROMISES }],
            promises: IndexSet::from_iter([Set::new()]),
            in_common: FxHashMap::default(),
        };
        automaton.state(union(&formulas.conjuncts(formula), &[]));
        automaton
    }

    /// The `q` of `p R q`, which is how a negated `until` reads.
    fn released(&self, formula: Formula) -> Option<Formula> {
        match *self.formulas.node(formula) {
            Node::Until(_, goal) if formula.is_negated() => Some(!goal),
            _ => None,
        }
    }

    fn state(&mut self, mut members: Set) -> u32 {
        let formulas = self.formulas;
        // Beside `G p`, `p` says nothing more.
        let mut pending: Vec<_> =
            members.iter().filter_map(|&member| self.released(member)).collect();
        while let Some(implied) = pending.pop().map(|formula| formulas.conjuncts(formula)) {
            members.retain(|member| !implied.contains(member));
            pending.extend(implied.into_iter().filter_map(|formula| self.released(formula)));
        }
        if let Some(known) = self.states.get_index_of(&members) {
            return known as u32;
        }
        let is_read_now = |formula| {
            formulas.is_temporal(formula) && !matches!(formulas.node(formula), Node::Next(_))
        };
        let mut conditions = formulas.reach(members.iter().copied(), is_read_now);
        conditions.retain(|&formula| !formulas.is_temporal(formula) && formula != Formula::TRUE);
        // A member that no other brings back stays on a cycle only as a promise, unless it is a `release`.
        let operands = members.iter().flat_map(|&member| formulas.node(member).operands());
        let inner = formulas.reach(operands, |formula| formulas.is_temporal(formula));
        let can_stay = |&member: &Formula| {
            self.released(member).is_some() || inner.binary_search(&member.positive()).is_ok()
        };
        let state = State {
            conditions,
            tree: self.trees.len() as u32,
            may_accept: members.iter().all(can_stay),
        };
        self.trees.push([0; 2]);
        self.states.insert_full(members, state).0 as u32
    }

    /// Whether `state` can be on an accepting cycle.
    #[inline]
    pub fn may_accept(&self, state: u32) -> bool {
        self.states[state as usize].may_accept
    }

    #[inline]
    pub fn accepts_everything(&self, state: u32) -> bool {
        self.states.get_index(state as usize).is_some_and(|(members, _)| members.is_empty())
    }

    /// The positions of the edges from `state`, where the positive conditions are as `holds` says.
    #[inline]
    pub fn read(
        &mut self,
        state: u32,
        holds: impl Fn(Formula) -> bool,
    ) -> Result<Range<u32>, Stop> {
        let State { ref conditions, tree: mut node, .. } = self.states[state as usize];
        for &condition in conditions {
            let side = usize::from(holds(condition));
            if self.trees[node as usize][side] == 0 {
                self.trees[node as usize][side] = self.trees.len() as u32;
                self.trees.push([0; 2]);
            }
            node = self.trees[node as usize][side];
        }
        if self.trees[node as usize][0] == 0 {
            self.trees[node as usize] = self.make_edges(state, &holds)?;
        }
        let [start, end] = self.trees[node as usize];
        Ok(start..end)
    }

    #[cold]
    fn make_edges(
        &mut self,
        state: u32,
        holds: &dyn Fn(Formula) -> bool,
    ) -> Result<[u32; 2], Stop> {
        let mut expansion = Expansion {
            formulas: self.formulas,
            halt: self.halt,
            holds,
            done: FxHashMap::default(),
        };
        let mut choices =
            expansion.all(self.states.get_index(state as usize).expect("it is a state").0)?;
        // A search tries them in this order, and those that owe least are the likeliest to accept.
        choices.sort_by_key(|choice| (choice.promises.len(), choice.next.len()));
        let start = self.edges.len();
        for Choice { next, promises } in choices {
            let edge = Edge {
                target: self.state(next),
                promises: self.promises.insert_full(promises).0 as u32,
            };
            self.edges.push(edge);
        }
        if self.edges.len() + self.trees.len() > MOST_EDGES {
            Err(Stop::Automaton)
        } else {
            Ok([start as u32, self.edges.len() as u32])
        }
    }

    #[inline]
    pub fn edge(&self, position: u32) -> Edge {
        self.edges[position as usize]
    }

    /// The promises that are in both sets.
    #[inline]
    pub fn common(&mut self, one: Promises, other: Promises) -> Promises {
        let pair @ [least, most] = [one.min(other), one.max(other)];
        if least == most || least == NO_PROMISES || most == ALL_PROMISES {
            return least;
        }
        *self.in_common.entry(pair).or_insert_with(|| {
            let [one, other] = pair.map(|set| &self.promises[set as usize]);
            let both = one.iter().copied().filter(|promise| other.contains(promise)).collect();
            self.promises.insert_full(both).0 as u32
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Property, PropertyKind, Term};

    /// The states and edges that the automaton needs for 1,000 random valuations. The words are in postfix order.
    fn size(words: &str) -> (usize, usize) {
        let term = |word: &str| match (word.parse(), word) {
            (Ok(atom), _) => Term::Atom(atom),
            (_, "G" | "F" | "X" | "not") => Term::Apply(word.into(), 1),
            _ => Term::Apply(word.into(), 2),
        };
        let property = Property {
            name: String::new(),
            kind: PropertyKind::Ltl,
            formula: words.split_whitespace().map(term).collect(),
        };
        let mut formulas = Formulas::default();
        let formula = formulas.read(&property).unwrap();
        let mut automaton = Automaton::new(&formulas, formula, Halt(None));
        let mut widest = 0;
        for round in 0..1_000usize {
            let state = (round % automaton.states.len()) as u32;
            let holds = |condition: Formula| {
                (round * 2_654_435_761 + condition.index() * 40_503).count_ones().is_multiple_of(2)
            };
            widest = widest.max(automaton.read(state, holds).unwrap().len());
        }
        (automaton.states.len(), widest)
    }

    #[test]
    fn automata_are_small() {
        let chain = |each: &str, join: &str| {
            (1..70).fold(format!("0 {each}"), |text, atom| format!("{text} {atom} {each} {join}"))
        };
        assert_eq!(size(&format!("{} G not", chain("", "implies"))), size("0 G not"));
        assert_eq!(size("0 G not"), (2, 1));
        assert_eq!(size(&chain("F G", "and")), (1, 1));
        assert_eq!(size(&chain("G F", "and")), (2, 2));
        assert_eq!(size("0 1 F implies G not"), (2, 2));
        assert_eq!(size("0 F G F X G"), (1, 1));
    }
}
