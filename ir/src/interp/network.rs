//! The meaning of a rendezvous, in its three phases: each partner runs up to its communication, the
//! offers are matched from left to right, and each partner runs on to its jump.
//!
//! A fault counts wherever it is met, even if the rendezvous then fails.

use std::collections::BTreeSet;

use super::exec::{Run, Suspension};
use super::value::Path;
use super::{Interpreter, Label, Store, TooLarge, Value};
use crate::{Gate, Instance, Member, Offer, Pattern, Rendezvous, StmtKind, deep};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Partner {
    path: Vec<(Instance, i32)>,
    suspension: Suspension,
}

/// A rendezvous in progress.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Meeting {
    /// The state of the whole model.
    state: Store,
    partners: Vec<Partner>,
    agreed: Vec<Value>,
}

type Meetings = Result<BTreeSet<Meeting>, TooLarge>;

impl<'a> Interpreter<'a> {
    /// Finds the transitions on a gate of the network at `path`, which no outer network binds.
    pub(super) fn meet(
        &mut self,
        state: &Store,
        path: &Path,
        rendezvous: &Rendezvous,
    ) -> Result<(), TooLarge> {
        let start = Meeting { state: state.clone(), partners: Vec::new(), agreed: Vec::new() };
        for meeting in self.gather(start, path, rendezvous)? {
            let signatures: Vec<_> = meeting
                .partners
                .iter()
                .map(|partner| self.model.signature(self.offers(partner)))
                .collect();
            if signatures.iter().any(|signature| *signature != signatures[0]) {
                continue;
            }
            let mut meetings = BTreeSet::from([meeting]);
            for position in 0..signatures[0].len() {
                meetings = self.each(meetings, |this, meeting| this.agree(meeting, position))?;
            }
            for meeting in meetings {
                let label = match rendezvous.is_hidden {
                    true => Label { path: Vec::new(), gate: Gate::TAU, offers: Vec::new() },
                    false => Label {
                        path: path.to_vec(),
                        gate: rendezvous.gate,
                        offers: meeting.agreed.clone(),
                    },
                };
                let actors: Vec<_> = meeting.partners.iter().map(|own| own.path.clone()).collect();
                for target in self.finish(meeting, &label)? {
                    self.seen.actors.extend(actors.iter().map(|own| (own.clone(), target.clone())));
                    self.seen.transitions.insert((label.clone(), target));
                }
            }
        }
        Ok(())
    }

    fn each(
        &mut self,
        meetings: BTreeSet<Meeting>,
        mut step: impl FnMut(&mut Self, Meeting) -> Meetings,
    ) -> Meetings {
        let mut results = BTreeSet::new();
        for meeting in meetings {
            self.spend(1)?;
            results.extend(step(self, meeting)?);
        }
        Ok(results)
    }

