//! CTL and LTL straight from their definitions. It is slow, and shares no code with galc's checker.

use std::collections::BTreeSet;

use galc_ir::{Connective, Expr, Formula, PropertyKind};

/// For each state, whether it is a member.
type Set = Vec<bool>;

/// A transition, and which of the conditions it meets that an endless path must meet again and again.
type Edge = (usize, usize, Vec<bool>);

pub struct System<'a> {
    /// The first states are the initial ones.
    pub initial: usize,
    /// For each state, its transitions as targets and labels.
    pub steps: Vec<Vec<(usize, String)>>,
    /// Whether an endless path must take each label that stays enabled.
    pub is_fair: bool,
    pub atom: &'a dyn Fn(Expr, usize) -> bool,
}

fn fixpoint(mut set: Set, next: impl Fn(&Set) -> Set) -> Set {
    loop {
        let new = next(&set);
        if std::mem::replace(&mut set, new) == set {
            return set;
        }
    }
}

fn not(set: &Set) -> Set {
    set.iter().map(|own| !own).collect()
}

fn both(one: &Set, other: &Set) -> Set {
    one.iter().zip(other).map(|(one, other)| *one && *other).collect()
}

fn either(one: &Set, other: &Set) -> Set {
    not(&both(&not(one), &not(other)))
}

/// The states with an edge into `set` that `is_taken`.
fn before(edges: &[Edge], set: &Set, is_taken: impl Fn(&[bool]) -> bool) -> Set {
    let mut sources = vec![false; set.len()];
    edges
        .iter()
        .filter(|edge| set[edge.1] && is_taken(&edge.2))
        .for_each(|edge| sources[edge.0] = true);
    sources
}

fn until(edges: &[Edge], within: &Set, goal: &Set) -> Set {
    fixpoint(goal.clone(), |set| either(set, &both(within, &before(edges, set, |_| true))))
}

/// The states from which an endless path stays `within`, and meets each condition again and again.
fn endless(edges: &[Edge], within: &Set) -> Set {
    let conditions = edges.first().map_or(0, |edge| edge.2.len());
    fixpoint(within.clone(), |set| {
        let meeting = |condition: usize| {
            until(edges, set, &both(set, &before(edges, set, |met| met[condition])))
        };
        (0..conditions)
            .map(meeting)
            .fold(both(set, &before(edges, set, |_| true)), |all, one| both(&all, &one))
    })
}

fn boolean(connective: Connective, values: &[bool]) -> Option<bool> {
    Some(match connective {
        Connective::Not => !values[0],
        Connective::And => !values.contains(&false),
        Connective::Or => values.contains(&true),
        Connective::Implies => !values[0] || values[1],
        Connective::Iff => values[0] == values[1],
        _ => return None,
    })
}

/// What the next state promises of each temporal operator, and what this one makes of them.
struct Position<'a> {
    promises: &'a mut dyn Iterator<Item = bool>,
    /// For each operator, what the state before must have promised.
    kept: Vec<bool>,
    /// For each operator, whether nothing is put off here.
    settled: Vec<bool>,
}

