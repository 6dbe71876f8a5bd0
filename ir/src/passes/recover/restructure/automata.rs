//! Makes an automaton of each counter, and joins them in a network.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::super::counters::{ControlFlow, Move, cell_of};
use super::names::{StateNames, cell_name, common_start};
use super::ownership::{adopt_code, distribute_variables};
use super::properties::Observer;
use super::roles::{Part, gate_of, literal_offers};
use super::starts::Starts;
use crate::passes::lower::control::CONTROL;
use crate::passes::lower::encode::ENCODE;
use crate::*;

/// An automaton, while it is made.
struct Process {
    automaton: Automaton,
    /// The values of its counter. Each is the state at the same position.
    values: Vec<i32>,
    branches: Vec<Vec<Stmt>>,
    gates: FxHashMap<Name, Gate>,
}

/// A gate of the network, while it is made.
struct Meeting {
    is_hidden: bool,
    partners: usize,
    span: Span,
    /// Positions among the processes.
    members: IndexSet<usize, FxBuildHasher>,
}

struct Builder<'a> {
    flow: &'a ControlFlow,
    /// In the order of the counters' declarations. The last may be that of the paths without a counter.
    processes: Vec<Process>,
    /// The process of each counter.
    positions: Vec<usize>,
    meetings: IndexMap<Name, Meeting, FxBuildHasher>,
    /// The names of gates, and of automata, that are in use.
    labels: FxHashSet<Name>,
    titles: FxHashSet<Name>,
    /// The branches that partners have, by process, gate and offers.
    waiting: FxHashSet<(usize, Name, Option<Vec<Expr>>, Signature)>,
    /// How many paths have each label.
    uses: FxHashMap<Name, usize>,
    starts: Starts<'a>,
}

pub(super) fn build(model: &mut Model, flow: &ControlFlow, parts: &[Part], names: &StateNames) {
    let flat = model[model.main].clone();
    let labels = flat.gates.iter().map(|&gate| model[gate].name).collect();
    let (processes, meetings, waiting) = Default::default();
    let (titles, starts) = (FxHashSet::from_iter([flat.name]), Starts::new(flow));
    let positions = vec![0; flow.counters.len()];
    let mut uses = FxHashMap::default();
    parts.iter().for_each(|part| {
        *uses.entry(model[gate_of(model, part.communication)].name).or_default() += 1
    });
    let mut builder =
        Builder { flow, processes, positions, meetings, labels, titles, waiting, uses, starts };
    builder.declare(model, parts, names);
    for (part, moves) in parts.iter().zip(&flow.moves) {
        builder.add_path(model, part, moves);
    }
    for process in &builder.processes {
        for (state, branches) in
            model[process.automaton].states.clone().into_iter().zip(&process.branches)
        {
            model[state].action = model.select(branches.iter().copied(), model[state].span);
        }
        adopt_code(model, process.automaton);
    }
    model.members = builder.processes.iter().map(|process| process.automaton).collect();
    let instances = builder.join(model, &flat);
    let counters = flow
        .counters
        .iter()
        .zip(&builder.positions)
        .map(|(counter, &position)| (counter.place, (position, &counter.values[..])));
    // The counters go first, so that only the variables that properties still read are kept.
    Observer::new(&instances, counters.collect(), FxHashMap::default()).rewrite(model);
    let owners = distribute_variables(model, &flat.variables);
    Observer::new(&instances, FxHashMap::default(), owners).rewrite(model);
    model.passes_run.retain(|&name| name != CONTROL.name && name != ENCODE.name);
}

/// `wanted`, or that with a number if it is `taken`.
fn unique(model: &mut Model, taken: &mut FxHashSet<Name>, wanted: &str) -> Name {
    let mut name = model.names.intern(wanted);
    let mut number = taken.len();
    while !taken.insert(name) {
        name = model.names.intern(&format!("{wanted}_{number}"));
        number += 1;
    }
    name
}

