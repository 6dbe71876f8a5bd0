//! The reference interpreter: Figure 2 of the NTIF report, rule by rule, with the extensions.
//!
//! It is the meaning of the IR, and what passes and back ends are tested against. It is plain on
//! purpose, and slow.

mod eval;
mod exec;
mod network;
mod value;

use std::collections::{BTreeMap, BTreeSet};

pub use eval::{Undefined, evaluate};
pub use value::{Label, Store, Value};

use self::exec::Run;
use self::value::Path;
use crate::{Automaton, Choice, Gate, Instance, Model, Role};

/// The interpreter met a loop, a recursion or a choice that is too large for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// An automaton of the model, by the instances that lead to it.
pub type Actor = Vec<(Instance, i32)>;

/// What can happen in one state.
#[derive(Debug, Default)]
pub struct Successors {
    pub transitions: BTreeSet<(Label, Store)>,
    /// The instances that take part in some transition to each target.
    pub actors: BTreeSet<(Actor, Store)>,
    pub faulted: bool,
    /// What the static checks rule out, where it happened all the same.
    pub anomalies: BTreeSet<Anomaly>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Anomaly {
    UndefinedRead,
    SecondCommunication,
    BlockedAfterCommunication,
}

pub struct Interpreter<'a> {
    model: &'a Model,
    /// Whether an undefined variable stays undefined, instead of holding its first value.
    tracks_undefined: bool,
    seen: Successors,
    /// The gates of the running instance on which it must wait for partners.
    bound_gates: Vec<Gate>,
    /// Whether it is joining a rendezvous, so that it blocks at any other communication.
    is_joining: bool,
    fuel: u64,
    /// Statements and function calls that one state may take.
    allowance: u64,
}

/// A labelled transition system, whose states are numbered in the order of discovery.
#[derive(Debug, Default)]
pub struct Lts {
    pub states: Vec<Store>,
    /// The first states are the initial ones.
    pub initial: usize,
    pub transitions: BTreeSet<(usize, Label, usize)>,
    /// Who takes part in some transition from one state to another.
    pub actors: BTreeSet<(usize, Actor, usize)>,
    pub faulting: BTreeSet<usize>,
    pub anomalies: BTreeSet<Anomaly>,
}

impl<'a> Interpreter<'a> {
    pub(crate) const FUEL: u64 = 1_000_000;

    pub fn new(model: &'a Model) -> Self {
        Interpreter {
            model,
            tracks_undefined: false,
            seen: Successors::default(),
            bound_gates: Vec::new(),
            is_joining: false,
            fuel: Self::FUEL,
            allowance: Self::FUEL,
        }
    }

    /// The same, but it gives up on a state after `allowance` statements and calls.
    pub fn with_fuel(self, allowance: u64) -> Self {
        Interpreter { allowance, ..self }
    }

    /// An interpreter that tells an undefined variable from one that holds its first value.
    pub fn tracking_undefined(model: &'a Model) -> Self {
        Interpreter { tracks_undefined: true, ..Self::new(model) }
    }

    pub fn initial_states(&mut self) -> Result<BTreeSet<Store>, TooLarge> {
        self.fuel = self.allowance;
        self.start(self.model.main)
    }

