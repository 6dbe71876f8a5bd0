//! Transitions. Each is a branch of its source state.

use std::collections::{HashMap, HashSet};

use galc_builder::{Action, Builder, Gate, Int, Offer, Step, Value};

use super::buffer::Buffer;
use super::channel::{Channel, Pair};
use super::expr::Context;
use super::{Lowerer, Process};
use crate::ast::{self, Expr, ExprKind, Message, Place, Sync, Transition};

/// Builds the transitions of one process.
struct Writer<'a, 'b, 't> {
    lowerer: &'a Lowerer<'b, 't>,
    process: &'a Process<'b, 't>,
    /// Variables that hold a value within one transition.
    temporaries: HashMap<String, Value<'b>>,
    /// For each buffered channel, the gate that labels its use, and the action that drops a message.
    labels: HashMap<&'t str, Gate<'b>>,
    pops: HashMap<&'t str, Action<'b>>,
}

/// The variables and cells that take the values of a message.
struct Targets<'b> {
    places: Vec<Value<'b>>,
    /// Whether a variable is named twice, so that the order of the stores matters.
    may_overlap: bool,
    /// Puts the indices in temporaries, if something may change them before they are used.
    hold: Vec<Step<'b>>,
    held: Vec<Value<'b>>,
}

impl<'b> Targets<'b> {
    /// Runs `effects` and then stores `values` from left to right, into the cells that were named before both.
    fn store(
        &self,
        builder: &'b Builder,
        effects: &[Step<'b>],
        values: impl IntoIterator<Item = Value<'b>>,
    ) -> Vec<Step<'b>> {
        let mut steps = [&self.hold[..], effects].concat();
        let pairs = self.places.iter().copied().zip(values);
        if self.may_overlap {
            steps.extend(pairs.map(|(place, value)| place.set(value)));
        } else if !self.places.is_empty() {
            steps.push(builder.set_all(pairs));
        }
        if !self.held.is_empty() {
            steps.push(builder.reset(self.held.iter().copied()));
        }
        steps
    }
}

impl<'b, 't> Lowerer<'b, 't> {
    pub(super) fn transitions(&self, process: &Process<'b, 't>) {
        let (temporaries, labels, pops) = Default::default();
        let mut writer = Writer { lowerer: self, process, temporaries, labels, pops };
        process.source.transitions.iter().for_each(|transition| _ = writer.transition(transition));
    }
}

/// `value` cut to the bits of `ty`, as a typed channel does it.
fn cast(value: Int, ty: ast::Type) -> Int {
    match ty {
        ast::Type::Byte => value & 0xFF,
        ast::Type::Int => ((value + 0x8000) & 0xFFFF) - 0x8000,
    }
}

