//! What a builder holds: nodes in arenas, which refer to each other by their ids.

use std::cell::RefCell;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use galc_ir::arith::{BinaryOp, UnaryOp};
use galc_ir::{
    Code, Connective, Diagnostic, Name, Names, PropertyKind, SourceFile, SourceMap, Span,
};
use id_arena::Arena;
use rustc_hash::FxHashMap;

/// A model under construction.
#[derive(Debug)]
pub struct Builder(pub(crate) RefCell<Draft>);

/// Something that was built, with the place that it stands for.
#[derive(Debug)]
pub(crate) struct Node<K> {
    pub kind: K,
    pub span: Span,
}

pub(crate) type Id<K> = id_arena::Id<Node<K>>;

#[derive(Debug)]
pub(crate) enum Expr {
    Int(i32),
    Bool(bool),
    Variable(Id<Variable>),
    /// A constant, or an instance.
    Named(Name),
    /// A function, a constructor or one of NTIF's own words, with its arguments.
    Apply(Name, Vec<Id<Expr>>),
    Index(Id<Expr>, Id<Expr>),
    /// A field of a value, or a variable or an instance inside an instance.
    Member(Id<Expr>, Name),
    /// Whether this automaton, or an instance, is in a state.
    At(Option<Id<Expr>>, Name),
    List(Vec<Id<Expr>>),
    Unary(UnaryOp, Id<Expr>),
    Binary(BinaryOp, Id<Expr>, Id<Expr>),
    Junction(Connective, Vec<Id<Expr>>),
    If(Id<Expr>, Id<Expr>, Id<Expr>),
    Case(Id<Expr>, Vec<(Id<Pattern>, Id<Expr>)>),
}

#[derive(Debug)]
pub(crate) enum Type {
    Bool,
    Int,
    Named(Name),
    Range(Id<Expr>, Id<Expr>),
    Array(Id<Expr>, Id<Expr>, Id<Type>),
}

#[derive(Debug)]
pub(crate) enum Pattern {
    Any(Id<Type>),
    Literal(Id<Expr>),
    /// A variable, perhaps only for the values of a type.
    Bind(Name, Option<Id<Type>>),
    Construct(Name, Vec<Id<Pattern>>),
    Where(Id<Pattern>, Id<Expr>),
}

#[derive(Debug)]
pub(crate) enum Step {
    Sequence(Vec<Id<Step>>),
    Select(Vec<Id<Step>>),
    Guard(Id<Expr>),
    Jump(Name),
    Reset(Vec<Name>),
    Assign(Vec<(Id<Expr>, Id<Expr>)>),
    Any(Vec<(Id<Expr>, Id<Type>)>, Option<Id<Expr>>),
    Choose(Vec<Id<Variable>>, Id<Expr>, Id<Step>),
    Communicate(Id<Gate>, Vec<Offer>, Vec<Id<Expr>>),
    Case(Id<Expr>, Vec<(Id<Pattern>, Id<Step>)>),
    If(Id<Expr>, Id<Step>, Id<Step>),
    While(Id<Expr>, Id<Step>),
    For(Name, Id<Expr>, Id<Expr>, Id<Step>),
    Call(Option<Id<Expr>>, Name, Vec<Id<Expr>>),
    Fixpoint(Id<Step>),
    Named(Name, Id<Step>),
}

#[derive(Debug)]
pub(crate) enum Offer {
    Send(Id<Expr>),
    Receive(Id<Pattern>),
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub name: Name,
    /// None where a pattern or an array of instances gives the type.
    pub ty: Option<Id<Type>>,
    pub init: Option<Id<Expr>>,
    /// Whether it is part of the state, so that steps can write it.
    pub is_stored: bool,
}

/// A named type, a constant or a function.
#[derive(Debug)]
pub(crate) struct Item {
    pub name: Name,
    pub parameters: Vec<Id<Variable>>,
    pub definition: Option<Definition>,
}

#[derive(Debug)]
pub(crate) enum Definition {
    Alias(Id<Type>),
    Constructors(Vec<Id<Constructor>>),
    Constant(Id<Type>, Id<Expr>),
    Function(Id<Type>, Id<Expr>),
}

