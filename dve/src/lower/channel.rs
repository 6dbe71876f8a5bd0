//! Channels. One without a buffer gets a gate for each pair of a sender and another, receiving, process.
//!
//! In DVE, the receiver's effects come before the sender's. In a network, the partners finish in the
//! order of their instances. Where the sender is the earlier instance and the order matters, the two
//! *hand over*: before they meet, the sender puts its values in shared variables, and the receiver takes
//! them and runs its effects. A flag keeps it from running them, and faulting, with no sender there.

use std::collections::HashSet;

use galc_builder::{Gate, Value};
use indexmap::IndexMap;

use super::buffer::Buffer;
use super::{Lowerer, Namespace, Process};
use crate::ast::{self, ExprKind, Message, Sync, Transition};

pub(super) struct Channel<'b, 't> {
    pub types: Option<&'t [ast::Type]>,
    pub buffer: Option<Buffer<'b>>,
    pub pairs: Vec<Pair<'b>>,
    /// If some pair hands over: the shared flag that says that a sender has, and the variables with its values.
    pub is_handed: Option<Value<'b>>,
    pub handed: Vec<Value<'b>>,
    /// For each value of a message, whether it is surely a `byte`, or surely an `int`.
    pub known_types: Vec<Option<ast::Type>>,
}

/// Two processes that can meet on a channel.
pub(super) struct Pair<'b> {
    pub sender: End<'b>,
    pub receiver: End<'b>,
    pub hands_over: bool,
}

#[derive(Clone, Copy)]
pub(super) struct End<'b> {
    pub process: usize,
    pub gate: Gate<'b>,
}

/// A variable of the system, or the control state of a process.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shared<'t> {
    Variable(&'t str),
    Control(&'t str),
}

/// What the transitions of one process do after they have sent or received on a channel.
struct Use<'a, 'b, 't> {
    process: &'a Process<'b, 't>,
    reads: HashSet<Shared<'t>>,
    writes: HashSet<Shared<'t>>,
}

impl<'t> Use<'_, '_, 't> {
    fn add(&mut self, transition: &'t Transition<'t>) {
        let process = self.process;
        let shared =
            |name: &'t str| process.variables.get(name).is_none().then_some(Shared::Variable(name));
        self.writes.insert(Shared::Control(process.source.name.text));
        self.writes.extend(transition.places().filter_map(|place| shared(place.name.text)));
        for expr in transition.later_exprs() {
            expr.each(&mut |inner| match &inner.kind {
                ExprKind::Read(place) => self.reads.extend(shared(place.name.text)),
                ExprKind::InState(other, _) => _ = self.reads.insert(Shared::Control(other.text)),
                _ => {}
            });
        }
    }

    fn commutes_with(&self, other: &Use<'_, '_, 't>) -> bool {
        self.writes.is_disjoint(&other.writes)
            && self.writes.is_disjoint(&other.reads)
            && self.reads.is_disjoint(&other.writes)
    }
}

/// The transitions that name one channel.
type Users<'a, 'b, 't> = Vec<(&'a Process<'b, 't>, &'t Transition<'t>, &'t Sync<'t>)>;

/// The most pairs of processes on all channels.
const MOST_PAIRS: usize = 100_000;

