//! The syntax tree of GAL. Expressions are in one arena, since a large model is mostly those.

use cranelift_entity::{PrimaryMap, entity_impl};
use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{Connective, Name, PropertyKind, Span};

use crate::session::{Checked, Ident};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ExprId(u32);
entity_impl!(ExprId);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SharedId(u32);
entity_impl!(SharedId);

#[derive(Clone, Copy)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum ExprKind {
    Int(i32),
    Bool(bool),
    Name(Name),
    /// `$name`.
    Parameter(Name),
    Index(ExprId, ExprId),
    /// `instance:name`.
    Member(ExprId, ExprId),
    Parenthesized(ExprId),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    /// `&&`, `||` and the connectives of formulas. A unary one has its operand twice.
    Logic(Connective, ExprId, ExprId),
}

/// The declarations of a file and of all that it imports.
#[derive(Default)]
pub(crate) struct Ast {
    pub exprs: PrimaryMap<ExprId, Expr>,
    /// The assignments that stand for each statement with their text.
    pub shared: PrimaryMap<SharedId, Assignment>,
    /// Whether nothing is shared, because an editor must be told of each use of a name.
    pub keeps_each_use: bool,
    /// Constants, ranges and aliases outside any type.
    pub globals: Vec<Declaration>,
    pub types: Vec<TypeDecl>,
    pub interfaces: Vec<Ident>,
    pub imports: Vec<Ident>,
    pub mains: Vec<Ident>,
    pub properties: Vec<Property>,
    /// The label and the number of arguments, wherever a label has any.
    pub labels_with_arguments: Vec<(Name, usize)>,
    /// The temporal operators that would be variables if an imported file declared them.
    pub ambiguous_operators: Vec<Ident>,
    /// Whether a declaration was lost to a syntax error, so that any name may be missing.
    pub is_partial: bool,
}

pub(crate) struct TypeDecl {
    pub name: Ident,
    pub is_composite: bool,
    /// The names in `<T extends I>`.
    pub type_parameters: Vec<Ident>,
    pub parameters: Vec<Declaration>,
    pub declarations: Vec<Declaration>,
    pub transitions: Vec<Transition>,
    pub transient: Option<ExprId>,
    pub is_partial: bool,
    /// Whether a syntax error has cost it a transition, and so perhaps a label.
    pub lacks_transitions: bool,
    pub span: Span,
}

pub(crate) struct Declaration {
    pub name: Ident,
    pub kind: Checked<DeclarationKind>,
    /// Constants, ranges and the rest have their own names.
    pub namespace: Namespace,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Parameters,
    Ranges,
    Values,
}

pub(crate) enum DeclarationKind {
    Constant(ExprId),
    Range(ExprId, ExprId),
    /// An `alias`, or a `predicate` if the flag is set.
    Alias(ExprId, bool),
    Variable {
        len: Option<ExprId>,
        values: Option<Vec<ExprId>>,
        hotbit: Option<Ident>,
    },
    Instance {
        ty: Ident,
        len: Option<ExprId>,
        arguments: Vec<(Ident, ExprId)>,
    },
}

/// A transition or a synchronization.
pub(crate) struct Transition {
    pub name: Ident,
    /// Each with its range.
    pub parameters: Vec<(Ident, Ident)>,
    pub guard: Option<ExprId>,
    pub label: Option<Label>,
    pub body: Vec<Stmt>,
    pub span: Span,
}

pub(crate) struct Label {
    pub name: Ident,
    pub arguments: Vec<ExprId>,
}

pub(crate) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

/// `=`, or with an operator `+=` and `-=`.
#[derive(Clone, Copy)]
pub(crate) struct Assignment {
    pub place: ExprId,
    pub op: Option<BinaryOp>,
    pub value: ExprId,
}

pub(crate) enum StmtKind {
    Assign(Assignment),
    Shared(SharedId),
    /// On `self` if there is no instance.
    Call(Option<ExprId>, Box<Label>),
    If(ExprId, Box<[Vec<Stmt>; 2]>),
    For(Box<(Ident, Ident, Vec<Stmt>)>),
    Fixpoint(Box<[Stmt]>),
    Abort,
}

pub(crate) struct Property {
    pub name: Ident,
    pub kind: PropertyKind,
    pub formula: ExprId,
    /// An `atom` is also a predicate for the other properties.
    pub predicate: Option<Declaration>,
    pub span: Span,
}
