//! Explains a network from the notes of its table: who takes part in a step, and who waits for what.
//!
//! Exploring skips the notes. Here the interpreter runs one state again, and follows them.

use std::rc::Rc;

use indexmap::IndexMap;

use super::Machine;
use super::note_log::{Keep, MetNote, NoteLog};
use super::runner::{Exhausted, Runner};
use crate::format::StmtKind;

/// How a transition is taken.
#[derive(Clone)]
pub(crate) struct Way {
    pub group: u32,
    /// The cells of its label.
    pub label: Box<[i32]>,
    /// The notes of its path, the last one first. None if any path will do.
    pub notes: Option<Rc<[MetNote]>>,
}

impl Way {
    pub fn new(group: u32, label: &[i32]) -> Way {
        Way { group, label: label.into(), notes: None }
    }
}

/// A transition, with those who take part.
pub(crate) struct Move {
    pub way: Way,
    pub target: Vec<i32>,
    /// What fairness counts: the instances in a network, and the label in any other model. A label keeps its number
    /// until labels are forgotten.
    pub actors: Vec<u32>,
}

/// As an actor: what the main automaton does by itself, beside the networks inside it.
const MAIN: u32 = u32::MAX;

/// What one instance of a network does or could do on a gate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Communication {
    /// Such as `p[0]`, or `front:a` for one inside another.
    pub instance: String,
    /// In a step, the instance's own gate. While it waits, the network's, with what it sends first.
    pub label: String,
    /// The file and the line of the communication, if they are known.
    pub source: Option<(String, u32)>,
}

/// An instance in a deadlock.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiting {
    /// Its name, as in [`Communication::instance`].
    pub instance: String,
    /// Those that it is ready for, and that lack a partner. There may be none.
    pub communications: Vec<Communication>,
}

impl Machine<'_> {
    /// Does `work` on the interpreter, since native code skips notes.
    fn with_notes<T>(
        &mut self,
        keep: Keep,
        work: impl FnOnce(&mut Runner) -> Result<T, Exhausted>,
    ) -> Result<(T, NoteLog), Exhausted> {
        let has_notes = self.table.program().note_cell.is_some();
        let native = self.runner.blocks.native.take_if(|_| has_notes);
        self.runner.blocks.notes = Some(NoteLog::new(keep));
        let result = work(&mut self.runner);
        let log = self.runner.blocks.notes.take().expect("the runner keeps its log");
        if has_notes {
            self.runner.blocks.native = native;
        }
        Ok((result?, log))
    }

    /// The transitions from `state`, perhaps with repeats. Where very many choices of partners have one target, it
    /// gives only enough of them for each partner to take part in one.
    pub(crate) fn moves(&mut self, state: &[i32]) -> Result<Vec<Move>, Exhausted> {
        let (program, mut frame) = (self.table.program(), self.runner.frame_of(state));
        let mut found = Vec::new();
        let (_, log) = self.with_notes(Keep::EachNote, |runner| {
            runner.successors(&mut frame, |next| {
                let path = program.note_cell.map(|cell| next.frame[cell]);
                found.push((next.group, next.label, next.frame[..state.len()].to_vec(), path));
            })
        })?;
        let mut moves = Vec::new();
        for (group, label, target, path) in found {
            let mut way = Way::new(group, &self.runner.labels[label as usize]);
            let mut actors = vec![label];
            if let Some(path) = path {
                let instance = |note: &MetNote| program.instances.get(&note.stmt).copied();
                actors = log.notes(path).filter_map(instance).collect();
                if actors.is_empty() {
                    actors.push(MAIN);
                }
                way.notes = Some(log.notes(path).cloned().collect());
            }
            moves.push(Move { way, target, actors });
        }
        Ok(moves)
    }

    fn communication(&self, met: &MetNote) -> Communication {
        let stmt = &self.table.contents.stmts[met.stmt as usize];
        let StmtKind::Note(note) = &stmt.kind else { unreachable!("only notes are logged") };
        let label = [&[note.label as i32 + 1], &met.offers[..]].concat();
        Communication {
            instance: note.instance.clone(),
            label: self.label_text(&label, false),
            source: self.table.owned_source(stmt.place),
        }
    }

    /// The notes of `way`, or else of the first path that takes it from `state` to `target`.
    fn notes_of(
        &mut self,
        state: &[i32],
        way: &Way,
        target: &[i32],
    ) -> Result<Rc<[MetNote]>, Exhausted> {
        let (None, Some(cell)) = (&way.notes, self.table.program().note_cell) else {
            return Ok(way.notes.clone().unwrap_or_default());
        };
        let (mut frame, mut paths) = (self.runner.frame_of(state), Vec::new());
        let (_, log) = self.with_notes(Keep::FirstPath, |runner| {
            runner.group_successors(way.group, &mut frame, |next| {
                if next.frame.starts_with(target) {
                    paths.push((next.label, next.frame[cell]));
                }
            })
        })?;
        let first = paths.iter().find(|path| self.runner.labels[path.0 as usize] == way.label);
        Ok(first.into_iter().flat_map(|path| log.notes(path.1)).cloned().collect())
    }

    /// The partners of a step from `state` to `target`, and its label if its gate is hidden.
    pub(crate) fn partners(
        &mut self,
        state: &[i32],
        way: &Way,
        target: &[i32],
    ) -> Result<(Vec<Communication>, Option<String>), Exhausted> {
        let (mut partners, mut hidden) = (Vec::new(), None);
        for note in self.notes_of(state, way, target)?.iter().rev() {
            match self.communication(note) {
                gate if gate.instance.is_empty() => hidden = Some(gate.label),
                partner => partners.push(partner),
            }
        }
        Ok((partners, hidden))
    }

    /// What each instance of a network waits for in `state`.
    pub(crate) fn waiting(&mut self, state: &[i32]) -> Result<Vec<Waiting>, Exhausted> {
        let (program, mut frame) = (self.table.program(), self.runner.frame_of(state));
        let Some(cell) = program.note_cell else { return Ok(Vec::new()) };
        let mut instances = IndexMap::<String, IndexMap<_, Communication>>::new();
        for &probe in &program.probes {
            let (ends, log) =
                self.with_notes(Keep::FirstPath, |runner| runner.results(probe, &mut frame))?;
            for note in ends.chunks_exact(frame.len()).flat_map(|end| log.notes(end[cell])) {
                let note = self.communication(note);
                let own = instances.entry(note.instance.clone()).or_default();
                // A note without a gate only says that the instance is there.
                if !note.label.is_empty() {
                    own.insert((note.label.clone(), note.source.clone()), note);
                }
            }
        }
        let waiting = |(instance, own): (_, IndexMap<_, _>)| Waiting {
            instance,
            communications: own.into_values().collect(),
        };
        Ok(instances.into_iter().map(waiting).collect())
    }
}
