//! Matches the offers of the partners, one position after the other.
//!
//! The first partner that sends gives the value, and later ones compare theirs with it. If none sends,
//! the first whose pattern has few values chooses one. Then each input matches the value.

use super::inputs::{Breadth, Input};
use super::meeting::may_reach;
use super::party::{Partner, Party};
use super::sites::Site;
use super::{Composer, assignment};
use crate::arith::BinaryOp;
use crate::*;

#[derive(Default)]
pub(super) struct Agreement {
    pub steps: Vec<Stmt>,
    /// What the partners agree on, once `steps` have run.
    pub values: Vec<Expr>,
    /// The variables that hold those values, to be cleared afterwards.
    pub scratch: Vec<Var>,
}

/// Whether the value of an offer is known at some point of the code.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    No,
    /// A scratch variable says so as the model runs.
    Maybe,
    Yes,
}

/// The offers at one position, while their code is written.
struct Position {
    index: usize,
    value: Var,
    known: Known,
    /// The flag of [`Known::Maybe`], once it is in use.
    flag: Option<Var>,
    /// The variables that the inputs store into, each with its part.
    stored: Vec<(usize, Var)>,
    steps: Vec<Stmt>,
}

impl Position {
    fn input<'p>(&self, model: &Model, part: usize, pattern: &'p Pattern) -> Input<'p> {
        let earlier = self.stored.iter().filter(|entry| entry.0 < part).map(|entry| entry.1);
        Input::new(model, pattern, earlier)
    }
}

