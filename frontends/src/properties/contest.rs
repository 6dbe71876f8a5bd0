//! The XML formulas of the Model Checking Contest.

use galc_ir::arith::BinaryOp;
use galc_ir::{
    Code, Connective, Diagnostic, Expr, ExprKind, Formula, PropertyKind, SourceFile, Span, State,
    Stmt, deep,
};
use rustc_hash::FxHashMap;

use super::enabled;
use super::scope::{Meaning, Operand, Path, Scope};
use crate::session::{Checked, Reported, all};
use crate::xml;

type Node<'x> = roxmltree::Node<'x, 'x>;

struct Reader<'a, 'c, 's> {
    file: &'a SourceFile,
    scope: &'a mut Scope<'c, 's>,
    transitions: FxHashMap<String, Vec<(State, Stmt)>>,
    enabled: FxHashMap<String, Expr>,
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
    let mut reader = Reader {
        file,
        transitions: enabled::transitions(scope.model),
        enabled: FxHashMap::default(),
        scope,
    };
    let root = document.root_element();
    if tag(root) != "property-set" {
        reader.fail(root, format!("expected `<property-set>`, found `<{}>`", tag(root)));
        return;
    }
    elements(root)
        .filter(|&node| tag(node) == "property")
        .for_each(|node| _ = reader.property(node));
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

    fn property(&mut self, node: Node) -> Checked<()> {
        let (id, formula) = (self.child(node, "id")?, self.child(node, "formula")?);
        let ([mut root], (name, span)) = (self.children(formula)?, self.text(id));
        let is_ctl = root
            .descendants()
            .all(|own| !is_operator(own) || own.parent().is_some_and(is_quantifier));
        let is_ltl = tag(root) == "all-paths" && !root.descendants().skip(1).any(is_quantifier);
        // One operator under `all-paths` is a formula of both logics, which differ in a deadlock.
        let logic =
            if is_ltl && (!is_ctl || name.contains("LTL") || !elements(root).all(is_operator)) {
                PropertyKind::Ltl
            } else {
                PropertyKind::Ctl
            };
        if logic == PropertyKind::Ltl {
            [root] = self.children(root)?;
        }
        let (meaning, place) = self.operand(root, logic)?;
        let (kind, meaning) = match &meaning {
            _ if tag(root) == "place-bound" => (PropertyKind::Bounds, meaning),
            Meaning::Temporal(Formula::Apply(operator, inner))
                if let [Formula::Atom(atom)] = inner[..] =>
            {
                match operator {
                    Connective::ExistsFinally => (PropertyKind::Reachable, Meaning::Value(atom)),
                    Connective::AllGlobally => (PropertyKind::Invariant, Meaning::Value(atom)),
                    _ => (logic, meaning),
                }
            }
            _ => (logic, meaning),
        };
        self.scope.add(name, span, kind, (meaning, place))
    }

    fn operand(&mut self, node: Node, logic: PropertyKind) -> Checked<Operand> {
        Ok((deep(|| self.meaning(node, logic))?, self.span(node)))
    }

    fn apply(
        &mut self,
        connective: Connective,
        nodes: &[Node],
        logic: PropertyKind,
    ) -> Checked<Meaning> {
        let operands = all(nodes.iter().map(|&node| self.operand(node, logic)))?;
        self.scope.apply(connective, operands)
    }

    fn meaning(&mut self, node: Node, logic: PropertyKind) -> Checked<Meaning> {
        let (inner, is_ctl) = (Vec::from_iter(elements(node)), logic == PropertyKind::Ctl);
        let comparison = match tag(node) {
            "true" | "false" => return Ok(Meaning::Value(Expr::bool(tag(node) == "true"))),
            "negation" => {
                return self
                    .children::<1>(node)
                    .and_then(|only| self.apply(Connective::Not, &only, logic));
            }
            "conjunction" | "disjunction" if inner.len() == 1 => {
                return deep(|| self.meaning(inner[0], logic));
            }
            "conjunction" if !inner.is_empty() => {
                return self.apply(Connective::And, &inner, logic);
            }
            "disjunction" if !inner.is_empty() => return self.apply(Connective::Or, &inner, logic),
            "all-paths" if is_ctl => {
                return self.children(node).and_then(|[path]| self.temporal("A", path, logic));
            }
            "exists-path" if is_ctl => {
                return self.children(node).and_then(|[path]| self.temporal("E", path, logic));
            }
            _ if is_operator(node) && !is_ctl => return self.temporal("", node, logic),
            _ if is_operator(node) => {
                return Err(self.fail(node, "this formula is neither CTL nor LTL".into()));
            }
            "deadlock" if is_ctl => {
                return self
                    .scope
                    .apply(Connective::AllNext, vec![(Meaning::Value(Expr::FALSE), Span::NONE)]);
            }
            "is-fireable" => {
                let conditions = all(inner.iter().map(|&transition| self.is_enabled(transition)))?;
                return Ok(Meaning::Value(self.scope.model.or(conditions)));
            }
            "tokens-count" | "place-bound" => {
                let cells = all(inner.iter().map(|&place| self.cells(place)))?.concat();
                return Ok(Meaning::Value(self.sum(&cells)));
            }
            "integer-constant" => {
                let (text, span) = self.text(node);
                let value = text.parse().map_err(|_| {
                    self.scope.error(Code::Syntax, span, "expected a whole number of 32 bits")
                })?;
                return Ok(Meaning::Value(self.scope.model.int(value)));
            }
            "integer-le" => BinaryOp::Le,
            "integer-lt" => BinaryOp::Lt,
            "integer-ge" => BinaryOp::Ge,
            "integer-gt" => BinaryOp::Gt,
            "integer-eq" => BinaryOp::Eq,
            "integer-ne" => BinaryOp::Ne,
            other => return Err(self.fail(node, format!("expected a formula, found `<{other}>`"))),
        };
        let [left, right] = self.children(node)?.map(|side| self.operand(side, logic));
        self.scope.binary(comparison, left?, right?)
    }

    fn temporal(&mut self, quantifier: &str, node: Node, logic: PropertyKind) -> Checked<Meaning> {
        let letter = tag(node)
            .get(..1)
            .filter(|_| is_operator(node))
            .unwrap_or("?")
            .to_uppercase()
            .replace('N', "X");
        let connective = Connective::named(&format!("{quantifier}{letter}"), logic);
        let connective = connective.ok_or_else(|| {
            self.fail(node, "expected `<globally>`, `<finally>`, `<next>` or `<until>`".into())
        })?;
        let holders = if connective.is_unary() {
            vec![node]
        } else {
            vec![self.child(node, "before")?, self.child(node, "reach")?]
        };
        let operands =
            all(holders.into_iter().map(|holder| self.children(holder).map(|[only]| only)))?;
        self.apply(connective, &operands, logic)
    }

    /// The counters of a place: one for each colour.
    fn cells(&mut self, place: Node) -> Checked<Vec<Expr>> {
        /// Far more than a state can hold.
        const MOST: u64 = 1 << 22;
        let (name, span) = self.text(place);
        let mut cells = match self.scope.name(&Path::new(), name, span)? {
            (Meaning::Value(value), _) => vec![value],
            other => vec![self.scope.integer(other)?],
        };
        while let Some((indices, _)) = cells
            .first()
            .and_then(|&first| self.scope.model.as_array(self.scope.model.type_of(first)))
        {
            if cells.len() as u64 * indices.len() > MOST {
                return Err(self.scope.error(Code::Limit, span, "this place has too many colours"));
            }
            let pairs = cells
                .iter()
                .flat_map(|&row| (indices.lo..=indices.hi).map(move |index| (row, index)));
            cells = pairs.map(|(row, index)| self.scope.model.cell_at(row, index)).collect();
        }
        cells.into_iter().map(|cell| self.scope.integer((Meaning::Value(cell), span))).collect()
    }

    /// A balanced tree, since a place can have thousands of colours.
    fn sum(&mut self, cells: &[Expr]) -> Expr {
        match *cells {
            [] => Expr::ZERO,
            [only] => only,
            _ => {
                let (left, right) = cells.split_at(cells.len().div_ceil(2));
                let sum = ExprKind::Binary(BinaryOp::Add, self.sum(left), self.sum(right));
                self.scope.model.expr(sum)
            }
        }
    }

    fn is_enabled(&mut self, transition: Node) -> Checked<Expr> {
        let (name, span) = self.text(transition);
        if let Some(&known) = self.enabled.get(name) {
            return Ok(known);
        }
        let Some(bodies) = self.transitions.get(name) else {
            return Err(self.scope.session.undefined(
                "transition",
                name,
                span,
                self.transitions.keys().map(String::as_str),
            ));
        };
        let conditions =
            bodies.iter().map(|&(state, body)| enabled::condition(self.scope.model, state, body));
        let conditions = conditions.collect::<Result<Vec<_>, _>>().map_err(|reason| {
            let error = Diagnostic::error(
                Code::Unsupported,
                span,
                format!("galc cannot say where `{name}` is enabled"),
            );
            self.scope.session.report(error.label(reason))
        })?;
        Ok(*self.enabled.entry(name.into()).or_insert(self.scope.model.or(conditions)))
    }
}
