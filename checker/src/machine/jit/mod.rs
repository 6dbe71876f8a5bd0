//! Compiles the blocks and the guards of a program to native code, with Cranelift.
//!
//! The code never traps: a fault is a value that it computes. What has no translation, such as a
//! function call, stays with the interpreter.
#![allow(unsafe_code, reason = "generated code is called through raw pointers")]

mod emit;
mod packed;

use cranelift_codegen::ir::{AbiParam, Signature};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _};

use self::emit::{BLOCKED, Emitter, FAULTED};
use self::packed::Packed;
pub(crate) use self::packed::Stepper;
use super::buffers::Undo;
use crate::format::{BinaryOp, Contents, Expr};
use crate::program::{Candidate, Program, Tests};

/// Takes a frame and the start of a buffer. Returns the number of bytes that it put there, and for a
/// block how it ended, in the low bits.
type Code = unsafe extern "C" fn(*mut i32, *mut u8) -> usize;

/// The largest block or guard that is compiled, and the most nodes in all.
const LARGEST: u64 = 1 << 14;
const MOST_NODES: u64 = 1 << 21;
/// One function tests about this many nodes of guards. Compiling a larger one takes longer per node.
const NODES_PER_FUNCTION: u64 = 1 << 12;

pub(crate) struct Native {
    /// Each with the most writes that it makes.
    blocks: Vec<Option<(Code, usize)>>,
    /// The functions that together test a choice's guards, and its number of alternatives.
    choices: Vec<Option<(Vec<Code>, usize)>>,
    frame_len: usize,
    _module: Module,
}

/// Owns native code. Whoever holds pointers into it holds this beside them.
struct Module(std::sync::Mutex<Option<JITModule>>);

impl Module {
    fn code(&self, function: FuncId) -> Code {
        let module = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let start = module
            .as_ref()
            .expect("it is freed only when dropped")
            .get_finalized_function(function);
        // SAFETY: each function was compiled with the signature of `Code`, in the host's C convention.
        unsafe { std::mem::transmute::<*const u8, Code>(start) }
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if let Some(module) = self.0.get_mut().ok().and_then(Option::take) {
            // SAFETY: the only pointers to the code are in its owner, which is being dropped, so no call is running.
            unsafe { module.free_memory() };
        }
    }
}

/// The size of each expression and statement as a tree, or `u64::MAX` if it has no translation.
fn sizes(table: &Contents) -> (Vec<u64>, Vec<u64>) {
    let (mut exprs, mut stmts) = (Vec::<u64>::new(), Vec::<u64>::new());
    for expr in &table.exprs {
        let is_foreign = matches!(
            expr,
            Expr::Binary(BinaryOp::Pow, ..)
                | Expr::Argument(_)
                | Expr::Call(..)
                | Expr::Intern(_)
                | Expr::Field(..)
        );
        let mut size = if is_foreign { u64::MAX } else { 1 };
        expr.each_operand(|operand| size = size.saturating_add(exprs[operand as usize]));
        exprs.push(size);
    }
    for stmt in &table.stmts {
        let mut size = 1u64;
        stmt.kind.each_expr(|expr| size = size.saturating_add(exprs[expr as usize]));
        table.each_child(&stmt.kind, |child| size = size.saturating_add(stmts[child as usize]));
        stmts.push(size);
    }
    (exprs, stmts)
}

struct Compiler<'a> {
    table: &'a Contents,
    program: &'a Program,
    module: JITModule,
    signature: Signature,
    context: cranelift_codegen::Context,
    builder_context: FunctionBuilderContext,
    nodes_left: u64,
}

