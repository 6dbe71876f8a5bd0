//! Shortest paths. The store keeps no parents: going back level by level finds them again.

use super::layout::Layout;
use super::store::Store;
use crate::Machine;
use crate::evidence::{PartialTrace, Way};
use crate::machine::Runner;

pub(super) fn trace_back(
    machine: &mut Machine,
    layout: &Layout,
    store: &Store,
    traces: &mut [PartialTrace],
) {
    let deepest = traces.iter().map(|trace| trace.earliest.depth).max().unwrap_or(0);
    for level in (0..deepest).rev() {
        let pending: Vec<_> =
            traces.iter_mut().filter(|trace| trace.earliest.depth > level).collect();
        let targets: Vec<_> = pending.iter().map(|trace| &trace.earliest.state[..]).collect();
        let sources = store.states(layout.words, store.level(level), 0..usize::MAX);
        let found = predecessors(&mut machine.runner, layout, sources, &targets);
        pending
            .into_iter()
            .zip(found)
            .for_each(|(trace, (state, way))| trace.prepend(machine, state, way));
    }
}

/// For each target, the first transition to it from one of the packed `sources`.
fn predecessors<'s>(
    runner: &mut Runner,
    layout: &Layout,
    sources: impl Iterator<Item = &'s [u32]>,
    targets: &[&[i32]],
) -> Vec<(Vec<i32>, Way)> {
    let mut found = vec![None; targets.len()];
    let mut frame = runner.new_frame();
    let mut hits = Vec::new();
    for source in sources {
        layout.unpack(source, &mut frame);
        runner.forget_labels();
        runner.begin();
        runner.successors(&mut frame, |next| {
            let matching = (0..targets.len()).filter(|&at| next.frame.starts_with(targets[at]));
            hits.extend(matching.map(|at| (at, next.group, next.label)));
        });
        if hits.is_empty() {
            continue;
        }
        for (at, group, label) in hits.drain(..) {
            found[at].get_or_insert_with(|| {
                (runner.state_in(&frame).to_vec(), (group, runner.labels[label as usize].clone()))
            });
        }
        if found.iter().all(Option::is_some) {
            break;
        }
    }
    found.into_iter().map(|step| step.expect("a state comes from the level before")).collect()
}
