//! Reads XML, whatever its namespaces, and reports mistakes at their elements.

use galc_builder::{Builder, Report};
use roxmltree::Document;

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

/// What a label says: in `<text>`, in `<value>`, in its attribute `value`, or by itself.
pub fn content(label: Node) -> String {
    let holder = child(label, "text").or_else(|| child(label, "value"));
    let own =
        holder.unwrap_or(label).children().filter(Node::is_text).filter_map(|part| part.text());
    let text: String =
        label.attribute("value").filter(|_| holder.is_none()).into_iter().chain(own).collect();
    if text.trim().len() == text.len() { text } else { text.trim().into() }
}

#[derive(Clone, Copy)]
pub struct Reader<'b>(pub &'b Builder);

impl<'b> Reader<'b> {
    /// The builder, located at the start tag of `node`.
    pub fn at(self, node: Node) -> &'b Builder {
        let whole = node.range();
        let len = node.document().input_text()[whole.clone()]
            .find('>')
            .map_or(whole.len(), |end| end + 1);
        self.0.locate(whole.start..whole.start + len)
    }

    /// The builder, located at the value of an attribute.
    pub fn at_attribute(self, node: Node, name: &str) -> &'b Builder {
        node.attribute_node(name)
            .map_or_else(|| self.at(node), |attribute| self.0.locate(attribute.range_value()))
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

    /// What the `<structure>` of a label holds.
    pub fn structure<'x>(self, label: Node<'x>) -> Option<Node<'x>> {
        let Some(structure) = child(label, "structure") else {
            self.reject(
                label,
                "unsupported",
                &format!("this `<{}>` has no `<structure>`", tag(label)),
            )
            .note("its `<text>` is only a comment, whose syntax each editor chooses");
            return None;
        };
        self.only_child(structure)
    }

    /// The operands of a term.
    pub fn subterms<'x>(self, node: Node<'x>) -> Option<Vec<Node<'x>>> {
        elements(node)
            .filter(|&child| tag(child) == "subterm")
            .map(|subterm| self.only_child(subterm))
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
