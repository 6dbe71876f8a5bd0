//! Puts random models through every route, and shrinks those that fail.

use anyhow::{Context, Result};
use galc::{Language, Options};
use galc_checker::RunError;

use crate::grammar::{Grammar, tape};
use crate::routes::{ROUTES, exact_passes};
use crate::shrink::shrink;
use crate::subject::{Subject, without_panic};
use crate::twist::twist;

/// The most states of a random model that is compared.
const MOST_STATES: usize = 40;

/// Puts a model through every route, and through the passes and the engine that `seed` picks.
/// Returns its number of states, unless it has errors or too many.
pub fn check(text: &str, language: Language, seed: u64) -> Result<Option<usize>> {
    let mut options = Options::default();
    let mut random = fastrand::Rng::with_seed(!seed);
    options.main = (random.bool() && text.contains("module L:")).then(|| "L,M".into());
    let subject = without_panic(|| Ok(Subject::new(text, language, options, MOST_STATES)));
    let Some(subject) = subject.context("front end")? else { return Ok(None) };
    ROUTES.iter().try_for_each(|route| subject.check_route(route).map(drop))?;
    match random.u8(..8) {
        0 => without_panic(|| subject.check_explorer()).context("explorer")?,
        1..3 => subject.check_soundness().context("checks")?,
        count => {
            let all = exact_passes();
            let some: Vec<_> = (2..count).filter_map(|_| random.choice(&all).copied()).collect();
            subject.check_passes(&some)?
        }
    }
    Ok(Some(subject.graph.states()))
}

/// A random model on which galc and the reference disagree.
#[derive(Debug)]
pub struct Failure {
    /// A name for its file.
    pub name: String,
    pub text: String,
    pub error: anyhow::Error,
}

/// Whether galc has said that a model is beyond some output, or beyond its machine.
fn is_refusal(error: &anyhow::Error) -> bool {
    let refuses = |diagnostic: &galc::Diagnostic| {
        ["limit", "not-enumerable", "unsupported"].contains(&diagnostic.code())
    };
    error.downcast_ref::<galc::Diagnostics>().is_some_and(|all| all.iter().any(refuses))
        || matches!(error.downcast_ref(), Some(RunError::TooManySteps(_)))
}

/// Checks the random model of a seed, and shrinks it if it fails. One model in three is twisted.
pub fn check_seed(grammar: &Grammar, seed: u64) -> Result<Option<usize>, Failure> {
    let is_twisted = seed.is_multiple_of(3);
    let model = |tape: &[u8]| match grammar.model(tape) {
        text if is_twisted => twist(&text, &mut fastrand::Rng::with_seed(seed.rotate_left(32))),
        text => text,
    };
    let check = |text: &str| match check(text, grammar.language, seed) {
        Err(error) if is_twisted && is_refusal(&error) => Ok(None),
        outcome => outcome,
    };
    let tape = tape(seed);
    check(&model(&tape)).map_err(|error| {
        let is_alike = |text: &str| check(text).is_err_and(|e| e.to_string() == error.to_string());
        let text = shrink(model, tape, is_alike);
        let name = format!("seed-{seed}.{}", grammar.extension);
        Failure { name, error: check(&text).err().unwrap_or(error), text }
    })
}
