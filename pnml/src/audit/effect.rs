//! What the labels of each editor do to the behaviour of a net. A label that is not listed here is unknown.

use crate::outline::{Dialect, is_arc, is_node};
use crate::read::{is_interval, sort_label, tells_arc_kind};
use crate::xml::{Label, Node, child, content, elements, tag};

/// What a label does that the rest of this crate does not see to.
#[derive(Clone, Copy)]
pub enum Effect {
    /// It is read, or it is harmless.
    None,
    /// Its text is read, but it may have more inside.
    ThatOfItsParts,
    Unknown,
    UnknownArc,
    /// It holds transitions back in the editor's timed simulation, but not in its token game.
    InSimulation(Feature),
    Unsupported(Feature),
}

#[derive(Clone, Copy)]
pub enum Feature {
    Cases,
    Choices,
    Delays,
    Guards,
    Java,
    Stores,
    TokenAges,
}

impl Feature {
    pub fn name(self) -> &'static str {
        match self {
            Feature::Cases => "the cases that tokens belong to",
            Feature::Choices => "XOR and OR splits and joins",
            Feature::Delays => "the delays of transitions",
            Feature::Guards => "guards that are written as text",
            Feature::Java => "Renew's channels and Java inscriptions",
            Feature::Stores => "places that are data stores",
            Feature::TokenAges => "intervals and invariants on the age of tokens",
        }
    }
}

impl Effect {
    fn unless(self, is_harmless: bool) -> Effect {
        if is_harmless { Effect::None } else { self }
    }
}

/// The effect of `label` on `owner`, which is the root, a net, a page or an object of a net.
pub fn of_label(dialect: Dialect, owner: Node, label: Label) -> Effect {
    if is_name_or_layout(label) {
        return Effect::None;
    }
    if let Label::Element(section) = label
        && tag(section) == "toolspecific"
    {
        return of_tool_section(section);
    }
    if dialect == Dialect::Tapaal && is_harmless_in_tapaal(owner, label) {
        return Effect::None;
    }
    match tag(owner) {
        "place" | "shared-place" => on_place(owner, label),
        "transition" | "shared-transition" => on_transition(dialect, owner, label),
        "referencePlace" | "referenceTransition" => Effect::Unknown.unless(label.name() == "ref"),
        "net" | "page" => on_net(label),
        name if is_arc(name) => on_arc(label),
        _ => on_root(label),
    }
}

/// Names, comments, drawing, and the attributes of XML itself.
fn is_name_or_layout(label: Label) -> bool {
    let is_foreign = matches!(label, Label::Attribute(_, own) if own.namespace().is_some());
    is_foreign
        || matches!(
            label.name(),
            "id" | "name" | "graphics" | "label" | "labels" | "description" | "comment"
        )
        || matches!(label.name(), "documentation" | "orientation" | "angle" | "displayName")
        || matches!(label.name(), "positionX" | "positionY" | "nameOffsetX" | "nameOffsetY")
        || matches!(label.name(), "markingOffsetX" | "markingOffsetY" | "x" | "y" | "arcpath")
}

fn is_harmless_in_tapaal(owner: Node, label: Label) -> bool {
    match (tag(owner), label) {
        ("net", _) => label.name() == "active",
        // Urgency and the ages of tokens matter only with intervals.
        ("transition" | "shared-transition", _) => label.name() == "urgent",
        ("place" | "shared-place", _) => label.name() == "initialMarkingAge",
        _ => false,
    }
}

fn on_root(label: Label) -> Effect {
    match label.name() {
        "net" | "declaration" | "constant" | "shared-place" | "shared-transition" => Effect::None,
        "query" | "queries" | "k-bound" | "custom_distribution" | "version" => Effect::None,
        "feature" => Effect::InSimulation(Feature::Delays)
            .unless(label.node().attribute("isStochastic") != Some("true")),
        _ => Effect::Unknown,
    }
}

