//! Automata and networks, with their variables, gates, states and named actions.

use galc_ir::Name;

use crate::draft::{self, Body, Draft, Expr, Id, Parts};
use crate::handle::{handles, named};
use crate::{Bool, Builder, IntoInt, IntoValue, Pattern, Step, Type, Value};

handles! {
    /// A process with control states, or a network of such processes.
    ///
    /// ```
    /// use galc::builder::{Builder, Offer};
    ///
    /// let builder = Builder::new("unused");
    /// let lamp = builder.automaton("Lamp");
    /// let (off, on, press) = (lamp.state("Off"), lamp.state("On"), lamp.gate("Press"));
    /// let level = lamp.variable("level", builder.range(1, 3));
    /// off.branch(press.communicate([Offer::Receive(level.pattern())]).then(on.jump()));
    /// on.branch(press.communicate([Offer::Send(level)]).then(builder.reset([level])).then(off.jump()));
    ///
    /// let table = builder.finish(&Default::default())?.table()?;
    /// assert_eq!(galc::checker::explore(&table, &Default::default()).states, 4);
    /// # Ok::<(), galc::Diagnostics>(())
    /// ```
    Automaton(draft::Automaton);
    /// A control state. Each way through one of its branches that communicates and then jumps is a transition.
    State(Body);
    /// A step with a name and parameters. Outputs hold it once, however often it is called.
    Action(Body);
    /// A point of communication, whose name labels a transition.
    Gate(draft::Gate);
}

named!(State, Action);

/// One value of a communication.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Offer<'b> {
    /// This value.
    Send(Value<'b>),
    /// Any value that matches.
    Receive(Pattern<'b>),
}

impl Draft {
    fn gate(
        &mut self,
        name: Name,
        owner: Option<Id<draft::Automaton>>,
        parameters: Vec<Name>,
    ) -> Id<draft::Gate> {
        let gate = self.add(draft::Gate {
            name,
            owner,
            is_hidden: false,
            len: None,
            among: None,
            parameters,
        });
        if let Some(owner) = owner {
            self[owner].parts.gates.push(gate);
        }
        gate
    }
}

impl Builder {
    /// Declares an automaton. The last automaton or network is the one that runs, unless another is
    /// [made the main one](Automaton::make_main).
    pub fn automaton(&self, name: &str) -> Automaton<'_> {
        self.runnable(name, false)
    }

    /// Declares a network, whose [instances](Automaton::instance) meet on its gates.
    pub fn network(&self, name: &str) -> Automaton<'_> {
        self.runnable(name, true)
    }

    fn runnable(&self, name: &str, is_network: bool) -> Automaton<'_> {
        let name = self.with(|draft| draft.reserve("automaton", None, name));
        Automaton::new(self, draft::Automaton { name, is_network, parts: Parts::default() })
    }

    /// Declares a variable that all automata may read and write.
    pub fn shared<'b>(
        &'b self,
        name: &str,
        ty: Type<'b>,
        initial: impl IntoValue<'b>,
    ) -> Value<'b> {
        let (variable, value) = self.stored(None, name, ty);
        self.with(|draft| draft.shared.push(variable));
        value.starts_at(initial)
    }

    fn stored(
        &self,
        scope: Option<usize>,
        name: &str,
        ty: Type,
    ) -> (Id<draft::Variable>, Value<'_>) {
        let ty = ty.of(self);
        let (variable, id) = self.with(|draft| {
            let name = draft.declare("variable", scope, name);
            draft.variable(name, Some(ty), true)
        });
        (variable, Value { builder: self, id })
    }

    /// The gate of internal steps. It carries no offers, and never synchronizes.
    pub fn tau(&self) -> Gate<'_> {
        Gate::build(self, |draft| {
            let name = draft.common_name("tau");
            draft.gate(name, None, Vec::new())
        })
    }
}

impl<'b> Automaton<'b> {
    /// Makes it the one that runs.
    pub fn make_main(self) -> Self {
        self.builder.with(|draft| draft.main = Some(self.id));
        self
    }

    /// Declares a parameter. Without a [default](Value::starts_at) or an [argument](crate::Instance::argument),
    /// there is an initial state for each of its values.
    pub fn parameter(self, name: &str, ty: Type<'b>) -> Value<'b> {
        let (variable, value) = self.builder.stored(Some(self.id.index()), name, ty);
        self.change(|own| own.parts.parameters.push(variable));
        value
    }

    /// Keeps only the initial states whose parameters satisfy `condition`, and any earlier one.
    pub fn require(self, condition: Bool<'b>) -> Self {
        let earlier =
            self.read(|own| own.parts.condition).map(|id| Bool { builder: self.builder, id });
        let all = self.builder.all(earlier.into_iter().chain([condition]));
        self.change(|own| own.parts.condition = Some(all.id))
    }

    /// Declares a variable. It starts undefined, unless it is [given a value](Value::starts_at).
    pub fn variable(self, name: &str, ty: Type<'b>) -> Value<'b> {
        let (variable, value) = self.builder.stored(Some(self.id.index()), name, ty);
        self.change(|own| own.parts.variables.push(variable));
        value
    }

    /// Declares a gate. In a network, it is bound to the gates of that name that its instances have.
    pub fn gate(self, name: &str) -> Gate<'b> {
        Gate::build(self.builder, |draft| {
            let name = draft.reserve("gate", Some(self.id.index()), name);
            draft.gate(name, Some(self.id), Vec::new())
        })
    }

    fn body(self, what: &'static str, name: &str) -> Id<Body> {
        self.builder.with(|draft| {
            let name = draft.declare(what, Some(self.id.index()), name);
            let (parameters, variables, branches) = Default::default();
            draft.add(Body { name, owner: self.id, parameters, variables, branches })
        })
    }

    /// Declares a control state. The first is the initial one, unless another is [made so](State::make_initial).
    pub fn state(self, name: &str) -> State<'b> {
        let id = self.body("state", name);
        self.change(|own| own.parts.states.push(id));
        State { builder: self.builder, id }
    }