impl<'b, 't> Writer<'_, 'b, 't> {
    fn transition(&mut self, transition: &'t Transition<'t>) -> Option<()> {
        let (lowerer, process) = (self.lowerer, self.process);
        let [source, target] = [transition.source, transition.target]
            .map(|name| process.states.find(lowerer.builder, "state", name));
        let guard = transition
            .guard
            .as_ref()
            .map(|guard| lowerer.condition(guard, Context::Transition(process)));
        let effects = self.effects(transition);
        let channel = match &transition.sync {
            Some(sync) => {
                Some((sync, lowerer.channels.find(lowerer.builder, "channel", sync.channel)?))
            }
            None => None,
        };
        let builder = lowerer.at(transition.span);
        let is_free =
            lowerer.committed.filter(|_| !process.committed.contains(transition.source.text));
        let mut tests =
            Vec::from_iter(is_free.map(|committed| committed.eq(0)).into_iter().chain(guard));
        let steps = match channel {
            None => effects.into_iter().chain([builder.tau().communicate([])]).collect(),
            Some((sync, channel @ Channel { buffer: Some(buffer), .. })) => {
                tests.push(if matches!(sync.message, Message::Send(_)) {
                    buffer.has_room()
                } else {
                    buffer.has_message()
                });
                self.through_buffer(sync, channel, buffer, effects)?
            }
            Some((sync, channel)) if !self.has_partner(sync, channel) => {
                // It stays in the model, so that it is listed with the code that never ran.
                tests = vec![builder.bool(false)];
                vec![builder.tau().communicate([])]
            }
            Some((sync, channel)) => match &sync.message {
                Message::Send(values) => {
                    [self.send(sync, values, channel)].into_iter().chain(effects).collect()
                }
                Message::Receive(places) => vec![self.receive(sync, places, channel, &effects)?],
            },
        };
        let builder = lowerer.at(transition.span);
        let body = builder.sequence(steps.into_iter().chain([target?.jump()]));
        let body = builder.all(tests).then(body);
        source?
            .branch(body.named(&format!("{}_{}", transition.source.text, transition.target.text)));
        Some(())
    }

    /// Warns if no other process has the other half of `sync`.
    fn has_partner(&self, sync: &Sync, channel: &Channel) -> bool {
        let is_send = matches!(sync.message, Message::Send(_));
        let own = |pair: &Pair| if is_send { pair.sender.process } else { pair.receiver.process };
        let has_partner = channel.pairs.iter().any(|pair| own(pair) == self.process.number);
        if !has_partner {
            let message = format!(
                "no other process {} on `{}`",
                if is_send { "receives" } else { "sends" },
                sync.channel.text
            );
            self.lowerer
                .at(sync.span)
                .warn("never-synchronizes", &message)
                .label("so this transition never fires");
        }
        has_partner
    }

    /// What others can see of the move to the target, and then the effects.
    fn effects(&self, transition: &Transition<'t>) -> Vec<Step<'b>> {
        let (lowerer, process) = (self.lowerer, self.process);
        lowerer.at(transition.span);
        let (source, target) = (transition.source.text, transition.target.text);
        let flags = [(source, false), (target, true)].into_iter().filter(|_| source != target);
        let mut steps: Vec<_> =
            flags.filter_map(|(state, is_in)| Some(process.flags.get(state)?.set(is_in))).collect();
        steps.extend(lowerer.committed.and_then(|count| {
            match (process.committed.contains(source), process.committed.contains(target)) {
                (false, true) => Some(count.set(count + 1)),
                (true, false) => Some(count.set(count - 1)),
                _ => None,
            }
        }));
        steps.extend(transition.effects.iter().filter_map(|(place, value)| {
            let (target, stored) = (
                lowerer.target(place, process),
                lowerer.integer(value, Context::Transition(process)),
            );
            lowerer.at(place.name.span.to(value.span));
            Some(target?.set(stored))
        }));
        steps
    }

    fn sent(&self, values: &[Expr<'t>], channel: &Channel) -> Vec<Value<'b>> {
        let value = |(position, expr): (usize, &Expr<'t>)| {
            let value = self.lowerer.integer(expr, Context::Transition(self.process));
            channel
                .types
                .and_then(|types| types.get(position))
                .map_or(value, |&ty| cast(value, ty))
                .into()
        };
        values.iter().enumerate().map(value).collect()
    }

    fn send(&self, sync: &Sync, values: &[Expr<'t>], channel: &Channel<'b, 't>) -> Step<'b> {
        let values = self.sent(values, channel);
        let builder = self.lowerer.at(sync.span);
        let handed = || channel.handed.iter().copied();
        let pairs = channel.pairs.iter().filter(|pair| pair.sender.process == self.process.number);
        let hand = |flag: Value<'b>, is_sent: bool, values: Vec<Value<'b>>| {
            builder.set_all(handed().zip(values).chain([(flag, builder.bool(is_sent).into())]))
        };
        self.one_of(pairs.map(|pair| match channel.is_handed.filter(|_| pair.hands_over) {
            None => pair.sender.gate.communicate(values.iter().copied().map(Offer::Send)),
            Some(flag) => builder.sequence([
                hand(flag, true, values.clone()),
                pair.sender.gate.communicate(handed().map(Offer::Send)),
                hand(flag, false, vec![builder.int(0).into(); values.len()]),
            ]),
        }))
    }

    fn receive(
        &mut self,
        sync: &Sync,
        places: &[Place<'t>],
        channel: &Channel<'b, 't>,
        effects: &[Step<'b>],
    ) -> Option<Step<'b>> {
        let targets = self.targets(places, false)?;
        let builder = self.lowerer.at(sync.span);
        let pairs =
            channel.pairs.iter().filter(|pair| pair.receiver.process == self.process.number);
        let (early, late): (Vec<_>, Vec<_>) = pairs.partition(|pair| pair.hands_over);
        let meet = |pairs: &[&Pair<'b>], offers: Vec<Offer<'b>>| {
            pairs
                .iter()
                .map(|pair| pair.receiver.gate.communicate(offers.iter().copied()))
                .collect::<Vec<_>>()
        };
        let mut ways = Vec::new();
        if let Some(flag) = channel.is_handed.filter(|_| !early.is_empty()) {
            let store = targets.store(builder, &[], channel.handed.iter().copied());
            let meetings =
                meet(&early, vec![Offer::Receive(builder.int_type().pattern()); places.len()]);
            let steps =
                store.into_iter().chain(effects.iter().copied()).chain([self.one_of(meetings)]);
            ways.push(flag.bool().then(builder.sequence(steps)));
        }
        if !late.is_empty() {
            let is_direct = self.can_store_directly(places, channel);
            let inputs: Vec<_> = match is_direct {
                true => targets.places.clone(),
                false => (1..=places.len())
                    .map(|number| self.temporary(format!("received'{number}")))
                    .collect(),
            };
            let meetings =
                meet(&late, inputs.iter().map(|input| Offer::Receive(input.pattern())).collect());
            let mut steps = vec![self.one_of(meetings)];
            if !is_direct {
                steps.extend(targets.store(builder, &[], inputs.iter().copied()));
                steps.push(builder.reset(inputs));
            }
            steps.extend(effects);
            ways.push(builder.sequence(steps));
        }
        Some(self.one_of(ways))
    }

    /// Where a message goes. If it is stored `after_effects`, those may change an index.
    fn targets(&mut self, places: &[Place<'t>], after_effects: bool) -> Option<Targets<'b>> {
        let (lowerer, context) = (self.lowerer, Context::Transition(self.process));
        let names: HashSet<_> = places.iter().map(|place| place.name.text).collect();
        let may_overlap = names.len() < places.len();
        let mut targets =
            Targets { places: Vec::new(), may_overlap, hold: Vec::new(), held: Vec::new() };
        for (place, number) in places.iter().zip(1..) {
            let mut target = lowerer.target(place, self.process)?;
            if let Some(index) = &place.index
                && (after_effects || may_overlap)
                && !matches!(index.kind, ExprKind::Number(_))
            {
                let held = self.temporary(format!("index'{number}"));
                targets.hold.push(held.set(lowerer.integer(index, context)));
                targets.held.push(held);
                target = lowerer.variable(place, context)?.value.at(held.int());
            }
            targets.places.push(target);
        }
        Some(targets)
    }

    /// An input of a network takes no value that its variable cannot hold, where DVE faults.
    fn can_store_directly(&self, places: &[Place<'t>], channel: &Channel) -> bool {
        let ([place], &[sent]) = (places, &channel.known_types[..]) else {
            return places.is_empty();
        };
        self.lowerer.variable(place, Context::Transition(self.process)).is_some_and(|variable| {
            !variable.is_array
                && sent.is_some_and(|sent| sent == variable.ty || sent == ast::Type::Byte)
        })
    }

    /// The effects come first, and then the message is put or taken. The cell for it is chosen before both.
    fn through_buffer(
        &mut self,
        sync: &'t Sync<'t>,
        channel: &Channel,
        buffer: &Buffer<'b>,
        effects: Vec<Step<'b>>,
    ) -> Option<Vec<Step<'b>>> {
        let (lowerer, automaton, name) = (self.lowerer, self.process.automaton, sync.channel.text);
        let mut steps = Vec::new();
        match &sync.message {
            Message::Send(values) => {
                let values = self.sent(values, channel);
                steps.extend(effects.into_iter().chain([buffer.push(values)]));
            }
            Message::Receive(places) => {
                let targets = self.targets(places, !effects.is_empty())?;
                let builder = lowerer.at(sync.span);
                let pop = *self.pops.entry(name).or_insert_with(|| buffer.pop(name, automaton));
                steps.extend(targets.store(builder, &effects, buffer.oldest()));
                steps.push(pop.call([]));
            }
        }
        lowerer.at(sync.span);
        steps.push(self.labels.entry(name).or_insert_with(|| automaton.gate(name)).communicate([]));
        Some(steps)
    }

    fn temporary(&mut self, name: String) -> Value<'b> {
        let (automaton, builder) = (self.process.automaton, self.lowerer.builder);
        *self
            .temporaries
            .entry(name)
            .or_insert_with_key(|name| automaton.variable(name, builder.int_type()))
    }

    fn one_of(&self, steps: impl IntoIterator<Item = Step<'b>>) -> Step<'b> {
        match Vec::from_iter(steps)[..] {
            [only] => only,
            ref all => self.lowerer.builder.select(all.iter().copied()),
        }
    }
}
