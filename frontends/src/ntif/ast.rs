//! The syntax tree of NTIF. The parser makes one of a text, and the builder of its calls.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{Connective, Name, PropertyKind, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::session::{Checked, Ident};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ExprId(u32);
entity_impl!(ExprId);

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Int(i32),
    Bool(bool),
    Name(Name),
    /// A function, a constructor or a built-in, with arguments.
    Apply(Ident, Vec<ExprId>),
    Index(ExprId, ExprId),
    /// `value.field` or `instance.name`, or `instance.at State` if the flag is set.
    Member(ExprId, Ident, bool),
    At(Ident),
    Array(Vec<ExprId>),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    /// `and` or `or`.
    Junction(Connective, Vec<ExprId>),
    /// The conditions with their values, and the last value.
    If(Vec<(ExprId, ExprId)>, ExprId),
    Case(ExprId, Vec<(Pattern, ExprId)>),
}

pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

pub enum TypeKind {
    Bool,
    Int,
    Named(Name),
    Range(ExprId, ExprId),
    Array(ExprId, ExprId, Box<Type>),
}

pub struct Pattern {
    pub kind: PatternKind,
    /// The `where` conditions after it.
    pub conditions: Vec<ExprId>,
    pub span: Span,
}

pub enum PatternKind {
    Any(Type),
    Literal(ExprId),
    /// A variable, or a constructor with its arguments if it has any.
    Name(Ident, Option<Vec<Pattern>>),
    /// `variable : type`.
    Typed(Ident, Type),
}

/// Steps in a row.
pub type Action = Vec<Step>;

pub struct Step {
    pub kind: StepKind,
    /// For a compound step, only its head.
    pub span: Span,
}

pub enum StepKind {
    Null,
    Stop,
    /// Blocks unless the condition holds.
    Guard(ExprId),
    /// Runs the action with any values of new locals that satisfy the condition. Only the builder has it.
    Choose(Vec<Binding>, ExprId, Action),
    To(Ident),
    Reset(Vec<Ident>),
    Assign(Vec<ExprId>, Vec<ExprId>),
    Any(Vec<ExprId>, Vec<Type>, Option<ExprId>),
    /// The gate, or none for `tau`; the offers; and the `where` conditions after them.
    Communicate(Option<Ident>, Vec<Offer>, Vec<ExprId>),
    Select(Vec<Action>),
    Case(ExprId, Vec<(Pattern, Action)>),
    If(Vec<(Span, ExprId, Action)>, Action),
    While(ExprId, Action),
    For(Ident, ExprId, ExprId, Action),
    Call(Option<ExprId>, Ident, Vec<ExprId>),
    Fixpoint(Action),
    Named(Ident, Action),
    /// What a syntax error left.
    Broken,
}

pub enum Offer {
    Send(ExprId),
    Receive(Pattern),
}

/// Names that share a type and perhaps an initial value.
pub struct Binding {
    pub names: Vec<Ident>,
    pub ty: Checked<Type>,
    pub init: Option<ExprId>,
    pub span: Span,
}

/// A field of a constructor. Those in `a, b : T` share their type.
pub struct Field {
    pub name: Option<Ident>,
    pub ty: Rc<Type>,
}

pub struct Item {
    pub name: Ident,
    pub kind: ItemKind,
    pub span: Span,
}

pub enum ItemKind {
    Alias(Checked<Type>),
    Datatype(Vec<(Ident, Vec<Field>)>),
    Constant(Checked<(Type, ExprId)>),
    Function(Checked<(Vec<Binding>, Type)>, Checked<ExprId>),
}

pub struct Gate {
    pub name: Ident,
    /// Where the word `hidden` stands, if it does.
    pub hidden: Option<Span>,
    pub len: Option<ExprId>,
    pub among: Option<ExprId>,
    /// The names of its offers. Only the builder gives any.
    pub parameters: Vec<Name>,
    pub span: Span,
}

pub struct Instance {
    pub name: Ident,
    /// The `i` of `[i : N]`.
    pub index: Option<Ident>,
    pub len: Option<ExprId>,
    pub automaton: Ident,
    pub arguments: Vec<(Ident, ExprId)>,
    pub bindings: Vec<GateBinding>,
    pub span: Span,
}

/// `own := target [index]`.
pub struct GateBinding {
    pub own: Ident,
    pub target: Ident,
    pub index: Option<ExprId>,
    pub span: Span,
}

/// A state or a named action.
pub struct Body {
    pub name: Ident,
    pub parameters: Vec<Binding>,
    pub variables: Vec<Binding>,
    pub action: Action,
    pub span: Span,
}

#[derive(Default)]
pub struct AutomatonBody {
    pub parameters: Vec<Binding>,
    pub condition: Option<ExprId>,
    pub gates: Vec<Gate>,
    pub variables: Vec<Binding>,
    pub instances: Vec<Instance>,
    pub initials: Vec<Ident>,
    pub actions: Vec<Body>,
    pub states: Vec<Body>,
    /// The names that some step writes.
    pub written: FxHashSet<Name>,
    /// Whether a declaration was lost to a syntax error.
    pub is_partial: bool,
}

/// An automaton or a network.
pub struct Automaton {
    pub name: Ident,
    pub is_network: bool,
    pub body: AutomatonBody,
    pub span: Span,
}

pub struct Property {
    pub name: Ident,
    pub kind: PropertyKind,
    pub formula: ExprId,
    pub span: Span,
}

#[derive(Default)]
pub struct Ast {
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub imports: Vec<Ident>,
    pub items: Vec<Item>,
    /// The variables outside any automaton.
    pub shared: Vec<Binding>,
    pub automata: Vec<Automaton>,
    pub mains: Vec<Ident>,
    pub properties: Vec<Property>,
    pub defines: FxHashMap<Name, Checked<ExprId>>,
    pub is_partial: bool,
}
