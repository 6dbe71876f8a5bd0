//! What the labels of each editor do to the behaviour of a net. A label that is not listed here is unknown.

use crate::outline::{Dialect, is_arc, is_node};
use crate::read::{TRUE_GUARDS, is_interval, names_special_kind, sort_label, tells_arc_kind};
use crate::xml::{Label, Node, child, content, elements, tag};

/// What the audit does about a label.
#[derive(Clone, Copy)]
pub enum Effect {
    /// Another part of this crate reads it.
    Read,
    /// It leaves the behaviour of the net as it is.
    Harmless,
    /// It is known, but each attribute and element in it needs a check.
    CheckChildren,
    /// It is a tool's section that is harmless, but for any label in it that is known to change behaviour.
    SearchDescendants,
    /// It would change behaviour, but is in a tool's section, where it is not read.
    Misplaced,
    Unknown,
    UnknownArc,
    /// It is a comment, or an inscription that Renew could not parse.
    UnparsedInscription,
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

/// The effect of `label` on `owner`, which is the root, a net, a page or an object of a net.
pub fn of_label(dialect: Dialect, owner: Node, label: Label) -> Effect {
    if may_be_renew_inscription(owner, label) {
        return Effect::UnparsedInscription;
    }
    if is_name_or_layout(label) {
        return Effect::Harmless;
    }
    if let Label::Element(section) = label
        && tag(section) == "toolspecific"
    {
        return of_tool_section(section);
    }
    if dialect == Dialect::Tapaal && is_harmless_in_tapaal(owner, label) {
        return Effect::Harmless;
    }
    match tag(owner) {
        "place" | "shared-place" => on_place(owner, label),
        "transition" | "shared-transition" => on_transition(dialect, owner, label),
        "referencePlace" | "referenceTransition" => match label.name() {
            "ref" => Effect::Read,
            _ => Effect::Unknown,
        },
        "net" | "page" => on_net(label),
        name if is_arc(name) => on_arc(label),
        _ => on_root(label),
    }
}

/// Renew exports an inscription that does not parse as a `<label>`, in both the net types that it writes.
fn may_be_renew_inscription(owner: Node, label: Label) -> bool {
    let has_renew_type = |net: Node| {
        tag(net) == "net"
            && net.attribute("type").is_some_and(|own| own == "RefNet" || own.ends_with("/ptNetb"))
    };
    matches!(label, Label::Element(element) if tag(element) == "label")
        && (is_node(tag(owner)) || is_arc(tag(owner)))
        && !label.text().is_empty()
        && owner.ancestors().any(has_renew_type)
}

/// Names, comments, drawing, and the attributes of XML itself.
fn is_name_or_layout(label: Label) -> bool {
    is_about_xml(label)
        || matches!(
            label.name(),
            "id" | "name" | "graphics" | "label" | "labels" | "description" | "comment"
        )
        || matches!(label.name(), "documentation" | "orientation" | "angle" | "displayName")
        || matches!(label.name(), "positionX" | "positionY" | "nameOffsetX" | "nameOffsetY")
        || matches!(label.name(), "markingOffsetX" | "markingOffsetY" | "x" | "y" | "arcpath")
}

/// An attribute such as `xml:lang`, `xsi:schemaLocation` or `xmi:version`.
fn is_about_xml(label: Label) -> bool {
    let Label::Attribute(_, attribute) = label else { return false };
    match attribute.namespace() {
        Some(roxmltree::NS_XML_URI) => true,
        Some(_) => {
            matches!(attribute.name(), "schemaLocation" | "noNamespaceSchemaLocation" | "version")
        }
        None => false,
    }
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
        "net" | "declaration" | "constant" | "shared-place" | "shared-transition" => Effect::Read,
        "query" | "queries" | "k-bound" | "custom_distribution" | "version" => Effect::Harmless,
        "feature" => match label.node().attribute("isStochastic") {
            Some("true") => Effect::InSimulation(Feature::Delays),
            _ => Effect::Read,
        },
        _ => Effect::Unknown,
    }
}

fn on_net(label: Label) -> Effect {
    let joins_nodes = |own: Node| own.has_attribute("source") && own.has_attribute("target");
    match (label.name(), label) {
        ("type", Label::Attribute(..)) => Effect::Read,
        (name, Label::Element(_)) if is_node(name) || is_arc(name) => Effect::Read,
        (_, Label::Element(element)) if joins_nodes(element) => Effect::UnknownArc,
        ("page" | "net" | "declaration", _) => Effect::Read,
        // Questions about the net.
        ("finalmarkings" | "query" | "queries" | "stategroup", _) => Effect::Harmless,
        // These declare what only other labels use: ProM's data, and PIPE's token classes and rates.
        ("variables" | "token" | "tokenclass" | "definition", _) => Effect::Harmless,
        _ => Effect::Unknown,
    }
}

