//! Builds a network from a system.
//!
//! The variables of the system are shared. So is all that a process can see of another: a flag for each
//! state that is tested with `P.s`, and the number of processes in committed states. Both follow from
//! the control states, so they tell no more states apart.

mod buffer;
mod channel;
mod expr;
mod transition;
mod variable;

use std::collections::HashSet;

use galc_builder::{Automaton, Builder, Instance, Int, State, Type, Value};
use indexmap::IndexMap;

use self::channel::Channel;
use self::expr::Context;
use self::variable::Variable;
use crate::ast::{self, ExprKind, Name, Span, System};

/// Names of one kind, each with its meaning and the place where it is declared.
struct Namespace<'t, T>(IndexMap<&'t str, (T, Span)>);

impl<'t, T> Namespace<'t, T> {
    fn new() -> Self {
        Namespace(IndexMap::new())
    }

    /// Adds a name, with what `make` then gives, unless it is there.
    fn declare(&mut self, builder: &Builder, name: Name<'t>, make: impl FnOnce() -> T) {
        builder.locate(name.span.bytes());
        match self.0.get(name.text) {
            Some((_, first)) => {
                builder
                    .reject("duplicate-name", &format!("`{}` is declared twice", name.text))
                    .label("declared again here")
                    .related(first.bytes(), "first declared here");
            }
            None => _ = self.0.insert(name.text, (make(), name.span)),
        }
    }

    fn get(&self, name: &str) -> Option<&T> {
        self.0.get(name).map(|entry| &entry.0)
    }

    /// The meaning of `name`, which is an error if it has none.
    fn find(&self, builder: &Builder, what: &str, name: Name) -> Option<&T> {
        let found = self.get(name.text);
        if found.is_none() {
            builder.locate(name.span.bytes()).undefined(what, name.text, self.0.keys().copied());
        }
        found
    }

    fn values(&self) -> impl Iterator<Item = &T> {
        self.0.values().map(|entry| &entry.0)
    }
}

struct Process<'b, 't> {
    /// Its place among the instances of the network.
    number: usize,
    source: &'t ast::Process<'t>,
    automaton: Automaton<'b>,
    instance: Instance<'b>,
    variables: Namespace<'t, Variable<'b>>,
    states: Namespace<'t, State<'b>>,
    committed: HashSet<&'t str>,
    /// For each state that some transition tests, the shared variable that says whether it is there.
    flags: IndexMap<&'t str, Value<'b>>,
}

struct Lowerer<'b, 't> {
    builder: &'b Builder,
    network: Automaton<'b>,
    byte: Type<'b>,
    int: Type<'b>,
    variables: Namespace<'t, Variable<'b>>,
    channels: Namespace<'t, Channel<'b, 't>>,
    processes: Namespace<'t, Process<'b, 't>>,
    /// How many processes are in a committed state, if any can be.
    committed: Option<Int<'b>>,
}

pub fn lower<'t>(builder: &Builder, system: &'t System<'t>) {
    // Most models are generated, and declare more than each size of them needs.
    builder.allow("unused");
    let mut lowerer = Lowerer {
        builder,
        network: builder.locate(0..0).network("system").make_main(),
        byte: builder.named_type("byte").define(builder.range(0, 255)),
        int: builder.named_type("short").define(builder.range(-32768, 32767)),
        variables: Namespace::new(),
        channels: Namespace::new(),
        processes: Namespace::new(),
        committed: None,
    };
    lowerer.variables = lowerer.declare_variables(&system.variables, None);
    for process in lowerer.without_property(system) {
        lowerer.declare_process(process);
    }
    lowerer.declare_flags();
    lowerer.declare_commitment();
    lowerer.declare_channels(&system.channels);
    for process in lowerer.processes.values() {
        lowerer.transitions(process);
        lowerer.assertions(process);
    }
}

