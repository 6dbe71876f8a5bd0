//! What the interpreter and native code both write while they run a block or test guards.

/// A cell, and the value that it had before a write. A list of these is a *trail*.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Undo {
    pub cell: u32,
    pub old: i32,
}

/// In a list of enabled alternatives, marks one whose guard is undefined.
pub(super) const UNDEFINED: u32 = 1 << 31;

/// Where a packed state holds a slot.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Field {
    pub word: u32,
    pub shift: u32,
    pub mask: u32,
    /// The value that is stored as 0.
    pub base: i32,
}