fn on_place(place: Node, label: Label) -> Effect {
    match (label.name(), label) {
        ("initialMarking" | "capacity", _) => Effect::CheckChildren,
        ("hlinitialMarking", Label::Element(_)) => Effect::Read,
        ("type", Label::Element(element)) if sort_label(place) == Some(element) => Effect::Read,
        ("type", _) => match &*label.text() {
            "" | "channel" => Effect::Harmless,
            "store" => Effect::Unsupported(Feature::Stores),
            _ => Effect::Unknown,
        },
        ("invariant", _) => of_age_bounds(&label.text()),
        ("colorinvariant", _) => of_age_by_colour(label.node()),
        ("placeType", _) => Effect::Unsupported(Feature::Java),
        ("tagged", _) if label.text() == "false" => Effect::Harmless,
        _ => Effect::Unknown,
    }
}

fn on_transition(dialect: Dialect, transition: Node, label: Label) -> Effect {
    match (label.name(), label) {
        ("condition", Label::Element(_)) => Effect::Read,
        ("priority" | "timed", _) => Effect::CheckChildren,
        // How often it fires, who fires it, and whether a log shows it.
        ("rate" | "weight" | "infiniteServer" | "player" | "silent" | "invisible", _) => {
            Effect::Harmless
        }
        // ProM's data matter only to guards.
        ("readVariable" | "writeVariable" | "placeHolder", _) => Effect::Harmless,
        // TAPAAL writes a distribution in every net. Its editor's files say at their root if that counts.
        ("distribution", _) if dialect == Dialect::Tapaal => Effect::Harmless,
        ("distribution", _) => match (&*label.text(), transition.attribute("value")) {
            ("constant", Some("1.0")) => Effect::Harmless,
            _ => Effect::InSimulation(Feature::Delays),
        },
        ("value" | "a" | "b" | "mean" | "stddev" | "firingMode", _)
            if transition.has_attribute("distribution") =>
        {
            Effect::Harmless
        }
        _ => of_firing_rule(label),
    }
}

/// The effect of a label that may say when a transition fires, or by which arcs.
fn of_firing_rule(label: Label) -> Effect {
    match label.name() {
        "guard" | "condition" if label.says_only(TRUE_GUARDS) => Effect::Harmless,
        "guard" | "condition" => Effect::Unsupported(Feature::Guards),
        "delay" if allows_any_delay(label.node()) => Effect::Harmless,
        "delay" => Effect::Unsupported(Feature::Delays),
        "type" | "splitType" | "joinType" | "splittype" | "jointype" => {
            match &*label.text().to_uppercase() {
                "" | "AND" | "NORMAL" => Effect::Harmless,
                "XOR" | "OR" => Effect::Unsupported(Feature::Choices),
                _ => Effect::Unknown,
            }
        }
        "uplink" | "downlink" | "action" | "create" | "expression" => {
            Effect::Unsupported(Feature::Java)
        }
        _ => Effect::Unknown,
    }
}

fn on_arc(label: Label) -> Effect {
    match (label.name(), label) {
        ("inscription", Label::Attribute(_, own)) if is_interval(own.value()) => {
            of_age_bounds(own.value())
        }
        ("inscription" | "weight", _) => Effect::CheckChildren,
        ("source" | "target" | "transition", Label::Attribute(..)) => Effect::Read,
        ("transportID", Label::Attribute(..)) => Effect::Harmless,
        ("hlinscription", Label::Element(_)) => Effect::Read,
        ("colorinterval", _) => of_age_by_colour(label.node()),
        ("tagged", _) if label.text() == "false" => Effect::Harmless,
        (name, _) if tells_arc_kind(name) => Effect::CheckChildren,
        _ => Effect::Unknown,
    }
}

fn of_tool_section(section: Node) -> Effect {
    match section.attribute("tool").unwrap_or_default() {
        "Yasper" | "StochasticPetriNet" => Effect::CheckChildren,
        // These are mostly layout. WoPeD's subprocesses and operators are read elsewhere.
        "WoPeD" | "nupn" | "Tina" | "ProM" | "PIPE" | "renew" | "GreatSPN-tags" => {
            Effect::SearchDescendants
        }
        "org.pnml.tool" | "org.pnml.tools.epnk.diagraminfo" => Effect::SearchDescendants,
        _ if is_empty_section(section) => Effect::Harmless,
        _ => Effect::Unknown,
    }
}

