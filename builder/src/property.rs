//! Properties of the main automaton.

use galc_ir::{Connective, PropertyKind};

use crate::draft::{Expr, Property};
use crate::{Bool, Builder, IntoValue};

macro_rules! mirror {
    ($(#[$outer:meta])* $name:ident for $inner:ident { $($(#[$doc:meta])* $variant:ident,)* }) => {
        $(#[$outer])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            fn inner(self) -> $inner {
                match self { $($name::$variant => $inner::$variant,)* }
            }
        }
    };
}

mirror! {
    /// What a property asks of its formula.
    Question for PropertyKind {
        /** Does it hold in some reachable state? */ Reachable,
        /** Does it hold in every reachable state? */ Invariant,
        /** Does it hold in no reachable state? */ Never,
        /** What are the least and the greatest value of this integer? */ Bounds,
        /** Nothing: it is a named condition, for other checkers' formulas. */ Atom,
        /** Does this CTL formula hold in every initial state? */ Ctl,
        /** Does this LTL formula hold on every path? */ Ltl,
    }
}

mirror! {
    /// An operator of CTL or LTL, besides `!`, `&` and `|`.
    Temporal for Connective {
        /** `p → q` */ Implies,
        /** `p ↔ q` */ Iff,
        /** CTL's `AG p` */ AllGlobally,
        /** CTL's `AF p` */ AllFinally,
        /** CTL's `AX p` */ AllNext,
        /** CTL's `A (p U q)` */ AllUntil,
        /** CTL's `EG p` */ ExistsGlobally,
        /** CTL's `EF p` */ ExistsFinally,
        /** CTL's `EX p` */ ExistsNext,
        /** CTL's `E (p U q)` */ ExistsUntil,
        /** LTL's `G p` */ Globally,
        /** LTL's `F p` */ Finally,
        /** LTL's `X p` */ Next,
        /** LTL's `p U q` */ Until,
        /** LTL's `p W q` */ WeakUntil,
        /** LTL's `p R q` */ Release,
        /** LTL's `p M q` */ StrongRelease,
    }
}

impl Builder {
    /// Adds a property. Its formula reads the shared variables and those of the main automaton, and looks
    /// into instances through their [parts](crate::Part).
    pub fn property<'b>(&'b self, name: &str, question: Question, formula: impl IntoValue<'b>) {
        let formula = self.id_of(formula);
        self.with(|draft| {
            let name = draft.reserve("property", None, name);
            draft.add(Property { name, kind: question.inner(), formula });
        });
    }

    /// Adds the property that `condition` holds in every reachable state.
    pub fn invariant<'b>(&'b self, name: &str, condition: Bool<'b>) {
        self.property(name, Question::Invariant, condition);
    }

    /// Adds the property that `condition` holds in some reachable state.
    pub fn reachable<'b>(&'b self, name: &str, condition: Bool<'b>) {
        self.property(name, Question::Reachable, condition);
    }

    /// A formula, for a [`Question::Ctl`] or a [`Question::Ltl`].
    pub fn temporal<'b>(
        &'b self,
        operator: Temporal,
        operands: impl IntoIterator<Item = Bool<'b>>,
    ) -> Bool<'b> {
        let operands = Bool::all_of(operands, self);
        Bool::build(self, |draft| {
            let word = draft.common_name(operator.inner().word().expect("each has a word in NTIF"));
            draft.add(Expr::Apply(word, operands))
        })
    }
}
