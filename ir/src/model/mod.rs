//! The IR's data: arenas of entities that refer to each other by index.
//!
//! Types, expressions and statements never change once made. A pass makes new ones and points the
//! automata at them, so what it leaves alone costs nothing.

mod automaton;
mod estimate;
mod expr;
mod form;
mod interface;
mod network;
mod pattern;
mod pool;
mod property;
mod shape;
mod stmt;
mod types;

use std::ops::{Index, IndexMut};

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

pub use automaton::*;
pub use estimate::*;
pub use expr::*;
pub use form::*;
pub use interface::*;
pub use network::*;
pub use pattern::*;
pub use property::*;
pub(crate) use shape::LowerBound;
pub use stmt::*;
pub use types::*;

use self::pool::ExprPool;
use crate::{Name, Names, Span};

macro_rules! entities {
    ($($(#[$doc:meta])* $entity:ident $prefix:literal,)*) => {$(
        $(#[$doc])*
        ///
        #[doc = concat!("In debugging output it is `", $prefix, "` and a number.")]
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $entity(u32);
        entity_impl!($entity, $prefix);
    )*};
}

entities! {
    /// A type: see [`TypeKind`]. Equal types have one index. NTIF prints `bool`, `0 .. 3`,
    /// `array [0 .. 1] of int`, or its name.
    Type "type",
    /// A type with constructors. NTIF prints `type Reply is Ok | Refused (int)`.
    Datatype "datatype",
    /// One way to build a value of a [`Datatype`]. NTIF prints `Refused (3)`.
    Constructor "constructor",
    /// A pure function. NTIF prints `function fee (m : int) : int is m div 2`.
    Function "function",
    /// A pure expression: see [`ExprKind`]. Equal expressions have one index. NTIF prints `x + 1`.
    Expr "expr",
    /// A statement, which the NTIF report calls an action: see [`StmtKind`]. NTIF prints `x := 1; to S`.
    Stmt "stmt",
    /// A variable, a constant or a local: see [`Role`]. NTIF prints `var x : int := 0`, and then `x`.
    Var "var",
    /// A point of communication, whose name labels a transition. NTIF prints `gate G`, and `G !1` to use it.
    Gate "gate",
    /// A control state, with the one statement that says what can happen in it. NTIF prints `from S …`.
    State "state",
    /// A named statement that others call, as a GAL label is. NTIF prints `action put is … end action`.
    Action "action",
    /// A copy of one automaton inside another. NTIF prints `instance p [3] : Philosopher`.
    Instance "instance",
    /// A process, or a [`Network`] of them: variables, gates, states and instances.
    /// NTIF prints `automaton A is … end automaton`.
    Automaton "automaton",
}

macro_rules! arenas {
    ($($entity:ident => $field:ident: $data:ident,)*) => {$(
        impl Index<$entity> for Model {
            type Output = $data;

            #[inline]
            fn index(&self, entity: $entity) -> &$data {
                &self.$field[entity]
            }
        }

        impl IndexMut<$entity> for Model {
            fn index_mut(&mut self, entity: $entity) -> &mut $data {
                &mut self.$field[entity]
            }
        }
    )*};
}

arenas! {
    Datatype => datatypes: DatatypeData,
    Constructor => constructors: ConstructorData,
    Function => functions: FunctionData,
    Var => variables: VarData,
    Gate => gates: GateData,
    State => states: StateData,
    Action => actions: ActionData,
    Instance => instances: InstanceData,
    Automaton => automata: AutomatonData,
}

/// A declaration outside any automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declaration {
    Constant(Var),
    Type(Type),
    Function(Function),
}

/// A whole model.
#[derive(Clone, Debug)]
pub struct Model {
    pub names: Names,
    types: TypePool,
    exprs: ExprPool,
    stmts: PrimaryMap<Stmt, (StmtKind, Span)>,
    stmt_infos: PrimaryMap<Stmt, StmtInfo>,
    /// How many statements there is room for.
    stmt_room: usize,
    pub datatypes: PrimaryMap<Datatype, DatatypeData>,
    pub constructors: PrimaryMap<Constructor, ConstructorData>,
    pub functions: PrimaryMap<Function, FunctionData>,
    pub variables: PrimaryMap<Var, VarData>,
    pub gates: PrimaryMap<Gate, GateData>,
    pub states: PrimaryMap<State, StateData>,
    pub actions: PrimaryMap<Action, ActionData>,
    pub instances: PrimaryMap<Instance, InstanceData>,
    pub automata: PrimaryMap<Automaton, AutomatonData>,
    /// In source order.
    pub declarations: Vec<Declaration>,
    /// The variables that belong to no automaton, and that all may use. Each has an initial value.
    pub shared: Vec<Var>,
    /// The automata that are part of the model, each after those it instantiates.
    pub members: Vec<Automaton>,
    pub main: Automaton,
    pub properties: Vec<Property>,
    /// The variables whose cells the front end knows to stay between 0 and some number. No pass keeps this.
    pub counters: FxHashMap<Var, i32>,
    /// What the main automaton shows to others, if it was a Ticc module.
    pub interface: Option<Interface>,
    /// Where the source reads variables that may be undefined. An expression is shared between its
    /// occurrences, so it cannot hold a span itself.
    pub mentions: Vec<(Var, Span)>,
    /// What the passes so far have established.
    pub form: Form,
    /// Their names, in order.
    pub passes_run: Vec<&'static str>,
    /// Whether a path that faults must stay distinct from one that merely blocks.
    pub reports_faults: bool,
    /// Why the model no longer has exactly the state space of its source, if a pass made it so.
    pub caveats: Vec<&'static str>,
}

impl Default for Model {
    fn default() -> Self {
        let mut model = Model {
            names: Names::default(),
            types: TypePool::default(),
            exprs: ExprPool::default(),
            stmts: PrimaryMap::new(),
            stmt_infos: PrimaryMap::new(),
            stmt_room: 0,
            datatypes: PrimaryMap::new(),
            constructors: PrimaryMap::new(),
            functions: PrimaryMap::new(),
            variables: PrimaryMap::new(),
            gates: PrimaryMap::new(),
            states: PrimaryMap::new(),
            actions: PrimaryMap::new(),
            instances: PrimaryMap::new(),
            automata: PrimaryMap::new(),
            declarations: Vec::new(),
            shared: Vec::new(),
            members: Vec::new(),
            main: Automaton(0),
            properties: Vec::new(),
            counters: FxHashMap::default(),
            interface: None,
            mentions: Vec::new(),
            form: Form::NO_NETWORKS,
            passes_run: Vec::new(),
            reports_faults: true,
            caveats: Vec::new(),
        };
        // In the order that the constants `Type::BOOL`, `Expr::FALSE` and their like assume.
        model.intern_type(TypeKind::Bool);
        model.intern_type(TypeKind::Int);
        model.expr(ExprKind::Bool(false));
        model.expr(ExprKind::Bool(true));
        model.expr(ExprKind::Int(0));
        model.expr(ExprKind::Int(1));
        model.stmt(StmtKind::Seq([].into()), Span::NONE);
        model.stmt(StmtKind::Select([].into()), Span::NONE);
        model.add_gate("tau", Span::NONE);
        model
    }
}

impl Model {
    /// An empty model with room for what a text of `bytes` bytes and the passes make of it, so that
    /// its largest lists are not copied as they grow.
    pub fn for_text(bytes: usize) -> Model {
        let mut model = Model::default();
        model.reserve_stmts((bytes / 16).min(1 << 20));
        model
    }
}

impl Index<Name> for Model {
    type Output = str;

    #[inline]
    fn index(&self, name: Name) -> &str {
        &self.names[name]
    }
}