fn is_empty_section(section: Node) -> bool {
    section.attributes().all(|own| matches!(own.name(), "tool" | "version"))
        && elements(section).next().is_none()
        && content(section).is_empty()
}

/// The effect of something inside `whole`, which is a tool's section or a label whose text is read.
pub fn of_child(whole: Node, part: Label) -> Effect {
    match (whole.attribute("tool"), part) {
        _ if is_name_or_layout(part) => Effect::Harmless,
        (Some(tool), Label::Element(element)) => in_tool_section(tool, element),
        (Some(_), Label::Attribute(..)) => match part.name() {
            "tool" | "version" => Effect::Harmless,
            _ => Effect::Unknown,
        },
        (None, _) => match part.name() {
            "text" | "value" => Effect::Read,
            "toolspecific" => of_tool_section(part.node()),
            name if tells_arc_kind(tag(whole)) && tells_arc_kind(name) => Effect::Read,
            _ => Effect::Unknown,
        },
    }
}

/// The effect of a label at any depth in a section that is searched. The section belongs to `owner`.
pub fn of_descendant(owner: Node, label: Label) -> Effect {
    let is_on_arc = is_arc(tag(owner));
    match label.name() {
        _ if is_name_or_layout(label) => Effect::Harmless,
        "capacity" if label.says_only(&["", "0"]) => Effect::Harmless,
        "capacity" | "initialMarking" | "hlinitialMarking" | "inscription" | "hlinscription" => {
            Effect::Misplaced
        }
        "priority" | "priorities" | "timed" | "immediate" | "interval" | "eft" | "lft" => {
            Effect::Misplaced
        }
        // WoPeD's service time, which its token game ignores.
        "time" if label.text().is_empty() || label.text().parse() == Ok(0.0) => Effect::Harmless,
        "time" => Effect::InSimulation(Feature::Delays),
        "weight" if is_on_arc => Effect::Misplaced,
        "invariant" => of_age_bounds(&label.text()),
        "colorinvariant" | "colorinterval" => of_age_by_colour(label.node()),
        "placeType" => Effect::Unsupported(Feature::Java),
        _ if is_on_arc && names_special_kind(label) => match label {
            Label::Element(_) => Effect::Read,
            Label::Attribute(..) => Effect::Misplaced,
        },
        _ => match of_firing_rule(label) {
            Effect::Unknown => Effect::SearchDescendants,
            known => known,
        },
    }
}

fn in_tool_section(tool: &str, part: Node) -> Effect {
    let is_zero = |number: Node| content(number).parse() == Ok(0.0);
    match (tool, tag(part)) {
        ("Yasper", "emitor" | "collector" | "roles" | "cost") => Effect::Harmless,
        ("Yasper", "tokenCaseSensitive") if content(part) == "false" => Effect::Harmless,
        ("Yasper", "tokenCaseSensitive") => Effect::InSimulation(Feature::Cases),
        ("Yasper", "processingTime") if elements(part).all(is_zero) => Effect::Harmless,
        ("Yasper", "processingTime") => Effect::InSimulation(Feature::Delays),
        ("StochasticPetriNet", "property") => match part.attribute("key").unwrap_or_default() {
            "distributionType" => match &*content(part) {
                "IMMEDIATE" | "EXPONENTIAL" | "UNDEFINED" => Effect::Read,
                _ => Effect::InSimulation(Feature::Delays),
            },
            "priority" => Effect::Read,
            "distributionParameters" | "weight" | "invisible" | "trainingData" => Effect::Harmless,
            _ => Effect::Unknown,
        },
        _ => Effect::Unknown,
    }
}

/// The effect of an interval or an invariant of TAPAAL. The number after `:` pairs two transport arcs.
fn of_age_bounds(text: &str) -> Effect {
    match &*text.split(':').next().unwrap_or(text).replace(' ', "") {
        "" | "[0,inf)" | "<inf" => Effect::Harmless,
        _ => Effect::Unsupported(Feature::TokenAges),
    }
}

fn of_age_by_colour(label: Node) -> Effect {
    let bounds = child(label, "inscription").and_then(|own| own.attribute("inscription"));
    bounds.map_or(Effect::Unsupported(Feature::TokenAges), of_age_bounds)
}

/// Whether a `<delay>` of TINA is the MathML interval from 0, included, to infinity.
fn allows_any_delay(delay: Node) -> bool {
    let Some(interval) = child(delay, "interval") else { return false };
    let [earliest, latest] = elements(interval).collect::<Vec<_>>()[..] else { return false };
    interval.attribute("closure").is_none_or(|closure| closure.starts_with("closed"))
        && content(earliest).parse() == Ok(0.0)
        && (tag(latest) == "infinity" || content(latest) == "infty")
}
