//! Properties of the main automaton.

use super::{Expr, ExprKind, Model};
use crate::arith::{BinaryOp, UnaryOp};
use crate::{Name, Span, deep};

#[derive(Clone, Debug)]
pub struct Property {
    pub name: Name,
    pub kind: PropertyKind,
    /// An atom, except for CTL and LTL.
    pub formula: Formula,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PropertyKind {
    Reachable,
    Invariant,
    Never,
    Bounds,
    Atom,
    Ctl,
    Ltl,
}

impl PropertyKind {
    pub const ALL: [PropertyKind; 7] = {
        use PropertyKind::*;
        [Reachable, Invariant, Never, Bounds, Atom, Ctl, Ltl]
    };

    /// The same word in GAL and in NTIF.
    pub fn keyword(self) -> &'static str {
        match self {
            PropertyKind::Reachable => "reachable",
            PropertyKind::Invariant => "invariant",
            PropertyKind::Never => "never",
            PropertyKind::Bounds => "bounds",
            PropertyKind::Atom => "atom",
            PropertyKind::Ctl => "ctl",
            PropertyKind::Ltl => "ltl",
        }
    }

    pub fn from_keyword(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.keyword() == word)
    }
}

#[derive(Clone, Debug)]
pub enum Formula {
    Atom(Expr),
    Apply(Connective, Vec<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    Not,
    And,
    Or,
    Implies,
    Iff,
    AllGlobally,
    AllFinally,
    AllNext,
    AllUntil,
    ExistsGlobally,
    ExistsFinally,
    ExistsNext,
    ExistsUntil,
    Globally,
    Finally,
    Next,
    Until,
    WeakUntil,
    Release,
    StrongRelease,
}

impl Connective {
    /// The connectives that are written as a word, with the logic that each belongs to, if only one.
    const NAMED: [(Connective, &str, Option<PropertyKind>); 17] = {
        use Connective::*;
        let (ctl, ltl) = (Some(PropertyKind::Ctl), Some(PropertyKind::Ltl));
        [
            (Implies, "implies", None),
            (Iff, "iff", None),
            (AllGlobally, "AG", ctl),
            (AllFinally, "AF", ctl),
            (AllNext, "AX", ctl),
            (AllUntil, "AU", ctl),
            (ExistsGlobally, "EG", ctl),
            (ExistsFinally, "EF", ctl),
            (ExistsNext, "EX", ctl),
            (ExistsUntil, "EU", ctl),
            (Globally, "G", ltl),
            (Finally, "F", ltl),
            (Next, "X", ltl),
            (Until, "U", ltl),
            (WeakUntil, "W", ltl),
            (Release, "R", ltl),
            (StrongRelease, "M", ltl),
        ]
    };

    /// The connective that `word` names in a property of the given kind.
    pub fn named(word: &str, logic: PropertyKind) -> Option<Connective> {
        let temporal = matches!(logic, PropertyKind::Ctl | PropertyKind::Ltl);
        let entry = Self::NAMED.iter().find(|entry| entry.1 == word)?;
        (temporal && entry.2.is_none_or(|own| own == logic)).then_some(entry.0)
    }

    /// The word for this connective; none for `not`, `and` and `or`.
    pub fn word(self) -> Option<&'static str> {
        Self::NAMED.iter().find(|entry| entry.0 == self).map(|entry| entry.1)
    }

    pub fn is_unary(self) -> bool {
        use Connective::*;
        !matches!(
            self,
            And | Or
                | Implies
                | Iff
                | AllUntil
                | ExistsUntil
                | Until
                | WeakUntil
                | Release
                | StrongRelease
        )
    }
}

