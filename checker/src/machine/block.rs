//! Runs blocks and tests guards, natively where there is code for it.
//!
//! A *block* is a row of statements with at most one outcome. It runs in place on a frame, and leaves
//! a trail by which its writes can be taken back.

use std::sync::Arc;

use super::buffers::Undo;
use super::culprit::Culprit;
use super::eval::Evaluator;
use super::jit::Native;
use super::note_log::{MetNote, NoteLog};
use crate::deep;
use crate::format::{Cause, Contents, ExprId, Place, StmtId, StmtKind};
use crate::program::{Candidate, Program, Tests};

const STMTS_PER_STEP: u64 = 64;

/// Why a block did not reach its end.
enum Exit {
    Blocked,
    Fault(Cause, StmtId),
}

pub(super) struct BlockRunner<'t> {
    table: &'t Contents,
    program: &'t Program,
    pub evaluator: Evaluator<'t>,
    pub native: Option<Arc<Native>>,
    pub trail: Vec<Undo>,
    /// A stack of the alternatives that are enabled, in each choice that is in progress.
    pub enabled: Vec<u32>,
    /// Whether a path from the current state has faulted.
    pub faulted: bool,
    /// The first fault that the interpreter met. Native code only sets `faulted`.
    pub first_fault: Option<(Cause, Place)>,
    /// Whether to look for the operation behind that fault, and what was found.
    pub explains: bool,
    pub culprit: Option<Culprit>,
    /// While a step is being explained.
    pub notes: Option<NoteLog>,
}

impl<'t> BlockRunner<'t> {
    pub fn new(table: &'t Contents, program: &'t Program) -> Self {
        BlockRunner {
            table,
            program,
            evaluator: Evaluator::new(table, &program.flattened),
            native: None,
            trail: Vec::new(),
            enabled: Vec::new(),
            faulted: false,
            first_fault: None,
            explains: false,
            culprit: None,
            notes: None,
        }
    }

    pub fn fault(&mut self, cause: Cause, place: Place) {
        self.faulted = true;
        self.first_fault.get_or_insert((cause, place));
    }

    /// Like [`Self::fault`], for one of `exprs` that is undefined in `frame`.
    #[cold]
    pub fn fault_in(&mut self, exprs: &[ExprId], frame: &[i32], cause: Cause, place: Place) {
        if self.explains && self.first_fault.is_none() {
            self.culprit = self.evaluator.culprit_in(exprs, frame);
        }
        self.fault(cause, place);
    }

    /// Runs a block on `frame`, recording its writes on the trail. Returns whether it reached its end.
    #[inline]
    pub fn run(&mut self, block: usize, frame: &mut [i32]) -> bool {
        // Calls can make a block exponentially long.
        if !self.evaluator.spend(self.program.blocks[block].size / STMTS_PER_STEP) {
            return false;
        }
        if let Some(outcome) =
            self.native.as_ref().and_then(|native| native.run_block(block, frame, &mut self.trail))
        {
            self.faulted |= outcome.is_none();
            return outcome == Some(true);
        }
        self.interpret_block(block, frame)
    }

    fn interpret_block(&mut self, block: usize, frame: &mut [i32]) -> bool {
        let block = &self.program.blocks[block];
        match block.stmts.iter().try_for_each(|&stmt| self.stmt(stmt, frame)) {
            Err(Exit::Fault(cause, stmt)) => {
                if self.explains && self.first_fault.is_none() {
                    self.culprit = self.evaluator.culprit_of(stmt, frame);
                }
                self.fault(cause, self.table.stmts[stmt as usize].place)
            }
            outcome => return outcome.is_ok(),
        }
        false
    }

    #[inline]
    fn write(&mut self, frame: &mut [i32], cell: usize, value: i32) {
        self.trail
            .push(Undo { cell: cell as u32, old: std::mem::replace(&mut frame[cell], value) });
    }

