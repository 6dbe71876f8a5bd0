//! Reads the places and transitions of an outline, and joins them by its arcs.

mod arc;
mod count;
mod kind;
mod subprocess;

use std::borrow::Cow;

use rustc_hash::FxHashMap;

pub use self::count::is_interval;
use self::count::{Counts, MARKING};
pub use self::kind::{is_plain_arc, names_special_kind, tells_arc_kind};
use crate::colour::{Sort, colour_count};
use crate::multiset::Multiset;
use crate::net::{Net, Place, Transition};
use crate::outline::{Component, Dialect, Outline, Precedence};
use crate::sort::Declarations;
use crate::term::Terms;
use crate::xml::{Label, Node, Reader, child, content, elements, tag};

/// The most colours of one place.
const MOST_COLOURS: i64 = 10_000_000;
/// The most colours of a place whose tokens a guard counts together.
const MOST_SUMMED: i64 = 10_000;
/// The texts of a guard that always holds.
pub const TRUE_GUARDS: &[&str] = &["", "true"];

/// What an `id` stands for.
#[derive(Clone, Copy)]
enum ResolvedId {
    Place(usize),
    Transition(usize),
    /// A reference to another node.
    Reference,
    /// A node with an error.
    Broken,
}

struct NetReader<'b, 'x> {
    reader: Reader<'b>,
    dialect: Dialect,
    precedence_on_arcs: Precedence,
    precedence_on_places: Precedence,
    declarations: Declarations<'b, 'x>,
    counts: Counts<'b, 'x>,
    /// The nodes of the component that is being read.
    ids: FxHashMap<&'x str, (ResolvedId, Node<'x>)>,
    /// The nodes that TAPAAL's components share, by name. A transition is `None` until a component has it.
    shared: FxHashMap<&'x str, Option<ResolvedId>>,
    net: Net<'x>,
}

/// The net, which is whole only if no error has been reported.
pub fn net<'x>(reader: Reader, outline: &Outline<'x>) -> Net<'x> {
    let mut this = NetReader {
        reader,
        dialect: outline.dialect,
        precedence_on_arcs: outline.precedence_on_arcs(),
        precedence_on_places: outline.precedence_on_places(),
        declarations: Declarations::new(reader, &outline.declarations),
        counts: Counts::new(reader, outline),
        ids: FxHashMap::default(),
        shared: FxHashMap::default(),
        net: Net {
            node: outline.net,
            domains: Vec::new(),
            places: Vec::new(),
            transitions: Vec::new(),
        },
    };
    for &node in &outline.shared {
        this.declare_shared(node);
    }
    for component in &outline.components {
        this.component(component, outline.components.len() > 1);
    }
    Net { domains: this.declarations.named, ..this.net }
}

/// The `<type>` of a place, if it is meant as a sort. Yasper names its two kinds of place there.
pub fn sort_label(place: Node) -> Option<Node> {
    let label = child(place, "type")?;
    let is_kind =
        child(label, "structure").is_none() && matches!(&*content(label), "channel" | "store");
    (!is_kind && elements(label).next().is_some()).then_some(label)
}

impl<'b, 'x> NetReader<'b, 'x> {
    fn declare_shared(&mut self, node: Node<'x>) {
        let Some(name) = self.reader.attribute(node, "name") else { return };
        if self.shared.contains_key(name) {
            let message = format!("two shared nodes have the name `{name}`");
            self.reader.at_attribute(node, "name").reject("duplicate-name", &message);
            return;
        }
        let resolved = match tag(node) {
            "shared-place" => Some(self.place(node, name.into()).unwrap_or(ResolvedId::Broken)),
            _ => None,
        };
        self.shared.insert(name, resolved);
    }

    fn component(&mut self, component: &Component<'x>, is_one_of_several: bool) {
        let prefix =
            if is_one_of_several { self.reader.attribute(component.net, "id") } else { None };
        self.ids.clear();
        self.ids.reserve(component.nodes.len());
        for &node in &component.nodes {
            let Some(id) = self.reader.attribute(node, "id") else { continue };
            let resolved = self.node(node, id, prefix).unwrap_or(ResolvedId::Broken);
            if let Some((_, first)) = self.ids.insert(id, (resolved, node)) {
                self.reader.duplicate(node, first);
            }
        }
        for &arc in &component.arcs {
            self.arc(arc);
        }
        self.check_replaced(component);
    }

