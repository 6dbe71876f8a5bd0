//! Reads the places, transitions and arcs of a net, from all its pages.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::colour::{Colour, Condition, Domain, Sort};
use crate::multiset::Multiset;
use crate::sort::Declarations;
use crate::term::{Parameter, Terms};
use crate::xml::{Node, Reader, child, content, elements, tag};

/// The most colours of one place.
const MOST_COLOURS: i64 = 10_000_000;

pub struct Net<'x> {
    pub node: Node<'x>,
    /// The sorts that have a name.
    pub domains: Vec<(Rc<Domain>, &'x str)>,
    pub places: Vec<Place<'x>>,
    pub transitions: Vec<Transition<'x>>,
}

pub struct Place<'x> {
    pub node: Node<'x>,
    pub id: &'x str,
    pub sort: Sort,
    pub initial: Multiset,
}

pub struct Transition<'x> {
    pub node: Node<'x>,
    pub id: &'x str,
    pub parameters: IndexSet<Parameter<'x>>,
    pub guard: Option<Condition>,
    /// By the position of their place.
    pub arcs: IndexMap<usize, Arcs, FxBuildHasher>,
}

/// All the arcs between one place and one transition.
#[derive(Default)]
pub struct Arcs {
    pub taken: Multiset,
    pub given: Multiset,
    /// The place must hold at least so many tokens, and fewer than so many.
    pub tested: Option<i32>,
    pub inhibited: Option<i32>,
    /// Whether the place is emptied before it is given tokens.
    pub resets: bool,
}

/// What an `id` stands for.
#[derive(Clone, Copy)]
enum Meaning {
    Place(usize),
    Transition(usize),
    /// A reference to another node.
    Reference,
    /// A node with an error.
    Broken,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ArcKind {
    Plain,
    Test,
    Inhibitor,
    Reset,
}

struct NetReader<'b, 'x> {
    reader: Reader<'b>,
    declarations: Declarations<'b, 'x>,
    ids: FxHashMap<&'x str, (Meaning, Node<'x>)>,
    net: Net<'x>,
}

pub fn read<'x>(reader: Reader, root: Node<'x>) -> Option<Net<'x>> {
    let mut nets = [root].into_iter().chain(elements(root)).filter(|&node| tag(node) == "net");
    let node = nets.next().or_else(|| reader.fail(root, "syntax", "this file has no `<net>`"))?;
    if let Some(second) = nets.next() {
        reader
            .reject(second, "unsupported", "this file has more than one net")
            .help("keep each in a file of its own");
    }
    let (mut objects, mut labels, mut arcs) = (Vec::new(), Vec::new(), Vec::new());
    let mut pages = vec![node.children()];
    while let Some(page) = pages.last_mut() {
        match page.next().map(|object| (tag(object), object)) {
            None => _ = pages.pop(),
            Some(("page", inner)) => pages.push(inner.children()),
            Some(("declaration", label)) => labels.push(label),
            Some(("arc", arc)) => arcs.push(arc),
            Some(("place" | "transition" | "referencePlace" | "referenceTransition", object)) => {
                objects.push(object)
            }
            Some((other, object))
                if object.has_attribute("source") && object.has_attribute("target") =>
            {
                reader.reject(
                    object,
                    "unsupported",
                    &format!("galc does not know the kind of arc `<{other}>`"),
                );
            }
            Some(_) => {}
        }
    }
    let net = Net { node, domains: Vec::new(), places: Vec::new(), transitions: Vec::new() };
    let ids = FxHashMap::with_capacity_and_hasher(objects.len(), FxBuildHasher);
    let mut this = NetReader { reader, declarations: Declarations::new(reader, &labels), ids, net };
    objects.into_iter().for_each(|object| _ = this.declare(object));
    this.refuse_priorities();
    arcs.into_iter().for_each(|arc| _ = this.arc(arc));
    Some(Net { domains: this.declarations.named, ..this.net })
}

impl<'b, 'x> NetReader<'b, 'x> {
    fn declare(&mut self, node: Node<'x>) -> Option<()> {
        let id = self.reader.attribute(node, "id")?;
        let meaning = match tag(node) {
            "place" => self.place(node, id),
            "transition" => self.transition(node, id),
            _ => Some(Meaning::Reference),
        };
        let (_, first) = self.ids.insert(id, (meaning.unwrap_or(Meaning::Broken), node))?;
        self.reader.duplicate(node, first);
        None
    }