impl<'b, 't> Lowerer<'b, 't> {
    fn at(&self, span: Span) -> &'b Builder {
        self.builder.locate(span.bytes())
    }

    fn ty(&self, ty: ast::Type) -> Type<'b> {
        if ty == ast::Type::Byte { self.byte } else { self.int }
    }

    fn without_property(&self, system: &'t System<'t>) -> Vec<&'t ast::Process<'t>> {
        let is_property = |process: &&ast::Process| {
            system.property.is_some_and(|name| name.text == process.name.text)
        };
        let (left_out, kept): (Vec<_>, Vec<_>) = system.processes.iter().partition(is_property);
        match (system.property, left_out.first()) {
            (Some(name), Some(process)) => {
                self.at(name.span)
                    .warn(
                        "unchecked-property",
                        &format!("the property process `{}` is left out", name.text),
                    )
                    .related(process.name.span.bytes(), "declared here")
                    .note("the model is the system alone, and not its product with this automaton");
            }
            (Some(name), None) => {
                _ = self.at(name.span).undefined(
                    "process",
                    name.text,
                    kept.iter().map(|own| own.name.text),
                )
            }
            (None, _) => {}
        }
        kept
    }

    fn declare_process(&mut self, source: &'t ast::Process<'t>) {
        let (builder, number) = (self.builder, self.processes.0.len());
        let mut processes = std::mem::replace(&mut self.processes, Namespace::new());
        processes.declare(builder, source.name, || {
            let automaton = builder.automaton(source.name.text);
            let instance = self.network.instance(source.name.text, automaton);
            let mut states = Namespace::new();
            for &state in &source.states {
                states.declare(builder, state, || automaton.state(state.text));
            }
            states.find(builder, "state", source.initial).map(|state| state.make_initial());
            let known = source
                .committed
                .iter()
                .filter(|&&state| states.find(builder, "state", state).is_some());
            let committed = known.map(|state| state.text).collect();
            let variables = self.declare_variables(&source.variables, Some(automaton));
            Process {
                number,
                source,
                automaton,
                instance,
                variables,
                states,
                committed,
                flags: IndexMap::new(),
            }
        });
        self.processes = processes;
    }

    /// Names that galc adds have a `'`, which no name of DVE has.
    fn declare_flags(&mut self) {
        let mut tested = Vec::new();
        for transition in self.processes.values().flat_map(|process| &process.source.transitions) {
            for expr in
                transition.guard.iter().chain(transition.sent()).chain(transition.later_exprs())
            {
                expr.each(&mut |inner| {
                    if let ExprKind::InState(process, state) = inner.kind {
                        tested.push((process, state));
                    }
                });
            }
        }
        for (name, state) in tested {
            let builder = self.at(name.span.to(state.span));
            let Some((process, _)) = self.processes.0.get_mut(name.text) else { continue };
            let is_initial = process.source.initial.text == state.text;
            let flag = || {
                builder.shared(
                    &format!("{}'{}", name.text, state.text),
                    builder.bool_type(),
                    is_initial,
                )
            };
            process.flags.entry(state.text).or_insert_with(flag);
        }
    }

    fn declare_commitment(&mut self) {
        let able: Vec<_> =
            self.processes.values().filter(|process| !process.committed.is_empty()).collect();
        let at_start = able
            .iter()
            .filter(|process| process.committed.contains(process.source.initial.text))
            .count();
        self.committed = able.first().map(|first| {
            let builder = self.at(first.source.committed[0].span);
            builder.shared("committed'", builder.range(0, able.len() as i32), at_start as i32).int()
        });
    }

    /// Each is named after its process and its state: `P.s`, and then `P.s.2`.
    fn assertions(&self, process: &Process<'b, 't>) {
        let mut counts = IndexMap::<&str, u32>::new();
        for (state, condition) in &process.source.assertions {
            let Some(&own) = process.states.find(self.builder, "state", *state) else { continue };
            let count = counts.entry(state.text).and_modify(|count| *count += 1).or_insert(1);
            let suffix = if *count > 1 { format!(".{count}") } else { String::new() };
            let holds = self.condition(condition, Context::Assertion(process));
            let builder = self.at(state.span.to(condition.span));
            let name = format!("{}.{}{suffix}", process.source.name.text, state.text);
            builder.invariant(&name, !process.instance.part().is_in(own) | holds);
        }
    }
}