    fn start(&mut self, automaton: Automaton) -> Result<BTreeSet<Store>, TooLarge> {
        let (model, data) = (self.model, &self.model[automaton]);
        let mut blank =
            Store { control: data.initial, values: BTreeMap::new(), instances: BTreeMap::new() };
        let locals = data.actions.iter().flat_map(|&action| &model[action].variables).copied();
        for var in model.stored(automaton).chain(locals) {
            self.spend(Value::first_size(model, model[var].ty))?;
            self.undefine(&mut blank, var);
        }
        for &var in &model.shared {
            let value = model[var].init.map(|init| self.value(init, &blank)).transpose()?;
            blank.values.extend(value.flatten().map(|value| (var, value)));
        }
        let is_free =
            |&var: &crate::Var| model[var].role == Role::Parameter && model[var].init.is_none();
        let free: Vec<_> = model
            .stored(automaton)
            .filter(is_free)
            .map(|var| Choice { var, domain: model[var].ty })
            .collect();
        let mut stores = BTreeSet::new();
        'candidates: for mut store in self.candidates(&free, data.condition, blank)? {
            for var in model.stored(automaton) {
                // `control` gives every variable a value, even one whose type has none.
                let is_blank = !model.is_symbolic() && model.is_empty_type(model[var].ty);
                let Some(init) = model[var].init.filter(|_| !is_blank) else { continue };
                match self.value(init, &store)? {
                    Some(value) if value.fits(model, model[var].ty) => {
                        store.values.insert(var, value)
                    }
                    _ => continue 'candidates,
                };
            }
            if self.test(data.condition, &store)? == Some(true) {
                stores.extend(
                    self.exec(data.setup, Run::from(store))?.into_iter().map(|run| run.store),
                );
            }
        }
        for &instance in &data.instances {
            let starts = crate::deep(|| self.start(model[instance].automaton))?;
            for index in 0..model[instance].len.map_or(1, |len| len.0) {
                self.spend(1 + (stores.len() * starts.len()) as u64)?;
                let pairs =
                    stores.iter().flat_map(|outer| starts.iter().map(move |inner| (outer, inner)));
                stores = pairs
                    .map(|(outer, inner)| {
                        outer.with_part(model, &[(instance, index)], inner.clone())
                    })
                    .collect();
            }
        }
        Ok(stores)
    }

    pub fn successors(&mut self, state: &Store) -> Result<Successors, TooLarge> {
        (self.fuel, self.seen) = (self.allowance, Successors::default());
        self.steps(state, &[], self.model.main, &[])?;
        Ok(std::mem::take(&mut self.seen))
    }

    /// Finds the transitions from `state` of the automaton at `path`, and of those inside it. Those on
    /// its `bound` gates are left to the network around it.
    fn steps(
        &mut self,
        state: &Store,
        path: &Path,
        automaton: Automaton,
        bound: &[Gate],
    ) -> Result<(), TooLarge> {
        let (model, data) = (self.model, &self.model[automaton]);
        for run in self.runs(state, path, bound)? {
            let Some(label) = run.label else { continue };
            let target = state.with_part(model, path, run.store);
            self.seen.actors.insert((path.to_vec(), target.clone()));
            self.seen.transitions.insert((label.at(path), target));
        }
        let rendezvous = data.network.as_ref().map_or(&[][..], |network| &network.rendezvous);
        for rendezvous in rendezvous.iter().filter(|own| !bound.contains(&own.gate)) {
            self.meet(state, path, rendezvous)?;
        }
        for &instance in &data.instances {
            let members = rendezvous.iter().flat_map(|own| &own.members);
            let own = members.filter(|member| member.instance == instance);
            let bound: Vec<_> = own.flat_map(|member| &member.gates).copied().collect();
            for index in 0..model[instance].len.map_or(1, |len| len.0) {
                let path = [path, &[(instance, index)]].concat();
                crate::deep(|| self.steps(state, &path, model[instance].automaton, &bound))?;
            }
        }
        Ok(())
    }

    /// The runs of the automaton at `path`: any number of jumps without communication, then one
    /// communication and its jump. One that gets to a `bound` gate is suspended there.
    fn runs(&mut self, state: &Store, path: &Path, bound: &[Gate]) -> Result<Vec<Run>, TooLarge> {
        let start = state.part(self.model, path).expect("the path leads to an instance");
        let (mut visited, mut pending) = (BTreeSet::from([start.clone()]), vec![start]);
        let mut runs = Vec::new();
        self.bound_gates = bound.to_vec();
        while let Some(store) = pending.pop() {
            for run in self.exec(self.model[store.control].action, Run::from(store))? {
                let Some(run) = self.jumped(run) else { continue };
                if run.label.is_some() || run.suspension.is_some() {
                    runs.push(run);
                } else if visited.insert(run.store.clone()) {
                    pending.push(run.store);
                }
            }
        }
        self.bound_gates.clear();
        Ok(runs)
    }

    /// `run` at the end of an action: in the state that it has jumped to. It blocks if there is none.
    fn jumped(&mut self, mut run: Run) -> Option<Run> {
        match run.jump.take() {
            Some(target) => run.store.control = target,
            None if run.suspension.is_some() => {}
            None => return self.block(&run).pop_first(),
        }
        Some(run)
    }

    /// The whole transition system, if it has at most `most` states.
    pub fn explore(&mut self, most: usize) -> Result<Lts, TooLarge> {
        let states: Vec<_> = self.initial_states()?.into_iter().collect();
        let mut numbers: BTreeMap<_, _> = states.iter().cloned().zip(0..).collect();
        let mut lts = Lts { initial: states.len(), states, ..Lts::default() };
        for source in 0..=most {
            let Some(state) = lts.states.get(source) else { return Ok(lts) };
            let successors = self.successors(state)?;
            lts.faulting.extend(successors.faulted.then_some(source));
            lts.anomalies.extend(successors.anomalies);
            for (label, store) in successors.transitions {
                let target = *numbers.entry(store).or_insert_with_key(|store| {
                    lts.states.push(store.clone());
                    lts.states.len() - 1
                });
                lts.transitions.insert((source, label, target));
            }
            let actors = successors.actors.into_iter();
            lts.actors.extend(actors.map(|(actor, target)| (source, actor, numbers[&target])));
        }
        Err(TooLarge)
    }

    fn spend(&mut self, amount: u64) -> Result<(), TooLarge> {
        self.fuel = self.fuel.checked_sub(amount).ok_or(TooLarge)?;
        Ok(())
    }
}
