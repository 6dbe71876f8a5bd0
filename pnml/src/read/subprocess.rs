//! Refuses what would be lost where the net of a subprocess takes the place of its transition.

use super::kind::ArcKind;
use super::{NetReader, ResolvedId};
use crate::colour::Colour;
use crate::multiset::{Multiset, Terms};
use crate::outline::{Component, Port};
use crate::xml::{Node, child, tag};

impl<'x> NetReader<'_, 'x> {
    pub(super) fn check_replaced(&mut self, component: &Component<'x>) {
        for &object in &component.replaced {
            match tag(object) {
                "transition" => self.check_replaced_guard(object),
                "place" => self.check_replaced_capacity(object),
                _ => None,
            };
        }
        for port in &component.ports {
            self.check_port(port);
        }
    }

    fn check_replaced_guard(&self, transition: Node<'x>) -> Option<()> {
        let label = self.condition(transition)??;
        self.reader.fail(label, "unsupported", "galc does not read the guard of a subprocess")
    }

    fn check_replaced_capacity(&mut self, copy: Node<'x>) -> Option<()> {
        let capacity = self.counts.capacity(copy)??;
        let &(ResolvedId::Place(place), _) = self.ids.get(copy.attribute("id")?)? else {
            return None;
        };
        if self.net.places[place].capacity == Some(capacity) {
            return Some(());
        }
        let message = "this place has another capacity outside the subprocess";
        self.reader.fail(copy, "unsupported", message)
    }

    /// A plain arc of the weight 1 only says that the place is a port. Any other must be repeated inside.
    fn check_port(&mut self, port: &Port<'x>) -> Option<()> {
        let &last = port.outer_arcs.last()?;
        if port.outer_arcs.len() == 1 && child(last, "hlinscription").is_none() {
            let outer = self.kind_and_weight(last)?;
            if outer == (ArcKind::Plain, Multiset::of(Colour::new(), 1).terms) {
                return Some(());
            }
            let mut is_repeated = !port.inner_arcs.is_empty();
            for &inner in &port.inner_arcs {
                is_repeated &= child(inner, "hlinscription").is_none()
                    && self.kind_and_weight(inner)? == outer;
            }
            if is_repeated {
                return Some(());
            }
        }
        self.reader
            .reject(last, "unsupported", "the net of the subprocess does not repeat this arc")
            .note("that net replaces the transition and its arcs")
            .help("give the kind and the weight to the arcs inside, and make this one plain, with the weight 1");
        None
    }

    fn kind_and_weight(&mut self, arc: Node<'x>) -> Option<(ArcKind, Terms)> {
        Some((ArcKind::of(self.reader, arc)?, self.counts.weight(arc)?.terms))
    }
}
