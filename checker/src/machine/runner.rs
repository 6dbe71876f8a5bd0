//! Runs the nodes of a program: each takes one frame to a list of frames.
//!
//! A *frame* is a state, followed by scratch cells and by the label of the step in progress.
//!
//! Each call from outside may take a number of steps, its *fuel*. Once that is gone, the loops inside only unwind,
//! and the call fails with [`Exhausted`].

use super::block::BlockRunner;
use super::buffers::{UNDEFINED, Undo};
use super::culprit::Culprit;
use super::frames::{FrameSet, Pool, has_cycle};
use super::merge::{self, LoopMarks};
use crate::format::{Cause, Contents, ExprId, Place};
use crate::program::{Alternative, Labels, Loop, Node, NodeId, Program, trimmed};
use crate::{Table, Tuning, deep};

/// The most cells that the frames of one step may take: 256 MiB.
const MOST_CELLS: usize = 1 << 26;

/// The fuel ran out: a loop, a choice or a recursion is too long.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exhausted;

/// What the paths from a state have met besides their ends.
#[derive(Clone, Copy)]
pub(crate) struct Expansion {
    pub has_faulted: bool,
}

/// One successor, as it stands in a frame.
pub(crate) struct Successor<'a> {
    pub group: u32,
    /// A position in [`Runner::labels`].
    pub label: u32,
    pub frame: &'a [i32],
    /// The cells that may differ from the source, if they are known.
    pub written: Option<&'a [Undo]>,
}

pub(crate) struct Runner<'t> {
    table: &'t Contents,
    program: &'t Program,
    groups: &'t [Alternative],
    pub(super) blocks: BlockRunner<'t>,
    /// The labels that have been met, each as a list of cells.
    pub labels: Labels,
    pub(super) max_steps: u64,
    pub tuning: &'static Tuning,
    /// The slots that are *marks*: a step sets one to say that it ran some code, and no state keeps it.
    pub marks: Vec<usize>,
    pool: Pool,
}

impl<'t> Runner<'t> {
    pub(super) fn new(table: &'t Table, max_steps: u64, tuning: &'static Tuning) -> Self {
        let (program, table) = (table.program(), &table.contents);
        let blocks = BlockRunner::new(table, program);
        Runner {
            table,
            program,
            groups: &program.choices[program.groups].alternatives,
            blocks,
            labels: program.labels.clone(),
            max_steps,
            tuning,
            marks: Vec::new(),
            pool: Pool::default(),
        }
    }

    /// A frame whose slots are at their initial values.
    pub fn new_frame(&self) -> Vec<i32> {
        let mut frame: Vec<_> = self.table.slots.iter().map(|slot| slot.initial).collect();
        frame.resize(self.program.frame_len, 0);
        frame
    }

    pub fn frame_of(&self, state: &[i32]) -> Vec<i32> {
        let mut frame = state.to_vec();
        frame.resize(self.program.frame_len, 0);
        frame
    }

