//! Reads XML, whatever its namespaces, and reports mistakes at their elements.

use std::borrow::Cow;
use std::ops::Range;

use galc_builder::{Builder, Report};
use roxmltree::{Attribute, Document};

pub type Node<'x> = roxmltree::Node<'x, 'x>;

/// The document, unless it is no XML.
pub fn parse<'x>(builder: &Builder, text: &'x str) -> Option<Document<'x>> {
    let report = |mistake: galc_builder::xml::Mistake| {
        let report = builder
            .locate(mistake.range)
            .reject(mistake.code, mistake.message)
            .label(&mistake.label);
        if mistake.lacks_entity {
            report.note("galc reads no entity from outside the file");
        }
    };
    galc_builder::xml::parse(text).map_err(report).ok()
}

pub fn tag<'x>(node: Node<'x>) -> &'x str {
    node.tag_name().name()
}

pub fn elements<'x>(node: Node<'x>) -> impl Iterator<Item = Node<'x>> {
    node.children().filter(Node::is_element)
}

pub fn child<'x>(node: Node<'x>, name: &str) -> Option<Node<'x>> {
    elements(node).find(|&child| tag(child) == name)
}

/// The sections that `tool` has written in `node`.
pub fn tool_sections<'x>(node: Node<'x>, tool: &str) -> impl Iterator<Item = Node<'x>> {
    elements(node)
        .filter(move |&own| tag(own) == "toolspecific" && own.attribute("tool") == Some(tool))
}

pub fn tool_label<'x>(node: Node<'x>, tool: &str, name: &str) -> Option<Node<'x>> {
    tool_sections(node, tool).find_map(|section| child(section, name))
}

/// What a label says: in `<text>`, in `<value>`, in its attribute `value`, or by itself.
pub fn content<'x>(label: Node<'x>) -> Cow<'x, str> {
    let holder = child(label, "text").or_else(|| child(label, "value"));
    let attribute = label.attribute("value").filter(|_| holder.is_none());
    let own = holder.unwrap_or(label).children().filter(Node::is_text);
    let mut parts = attribute.into_iter().chain(own.filter_map(|part| part.text()));
    match (parts.next().unwrap_or_default(), parts.next()) {
        (only, None) => only.trim().into(),
        (first, Some(second)) => {
            let whole: String = [first, second].into_iter().chain(parts).collect();
            whole.trim().to_owned().into()
        }
    }
}

pub fn start_tag(node: Node) -> Range<usize> {
    let whole = node.range();
    let text = &node.document().input_text()[whole.clone()];
    whole.start..whole.start + text.find('>').map_or(whole.len(), |end| end + 1)
}

/// Something that an element says of itself. What one editor has in an attribute, another has in an element.
#[derive(Clone, Copy)]
pub enum Label<'x> {
    /// An attribute, with the element that has it.
    Attribute(Node<'x>, Attribute<'x, 'x>),
    Element(Node<'x>),
}

pub fn labels<'x>(node: Node<'x>) -> impl Iterator<Item = Label<'x>> {
    let attributes = node.attributes().map(move |own| Label::Attribute(node, own));
    attributes.chain(elements(node).map(Label::Element))
}

pub fn label<'x>(node: Node<'x>, name: &str) -> Option<Label<'x>> {
    labels(node).find(|label| label.name() == name)
}