#[derive(Debug)]
pub(crate) struct Constructor {
    pub name: Name,
    pub fields: Vec<(Option<Name>, Id<Type>)>,
}

#[derive(Debug)]
pub(crate) struct Automaton {
    pub name: Name,
    pub is_network: bool,
    pub parts: Parts,
}

#[derive(Debug, Default)]
pub(crate) struct Parts {
    pub parameters: Vec<Id<Variable>>,
    pub condition: Option<Id<Expr>>,
    pub variables: Vec<Id<Variable>>,
    pub gates: Vec<Id<Gate>>,
    pub instances: Vec<Id<Instance>>,
    pub actions: Vec<Id<Body>>,
    pub states: Vec<Id<Body>>,
    pub initial: Option<Id<Body>>,
}

/// A state or a named action.
#[derive(Debug)]
pub(crate) struct Body {
    pub name: Name,
    pub owner: Id<Automaton>,
    pub parameters: Vec<Id<Variable>>,
    pub variables: Vec<Id<Variable>>,
    pub branches: Vec<Id<Step>>,
}

#[derive(Debug)]
pub(crate) struct Gate {
    pub name: Name,
    /// None for `tau`.
    pub owner: Option<Id<Automaton>>,
    pub is_hidden: bool,
    pub len: Option<Id<Expr>>,
    pub among: Option<Id<Expr>>,
    /// The names of its offers, if they are the parameters of a transition.
    pub parameters: Vec<Name>,
}

#[derive(Debug)]
pub(crate) struct Instance {
    pub name: Name,
    pub automaton: Id<Automaton>,
    pub len: Option<Id<Expr>>,
    pub index: Option<Name>,
    pub arguments: Vec<(Name, Id<Expr>)>,
    pub bindings: Vec<Node<Binding>>,
}

#[derive(Debug)]
pub(crate) struct Binding {
    pub own: Id<Gate>,
    pub target: Id<Gate>,
    pub index: Option<Id<Expr>>,
}

#[derive(Debug)]
pub(crate) struct Property {
    pub name: Name,
    pub kind: PropertyKind,
    pub formula: Id<Expr>,
}

/// A kind of node, which has an arena of its own.
pub(crate) trait Kind: Sized {
    fn arena(nodes: &Nodes) -> &Arena<Node<Self>>;
    fn arena_mut(nodes: &mut Nodes) -> &mut Arena<Node<Self>>;
}

macro_rules! arenas {
    ($($field:ident: $kind:ty,)*) => {
        #[derive(Debug, Default)]
        pub(crate) struct Nodes { $(pub $field: Arena<Node<$kind>>,)* }

        $(impl Kind for $kind {
            fn arena(nodes: &Nodes) -> &Arena<Node<Self>> { &nodes.$field }
            fn arena_mut(nodes: &mut Nodes) -> &mut Arena<Node<Self>> { &mut nodes.$field }
        })*
    };
}

arenas! {
    exprs: Expr, types: Type, patterns: Pattern, steps: Step, variables: Variable, items: Item,
    constructors: Constructor, automata: Automaton, bodies: Body, gates: Gate, instances: Instance,
    properties: Property, reports: Diagnostic,
}

#[derive(Debug, Default)]
pub(crate) struct Draft {
    pub nodes: Nodes,
    pub names: Names,
    pub shared: Vec<Id<Variable>>,
    pub main: Option<Id<Automaton>>,
    /// The name that [`Builder::new`] was given.
    pub title: String,
    /// The one state of the automaton of that name, once something needs it.
    pub home: Option<Id<Body>>,
    pub sources: SourceMap,
    /// The text that [`Builder::locate`] points into.
    pub source: Option<Arc<SourceFile>>,
    /// Where the next thing is written.
    pub span: Span,
    pub errors: usize,
    pub allowed: Vec<Code>,
    /// The variables that are promised to count from 0 to some number, by their names.
    pub counters: FxHashMap<Name, i32>,
    /// Each name that is declared, with what it is and the number of what it is in.
    declared: FxHashMap<(&'static str, Option<usize>, Name), Span>,
}

impl<K: Kind> Index<Id<K>> for Draft {
    type Output = K;

