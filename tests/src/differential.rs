//! Puts random models through every route, and shrinks those that fail.

use anyhow::{Context, Result};
use galc::{Language, Options};

use crate::grammar::{Grammar, tape};
use crate::routes::{ROUTES, exact_passes};
use crate::shrink::shrink;
use crate::subject::{Subject, without_panic};

/// The most states of a random model that is compared.
const MOST_STATES: usize = 40;

/// Puts a model through every route, and through the passes and the engine that `seed` picks.
/// Returns its number of states, unless it has errors or too many.
fn check(text: &str, language: Language, seed: u64) -> Result<Option<usize>> {
    let (mut options, mut random) = (Options::default(), fastrand::Rng::with_seed(!seed));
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

/// Checks the random model of a seed, and shrinks it if it fails.
pub fn check_seed(grammar: &Grammar, seed: u64) -> Result<Option<usize>, Failure> {
    let (tape, check) = (tape(seed), |text: &str| check(text, grammar.language, seed));
    check(&grammar.model(&tape)).map_err(|error| {
        let is_alike = |text: &str| check(text).is_err_and(|e| e.to_string() == error.to_string());
        let text = shrink(grammar, tape, is_alike);
        let name = format!("seed-{seed}.{}", grammar.extension);
        Failure { name, error: check(&text).err().unwrap_or(error), text }
    })
}
