//! Keeps the faults that one partner causes in the next, through shared variables.
//!
//! A member that is asked to join a rendezvous starts on all its paths, in the state that the partners before it have
//! left. A fault on one counts, even if that path would not have led to a matching offer. The rules of a rendezvous hold
//! only the paths that do, so one more rule follows the others, and always blocks.
//!
//! Without that rule each instance still runs all its paths by itself, which is the same unless an earlier partner
//! writes a shared variable before it communicates.

use super::party::Party;
use super::rendezvous::any_of;
use super::sites::Cutter;
use super::{Composer, outlined};
use crate::analysis::access::Footprints;
use crate::*;

impl Composer<'_> {
    /// The rule that gathers `party` for its faults alone, unless no partner can cause one in another.
    pub(super) fn gathering_faults(
        &mut self,
        party: &Party,
        gate: Gate,
        cutter: &mut Cutter,
    ) -> Option<Stmt> {
        let (partners, mut footprints) = (party.partners(), Footprints::default());
        let (_, earlier) = partners.split_last().filter(|_| !self.shared.is_empty())?;
        let writes_shared = earlier.iter().flat_map(|partner| self.sites_of(partner)).any(|site| {
            let writes = footprints.of(self.model, site.before).writes;
            writes.iter().any(|write| self.shared.contains(&write.var))
        });
        if !writes_shared {
            return None;
        }
        let GateData { name, span, .. } = self.model[gate];
        let gathering = self.try_to_gather(party, gate, cutter);
        let body = self.model.seq([gathering, Stmt::STOP], span);
        Some(self.model.fold_stmt(StmtKind::Rule(Origin::from(name).into(), body), span))
    }

    fn try_to_gather(&mut self, party: &Party, gate: Gate, cutter: &mut Cutter) -> Stmt {
        let GateData { name, span, .. } = self.model[gate];
        let name = format!("{}_tried", &self.model[name]);
        match *party {
            Party::One(part, ref sites) => {
                let silent = cutter.silent_paths(self.model, self.parts[part].step);
                let failing = self.model.seq([silent, Stmt::STOP], span);
                let joining = sites.iter().map(|&site| self.sites[part][site].before);
                let body = self.model.select(joining.chain([failing]), span);
                outlined(self.model, &format!("{}{name}", self.parts[part].prefix), body, span)
            }
            Party::Group(0, _) => Stmt::STOP,
            Party::Group(count, ref members) => {
                let each: Vec<_> = members
                    .iter()
                    .map(|member| deep(|| self.try_to_gather(member, gate, cutter)))
                    .collect();
                any_of(self.model, count, &each, &name, span)
            }
        }
    }
}
