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
    /// An atom is false where it is undefined, so it matters where one ends. Each is made as large as it can be, and
    /// `a -> b` is read as `!a || b`. Two ways to write a formula then agree where a part of it is undefined.
    pub fn formula(&mut self, connective: Connective, operands: Vec<Formula>) -> Formula {
        use Connective::{And, Iff, Implies, Not, Or};
        let kind = match (connective, &operands[..]) {
            (Not, &[Formula::Atom(atom)]) => ExprKind::Unary(UnaryOp::Not, atom),
            (Iff, &[Formula::Atom(one), Formula::Atom(other)]) => {
                ExprKind::Binary(BinaryOp::Eq, one, other)
            }
            (Implies, [premise, conclusion])
                if operands.iter().all(|operand| matches!(operand, Formula::Atom(_)))
                    || self.has_partial_condition(premise)
                    || self.has_partial_condition(conclusion) =>
            {
                let [premise, conclusion] = operands.try_into().expect("there are two");
                let denied = self.formula(Not, vec![premise]);
                return self.formula(Or, vec![denied, conclusion]);
            }
            (And | Or, _) => return self.join(connective, operands),
            _ => return Formula::Apply(connective, operands),
        };
        Formula::Atom(self.expr(kind))
    }

    /// Whether `formula` is a condition that may be undefined, or joins one with temporal formulas.
    fn has_partial_condition(&self, formula: &Formula) -> bool {
        let is_partial =
            |part: &Formula| matches!(*part, Formula::Atom(atom) if self.may_fault(atom));
        match formula {
            Formula::Apply(Connective::And | Connective::Or, parts) => parts.iter().any(is_partial),
            _ => is_partial(formula),
        }
    }

    /// `And` or `Or`. Beside temporal operands, the conditions stay as they are written unless one may be undefined.
    fn join(&mut self, connective: Connective, operands: Vec<Formula>) -> Formula {
        let is_temporal = operands.iter().any(|operand| matches!(operand, Formula::Apply(..)));
        if is_temporal && !operands.iter().any(|operand| self.has_partial_condition(operand)) {
            return Formula::Apply(connective, operands);
        }
        let (mut conditions, mut parts, mut pending) = (Vec::new(), Vec::new(), operands);
        pending.reverse();
        while let Some(operand) = pending.pop() {
            match operand {
                Formula::Atom(atom) => conditions.push(atom),
                Formula::Apply(own, inner) if own == connective => {
                    pending.extend(inner.into_iter().rev())
                }
                temporal => parts.push(temporal),
            }
        }
        let condition = match conditions[..] {
            [] if is_temporal => return Formula::Apply(connective, parts),
            [only] if is_temporal => only,
            _ if connective == Connective::And => self.expr(ExprKind::And(conditions.into())),
            _ => self.expr(ExprKind::Or(conditions.into())),
        };
        if !is_temporal {
            return Formula::Atom(condition);
        }
        parts.insert(0, Formula::Atom(condition));
        Formula::Apply(connective, parts)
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
