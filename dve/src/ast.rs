//! The syntax tree of DVE.

use std::ops::{Range, RangeInclusive};

/// Bytes of the text.
#[derive(Clone, Copy)]
pub struct Span(pub usize, pub usize);

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span(self.0, last.1.max(self.0))
    }

    pub fn bytes(self) -> Range<usize> {
        self.0..self.1
    }
}

#[derive(Clone, Copy)]
pub struct Name<'t> {
    pub text: &'t str,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Byte,
    Int,
}

impl Type {
    pub fn values(self) -> RangeInclusive<i32> {
        match self {
            Type::Byte => 0..=255,
            Type::Int => -32768..=32767,
        }
    }
}

pub struct Expr<'t> {
    pub kind: ExprKind<'t>,
    pub span: Span,
}

pub enum ExprKind<'t> {
    Number(i32),
    Read(Place<'t>),
    /// `P.s`.
    InState(Name<'t>, Name<'t>),
    /// `P->x`.
    Foreign(Name<'t>, Place<'t>),
    Unary(Unary, Box<Expr<'t>>),
    /// Operators of one level, from left to right. A long row of them makes no deep tree.
    Row(Box<Expr<'t>>, Vec<(Binary, Expr<'t>)>),
}

/// A variable, or one cell of it.
pub struct Place<'t> {
    pub name: Name<'t>,
    pub index: Option<Box<Expr<'t>>>,
}

#[derive(Clone, Copy)]
pub enum Unary {
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Imply,
    Or,
    And,
    BitOr,
    BitAnd,
    BitXor,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Shl,
    Shr,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

impl<'t> Expr<'t> {
    /// Visits this expression and all inside it.
    pub fn each<'e>(&'e self, visit: &mut impl FnMut(&'e Expr<'t>)) {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            visit(expr);
            match &expr.kind {
                ExprKind::Number(_) | ExprKind::InState(..) => {}
                ExprKind::Read(place) | ExprKind::Foreign(_, place) => {
                    pending.extend(place.index.as_deref())
                }
                ExprKind::Unary(_, operand) => pending.push(operand),
                ExprKind::Row(first, rest) => {
                    pending.extend(rest.iter().map(|next| &next.1).chain([&**first]))
                }
            }
        }
    }
}

pub struct Variable<'t> {
    pub name: Name<'t>,
    pub ty: Type,
    pub is_constant: bool,
    pub len: Option<Expr<'t>>,
    pub initial: Vec<Expr<'t>>,
    /// Whether the initial values stand in braces.
    pub has_list: bool,
}

pub struct Channel<'t> {
    pub name: Name<'t>,
    /// The types of the values in a message, if it declares them.
    pub types: Option<Vec<Type>>,
    pub capacity: Option<Expr<'t>>,
}

pub struct Sync<'t> {
    pub channel: Name<'t>,
    pub message: Message<'t>,
    pub span: Span,
}

pub enum Message<'t> {
    Send(Vec<Expr<'t>>),
    Receive(Vec<Place<'t>>),
}

impl Message<'_> {
    pub fn len(&self) -> usize {
        match self {
            Message::Send(values) => values.len(),
            Message::Receive(places) => places.len(),
        }
    }
}

pub struct Transition<'t> {
    pub source: Name<'t>,
    pub target: Name<'t>,
    pub guard: Option<Expr<'t>>,
    pub sync: Option<Sync<'t>>,
    pub effects: Vec<(Place<'t>, Expr<'t>)>,
    /// From the source to the target.
    pub span: Span,
}

impl<'t> Transition<'t> {
    /// The places that it stores into.
    pub fn places(&self) -> impl Iterator<Item = &Place<'t>> {
        let received = match &self.sync {
            Some(Sync { message: Message::Receive(places), .. }) => &places[..],
            _ => &[],
        };
        received.iter().chain(self.effects.iter().map(|effect| &effect.0))
    }

    /// The values that it sends.
    pub fn sent(&self) -> &[Expr<'t>] {
        match &self.sync {
            Some(Sync { message: Message::Send(values), .. }) => values,
            _ => &[],
        }
    }

    /// What it evaluates once it is enabled and has sent: the indices of its places, and its effects.
    pub fn later_exprs(&self) -> impl Iterator<Item = &Expr<'t>> {
        let indices = self.places().filter_map(|place| place.index.as_deref());
        indices.chain(self.effects.iter().map(|effect| &effect.1))
    }
}

pub struct Process<'t> {
    pub name: Name<'t>,
    pub variables: Vec<Variable<'t>>,
    pub states: Vec<Name<'t>>,
    pub initial: Name<'t>,
    pub committed: Vec<Name<'t>>,
    pub assertions: Vec<(Name<'t>, Expr<'t>)>,
    pub transitions: Vec<Transition<'t>>,
}

#[derive(Default)]
pub struct System<'t> {
    pub variables: Vec<Variable<'t>>,
    pub channels: Vec<Channel<'t>>,
    pub processes: Vec<Process<'t>>,
    /// The name of the property process.
    pub property: Option<Name<'t>>,
}