    pub fn state_in<'f>(&self, frame: &'f [i32]) -> &'f [i32] {
        &frame[..self.table.slots.len()]
    }

    /// Does `work` with a full tank of fuel.
    #[inline(always)]
    fn metered<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, Exhausted> {
        self.blocks.evaluator.refuel(self.max_steps);
        let result = work(self);
        if self.blocks.evaluator.fuel > 0 { Ok(result) } else { Err(Exhausted) }
    }

    /// Like [`Self::metered`], for `work` that follows paths, which may fault.
    #[inline(always)]
    fn expand(&mut self, work: impl FnOnce(&mut Self)) -> Result<Expansion, Exhausted> {
        (self.blocks.faulted, self.blocks.first_fault) = (false, None);
        self.metered(work)?;
        Ok(Expansion { has_faulted: self.blocks.faulted })
    }

    /// Forgets the labels with offers that earlier states had, if they are many.
    pub fn forget_labels(&mut self) {
        let fixed = self.program.labels.len();
        if self.labels.len() > fixed + self.tuning.most_labels {
            self.labels.truncate(fixed);
        }
    }

    /// The value of `expr` in `frame`, unless it is undefined there.
    #[inline]
    pub fn evaluate(&mut self, expr: ExprId, frame: &[i32]) -> Result<Option<i32>, Exhausted> {
        self.metered(|this| this.blocks.evaluator.eval(expr, frame).ok())
    }

    /// Why `expr` is undefined in `frame`, if it is.
    pub(super) fn explain(
        &mut self,
        expr: ExprId,
        frame: &[i32],
    ) -> Result<Option<(Cause, Option<Culprit>)>, Exhausted> {
        let Err(cause) = self.metered(|this| this.blocks.evaluator.eval(expr, frame))? else {
            return Ok(None);
        };
        let culprit = self.metered(|this| this.blocks.evaluator.culprit_in(&[expr], frame));
        Ok(Some((cause, culprit.unwrap_or(None))))
    }

    /// The frames of the initial states, end to end, perhaps with repeats.
    pub fn initial_frames(&mut self) -> Result<Vec<i32>, Exhausted> {
        (self.blocks.explains, self.blocks.culprit) = (true, None);
        let frames = self.results(self.program.setup, &mut self.new_frame());
        self.blocks.explains = false;
        frames
    }

    /// The frames that `node` takes `frame` to, end to end.
    pub(super) fn results(
        &mut self,
        node: NodeId,
        frame: &mut [i32],
    ) -> Result<Vec<i32>, Exhausted> {
        let mut frames = Vec::new();
        self.expand(|this| this.run(node, frame, &mut frames))?;
        Ok(frames)
    }

    /// Gives `emit` every successor of the state in `frame`, perhaps with repeats. Leaves `frame` as it is.
    /// If it fails, what it has emitted means nothing.
    #[inline]
    pub fn successors(
        &mut self,
        frame: &mut [i32],
        mut emit: impl FnMut(Successor),
    ) -> Result<Expansion, Exhausted> {
        self.expand(
            #[inline(always)]
            |this| {
                this.blocks.enabled.clear();
                this.blocks.find_enabled(this.program.groups, frame);
                for at in 0..this.blocks.enabled.len() {
                    match this.blocks.enabled[at] {
                        undefined if undefined & UNDEFINED != 0 => this.blocks.faulted = true,
                        group => this.fire(group, frame, &mut emit),
                    }
                }
            },
        )
    }

    /// Like [`Self::successors`], for one group.
    pub fn group_successors(
        &mut self,
        group: u32,
        frame: &mut [i32],
        mut emit: impl FnMut(Successor),
    ) -> Result<Expansion, Exhausted> {
        self.expand(|this| this.fire_if_enabled(group, frame, &mut emit))
    }

    /// The group in which the fuel runs out, when all run in turn on `frame`.
    pub fn exhausting_group(&mut self, frame: &mut [i32]) -> Option<usize> {
        self.blocks.evaluator.refuel(self.max_steps);
        (0..self.groups.len()).find(|&group| {
            self.fire_if_enabled(group as u32, frame, &mut |_| {});
            self.blocks.evaluator.fuel == 0
        })
    }

    fn fire_if_enabled(&mut self, group: u32, frame: &mut [i32], emit: &mut impl FnMut(Successor)) {
        let row = &self.table.groups[group as usize];
        match self.blocks.evaluator.eval(row.guard, frame) {
            Ok(0) => {}
            Ok(_) => self.fire(group, frame, emit),
            Err(cause) => self.blocks.fault_in(&[row.guard], frame, cause, row.place),
        }
    }

    #[inline]
    fn fire(&mut self, group: u32, frame: &mut [i32], emit: &mut impl FnMut(Successor)) {
        let alternative = &self.groups[group as usize];
        let Some(block) = alternative.block else { return self.fire_branching(group, frame, emit) };
        if self.blocks.run(block, frame)
            && let Some(label) = alternative.label.or_else(|| self.label_of(frame))
        {
            emit(Successor { group, label, frame, written: Some(&self.blocks.trail) });
        }
        self.blocks.undo(0, frame);
    }

    #[inline(never)]
    fn fire_branching(&mut self, group: u32, frame: &mut [i32], emit: &mut impl FnMut(Successor)) {
        let alternative = &self.groups[group as usize];
        let mut results = self.pool.list();
        self.run(alternative.body, frame, &mut results);
        if self.blocks.evaluator.fuel == 0 {
            // The state will be given up, and its many labels would take long to store.
            results.clear();
        }
        for frame in results.chunks_exact(frame.len()) {
            if let Some(label) = alternative.label.or_else(|| self.label_of(frame)) {
                emit(Successor { group, label, frame, written: None });
            }
        }
        self.pool.return_list(results);
    }

    /// The label that a path has left in its frame. A path without one is no transition.
    fn label_of(&mut self, frame: &[i32]) -> Option<u32> {
        self.label_in(&frame[self.program.label_cell..])
    }

    /// The label of a step of `group`, given the cells that its frame has after the slots.
    #[inline(always)]
    pub fn label_after(&mut self, group: u32, tail: &[u32]) -> Option<u32> {
        self.groups[group as usize].label.or_else(|| self.label_in_tail(tail))
    }

    #[inline(never)]
    fn label_in_tail(&mut self, tail: &[u32]) -> Option<u32> {
        let mut cells = self.pool.list();
        cells.extend(
            tail[self.program.label_cell - self.table.slots.len()..]
                .iter()
                .map(|&cell| cell as i32),
        );
        let label = self.label_in(&cells);
        self.pool.return_list(cells);
        label
    }

    fn label_in(&mut self, cells: &[i32]) -> Option<u32> {
        let label = Some(trimmed(cells)).filter(|label| !label.is_empty())?;
        Some(
            self.labels
                .get_index_of(label)
                .unwrap_or_else(|| self.labels.insert_full(label.into()).0) as u32,
        )
    }

    fn condition(&mut self, condition: ExprId, frame: &[i32], place: Place) -> Option<i32> {
        self.blocks
            .evaluator
            .eval(condition, frame)
            .map_err(|cause| self.blocks.fault_in(&[condition], frame, cause, place))
            .ok()
    }

    /// Takes one step of fuel, and all of it if `cells` is too many. Returns whether any is left.
    fn may_go_on(&mut self, cells: usize) -> bool {
        self.blocks.evaluator.spend(if cells > MOST_CELLS { u64::MAX } else { 1 })
    }

    /// Appends to `out` the frames that `node` takes `frame` to, and leaves `frame` as it is.
    fn run(&mut self, node: NodeId, frame: &mut [i32], out: &mut Vec<i32>) {
        if !self.may_go_on(out.len()) {
            return;
        }
        match self.program.nodes[node] {
            Node::Block(block) => {
                let mark = self.blocks.trail.len();
                if self.blocks.run(block, frame) {
                    out.extend_from_slice(frame);
                }
                self.blocks.undo(mark, frame);
            }
            ref compound => deep(|| self.run_compound(compound, frame, out)),
        }
    }

    fn run_compound(&mut self, node: &Node, frame: &mut [i32], out: &mut Vec<i32>) {
        match *node {
            Node::Block(_) => unreachable!("`run` handles blocks"),
            Node::Sequence(ref parts) => self.sequence(parts, frame, out),
            Node::Choice(choice) => {
                let first = self.blocks.enabled.len();
                self.blocks.find_enabled(choice, frame);
                for at in first..self.blocks.enabled.len() {
                    match self.blocks.enabled[at] {
                        undefined if undefined & UNDEFINED != 0 => self.blocks.faulted = true,
                        alternative => self.run(
                            self.program.choices[choice].alternatives[alternative as usize].body,
                            frame,
                            out,
                        ),
                    }
                }
                self.blocks.enabled.truncate(first);
            }
            Node::If(condition, then, otherwise, place) => {
                if let Some(truth) = self.condition(condition, frame, place) {
                    self.run(if truth != 0 { then } else { otherwise }, frame, out);
                }
            }
            Node::Choose(cell, lo, hi, body, place) => {
                let (Some(lo), Some(hi)) =
                    (self.condition(lo, frame, place), self.condition(hi, frame, place))
                else {
                    return;
                };
                let (first, before) = (out.len(), frame[cell]);
                for value in lo..=hi {
                    frame[cell] = value;
                    self.run(body, frame, out);
                    if self.blocks.evaluator.fuel == 0 {
                        break;
                    }
                }
                frame[cell] = before;
                out[first..].chunks_exact_mut(frame.len()).for_each(|result| result[cell] = before);
            }
            Node::While(head, body) => match self.program.nodes[body] {
                Node::Block(block) => self.straight_loop(head, block, frame, out),
                _ => self.branching_loop(Some(head), body, frame, out),
            },
            Node::Repeat(body) => self.branching_loop(None, body, frame, out),
            Node::Fixpoint(body, place) => self.fixpoint(body, place, frame, out),
        }
    }

    /// Makes one of the `frames` that no later statement can tell apart.
    fn merge_paths(&mut self, frames: &mut Vec<i32>) {
        let (mut distinct, len) = (self.pool.set(), self.program.frame_len);
        match self.blocks.notes.as_ref().zip(self.program.note_cell) {
            Some((notes, cell)) => merge::with_notes(frames, len, &mut distinct, notes, cell),
            None if self.marks.is_empty() => merge::plain(frames, len, &mut distinct),
            None => merge::with_marks(frames, len, &mut distinct, &self.marks),
        }
        self.pool.return_set(distinct);
    }

    fn sequence(&mut self, parts: &[NodeId], frame: &mut [i32], out: &mut Vec<i32>) {
        let len = frame.len();
        let mut current = self.pool.list();
        let mut next = self.pool.list();
        self.run(parts[0], frame, &mut current);
        for (position, &part) in parts.iter().enumerate().skip(1) {
            // Paths that meet go on as one, or a row of choices would take exponential time.
            if current.len() > self.tuning.few_frames * len
                && !matches!(self.program.nodes[part], Node::Block(_))
            {
                self.merge_paths(&mut current);
            }
            let target = if position + 1 == parts.len() { &mut *out } else { &mut next };
            current.chunks_exact_mut(len).for_each(|frame| self.run(part, frame, target));
            current.clear();
            std::mem::swap(&mut current, &mut next);
        }
        self.pool.return_list(current);
        self.pool.return_list(next);
    }

    /// A loop with one path. Brent's method finds a repeated frame without storing them all.
    fn straight_loop(
        &mut self,
        Loop { condition, place, is_acyclic }: Loop,
        block: usize,
        frame: &[i32],
        out: &mut Vec<i32>,
    ) {
        let mut current = self.pool.list();
        let mut earlier = self.pool.list();
        let mark = self.blocks.trail.len();
        current.extend_from_slice(frame);
        for round in 1u64.. {
            if round.is_power_of_two() {
                earlier.clone_from(&current);
            }
            match self.condition(condition, &current, place) {
                Some(0) => out.extend_from_slice(&current),
                Some(_) if self.may_go_on(0) && self.blocks.run(block, &mut current) => {
                    if current != earlier {
                        self.blocks.trail.truncate(mark);
                        continue;
                    }
                    if is_acyclic {
                        self.blocks.fault(Cause::TransientCycle, place);
                    }
                }
                _ => {}
            }
            break;
        }
        self.blocks.trail.truncate(mark);
        self.pool.return_list(current);
        self.pool.return_list(earlier);
    }

    /// Visits each frame that rounds of `body` reach. Under a `head`, a frame either starts a round or
    /// is a result, as the condition of that `while` says. Without one, as in `Repeat`, it does both.
    fn branching_loop(
        &mut self,
        head: Option<Loop>,
        body: NodeId,
        frame: &[i32],
        out: &mut Vec<i32>,
    ) {
        let len = frame.len();
        let mut seen = self.pool.set();
        let mut results = self.pool.list();
        let acyclic = head.filter(|head| head.is_acyclic);
        let mut rounds = Vec::new();
        let (first, mut marks) = (out.len(), LoopMarks::default());
        let mut start = seen.insert(frame);
        while start < seen.cells.len() && self.may_go_on(seen.cells.len() + 4 * rounds.len()) {
            let current = &mut seen.cells[start..start + len];
            let truth = head.map(|head| self.condition(head.condition, current, head.place));
            if truth.is_none_or(|truth| truth == Some(0)) {
                out.extend_from_slice(current);
            }
            if truth.is_none_or(|truth| truth.is_some_and(|value| value != 0)) {
                self.run(body, current, &mut results);
                if head.is_none() {
                    marks.take_from(&mut results, len, &self.marks);
                }
                for result in results.chunks_exact(len) {
                    let target = seen.insert(result);
                    rounds.extend(acyclic.map(|_| (start / len, target / len)));
                }
                results.clear();
            }
            start += len;
        }
        marks.give_to(&mut out[first..], len);
        if let Some(head) = acyclic
            && has_cycle(seen.len(), &rounds)
        {
            self.blocks.fault(Cause::TransientCycle, head.place);
        }
        self.pool.return_set(seen);
        self.pool.return_list(results);
    }

    fn fixpoint(&mut self, body: NodeId, place: Place, frame: &[i32], out: &mut Vec<i32>) {
        let len = frame.len();
        let mut results = self.pool.list();
        let [mut current, mut next, mut earlier]: [FrameSet; 3] =
            std::array::from_fn(|_| self.pool.set());
        let mut marks = LoopMarks::default();
        current.insert(frame);
        for round in 1u64.. {
            current
                .cells
                .chunks_exact_mut(len)
                .for_each(|frame| self.run(body, frame, &mut results));
            marks.take_from(&mut results, len, &self.marks);
            next.clear();
            results.chunks_exact(len).for_each(|result| _ = next.insert(result));
            results.clear();
            if next.equals(&current, len) || self.blocks.evaluator.fuel == 0 {
                marks.give_to(&mut next.cells, len);
                out.extend_from_slice(&next.cells);
                break;
            }
            if round > 1 && next.equals(&earlier, len) {
                self.blocks.fault(Cause::Cycle, place);
                break;
            }
            if round.is_power_of_two() {
                std::mem::swap(&mut earlier, &mut current);
            }
            std::mem::swap(&mut current, &mut next);
        }
        [current, next, earlier].into_iter().for_each(|set| self.pool.return_set(set));
        self.pool.return_list(results);
    }
}
