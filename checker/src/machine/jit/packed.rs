//! Native code from a packed state straight to its packed successors.
//!
//! It handles the common case alone. It gives up on a state with a fault, with a value that its field cannot hold, or
//! with an enabled group that branches. That state then goes through a frame.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::emit::{Emitter, FAULTED};
use super::{Code, Compiler, LARGEST, Module, sizes};
use crate::format::{Contents, Expr};
use crate::machine::buffers::Field;
use crate::program::Program;

/// The most words in a successor with its tail. Each is copied by an instruction of its own.
const WIDEST: usize = 48;

/// Writes a *record* for each successor: its words, its group, and then its *tail*, the cells of a frame after the slots.
pub(crate) struct Stepper {
    parts: Vec<Code>,
    words: usize,
    /// The words of a record.
    pub stride: usize,
    groups: usize,
    /// The code reads these for the cells that an index picks.
    _fields: Box<[Field]>,
    _module: Module,
}

/// What an emitter knows of packed states.
#[derive(Clone, Copy)]
pub(super) struct Packed<'a> {
    program: &'a Program,
    /// For each cell of a frame, where a record holds it.
    fields: &'a [Field],
    slots: usize,
    words: usize,
    /// For each group, its block if that can be compiled.
    blocks: &'a [Option<usize>],
    /// Whether the code works on a record, and not on the source.
    is_in_effect: bool,
}

/// Only a record has a tail, and a guard reads the source.
fn guards_read_only_slots(table: &Contents) -> bool {
    let read = table.cells_read(table.groups.iter().map(|group| group.guard), true);
    let is_empty_array = |expr: &Expr| matches!(expr, Expr::Cell(_, 0, _));
    read.last().is_none_or(|&last| (last as usize) < table.slots.len())
        && !table.exprs.iter().any(is_empty_array)
}

impl Stepper {
    /// None if the table does not suit it. No state that it expands would take more than `max_steps`.
    pub fn compile(
        table: &Contents,
        program: &Program,
        slots: &[Field],
        words: usize,
        max_steps: u64,
    ) -> Option<Stepper> {
        let (stride, choice) =
            (words + 1 + program.frame_len - slots.len(), &program.choices[program.groups]);
        let (expr_sizes, stmt_sizes) = sizes(table);
        let size = |block: usize| {
            program.blocks[block]
                .stmts
                .iter()
                .fold(1u64, |size, &stmt| size.saturating_add(stmt_sizes[stmt as usize]))
        };
        let blocks: Vec<_> = choice
            .alternatives
            .iter()
            .map(|group| group.block.filter(|&block| size(block) <= LARGEST))
            .collect();
        let effects: Vec<_> =
            blocks.iter().map(|block| block.map_or(0, size) + stride as u64).collect();
        let is_common = 2 * blocks.iter().flatten().count() >= blocks.len();
        if stride > WIDEST
            || !is_common
            || effects.iter().sum::<u64>() > max_steps
            || !guards_read_only_slots(table)
        {
            return None;
        }
        let tail = (words + 1..stride).map(|word| Field {
            word: word as u32,
            shift: 0,
            mask: u32::MAX,
            base: 0,
        });
        let fields: Box<[_]> = slots.iter().copied().chain(tail).collect();
        let packed = Packed {
            program,
            fields: &fields,
            slots: slots.len(),
            words,
            blocks: &blocks,
            is_in_effect: false,
        };
        let mut compiler = Compiler::new(table, program)?;
        let functions = compiler.choice(&choice.tests, &expr_sizes, Some((packed, &effects)))?;
        let module = compiler.finish()?;
        let parts = functions.into_iter().map(|function| module.code(function)).collect();
        Some(Stepper {
            parts,
            words,
            stride,
            groups: blocks.len(),
            _fields: fields,
            _module: module,
        })
    }

    /// Replaces `records` by those of the successors of `state`. Returns false if it gives up.
    #[inline]
    pub fn successors(&self, state: &[u32], records: &mut Vec<u32>) -> bool {
        assert!(state.len() == self.words);
        records.clear();
        records.reserve(self.groups * self.stride);
        self.parts.iter().all(|code| {
            // SAFETY: the code only reads the state, within its words. All parts together write at most one record for
            // each group, for which there is room, and each returns the size of the whole ones that it has written.
            unsafe {
                let bytes = code(
                    state.as_ptr().cast_mut().cast(),
                    records.as_mut_ptr().add(records.len()).cast(),
                );
                records.set_len(records.len() + bytes / size_of::<u32>());
                bytes & FAULTED == 0
            }
        })
    }
}

/// The flags of a load whose address is always valid, and whose value never changes.
fn constant() -> MemFlagsData {
    MemFlagsData::trusted().with_readonly().with_can_move()
}

