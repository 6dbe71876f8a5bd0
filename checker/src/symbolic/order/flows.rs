//! The *flows* of a model: weighted sums of slots that no transition changes.
//!
//! At each level inside a flow, a diagram must remember its sum so far. See Amparore, Ciardo, Donatelli and Miner,
//! *iRank: a Variable Order Metric for DEDS Subject to Linear Invariants* (TACAS 2019). Only which slots a flow has
//! matters here, so weights are taken modulo a prime.

use std::collections::BTreeMap;

use super::hypergraph::positions;

const PRIME: u64 = (1 << 31) - 1;
/// About the steps that one call may take.
const EFFORT: usize = 1 << 24;

/// Slots in order, each with a weight that is not 0.
pub(super) type Row = Vec<(u32, u64)>;

pub(super) fn row(entries: Vec<(u32, i32)>) -> Row {
    let mut row: Row = entries
        .into_iter()
        .map(|(slot, weight)| (slot, i64::from(weight).rem_euclid(PRIME as i64) as u64))
        .filter(|entry| entry.1 != 0)
        .collect();
    row.sort_unstable();
    row
}

/// `one` times `factor`, less `other` times `others`.
fn combine(one: &Row, factor: u64, other: &Row, others: u64) -> Row {
    let scaled = |row: &Row, factor: u64| {
        row.iter().map(|&(slot, weight)| (slot, weight * factor % PRIME)).collect::<Row>()
    };
    let mut all = [scaled(one, factor), scaled(other, PRIME - others)].concat();
    all.sort_by_key(|entry| entry.0);
    let sums = all
        .chunk_by(|one, other| one.0 == other.0)
        .map(|alike| (alike[0].0, alike.iter().map(|entry| entry.1).sum::<u64>() % PRIME));
    sums.filter(|entry| entry.1 != 0).collect()
}

/// Flows over the counters, of which all others are sums. None if finding them takes too long.
pub(super) fn basis(changes: &[Row], is_counter: &[bool]) -> Vec<Row> {
    let unit = |(slot, &is_counter): (u32, &bool)| Vec::from_iter(is_counter.then_some((slot, 1)));
    let mut flows: Vec<Row> = (0..).zip(is_counter).map(unit).collect();
    // For each slot, the flows that have it, with its weight there.
    let mut holders: Vec<BTreeMap<usize, u64>> = flows
        .iter()
        .enumerate()
        .map(|(own, flow)| flow.iter().map(|_| (own, 1)).collect())
        .collect();
    let (mut changes, mut effort) = (Vec::from_iter(changes), 0);
    changes.sort_by_key(|change| change.len());
    for change in changes {
        let mut gains = BTreeMap::<usize, u64>::new();
        for &(slot, gain) in change {
            effort += holders[slot as usize].len();
            holders[slot as usize].iter().for_each(|(&flow, weight)| {
                *gains.entry(flow).or_default() += weight * gain % PRIME
            });
        }
        let gains: Vec<_> = gains
            .into_iter()
            .map(|(flow, gain)| (flow, gain % PRIME))
            .filter(|own| own.1 != 0)
            .collect();
        // One of the sums that it changes makes up for that in the others, and is no flow itself.
        let Some(&(spent, spent_gain)) = gains.iter().min_by_key(|own| flows[own.0].len()) else {
            continue;
        };
        let pivot = flows[spent].clone();
        for (flow, gain) in gains {
            flows[flow].iter().for_each(|entry| _ = holders[entry.0 as usize].remove(&flow));
            flows[flow] = combine(&flows[flow], spent_gain, &pivot, gain);
            flows[flow]
                .iter()
                .for_each(|entry| _ = holders[entry.0 as usize].insert(flow, entry.1));
            effort += 8 * flows[flow].len();
        }
        if effort > EFFORT {
            return Vec::new();
        }
    }
    flows.retain(|flow| flow.len() > 1);
    flows
}

/// Makes the flows as short in `order` as they can be: no two start at one slot, and no two end at one.
pub(super) fn shorten(flows: &mut [Row], order: &[u32]) {
    let (positions, mut effort) = (positions(order), 0);
    let rename = |flows: &mut [Row], names: &[u32]| {
        for flow in flows {
            flow.iter_mut().for_each(|entry| entry.0 = names[entry.0 as usize]);
            flow.sort_unstable();
        }
    };
    rename(flows, &positions);
    for at_start in [true, false] {
        let end = |flow: &Row| if at_start { flow.first().copied() } else { flow.last().copied() };
        let length =
            |flow: &Row| flow.first().zip(flow.last()).map(|(first, last)| last.0 - first.0);
        let mut owners = vec![None; order.len()];
        for mut own in 0..flows.len() {
            while let Some((position, _)) = end(&flows[own]).filter(|_| effort < EFFORT / 8) {
                let Some(owner) = owners[position as usize].as_mut() else {
                    owners[position as usize] = Some(own);
                    break;
                };
                if length(&flows[own]) < length(&flows[*owner]) {
                    std::mem::swap(owner, &mut own);
                }
                let weight = |flow: usize| end(&flows[flow]).map_or(0, |entry| entry.1);
                flows[own] = combine(&flows[own], weight(*owner), &flows[*owner], weight(own));
                effort += flows[own].len();
            }
        }
    }
    rename(flows, order);
}
