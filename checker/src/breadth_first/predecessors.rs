//! Shortest paths. The store keeps no parents: going back level by level finds them again.

use super::layout::Layout;
use super::store::Store;
use crate::Machine;
use crate::evidence::PartialTrace;
use crate::machine::{Exhausted, Runner, Way};

pub(super) fn trace_back(
    machine: &mut Machine,
    layout: &Layout,
    store: &Store,
    traces: &mut [PartialTrace],
) -> Result<(), Exhausted> {
    let deepest = traces.iter().map(|trace| trace.earliest.depth).max().unwrap_or(0);
    for level in (0..deepest).rev() {
        let pending: Vec<_> =
            traces.iter_mut().filter(|trace| trace.earliest.depth > level).collect();
        let targets: Vec<_> = pending.iter().map(|trace| &trace.earliest.state[..]).collect();
        let sources = store.states(layout.words, store.level(level), 0..usize::MAX);
        let found = predecessors(&mut machine.runner, layout, sources, &targets)?;
        for (trace, (state, way)) in pending.into_iter().zip(found) {
            trace.prepend(machine, state, way)?;
        }
    }
    Ok(())
}

/// For each target, the first transition to it from one of the packed `sources`.
fn predecessors<'s>(
    runner: &mut Runner,
    layout: &Layout,
    sources: impl Iterator<Item = &'s [u32]>,
    targets: &[&[i32]],
) -> Result<Vec<(Vec<i32>, Way)>, Exhausted> {
    let mut found = vec![None; targets.len()];
    let mut frame = runner.new_frame();
    let mut hits = Vec::new();
    for source in sources {
        layout.unpack(source, &mut frame);
        runner.forget_labels();
        runner.successors(&mut frame, |next| {
            let matching = (0..targets.len()).filter(|&at| next.frame.starts_with(targets[at]));
            hits.extend(matching.map(|at| (at, next.group, next.label)));
        })?;
        if hits.is_empty() {
            continue;
        }
        for (at, group, label) in hits.drain(..) {
            found[at].get_or_insert_with(|| {
                (runner.state_in(&frame).to_vec(), Way::new(group, &runner.labels[label as usize]))
            });
        }
        if found.iter().all(Option::is_some) {
            break;
        }
    }
    Ok(found.into_iter().map(|step| step.expect("a state comes from the level before")).collect())
}
