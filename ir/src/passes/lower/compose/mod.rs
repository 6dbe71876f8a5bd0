//! Makes one automaton of a model with networks or shared variables.
//!
//! ```text
//! automaton Sender is    from S G !n; n := 0; to S
//! automaton Receiver is  from R G ?x; to R
//! network N is gate G instance a : Sender instance b : Receiver
//! ```
//! becomes
//! ```text
//! from s  `b:x` := `a:n`; G !`a:n`; `a:n` := 0; to s
//! ```
//!
//! Each instance is copied as by `flatten`, and its transitions are cut at its communications on bound
//! gates (`sites.rs`). For each gate that no outer network binds, `party.rs` says who can meet on it, and
//! `rendezvous.rs` joins their pieces. `offers.rs` matches the values in between.

mod faults;
mod inputs;
mod meeting;
mod notes;
mod offers;
mod party;
mod rendezvous;
mod sites;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use self::party::Party;
use self::sites::{Cutter, Site};
use crate::passes::expand::flatten::{Part, copy_instances};
use crate::*;

pub static COMPOSE: Pass = Pass::new("compose", run)
    .needs(Form::ONE_STATE)
    .gives(Form::NO_NETWORKS)
    .timing(Timing::Until(Form::NO_NETWORKS));

struct Composer<'a> {
    model: &'a mut Model,
    parts: Vec<Part>,
    /// For each part, its communications on bound gates.
    sites: Vec<Vec<Site>>,
    /// The scratch variables, by their name, number and type. One rendezvous runs at a time, so all share them.
    scratch: FxHashMap<(String, usize, Type), Var>,
    shared: FxHashSet<Var>,
    has_notes: bool,
    /// The most choices of partners that are written out one by one.
    most_tuples: u64,
}

fn run(model: &mut Model, context: &mut Context) -> Outcome {
    let main = model.main;
    model.remove_unused_automata();
    let has_network = model.members.iter().any(|&member| model[member].network.is_some());
    let parts = copy_instances(model, &context.limits, true)?;
    if model[main].network.is_some() {
        // Those that are not hidden come back with their rendezvous.
        let own: IndexSet<_> = model[main]
            .network
            .iter()
            .flat_map(|network| &network.rendezvous)
            .map(|own| own.gate)
            .collect();
        model[main].gates.retain(|gate| !own.contains(gate));
    }
    let shared = std::mem::take(&mut model.shared);
    let mut composer = Composer {
        model,
        parts,
        sites: Vec::new(),
        scratch: FxHashMap::default(),
        shared: shared.iter().copied().collect(),
        has_notes: context.notes && has_network,
        most_tuples: context.limits.paths,
    };
    let rules = composer.rules(&context.limits)?;
    let step = model.select(rules, model[main].span);
    model.set_step(main, step);
    model[main].variables.splice(0..0, shared);
    model[main].network = None;
    Ok(())
}

