//! A front end for place/transition nets in PNML: `pnml NET.pnml [gal|ntif|promela|pins|table]`.
//!
//! Without a kind of output, it counts the markings. `docs/library.md` walks through it.

use std::collections::{BTreeMap, HashMap};
use std::error::Error;
use std::io::Write;
use std::process::ExitCode;

use galc::builder::{Builder, Int};
use galc::{Kind, Model, Options};
use roxmltree::{Document, Node};

/// The tokens that a transition takes from a place and gives to it, by the place's `id`.
type Arcs<'x> = BTreeMap<&'x str, (i32, i32)>;

struct Reader<'b, 'x> {
    builder: &'b Builder,
    places: HashMap<&'x str, Int<'b>>,
    transitions: HashMap<&'x str, Arcs<'x>>,
}

fn elements<'x>(net: Node<'x, 'x>, tag: &'x str) -> impl Iterator<Item = Node<'x, 'x>> {
    let is_foreign = |node: Node| node.ancestors().any(|outer| outer.has_tag_name("toolspecific"));
    net.descendants().filter(move |&node| node.has_tag_name(tag) && !is_foreign(node))
}

impl<'x> Reader<'_, 'x> {
    /// The value of an attribute. What the builder does next is located there.
    fn attribute(&self, node: Node<'x, 'x>, name: &str) -> Option<&'x str> {
        let Some(attribute) = node.attribute_node(name) else {
            self.builder.locate(node.range()).error(&format!("the attribute `{name}` is missing"));
            return None;
        };
        self.builder.locate(attribute.range_value());
        Some(attribute.value())
    }

    /// The number in `<label><text>…</text></label>`, or else `default`.
    fn number(&self, node: Node<'x, 'x>, label: &'x str, default: i32) -> i32 {
        let Some(label) = elements(node, label).next() else { return default };
        let text = elements(label, "text").next().and_then(|text| text.text()).unwrap_or("");
        text.trim().parse().ok().filter(|&number| number >= 0).unwrap_or_else(|| {
            self.builder.locate(label.range()).error("expected a number of tokens");
            default
        })
    }

    fn place(&mut self, node: Node<'x, 'x>) -> Option<()> {
        let tokens = self.number(node, "initialMarking", 0);
        let id = self.attribute(node, "id")?;
        self.places.insert(id, self.builder.variable(id, tokens));
        Some(())
    }

    fn arc(&mut self, node: Node<'x, 'x>) -> Option<()> {
        let weight = self.number(node, "inscription", 1);
        let (source, target) = (self.attribute(node, "source")?, self.attribute(node, "target")?);
        let is_input = self.places.contains_key(source);
        let (place, transition) = if is_input { (source, target) } else { (target, source) };
        let arcs = self.transitions.get_mut(transition).filter(|_| self.places.contains_key(place));
        let Some(arcs) = arcs else {
            self.builder.locate(node.range()).error("an arc joins a place and a transition");
            return None;
        };
        let (taken, given) = arcs.entry(place).or_default();
        let total = if is_input { taken } else { given };
        *total = total.saturating_add(weight);
        Some(())
    }

    fn transition(&self, node: Node<'x, 'x>) -> Option<()> {
        let id = node.attribute("id").and_then(|_| self.attribute(node, "id"))?;
        let arcs =
            self.transitions[id].iter().map(|(place, &amounts)| (self.places[place], amounts));
        let inputs = arcs.clone().filter(|(_, (taken, _))| *taken > 0);
        let is_enabled = self.builder.all(inputs.map(|(place, (taken, _))| place.ge(taken)));
        let moves = arcs.map(|(place, (taken, given))| place.set(place + (given - taken)));
        self.builder.transition(id, is_enabled.then(self.builder.sequence(moves)));
        Some(())
    }
}

fn read(path: &str) -> Result<Model, Box<dyn Error>> {
    let text = std::fs::read_to_string(path).map_err(|error| format!("{path}: {error}"))?;
    let document = Document::parse(&text).map_err(|error| format!("{path}: {error}"))?;
    let net = elements(document.root(), "net").next().ok_or(format!("{path} has no net"))?;

    let builder = &Builder::new(net.attribute("id").unwrap_or("net"));
    builder.source(path, &text);
    let mut reader = Reader { builder, places: HashMap::new(), transitions: HashMap::new() };
    if reader.attribute(net, "type").is_some_and(|ty| !ty.ends_with("ptnet")) {
        builder.error("this is no place/transition net");
    }
    // Each mistake is with the builder, so that one run reports them all.
    elements(net, "place").for_each(|place| _ = reader.place(place));
    for transition in elements(net, "transition") {
        reader.transitions.extend(reader.attribute(transition, "id").map(|id| (id, Arcs::new())));
    }
    elements(net, "arc").for_each(|arc| _ = reader.arc(arc));
    elements(net, "transition").for_each(|transition| _ = reader.transition(transition));
    Ok(builder.finish(&Options::default())?)
}

fn run(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let model = read(arguments.first().ok_or("usage: pnml NET.pnml [KIND]")?)?;
    eprint!("{}", model.warnings());
    let kind = match arguments.get(1).map(String::as_str) {
        Some("gal") => Kind::Gal,
        Some("ntif") => Kind::Ntif,
        Some("promela") => Kind::Promela,
        Some("pins") => Kind::Pins,
        Some("table") => Kind::Table,
        Some(other) => return Err(format!("there is no output `{other}`").into()),
        None => {
            let report = galc::checker::explore(&model.table()?, &Default::default());
            println!("{} markings, {} deadlocks", report.states, report.deadlocks);
            return Ok(());
        }
    };
    Ok(std::io::stdout().write_all(&model.emit(kind)?.bytes)?)
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    run(&arguments).map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
