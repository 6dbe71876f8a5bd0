//! A net as it is read, whichever editor wrote it.

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::colour::{Condition, Domain, Sort};
use crate::multiset::Multiset;
use crate::term::Parameter;
use crate::xml::Node;

pub struct Net<'x> {
    pub node: Node<'x>,
    /// The sorts that have a name.
    pub domains: Vec<(Rc<Domain>, &'x str)>,
    pub places: Vec<Place<'x>>,
    pub transitions: Vec<Transition<'x>>,
}

pub struct Place<'x> {
    pub node: Node<'x>,
    pub name: Cow<'x, str>,
    pub sort: Sort,
    pub initial: Multiset,
    /// The most tokens, of all colours together, that a transition may leave in it.
    pub capacity: Option<i32>,
}

pub struct Transition<'x> {
    pub node: Node<'x>,
    pub name: Cow<'x, str>,
    pub parameters: IndexSet<Parameter<'x>>,
    /// All of them must hold.
    pub guards: Vec<Condition>,
    /// By the position of their place.
    pub arcs: IndexMap<usize, Arcs, FxBuildHasher>,
}

/// All the arcs between one place and one transition.
#[derive(Default)]
pub struct Arcs {
    pub taken: Multiset,
    pub given: Multiset,
    /// The place must hold each of these.
    pub tested: Vec<Multiset>,
    /// Of each colour that one of these has, the place must hold fewer tokens.
    pub inhibitors: Vec<Multiset>,
    /// The place must hold fewer tokens than this, of all colours together.
    pub total_below: Option<i32>,
    /// Whether the place is emptied before it is given tokens.
    pub resets: bool,
}