    /// Declares a named action.
    pub fn action(self, name: &str) -> Action<'b> {
        let id = self.body("action", name);
        self.change(|own| own.parts.actions.push(id));
        Action { builder: self.builder, id }
    }
}

impl<'b> State<'b> {
    pub(crate) fn automaton(self) -> Automaton<'b> {
        Automaton { builder: self.builder, id: self.read(|own| own.owner) }
    }

    /// Makes it the state that its automaton starts in.
    pub fn make_initial(self) -> Self {
        self.automaton().change(|own| own.parts.initial = Some(self.id));
        self
    }

    /// Adds a branch to what can happen in this state.
    pub fn branch(self, branch: Step<'b>) {
        let branch = branch.of(self.builder);
        self.change(|own| own.branches.push(branch));
    }

    /// Adds a transition from this state to itself. It runs `body` with any values of its `parameters`,
    /// which are [locals](Builder::local), for which `guard` holds. Its label is `name` with those values.
    pub fn transition(self, name: &str, parameters: &[Value<'b>], guard: Bool<'b>, body: Step<'b>) {
        let (builder, owner) = (self.builder, self.automaton().id);
        let ids = Value::all_of(parameters.iter().copied(), builder);
        let gate = Gate::build(builder, |draft| {
            let name = draft.reserve("transition", Some(owner.index()), name);
            let shown = ids.into_iter().map(|id| draft.name_of(id)).collect();
            draft.gate(name, Some(owner), shown)
        });
        let announce = gate.communicate(parameters.iter().copied().map(Offer::Send));
        let is_idle =
            body.read(|own| matches!(own, draft::Step::Sequence(steps) if steps.is_empty()));
        let steps =
            builder.sequence((!is_idle).then_some(body).into_iter().chain([announce, self.jump()]));
        self.branch(builder.choose_where(parameters, guard, steps).named(name));
    }

    /// The step that goes to this state.
    pub fn jump(self) -> Step<'b> {
        Step::new(self.builder, draft::Step::Jump(self.name_in(self.builder)))
    }

    /// In a property: whether the main automaton is in this state.
    pub fn is_current(self) -> Bool<'b> {
        Bool::new(self.builder, Expr::At(None, self.name_in(self.builder)))
    }
}

impl<'b> Action<'b> {
    /// Adds a parameter, for its branches to read.
    pub fn parameter(self, name: &str, ty: Type<'b>) -> Value<'b> {
        let local = self.builder.local(name, ty);
        let variable = self.builder.with(|draft| draft.variable_of(local.id));
        self.change(|own| own.parameters.extend(variable));
        local
    }

    /// Adds a variable that is undefined at the start of each call.
    pub fn variable(self, name: &str, ty: Type<'b>) -> Value<'b> {
        let ty = ty.of(self.builder);
        Value::build(self.builder, |draft| {
            let name = draft.own_name(name);
            let (variable, value) = draft.variable(name, Some(ty), true);
            draft[self.id].variables.push(variable);
            value
        })
    }

    /// Adds a branch, which cannot jump. A call runs any one of them.
    pub fn branch(self, branch: Step<'b>) {
        let branch = branch.of(self.builder);
        self.change(|own| own.branches.push(branch));
    }

    /// The step that runs it, within its own automaton.
    pub fn call(self, arguments: impl IntoIterator<Item = Value<'b>>) -> Step<'b> {
        let builder = self.builder;
        Step::new(
            builder,
            draft::Step::Call(None, self.name_in(builder), Value::all_of(arguments, builder)),
        )
    }
}

impl<'b> Gate<'b> {
    /// The step that communicates on this gate.
    pub fn communicate(self, offers: impl IntoIterator<Item = Offer<'b>>) -> Step<'b> {
        self.communicate_where(offers, [])
    }

    /// Like [`communicate`](Self::communicate), if the conditions hold once the inputs are stored.
    pub fn communicate_where(
        self,
        offers: impl IntoIterator<Item = Offer<'b>>,
        conditions: impl IntoIterator<Item = Bool<'b>>,
    ) -> Step<'b> {
        let builder = self.builder;
        let offer = |offer| match offer {
            Offer::Send(value) => draft::Offer::Send(value.of(builder)),
            Offer::Receive(pattern) => draft::Offer::Receive(pattern.of(builder)),
        };
        let offers = offers.into_iter().map(offer).collect();
        Step::new(
            builder,
            draft::Step::Communicate(self.id, offers, Bool::all_of(conditions, builder)),
        )
    }

    /// In a network: labels its transitions `tau`, and keeps outer networks from binding it.
    pub fn hidden(self) -> Self {
        self.change(|own| own.is_hidden = true)
    }

    /// In a network: makes it an array of gates, indexed from 0.
    pub fn array(self, len: impl IntoInt<'b>) -> Self {
        let len = self.builder.id_of_int(len);
        self.change(|own| own.len = Some(len))
    }

    /// In a network: lets any `count` of the instances that are bound to it meet, and not only all.
    pub fn among(self, count: impl IntoInt<'b>) -> Self {
        let count = self.builder.id_of_int(count);
        self.change(|own| own.among = Some(count))
    }
}
