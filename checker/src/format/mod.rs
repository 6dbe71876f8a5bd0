//! The contents of a table file, field for field as `docs/table-format.md` specifies them.
//!
//! Only galc itself uses this module, which is no stable interface. The order of fields and variants
//! is the format: to change one, raise the version and add a migration.
#![allow(missing_docs)]

mod text;
mod walk;

use serde::{Deserialize, Serialize};

/// Positions in [`Contents::exprs`], [`Contents::stmts`] and [`Contents::types`].
pub type ExprId = u32;
pub type StmtId = u32;
pub type TypeId = u32;

/// The caveat of a table whose passes may have changed who takes part in a step. It matters only to fairness.
pub const ACTORS_CAVEAT: &str =
    "`--passes` or `--restructure` may have changed who takes part in a step";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Contents {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    #[serde(deserialize_with = "text::list")]
    pub files: Vec<String>,
    /// How the table differs from its source, if it does.
    #[serde(deserialize_with = "text::list")]
    pub caveats: Vec<String>,
    pub slots: Vec<Slot>,
    /// The number of cells that follow the slots while a step runs.
    pub scratch: u32,
    pub exprs: Vec<Expr>,
    pub functions: Vec<Function>,
    pub stmts: Vec<Stmt>,
    pub callees: Vec<Callee>,
    pub setup: StmtId,
    pub groups: Vec<Group>,
    pub types: Vec<Type>,
    pub labels: Vec<Label>,
    pub variables: Vec<Variable>,
    pub properties: Vec<Property>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slot {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub min: i32,
    pub max: i32,
    pub initial: i32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Expr {
    Const(i32),
    Load(u32),
    /// The first cell of an array, its length and an index.
    Cell(u32, u32, ExprId),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    And(Vec<ExprId>),
    Or(Vec<ExprId>),
    If(ExprId, ExprId, ExprId),
    Fault(Cause),
    /// A value, its least and greatest allowed values, and the fault otherwise.
    Within(ExprId, i32, i32, Cause),
    Argument(u32),
    Call(u32, Vec<ExprId>),
    Intern(Vec<ExprId>),
    Field(ExprId, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UnaryOp {
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl BinaryOp {
    /// As C writes it, with `**` for a power.
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Sub => "-",
            BinaryOp::Mul => "*",
            BinaryOp::Div => "/",
            BinaryOp::Rem => "%",
            BinaryOp::Pow => "**",
            BinaryOp::BitAnd => "&",
            BinaryOp::BitOr => "|",
            BinaryOp::BitXor => "^",
            BinaryOp::Shl => "<<",
            BinaryOp::Shr => ">>",
            BinaryOp::Eq => "==",
            BinaryOp::Ne => "!=",
            BinaryOp::Lt => "<",
            BinaryOp::Le => "<=",
            BinaryOp::Gt => ">",
            BinaryOp::Ge => ">=",
        }
    }
}

/// Why a value is undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// An index is out of range.
    Index,
    /// A divisor is zero.
    Division,
    /// A shift count is outside 0 to 31.
    Shift,
    /// A value is outside its declared range.
    Range,
    /// A `fixpoint` never settles: its set of states comes back to an earlier one.
    Cycle,
    /// A Ticc module refuses another's output.
    Refusal,
    /// The transient states of a GAL type form a cycle.
    TransientCycle,
    /// The constructor of a value has no field of that name.
    Field,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub arity: u32,
    pub body: ExprId,
}

/// A line of a source file. Line 0 stands for none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    pub file: u32,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Stmt {
    pub kind: StmtKind,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum StmtKind {
    Test(ExprId),
    /// A cell and its new value.
    Store(u32, ExprId),
    /// The first cell of an array, its length, an index and the new value.
    StoreCell(u32, u32, ExprId, ExprId),
    /// A label and the cells of its offers.
    Label(u32, Vec<ExprId>),
    Sequence(Vec<StmtId>),
    Choice(Vec<StmtId>),
    If(ExprId, StmtId, StmtId),
    /// A scratch cell, its least and greatest values, and what runs with each.
    Choose(u32, ExprId, ExprId, StmtId),
    Call(u32),
    While(ExprId, StmtId),
    /// Any number of times.
    Repeat(StmtId),
    Fixpoint(StmtId),
    /// A `While` in which a cycle is a fault. Since version 2.
    AcyclicWhile(ExprId, StmtId),
    /// Does nothing, but says who takes part in the step. Since version 2.
    Note(Box<Note>),
    /// Nothing runs it. The notes of its statement say what an instance waits for. Since version 2.
    Probe(StmtId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Note {
    /// Empty in the note of a hidden gate.
    #[serde(deserialize_with = "text::one")]
    pub instance: String,
    pub label: u32,
    pub offers: Vec<ExprId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Callee {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub body: StmtId,
}

/// Runs of slots, each as its first slot and its length.
pub type SlotSet = Vec<(u32, u32)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub place: Place,
    #[serde(deserialize_with = "text::pairs")]
    pub parameters: Vec<(String, i32)>,
    pub guard: ExprId,
    pub effect: StmtId,
    pub reads: SlotSet,
    pub must_writes: SlotSet,
    pub may_writes: SlotSet,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Type {
    Bool,
    Int,
    /// The first index, the length and the element type.
    Array(i32, u32, TypeId),
    /// A tag, then the fields of every constructor.
    Sum(Vec<Constructor>),
    /// The handle of an interned tag and the fields of that constructor.
    Interned(Vec<Constructor>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constructor {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub fields: Vec<TypeId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Label {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub offers: Vec<TypeId>,
    /// The names of the offers, or none.
    #[serde(deserialize_with = "text::list")]
    pub parameters: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub ty: TypeId,
    pub cells: Vec<ExprId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Property {
    #[serde(deserialize_with = "text::one")]
    pub name: String,
    pub kind: PropertyKind,
    /// In postfix order.
    pub formula: Vec<Term>,
}

/// What a property asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum PropertyKind {
    /// Whether a condition holds in some state.
    Reachable,
    /// Whether a condition holds in every state.
    Invariant,
    /// Whether a condition holds in no state.
    Never,
    /// The least and greatest values of an expression.
    Bounds,
    /// Nothing: it names a condition.
    Atom,
    /// Whether a CTL formula holds in every initial state.
    Ctl,
    /// Whether an LTL formula holds on every path.
    Ltl,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Term {
    Atom(ExprId),
    /// A connective, as NTIF spells it, and its number of operands.
    Apply(#[serde(deserialize_with = "text::one")] String, u32),
}
