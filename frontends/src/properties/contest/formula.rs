//! Boolean formulas, as CTL or as LTL.

use galc_ir::{Code, Connective, Expr, Formula, PropertyKind, Span, deep};

use super::number::{compares_bound, comparison_of};
use super::{Node, Reader, elements, is_about_all_states, is_operator, is_quantifier, tag};
use crate::properties::scope::{Meaning, Operand};
use crate::session::{Checked, all};

/// The most operators that one property may gain from what has to be written twice, or many times.
pub(super) const MOST_COPIES: usize = 100_000;
/// The most `<steps>` of one `<next>`.
const MOST_STEPS: usize = 1_000;

const NEITHER: &str = "this formula is neither CTL nor LTL";

fn constant(truth: bool) -> Operand {
    (Meaning::Value(Expr::bool(truth)), Span::NONE)
}

fn size(formula: &Formula) -> usize {
    match formula {
        Formula::Atom(_) => 1,
        Formula::Apply(_, operands) => 1 + deep(|| operands.iter().map(size).sum::<usize>()),
    }
}

/// Whether `node` speaks of another state than the initial one.
fn is_in_later_state(node: Node) -> bool {
    node.ancestors().skip(1).any(|outer| is_operator(outer) || is_about_all_states(outer))
}

impl Reader<'_, '_, '_> {
    /// The whole formula of a property.
    ///
    /// `AG` tells a bound only in the initial state. So a comparison of one that stands under a temporal operator is
    /// moved out: the formula becomes `b && f(true) || !b && f(false)`.
    pub(super) fn whole_formula(&mut self, root: Node) -> Checked<Operand> {
        let bounds: Vec<_> = root.descendants().filter(|&node| compares_bound(node)).collect();
        if let (Some(&first), PropertyKind::Ltl) = (bounds.first(), self.logic) {
            return Err(self.unsupported(first, "an LTL formula cannot hold a `<place-bound>`"));
        }
        let nested: Vec<_> = bounds.into_iter().filter(|&node| is_in_later_state(node)).collect();
        let cases = 1usize.checked_shl(nested.len() as u32).unwrap_or(usize::MAX);
        self.spend(root, (cases - 1).saturating_mul(root.descendants().count()))?;
        self.by_cases(root, &nested)
    }

    fn by_cases(&mut self, root: Node, comparisons: &[Node]) -> Checked<Operand> {
        let Some((&first, rest)) = comparisons.split_first() else { return self.formula(root) };
        let holds = self.formula(first)?;
        let fails = self.apply(first, Connective::Not, [holds.clone()])?;
        let mut cases = Vec::new();
        for (condition, truth) in [(holds, true), (fails, false)] {
            self.assumed.insert(first.id(), truth);
            let case = self.by_cases(root, rest);
            self.assumed.remove(&first.id());
            cases.push(self.apply(root, Connective::And, [condition, case?])?);
        }
        self.apply(root, Connective::Or, cases)
    }

    fn spend(&mut self, node: Node, copies: usize) -> Checked<()> {
        self.room = self.room.checked_sub(copies).ok_or_else(|| {
            self.scope.error(
                Code::Limit,
                self.span(node),
                "this is too large once it is written out",
            )
        })?;
        Ok(())
    }

    fn copy(&mut self, node: Node, operand: &Operand) -> Checked<Operand> {
        if let Meaning::Temporal(formula) = &operand.0 {
            self.spend(node, size(formula))?;
        }
        Ok(operand.clone())
    }

    fn apply(
        &mut self,
        node: Node,
        connective: Connective,
        operands: impl Into<Vec<Operand>>,
    ) -> Checked<Operand> {
        Ok((self.scope.apply(connective, operands.into())?, self.span(node)))
    }

    fn formulas(&mut self, nodes: &[Node]) -> Checked<Vec<Operand>> {
        all(nodes.iter().map(|&node| deep(|| self.formula(node))))
    }

    /// The one formula in `node`.
    fn inner(&mut self, node: Node) -> Checked<Operand> {
        let [only] = self.children(node)?;
        deep(|| self.formula(only))
    }

    fn formula(&mut self, node: Node) -> Checked<Operand> {
        let span = self.span(node);
        if let Some(&truth) = self.assumed.get(&node.id()) {
            return Ok(constant(truth));
        }
        if let Some(op) = comparison_of(node) {
            return Ok((self.comparison(node, op)?, span));
        }
        let is_ctl = self.logic == PropertyKind::Ctl;
        match tag(node) {
            "true" | "false" => Ok((Meaning::Value(Expr::bool(tag(node) == "true")), span)),
            "negation" => {
                self.inner(node).and_then(|only| self.apply(node, Connective::Not, [only]))
            }
            "conjunction" => self.junction(node, Connective::And),
            "disjunction" => self.junction(node, Connective::Or),
            "implication" => self.pair(node, Connective::Implies),
            "equivalence" | "exclusive-disjunction" if elements(node).count() > 2 => {
                let message =
                    format!("`<{}>` has no settled meaning for more than two operands", tag(node));
                Err(self.unsupported(node, &message))
            }
            "equivalence" => self.pair(node, Connective::Iff),
            "exclusive-disjunction" => {
                let same = self.pair(node, Connective::Iff)?;
                self.apply(node, Connective::Not, [same])
            }
            "deadlock" => self.deadlock(node),
            "is-fireable" => {
                let transitions = self.list(node, "transition")?;
                let conditions = all(transitions.into_iter().map(|own| self.is_enabled(own)))?;
                Ok((Meaning::Value(self.scope.model.or(conditions)), span))
            }
            _ if is_about_all_states(node) && is_ctl => self.global(node),
            _ if is_quantifier(node) && is_ctl => {
                let [path] = self.children(node)?;
                self.quantified(path, tag(node) == "all-paths")
            }
            _ if is_operator(node) && !is_ctl => self.temporal(node, ""),
            _ if is_operator(node) || is_quantifier(node) || is_about_all_states(node) => {
                Err(self.unsupported(node, NEITHER))
            }
            other => Err(self.fail(node, format!("expected a formula, found `<{other}>`"))),
        }
    }

    fn junction(&mut self, node: Node, connective: Connective) -> Checked<Operand> {
        let nodes = self.some_children(node)?;
        let mut operands = self.formulas(&nodes)?;
        if operands.len() == 1 {
            Ok(operands.remove(0))
        } else {
            self.apply(node, connective, operands)
        }
    }

    fn pair(&mut self, node: Node, connective: Connective) -> Checked<Operand> {
        let nodes = self.children::<2>(node)?;
        let operands = self.formulas(&nodes)?;
        self.apply(node, connective, operands)
    }

    fn deadlock(&mut self, node: Node) -> Checked<Operand> {
        if self.logic == PropertyKind::Ctl {
            return self.apply(node, Connective::AllNext, [constant(false)]);
        }
        // LTL repeats a deadlock for ever, so only the guards tell it from a loop.
        let condition = self.transitions.deadlock(self.scope.model).map_err(|reason| {
            self.unsupported(node, &format!("galc cannot tell a deadlock in LTL here: {reason}"))
        })?;
        Ok((Meaning::Value(condition), self.span(node)))
    }

    /// An operator over all reachable states.
    fn global(&mut self, node: Node) -> Checked<Operand> {
        if is_in_later_state(node) {
            let message = format!(
                "under a temporal operator, `<{}>` may mean all states or those that follow",
                tag(node)
            );
            return Err(self.unsupported(node, &message));
        }
        self.require_one_start(node)?;
        let (operator, operand) = match tag(node) {
            "is-live" => return self.liveness(node),
            "invariant" => (Connective::AllGlobally, self.inner(node)?),
            "possibility" => (Connective::ExistsFinally, self.inner(node)?),
            _ => {
                let never = self.inner(node)?;
                (Connective::AllGlobally, self.apply(node, Connective::Not, [never])?)
            }
        };
        self.apply(node, operator, [operand])
    }

    /// A transition of level 0 never fires, one of level 1 can, and one of level 4 always can again.
    fn liveness(&mut self, node: Node) -> Checked<Operand> {
        let (transition, level) = (self.child(node, "transition")?, self.child(node, "level")?);
        if elements(node).count() > 2 {
            return Err(self
                .unsupported(node, "`<is-live>` has no settled meaning for several transitions"));
        }
        let enabled = (Meaning::Value(self.is_enabled(transition)?), self.span(node));
        let can_fire = self.apply(node, Connective::ExistsFinally, [enabled])?;
        match self.text(level).0 {
            "l0" => self.apply(node, Connective::Not, [can_fire]),
            "l1" => Ok(can_fire),
            "l4" => self.apply(node, Connective::AllGlobally, [can_fire]),
            "l2" | "l3" => {
                Err(self.unsupported(level, "`<is-live>` at this level is neither CTL nor LTL"))
            }
            _ => Err(self.fail(level, "expected a level from `l0` to `l4`".into())),
        }
    }

    /// In CTL: `path` on all paths, or on some.
    fn quantified(&mut self, path: Node, is_universal: bool) -> Checked<Operand> {
        if is_operator(path) {
            return self.temporal(path, if is_universal { "A" } else { "E" });
        }
        if tag(path) == "negation" {
            let [inner] = self.children(path)?;
            let dual = deep(|| self.quantified(inner, !is_universal))?;
            return self.apply(path, Connective::Not, [dual]);
        }
        deep(|| self.formula(path))
    }

    /// The operator `node` after `quantifier`, which is empty in LTL.
    fn temporal(&mut self, node: Node, quantifier: &str) -> Checked<Operand> {
        let logic = self.logic;
        let operator = |letter| {
            Connective::named(&format!("{quantifier}{letter}"), logic)
                .expect("each logic has these")
        };
        match tag(node) {
            "globally" => self.inner(node).and_then(|only| self.apply(node, operator('G'), [only])),
            "finally" => self.inner(node).and_then(|only| self.apply(node, operator('F'), [only])),
            "next" => self.next(node, operator('X')),
            _ => self.until(node, operator('U')),
        }
    }

    fn next(&mut self, node: Node, operator: Connective) -> Checked<Operand> {
        let (mut steps, mut at_end, mut operands) = (1, None, Vec::new());
        for child in elements(node) {
            match (tag(child), self.text(child).0) {
                ("steps", text) => match text.parse() {
                    Ok(count @ 1..=MOST_STEPS) => steps = count,
                    _ => return Err(self.fail(child, format!("expected 1 to {MOST_STEPS} steps"))),
                },
                ("if-no-successor", "true" | "1") => at_end = Some((child, true)),
                ("if-no-successor", "false" | "0") => at_end = Some((child, false)),
                ("if-no-successor", _) => {
                    return Err(self.fail(child, "expected `true` or `false`".into()));
                }
                _ => operands.push(child),
            }
        }
        let [operand] = operands[..] else {
            return Err(self.fail(node, "`<next>` must hold 1 formula".into()));
        };
        self.spend(node, 4 * (steps - 1))?;
        let mut formula = deep(|| self.formula(operand))?;
        for _ in 0..steps {
            formula = self.apply(node, operator, [formula])?;
            if let Some((place, truth)) = at_end {
                let ends = self.deadlock(place)?;
                formula = if truth {
                    self.apply(node, Connective::Or, [ends, formula])?
                } else {
                    let goes_on = self.apply(node, Connective::Not, [ends])?;
                    self.apply(node, Connective::And, [goes_on, formula])?
                };
            }
        }
        Ok(formula)
    }

    fn until(&mut self, node: Node, operator: Connective) -> Checked<Operand> {
        let (before, reach) = (self.child(node, "before")?, self.child(node, "reach")?);
        let mut is_weak = false;
        for child in elements(node).filter(|&child| child != before && child != reach) {
            match (tag(child), self.text(child).0) {
                ("strength", strength @ ("weak" | "strong")) => is_weak = strength == "weak",
                ("strength", _) => {
                    return Err(self.fail(child, "expected `weak` or `strong`".into()));
                }
                (other, _) => {
                    return Err(self.fail(child, format!("`<until>` cannot hold this `<{other}>`")));
                }
            }
        }
        let (before, reach) = (self.inner(before), self.inner(reach));
        let (before, reach) = (before?, reach?);
        let dual = match operator {
            _ if !is_weak => return self.apply(node, operator, [before, reach]),
            Connective::AllUntil => Connective::ExistsUntil,
            Connective::ExistsUntil => Connective::AllUntil,
            _ => return self.apply(node, Connective::WeakUntil, [before, reach]),
        };
        // CTL has no `W`, and `p W q` is `!(!q U (!p && !q))`.
        let waits = self.apply(node, Connective::Not, [reach])?;
        let broken = [self.apply(node, Connective::Not, [before])?, self.copy(node, &waits)?];
        let broken = self.apply(node, Connective::And, broken)?;
        let fails = self.apply(node, dual, [waits, broken])?;
        self.apply(node, Connective::Not, [fails])
    }
}
