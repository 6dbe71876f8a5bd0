//! Reads an arc into the transition that it belongs to.

use super::count::WEIGHT;
use super::kind::ArcKind;
use super::{NetReader, ResolvedId};
use crate::colour::{Colour, colour_count};
use crate::multiset::Multiset;
use crate::net::Arcs;
use crate::outline::{Dialect, Precedence};
use crate::xml::{Label, Node, child, tag};

/// An arc, with the positions of what it joins.
#[derive(Clone, Copy)]
struct ResolvedArc<'x> {
    node: Node<'x>,
    place: usize,
    transition: usize,
    is_input: bool,
}

impl<'x> NetReader<'_, 'x> {
    pub(super) fn arc(&mut self, node: Node<'x>) -> Option<()> {
        let kind = ArcKind::of(self.reader, node)?;
        let (source, target) = (self.end(node, "source"), self.end(node, "target"));
        // TAPAAL's engines take the two arcs that move a token as one.
        if tag(node) == "transportArc" || node.has_attribute("transition") {
            let transition = self.end(node, "transition")?;
            self.join(node, kind, source?, transition)?;
            return self.join(node, kind, transition, target?);
        }
        self.join(node, kind, source?, target?)
    }

    /// The place or the transition that an attribute names, through any references.
    fn end(&self, mut node: Node<'x>, mut attribute: &'static str) -> Option<ResolvedId> {
        for _ in 0..=self.ids.len() {
            let id = self.reader.attribute(node, attribute)?;
            match self.ids.get(id) {
                Some(&(ResolvedId::Reference, reference)) => (node, attribute) = (reference, "ref"),
                Some((ResolvedId::Broken, _)) => return None,
                Some(&(resolved, _)) => return Some(resolved),
                None => {
                    self.reader.at_attribute(node, attribute).undefined(
                        "place or transition",
                        id,
                        self.ids.keys().copied(),
                    );
                    return None;
                }
            }
        }
        self.reader.fail(node, "call-cycle", "these references lead back to themselves")
    }

    fn join(
        &mut self,
        node: Node<'x>,
        kind: ArcKind,
        source: ResolvedId,
        target: ResolvedId,
    ) -> Option<()> {
        let arc = match (source, target) {
            (ResolvedId::Place(place), ResolvedId::Transition(transition)) => {
                ResolvedArc { node, place, transition, is_input: true }
            }
            (ResolvedId::Transition(transition), ResolvedId::Place(place)) => {
                ResolvedArc { node, place, transition, is_input: false }
            }
            _ => {
                return self.reader.fail(
                    node,
                    "type-mismatch",
                    "an arc joins a place and a transition",
                );
            }
        };
        // Only a plain arc has a direction: editors save the others either way round.
        match kind {
            ArcKind::Plain => {
                let tokens = self.tokens(arc)?;
                self.add_flow(arc, tokens)
            }
            ArcKind::Double => {
                let tokens = self.tokens(arc)?;
                self.add_loop(arc, tokens)
            }
            ArcKind::Test if self.dialect == Dialect::Renew => self.add_renew_test(arc),
            ArcKind::Test => self.add_test(arc),
            ArcKind::Inhibitor => self.add_inhibitor(arc),
            ArcKind::Reset => self.add_reset(arc),
        }
    }

    fn arcs(&mut self, arc: ResolvedArc) -> &mut Arcs {
        self.net.transitions[arc.transition].arcs.entry(arc.place).or_default()
    }

    /// What the inscription of `arc` stands for.
    fn tokens(&mut self, arc: ResolvedArc<'x>) -> Option<Multiset> {
        let (reader, sort) = (self.reader, self.net.places[arc.place].sort.clone());
        let tokens = match reader.at_most_one(arc.node, "hlinscription")? {
            Some(label) if self.precedence_on_arcs != Precedence::Number => {
                let term = reader.structure(label)?;
                let tokens = self.terms(Some(arc.transition)).tokens(term, &sort)?;
                if self.precedence_on_arcs == Precedence::Neither {
                    self.counts.require_agreement(label, WEIGHT, tokens.total(&sort))?;
                }
                tokens
            }
            _ => {
                let tokens = self.counts.weight(arc.node)?;
                self.of_sort(arc.node, tokens, &sort)?
            }
        };
        reader.require_countable(arc.node, tokens.most())?;
        Some(tokens)
    }

    fn add_flow(&mut self, arc: ResolvedArc, tokens: Multiset) -> Option<()> {
        let reader = self.reader;
        if self.net.places[arc.place].capacity.is_some() && !tokens.differences.is_empty() {
            let message = "galc does not read `<subtract>` on an arc of a place with a capacity";
            return reader.fail(arc.node, "unsupported", message);
        }
        let arcs = self.arcs(arc);
        let sum = if arc.is_input { &mut arcs.taken } else { &mut arcs.given };
        sum.add(tokens);
        reader.require_countable(arc.node, sum.most())
    }

    fn add_loop(&mut self, arc: ResolvedArc, tokens: Multiset) -> Option<()> {
        self.add_flow(ResolvedArc { is_input: true, ..arc }, tokens.clone())?;
        self.add_flow(ResolvedArc { is_input: false, ..arc }, tokens)
    }

    fn add_test(&mut self, arc: ResolvedArc<'x>) -> Option<()> {
        let tokens = self.tokens(arc)?;
        self.arcs(arc).tested.push(tokens);
        Some(())
    }

    /// In Renew, tests share their tokens with each other, but not with an arc that takes some. So the tests of one
    /// place become a loop that takes and gives back as many tokens as the largest of them needs. `tested` has the
    /// earlier tests, and each new one adds to the loop only what it needs beyond those.
    fn add_renew_test(&mut self, arc: ResolvedArc<'x>) -> Option<()> {
        if child(arc.node, "hlinscription").is_some() {
            let message = "galc does not read an `<hlinscription>` on a test arc of Renew";
            return self.reader.fail(arc.node, "unsupported", message);
        }
        let needed = Multiset::of(Colour::new(), self.counts.largest_test(arc.node)?.into());
        let needed = self.of_sort(arc.node, needed, &self.net.places[arc.place].sort)?;
        let in_loop = self.arcs(arc).tested.iter().map(Multiset::most).max().unwrap_or(0);
        self.add_loop(arc, needed.clone().minus(Multiset::of(Colour::new(), in_loop)))?;
        self.arcs(arc).tested.push(needed);
        Some(())
    }

    fn add_inhibitor(&mut self, arc: ResolvedArc<'x>) -> Option<()> {
        // GreatSPN bounds each colour of the inscription. TAPAAL writes one too, but counts all tokens.
        if self.dialect != Dialect::Tapaal
            && let Some(term) = child(arc.node, "hlinscription")
        {
            return self.add_inhibitor_by_colour(arc, term);
        }
        let bound = self.counts.threshold(arc.node)?;
        let sort = &self.net.places[arc.place].sort;
        self.require_summable(arc.node, sort)?;
        // The sum matters only where each colour is below the bound.
        self.reader.require_countable(arc.node, colour_count(sort) * i64::from(bound - 1))?;
        let arcs = self.arcs(arc);
        arcs.total_below = Some(arcs.total_below.map_or(bound, |other| other.min(bound)));
        Some(())
    }

    fn add_inhibitor_by_colour(&mut self, arc: ResolvedArc<'x>, term: Node) -> Option<()> {
        // A number bounds all colours together, which no term does.
        if !self.net.places[arc.place].sort.is_empty()
            && let Some(&number) = self.counts.number_labels(arc.node, WEIGHT)?.first()
        {
            return self.counts.refuse_disagreement(term, number);
        }
        let tokens = self.tokens(arc)?;
        if tokens.support().is_empty() {
            return self.counts.refuse_zero_threshold(Label::Element(term));
        }
        self.arcs(arc).inhibitors.push(tokens);
        Some(())
    }

    fn add_reset(&mut self, arc: ResolvedArc) -> Option<()> {
        if !self.net.places[arc.place].sort.is_empty() {
            let message = "galc does not read a reset arc of a place with colours";
            return self.reader.fail(arc.node, "unsupported", message);
        }
        self.arcs(arc).resets = true;
        Some(())
    }
}