fn on_net(label: Label) -> Effect {
    let joins_nodes = |own: Node| own.has_attribute("source") && own.has_attribute("target");
    match (label.name(), label) {
        ("type", Label::Attribute(..)) => Effect::None,
        (name, Label::Element(_)) if is_node(name) || is_arc(name) => Effect::None,
        (_, Label::Element(element)) if joins_nodes(element) => Effect::UnknownArc,
        ("page" | "net" | "declaration", _) => Effect::None,
        // Questions about the net.
        ("finalmarkings" | "query" | "queries" | "stategroup", _) => Effect::None,
        // These declare what only other labels use: ProM's data, and PIPE's token classes and rates.
        ("variables" | "token" | "tokenclass" | "definition", _) => Effect::None,
        _ => Effect::Unknown,
    }
}

fn on_place(place: Node, label: Label) -> Effect {
    match (label.name(), label) {
        ("initialMarking" | "capacity", _) => Effect::ThatOfItsParts,
        ("hlinitialMarking", Label::Element(_)) => Effect::None,
        ("type", Label::Element(element)) if sort_label(place) == Some(element) => Effect::None,
        ("type", _) => match &*label.text() {
            "" | "channel" => Effect::None,
            "store" => Effect::Unsupported(Feature::Stores),
            _ => Effect::Unknown,
        },
        ("invariant", _) => {
            Effect::Unsupported(Feature::TokenAges).unless(allows_any_age(&label.text()))
        }
        ("colorinvariant", _) => of_age_by_colour(label.node()),
        ("placeType", _) => Effect::Unsupported(Feature::Java),
        ("tagged", _) => Effect::Unknown.unless(label.text() == "false"),
        _ => Effect::Unknown,
    }
}

fn on_transition(dialect: Dialect, transition: Node, label: Label) -> Effect {
    match (label.name(), label) {
        ("condition", Label::Element(_)) => Effect::None,
        ("priority" | "timed", _) => Effect::ThatOfItsParts,
        // How often it fires, who fires it, and whether a log shows it.
        ("rate" | "weight" | "infiniteServer" | "player" | "silent" | "invisible", _) => {
            Effect::None
        }
        // ProM's data matter only to guards.
        ("readVariable" | "writeVariable" | "placeHolder", _) => Effect::None,
        // TAPAAL writes a distribution in every net. Its editor's files say at their root if that counts.
        ("distribution", _) => {
            let is_default =
                label.text() == "constant" && transition.attribute("value") == Some("1.0");
            Effect::InSimulation(Feature::Delays).unless(is_default || dialect == Dialect::Tapaal)
        }
        ("value" | "a" | "b" | "mean" | "stddev" | "firingMode", _) => {
            Effect::Unknown.unless(transition.has_attribute("distribution"))
        }
        ("guard" | "condition", _) => {
            Effect::Unsupported(Feature::Guards).unless(is_bare(label, &["", "true"]))
        }
        ("delay", _) => Effect::Unsupported(Feature::Delays).unless(allows_any_delay(label.node())),
        ("type" | "splitType" | "joinType" | "splittype" | "jointype", _) => {
            match &*label.text().to_uppercase() {
                "" | "AND" | "NORMAL" => Effect::None,
                "XOR" | "OR" => Effect::Unsupported(Feature::Choices),
                _ => Effect::Unknown,
            }
        }
        ("uplink" | "downlink" | "action" | "create" | "expression", _) => {
            Effect::Unsupported(Feature::Java)
        }
        _ => Effect::Unknown,
    }
}

fn on_arc(label: Label) -> Effect {
    match (label.name(), label) {
        ("inscription", Label::Attribute(_, own)) if is_interval(own.value()) => {
            Effect::Unsupported(Feature::TokenAges).unless(allows_any_age(own.value()))
        }
        ("inscription" | "weight", _) => Effect::ThatOfItsParts,
        ("source" | "target" | "transition" | "transportID", Label::Attribute(..)) => Effect::None,
        ("hlinscription", Label::Element(_)) => Effect::None,
        ("colorinterval", _) => of_age_by_colour(label.node()),
        ("tagged", _) => Effect::Unknown.unless(label.text() == "false"),
        (name, _) if tells_arc_kind(name) => Effect::ThatOfItsParts,
        _ => Effect::Unknown,
    }
}

