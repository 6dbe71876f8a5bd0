//! Finds the places, transitions and arcs of a file, in all its pages and components.

mod subprocess;

pub use self::subprocess::Port;
use crate::xml::{Node, Reader, child, elements, tag};

/// The editors that give a label of the standard another meaning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Standard,
    /// The files of TAPAAL's editor, and the input of its engines.
    Tapaal,
    /// Renew's reference nets.
    Renew,
}

/// Which label counts where an object has both a number and a term, such as `weight` and `hlinscription`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precedence {
    Number,
    Term,
    /// No editor's rule says, so they must agree.
    Neither,
}

pub struct Outline<'x> {
    pub dialect: Dialect,
    /// The first `<net>`, which names the model.
    pub net: Node<'x>,
    /// The root, the nets and their pages.
    pub containers: Vec<Node<'x>>,
    pub declarations: Vec<Node<'x>>,
    /// TAPAAL's named numbers.
    pub constants: Vec<Node<'x>>,
    /// The places and transitions that TAPAAL's components have in common.
    pub shared: Vec<Node<'x>>,
    /// Only TAPAAL has more than one.
    pub components: Vec<Component<'x>>,
}

/// One `<net>`. An `id` holds only within it.
pub struct Component<'x> {
    pub net: Node<'x>,
    /// Its places and transitions, and the references to them.
    pub nodes: Vec<Node<'x>>,
    pub arcs: Vec<Node<'x>>,
    /// What the nets of subprocesses replace: their transitions, with their arcs, and the copies of places.
    pub replaced: Vec<Node<'x>>,
    pub ports: Vec<Port<'x>>,
}

pub fn is_node(tag: &str) -> bool {
    matches!(tag, "place" | "transition" | "referencePlace" | "referenceTransition")
}

pub fn is_arc(tag: &str) -> bool {
    matches!(tag, "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc")
}

impl Dialect {
    fn of(root: Node, net: Node) -> Dialect {
        // TAPAAL calls its nets `P/T net`, as PIPE does, so only its own labels tell.
        let is_written_only_by_tapaal = |object: Node| match tag(object) {
            "net" => object.has_attribute("active"),
            "arc" => false,
            "shared-place" | "shared-transition" | "k-bound" => true,
            other => is_arc(other),
        };
        let pages = elements(net).filter(|&own| tag(own) == "page");
        let objects: Vec<_> = [root, net].into_iter().chain(pages).flat_map(elements).collect();
        // Its older files have only this sign: an invariant such as `< inf` on every place.
        let has_invariant = |place: &Node| {
            place.attribute("invariant").is_some_and(|own| own.trim_start().starts_with('<'))
        };
        let mut places = objects.iter().filter(|&&object| tag(object) == "place").peekable();
        let all_have_invariants = places.peek().is_some() && places.all(has_invariant);
        if net.attribute("type") == Some("RefNet") {
            Dialect::Renew
        } else if all_have_invariants || objects.into_iter().any(is_written_only_by_tapaal) {
            Dialect::Tapaal
        } else {
            Dialect::Standard
        }
    }
}

impl<'x> Component<'x> {
    pub fn objects(&self) -> impl Iterator<Item = Node<'x>> {
        self.nodes.iter().chain(&self.arcs).chain(&self.replaced).copied()
    }
}

impl<'x> Outline<'x> {
    pub fn of(reader: Reader, root: Node<'x>) -> Option<Self> {
        let nets: Vec<_> = match tag(root) {
            "net" => vec![root],
            _ => elements(root).filter(|&node| tag(node) == "net").collect(),
        };
        let Some(&net) = nets.first() else {
            return reader.fail(root, "syntax", "this file has no `<net>`");
        };
        let mut outline = Outline {
            dialect: Dialect::of(root, net),
            net,
            containers: Vec::new(),
            declarations: Vec::new(),
            constants: Vec::new(),
            shared: Vec::new(),
            components: Vec::new(),
        };
        if root != net {
            outline.add_root(root);
        }
        if outline.dialect == Dialect::Tapaal {
            for net in nets {
                if net.attribute("active") != Some("false") {
                    outline.add_component(reader, net);
                }
            }
            if outline.components.is_empty() {
                reader
                    .at_attribute(net, "active")
                    .reject("unsupported", "no net of this file is active")
                    .help("write `active=\"true\"` on those to read");
                return None;
            }
            return Some(outline);
        }
        if let Some(&second) = nets.get(1) {
            reader
                .reject(second, "unsupported", "this file has more than one net")
                .help("keep each in a file of its own");
        }
        outline.add_component(reader, net);
        Some(outline)
    }

    fn add_root(&mut self, root: Node<'x>) {
        self.containers.push(root);
        for object in elements(root) {
            match tag(object) {
                "declaration" => self.declarations.push(object),
                "constant" => self.constants.push(object),
                "shared-place" | "shared-transition" => self.shared.push(object),
                _ => {}
            }
        }
    }

    fn add_component(&mut self, reader: Reader, net: Node<'x>) {
        let mut component = Component {
            net,
            nodes: Vec::new(),
            arcs: Vec::new(),
            replaced: Vec::new(),
            ports: Vec::new(),
        };
        let mut inner_nets = Vec::new();
        self.containers.push(net);
        let mut open = vec![elements(net)];
        while let Some(container) = open.last_mut() {
            let Some(object) = container.next() else {
                open.pop();
                continue;
            };
            match tag(object) {
                name @ ("page" | "net") => {
                    if name == "net" {
                        inner_nets.push(object);
                    }
                    self.containers.push(object);
                    open.push(elements(object));
                }
                "declaration" => self.declarations.push(object),
                name if is_node(name) => component.nodes.push(object),
                name if is_arc(name) => component.arcs.push(object),
                _ => {}
            }
        }
        subprocess::expand(reader, &mut component, &inner_nets);
        self.components.push(component);
    }

    /// TAPAAL writes both labels on each arc, and keeps only one up to date.
    pub fn precedence_on_arcs(&self) -> Precedence {
        if self.dialect != Dialect::Tapaal {
            return Precedence::Neither;
        }
        let feature = self.net.parent().and_then(|root| child(root, "feature"));
        let is_colour = |own: Node| match tag(own) {
            "namedsort" => child(own, "dot").is_none(),
            other => other == "variabledecl",
        };
        let has_colours = self.declarations.iter().flat_map(Node::descendants).any(is_colour);
        // To an engine, any declaration makes a net coloured. Only engines have tags such as `inputArc`.
        let is_coloured_for_engine = !self.declarations.is_empty()
            && self.components.iter().flat_map(|own| &own.arcs).any(|&arc| tag(arc) != "arc");
        match feature.and_then(|feature| feature.attribute("isColored")) {
            Some("true") => Precedence::Term,
            Some("false") if !has_colours => Precedence::Number,
            None if has_colours || is_coloured_for_engine => Precedence::Term,
            _ => Precedence::Neither,
        }
    }

    /// TAPAAL's editor loads the term of a marking even in a net without colours.
    pub fn precedence_on_places(&self) -> Precedence {
        match self.precedence_on_arcs() {
            Precedence::Number | Precedence::Term => Precedence::Term,
            Precedence::Neither => Precedence::Neither,
        }
    }

    /// All places, transitions, references and arcs, also those that are replaced.
    pub fn objects(&self) -> impl Iterator<Item = Node<'x>> {
        let own = self.components.iter().flat_map(Component::objects);
        self.shared.iter().copied().chain(own)
    }
}