impl Model {
    /// `connective` applied to `operands`.
    ///
    /// An atom is false where it is undefined, so it matters where one ends. One that may be undefined is made as
    /// large as it can be, and `a -> b` is read as `!a || b` around it. Two ways to write a formula then agree.
    pub fn formula(&mut self, connective: Connective, operands: Vec<Formula>) -> Formula {
        use Connective::{And, Implies, Not, Or};
        let is_fallible = operands.iter().any(|operand| self.may_be_undefined(operand));
        let are_atoms = operands.iter().all(|operand| matches!(operand, Formula::Atom(_)));
        let formula = Formula::Apply(connective, operands);
        if (is_fallible || are_atoms && matches!(connective, Not | And | Or))
            && let Some(condition) = self.as_expression(&formula)
        {
            return Formula::Atom(condition);
        }
        match connective {
            And if is_fallible => self.gather_conditions(And, formula),
            Or | Implies if is_fallible => self.gather_conditions(Or, formula),
            _ => formula,
        }
    }

    /// Whether `formula` is a condition that may be undefined, or joins one with temporal formulas.
    fn may_be_undefined(&self, formula: &Formula) -> bool {
        let is_fallible =
            |part: &Formula| matches!(*part, Formula::Atom(atom) if self.may_fault(atom));
        match formula {
            Formula::Apply(Connective::And | Connective::Or, parts) => {
                parts.iter().any(is_fallible)
            }
            _ => is_fallible(formula),
        }
    }

    /// `formula` as one expression, unless it has a temporal operator.
    fn as_expression(&mut self, formula: &Formula) -> Option<Expr> {
        use Connective::{And, Iff, Implies, Not, Or};
        let (connective, operands) = match formula {
            Formula::Atom(atom) => return Some(*atom),
            Formula::Apply(own @ (Not | And | Or | Implies | Iff), operands) => (own, operands),
            Formula::Apply(..) => return None,
        };
        let parts = operands.iter().map(|operand| deep(|| self.as_expression(operand)));
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        let kind = match connective {
            Not => ExprKind::Unary(UnaryOp::Not, parts[0]),
            And => ExprKind::And(parts.into()),
            Or => ExprKind::Or(parts.into()),
            Iff => ExprKind::Binary(BinaryOp::Eq, parts[0], parts[1]),
            _ => {
                ExprKind::Or([self.expr(ExprKind::Unary(UnaryOp::Not, parts[0])), parts[1]].into())
            }
        };
        Some(self.expr(kind))
    }

    /// `formula` as the `junction`, which is `And` or `Or`, of one condition and of temporal formulas.
    fn gather_conditions(&mut self, junction: Connective, formula: Formula) -> Formula {
        let (mut conditions, mut parts, mut pending) = (Vec::new(), Vec::new(), vec![formula]);
        while let Some(next) = pending.pop() {
            match next {
                Formula::Apply(own, inner) if own == junction => {
                    pending.extend(inner.into_iter().rev())
                }
                Formula::Apply(Connective::Implies, mut inner) if junction == Connective::Or => {
                    pending.extend(inner.pop());
                    pending.push(self.formula(Connective::Not, inner));
                }
                _ => match self.as_expression(&next) {
                    Some(condition) => conditions.push(Formula::Atom(condition)),
                    None => parts.push(next),
                },
            }
        }
        if conditions.len() > 1 {
            conditions = vec![self.formula(junction, conditions)];
        }
        conditions.append(&mut parts);
        Formula::Apply(junction, conditions)
    }
}

impl Formula {
    pub fn atoms(&self) -> Vec<Expr> {
        let mut atoms = Vec::new();
        let mut pending = vec![self];
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Atom(atom) => atoms.push(*atom),
                Formula::Apply(_, operands) => pending.extend(operands.iter().rev()),
            }
        }
        atoms
    }

    pub fn map_atoms(&mut self, map: &mut impl FnMut(Expr) -> Expr) {
        match self {
            Formula::Atom(atom) => *atom = map(*atom),
            Formula::Apply(_, all) => {
                deep(|| all.iter_mut().for_each(|inner| inner.map_atoms(map)))
            }
        }
    }
}