fn of_tool_section(section: Node) -> Effect {
    match section.attribute("tool").unwrap_or_default() {
        "Yasper" | "StochasticPetriNet" => Effect::ThatOfItsParts,
        // Of WoPeD's, only subprocesses and operators matter, and those are read.
        "WoPeD" | "nupn" | "Tina" | "ProM" | "PIPE" | "renew" | "GreatSPN-tags" => Effect::None,
        "org.pnml.tool" | "org.pnml.tools.epnk.diagraminfo" => Effect::None,
        _ => {
            let is_empty = section.attributes().all(|own| matches!(own.name(), "tool" | "version"))
                && elements(section).next().is_none()
                && content(section).is_empty();
            Effect::Unknown.unless(is_empty)
        }
    }
}

/// The effect of something inside `whole`, which is a tool's section or a label whose text is read.
pub fn of_child(whole: Node, part: Label) -> Effect {
    match (whole.attribute("tool"), part) {
        _ if is_name_or_layout(part) => Effect::None,
        (Some(tool), Label::Element(element)) => in_tool_section(tool, element),
        (Some(_), Label::Attribute(..)) => {
            Effect::Unknown.unless(matches!(part.name(), "tool" | "version"))
        }
        (None, _) => match part.name() {
            "text" | "value" => Effect::None,
            "toolspecific" => of_tool_section(part.node()),
            name => Effect::Unknown.unless(tells_arc_kind(tag(whole)) && tells_arc_kind(name)),
        },
    }
}

fn in_tool_section(tool: &str, part: Node) -> Effect {
    let is_zero = |number: Node| content(number).parse() == Ok(0.0);
    match (tool, tag(part)) {
        ("Yasper", "emitor" | "collector" | "roles" | "cost") => Effect::None,
        ("Yasper", "tokenCaseSensitive") => {
            Effect::InSimulation(Feature::Cases).unless(content(part) == "false")
        }
        ("Yasper", "processingTime") => {
            Effect::InSimulation(Feature::Delays).unless(elements(part).all(is_zero))
        }
        ("StochasticPetriNet", "property") => match part.attribute("key").unwrap_or_default() {
            "distributionType" => Effect::InSimulation(Feature::Delays)
                .unless(matches!(&*content(part), "IMMEDIATE" | "EXPONENTIAL" | "UNDEFINED")),
            "distributionParameters" | "priority" | "weight" | "invisible" | "trainingData" => {
                Effect::None
            }
            _ => Effect::Unknown,
        },
        _ => Effect::Unknown,
    }
}

/// Whether a label says one of `texts`, and nothing else.
fn is_bare(label: Label, texts: &[&str]) -> bool {
    let is_text = |part: Node| matches!(tag(part), "text" | "value" | "graphics");
    texts.contains(&&*label.text())
        && (matches!(label, Label::Attribute(..)) || elements(label.node()).all(is_text))
}

/// Whether an interval or an invariant of TAPAAL constrains nothing. The number after `:` pairs two transport arcs.
fn allows_any_age(text: &str) -> bool {
    let bounds = text.split(':').next().unwrap_or(text).replace(' ', "");
    matches!(&*bounds, "" | "[0,inf)" | "<inf")
}

fn of_age_by_colour(label: Node) -> Effect {
    let bounds = child(label, "inscription").and_then(|own| own.attribute("inscription"));
    Effect::Unsupported(Feature::TokenAges).unless(bounds.is_some_and(allows_any_age))
}

/// Whether a `<delay>` of TINA is the MathML interval from 0, included, to infinity.
fn allows_any_delay(delay: Node) -> bool {
    let Some(interval) = child(delay, "interval") else { return false };
    let [earliest, latest] = elements(interval).collect::<Vec<_>>()[..] else { return false };
    interval.attribute("closure").is_none_or(|closure| closure.starts_with("closed"))
        && content(earliest).parse() == Ok(0.0)
        && (tag(latest) == "infinity" || content(latest) == "infty")
}
