//! Finds out whether partners can get as far as some offer, from the values that they send before it.
//!
//! In `C !me ?peer ?v` among any two instances, both may be about to receive `v`. But they have sent different values
//! of `me`, so `v` is never enumerated. A rendezvous that is written out tuple by tuple shows that by folding; this
//! gives the same answer for one that is not, so that what galc accepts does not depend on the number of instances.

use indexmap::IndexSet;

use super::party::Party;
use super::sites::Site;
use crate::*;

/// For each earlier offer, the values that some partners could all agree on.
type Agreed = Vec<Interval>;

/// False if each choice of partners in `party` blocks before the offer at `index`.
pub(super) fn may_reach(model: &Model, sites: &[Vec<Site>], party: &Party, index: usize) -> bool {
    let agreed_at = |part: usize, site: usize| {
        let Site { before, offers, .. } = &sites[part][site];
        let values = |offer: &Offer| match *offer {
            Offer::Send(value) if model.is_scalar(model.type_of(value)) => model.range(value),
            _ => Interval::FULL,
        };
        model.does(*before, Does::FINISH).then(|| offers[..index].iter().map(values).collect())
    };
    !agreements(party, &agreed_at).is_empty()
}

/// What the choices of partners in `party` agree on. Choices that agree on the same count as one.
fn agreements(
    party: &Party,
    agreed_at: &impl Fn(usize, usize) -> Option<Agreed>,
) -> IndexSet<Agreed> {
    let (count, members) = match *party {
        Party::One(part, ref sites) => {
            return sites.iter().filter_map(|&site| agreed_at(part, site)).collect();
        }
        Party::Group(count, ref members) => (count, members),
    };
    // By how many members have joined, less one.
    let mut joined = vec![IndexSet::<Agreed>::new(); count];
    for (position, member) in members.iter().enumerate() {
        let own = deep(|| agreements(member, agreed_at));
        // With fewer before it, the members that are left could not complete the rendezvous.
        let least = (count + position).saturating_sub(members.len());
        for before in (least..count.min(position + 1)).rev() {
            let more: Vec<_> = match before {
                0 => own.iter().cloned().collect(),
                _ => joined[before - 1]
                    .iter()
                    .flat_map(|earlier| own.iter().filter_map(|own| common(earlier, own)))
                    .collect(),
            };
            joined[before].extend(more);
        }
    }
    joined.pop().unwrap_or_default()
}

fn common(one: &Agreed, other: &Agreed) -> Option<Agreed> {
    let both = || one.iter().zip(other).map(|(one, &other)| one.meet(other));
    both().all(|values| !values.is_empty()).then(|| both().collect())
}
