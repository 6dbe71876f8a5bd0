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