impl Composer<'_> {
    fn rules(&mut self, limits: &Limits) -> Result<Vec<Stmt>, Box<Diagnostic>> {
        let outermost = self.outermost_gates();
        let bound = outermost.iter().flat_map(|(part, own)| self.bound_gates(*part, own)).collect();
        let mut cutter = Cutter::new(bound, *limits);
        let mut rules = if self.has_notes { self.roll_call() } else { Vec::new() };
        for part in 0..self.parts.len() {
            let step = self.parts[part].step;
            self.sites.push(cutter.sites(self.model, step)?);
            let instance = self.instance_name(part);
            rules.push(cutter.unbound(self.model, step, instance));
        }
        for (part, rendezvous) in &outermost {
            let prefix = &self.parts[*part].prefix;
            let GateData { name, span, .. } = self.model[rendezvous.gate];
            let gate = self.model.add_gate(&[prefix, &self.model[name]].concat(), span);
            let main = self.model.main;
            self.model[main].gates.extend((!rendezvous.is_hidden).then_some(gate));
            let everyone = self.party(*part, rendezvous);
            for signature in everyone.signatures(&self.sites) {
                let party = everyone.with_signature(&self.sites, &signature);
                rules.extend(
                    party
                        .into_iter()
                        .flat_map(|party| self.rendezvous(&party, gate, rendezvous.is_hidden)),
                );
            }
            rules.extend(self.gathering_faults(&everyone, gate, &mut cutter));
            if self.has_notes {
                rules.extend(self.probes(&everyone, gate));
            }
        }
        Ok(rules)
    }

    fn network(&self, part: usize) -> Option<&Network> {
        self.model[self.parts[part].automaton].network.as_deref()
    }

    fn child(&self, part: usize, member: &Member) -> usize {
        self.parts[part].children[&member.instance][0]
    }

    /// The gates of networks that no outer network binds, each with its part.
    fn outermost_gates(&self) -> Vec<(usize, Rendezvous)> {
        let all = || {
            (0..self.parts.len()).flat_map(|part| {
                self.network(part)
                    .into_iter()
                    .flat_map(move |network| network.rendezvous.iter().map(move |own| (part, own)))
            })
        };
        let members = all().flat_map(|(part, own)| {
            own.members.iter().map(move |member| (self.child(part, member), member))
        });
        let bound: IndexSet<_> = members
            .flat_map(|(child, member)| member.gates.iter().map(move |&gate| (child, gate)))
            .collect();
        all()
            .filter(|(part, own)| !bound.contains(&(*part, own.gate)))
            .map(|(part, own)| (part, own.clone()))
            .collect()
    }

    /// The rendezvous of the network at `part` that `member` binds.
    fn inner_rendezvous<'s>(
        &'s self,
        part: usize,
        member: &'s Member,
    ) -> Option<impl Iterator<Item = &'s Rendezvous>> {
        Some(self.network(part)?.rendezvous.iter().filter(|own| member.gates.contains(&own.gate)))
    }

    /// The copied gates of the automata that take part in `rendezvous`.
    fn bound_gates(&self, part: usize, rendezvous: &Rendezvous) -> Vec<Gate> {
        let of_member = |member: &Member| {
            let child = self.child(part, member);
            match self.inner_rendezvous(child, member) {
                Some(inner) => {
                    inner.flat_map(|inner| deep(|| self.bound_gates(child, inner))).collect()
                }
                None => self.copied_gates(child, member),
            }
        };
        rendezvous.members.iter().flat_map(of_member).collect()
    }

    fn copied_gates(&self, part: usize, member: &Member) -> Vec<Gate> {
        member.gates.iter().filter_map(|gate| self.parts[part].gates.get(gate)).copied().collect()
    }

    fn party(&self, part: usize, rendezvous: &Rendezvous) -> Party {
        let of_member = |member: &Member| {
            let child = self.child(part, member);
            match self.inner_rendezvous(child, member) {
                Some(inner) => {
                    Party::Group(1, inner.map(|inner| deep(|| self.party(child, inner))).collect())
                }
                None => {
                    let (gates, sites) = (self.copied_gates(child, member), &self.sites[child]);
                    Party::One(
                        child,
                        (0..sites.len())
                            .filter(|&site| gates.contains(&sites[site].gate))
                            .collect(),
                    )
                }
            }
        };
        Party::Group(rendezvous.partners(), rendezvous.members.iter().map(of_member).collect())
    }

    fn scratch(&mut self, name: String, ty: Type) -> Var {
        self.numbered_scratch(name, 0, ty)
    }

    /// One of several scratch variables that have one name.
    fn numbered_scratch(&mut self, name: String, number: usize, ty: Type) -> Var {
        let model = &mut *self.model;
        *self
            .scratch
            .entry((name, number, ty))
            .or_insert_with_key(|(name, ..)| model.add_scratch(model.main, name, ty))
    }
}

/// A call to a new named action that does `body`, so that its code is there once however often it is used.
fn outlined(model: &mut Model, name: &str, body: Stmt, span: Span) -> Stmt {
    if model.is_stop(body) || model.is_null(body) {
        return body;
    }
    let name = model.names.intern(name);
    let action = model.add_action(model.main, name.into(), body, span);
    model.call(action, Vec::new(), span)
}

/// `place := value`, exactly as given: values are not folded before `encode`.
fn assignment(model: &mut Model, var: Var, value: Expr, span: Span) -> Stmt {
    let place = model.read(var);
    model.stmt(StmtKind::Assign(place, value), span)
}
