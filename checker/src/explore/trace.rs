//! Shortest traces. The store keeps no parents: going back level by level finds them again.

use super::search::Search;
use super::worker::Finding;
use super::{Change, Step, Trace};

/// A step that has been found.
#[derive(Clone)]
struct Link {
    group: u32,
    label: Box<[i32]>,
    source: Vec<i32>,
}

/// A trace that grows from its end.
struct Way {
    len: usize,
    /// The earliest state so far.
    state: Vec<i32>,
    /// The last one first.
    steps: Vec<Step>,
}

fn changes(values: Vec<(String, String)>) -> Vec<Change> {
    values.into_iter().map(|(name, value)| Change { name, value }).collect()
}

impl Search<'_, '_> {
    /// A shortest trace to the witness of each of `findings`.
    pub(super) fn traces(&mut self, findings: &[Finding]) -> Vec<Trace> {
        let way = |finding| {
            let (len, state) = self.tally.witnesses[finding].clone();
            Way { len, state, steps: Vec::new() }
        };
        let mut ways: Vec<_> = findings.iter().map(way).collect();
        let kept = self.options.trace_ends;
        for level in (0..ways.iter().map(|way| way.len).max().unwrap_or(0)).rev() {
            let pending: Vec<_> = ways.iter_mut().filter(|way| way.len > level).collect();
            let targets: Vec<_> = pending.iter().map(|way| &way.state[..]).collect();
            let links = self.predecessors(level, &targets);
            for (way, link) in pending.into_iter().zip(links) {
                if level < kept || way.len - level <= kept {
                    way.steps.push(self.step(&link, &way.state));
                }
                way.state = link.source;
            }
        }
        // Only the interpreter says where a fault is.
        #[cfg(feature = "jit")]
        self.share_native(None);
        ways.into_iter().zip(findings).map(|(way, &finding)| self.finish(way, finding)).collect()
    }

    /// The place of the group in which the steps ran out.
    pub(super) fn overrun_source(&mut self) -> Option<(String, u32)> {
        let runner = &mut self.workers[0].machine.runner;
        let groups = &self.table.contents.groups;
        let mut frame = runner.new_frame();
        let state = &self.tally.witnesses.get(&Finding::Overrun)?.1;
        frame[..state.len()].copy_from_slice(state);
        runner.begin();
        let last = (0..groups.len()).find(|&group| {
            runner.group_successors(group as u32, &mut frame, |_| {});
            runner.end().is_err()
        })?;
        self.table.source(groups[last].place).map(|(file, line)| (file.to_owned(), line))
    }

    /// For each target, the first step to it from a state of `level`.
    fn predecessors(&mut self, level: usize, targets: &[&[i32]]) -> Vec<Link> {
        let runner = &mut self.workers[0].machine.runner;
        let mut links = vec![None; targets.len()];
        let mut frame = runner.new_frame();
        let slots = self.table.contents.slots.len();
        let mut hits = Vec::new();
        for state in self.store.states(self.layout.words, self.store.level(level), 0..usize::MAX) {
            self.layout.unpack(state, &mut frame);
            runner.forget_labels();
            runner.begin();
            runner.successors(&mut frame, |next| {
                let matching = (0..targets.len()).filter(|&at| next.frame[..slots] == *targets[at]);
                hits.extend(matching.map(|at| (at, next.group, next.label)));
            });
            if hits.is_empty() {
                continue;
            }
            for (at, group, label) in hits.drain(..) {
                links[at].get_or_insert_with(|| Link {
                    group,
                    label: runner.labels[label as usize].clone(),
                    source: frame[..slots].to_vec(),
                });
            }
            if links.iter().all(Option::is_some) {
                break;
            }
        }
        links.into_iter().map(|link| link.expect("a state comes from the level before")).collect()
    }

    fn step(&mut self, link: &Link, target: &[i32]) -> Step {
        let machine = &mut self.workers[0].machine;
        let place = self.table.contents.groups[link.group as usize].place;
        Step {
            label: machine.label_text(&link.label, true),
            source: self.table.source(place).map(|(file, line)| (file.to_owned(), line)),
            changes: changes(machine.differences(Some(&link.source), target)),
        }
    }

    fn finish(&mut self, Way { len, state, mut steps }: Way, finding: Finding) -> Trace {
        let machine = &mut self.workers[0].machine;
        let end = &self.tally.witnesses[&finding].1;
        steps.reverse();
        Trace {
            start: changes(machine.differences(None, &state)),
            omitted: len - steps.len(),
            steps,
            fault: (finding == Finding::Fault)
                .then(|| machine.successors(end).ok()?.fault)
                .flatten(),
        }
    }
}
