//! The XML formulas of the Model Checking Contest: those of today, and the larger schema of 2014.

mod formula;
mod number;

use galc_ir::{Code, Connective, Diagnostic, Expr, Formula, PropertyKind, SourceFile, Span};
use roxmltree::NodeId;
use rustc_hash::FxHashMap;

use self::number::{NumberKind, compares_bound, is_number};
use super::enabled::Transitions;
use super::scope::{Meaning, Operand, Scope};
use crate::session::{Checked, Reported};
use crate::xml;

type Node<'x> = roxmltree::Node<'x, 'x>;

struct Reader<'a, 'c, 's> {
    file: &'a SourceFile,
    scope: &'a mut Scope<'c, 's>,
    transitions: Transitions,
    /// The logic of the property that is being read.
    logic: PropertyKind,
    /// How many more operators it may gain.
    room: usize,
    /// The comparisons of bounds that have been moved out of it, each with its truth in the case at hand.
    assumed: FxHashMap<NodeId, bool>,
}

fn tag<'x>(node: Node<'x>) -> &'x str {
    node.tag_name().name()
}

fn elements<'x>(node: Node<'x>) -> impl Iterator<Item = Node<'x>> {
    node.children().filter(Node::is_element)
}

fn is_quantifier(node: Node) -> bool {
    matches!(tag(node), "all-paths" | "exists-path")
}

fn is_operator(node: Node) -> bool {
    matches!(tag(node), "globally" | "finally" | "next" | "until")
}

/// Whether `node` speaks of all reachable states.
fn is_about_all_states(node: Node) -> bool {
    matches!(tag(node), "invariant" | "impossibility" | "possibility" | "is-live")
}

/// The logic of the formula `root`, and the part of it that a property of that logic holds.
fn logic<'x>(name: &str, root: Node<'x>) -> (PropertyKind, Node<'x>) {
    let has = |test: fn(Node) -> bool| root.descendants().any(test);
    let is_path =
        |path: Node| !path.descendants().any(|own| is_quantifier(own) || is_about_all_states(own));
    if is_path(root) && has(is_operator) {
        return (PropertyKind::Ltl, root);
    }
    let path = match Vec::from_iter(elements(root))[..] {
        [path] if tag(root) == "all-paths" && is_path(path) => path,
        _ => return (PropertyKind::Ctl, root),
    };
    // One operator under `all-paths` is a formula of both logics, which differ only on `next` in a deadlock.
    let mut top = path;
    while let ("negation", Some(operand)) = (tag(top), elements(top).next()) {
        top = operand;
    }
    let is_ctl = !top.descendants().skip(1).any(is_operator);
    let is_meant_as_ltl = name.contains("LTL") || !is_operator(top);
    let needs_ctl = has(compares_bound) && tag(top) != "next";
    if is_ctl && (needs_ctl || !is_meant_as_ltl) {
        (PropertyKind::Ctl, root)
    } else {
        (PropertyKind::Ltl, path)
    }
}

pub(super) fn read(file: &SourceFile, scope: &mut Scope) {
    let document = match xml::parse(&file.text) {
        Ok(document) => document,
        Err(xml::Mistake { range, code, message, label, .. }) => {
            scope.session.report(
                Diagnostic::error(Code::named(code), file.span(range.start, range.end), message)
                    .label(label),
            );
            return;
        }
    };
    scope.is_exact = true;
    let mut reader = Reader {
        file,
        transitions: Transitions::of(scope.model, scope.is_net),
        logic: PropertyKind::Ctl,
        room: 0,
        assumed: FxHashMap::default(),
        scope,
    };
    let root = document.root_element();
    if reader.expect(root, "property-set").is_err() {
        return;
    }
    for node in elements(root) {
        if tag(node) == "property" {
            let _ = reader.property(node);
        } else {
            let message = format!("`<{}>` is no `<property>`, so it is skipped", tag(node));
            let warning = Diagnostic::warning(Code::Unused, reader.span(node), message);
            reader.scope.session.report(warning);
        }
    }
}

