//! WoPeD's operators. It saves an XOR split or join as a plain transition for each branch, and each keeps the mark of
//! the operator. So the mark matters only where one transition has all the branches.

use rustc_hash::FxHashMap;

use super::effect::Feature;
use crate::outline::{Component, is_arc};
use crate::xml::{Reader, tag, tool_label};

pub fn refuse_choices(reader: Reader, component: &Component) {
    let mut operators = Vec::new();
    for node in component.objects() {
        if tag(node) == "transition" {
            operators.extend(tool_label(node, "WoPeD", "operator").map(|mark| (node, mark)));
        }
    }
    if operators.is_empty() {
        return;
    }
    let mut arcs = FxHashMap::<_, usize>::default();
    for arc in component.objects().filter(|&object| is_arc(tag(object))) {
        for end in ["source", "target"] {
            *arcs.entry((end, arc.attribute(end))).or_default() += 1;
        }
    }
    for (transition, mark) in operators {
        let has_several = |end| arcs.get(&(end, transition.attribute("id"))) > Some(&1);
        let (splits, joins) = (has_several("source"), has_several("target"));
        let chooses = match mark.attribute("type").unwrap_or_default() {
            // AND split, AND join, and both.
            "101" | "102" | "107" => false,
            // XOR split, alone or after an AND join.
            "104" | "108" => splits,
            // XOR join, alone or before an AND split.
            "105" | "109" => joins,
            _ => splits || joins,
        };
        if chooses {
            reader
                .reject(
                    mark,
                    "unsupported",
                    &format!("galc does not read {}", Feature::Choices.name()),
                )
                .help("save the net with WoPeD, which writes a transition for each branch");
        }
    }
}