    fn node(&mut self, node: Node<'x>, id: &'x str, prefix: Option<&str>) -> Option<ResolvedId> {
        let shared_name = node.attribute("name").unwrap_or(id);
        let own_name = || prefix.map_or(id.into(), |prefix| format!("{prefix}__{id}").into());
        let resolved = match (tag(node), self.shared.get(shared_name).copied()) {
            ("place", None) => self.place(node, own_name())?,
            ("transition", None) => self.transition(node, own_name()),
            ("transition", Some(None)) => {
                let resolved = self.transition(node, shared_name.into());
                self.shared.insert(shared_name, Some(resolved));
                resolved
            }
            ("place", Some(Some(resolved @ ResolvedId::Place(_))))
            | ("transition", Some(Some(resolved @ ResolvedId::Transition(_)))) => resolved,
            (_, Some(Some(ResolvedId::Broken))) => return None,
            (kind @ ("place" | "transition"), _) => {
                let message = format!("`{shared_name}` is shared, but not as a {kind}");
                return self.reader.fail(node, "type-mismatch", &message);
            }
            _ => ResolvedId::Reference,
        };
        if let ResolvedId::Transition(position) = resolved {
            self.guard(node, position);
        }
        Some(resolved)
    }

    fn terms(&mut self, transition: Option<usize>) -> Terms<'_, 'b, 'x> {
        let parameters = transition.map(|position| &mut self.net.transitions[position].parameters);
        Terms { reader: self.reader, declarations: &mut self.declarations, parameters, depth: 0 }
    }

    fn place(&mut self, node: Node<'x>, name: Cow<'x, str>) -> Option<ResolvedId> {
        let reader = self.reader;
        reader.at_most_one(node, "type")?;
        let sort = match sort_label(node) {
            Some(label) => self.declarations.sort(reader.structure(label)?)?,
            None => self.counts.sort(),
        };
        if colour_count(&sort) > MOST_COLOURS {
            let message = format!("this place has more than {MOST_COLOURS} colours");
            return reader.fail(node, "limit", &message);
        }
        let initial = match reader.at_most_one(node, "hlinitialMarking")? {
            Some(label) => {
                let tokens = self.terms(None).tokens(reader.structure(label)?, &sort)?;
                if self.precedence_on_places == Precedence::Neither {
                    self.counts.require_agreement(label, MARKING, tokens.total(&sort))?;
                }
                tokens
            }
            None => {
                let tokens = self.counts.initial_marking(node)?;
                self.of_sort(node, tokens, &sort)?
            }
        };
        reader.require_countable(node, initial.most())?;
        let capacity = self.counts.capacity(node)?;
        if let Some(capacity) = capacity {
            self.require_summable(node, &sort)?;
            if *initial.total(&sort).end() > capacity.into() {
                let message = format!("this place starts above its capacity of {capacity}");
                return reader.fail(node, "out-of-range", &message);
            }
        }
        self.net.places.push(Place { node, name, sort, initial, capacity });
        Some(ResolvedId::Place(self.net.places.len() - 1))
    }

    /// `tokens`, which a number gives, if they are of `sort`.
    fn of_sort(&self, node: Node, tokens: Multiset, sort: &Sort) -> Option<Multiset> {
        let is_plain = tokens.terms.keys().all(Vec::is_empty);
        if tokens.terms.is_empty()
            || *sort == if is_plain { Sort::new() } else { self.counts.sort() }
        {
            return Some(tokens);
        }
        let sort = self.declarations.describe(sort);
        let message = format!("this does not say which colours of `{sort}` it means");
        self.reader.fail(node, "type-mismatch", &message)
    }

    fn require_summable(&self, node: Node, sort: &Sort) -> Option<()> {
        if colour_count(sort) > MOST_SUMMED {
            let message = format!("this counts the tokens of more than {MOST_SUMMED} colours");
            return self.reader.fail(node, "limit", &message);
        }
        Some(())
    }

    fn transition(&mut self, node: Node<'x>, name: Cow<'x, str>) -> ResolvedId {
        let (parameters, guards, arcs) = Default::default();
        self.net.transitions.push(Transition { node, name, parameters, guards, arcs });
        ResolvedId::Transition(self.net.transitions.len() - 1)
    }

    /// The `<condition>` of a transition, unless its text alone says that it always holds.
    fn condition(&self, transition: Node<'x>) -> Option<Option<Node<'x>>> {
        let label = self.reader.at_most_one(transition, "condition")?;
        Some(label.filter(|&label| !Label::Element(label).says_only(TRUE_GUARDS)))
    }

    fn guard(&mut self, node: Node<'x>, transition: usize) -> Option<()> {
        if let Some(label) = self.condition(node)? {
            let term = self.reader.structure(label)?;
            let guard = self.terms(Some(transition)).condition(term)?;
            self.net.transitions[transition].guards.push(guard);
        }
        Some(())
    }
}
