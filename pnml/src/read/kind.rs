//! The kinds of arc, under the names that editors give them.

use std::borrow::Cow;

use crate::xml::{Label, Node, Reader, elements, labels, tag};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArcKind {
    Plain,
    /// A plain arc each way.
    Double,
    Test,
    Inhibitor,
    Reset,
}

/// Whether a label of this name holds the kind of its arc.
fn holds_kind(name: &str) -> bool {
    ["type", "arctype", "kind"].iter().any(|own| own.eq_ignore_ascii_case(name))
}

/// Whether a label of this name is itself a kind, unless it says `false`.
fn is_flag(name: &str) -> bool {
    matches!(name, "inhibitor" | "reset" | "test" | "read")
}

pub fn tells_arc_kind(label: &str) -> bool {
    holds_kind(label) || is_flag(label)
}

/// The word for a kind of arc that a label gives, if it gives one.
fn kind_word<'x>(label: Label<'x>) -> Option<Cow<'x, str>> {
    if holds_kind(label.name()) {
        return Some(label.text());
    }
    (is_flag(label.name()) && !matches!(&*label.text(), "false" | "0")).then(|| label.name().into())
}

/// Whether a label gives a known kind other than the plain one.
pub fn names_special_kind(label: Label) -> bool {
    kind_word(label)
        .and_then(|word| ArcKind::named(&word))
        .is_some_and(|kind| kind != ArcKind::Plain)
}

/// Besides the tag, editors say the kind in an attribute, in a label, or in a section of their own.
fn kind_words<'x>(arc: Node<'x>) -> impl Iterator<Item = (Label<'x>, Cow<'x, str>)> {
    let holders = elements(arc).filter(|&own| tag(own) == "toolspecific" || holds_kind(tag(own)));
    let nested = holders.flat_map(|holder| holder.descendants().skip(1)).map(Label::Element);
    labels(arc).chain(nested).filter_map(|label| Some((label, kind_word(label)?)))
}

pub fn is_plain_arc(arc: Node) -> bool {
    tag(arc) != "inhibitorArc"
        && kind_words(arc).all(|(_, word)| ArcKind::named(&word) == Some(ArcKind::Plain))
}

impl ArcKind {
    pub fn of(reader: Reader, arc: Node) -> Option<ArcKind> {
        let mut kind = if tag(arc) == "inhibitorArc" { ArcKind::Inhibitor } else { ArcKind::Plain };
        for (label, word) in kind_words(arc) {
            let Some(said) = ArcKind::named(&word) else {
                reader
                    .at_label(label)
                    .reject("unsupported", &format!("galc does not know the kind of arc `{word}`"))
                    .note("it reads `normal`, `test`, `inhibitor`, `reset` and `both`");
                return None;
            };
            if kind == ArcKind::Plain {
                kind = said;
            } else if said != ArcKind::Plain && said != kind {
                reader.at_label(label).reject("syntax", "this arc already has another kind");
                return None;
            }
        }
        Some(kind)
    }

    fn named(word: &str) -> Option<ArcKind> {
        match &*word.to_lowercase() {
            "" | "normal" | "regular" | "standard" | "plain" | "ordinary" => Some(ArcKind::Plain),
            // These are TAPAAL's, and plain where tokens have no age.
            "timed" | "transport" => Some(ArcKind::Plain),
            "both" | "double" | "biflow" => Some(ArcKind::Double),
            "test" | "read" => Some(ArcKind::Test),
            "inhibitor" | "inhibition" | "tapninhibitor" => Some(ArcKind::Inhibitor),
            "reset" | "clear" => Some(ArcKind::Reset),
            _ => None,
        }
    }
}
