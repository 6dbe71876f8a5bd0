//! The refusals that tests expect. Any other is a failure.
//!
//! galc's own word is not enough: each reason also has a condition on the model, and on what refuses.

use anyhow::{Result, anyhow};
use galc::{Diagnostics, Kind};
use galc_ir::analysis::choices::{Domain, domains_under};
use galc_ir::interp::{Undefined, Value, evaluate};
use galc_ir::{
    Choice, Does, Expr, ExprKind, Interval, Model, Offer, PatternKind, StmtKind, Type, Var,
};

/// What is known of a model without its outputs.
#[derive(Clone, Copy)]
pub struct Facts<'a> {
    pub model: &'a Model,
    pub initial_states: u64,
    pub has_faults: bool,
}

/// What has refused a model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Refuser {
    Output(Kind),
    /// `--emit=ntif --core`.
    Core,
    Pass,
}

struct Reason {
    name: &'static str,
    codes: &'static [&'static str],
    /// A part of the message.
    words: &'static str,
    applies: fn(Facts, Refuser) -> bool,
}

fn lowers(refuser: Refuser) -> bool {
    refuser != Refuser::Output(Kind::Ntif)
}

fn is_not_a_table(refuser: Refuser) -> bool {
    !matches!(refuser, Refuser::Output(Kind::Ntif | Kind::Table | Kind::Aut))
}

/// The codes of what an output cannot say.
const INEXPRESSIBLE: &[&str] = &["unsupported", "approximation"];
/// More values than any grammar gives a type by itself.
const HUGE: u64 = 30;

const REASONS: &[Reason] = &[
    Reason {
        name: "no initial state",
        codes: INEXPRESSIBLE,
        words: "needs an initial state",
        applies: |facts, by| {
            facts.initial_states == 0 && by != Refuser::Output(Kind::Table) && lowers(by)
        },
    },
    // galc tries only the first few values for which the initial condition may be undefined.
    Reason {
        name: "initial state not found",
        codes: INEXPRESSIBLE,
        words: "needs an initial state",
        applies: |Facts { model, .. }, by| {
            let main = &model[model.main];
            let is_unbounded = |&var: &Var| {
                model[var].init.is_none() && model.values(model[var].ty) == Interval::FULL
            };
            is_not_a_table(by)
                && model.may_fault(main.condition)
                && main.parameters.iter().any(is_unbounded)
        },
    },
    Reason {
        name: "recursive type",
        codes: INEXPRESSIBLE,
        words: "recursive type",
        applies: |facts, by| {
            is_not_a_table(by) && facts.model.datatypes.values().any(|data| data.recursive)
        },
    },
    Reason {
        name: "recursive function",
        codes: INEXPRESSIBLE,
        words: "has too many arguments to list",
        applies: |facts, by| is_not_a_table(by) && !facts.model.functions.is_empty(),
    },
    Reason {
        name: "fixpoint that may cycle",
        codes: INEXPRESSIBLE,
        words: "if the sets of this fixpoint never cycle",
        applies: |Facts { model, has_faults, .. }, by| {
            is_not_a_table(by)
                && has_faults
                && model.all_bodies().any(|body| model.does(body, Does::FIXPOINT))
        },
    },
    Reason {
        name: "type without values",
        codes: INEXPRESSIBLE,
        words: "but its type has none",
        applies: |facts, by| {
            by == Refuser::Core && facts.has_type(|ty| facts.model.is_empty_type(ty))
        },
    },
    Reason {
        name: "array without cells",
        codes: INEXPRESSIBLE,
        words: "an array without cells",
        applies: |facts, by| {
            let is_empty = |ty| facts.model.as_array(ty).is_some_and(|array| array.0.is_empty());
            lowers(by) && facts.has_type(is_empty)
        },
    },
    Reason {
        name: "no finite range",
        codes: INEXPRESSIBLE,
        words: "Ticc needs a finite range",
        applies: |_, by| matches!(by, Refuser::Output(Kind::Ticc) | Refuser::Pass),
    },
    Reason {
        name: "wide operand",
        codes: INEXPRESSIBLE,
        words: "its operands have too many values to list",
        applies: |facts, by| {
            // The back end lists at most so many values.
            let is_wide = |kind: &ExprKind| matches!(*kind, ExprKind::Int(value) if value.unsigned_abs() > 1024);
            by == Refuser::Output(Kind::Ticc) && facts.model.all_exprs().any(is_wide)
        },
    },
    Reason {
        name: "too many cases",
        codes: &["limit"],
        words: "with Ticc's operators takes more than",
        applies: |_, by| by == Refuser::Output(Kind::Ticc),
    },
    Reason {
        name: "endless recursion",
        codes: &["limit"],
        words: "takes too long to evaluate",
        applies: |facts, by| is_not_a_table(by) && facts.has_endless_call(),
    },
    Reason {
        name: "unbounded choice",
        codes: &["not-enumerable"],
        words: "endlessly many integers",
        applies: |facts, by| lowers(by) && facts.has_choice(|domain| !domain.is_finite()),
    },
    Reason {
        name: "huge range",
        codes: &["limit"],
        words: "values passes the limit of",
        applies: |facts, by| lowers(by) && facts.has_huge_range(),
    },
    Reason {
        name: "huge range",
        codes: &["limit"],
        words: "unfolding gives more than",
        applies: |facts, by| is_not_a_table(by) && facts.has_huge_range(),
    },
];

