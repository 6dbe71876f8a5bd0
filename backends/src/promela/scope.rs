//! Makes the verifier say which properties a run leaves out, and refuse options that ask for one that it lacks.
//!
//! Left to itself, pan ends every such run with "errors: 0". `scope.pml` has the code.

use galc_ir::PropertyKind;

use super::Printer;
use super::check::{Check, Method};
use crate::namer::inert;

/// How many properties the verifier names. The top of the file lists all.
const MOST_NAMES: usize = 8;

impl Printer<'_> {
    pub(super) fn scope(&self) -> String {
        if self.checks.is_empty() {
            return String::new();
        }
        let is_formula = |check: &Check| check.property(self.model).kind == PropertyKind::Ltl;
        let has_formulas = u8::from(self.checks.iter().any(is_formula));
        let has_assertions = u8::from(self.checks.iter().any(|check| check.violation().is_some()));
        let is_claim = |check: &&Check| is_formula(check) && check.obstacle().is_none();
        let has_claims = u8::from(self.checks.iter().any(|check| is_claim(&check)));
        let formulas = self.checks.iter().filter(|check| is_formula(check));
        let asks_formula: String =
            formulas.map(|check| format!(" || PROPERTY == {}", check.number)).collect();
        let unchecked_with_nxt = self.listed(|check| matches!(check.method, Method::Unchecked(_)));
        let unchecked_without_nxt = self.listed(|check| check.obstacle().is_some());
        format!(
            "#define HAS_FORMULAS {has_formulas}\n\
             #define HAS_CLAIMS {has_claims}\n\
             #define ASKS_FORMULA (0{asks_formula})\n\
             #define HAS_ASSERTIONS {has_assertions}\n\
             #ifdef NXT\n\
             #define UNCHECKED \"{unchecked_with_nxt}\"\n\
             #else\n\
             #define UNCHECKED \"{unchecked_without_nxt}\"\n\
             #endif\n\n{}",
            include_str!("scope.pml")
        )
    }

    /// The names of the properties that `is_wanted` picks, for a C string.
    fn listed(&self, is_wanted: fn(&Check) -> bool) -> String {
        let wanted: Vec<_> = self.checks.iter().filter(|check| is_wanted(check)).collect();
        let mut names = Vec::new();
        for check in wanted.iter().take(MOST_NAMES) {
            let mut name = inert(&self.model[check.property(self.model).name]);
            name.truncate(super::limits::NAME);
            names.push(name);
        }
        if wanted.len() > MOST_NAMES {
            names.push(format!("and {} more", wanted.len() - MOST_NAMES));
        }
        names.join(", ")
    }
}
