//! The declarations of a coloured net: sorts, their constants, and variables.

use std::rc::Rc;

use galc_builder::deep;
use roxmltree::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::colour::{Domain, Sort};
use crate::xml::{Node, Reader, elements, tag};

/// The most coordinates of a colour.
const MOST_COORDINATES: usize = 64;

/// The tags that declare a sort, and a constant.
const SORTS: [&str; 3] = ["namedsort", "partition", "arbitrarysort"];
const CONSTANTS: [&str; 2] = ["feconstant", "partitionelement"];

#[derive(Clone)]
pub enum Constant {
    Colour(Rc<Domain>, i32),
    /// An element of a partition: its number there, and its members.
    Class(Rc<Partition>, i32),
}

pub struct Partition {
    pub classes: Rc<Domain>,
    pub base: Rc<Domain>,
    /// Each value of the base, with its class.
    pub members: Rc<[(i32, i32)]>,
}

/// Declarations come in any order, so each is read when it is first needed.
pub struct Declarations<'b, 'x> {
    reader: Reader<'b>,
    /// All that has an `id` inside a declaration. Editors repeat ids, which is a mistake only where a use is ambiguous.
    nodes: FxHashMap<&'x str, Vec<Node<'x>>>,
    sorts: FxHashMap<NodeId, Option<Sort>>,
    open: FxHashSet<NodeId>,
    constants: FxHashMap<NodeId, Constant>,
    partitions: FxHashMap<NodeId, Rc<Partition>>,
    /// The domains that are a named sort, each with its `id`.
    pub named: Vec<(Rc<Domain>, &'x str)>,
}

impl<'b, 'x> Declarations<'b, 'x> {
    pub fn new(reader: Reader<'b>, labels: &[Node<'x>]) -> Self {
        let mut nodes = FxHashMap::<&str, Vec<Node>>::default();
        for node in labels.iter().flat_map(Node::descendants) {
            if let Some(id) = node.attribute("id") {
                nodes.entry(id).or_default().push(node);
            }
        }
        let (sorts, open, constants, partitions, named) = Default::default();
        Declarations { reader, nodes, sorts, open, constants, partitions, named }
    }