impl<'a> Compiler<'a> {
    /// None if Cranelift does not know this machine.
    fn new(table: &'a Contents, program: &'a Program) -> Option<Self> {
        let flags = [
            ("opt_level", "speed"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ];
        let is_known = cfg!(any(
            target_arch = "x86_64",
            target_arch = "aarch64",
            target_arch = "riscv64",
            target_arch = "s390x"
        ));
        // Offsets into the frame must fit in 32 bits.
        let builder = (is_known && program.frame_len < 1 << 28).then(|| {
            JITBuilder::with_flags(&flags, cranelift_module::default_libcall_names()).ok()
        })??;
        let module = JITModule::new(builder);
        let mut signature = module.make_signature();
        let pointer = AbiParam::new(module.target_config().pointer_type());
        (signature.params, signature.returns) = (vec![pointer; 2], vec![pointer]);
        let context = module.make_context();
        Some(Compiler {
            table,
            program,
            module,
            signature,
            context,
            builder_context: FunctionBuilderContext::new(),
            nodes_left: MOST_NODES,
        })
    }

    /// None if the system refuses executable memory.
    fn finish(mut self) -> Option<Module> {
        self.module.finalize_definitions().ok().map(|()| Module(Some(self.module).into()))
    }

    fn function(
        &mut self,
        size: u64,
        packed: Option<Packed>,
        body: impl FnOnce(&mut Emitter),
    ) -> Option<FuncId> {
        self.nodes_left = self.nodes_left.checked_sub(size)?;
        self.module.clear_context(&mut self.context);
        self.context.func.signature = self.signature.clone();
        let builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        Emitter::build(builder, self.table, self.program, self.module.target_config(), |emitter| {
            emitter.packed = packed;
            body(emitter)
        });
        let id = self.module.declare_anonymous_function(&self.signature).ok()?;
        self.module.define_function(id, &mut self.context).ok().map(|()| id)
    }

    /// On packed states, each guard comes with its effect, whose sizes are given.
    fn choice(
        &mut self,
        tests: &[Tests],
        sizes: &[u64],
        packed: Option<(Packed, &[u64])>,
    ) -> Option<Vec<FuncId>> {
        let guard = |candidate: &Candidate| {
            candidate.1.iter().fold(
                packed.map_or(1, |(_, effects)| effects[candidate.0 as usize]),
                |size, &test| size.saturating_add(sizes[test as usize]),
            )
        };
        let total = |candidates: &[Candidate]| {
            candidates.iter().try_fold(0, |total, candidate| {
                Some(total + Some(guard(candidate)).filter(|&size| size <= LARGEST)?)
            })
        };
        let mut functions = Vec::new();
        let mut first = 0;
        let mut size = 0;
        for (at, part) in tests.iter().enumerate() {
            size += match part {
                Tests::Plain(all) => total(all)?,
                Tests::Dispatch(_, cases) => {
                    cases.iter().map(|case| total(&case.1)).sum::<Option<u64>>()?
                }
            };
            if size >= NODES_PER_FUNCTION || at + 1 == tests.len() {
                functions.push(self.function(size, packed.map(|own| own.0), |emitter| {
                    emitter.guards(&tests[first..=at])
                })?);
                (first, size) = (at + 1, 0);
            }
        }
        Some(functions)
    }
}

impl Native {
    /// None if Cranelift does not know this machine, or the system refuses executable memory.
    pub fn compile(table: &Contents, program: &Program) -> Option<Native> {
        let (mut compiler, (expr_sizes, stmt_sizes)) =
            (Compiler::new(table, program)?, sizes(table));
        // The choice among the groups comes last, and matters most.
        let mut choices: Vec<_> = program
            .choices
            .iter()
            .rev()
            .map(|choice| compiler.choice(&choice.tests, &expr_sizes, None))
            .collect();
        choices.reverse();
        let blocks = program.blocks.iter().map(|block| {
            let size = block
                .stmts
                .iter()
                .fold(1u64, |size, &stmt| size.saturating_add(stmt_sizes[stmt as usize]));
            (size <= LARGEST)
                .then(|| compiler.function(size, None, |emitter| emitter.block(&block.stmts)))?
        });
        let blocks: Vec<_> = blocks.collect();
        let module = compiler.finish()?;
        let code = |function| module.code(function);
        let blocks = blocks
            .into_iter()
            .zip(&program.blocks)
            .map(|(id, block)| Some((code(id?), block.size as usize)))
            .collect();
        let choices = choices
            .into_iter()
            .zip(&program.choices)
            .map(|(ids, choice)| {
                Some((ids?.into_iter().map(code).collect(), choice.alternatives.len()))
            })
            .collect();
        Some(Native { blocks, choices, frame_len: program.frame_len, _module: module })
    }

    /// Runs a block, unless it has no code. Gives whether it reached its end, or none for a fault.
    #[inline]
    pub(super) fn run_block(
        &self,
        block: usize,
        frame: &mut [i32],
        trail: &mut Vec<Undo>,
    ) -> Option<Option<bool>> {
        let (code, most_writes) = self.blocks[block]?;
        assert!(frame.len() == self.frame_len);
        trail.reserve(most_writes);
        // SAFETY: validation keeps every cell that the code touches within a frame of this length. The
        // code appends one whole entry for each write, for which there is room, and returns their size.
        let outcome = unsafe {
            let outcome = code(frame.as_mut_ptr(), trail.as_mut_ptr().add(trail.len()).cast());
            trail.set_len(trail.len() + outcome / size_of::<Undo>());
            outcome
        };
        Some((outcome & FAULTED == 0).then_some(outcome & BLOCKED == 0))
    }

    /// Appends the alternatives of a choice whose guards are not false. Returns false if it has no code.
    #[inline]
    pub(super) fn find_enabled(
        &self,
        choice: usize,
        frame: &[i32],
        enabled: &mut Vec<u32>,
    ) -> bool {
        let Some((parts, alternatives)) = &self.choices[choice] else { return false };
        assert!(frame.len() == self.frame_len);
        enabled.reserve(*alternatives);
        for code in parts {
            // SAFETY: the code only reads the frame, within its length. All parts together write at most
            // one entry for each alternative, for which there is room, and each returns the size of its own.
            unsafe {
                let bytes =
                    code(frame.as_ptr().cast_mut(), enabled.as_mut_ptr().add(enabled.len()).cast());
                enabled.set_len(enabled.len() + bytes / size_of::<u32>());
            }
        }
        true
    }
}