impl Builder<'_> {
    fn declare(&mut self, model: &mut Model, parts: &[Part], names: &StateNames) {
        let flow = self.flow;
        let mut rules = vec![Vec::new(); flow.counters.len()];
        for part in parts {
            part.runner.into_iter().for_each(|runner| {
                rules[runner].extend(part.before.origin.as_ref().map(|origin| origin.name))
            });
        }
        let mut order: Vec<_> = flow
            .counters
            .iter()
            .zip(0..)
            .filter_map(|(counter, number)| Some((cell_of(model, counter.place)?, number)))
            .collect();
        order.sort_unstable();
        for (cell, number) in order {
            let (counter, name) = (&flow.counters[number], cell_name(model, cell));
            let name =
                common_start(&name, rules[number].iter().map(|&rule| &model[rule])).to_owned();
            let states = counter
                .values
                .iter()
                .map(|&value| (value, names.state(model, cell.0, value)))
                .collect();
            self.positions[number] = self.processes.len();
            self.add_process(model, &name, states, counter.initial, model[cell.0].span);
        }
        if parts.iter().any(|part| part.runner.is_none()) {
            let states = vec![(0, model.names.intern("s"))];
            self.add_process(model, "Others", states, 0, model[model.main].span);
        }
    }

    fn add_process(
        &mut self,
        model: &mut Model,
        name: &str,
        states: Vec<(i32, Name)>,
        initial: i32,
        span: Span,
    ) {
        let name = unique(model, &mut self.titles, name);
        let automaton = model.add_automaton(name, "s", span);
        let (values, states): (Vec<_>, Vec<_>) = states
            .into_iter()
            .map(|(value, name)| {
                (value, model.states.push(StateData { name, action: Stmt::STOP, span }))
            })
            .unzip();
        (model[automaton].initial, model[automaton].states) =
            (states[values.partition_point(|&value| value < initial)], states);
        self.processes.push(Process {
            automaton,
            branches: vec![Vec::new(); values.len()],
            values,
            gates: FxHashMap::default(),
        });
    }

    fn add_path(&mut self, model: &mut Model, part: &Part, moves: &[Move]) {
        let StmtKind::Communicate(gate, offers) = model[part.communication].clone() else {
            unreachable!("a part has a communication")
        };
        let span = model.span(part.communication);
        let label = match gate {
            Gate::TAU if moves.len() < 2 => None,
            Gate::TAU => {
                let wanted = part
                    .before
                    .origin
                    .as_ref()
                    .map_or("meet".into(), |origin| model.origin_name(origin));
                Some(unique(model, &mut self.labels, &wanted))
            }
            gate => Some(model[gate].name),
        };
        if let Some(label) = label {
            let (is_hidden, partners, span) =
                (gate == Gate::TAU, moves.len().max(1), model[gate].span);
            self.meetings.entry(label).or_insert(Meeting {
                is_hidden,
                partners,
                span,
                members: IndexSet::default(),
            });
        }
        let runner = moves.iter().find(|own| Some(own.counter) == part.runner);
        let position = runner.map_or(self.processes.len() - 1, |own| self.positions[own.counter]);
        let own_gate = self.gate(model, position, label, gate);
        let communication = model.stmt(StmtKind::Communicate(own_gate, offers.clone()), span);
        let mut path = part.before.clone();
        path.steps.extend([communication].iter().chain(&part.after));
        self.add_branches(model, position, runner, moves, |model, jump| {
            let mut whole = path.clone();
            whole.steps.push(jump);
            whole.to_stmt(model)
        });
        for partner in moves.iter().filter(|own| Some(own.counter) != part.runner) {
            let (position, literals) =
                (self.positions[partner.counter], literal_offers(model, part.communication));
            let any = |ty: &Type| Offer::Receive(Pattern { kind: PatternKind::Any(*ty), span });
            let offers = if literals.is_some() {
                offers.clone()
            } else {
                model[gate].signature.iter().map(any).collect()
            };
            if label.is_some_and(|label| {
                self.waiting.insert((position, label, literals, model.signature(&offers)))
            }) {
                let own_gate = self.gate(model, position, label, gate);
                let communication = model.stmt(StmtKind::Communicate(own_gate, offers), span);
                // Other paths with this label may share the branch, and start from other states.
                let others = if gate == Gate::TAU || self.uses[&model[gate].name] == 1 {
                    moves
                } else {
                    &[]
                };
                self.add_branches(model, position, Some(partner), others, |model, jump| {
                    model.seq([communication, jump], span)
                });
            }
        }
    }

    /// The gate of one process for `label`, which was the gate `flat`.
    fn gate(
        &mut self,
        model: &mut Model,
        position: usize,
        label: Option<Name>,
        flat: Gate,
    ) -> Gate {
        let Some(name) = label else { return Gate::TAU };
        let Process { automaton, gates, .. } = &mut self.processes[position];
        self.meetings[&name].members.insert(position);
        *gates.entry(name).or_insert_with(|| {
            let gate =
                model.gates.push(GateData { name, signature: Vec::new(), ..model[flat].clone() });
            model[*automaton].gates.push(gate);
            gate
        })
    }

    /// Adds what `branch` makes of a jump to each state that `own` starts from. It is one of `moves`.
    fn add_branches(
        &mut self,
        model: &mut Model,
        position: usize,
        own: Option<&Move>,
        moves: &[Move],
        mut branch: impl FnMut(&mut Model, Stmt) -> Stmt,
    ) {
        let sources = own.map_or_else(|| vec![0], |own| self.starts.sources(own, moves));
        let Process { automaton, values, branches, .. } = &mut self.processes[position];
        let at = |value: i32| values.partition_point(|&other| other < value);
        for source in sources {
            let target =
                model[*automaton].states[at(own.and_then(|own| own.target).unwrap_or(source))];
            let jump = model.stmt(StmtKind::Jump(target), Span::NONE);
            branches[at(source)].push(branch(model, jump));
        }
    }

    /// Makes the main automaton. Gives the instance of each process, or none if the only one is the main one.
    fn join(&self, model: &mut Model, flat: &AutomatonData) -> Vec<Instance> {
        model.form = Form::NO_NETWORKS;
        if let [only] = &self.processes[..] {
            (model.main, model[only.automaton].name) = (only.automaton, flat.name);
            return Vec::new();
        }
        let mut network = Network::default();
        for &Process { automaton, .. } in &self.processes {
            let AutomatonData { name, span, .. } = model[automaton];
            let cell = model.instances.push(InstanceData {
                name,
                automaton,
                len: None,
                arguments: Vec::new(),
                span,
            });
            let (len, index, arguments, bindings) = Default::default();
            network.instances.push(InstanceDeclaration {
                name,
                len,
                index,
                automaton,
                arguments,
                bindings,
                cells: vec![cell],
                span,
            });
        }
        let instances: Vec<_> =
            network.instances.iter().map(|instance| instance.cells[0]).collect();
        for (at, (&name, &Meeting { is_hidden, partners, span, ref members })) in
            self.meetings.iter().enumerate()
        {
            let member = |&position: &usize| Member {
                instance: instances[position],
                gates: vec![self.processes[position].gates[&name]],
            };
            let mut members: Vec<_> = members.iter().map(member).collect();
            members.sort_by_key(|member| member.instance);
            let among = (partners < members.len()).then_some(partners);
            network.rendezvous.push(Rendezvous {
                gate: model.gates.push(GateData::new(name, span)),
                is_hidden,
                among,
                members,
            });
            let among = among.map(|count| model.int(count as i32));
            network.gates.push(GateDeclaration {
                name,
                is_hidden,
                len: None,
                among,
                cells: at..at + 1,
                span,
            });
        }
        let main = model.add_automaton(flat.name, "s", flat.span);
        (model[main].gates, model[main].instances) =
            (network.rendezvous.iter().map(|own| own.gate).collect(), instances.clone());
        model.set_network(main, network);
        model.members.push(main);
        model.main = main;
        instances
    }
}