    fn offers(&self, partner: &Partner) -> &'a [Offer] {
        match &self.model[partner.suspension.communication] {
            StmtKind::Communicate(_, offers) => offers,
            _ => unreachable!("a run is suspended at a communication"),
        }
    }

    fn store_of(&self, meeting: &Meeting, partner: &Partner) -> Store {
        meeting.state.part(self.model, &partner.path).expect("a partner is an instance")
    }

    /// Adds to `meeting` each choice of partners for `rendezvous`, in the order of the instances.
    fn gather(&mut self, meeting: Meeting, path: &Path, rendezvous: &Rendezvous) -> Meetings {
        let wanted = rendezvous.partners();
        // By how many members have joined.
        let mut joined = vec![BTreeSet::new(); wanted + 1];
        joined[0].extend((wanted > 0).then_some(meeting));
        for (position, member) in rendezvous.members.iter().enumerate() {
            let least = (wanted + position).saturating_sub(rendezvous.members.len());
            for count in (least..wanted).rev() {
                let more = self.each(joined[count].clone(), |this, meeting| {
                    this.join(meeting, path, member)
                })?;
                joined[count + 1].extend(more);
            }
        }
        Ok(joined.pop().unwrap_or_default())
    }

    /// Lets one member run up to a communication on any of its gates.
    fn join(&mut self, meeting: Meeting, path: &Path, member: &Member) -> Meetings {
        let model = self.model;
        let path = [path, &[(member.instance, 0)]].concat();
        let mut results = BTreeSet::new();
        if let Some(network) = &model[model[member.instance].automaton].network {
            for inner in
                network.rendezvous.iter().filter(|inner| member.gates.contains(&inner.gate))
            {
                results.extend(deep(|| self.gather(meeting.clone(), &path, inner))?);
            }
            return Ok(results);
        }
        self.is_joining = true;
        let runs = self.runs(&meeting.state, &path, &member.gates);
        self.is_joining = false;
        for run in runs? {
            let Some(suspension) = run.suspension else { continue };
            let mut joined = Meeting {
                state: meeting.state.with_part(model, &path, run.store),
                ..meeting.clone()
            };
            joined.partners.push(Partner { path: path.clone(), suspension });
            results.insert(joined);
        }
        Ok(results)
    }

    /// Matches the offers at one position: first all that send, then all that receive.
    fn agree(&mut self, meeting: Meeting, position: usize) -> Meetings {
        let (mut sent, mut receivers) = (None, Vec::new());
        for partner in &meeting.partners {
            match &self.offers(partner)[position] {
                Offer::Receive(pattern) => receivers.push((partner, pattern)),
                Offer::Send(value) => {
                    match self.value(*value, &self.store_of(&meeting, partner))? {
                        Some(value) if sent.as_ref().is_none_or(|sent| *sent == value) => {
                            sent = Some(value)
                        }
                        _ => return Ok(BTreeSet::new()),
                    }
                }
            }
        }
        let mut listed = receivers
            .iter()
            .map(|(partner, pattern)| self.conceivable(pattern, &self.store_of(&meeting, partner)));
        let values = match sent {
            Some(value) => vec![value],
            None => listed.find_map(Result::ok).ok_or(TooLarge)?,
        };
        let mut results = BTreeSet::new();
        'values: for value in values {
            let mut agreed = meeting.clone();
            for (partner, pattern) in &receivers {
                let store = self.store_of(&agreed, partner);
                let Some(store) = self.receive(&value, pattern, &store)? else { continue 'values };
                agreed.state = agreed.state.with_part(self.model, &partner.path, store);
            }
            agreed.agreed.push(value);
            results.insert(agreed);
        }
        Ok(results)
    }

    /// An input offers only the values that its variables can hold, so another is no fault.
    fn receive(
        &mut self,
        value: &Value,
        pattern: &Pattern,
        store: &Store,
    ) -> Result<Option<Store>, TooLarge> {
        let mut bound = store.clone();
        let is_offered = self.destructure(value, pattern, &mut bound)
            && pattern
                .variables()
                .iter()
                .all(|var| bound.values[var].fits(self.model, self.model[*var].ty));
        let matched = if is_offered { self.matches(value, pattern, store) } else { Ok(None) };
        Ok(self.noting_faults(matched)?.flatten())
    }

    /// Lets each partner run on to its jump.
    fn finish(&mut self, meeting: Meeting, label: &Label) -> Result<BTreeSet<Store>, TooLarge> {
        let mut states = BTreeSet::from([meeting.state]);
        for Partner { path, suspension } in &meeting.partners {
            for state in std::mem::take(&mut states) {
                let store = state.part(self.model, path).expect("a partner is an instance");
                let run = Run { label: Some(label.clone()), ..store.into() };
                for run in self.resume(run, &suspension.rest)? {
                    states.extend(
                        self.jumped(run).map(|run| state.with_part(self.model, path, run.store)),
                    );
                }
            }
        }
        Ok(states)
    }
}