    /// The number of tokens that a label or an attribute called `name` gives, if there is one.
    fn count(&self, node: Node<'x>, name: &str) -> Option<Option<i32>> {
        let (place, text) = match (child(node, name), node.attribute(name)) {
            (Some(label), _) => (label, content(label)),
            (None, Some(text)) => (node, text.into()),
            (None, None) => return Some(None),
        };
        if text.is_empty()
            && elements(place)
                .all(|inner| matches!(tag(inner), "text" | "value" | "graphics" | "toolspecific"))
        {
            return Some(None);
        }
        // PIPE puts the name of a class of tokens first.
        self.reader.count(place, text.strip_prefix("Default,").unwrap_or(&text)).map(Some)
    }

    fn terms(&mut self, transition: Option<usize>) -> Terms<'_, 'b, 'x> {
        let parameters = transition.map(|position| &mut self.net.transitions[position].parameters);
        Terms { reader: self.reader, declarations: &mut self.declarations, parameters, depth: 0 }
    }

    fn place(&mut self, node: Node<'x>, id: &'x str) -> Option<Meaning> {
        let reader = self.reader;
        if self.count(node, "capacity")?.is_some_and(|capacity| capacity > 0) {
            reader
                .reject(node, "unsupported", "galc does not read the capacity of a place")
                .help("add a place that holds the room that is left");
        }
        let sort = match child(node, "type").filter(|&label| elements(label).next().is_some()) {
            Some(label) => self.declarations.sort(reader.structure(label)?)?,
            None => Sort::new(),
        };
        if sort.iter().fold(1i64, |colours, domain| colours.saturating_mul(domain.len()))
            > MOST_COLOURS
        {
            return reader.fail(
                node,
                "limit",
                &format!("this place has more than {MOST_COLOURS} colours"),
            );
        }
        let initial = match child(node, "hlinitialMarking") {
            Some(label) => self.terms(None).tokens(reader.structure(label)?, &sort)?,
            None => self.plain(node, self.count(node, "initialMarking")?.unwrap_or(0), &sort)?,
        };
        self.require_countable(node, &initial)?;
        self.net.places.push(Place { node, id, sort, initial });
        Some(Meaning::Place(self.net.places.len() - 1))
    }

    /// Tokens without a colour.
    fn plain(&self, node: Node, count: i32, sort: &Sort) -> Option<Multiset> {
        match count {
            0 => Some(Multiset::default()),
            _ if sort.is_empty() => Some(Multiset::of(Colour::new(), count.into())),
            _ => {
                let message = format!(
                    "this does not say which colours of `{}` it means",
                    self.declarations.describe(sort)
                );
                self.reader.fail(node, "type-mismatch", &message)
            }
        }
    }

    fn require_countable(&self, node: Node, tokens: &Multiset) -> Option<()> {
        if tokens.most() <= i32::MAX.into() {
            Some(())
        } else {
            self.reader.fail(node, "out-of-range", "so many tokens do not fit in 32 bits")
        }
    }

    fn transition(&mut self, node: Node<'x>, id: &'x str) -> Option<Meaning> {
        let (position, (parameters, arcs)) = (self.net.transitions.len(), Default::default());
        self.net.transitions.push(Transition { node, id, parameters, guard: None, arcs });
        if let Some(label) = child(node, "condition") {
            let condition = self.reader.structure(label)?;
            self.net.transitions[position].guard = self.terms(Some(position)).condition(condition);
        }
        Some(Meaning::Transition(position))
    }

    /// Some editors give each transition a priority. That changes nothing only if all are equal.
    fn refuse_priorities(&self) {
        let mut labels =
            self.net.transitions.iter().filter_map(|transition| child(transition.node, "priority"));
        let first = labels.next().map(content);
        if let Some(other) = labels.find(|&label| Some(content(label)) != first) {
            self.reader.reject(
                other,
                "unsupported",
                "the transitions have different priorities, which galc does not read",
            );
        }
    }

    /// The place or the transition that an attribute names, through any references.
    fn end(&self, mut node: Node<'x>, mut attribute: &'static str) -> Option<Meaning> {
        for _ in 0..=self.ids.len() {
            let id = self.reader.attribute(node, attribute)?;
            match self.ids.get(id) {
                Some(&(Meaning::Reference, reference)) => (node, attribute) = (reference, "ref"),
                Some((Meaning::Broken, _)) => return None,
                Some(&(meaning, _)) => return Some(meaning),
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

    /// Editors say the kind in an attribute, in a label, or in a section of their own.
    fn kind(&self, arc: Node<'x>) -> Option<ArcKind> {
        let names_kind = |name: &str| {
            ["type", "arctype", "kind"].iter().any(|own| own.eq_ignore_ascii_case(name))
        };
        let attributes = arc
            .attributes()
            .filter(|own| names_kind(own.name()))
            .map(|own| (arc, own.value().to_owned()));
        let labels =
            arc.descendants().skip(1).filter(Node::is_element).filter_map(|label| {
                match tag(label) {
                    name if names_kind(name) => Some((label, content(label))),
                    name @ ("inhibitor" | "reset" | "test" | "read")
                        if content(label) != "false" =>
                    {
                        Some((label, name.into()))
                    }
                    _ => None,
                }
            });
        attributes.chain(labels).try_fold(ArcKind::Plain, |kind, (node, word)| {
            match &*word.to_lowercase() {
                "" | "normal" | "regular" | "standard" | "plain" => Some(kind),
                "test" | "read" => Some(ArcKind::Test),
                "inhibitor" | "inhibition" | "tapninhibitor" => Some(ArcKind::Inhibitor),
                "reset" => Some(ArcKind::Reset),
                _ => {
                    self.reader
                        .reject(
                            node,
                            "unsupported",
                            &format!("galc does not know the kind of arc `{word}`"),
                        )
                        .note("it reads `normal`, `test`, `inhibitor` and `reset`");
                    None
                }
            }
        })
    }

    fn arc(&mut self, node: Node<'x>) -> Option<()> {
        let reader = self.reader;
        let (place, transition, is_input) =
            match (self.end(node, "source"), self.end(node, "target")?) {
                (Some(Meaning::Place(place)), Meaning::Transition(transition)) => {
                    (place, transition, true)
                }
                (Some(Meaning::Transition(transition)), Meaning::Place(place)) => {
                    (place, transition, false)
                }
                (source, _) => {
                    return source.and_then(|_| {
                        reader.fail(node, "type-mismatch", "an arc joins a place and a transition")
                    });
                }
            };
        let (kind, sort) = (self.kind(node)?, self.net.places[place].sort.clone());
        let coloured = child(node, "hlinscription");
        if kind != ArcKind::Plain && (coloured.is_some() || !sort.is_empty()) {
            return reader.fail(
                node,
                "unsupported",
                "galc reads only plain arcs in a coloured net",
            );
        }
        if kind == ArcKind::Inhibitor && !is_input {
            return reader.fail(
                node,
                "unsupported",
                "an inhibitor arc leads from a place to a transition",
            );
        }
        let (weight, tokens) = match coloured {
            Some(label) => {
                (0, self.terms(Some(transition)).tokens(reader.structure(label)?, &sort)?)
            }
            None => {
                let weight =
                    self.count(node, "inscription")?.or(self.count(node, "weight")?).unwrap_or(1);
                (weight, self.plain(node, weight, &sort)?)
            }
        };
        let arcs = self.net.transitions[transition].arcs.entry(place).or_default();
        match kind {
            ArcKind::Plain if is_input => arcs.taken.add(tokens),
            ArcKind::Plain => arcs.given.add(tokens),
            ArcKind::Test => arcs.tested = arcs.tested.max(Some(weight)),
            ArcKind::Inhibitor => {
                arcs.inhibited = Some(arcs.inhibited.map_or(weight, |other| other.min(weight)))
            }
            ArcKind::Reset => arcs.resets = true,
        }
        let arcs = &self.net.transitions[transition].arcs[&place];
        self.require_countable(node, if is_input { &arcs.taken } else { &arcs.given })
    }
}