impl System<'_> {
    pub fn holds(&self, kind: PropertyKind, formula: &Formula) -> bool {
        if kind == PropertyKind::Ctl {
            !self.ctl(formula)[..self.initial].contains(&false)
        } else {
            self.ltl(formula)
        }
    }

    /// With `repeats`, a deadlock leads to itself.
    fn edges(&self, repeats: bool) -> Vec<Edge> {
        let labels: BTreeSet<_> =
            self.steps.iter().flatten().map(|step| &step.1).filter(|_| self.is_fair).collect();
        let mut edges = Vec::new();
        for (source, steps) in self.steps.iter().enumerate() {
            let is_served = |label: &String, taken: &String| {
                label == taken || steps.iter().all(|step| step.1 != *label)
            };
            edges.extend(steps.iter().map(|(target, taken)| {
                (source, *target, labels.iter().map(|label| is_served(label, taken)).collect())
            }));
            edges.extend(
                (repeats && steps.is_empty()).then(|| (source, source, vec![true; labels.len()])),
            );
        }
        edges
    }

    fn ctl(&self, formula: &Formula) -> Set {
        use Connective::*;
        let (connective, sets) = match formula {
            Formula::Atom(atom) => {
                return (0..self.steps.len()).map(|state| (self.atom)(*atom, state)).collect();
            }
            Formula::Apply(connective, operands) => {
                (*connective, Vec::from_iter(operands.iter().map(|own| self.ctl(own))))
            }
        };
        let (edges, all, p) = (self.edges(false), vec![true; self.steps.len()], &sets[0]);
        // A path that ends where `set` has always held is one that repeats its end.
        let globally = |set: &Set| endless(&self.edges(true), set);
        match connective {
            ExistsNext => before(&edges, p, |_| true),
            AllNext => not(&before(&edges, &not(p), |_| true)),
            ExistsFinally => until(&edges, &all, p),
            AllGlobally => not(&until(&edges, &all, &not(p))),
            ExistsGlobally => globally(p),
            AllFinally => not(&globally(&not(p))),
            ExistsUntil => until(&edges, p, &sets[1]),
            AllUntil => not(&either(
                &globally(&not(&sets[1])),
                &until(&edges, &not(&sets[1]), &not(&either(p, &sets[1]))),
            )),
            _ => (0..all.len())
                .map(|state| {
                    boolean(connective, &Vec::from_iter(sets.iter().map(|set| set[state])))
                        == Some(true)
                })
                .collect(),
        }
    }

    fn at(&self, formula: &Formula, state: usize, position: &mut Position) -> bool {
        use Connective::*;
        let (connective, values) = match formula {
            Formula::Atom(atom) => return (self.atom)(*atom, state),
            Formula::Apply(connective, operands) => (
                *connective,
                Vec::from_iter(operands.iter().map(|own| self.at(own, state, position))),
            ),
        };
        if let Some(value) = boolean(connective, &values) {
            return value;
        }
        let (later, p, q) =
            (position.promises.next() == Some(true), values[0], values[values.len() - 1]);
        // Each operator holds now for sure, fails now for sure, or else is as the next state has it.
        let (holds, fails) = match connective {
            Next => (false, false),
            Finally => (p, false),
            Globally => (false, !p),
            Until | WeakUntil => (q, !p && !q),
            _ => (p && q, !q),
        };
        let value = holds || !fails && later;
        let holds_if_put_off = matches!(connective, Globally | WeakUntil | Release);
        position.kept.push(if connective == Next { p } else { value });
        position.settled.push(connective == Next || holds || fails || value == holds_if_put_off);
        value
    }

    /// Looks for a path that breaks `formula`, among the states paired with each set of promises.
    fn ltl(&self, formula: &Formula) -> bool {
        let evaluate = |state: usize, promises: usize| {
            let promises = &mut (0..).map(|bit| promises.checked_shr(bit).unwrap_or(0) & 1 == 1);
            let mut position = Position { promises, kept: Vec::new(), settled: Vec::new() };
            let value = self.at(formula, state, &mut position);
            (
                value,
                position.kept.iter().rfold(0, |bits, &bit| 2 * bits + usize::from(bit)),
                position.settled,
            )
        };
        if self.initial == 0 {
            return true;
        }
        let sets = 1 << evaluate(0, 0).2.len();
        let nodes: Vec<_> =
            (0..self.steps.len() * sets).map(|node| evaluate(node / sets, node % sets)).collect();
        let mut edges = Vec::new();
        for (source, target, served) in self.edges(true) {
            for next in target * sets..(target + 1) * sets {
                let node = source * sets + nodes[next].1;
                edges.push((node, next, [&served[..], &nodes[node].2].concat()));
            }
        }
        let has_path = endless(&edges, &vec![true; nodes.len()]);
        (0..self.initial * sets).all(|node| nodes[node].0 || !has_path[node])
    }
}
