//! Merges paths that meet in one frame, so that a row of choices does not take exponential time.
//!
//! Each function rewrites a list of frames of length `len`, and uses an empty set as its scratch space.

use rustc_hash::FxHashSet;

use super::frames::FrameSet;
use super::note_log::{Keep, NoteLog};

pub(super) fn plain(frames: &mut Vec<i32>, len: usize, distinct: &mut FrameSet) {
    for frame in frames.chunks_exact(len) {
        distinct.insert(frame);
    }
    std::mem::swap(frames, &mut distinct.cells);
}

/// Frames meet if they differ only in their note cell.
///
/// Under [`Keep::EachNote`], a path is dropped only if each of its notes is on a kept path to the same frame. Both
/// paths have the same future, so an instance that can take part in a step to some target still does in the result.
pub(super) fn with_notes(
    frames: &mut Vec<i32>,
    len: usize,
    distinct: &mut FrameSet,
    log: &NoteLog,
    note_cell: usize,
) {
    let (mut kept, mut covered) = (Vec::new(), FxHashSet::default());
    for frame in frames.chunks_exact_mut(len) {
        let path = std::mem::take(&mut frame[note_cell]);
        let end = distinct.cells.len();
        let position = distinct.insert(frame);
        let mut is_needed = position == end;
        if log.keep == Keep::EachNote {
            for note in log.notes(path) {
                is_needed |= covered.insert((position, note));
            }
        }
        if is_needed {
            frame[note_cell] = path;
            kept.extend_from_slice(frame);
        }
    }
    *frames = kept;
}

/// Frames meet if they differ only in their `marks`, which nothing reads. The one that goes on has those of all.
pub(super) fn with_marks(
    frames: &mut Vec<i32>,
    len: usize,
    distinct: &mut FrameSet,
    marks: &[usize],
) {
    let mut set = Vec::new();
    for frame in frames.chunks_exact_mut(len) {
        let first = set.len();
        set.extend(marks.iter().filter(|&&mark| std::mem::take(&mut frame[mark]) != 0));
        let position = distinct.insert(frame);
        set[first..].iter_mut().for_each(|mark: &mut usize| *mark += position);
    }
    std::mem::swap(frames, &mut distinct.cells);
    set.into_iter().for_each(|cell| frames[cell] = 1);
}

/// The marks that the rounds of a loop over sets have set. They are kept out of its frames, or a set that is stable
/// without them would not be.
#[derive(Default)]
pub(super) struct LoopMarks(FxHashSet<usize>);

impl LoopMarks {
    pub fn take_from(&mut self, frames: &mut [i32], len: usize, marks: &[usize]) {
        for frame in frames.chunks_exact_mut(len) {
            self.0.extend(marks.iter().filter(|&&mark| std::mem::take(&mut frame[mark]) != 0));
        }
    }

    pub fn give_to(&self, frames: &mut [i32], len: usize) {
        for &mark in &self.0 {
            frames.chunks_exact_mut(len).for_each(|frame| frame[mark] = 1);
        }
    }
}
