//! Safety properties as assertions, and LTL properties as `ltl` blocks.
//!
//! `spin -DPROPERTY=N` keeps only property N, and 0 keeps no assertion. `spin -DNOCLAIM` keeps no
//! formula. The block of property N defines `FOUND`, and the file is refused if none does.

use galc_ir::*;

use super::check::{Check, Method};
use super::formula::{Ltl, Predicate};
use super::{Printer, limits};
use crate::infix::Infix;

/// The assertion that fails for all those without an option of their own.
const OTHER_ASSERTIONS: &str = "one_of_the_other_properties";

impl Printer<'_> {
    /// Writes a line for the preprocessor.
    fn directive(&mut self, line: &str) {
        let depth = std::mem::take(&mut self.text.depth);
        self.text.line(line).keep_line().depth = depth;
    }

    /// Opens a block that is kept if `check` is asked for by its number, or if `also` holds.
    fn keep_if_asked(&mut self, check: &Check, also: Option<&str>) {
        let also = also.map_or(String::new(), |condition| format!(" || {condition}"));
        self.directive(&format!("#if PROPERTY == {}{also}", check.number));
        self.directive("#define FOUND");
    }

    /// Without this, pan would report no error for a property that it never saw.
    pub(super) fn refuse_other_properties(&mut self) {
        self.text.gap();
        self.directive("#if PROPERTY != 0 && !defined(FOUND)");
        self.directive("#error Spin cannot check this property: see the top of the file");
        self.directive("#endif");
    }

    /// pan shows the text of an assertion that fails, so each asserts a variable that is named after
    /// its property and stays 0.
    pub(super) fn assertion_names(&mut self) {
        let assertions = self.checks.iter().filter(|check| check.violation().is_some());
        let other = assertions.clone().nth(limits::ASSERTION_OPTIONS).map(|_| OTHER_ASSERTIONS);
        for name in assertions.map(|check| &*check.name).chain(other) {
            self.text.line("hidden byte ").push(name).push(";").keep_line();
        }
    }

    /// Options of the loop that can be taken only where a property is violated, so they add no state.
    pub(super) fn assertions(&mut self) {
        let assertions = self.checks.iter().filter_map(|check| Some((check, check.violation()?)));
        let mut others = Vec::new();
        for (position, (check, violation)) in assertions.enumerate() {
            let has_option = position < limits::ASSERTION_OPTIONS;
            self.keep_if_asked(check, has_option.then_some("!defined(PROPERTY)"));
            self.text.line(":: d_step { ");
            self.predicate(violation, self.is_native_predicate(violation));
            self.text.comment(&format!(" -> assert({}) }}", check.name));
            self.directive("#endif");
            if !has_option {
                let (test, name) = (self.embedded().predicate(violation), &check.name);
                others.push(format!("if ({test}(galc_now.cells)) galc_failed = \"{name}\";"));
            }
        }
        if !others.is_empty() {
            let all = self.embedded().procedure(others);
            self.directive("#ifndef PROPERTY");
            self.text.line(&format!(":: d_step {{ c_expr {{ (galc_fails)({all}) }} ->")).depth += 3;
            self.text.line(r#"c_code { printf("violated: "); puts(galc_failed); };"#);
            self.text.line(&format!("assert({OTHER_ASSERTIONS}) }}")).depth -= 3;
            self.directive("#endif");
        }
    }

    pub(super) fn claims(&mut self) {
        if self.checks.iter().all(|check| check.violation().is_some()) {
            return;
        }
        self.text.gap();
        self.directive("#ifndef NOCLAIM");
        let formulas = self.checks.iter().filter_map(|check| match &check.method {
            Method::Claim(formula) | Method::ClaimWithNext(formula) => Some((check, formula)),
            _ => None,
        });
        for (position, (check, formula)) in formulas.enumerate() {
            // A Spin that was built without `X` would refuse the whole file for it.
            let needs_next = matches!(check.method, Method::ClaimWithNext(_));
            if needs_next {
                self.directive("#ifdef NXT");
            }
            self.keep_if_asked(check, (position < limits::CLAIMS).then_some("PROPERTY == 0"));
            self.claim(&check.name, formula);
            self.directive("#endif");
            if needs_next {
                self.directive("#endif");
            }
        }
        self.directive("#endif");
    }

    fn claim(&mut self, name: &str, formula: &Ltl) {
        let [open, close] = if self.starts_up { ["(! ready) U (ready && ", ")"] } else { ["", ""] };
        self.text.line("ltl ").push(name).push(" { ").push(open);
        self.formula(formula);
        self.text.push(close).push(" }").keep_line();
    }

    fn formula(&mut self, formula: &Ltl) {
        match formula {
            Ltl::State(predicate) => {
                let is_native = self.is_native_predicate(predicate)
                    && self.length_in_formula(predicate).is_some_and(|n| n <= limits::PREDICATE);
                self.predicate(predicate, is_native);
            }
            Ltl::Apply(connective, operands) => self.apply(*connective, operands, Self::formula),
        }
    }

    fn predicate(&mut self, predicate: &Predicate, is_native: bool) {
        match predicate {
            _ if !is_native => {
                let test = self.embedded().predicate(predicate);
                self.push(&format!("(c_expr {{ (galc_test)({test}) }})"));
            }
            Predicate::Atom(atom, _) => self.enclosed("(", &[*atom], ")"),
            Predicate::Apply(connective, operands) => {
                self.apply(*connective, operands, |this, operand| this.predicate(operand, true))
            }
        }
    }

    fn apply<T>(&mut self, connective: Connective, operands: &[T], write: fn(&mut Self, &T)) {
        use Connective::*;
        let (open, between) = match connective {
            Not => ("(! ", ""),
            Globally => ("([] ", ""),
            Finally => ("(<> ", ""),
            Next => ("(X ", ""),
            And => ("(", " && "),
            Or => ("(", " || "),
            Iff => ("(", " <-> "),
            Until => ("(", " U "),
            WeakUntil => ("(", " W "),
            Release => ("(", " V "),
            _ => unreachable!("`Ltl::new` leaves no other connective"),
        };
        for (position, operand) in operands.iter().enumerate() {
            self.push(if position == 0 { open } else { between });
            deep(|| write(self, operand));
        }
        self.push(")");
    }

    /// Spin reads `<->` as an operator of formulas, never as part of a predicate.
    fn is_native_predicate(&self, predicate: &Predicate) -> bool {
        match predicate {
            &Predicate::Atom(atom, _) => !self.model.may_fault(atom) && self.fits_promela(atom),
            Predicate::Apply(Connective::Iff, _) => false,
            Predicate::Apply(_, all) => deep(|| all.iter().all(|p| self.is_native_predicate(p))),
        }
    }

    /// The most characters that Spin prints for a native predicate, if a formula can hold it.
    fn length_in_formula(&self, predicate: &Predicate) -> Option<usize> {
        match predicate {
            &Predicate::Atom(atom, _) => {
                self.suits_formulas(atom).then(|| self.printed_length(atom))
            }
            Predicate::Apply(_, operands) => operands
                .iter()
                .map(|operand| {
                    Some(limits::PUNCTUATION + deep(|| self.length_in_formula(operand))?)
                })
                .sum(),
        }
    }
}
