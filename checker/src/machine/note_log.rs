//! The notes that the paths from one state have met. A *note* is a statement that does nothing, but says which
//! instance of a network takes part in a step, or which hidden gate it is on.

use crate::format::StmtId;

/// A note on a path, with the values of its offers there.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct MetNote {
    pub stmt: StmtId,
    pub offers: Vec<i32>,
}

/// Which of several paths go on where they meet in one frame. All of them can be exponentially many.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    FirstPath,
    /// Enough paths for each note to stay on one.
    EachNote,
}

/// A path is known by the position of its last note, counted from 1, which stands in the *note cell* of its frame.
pub(super) struct NoteLog {
    /// Each with the path that it extends.
    met: Vec<(MetNote, i32)>,
    pub keep: Keep,
}

impl NoteLog {
    pub fn new(keep: Keep) -> NoteLog {
        NoteLog { met: Vec::new(), keep }
    }

    /// `path`, with one more note.
    pub fn extend(&mut self, path: i32, note: MetNote) -> i32 {
        self.met.push((note, path));
        self.met.len() as i32
    }

    /// The notes of `path`, the last one first.
    pub fn notes(&self, path: i32) -> impl Iterator<Item = &MetNote> {
        let last = |path: i32| self.met.get(usize::try_from(path - 1).ok()?);
        std::iter::successors(last(path), move |entry| last(entry.1)).map(|entry| &entry.0)
    }
}
