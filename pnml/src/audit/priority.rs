//! Priorities and immediate transitions. They change nothing only where all transitions are alike.

use std::ops::Range;

use crate::outline::Outline;
use crate::xml::{Label, Node, Reader, elements, label, start_tag, tag, tool_sections};

pub fn refuse_unequal(reader: Reader, outline: &Outline) {
    let transitions: Vec<_> = outline.objects().filter(|&node| tag(node) == "transition").collect();
    let timing = |transition| {
        let own = label(transition, "timed").filter(|&own| !is_unused_by_tapaal(own));
        own.or_else(|| stochastic_property(transition, "distributionType"))
    };
    let priority = |transition| {
        label(transition, "priority").or_else(|| stochastic_property(transition, "priority"))
    };
    // In PIPE, a transition is immediate unless it says otherwise.
    let is_timed = |timing: Option<Label>| {
        timing.is_some_and(|own| !matches!(&*own.text(), "false" | "0" | "IMMEDIATE" | "UNDEFINED"))
    };
    if let Some((found, other)) = find_mismatch(&transitions, timing, is_timed) {
        reader
            .at_label(found)
            .reject(
                "unsupported",
                "galc does not read a net with both immediate and timed transitions",
            )
            .related(other, "this transition is of the other kind")
            .note("an enabled immediate transition keeps all timed ones from firing");
        return;
    }
    // Only immediate transitions compete by priority.
    if transitions.first().is_some_and(|&first| is_timed(timing(first))) {
        return;
    }
    if let Some((found, other)) = find_mismatch(&transitions, priority, |own| own.map(Label::text))
    {
        reader
            .at_label(found)
            .reject(
                "unsupported",
                "the transitions have different priorities, which galc does not read",
            )
            .related(other, "this transition has another priority, or none");
    }
}

/// TAPAAL's editor, which marks each net as active or not, writes the attribute `timed` and gives it no meaning.
fn is_unused_by_tapaal(timed: Label) -> bool {
    let Label::Attribute(transition, _) = timed else { return false };
    transition.parent().is_some_and(|net| tag(net) == "net" && net.has_attribute("active"))
}

/// A label that `find` gives, and the place of a transition whose own has another `key`.
fn find_mismatch<'x, T: PartialEq>(
    transitions: &[Node<'x>],
    find: impl Fn(Node<'x>) -> Option<Label<'x>>,
    key: impl Fn(Option<Label<'x>>) -> T,
) -> Option<(Label<'x>, Range<usize>)> {
    let found = transitions.iter().find_map(|&transition| find(transition))?;
    let expected = key(Some(found));
    let other = transitions.iter().find(|&&transition| key(find(transition)) != expected)?;
    Some((found, start_tag(*other)))
}

/// What ProM and pm4py say of a transition in a stochastic net.
fn stochastic_property<'x>(transition: Node<'x>, key: &str) -> Option<Label<'x>> {
    let mut properties = tool_sections(transition, "StochasticPetriNet").flat_map(elements);
    properties.find(|property| property.attribute("key") == Some(key)).map(Label::Element)
}