impl<'x> Label<'x> {
    pub fn name(self) -> &'x str {
        match self {
            Label::Attribute(_, attribute) => attribute.name(),
            Label::Element(element) => tag(element),
        }
    }

    pub fn text(self) -> Cow<'x, str> {
        match self {
            Label::Attribute(_, attribute) => attribute.value().trim().into(),
            Label::Element(element) => content(element),
        }
    }

    /// Whether it says one of `texts`, and nothing else.
    pub fn says_only(self, texts: &[&str]) -> bool {
        let is_text = |part: Label| match part.name() {
            "text" | "value" => {
                matches!(part, Label::Attribute(..)) || elements(part.node()).next().is_none()
            }
            other => other == "graphics",
        };
        texts.contains(&&*self.text())
            && (matches!(self, Label::Attribute(..)) || labels(self.node()).all(is_text))
    }

    /// The element that is the label, or that has it as an attribute.
    pub fn node(self) -> Node<'x> {
        match self {
            Label::Attribute(node, _) | Label::Element(node) => node,
        }
    }

    pub fn range(self) -> Range<usize> {
        match self {
            Label::Attribute(_, attribute) => attribute.range(),
            Label::Element(element) => start_tag(element),
        }
    }

    /// The label as messages show it.
    pub fn describe(self) -> String {
        match (self, self.node().attribute("tool")) {
            (Label::Attribute(..), _) => format!("the attribute `{}`", self.name()),
            (_, Some(tool)) => format!("the section for the tool `{tool}`"),
            _ => format!("the label `<{}>`", self.name()),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Reader<'b>(pub &'b Builder);

impl<'b> Reader<'b> {
    /// The builder, located at the start tag of `node`.
    pub fn at(self, node: Node) -> &'b Builder {
        self.0.locate(start_tag(node))
    }

    /// The builder, located at the value of an attribute.
    pub fn at_attribute(self, node: Node, name: &str) -> &'b Builder {
        node.attribute_node(name)
            .map_or_else(|| self.at(node), |attribute| self.0.locate(attribute.range_value()))
    }

    pub fn at_label(self, label: Label) -> &'b Builder {
        self.0.locate(label.range())
    }

    pub fn reject(self, node: Node, code: &'static str, message: &str) -> Report<'b> {
        self.at(node).reject(code, message)
    }

    /// Reports an error, and gives nothing.
    pub fn fail<T>(self, node: Node, code: &'static str, message: &str) -> Option<T> {
        self.reject(node, code, message);
        None
    }

    pub fn attribute<'x>(self, node: Node<'x>, name: &str) -> Option<&'x str> {
        node.attribute(name).or_else(|| {
            self.fail(node, "syntax", &format!("`<{}>` needs the attribute `{name}`", tag(node)))
        })
    }

    pub fn number(self, node: Node, text: &str) -> Option<i32> {
        let text = text.trim();
        text.parse().ok().or_else(|| {
            let (digits, shown) =
                (text.trim_start_matches(['-', '+']), &text[..text.floor_char_boundary(40)]);
            match !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
                true => {
                    self.fail(node, "out-of-range", &format!("{shown} does not fit in 32 bits"))
                }
                false => {
                    self.fail(node, "syntax", &format!("expected a whole number, found `{shown}`"))
                }
            }
        })
    }

    /// A number of tokens.
    pub fn count(self, node: Node, text: &str) -> Option<i32> {
        let count = self.number(node, text)?;
        if count < 0 {
            self.fail(node, "out-of-range", "a number of tokens cannot be negative")
        } else {
            Some(count)
        }
    }

    pub fn require_countable(self, node: Node, tokens: i64) -> Option<()> {
        if tokens > i32::MAX.into() {
            return self.fail(node, "out-of-range", "so many tokens do not fit in 32 bits");
        }
        Some(())
    }

    pub fn number_in(self, node: Node, attribute: &str) -> Option<i32> {
        self.number(node, self.attribute(node, attribute)?)
    }

    /// The one element inside `node`.
    pub fn only_child<'x>(self, node: Node<'x>) -> Option<Node<'x>> {
        let mut all = elements(node);
        match (all.next(), all.next()) {
            (Some(only), None) => Some(only),
            _ => self.fail(
                node,
                "syntax",
                &format!("`<{}>` must hold exactly one element", tag(node)),
            ),
        }
    }

    /// The element called `name` inside `node`, if there is one. A second is an error.
    pub fn at_most_one<'x>(self, node: Node<'x>, name: &str) -> Option<Option<Node<'x>>> {
        let mut all = elements(node).filter(|&own| tag(own) == name);
        match (all.next(), all.next()) {
            (first, None) => Some(first),
            (_, Some(second)) => self.fail(
                second,
                "syntax",
                &format!("this `<{}>` has a second `<{name}>`", tag(node)),
            ),
        }
    }

    /// What the `<structure>` of a label holds.
    pub fn structure<'x>(self, label: Node<'x>) -> Option<Node<'x>> {
        // The standard's place/transition nets in high-level notation have this one sort, without a structure.
        if let Some(dot) = child(label, "dot") {
            return Some(dot);
        }
        let Some(structure) = child(label, "structure") else {
            self.reject(
                label,
                "unsupported",
                &format!("this `<{}>` has no `<structure>`", tag(label)),
            )
            .note("its `<text>` is only a comment, whose syntax each editor chooses");
            return None;
        };
        self.term_in(structure)
    }

    /// The one term inside `holder`. Some generators put it in more `<subterm>`s than are due.
    fn term_in<'x>(self, holder: Node<'x>) -> Option<Node<'x>> {
        let mut term = self.only_child(holder)?;
        while tag(term) == "subterm" {
            term = self.only_child(term)?;
        }
        Some(term)
    }

    /// The operands of a term.
    pub fn subterms<'x>(self, node: Node<'x>) -> Option<Vec<Node<'x>>> {
        elements(node)
            .filter(|&child| tag(child) == "subterm")
            .map(|subterm| self.term_in(subterm))
            .collect()
    }

    /// The operands of a term that takes `N`.
    pub fn operands<'x, const N: usize>(self, node: Node<'x>) -> Option<[Node<'x>; N]> {
        let all = self.subterms(node)?;
        all[..].try_into().ok().or_else(|| {
            self.fail(
                node,
                "syntax",
                &format!("`<{}>` takes {N} of `<subterm>`, but has {}", tag(node), all.len()),
            )
        })
    }

    pub fn truth(self, node: Node) -> Option<bool> {
        match self.attribute(node, "value")? {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => self.fail(node, "syntax", "expected the value `true` or `false`"),
        }
    }

    /// Reports that `node` has the `id` of `first`.
    pub fn duplicate(self, node: Node, first: Node) {
        let message =
            format!("two elements have the id `{}`", node.attribute("id").unwrap_or_default());
        let error = self.at_attribute(node, "id").reject("duplicate-name", &message);
        if let Some(id) = first.attribute_node("id") {
            error.related(id.range_value(), "the first is here");
        }
    }
}