impl Reader<'_, '_, '_> {
    /// The start tag of `node`.
    fn span(&self, node: Node) -> Span {
        let start = node.range().start;
        self.file.span(start, start + self.file.text[start..].find('>').map_or(0, |end| end + 1))
    }

    /// The text in `node`, and its place.
    fn text<'x>(&self, node: Node<'x>) -> (&'x str, Span) {
        let range = node.first_child().unwrap_or(node).range();
        (node.text().unwrap_or_default().trim(), self.file.span(range.start, range.end))
    }

    fn fail(&mut self, node: Node, message: String) -> Reported {
        self.scope.error(Code::Syntax, self.span(node), message)
    }

    fn unsupported(&mut self, node: Node, message: &str) -> Reported {
        self.scope.error(Code::Unsupported, self.span(node), message)
    }

    fn expect(&mut self, node: Node, name: &str) -> Checked<()> {
        if tag(node) == name {
            return Ok(());
        }
        Err(self.fail(node, format!("expected `<{name}>`, found `<{}>`", tag(node))))
    }

    fn child<'x>(&mut self, node: Node<'x>, name: &str) -> Checked<Node<'x>> {
        elements(node)
            .find(|&child| tag(child) == name)
            .ok_or_else(|| self.fail(node, format!("`<{}>` needs a `<{name}>`", tag(node))))
    }

    fn children<'x, const N: usize>(&mut self, node: Node<'x>) -> Checked<[Node<'x>; N]> {
        let found: Vec<_> = elements(node).collect();
        let message = || format!("`<{}>` must hold {}", tag(node), galc_ir::plural(N, "element"));
        found.try_into().map_err(|_| self.fail(node, message()))
    }

    fn some_children<'x>(&mut self, node: Node<'x>) -> Checked<Vec<Node<'x>>> {
        let found: Vec<_> = elements(node).collect();
        if found.is_empty() {
            return Err(self.fail(node, format!("`<{}>` cannot be empty", tag(node))));
        }
        Ok(found)
    }

    /// The elements in `node`, each of which must be a `name`.
    fn list<'x>(&mut self, node: Node<'x>, name: &str) -> Checked<Vec<Node<'x>>> {
        let found: Vec<_> = elements(node).collect();
        for &child in &found {
            self.expect(child, name)?;
        }
        Ok(found)
    }

    fn property(&mut self, node: Node) -> Checked<()> {
        let (id, formula) = (self.child(node, "id")?, self.child(node, "formula")?);
        let ([root], (name, span)) = (self.children(formula)?, self.text(id));
        let (kind, body) = if is_number(root) {
            (PropertyKind::Bounds, self.integer_formula(root)?)
        } else {
            self.boolean_formula(name, root)?
        };
        self.scope.add(name, span, kind, body)
    }

    /// The contest's answer is the greatest value of the result.
    fn integer_formula(&mut self, root: Node) -> Checked<Operand> {
        let number = self.number(root)?;
        let message = match number.kind {
            NumberKind::Constant | NumberKind::Rising => {
                return Ok((Meaning::Value(number.value), self.span(root)));
            }
            NumberKind::OfMarking => "a `<tokens-count>` has a value only within a comparison",
            NumberKind::Falling => "galc gives no value that falls as a `<place-bound>` rises",
        };
        Err(self.unsupported(root, message))
    }

    fn boolean_formula(&mut self, name: &str, root: Node) -> Checked<(PropertyKind, Operand)> {
        let (logic, root) = logic(name, root);
        (self.logic, self.room) = (logic, formula::MOST_COPIES);
        let (meaning, span) = self.whole_formula(root)?;
        if let Meaning::Temporal(Formula::Apply(operator, inner)) = &meaning
            && let [Formula::Atom(atom)] = inner[..]
        {
            let condition = (Meaning::Value(atom), span);
            match operator {
                Connective::ExistsFinally => return Ok((PropertyKind::Reachable, condition)),
                Connective::AllGlobally => return Ok((PropertyKind::Invariant, condition)),
                _ => {}
            }
        }
        Ok((logic, (meaning, span)))
    }

    /// CTL asks each initial state by itself, where `node` speaks of the states that any of them reaches.
    fn require_one_start(&mut self, node: Node) -> Checked<()> {
        let model = &*self.scope.model;
        let mut parameters = model.members.iter().flat_map(|&member| &model[member].parameters);
        if parameters.all(|&var| model[var].init.is_some()) {
            return Ok(());
        }
        Err(self.unsupported(node, "galc decides this only of a model with one initial state"))
    }

    fn is_enabled(&mut self, transition: Node) -> Checked<Expr> {
        let (name, span) = self.text(transition);
        match self.transitions.enabled(self.scope.model, name) {
            Some(Ok(condition)) => Ok(condition),
            Some(Err(reason)) => {
                let message = format!("galc cannot say where `{name}` is enabled");
                let error = Diagnostic::error(Code::Unsupported, span, message).label(reason);
                Err(self.scope.session.report(error))
            }
            None => Err(self.scope.session.undefined(
                "transition",
                name,
                span,
                self.transitions.names(),
            )),
        }
    }
}
