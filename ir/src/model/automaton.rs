//! Automata and what they declare.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Action, Automaton, Expr, Gate, Instance, Model, State, Stmt, StmtKind, Type, Var};
use super::{Datatype, ExprKind, Network, Origin};
use crate::{Interval, Name, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Never written, and has a known value: a constant, or a parameter that behaves as one.
    Constant,
    /// Starts with its initial value or, lacking one, with each value of its type.
    Parameter,
    /// Starts with its initial value or, lacking one, undefined.
    State,
    /// Made by a pass. Every step leaves it at its first value, so it tells no two states apart.
    Scratch,
    /// Bound by a `Choose`, a `For`, a call or a pattern in an expression, and never written.
    Local,
}

#[derive(Clone, Debug)]
pub struct VarData {
    pub name: Name,
    /// Expressions cache what follows from the type and the role: to change one, make a new
    /// variable.
    pub ty: Type,
    pub role: Role,
    pub init: Option<Expr>,
    /// What the definition of a scalar constant evaluates to.
    pub value: Option<i32>,
    /// The values of a GAL `hotbit` declaration.
    pub hotbit: Option<Interval>,
    /// After `encode`: the type whose constructors its values stand for.
    pub tags: Option<Datatype>,
    pub span: Span,
}

impl VarData {
    pub fn is_local(&self) -> bool {
        self.role == Role::Local
    }
}

/// The kinds of Ticc rule, and the notes that explain a network. All other gates are outputs.
///
/// A *note* is a communication that labels no transition. Only tables have them, for their traces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum GateKind {
    #[default]
    Output,
    Local,
    Input,
    /// A note that the named instance takes part in the transition.
    Partner(Name),
    /// A note of the hidden gate and the values behind a `tau`.
    Hidden,
    /// A note that the named instance is ready to communicate. Its rule is a probe, not a transition.
    Waiting(Name),
}

impl GateKind {
    pub fn is_note(self) -> bool {
        matches!(self, GateKind::Partner(_) | GateKind::Hidden | GateKind::Waiting(_))
    }
}

#[derive(Clone, Debug)]
pub struct GateData {
    pub name: Name,
    pub kind: GateKind,
    /// The names of the offers, if they are the parameters of a GAL transition.
    pub parameters: Vec<Name>,
    /// After `encode`: the source types of the values whose cells are offered.
    pub signature: Vec<Type>,
    pub span: Span,
}

impl GateData {
    pub fn new(name: Name, span: Span) -> Self {
        GateData {
            name,
            kind: GateKind::default(),
            parameters: Vec::new(),
            signature: Vec::new(),
            span,
        }
    }
}

impl Gate {
    pub const TAU: Gate = Gate(0);
}

#[derive(Clone, Debug)]
pub struct StateData {
    pub name: Name,
    pub action: Stmt,
    pub span: Span,
}

/// A named action: a GAL label. It cannot jump.
#[derive(Clone, Debug)]
pub struct ActionData {
    pub origin: Origin,
    pub parameters: Vec<Var>,
    /// Variables that are undefined between calls.
    pub variables: Vec<Var>,
    pub body: Stmt,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct InstanceData {
    pub name: Name,
    pub automaton: Automaton,
    /// For an array of instances, its length, evaluated and as written.
    pub len: Option<(i32, Expr)>,
    /// The parameter values that select `automaton` among the specializations of its type.
    pub arguments: Vec<(Name, Expr)>,
    pub span: Span,
}

/// How to show a source variable, whatever passes have made of it.
#[derive(Clone, Debug)]
pub struct Watch {
    pub name: Name,
    pub ty: Type,
    /// The value, and after `encode` its cells.
    pub cells: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct AutomatonData {
    pub name: Name,
    /// The automaton with the same text and default parameter values, if this one has others.
    pub specializes: Option<Automaton>,
    pub parameters: Vec<Var>,
    /// The initial condition, over the parameters.
    pub condition: Expr,
    pub condition_span: Span,
    pub variables: Vec<Var>,
    /// After `encode`: takes the initial values of the variables to the initial states.
    pub setup: Stmt,
    pub gates: Vec<Gate>,
    pub instances: Vec<Instance>,
    /// How its instances meet. Without it, they interleave.
    pub network: Option<Arc<Network>>,
    pub actions: Vec<Action>,
    pub states: Vec<State>,
    pub initial: State,
    pub watches: Vec<Watch>,
    /// After `unfold`: holds in the states between the steps of one source transition.
    pub transient: Expr,
    pub span: Span,
}

impl Model {
    pub fn add_var(&mut self, name: Name, ty: Type, role: Role, span: Span) -> Var {
        self.variables.push(VarData {
            name,
            ty,
            role,
            init: None,
            value: None,
            hotbit: None,
            tags: None,
            span,
        })
    }

    /// Adds a scratch variable to `automaton`. Whoever writes it sets it back before the step ends.
    pub fn add_scratch(&mut self, automaton: Automaton, name: &str, ty: Type) -> Var {
        let name = self.names.intern(name);
        let var = self.add_var(name, ty, Role::Scratch, Span::NONE);
        self[var].init = Some(self.first_value(ty));
        self[automaton].variables.push(var);
        var
    }

    /// Adds a scratch variable with the name and the type of `local`.
    pub fn add_scratch_for(&mut self, automaton: Automaton, local: Var) -> Var {
        let name = self[self[local].name].to_owned();
        self.add_scratch(automaton, &name, self[local].ty)
    }