    /// Takes back the writes that came after the trail had `len` entries.
    #[inline]
    pub fn undo(&mut self, len: usize, frame: &mut [i32]) {
        for undo in self.trail[len..].iter().rev() {
            frame[undo.cell as usize] = undo.old;
        }
        self.trail.truncate(len);
    }

    fn note(&mut self, stmt: StmtId, offers: &[ExprId], frame: &mut [i32]) -> Result<(), Cause> {
        let Some((notes, cell)) = self.notes.as_mut().zip(self.program.note_cell) else {
            return Ok(());
        };
        let offers = offers
            .iter()
            .map(|&offer| self.evaluator.eval(offer, frame))
            .collect::<Result<_, _>>()?;
        let path = notes.extend(frame[cell], MetNote { stmt, offers });
        self.write(frame, cell, path);
        Ok(())
    }

    fn stmt(&mut self, id: StmtId, frame: &mut [i32]) -> Result<(), Exit> {
        let table = self.table;
        let stmt = &self.table.stmts[id as usize];
        let fault = |cause| Exit::Fault(cause, id);
        match stmt.kind {
            StmtKind::Test(condition)
                if self.evaluator.eval(condition, frame).map_err(fault)? != 0 => {}
            StmtKind::Store(cell, value) => {
                let value = self.evaluator.eval(value, frame).map_err(fault)?;
                self.write(frame, cell as usize, value);
            }
            StmtKind::StoreCell(first, len, index, value) => {
                let cell = self
                    .evaluator
                    .eval(index, frame)
                    .and_then(|index| Evaluator::cell(first, len, index))
                    .map_err(fault)?;
                let value = self.evaluator.eval(value, frame).map_err(fault)?;
                self.write(frame, cell, value);
            }
            StmtKind::Label(label, ref offers) => {
                self.write(frame, self.program.label_cell, label as i32 + 1);
                for (cell, &offer) in (self.program.label_cell + 1..).zip(offers) {
                    let value = self.evaluator.eval(offer, frame).map_err(fault)?;
                    self.write(frame, cell, value);
                }
            }
            StmtKind::Note(ref note) => self.note(id, &note.offers, frame).map_err(fault)?,
            StmtKind::Sequence(ref steps) => {
                deep(|| steps.iter().try_for_each(|&step| self.stmt(step, frame)))?
            }
            StmtKind::If(condition, then, otherwise) => {
                let taken = if self.evaluator.eval(condition, frame).map_err(fault)? != 0 {
                    then
                } else {
                    otherwise
                };
                deep(|| self.stmt(taken, frame))?;
            }
            StmtKind::Call(callee) => {
                deep(|| self.stmt(table.callees[callee as usize].body, frame))?
            }
            // A test that fails, or a choice among nothing.
            _ => return Err(Exit::Blocked),
        }
        Ok(())
    }

    /// Appends to `self.enabled` the alternatives of a choice whose guards are true or undefined.
    #[inline]
    pub fn find_enabled(&mut self, choice: usize, frame: &[i32]) {
        if self
            .native
            .as_ref()
            .is_some_and(|native| native.find_enabled(choice, frame, &mut self.enabled))
        {
            return;
        }
        for tests in &self.program.choices[choice].tests {
            let candidates = match tests {
                Tests::Plain(all) => &all[..],
                Tests::Dispatch(cell, cases) => cases
                    .binary_search_by_key(&frame[*cell as usize], |case| case.0)
                    .map_or(&[][..], |at| &cases[at].1),
            };
            self.test(choice, candidates, frame);
        }
    }

    fn test(&mut self, choice: usize, candidates: &[Candidate], frame: &[i32]) {
        for (alternative, guard) in candidates {
            match self.evaluator.all(guard, frame) {
                Ok(holds) => self.enabled.extend(holds.then_some(*alternative)),
                Err(cause) => self.fault_in(
                    guard,
                    frame,
                    cause,
                    self.program.choices[choice].alternatives[*alternative as usize].place,
                ),
            }
        }
    }
}