    /// The declarations of `id` that have one of `tags`.
    fn declared(&self, id: &str, tags: &[&str]) -> impl Iterator<Item = Node<'x>> {
        let all = self.nodes.get(id).into_iter().flatten();
        all.copied().filter(|&node| tags.contains(&tag(node)))
    }

    /// The declaration with one of `tags` that an attribute of `usage` names.
    fn find(
        &self,
        usage: Node<'x>,
        attribute: &str,
        what: &str,
        tags: &[&str],
    ) -> Option<(&'x str, Node<'x>)> {
        let id = self.reader.attribute(usage, attribute)?;
        let mut found = self.declared(id, tags);
        match (found.next(), found.next()) {
            (Some(only), None) => return Some((id, only)),
            (Some(first), Some(second)) => self.reader.duplicate(second, first),
            (None, _) => {
                let known = self.nodes.keys().filter(|id| self.declared(id, tags).next().is_some());
                self.reader.at_attribute(usage, attribute).undefined(what, id, known.copied());
            }
        }
        None
    }

    /// TAPAAL names the sort `dot` and its constant without declaring them.
    fn is_undeclared_dot(&self, usage: Node, tags: &[&str]) -> bool {
        usage.attribute("declaration") == Some("dot") && self.declared("dot", tags).next().is_none()
    }

    /// Whether a `useroperator` stands for the plain token.
    pub fn names_dot(&self, operator: Node) -> bool {
        self.is_undeclared_dot(operator, &["feconstant", "partitionelement", "namedoperator"])
    }

    pub fn sort(&mut self, node: Node<'x>) -> Option<Sort> {
        let domain = |first, last, identity| Some(vec![Rc::new(Domain { first, last, identity })]);
        match tag(node) {
            "dot" => Some(Sort::new()),
            "bool" => Some(vec![Domain::of_booleans()]),
            "usersort" if self.is_undeclared_dot(node, &SORTS) => Some(Sort::new()),
            "usersort" => {
                let (id, declared) = self.find(node, "declaration", "sort", &SORTS)?;
                self.named_sort(id, declared)
            }
            "finiteintrange" => {
                let (first, last) =
                    (self.reader.number_in(node, "start")?, self.reader.number_in(node, "end")?);
                match i64::from(last) - i64::from(first) {
                    ..0 => self.reader.fail(
                        node,
                        "empty-range",
                        &format!("the range {first} .. {last} is empty"),
                    ),
                    0..0x3FFF_FFFF => domain(first, last, None),
                    _ => self.reader.fail(node, "limit", "this range has more than 2^30 colours"),
                }
            }
            "cyclicenumeration" | "finiteenumeration" => {
                let ids: Vec<_> = elements(node).map(|constant| constant.id()).collect();
                if ids.is_empty() {
                    return self.reader.fail(
                        node,
                        "empty-range",
                        "this enumeration has no constant",
                    );
                }
                let sort = domain(0, ids.len() as i32 - 1, Some(node.id().get_usize()))?;
                self.constants.extend(
                    ids.into_iter()
                        .zip(0..)
                        .map(|(id, value)| (id, Constant::Colour(sort[0].clone(), value))),
                );
                Some(sort)
            }
            "productsort" => {
                let factors: Vec<_> = elements(node)
                    .map(|factor| deep(|| self.sort(factor)))
                    .collect::<Option<_>>()?;
                let sort = factors.concat();
                match sort.len() {
                    ..=MOST_COORDINATES => Some(sort),
                    _ => self.reader.fail(
                        node,
                        "limit",
                        &format!("this is a product of more than {MOST_COORDINATES} sorts"),
                    ),
                }
            }
            other => {
                self.reader.reject(node, "unsupported", &format!("galc does not read the sort `<{other}>`")).note(
                    "a symmetric net has `dot`, `bool`, enumerations, integer ranges, products and partitions",
                );
                None
            }
        }
    }

    fn named_sort(&mut self, id: &'x str, declared: Node<'x>) -> Option<Sort> {
        if let Some(known) = self.sorts.get(&declared.id()) {
            return known.clone();
        }
        if !self.open.insert(declared.id()) {
            return self.reader.fail(
                declared,
                "call-cycle",
                &format!("the sort `{id}` is defined by itself"),
            );
        }
        let sort = deep(|| match tag(declared) {
            "partition" => self.read_partition(declared),
            "namedsort" => self.sort(self.reader.only_child(declared)?),
            _ => self.sort(declared),
        });
        if let Some([domain]) = sort.as_deref() {
            self.named.push((domain.clone(), id));
        }
        self.sorts.entry(declared.id()).or_insert(sort).clone()
    }

    fn read_partition(&mut self, node: Node<'x>) -> Option<Sort> {
        let (classes, bases): (Vec<_>, Vec<_>) =
            elements(node).partition(|&child| tag(child) == "partitionelement");
        let base = match (&bases[..], classes.is_empty()) {
            (&[base], false) => self.sort(base)?,
            _ => {
                return self.reader.fail(
                    node,
                    "syntax",
                    "a partition has one sort, and then its elements",
                );
            }
        };
        let Ok([base]) = <[_; 1]>::try_from(base) else {
            return self.reader.fail(
                node,
                "unsupported",
                "galc reads partitions only of enumerations and ranges",
            );
        };
        let mut members = Vec::new();
        for (&class, number) in classes.iter().zip(0..) {
            for member in elements(class) {
                match self.constant(member)? {
                    Constant::Colour(domain, value) if domain == base => {
                        members.push((value, number))
                    }
                    _ => {
                        return self.reader.fail(
                            member,
                            "type-mismatch",
                            "this is no colour of the sort that is partitioned",
                        );
                    }
                }
            }
        }
        members.sort_unstable();
        if !members.iter().map(|member| member.0).eq(base.first..=base.last) {
            return self.reader.fail(
                node,
                "type-mismatch",
                "each colour must be in exactly one element of a partition",
            );
        }
        let domain = Rc::new(Domain {
            first: 0,
            last: classes.len() as i32 - 1,
            identity: Some(node.id().get_usize()),
        });
        let partition =
            Rc::new(Partition { classes: domain.clone(), base, members: members.into() });
        for (class, number) in classes.into_iter().zip(0..) {
            self.constants.insert(class.id(), Constant::Class(partition.clone(), number));
        }
        self.partitions.insert(node.id(), partition);
        Some(vec![domain])
    }

    pub fn partition(&mut self, usage: Node<'x>) -> Option<Rc<Partition>> {
        let (id, declared) = self.find(usage, "refpartition", "partition", &["partition"])?;
        self.named_sort(id, declared)?;
        self.partitions.get(&declared.id()).cloned()
    }

    /// What a `useroperator`, a `finiteintrangeconstant` or a `booleanconstant` stands for.
    pub fn constant(&mut self, node: Node<'x>) -> Option<Constant> {
        match tag(node) {
            "useroperator" => {}
            "booleanconstant" => {
                let truth = self.reader.truth(node)?;
                return Some(Constant::Colour(Domain::of_booleans(), truth.into()));
            }
            "finiteintrangeconstant" => {
                let (value, sort) = (
                    self.reader.number_in(node, "value")?,
                    self.sort(self.reader.only_child(node)?)?,
                );
                return match &sort[..] {
                    [domain] if (domain.first..=domain.last).contains(&value) => {
                        Some(Constant::Colour(domain.clone(), value))
                    }
                    _ => self.reader.fail(
                        node,
                        "out-of-range",
                        &format!("{value} is outside its range"),
                    ),
                };
            }
            other => {
                return self.reader.fail(
                    node,
                    "unsupported",
                    &format!("galc does not read the term `<{other}>` here"),
                );
            }
        }
        if let Some(operator) = node
            .attribute("declaration")
            .and_then(|id| self.declared(id, &["namedoperator"]).next())
        {
            let (start, message) = (operator.range().start, "galc does not read named operators");
            self.reader
                .reject(node, "unsupported", message)
                .related(start..start + 1, "declared here");
            return None;
        }
        let (_, declared) = self.find(node, "declaration", "constant", &CONSTANTS)?;
        if !self.constants.contains_key(&declared.id()) {
            let owner = declared.ancestors().find(|&outer| SORTS.contains(&tag(outer)));
            match owner {
                Some(owner) => self.named_sort(self.reader.attribute(owner, "id")?, owner)?,
                None => self.sort(declared.parent()?)?,
            };
        }
        self.constants
            .get(&declared.id())
            .cloned()
            .or_else(|| self.reader.fail(declared, "syntax", "this constant is in no enumeration"))
    }

    /// The `id`, the name and the sort of the variable that `usage` names.
    pub fn variable(&mut self, usage: Node<'x>) -> Option<(&'x str, &'x str, Sort)> {
        let (id, declared) = self.find(usage, "refvariable", "variable", &["variabledecl"])?;
        let name = declared.attribute("name").filter(|name| !name.is_empty()).unwrap_or(id);
        Some((id, name, self.sort(self.reader.only_child(declared)?)?))
    }

    /// `sort` as messages show it.
    pub fn describe(&self, sort: &[Rc<Domain>]) -> String {
        let name = |domain: &Rc<Domain>| match self.named.iter().find(|named| named.0 == *domain) {
            Some((_, id)) => (*id).into(),
            None if *domain == Domain::of_booleans() => "bool".into(),
            None => format!("{} .. {}", domain.first, domain.last),
        };
        if sort.is_empty() {
            "dot".into()
        } else {
            sort.iter().map(name).collect::<Vec<String>>().join(" × ")
        }
    }
}
