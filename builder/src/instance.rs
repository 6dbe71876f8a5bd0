//! Instances of automata, and the way into them.

use crate::draft::{self, Binding, Expr, Id, Node};
use crate::handle::{handles, named};
use crate::{Action, Automaton, Bool, Gate, Int, IntoInt, IntoValue, State, Step, Value};

handles! {
    /// A copy of an automaton inside a network, where it meets others, or inside an automaton, where it
    /// interleaves.
    ///
    /// ```
    /// let builder = galc::Builder::new("unused");
    /// let runner = builder.automaton("Runner");
    /// let (ready, away, go) = (runner.state("Ready"), runner.state("Away"), runner.gate("Go"));
    /// ready.branch(go.communicate([]).then(away.jump()));
    ///
    /// let race = builder.network("Race");
    /// let lanes = race.instance("lane", runner).array(3).bind(go, race.gate("Shot"));
    /// let is_away = |lane| lanes.part().at(lane).is_in(away);
    /// builder.invariant("fair", is_away(0) | !is_away(2));
    ///
    /// let table = builder.finish(&Default::default())?.table()?;
    /// assert_eq!(galc::checker::explore(&table, &Default::default()).states, 2);
    /// # Ok::<(), galc::Diagnostics>(())
    /// ```
    Instance(draft::Instance);
    /// The way to an instance, for a property to look into it, or for its owner to call it.
    #[must_use]
    Part(Expr);
}

named!(Instance);

impl<'b> Automaton<'b> {
    /// Declares an instance of `automaton`.
    pub fn instance(self, name: &str, automaton: Automaton<'b>) -> Instance<'b> {
        let automaton = automaton.of(self.builder);
        let name =
            self.builder.with(|draft| draft.declare("instance", Some(self.id.index()), name));
        let (len, index, arguments, bindings) = Default::default();
        let instance = Instance::new(
            self.builder,
            draft::Instance { name, automaton, len, index, arguments, bindings },
        );
        self.change(|own| own.parts.instances.push(instance.id));
        instance
    }
}

impl<'b> Instance<'b> {
    /// Makes it an array of instances, indexed from 0.
    pub fn array(self, len: impl IntoInt<'b>) -> Self {
        let len = self.builder.id_of_int(len);
        self.change(|own| own.len = Some(len))
    }

    /// In a network: a name for the index in its [array](Self::array), for arguments and bindings to read.
    pub fn index(self, name: &str) -> Int<'b> {
        let index = self.builder.capture(name);
        let name = self.builder.with(|draft| draft.name_of(index.id));
        self.change(|own| own.index = Some(name));
        index.int()
    }

    /// Gives a value to a [parameter](Automaton::parameter) of its automaton.
    pub fn argument(self, parameter: Value<'b>, value: impl IntoValue<'b>) -> Self {
        let (parameter, value) = (parameter.of(self.builder), self.builder.id_of(value));
        let name = self.builder.with(|draft| draft.name_of(parameter));
        self.change(|own| own.arguments.push((name, value)))
    }

    /// In a network: binds a gate of its automaton to a gate of the network.
    pub fn bind(self, own: Gate<'b>, target: Gate<'b>) -> Self {
        self.binding(own, target, None)
    }

    /// Like [`bind`](Self::bind), to one of an [array of gates](Gate::array).
    pub fn bind_at(self, own: Gate<'b>, target: Gate<'b>, index: impl IntoInt<'b>) -> Self {
        self.binding(own, target, Some(self.builder.id_of_int(index)))
    }

    fn binding(self, own: Gate, target: Gate, index: Option<Id<Expr>>) -> Self {
        let kind = Binding { own: own.of(self.builder), target: target.of(self.builder), index };
        let span = self.builder.with(|draft| draft.span);
        self.change(|own| own.bindings.push(Node { kind, span }))
    }

    /// The way to it from its owner.
    pub fn part(self) -> Part<'b> {
        Part::new(self.builder, Expr::Named(self.name_in(self.builder)))
    }
}

impl<'b> Part<'b> {
    /// One of an array of instances.
    pub fn at(self, index: impl IntoInt<'b>) -> Part<'b> {
        Part::new(self.builder, Expr::Index(self.id, self.builder.id_of_int(index)))
    }

    /// An instance inside this one.
    pub fn inner(self, instance: Instance<'b>) -> Part<'b> {
        Part::new(self.builder, Expr::Member(self.id, instance.name_in(self.builder)))
    }

    /// In a property: the value that a variable of its automaton has in this instance.
    pub fn value(self, variable: Value<'b>) -> Value<'b> {
        let variable = variable.of(self.builder);
        Value::build(self.builder, |draft| {
            let name = draft.name_of(variable);
            draft.add(Expr::Member(self.id, name))
        })
    }

    /// In a property: whether this instance is in `state`.
    pub fn is_in(self, state: State<'b>) -> Bool<'b> {
        Bool::new(self.builder, Expr::At(Some(self.id), state.name_in(self.builder)))
    }

    /// The step that runs a named action of this instance.
    pub fn call(
        self,
        action: Action<'b>,
        arguments: impl IntoIterator<Item = Value<'b>>,
    ) -> Step<'b> {
        let builder = self.builder;
        if self.read(|own| matches!(own, Expr::Member(..))) {
            builder.reject("unsupported", "an automaton can call only its own instances");
        }
        Step::new(
            builder,
            draft::Step::Call(
                Some(self.id),
                action.name_in(builder),
                Value::all_of(arguments, builder),
            ),
        )
    }
}