impl Composer<'_> {
    pub(super) fn agree(&mut self, party: &Party, partners: &[Partner]) -> Agreement {
        let mut agreement = Agreement::default();
        let first = self.sites[partners[0].part][partners[0].sites[0]].clone();
        for (index, offer) in first.offers.iter().enumerate() {
            let value = match self.steady_value(partners, index) {
                Some(value) => {
                    for partner in partners {
                        agreement.steps.push(self.at_chosen_site(partner, |this, site| {
                            this.compare(site, index, value)
                        }));
                    }
                    value
                }
                None => {
                    let ty = match offer {
                        Offer::Send(value) => self.model.type_of(*value),
                        Offer::Receive(pattern) => self.model.pattern_type(pattern),
                    };
                    let ty = self.model.widened(ty);
                    let value = self.scratch(format!("offer{}", index + 1), ty);
                    agreement.steps.extend(self.find_value(party, partners, index, value));
                    agreement.scratch.push(value);
                    self.model.read(value)
                }
            };
            for partner in partners {
                agreement.steps.push(self.at_chosen_site(partner, |this, site| match &site.offers
                    [index]
                {
                    Offer::Receive(pattern) => receive(this.model, pattern, value),
                    Offer::Send(_) => Stmt::NULL,
                }));
            }
            agreement.values.push(value);
        }
        agreement
    }

    pub(super) fn sites_of<'s>(&'s self, partner: &'s Partner) -> impl Iterator<Item = &'s Site> {
        partner.sites.iter().map(|&site| &self.sites[partner.part][site])
    }

    /// What the first sender sends, if that needs no scratch variable: it is always the same expression,
    /// which cannot fault and which no input changes.
    fn steady_value(&self, partners: &[Partner], index: usize) -> Option<Expr> {
        let sends = |site: &Site| matches!(site.offers[index], Offer::Send(_));
        let sender = partners.iter().find(|partner| self.sites_of(partner).any(sends))?;
        let Offer::Send(value) = self.sites_of(sender).next()?.offers[index] else { return None };
        let offers = partners
            .iter()
            .flat_map(|partner| self.sites_of(partner))
            .flat_map(|site| &site.offers[index..]);
        let mut stored = offers.flat_map(Offer::stored);
        let is_steady = !sender.has_choice()
            && !self.model.may_fault(value)
            && !stored.any(|var| self.model.uses(value, var));
        // An array literal takes its type from where it stands.
        let is_typed = !self.model.reads(value, Reads::STRUCTURE);
        (is_steady && is_typed).then_some(value)
    }

    /// Blocks if `site` sends another value than `value`.
    fn compare(&mut self, site: &Site, index: usize, value: Expr) -> Stmt {
        match site.offers[index] {
            Offer::Send(own) if own != value => {
                let is_same = self.model.expr(ExprKind::Binary(BinaryOp::Eq, value, own));
                self.model.guard(is_same, site.span)
            }
            _ => Stmt::NULL,
        }
    }

    /// The steps that put in `value` what the senders agree on, or else any value that could be received.
    fn find_value(
        &mut self,
        party: &Party,
        partners: &[Partner],
        index: usize,
        value: Var,
    ) -> Vec<Stmt> {
        let mut stored = Vec::new();
        for partner in partners {
            let own = self.sites_of(partner).flat_map(|site| site.offers[index].stored());
            stored.extend(own.map(|var| (partner.part, var)));
        }
        let mut position =
            Position { index, value, known: Known::No, flag: None, stored, steps: Vec::new() };
        for partner in partners {
            self.supply(&mut position, partner, None);
        }
        // `encode` refuses an endless choice, at the place of its input.
        for breadth in [Breadth::Few, Breadth::Many, Breadth::Endless] {
            let is_as_broad = |part: usize, site: usize| {
                self.breadth(part, &self.sites[part][site], &position) >= Some(breadth)
            };
            let Some(receivers) = party.filter(&is_as_broad) else { break };
            if breadth > Breadth::Few && !may_reach(self.model, &self.sites, &receivers, index) {
                let is_known = position.flag.map_or(Expr::FALSE, |flag| self.model.read(flag));
                if position.known != Known::Yes {
                    position.steps.push(self.model.guard(is_known, Span::NONE));
                }
                break;
            }
            for partner in partners {
                if position.known != Known::Yes {
                    self.supply(&mut position, partner, Some(breadth));
                }
            }
        }
        position.steps.extend(position.flag.map(|flag| self.model.clear(flag)));
        position.steps
    }

    /// How many values the offer of `site` accepts, if it is an input.
    fn breadth(&self, part: usize, site: &Site, position: &Position) -> Option<Breadth> {
        match &site.offers[position.index] {
            Offer::Send(_) => None,
            Offer::Receive(pattern) => Some(position.input(self.model, part, pattern).breadth),
        }
    }

    /// Lets `partner` give the value, at its inputs of this breadth or, with none, where it sends.
    fn supply(&mut self, position: &mut Position, partner: &Partner, breadth: Option<Breadth>) {
        let Position { index, value, known, .. } = *position;
        let supplies =
            |this: &Self, site: &Site| this.breadth(partner.part, site, position) == breadth;
        let count = self.sites_of(partner).filter(|site| supplies(self, site)).count();
        if count == 0 {
            return;
        }
        let is_sure = partner.is_certain && count == partner.sites.len();
        let is_known = is_sure || known == Known::Yes;
        let flag = position
            .flag
            .or_else(|| (!is_known).then(|| self.scratch("offered".into(), Type::BOOL)));
        let step = self.at_chosen_site(partner, |this, site| {
            if !supplies(this, site) {
                return Stmt::NULL;
            }
            let read = this.model.read(value);
            let compare = this.compare(site, index, read);
            if known == Known::Yes {
                return compare;
            }
            let mut give = match &site.offers[index] {
                Offer::Send(own) => assignment(this.model, value, *own, site.span),
                Offer::Receive(pattern) => {
                    let input = position.input(this.model, partner.part, pattern);
                    this.enumerate(&input, value, site.span)
                }
            };
            if let Some(flag) = flag.filter(|_| !is_sure) {
                let set = assignment(this.model, flag, Expr::TRUE, site.span);
                give = this.model.seq([give, set], site.span);
            }
            let Some(flag) = flag.filter(|_| known == Known::Maybe) else { return give };
            let flag = this.model.read(flag);
            this.model.branch(flag, compare, give, site.span)
        });
        position.steps.push(step);
        (position.known, position.flag) = (if is_known { Known::Yes } else { Known::Maybe }, flag);
    }
}

/// Matches `value` with `pattern`. An input offers only what its variables can hold, so any other value
/// blocks before it could fault.
fn receive(model: &mut Model, pattern: &Pattern, value: Expr) -> Stmt {
    let span = pattern.span;
    let is_ranged = |&var: &Var| {
        model.is_int(model.cell_type(model[var].ty))
            && model.values(model[var].ty) != Interval::FULL
    };
    let range_test =
        pattern.variables().iter().any(is_ranged).then(|| without_variables(model, pattern));
    let matching = |pattern| {
        model.stmt(StmtKind::Case(value, [Arm { pattern, body: Stmt::NULL }].into()), span)
    };
    let steps: Vec<_> = range_test.into_iter().chain([pattern.clone()]).map(matching).collect();
    model.seq(steps, span)
}

/// `pattern` with `any T` for each variable of type `T`, and no conditions.
fn without_variables(model: &Model, pattern: &Pattern) -> Pattern {
    let kind = match pattern.unguarded().kind {
        PatternKind::Bind(var) => PatternKind::Any(model[var].ty),
        PatternKind::Construct(constructor, ref parts) => PatternKind::Construct(
            constructor,
            parts.iter().map(|part| deep(|| without_variables(model, part))).collect(),
        ),
        ref other => other.clone(),
    };
    Pattern { kind, span: pattern.span }
}
