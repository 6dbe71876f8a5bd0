//! Shortest traces. The store keeps no parents: going back level by level finds them again.

use super::search::Search;
use super::worker::Finding;
use super::{Change, Step, Trace};

/// A step that has been found: its group, its label and the state that it starts from.
type Link = (u32, u32, Vec<i32>);

impl Search<'_, '_> {
    /// A shortest trace to the witness of each of `findings`.
    pub(super) fn traces(&mut self, findings: &[Finding]) -> Vec<Trace> {
        let ends: Vec<_> =
            findings.iter().map(|finding| self.tally.witnesses[finding].clone()).collect();
        let mut paths: Vec<Vec<Link>> = vec![Vec::new(); ends.len()];
        for level in (0..ends.iter().map(|end| end.0).max().unwrap_or(0)).rev() {
            let pending: Vec<_> = (0..ends.len()).filter(|&at| ends[at].0 > level).collect();
            let targets: Vec<_> = pending
                .iter()
                .map(|&at| paths[at].last().map_or(&ends[at].1, |link| &link.2).clone())
                .collect();
            pending
                .into_iter()
                .zip(self.predecessors(level, &targets))
                .for_each(|(at, link)| paths[at].extend(link));
        }
        // Only the interpreter says where a fault is.
        #[cfg(feature = "jit")]
        self.share_native(None);
        ends.into_iter()
            .zip(paths)
            .zip(findings)
            .map(|((end, path), &finding)| self.describe(path, end.1, finding))
            .collect()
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
    fn predecessors(&mut self, level: usize, targets: &[Vec<i32>]) -> Vec<Option<Link>> {
        let runner = &mut self.workers[0].machine.runner;
        let mut links = vec![None; targets.len()];
        let mut frame = runner.new_frame();
        let slots = self.table.contents.slots.len();
        let mut hits = Vec::new();
        for state in self.store.states(self.layout.words, self.store.level(level), 0..usize::MAX) {
            self.layout.unpack(state, &mut frame);
            runner.begin();
            runner.successors(&mut frame, |next| {
                let matching = targets
                    .iter()
                    .enumerate()
                    .filter(|(_, target)| next.frame[..slots] == target[..]);
                hits.extend(matching.map(|(at, _)| (at, next.group, next.label)));
            });
            if !hits.is_empty() {
                hits.drain(..).for_each(|(at, group, label)| {
                    _ = links[at].get_or_insert_with(|| (group, label, frame[..slots].to_vec()))
                });
                if links.iter().all(Option::is_some) {
                    break;
                }
            }
        }
        links
    }

    fn describe(&mut self, mut path: Vec<Link>, end: Vec<i32>, finding: Finding) -> Trace {
        let machine = &mut self.workers[0].machine;
        let changes = |values: Vec<(String, String)>| {
            values.into_iter().map(|(name, value)| Change { name, value }).collect()
        };
        path.reverse();
        let start = changes(machine.differences(None, path.first().map_or(&end, |link| &link.2)));
        let step = |(at, (group, label, source)): (usize, &Link)| Step {
            label: machine.label_text(&machine.runner.labels[*label as usize], true),
            source: self
                .table
                .source(self.table.contents.groups[*group as usize].place)
                .map(|(file, line)| (file.to_owned(), line)),
            changes: changes(
                machine.differences(Some(source), path.get(at + 1).map_or(&end, |next| &next.2)),
            ),
        };
        let steps = path.iter().enumerate().map(step).collect();
        let fault =
            (finding == Finding::Fault).then(|| machine.successors(&end).ok()?.fault).flatten();
        Trace { start, steps, fault }
    }
}
