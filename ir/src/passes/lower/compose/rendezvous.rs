//! Joins the sites of the partners into the transitions of a rendezvous.
//!
//! Where the choices of partners and sites are few, each is a transition of its own, as one would write
//! it by hand. Otherwise one transition lets each partner in turn choose a site and run up to it, noting
//! the choice in a scratch variable, on which the later phases branch. That takes the sum of the
//! partners' sizes, not their product.

use super::party::{Partner, Party};
use super::sites::Site;
use super::{Composer, assignment, notes, outlined};
use crate::arith::BinaryOp;
use crate::*;

/// Writing out the tuples may make the code of a rendezvous this many times as large. Two
/// partners with 16 sites each are within that.
const MOST_GROWTH: usize = 16;

impl Composer<'_> {
    pub(super) fn rendezvous(&mut self, party: &Party, gate: Gate, is_hidden: bool) -> Vec<Stmt> {
        let sites: usize = party.partners().iter().map(|partner| partner.sites.len()).sum();
        let is_small = |tuples: &Vec<Vec<_>>| {
            tuples.iter().map(Vec::len).sum::<usize>() <= MOST_GROWTH * sites
        };
        let Some(tuples) =
            party.tuples((MOST_GROWTH * sites).min(self.most_tuples as usize)).filter(is_small)
        else {
            return vec![self.rule(party, gate, is_hidden)];
        };
        let rule = |tuple: Vec<(usize, usize)>| {
            let all: Vec<_> =
                tuple.into_iter().map(|(part, site)| Party::One(part, vec![site])).collect();
            self.rule(&Party::Group(all.len(), all), gate, is_hidden)
        };
        tuples.into_iter().map(rule).collect()
    }

    fn rule(&mut self, party: &Party, gate: Gate, is_hidden: bool) -> Stmt {
        let GateData { name, span, .. } = self.model[gate];
        let partners = party.partners();
        let in_turn = self.can_run_in_turn(&partners);
        let mut steps = vec![self.gather(party, &partners, gate, in_turn)];
        let agreement = self.agree(party, &partners);
        steps.extend(agreement.steps);
        let offers: std::sync::Arc<[_]> = agreement.values.into_iter().map(Offer::Send).collect();
        if is_hidden && self.has_notes {
            steps.push(notes::hidden(self.model, gate, offers.clone()));
        }
        let label = if is_hidden {
            StmtKind::Communicate(Gate::TAU, [].into())
        } else {
            StmtKind::Communicate(gate, offers)
        };
        steps.push(self.model.stmt(label, span));
        steps.extend(agreement.scratch.into_iter().map(|var| self.model.clear(var)));
        for partner in partners.iter().filter(|_| !in_turn) {
            steps.push(self.at_chosen_site(partner, |this, site| this.finish(partner.part, site)));
            steps.extend(self.selector(partner).map(|selector| self.model.clear(selector)));
        }
        let body = self.model.seq(steps, span);
        self.model.fold_stmt(StmtKind::Rule(Origin::from(name).into(), body), span)
    }

    /// Whether each partner may run its whole transition before the next starts, which needs no scratch
    /// variable. Nothing may pass between them, and no fault may come of a rendezvous that then blocks.
    fn can_run_in_turn(&self, partners: &[Partner]) -> bool {
        let mut sites = partners.iter().flat_map(|partner| self.sites_of(partner));
        self.shared.is_empty()
            && partners.iter().any(Partner::has_choice)
            && sites.all(|site| site.offers.is_empty() && !self.model.does(site.after, Does::FAULT))
    }

    /// The variable that says which site a partner has chosen, counting from 1, if it has a choice.
    fn selector(&mut self, partner: &Partner) -> Option<Var> {
        partner.has_choice().then(|| {
            let ty = self.model.range_type(Interval::new(0, self.sites[partner.part].len() as i32));
            self.scratch(format!("{}site", self.parts[partner.part].prefix), ty)
        })
    }

    /// Does what `code` gives for the site that `partner` has chosen, and nothing if it takes no part.
    pub(super) fn at_chosen_site(
        &mut self,
        partner: &Partner,
        mut code: impl FnMut(&mut Self, &Site) -> Stmt,
    ) -> Stmt {
        let selector = self.selector(partner).map(|selector| self.model.read(selector));
        let mut rest = (!partner.is_certain).then_some(Stmt::NULL);
        for &position in partner.sites.iter().rev() {
            let site = self.sites[partner.part][position].clone();
            let own = code(self, &site);
            rest = Some(match selector.zip(rest) {
                Some((selector, rest)) if own != rest => {
                    let is_chosen =
                        self.model.with_literal(BinaryOp::Eq, selector, position as i32 + 1);
                    self.model.branch(is_chosen, own, rest, site.span)
                }
                _ => own,
            });
        }
        rest.unwrap_or(Stmt::NULL)
    }

    fn finish(&mut self, part: usize, site: &Site) -> Stmt {
        let instance = self.instance_name(part);
        let note =
            instance.map(|instance| notes::partner(self.model, instance, site.gate, site.span));
        self.model.seq(note.into_iter().chain([site.after]), site.span)
    }

    /// Chooses the partners, and runs each up to its communication, or with `in_turn` to its end.
    fn gather(&mut self, party: &Party, partners: &[Partner], gate: Gate, in_turn: bool) -> Stmt {
        let span = self.model[gate].span;
        let name = self.model[self.model[gate].name].to_owned();
        match *party {
            Party::One(part, ref sites) => {
                let partner = &partners[partners.partition_point(|partner| partner.part < part)];
                let branches: Vec<_> =
                    sites.iter().map(|&site| self.reach(partner, site, in_turn)).collect();
                let body = self.model.select(branches, span);
                let name = format!("{}{name}", self.parts[part].prefix);
                if partner.has_choice() { outlined(self.model, &name, body, span) } else { body }
            }
            Party::Group(count, ref all) => {
                let each: Vec<_> = all
                    .iter()
                    .map(|one| deep(|| self.gather(one, partners, gate, in_turn)))
                    .collect();
                any_of(self.model, count, &each, &name, span)
            }
        }
    }

    fn reach(&mut self, partner: &Partner, position: usize, in_turn: bool) -> Stmt {
        let site = self.sites[partner.part][position].clone();
        let then = match in_turn {
            true => self.finish(partner.part, &site),
            false => self.selector(partner).map_or(Stmt::NULL, |selector| {
                let number = self.model.int(position as i32 + 1);
                assignment(self.model, selector, number, site.span)
            }),
        };
        self.model.seq([site.before, then], site.span)
    }
}

impl Partner {
    pub(super) fn has_choice(&self) -> bool {
        self.sites.len() > 1 || !self.is_certain
    }
}

/// Any `count` of `steps`, in their order. It takes one named action for each number of steps still to
/// run and each position, not one for each subset.
pub(super) fn any_of(
    model: &mut Model,
    count: usize,
    steps: &[Stmt],
    name: &str,
    span: Span,
) -> Stmt {
    if count == steps.len() {
        return model.seq(steps.iter().copied(), span);
    }
    if count == 1 {
        return model.select(steps.iter().copied(), span);
    }
    // For each number, what runs that many of the steps from the current position on.
    let mut from_here = vec![Stmt::STOP; count + 1];
    from_here[0] = Stmt::NULL;
    for (position, &step) in steps.iter().enumerate().rev() {
        for wanted in
            (count.saturating_sub(position).max(1)..=count.min(steps.len() - position)).rev()
        {
            let with_it = model.seq([step, from_here[wanted - 1]], span);
            let either = model.select([with_it, from_here[wanted]], span);
            from_here[wanted] =
                outlined(model, &format!("{name}_{wanted}_from_{position}"), either, span);
        }
    }
    from_here[count]
}