/// A field, as values of the code.
struct Place {
    address: Value,
    offset: i32,
    shift: Value,
    mask: Value,
    base: Value,
}

impl<'a> Emitter<'a> {
    fn layout(&self) -> Packed<'a> {
        self.packed.expect("only packed states have a layout")
    }

    /// Appends the record of `group` if `holds`, unless its effect blocks.
    pub(super) fn fire_if(&mut self, holds: Value, group: u32) {
        let Packed { program, words, blocks, fields, slots, .. } = self.layout();
        let Some(block) = blocks[group as usize] else {
            return self.go_on_if(holds, false, self.exits[1]);
        };
        let (after, source, blocked) = (self.builder.create_block(), self.frame, self.exits[0]);
        self.go_on_if(holds, true, after);
        let used = self.builder.use_var(self.used);
        let record = self.builder.ins().iadd(self.buffer, used);
        let stride = words + 1 + fields.len() - slots;
        for word in 0..stride {
            let value = match word.checked_sub(words) {
                None => self.builder.ins().load(I32, constant(), source, 4 * word as i32),
                Some(position) => self.int(if position == 0 { group as i32 } else { 0 }),
            };
            self.builder.ins().store(MemFlagsData::trusted(), value, record, 4 * word as i32);
        }
        (self.frame, self.exits[0]) = (record, after);
        let outside = self.packed.replace(Packed { is_in_effect: true, ..self.layout() });
        self.block(&program.blocks[block].stmts);
        self.packed = outside;
        (self.frame, self.exits[0]) = (source, blocked);
        let size = self.builder.ins().iconst(self.pointer, 4 * stride as i64);
        let used = self.builder.ins().iadd(used, size);
        self.builder.def_var(self.used, used);
        self.continue_at(after);
    }

    fn place(&mut self, cell: usize) -> Place {
        let Field { word, shift, mask, base } = self.layout().fields[cell];
        Place {
            address: self.frame,
            offset: 4 * word as i32,
            shift: self.int(shift as i32),
            mask: self.int(mask as i32),
            base: self.int(base),
        }
    }

    /// The place of a cell whose position is known only as the code runs.
    fn picked(&mut self, cell: Value) -> Place {
        let fields = self.layout().fields.as_ptr();
        let (fields, row) = (
            self.builder.ins().iconst(self.pointer, fields as i64),
            self.scaled(cell, size_of::<Field>()),
        );
        let field = self.builder.ins().iadd(fields, row);
        let [word, shift, mask, base] =
            [0, 4, 8, 12].map(|offset| self.builder.ins().load(I32, constant(), field, offset));
        let word = self.scaled(word, size_of::<u32>());
        Place { address: self.builder.ins().iadd(self.frame, word), offset: 0, shift, mask, base }
    }

    fn scaled(&mut self, count: Value, size: usize) -> Value {
        let (count, bits) =
            (self.builder.ins().uextend(self.pointer, count), self.int(size.ilog2() as i32));
        self.builder.ins().ishl(count, bits)
    }

    fn read(&mut self, place: Place) -> Value {
        // Nothing writes the source, so guards can share what they read of it.
        let flags = if self.layout().is_in_effect { MemFlagsData::trusted() } else { constant() };
        let word = self.builder.ins().load(I32, flags, place.address, place.offset);
        let low = self.builder.ins().ushr(word, place.shift);
        let stored = self.builder.ins().band(low, place.mask);
        self.builder.ins().iadd(stored, place.base)
    }

    fn write(&mut self, place: Place, value: Value) {
        let stored = self.builder.ins().isub(value, place.base);
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, stored, place.mask);
        self.go_on_if(fits, true, self.exits[1]);
        let word =
            self.builder.ins().load(I32, MemFlagsData::trusted(), place.address, place.offset);
        let (bits, stored) = (
            self.builder.ins().ishl(place.mask, place.shift),
            self.builder.ins().ishl(stored, place.shift),
        );
        let others = self.builder.ins().band_not(word, bits);
        let word = self.builder.ins().bor(others, stored);
        self.builder.ins().store(MemFlagsData::trusted(), word, place.address, place.offset);
    }

    pub(super) fn load_packed(&mut self, cell: usize) -> Value {
        let place = self.place(cell);
        self.read(place)
    }

    pub(super) fn store_packed(&mut self, cell: usize, value: Value) {
        let place = self.place(cell);
        self.write(place, value);
    }

    pub(super) fn load_picked(&mut self, cell: Value) -> Value {
        let place = self.picked(cell);
        self.read(place)
    }

    pub(super) fn store_picked(&mut self, cell: Value, value: Value) {
        let place = self.picked(cell);
        self.write(place, value);
    }
}
