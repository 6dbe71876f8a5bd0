//! Stands for the `jit` module where that feature is off: there is never any native code.

use super::buffers::{Field, Undo};
use crate::format::Contents;
use crate::program::Program;

pub(crate) enum Native {}

impl Native {
    pub fn compile(_: &Contents, _: &Program) -> Option<Native> {
        None
    }

    pub(super) fn run_block(
        &self,
        _: usize,
        _: &mut [i32],
        _: &mut Vec<Undo>,
    ) -> Option<Option<bool>> {
        match *self {}
    }

    pub(super) fn find_enabled(&self, _: usize, _: &[i32], _: &mut Vec<u32>) -> bool {
        match *self {}
    }
}

pub(crate) struct Stepper {
    pub stride: usize,
}

impl Stepper {
    pub fn compile(_: &Contents, _: &Program, _: &[Field], _: usize, _: u64) -> Option<Stepper> {
        None
    }

    pub fn successors(&self, _: &[u32], _: &mut Vec<u32>) -> bool {
        false
    }
}