    fn index(&self, id: Id<K>) -> &K {
        &self.node(id).kind
    }
}

impl<K: Kind> IndexMut<Id<K>> for Draft {
    fn index_mut(&mut self, id: Id<K>) -> &mut K {
        &mut K::arena_mut(&mut self.nodes)[id].kind
    }
}

impl Draft {
    pub fn add<K: Kind>(&mut self, kind: K) -> Id<K> {
        K::arena_mut(&mut self.nodes).alloc(Node { kind, span: self.span })
    }

    pub fn node<K: Kind>(&self, id: Id<K>) -> &Node<K> {
        &K::arena(&self.nodes)[id]
    }

    /// The node, unless `id` is another builder's.
    pub fn get<K: Kind>(&self, id: Id<K>) -> Option<&K> {
        K::arena(&self.nodes).get(id).map(|node| &node.kind)
    }

    pub fn refuse(&mut self, code: Code, message: impl Into<String>) -> Id<Diagnostic> {
        self.errors += 1;
        self.add(*Diagnostic::error(code, self.span, message))
    }

    /// The name that all things called `text` share.
    pub fn common_name(&mut self, text: &str) -> Name {
        if text.is_empty() || text.contains(char::is_control) {
            let message = format!("{text:?} is empty or has a control character, so it is no name");
            self.refuse(Code::Syntax, message);
        }
        self.names.intern(text)
    }

    /// A name that shows as `text`, and is that of nothing else.
    pub fn own_name(&mut self, text: &str) -> Name {
        let common = self.common_name(text);
        self.names.duplicate(common)
    }

    /// The common name for `text`. It is a mistake if another `what` in `scope` has it.
    pub fn reserve(&mut self, what: &'static str, scope: Option<usize>, text: &str) -> Name {
        let name = self.common_name(text);
        if let Some(first) = self.declared.insert((what, scope, name), self.span) {
            let error =
                self.refuse(Code::DuplicateName, format!("the {what} `{text}` is declared twice"));
            let is_elsewhere = first != Span::NONE && first != self.span;
            self[error]
                .related
                .extend(is_elsewhere.then(|| (first, "it is first declared here".into())));
        }
        name
    }

    /// Like [`Self::reserve`], for something that only its handle can name.
    pub fn declare(&mut self, what: &'static str, scope: Option<usize>, text: &str) -> Name {
        let common = self.reserve(what, scope, text);
        self.names.duplicate(common)
    }

    /// Adds a variable, and the expression that reads it.
    pub fn variable(
        &mut self,
        name: Name,
        ty: Option<Id<Type>>,
        is_stored: bool,
    ) -> (Id<Variable>, Id<Expr>) {
        let variable = self.add(Variable { name, ty, init: None, is_stored });
        (variable, self.add(Expr::Variable(variable)))
    }

    /// The variable that `value` is. Anything else is a mistake.
    pub fn variable_of(&mut self, value: Id<Expr>) -> Option<Id<Variable>> {
        if let &Expr::Variable(variable) = self.get(value)? {
            return Some(variable);
        }
        self.refuse(Code::TypeMismatch, "expected a variable, found another value");
        None
    }

    /// The name of the variable that `value` is.
    pub fn name_of(&mut self, value: Id<Expr>) -> Name {
        match self.variable_of(value) {
            Some(variable) => self[variable].name,
            None => self.names.intern(""),
        }
    }

    /// The variable that `place` is, or is a cell or a field of.
    pub fn root(&self, mut place: Id<Expr>) -> Option<&Variable> {
        loop {
            match *self.get(place)? {
                Expr::Variable(variable) => return Some(&self[variable]),
                Expr::Index(whole, _) | Expr::Member(whole, _) => place = whole,
                _ => return None,
            }
        }
    }
}

impl Builder {
    /// A model with nothing in it. `name` is that of the automaton that [`variable`](Self::variable) and
    /// [`transition`](Self::transition) add to.
    pub fn new(name: &str) -> Builder {
        let mut draft = Draft { title: name.into(), ..Draft::default() };
        draft.common_name(name);
        Builder(RefCell::new(draft))
    }

    pub(crate) fn with<T>(&self, change: impl FnOnce(&mut Draft) -> T) -> T {
        change(&mut self.0.borrow_mut())
    }
}
