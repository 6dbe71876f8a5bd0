//! How many arcs each transition has. A split or a join is a choice only among several.

use rustc_hash::FxHashMap;

use crate::outline::{Component, is_arc};
use crate::read::is_plain_arc;
use crate::xml::{Node, tag};

#[derive(Clone, Copy, Default)]
pub struct Degree {
    pub inputs: usize,
    pub outputs: usize,
    /// Whether one of the arcs is not plain, so that its direction says nothing.
    pub has_special_arc: bool,
}

pub struct Degrees<'x>(FxHashMap<&'x str, Degree>);

impl<'x> Degrees<'x> {
    pub fn new(component: &Component<'x>) -> Self {
        let references: FxHashMap<_, _> = component
            .objects()
            .filter(|&object| tag(object) == "referenceTransition")
            .filter_map(|reference| reference.attribute("id").zip(reference.attribute("ref")))
            .collect();
        // The bound ends a cycle of references, which is reported elsewhere.
        let resolve = |id| {
            let chain = std::iter::successors(Some(id), |id| references.get(id).copied());
            chain.take(references.len() + 1).last()
        };
        let mut degrees = FxHashMap::<_, Degree>::default();
        for arc in component.objects().filter(|&object| is_arc(tag(object))) {
            let is_special = !is_plain_arc(arc);
            for (end, inputs, outputs) in [("source", 0, 1), ("target", 1, 0), ("transition", 1, 1)]
            {
                let Some(id) = arc.attribute(end).and_then(resolve) else { continue };
                let degree = degrees.entry(id).or_default();
                degree.inputs += inputs;
                degree.outputs += outputs;
                degree.has_special_arc |= is_special;
            }
        }
        Degrees(degrees)
    }

    pub fn of(&self, transition: Node) -> Degree {
        transition.attribute("id").and_then(|id| self.0.get(id)).copied().unwrap_or_default()
    }
}
