//! Reports each label that galc does not read, unless it is known to leave the behaviour of the net as it is.

mod degree;
mod effect;
mod operator;
mod priority;

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use self::degree::Degrees;
use self::effect::{Effect, Feature};
use crate::outline::Outline;
use crate::xml::{Label, Node, Reader, labels, tag};

/// The last parts of the net types that mean a place/transition net or a coloured one, in lower case.
const NET_TYPES: [&str; 18] = [
    "",
    "basicpnml",
    "empty",
    "epnml-1.1",
    "epnml11",
    "highlevelnet",
    "hlcorestructure",
    "inhibitorptnet",
    "p/t net",
    "pnmlcoremodel",
    "pt-hlpng",
    "ptnet",
    "ptnetb",
    "refnet",
    "resetinhibitorptnet",
    "resetptnet",
    "symmetricnet",
    "tpn",
];

pub fn audit(reader: Reader, outline: &Outline) {
    let mut audit =
        Audit { reader, outline, degrees: OnceCell::new(), reported: FxHashSet::default() };
    for component in &outline.components {
        audit.net_type(component.net);
        operator::refuse_choices(reader, component);
    }
    for object in outline.containers.iter().copied().chain(outline.objects()) {
        audit.object(object);
    }
    priority::refuse_unequal(reader, outline);
}

struct Audit<'a, 'x> {
    reader: Reader<'a>,
    outline: &'a Outline<'x>,
    /// Only a net with a split or a join needs them.
    degrees: OnceCell<Degrees<'x>>,
    /// An editor writes a label on each object, so each message is given once.
    reported: FxHashSet<String>,
}

impl Audit<'_, '_> {
    fn net_type(&self, net: Node) {
        let Some(whole) = net.attribute("type") else { return };
        let name = whole.trim().to_lowercase();
        let name = name.trim_end_matches(".pntd").trim_end_matches(".rng");
        let last = name.trim_end_matches('/').rsplit('/').next().unwrap_or(name);
        if !NET_TYPES.contains(&name) && !NET_TYPES.contains(&last) {
            self.reader
                .at_attribute(net, "type")
                .warn("approximation", &format!("galc does not know the net type `{whole}`"))
                .note(
                    "the net is read by the usual firing rule, which may not be that of its type",
                );
        }
    }

    fn object(&mut self, object: Node) {
        for label in labels(object) {
            match effect::of_label(self.outline.dialect, object, label) {
                Effect::Unsupported(Feature::Choices) if self.has_one_branch(object, label) => {}
                effect => self.report(object, label, effect),
            }
        }
    }

    /// Whether the split or the join that `label` asks for has one arc to choose, as a plain transition does.
    fn has_one_branch(&self, transition: Node, label: Label) -> bool {
        // A transition that is shared may have more arcs in another component.
        let [component] = &self.outline.components[..] else { return false };
        let degree = self.degrees.get_or_init(|| Degrees::new(component)).of(transition);
        !degree.has_special_arc
            && match label.name() {
                "splitType" | "splittype" => degree.outputs == 1,
                "joinType" | "jointype" => degree.inputs == 1,
                _ => degree.inputs == 1 && degree.outputs == 1,
            }
    }

    fn children(&mut self, whole: Label) {
        let Label::Element(whole) = whole else { return };
        for part in labels(whole) {
            self.report(whole, part, effect::of_child(whole, part));
        }
    }

    fn descendants(&mut self, owner: Node, section: Node) {
        let mut pending = VecDeque::from([section]);
        while let Some(holder) = pending.pop_front() {
            for label in labels(holder) {
                match (effect::of_descendant(owner, label), label) {
                    (Effect::SearchDescendants, Label::Element(inner)) => pending.push_back(inner),
                    (Effect::SearchDescendants, Label::Attribute(..)) => {}
                    (effect, _) => self.report(section, label, effect),
                }
            }
        }
    }

    fn report(&mut self, owner: Node, label: Label, effect: Effect) {
        let message = match effect {
            Effect::Read | Effect::Harmless => return,
            Effect::CheckChildren => return self.children(label),
            Effect::SearchDescendants => return self.descendants(owner, label.node()),
            Effect::Misplaced => {
                format!(
                    "galc does not read `{}` in {}",
                    label.name(),
                    Label::Element(owner).describe()
                )
            }
            Effect::Unknown => {
                format!("galc does not know {} of `<{}>`", label.describe(), tag(owner))
            }
            Effect::InSimulation(feature) => format!("galc leaves out {}", feature.name()),
            Effect::Unsupported(feature) => format!("galc does not read {}", feature.name()),
            Effect::UnparsedInscription => {
                format!("galc reads the `<label>` of this `<{}>` as a comment", tag(owner))
            }
            Effect::UnknownArc => {
                format!("galc does not know the kind of arc `<{}>`", label.name())
            }
        };
        if !self.reported.insert(message.clone()) {
            return;
        }
        let builder = self.reader.at_label(label);
        match effect {
            Effect::Unknown | Effect::Misplaced => builder
                .warn("approximation", &message)
                .note("it is skipped, here and elsewhere, though it may change what the net does"),
            Effect::UnparsedInscription => builder
                .warn("approximation", &message)
                .note("Renew also exports an inscription as a `<label>` if it does not parse"),
            Effect::InSimulation(_) => builder
                .warn("approximation", &message)
                .note("the editor's simulator may not reach every marking that galc does"),
            Effect::Unsupported(Feature::Delays | Feature::TokenAges) => builder
                .reject("unsupported", &message)
                .note("time can keep a transition from firing, so galc reads only untimed nets"),
            _ => builder.reject("unsupported", &message),
        };
    }
}