impl<'b, 't> Lowerer<'b, 't> {
    pub(super) fn declare_channels(&mut self, all: &'t [ast::Channel<'t>]) {
        let mut users = IndexMap::<&str, Users>::new();
        for process in self.processes.values() {
            for transition in &process.source.transitions {
                if let Some(sync) = &transition.sync {
                    users.entry(sync.channel.text).or_default().push((process, transition, sync));
                }
            }
        }
        let (mut channels, mut room) = (Namespace::new(), MOST_PAIRS);
        for channel in all {
            let users = users.get(channel.name.text).map_or(&[][..], Vec::as_slice);
            channels
                .declare(self.builder, channel.name, || self.channel(channel, users, &mut room));
        }
        self.channels = channels;
    }

    fn channel(
        &self,
        source: &'t ast::Channel<'t>,
        users: &[(&Process<'b, 't>, &'t Transition<'t>, &'t Sync<'t>)],
        room: &mut usize,
    ) -> Channel<'b, 't> {
        let (name, types) = (source.name, source.types.as_deref());
        let (width, declared) = match (types, users.first()) {
            (Some(types), _) => (types.len(), name.span),
            (None, first) => {
                first.map_or((0, name.span), |user| (user.2.message.len(), user.2.span))
            }
        };
        for (.., sync) in users.iter().filter(|user| user.2.message.len() != width) {
            let message = format!(
                "a message on `{}` has {}, but this has {}",
                name.text,
                values(width),
                sync.message.len()
            );
            self.at(sync.span)
                .reject("type-mismatch", &message)
                .related(declared.bytes(), &format!("{} here", values(width)));
        }
        let known_type = |position: usize| {
            let sent = users
                .iter()
                .filter_map(|user| Some(self.known_type(user.1.sent().get(position)?, user.0)));
            let widest = |one: Option<ast::Type>, other: Option<ast::Type>| {
                Some(if one? == other? { one? } else { ast::Type::Int })
            };
            types.map_or_else(|| sent.reduce(widest).flatten(), |types| Some(types[position]))
        };
        let known_types = (0..width).map(known_type).collect();
        let capacity =
            source.capacity.as_ref().map_or(0, |size| self.size(size, 0, &Namespace::new()));
        let builder = self.at(name.span);
        let buffer =
            types.filter(|_| capacity > 0).map(|types| self.buffer(name.text, types, capacity));
        let pairs = if buffer.is_some() { Vec::new() } else { self.pairs(name.text, users, room) };
        let is_handed = pairs
            .iter()
            .any(|pair| pair.hands_over)
            .then(|| builder.shared(&format!("{}'sent", name.text), builder.bool_type(), false));
        let handed = (1..=width).filter(|_| is_handed.is_some());
        let handed = handed.map(|number| {
            builder.shared(&format!("{}'{number}", name.text), builder.int_type(), 0)
        });
        Channel { types, buffer, is_handed, handed: handed.collect(), pairs, known_types }
    }

    fn pairs(
        &self,
        name: &str,
        users: &[(&Process<'b, 't>, &'t Transition<'t>, &'t Sync<'t>)],
        room: &mut usize,
    ) -> Vec<Pair<'b>> {
        let [mut senders, mut receivers] = [IndexMap::new(), IndexMap::new()];
        for &(process, transition, sync) in users {
            let side = if matches!(sync.message, Message::Send(_)) {
                &mut senders
            } else {
                &mut receivers
            };
            let blank = || Use { process, reads: HashSet::new(), writes: HashSet::new() };
            side.entry(process.number).or_insert_with(blank).add(transition);
        }
        let Some(left) = room.checked_sub(senders.len() * receivers.len()) else {
            self.builder
                .reject("limit", &format!("more than {MOST_PAIRS} pairs of processes can meet"));
            return Vec::new();
        };
        *room = left;
        let all = senders
            .values()
            .flat_map(|sender| receivers.values().map(move |receiver| (sender, receiver)));
        let all: Vec<_> = all
            .filter(|(sender, receiver)| sender.process.number != receiver.process.number)
            .collect();
        let pair = |&(sender, receiver): &(&Use<'_, 'b, 't>, &Use<'_, 'b, 't>)| {
            let [from, to] = [sender, receiver].map(|side| side.process.source.name.text);
            let name = if all.len() == 1 { name.into() } else { format!("{name}'{from}'{to}") };
            self.network.gate(&name);
            let end = |side: &Use<'_, 'b, 't>| End {
                process: side.process.number,
                gate: side.process.automaton.gate(&name),
            };
            let hands_over =
                sender.process.number < receiver.process.number && !sender.commutes_with(receiver);
            Pair { sender: end(sender), receiver: end(receiver), hands_over }
        };
        all.iter().map(pair).collect()
    }

    /// The type that the value of `expr` is sure to have, if that is plain to see.
    fn known_type(&self, expr: &ast::Expr, process: &Process) -> Option<ast::Type> {
        match &expr.kind {
            ExprKind::Number(value) => {
                [ast::Type::Byte, ast::Type::Int].into_iter().find(|ty| ty.values().contains(value))
            }
            ExprKind::Read(place) => {
                let name = place.name.text;
                process
                    .variables
                    .get(name)
                    .map(|own| own.ty)
                    .or(self.variables.get(name).map(|own| own.ty))
            }
            _ => None,
        }
    }
}

fn values(count: usize) -> String {
    format!("{count} value{}", if count == 1 { "" } else { "s" })
}
