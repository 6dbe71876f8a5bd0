//! WoPeD's operators. It saves an XOR split or join as a plain transition for each branch, and each keeps the mark of
//! the operator. So the mark matters only where one transition has all the branches.

use super::degree::Degrees;
use super::effect::Feature;
use crate::outline::Component;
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
    let degrees = Degrees::new(component);
    for (transition, mark) in operators {
        let degree = degrees.of(transition);
        let (splits, joins) = (degree.outputs > 1, degree.inputs > 1);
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