/// The reasons that no grammar gives cause for. A random model must be twisted to have one.
pub const ONLY_IF_TWISTED: &[&str] = &[
    "initial state not found",
    "array without cells",
    "wide operand",
    "endless recursion",
    "unbounded choice",
    "huge range",
];

impl Facts<'_> {
    /// The name of the reason for which a diagnostic is expected, if it is.
    pub fn reason(self, by: Refuser, code: &str, message: &str) -> Option<&'static str> {
        let fits = |reason: &&Reason| message.contains(reason.words) && (reason.applies)(self, by);
        REASONS
            .iter()
            .filter(|reason| reason.codes.contains(&code))
            .find(fits)
            .map(|reason| reason.name)
    }

    /// Whether some type or choice has too many values to list. Random changes to numbers make those.
    pub fn has_huge_range(self) -> bool {
        let model = self.model;
        let is_huge = |ty: Type| {
            let indices = model.as_array(ty).map_or(0, |array| array.0.len());
            let is_range = model.is_int(model.cell_type(ty)) && model.values(ty) != Interval::FULL;
            indices > HUGE || is_range && model.values(ty).len() > HUGE
        };
        self.has_type(is_huge)
            || self.has_choice(|domain| domain.is_static() && domain.range.len() > HUGE)
    }

    /// Whether the type of some variable, field or wildcard of an input `is_wanted`.
    fn has_type(self, is_wanted: impl Fn(Type) -> bool) -> bool {
        let model = self.model;
        let mut types: Vec<_> = model.variables.values().map(|var| var.ty).collect();
        types.extend(model.constructors.values().flat_map(|own| &own.fields));
        let mut visit = |stmt| {
            let StmtKind::Communicate(_, offers) = &model[stmt] else { return };
            for offer in offers.iter() {
                let Offer::Receive(pattern) = offer else { continue };
                pattern.each_part(&mut |part| {
                    if let PatternKind::Any(ty) = part.kind {
                        types.push(ty);
                    }
                });
            }
        };
        model.all_bodies().for_each(|body| model.each_stmt(body, &mut visit));
        types.into_iter().any(is_wanted)
    }

    /// Whether some `any` or input chooses an integer from a domain that `is_wanted`.
    fn has_choice(self, is_wanted: impl Fn(&Domain) -> bool) -> bool {
        let (model, mut found) = (self.model, false);
        let mut note = |choices: &[Choice], tests: &[Expr]| {
            let tests: Vec<_> =
                tests.iter().flat_map(|own| model.conjuncts(own)).copied().collect();
            for (choice, domain) in choices.iter().zip(domains_under(model, choices, &tests)) {
                found |= model.is_int(choice.domain) && is_wanted(&domain);
            }
        };
        let mut visit = |stmt| match &model[stmt] {
            StmtKind::Any(choices, test) | StmtKind::Choose(choices, test, _) => {
                note(choices, &[*test])
            }
            StmtKind::Communicate(_, offers) => {
                for offer in offers.iter() {
                    let Offer::Receive(pattern) = offer else { continue };
                    let choice = |var| Choice { var, domain: model[var].ty };
                    note(
                        &Vec::from_iter(pattern.variables().into_iter().map(choice)),
                        &pattern.conditions(),
                    );
                }
            }
            _ => {}
        };
        model.all_bodies().for_each(|body| model.each_stmt(body, &mut visit));
        found
    }

    /// Whether the reference interpreter gives up on some function of one small argument.
    fn has_endless_call(self) -> bool {
        let model = self.model;
        model.functions.values().any(|function| {
            let [parameter] = function.parameters[..] else { return false };
            let is_endless = |argument| {
                let result = evaluate(model, function.body, [(parameter, Value::Int(argument))]);
                matches!(result, Err(Undefined::TooLarge))
            };
            let ty = model[parameter].ty;
            model.is_int(ty) && model.values(ty).values().take(HUGE as usize).any(is_endless)
        })
    }

    /// The reason for a refusal, or the refusal as an error if no test expects it.
    pub fn expect(self, by: Refuser, refusal: &Diagnostics) -> Result<&'static str> {
        let mut errors = refusal.iter().filter(|diagnostic| diagnostic.is_error());
        let reason = errors.next().and_then(|error| self.reason(by, error.code(), error.message()));
        reason.ok_or_else(|| anyhow!("an unexpected refusal:\n{refusal}"))
    }
}
