//! WoPeD's subprocesses. A transition stands for the net in the page of the same `id`, and that net repeats the places
//! around the transition.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Component, is_arc};
use crate::xml::{Node, Reader, content, elements, tag, tool_label};

/// An input place or an output place of a subprocess.
pub struct Port<'x> {
    /// The arcs between the place and the transition, which are replaced.
    pub outer_arcs: Vec<Node<'x>>,
    /// The arcs of the place in the net of the subprocess, in the same direction.
    pub inner_arcs: Vec<Node<'x>>,
}

/// Puts each of the `inner_nets` in the place of its transition. The component has the objects of both.
pub fn expand<'x>(reader: Reader, component: &mut Component<'x>, inner_nets: &[Node<'x>]) {
    let bodies = bodies(reader, component, inner_nets);
    if bodies.is_empty() {
        return;
    }
    let mut inner_places = FxHashMap::default();
    let mut inner_arcs = FxHashMap::<_, Vec<_>>::default();
    for (&id, &(_, body)) in &bodies {
        for place in elements(body).filter(|&object| tag(object) == "place") {
            inner_places.insert((id, place.attribute("id")), place);
        }
        for arc in elements(body).filter(|&object| is_arc(tag(object))) {
            for end in ["source", "target"] {
                inner_arcs.entry((id, end, arc.attribute(end))).or_default().push(arc);
            }
        }
    }
    let mut dropped = FxHashSet::default();
    for &(transition, body) in bodies.values() {
        if has_transitions(body) {
            dropped.insert(transition.id());
        }
    }
    let mut outer_arcs = IndexMap::<_, Vec<_>>::new();
    for &arc in &component.arcs {
        for (own_end, other_end) in [("source", "target"), ("target", "source")] {
            let Some(id) = arc.attribute(own_end) else { continue };
            let Some(&(transition, _)) = bodies.get(id) else { continue };
            let copy = inner_places.get(&(id, arc.attribute(other_end)));
            dropped.extend(copy.map(Node::id));
            if dropped.contains(&transition.id()) {
                dropped.insert(arc.id());
                outer_arcs.entry((id, other_end, arc.attribute(other_end))).or_default().push(arc);
                if copy.is_none() {
                    let message = format!("the net of the subprocess `{id}` lacks this place");
                    reader.at_attribute(arc, other_end).reject("unsupported", &message).note(
                        "a subprocess repeats each place that its transition has an arc with",
                    );
                }
            }
        }
    }
    for objects in [&mut component.nodes, &mut component.arcs] {
        component.replaced.extend(objects.extract_if(.., |object| dropped.contains(&object.id())));
    }
    for (key, outer_arcs) in outer_arcs {
        let inner_arcs = inner_arcs.remove(&key).unwrap_or_default();
        component.ports.push(Port { outer_arcs, inner_arcs });
    }
}

/// The transition and the net of each subprocess that has one, by its `id`.
fn bodies<'x>(
    reader: Reader,
    component: &Component<'x>,
    inner_nets: &[Node<'x>],
) -> FxHashMap<&'x str, (Node<'x>, Node<'x>)> {
    let page_id = |net: Node<'x>| net.parent().filter(|&page| tag(page) == "page")?.attribute("id");
    let mut by_page = FxHashMap::default();
    for &net in inner_nets {
        by_page.entry(page_id(net)).or_insert(net);
    }
    let mut bodies = FxHashMap::default();
    for &transition in component.nodes.iter().filter(|&&node| tag(node) == "transition") {
        let flag = tool_label(transition, "WoPeD", "subprocess");
        let Some(flag) = flag.filter(|&flag| content(flag) != "false") else { continue };
        let Some(id) = transition.attribute("id") else { continue };
        let body = by_page.get(&Some(id)).copied();
        if !body.is_some_and(has_transitions) {
            reader
                .at(flag)
                .warn("approximation", &format!("the subprocess `{id}` has no transitions"))
                .label("galc reads it as one plain transition");
        }
        bodies.extend(body.map(|body| (id, (transition, body))));
    }
    for &net in inner_nets {
        if page_id(net).and_then(|id| bodies.get(id)).is_none_or(|&(_, body)| body != net) {
            reader
                .reject(net, "unsupported", "this net is inside another, and is no subprocess")
                .note("a subprocess of WoPeD is the one net in the page that has its `id`");
        }
    }
    bodies
}

fn has_transitions(net: Node) -> bool {
    elements(net).any(|object| tag(object) == "transition")
}