    /// The statement that gives `var` its first value.
    pub fn clear(&mut self, var: Var) -> Stmt {
        if self.is_empty_type(self[var].ty) {
            return Stmt::NULL;
        }
        let place = self.read(var);
        let value = self.first_value(self[var].ty);
        self.stmt(StmtKind::Assign(place, value), Span::NONE)
    }

    pub fn add_gate(&mut self, name: &str, span: Span) -> Gate {
        self.gates.push(GateData::new(self.names.intern(name), span))
    }

    /// Adds an automaton with one state, which has no transition.
    pub fn add_automaton(&mut self, name: Name, first_state: &str, span: Span) -> Automaton {
        let state = StateData { name: self.names.intern(first_state), action: Stmt::STOP, span };
        let initial = self.states.push(state);
        self.automata.push(AutomatonData {
            name,
            specializes: None,
            parameters: Vec::new(),
            condition: Expr::TRUE,
            condition_span: span,
            variables: Vec::new(),
            setup: Stmt::NULL,
            gates: Vec::new(),
            instances: Vec::new(),
            network: None,
            actions: Vec::new(),
            states: vec![initial],
            initial,
            watches: Vec::new(),
            transient: Expr::FALSE,
            span,
        })
    }

    /// Makes the main automaton one that does nothing.
    pub fn set_idle_main(&mut self) {
        let name = self.names.intern("idle");
        self.main = self.add_automaton(name, "s", Span::NONE);
        self.members.push(self.main);
    }

    /// Adds a named action without parameters to `automaton`.
    pub fn add_action(
        &mut self,
        automaton: Automaton,
        origin: Origin,
        body: Stmt,
        span: Span,
    ) -> Action {
        let (parameters, variables) = (Vec::new(), Vec::new());
        let action = self.actions.push(ActionData { origin, parameters, variables, body, span });
        self[automaton].actions.push(action);
        action
    }

    /// The main automaton, and those that it instantiates at any depth.
    pub fn used_automata(&self) -> FxHashSet<Automaton> {
        let mut used = FxHashSet::from_iter([self.main]);
        for &automaton in self.members.iter().rev() {
            if used.contains(&automaton) {
                used.extend(
                    self[automaton].instances.iter().map(|&instance| self[instance].automaton),
                );
            }
        }
        used
    }

    pub fn remove_unused_automata(&mut self) {
        let used = self.used_automata();
        self.members.retain(|automaton| used.contains(automaton));
    }

    /// The variables that make up a state of `automaton`, not counting its instances.
    pub fn stored(&self, automaton: Automaton) -> impl Iterator<Item = Var> {
        let data = &self[automaton];
        let parameters = data.parameters.iter().filter(|&&var| self[var].role != Role::Constant);
        parameters.chain(&data.variables).copied()
    }

    /// The automaton whose text stands for `automaton`: one for all values of its parameters.
    pub fn written_as(&self, automaton: Automaton) -> Automaton {
        self[automaton].specializes.filter(|_| self.is_symbolic()).unwrap_or(automaton)
    }

    /// Every outermost statement of `automaton`.
    pub fn bodies(&self, automaton: Automaton) -> impl Iterator<Item = Stmt> {
        let data = &self[automaton];
        let states = data.states.iter().map(|&state| self[state].action);
        states.chain(data.actions.iter().map(|&action| self[action].body)).chain([data.setup])
    }

    /// Every outermost statement of the model.
    pub fn all_bodies(&self) -> impl Iterator<Item = Stmt> {
        self.members.iter().flat_map(|&automaton| self.bodies(automaton))
    }

    /// The choice among transitions, in an automaton whose one state runs it and jumps back: the
    /// form that `control` establishes.
    pub fn step(&self, automaton: Automaton) -> Stmt {
        let action = self[self[automaton].initial].action;
        self.steps(&action)[0]
    }

    pub fn set_step(&mut self, automaton: Automaton, step: Stmt) {
        let state = self[automaton].initial;
        let jump = self.stmt(StmtKind::Jump(state), Span::NONE);
        self[state].action = self.stmt(StmtKind::Seq([step, jump].into()), self[state].span);
    }

    /// The number of cells of a scalar or one-dimensional variable.
    pub fn cell_count(&self, var: Var) -> usize {
        self.as_array(self[var].ty).map_or(1, |(indices, _)| indices.len() as usize)
    }

    /// After `encode`: the initial value of one cell of a variable.
    pub fn initial_cell(&self, var: Var, cell: usize) -> i32 {
        let value = self[var].init.map(|init| match &self[init] {
            ExprKind::Array(_, cells) => cells[cell],
            ExprKind::Fill(_, value) => *value,
            _ => init,
        });
        value.and_then(|value| self.as_literal(value)).expect("encoded variables start at literals")
    }

    /// Gives a scalar or one-dimensional variable these initial values.
    pub fn set_initial_cells(&mut self, var: Var, values: &[i32]) {
        let ty = self[var].ty;
        let cell = self.cell_type(self[var].ty);
        let literals: Vec<_> = values.iter().map(|&value| self.literal(cell, value)).collect();
        self[var].init = Some(match self.as_array(ty) {
            Some(_) => self.expr(ExprKind::Array(ty, literals.into())),
            None => literals[0],
        });
    }

    /// `origin` as one identifier: `trans_0_1`.
    pub fn origin_name(&self, origin: &Origin) -> String {
        use std::fmt::Write;
        let mut text = self[origin.name].to_owned();
        for (_, value) in &origin.values {
            let _ = write!(text, "_{value}");
        }
        text
    }
}
