//! Puts random models through every route, and shrinks those that fail.

use anyhow::{Context, Result};
use galc::{Language, Options};
use galc_checker::RunError;

use crate::grammar::{Grammar, tape};
use crate::routes::{Route, exact_passes};
use crate::shrink::shrink;
use crate::subject::{Outcome, Subject, without_panic};
use crate::twist::twist;

/// The most states of a random model that is compared.
const MOST_STATES: usize = 40;

/// What came of a model on which galc and the reference agree.
pub struct Agreement {
    pub states: usize,
    /// For each route, and for the passes or the explorer.
    pub outcomes: Vec<(&'static str, Outcome)>,
}

/// Puts a model through `routes`, and through the passes and the engine that `seed` picks.
/// Without routes, it compares the engines.
/// Gives nothing if it has errors or too many states.
pub fn check(
    text: &str,
    language: Language,
    seed: u64,
    is_absurd: bool,
    routes: &[&Route],
) -> Result<Option<Agreement>> {
    let mut options = Options::default();
    let mut random = fastrand::Rng::with_seed(!seed);
    options.main = (random.bool() && text.contains("module L:")).then(|| "L,M".into());
    if is_absurd {
        // A huge range in code that never runs would otherwise take minutes to instantiate.
        options.max_transitions = 5_000;
    }
    let subject = without_panic(|| Ok(Subject::new(text, language, options, MOST_STATES)));
    let Ok(mut subject) = subject.context("front end")? else { return Ok(None) };
    subject.is_absurd = is_absurd;
    let follow = |route: &Route| match subject.check_route(route) {
        // An exact output may keep a choice among more values than the explorer can try.
        Err(error)
            if is_absurd && matches!(error.downcast_ref(), Some(RunError::TooManySteps(_))) =>
        {
            Ok((route.name, Outcome::Refused("absurd")))
        }
        outcome => Ok((route.name, outcome?)),
    };
    let mut outcomes = routes.iter().copied().map(follow).collect::<Result<Vec<_>>>()?;
    match if routes.is_empty() { 0 } else { random.u8(..8) } {
        0 => outcomes
            .push(("explorer", without_panic(|| subject.check_explorer()).context("explorer")?)),
        1..3 => subject.check_soundness().context("checks")?,
        count => {
            let all = exact_passes();
            let some: Vec<_> = (2..count).filter_map(|_| random.choice(&all).copied()).collect();
            outcomes.push(("passes", subject.check_passes(&some)?));
        }
    }
    Ok(Some(Agreement { states: subject.graph.states(), outcomes }))
}

/// A random model on which galc and the reference disagree.
#[derive(Debug)]
pub struct Failure {
    /// A name for its file.
    pub name: String,
    pub text: String,
    pub error: anyhow::Error,
}

/// Checks the random model of a seed, and shrinks it if it fails. One model in three is twisted.
pub fn check_seed(
    grammar: &Grammar,
    seed: u64,
    routes: &[&Route],
) -> Result<Option<Agreement>, Failure> {
    let is_twisted = seed.is_multiple_of(3);
    let model = |tape: &[u8]| match grammar.model(tape) {
        text if is_twisted => twist(&text, &mut fastrand::Rng::with_seed(seed.rotate_left(32))),
        text => text,
    };
    let check = |text: &str| check(text, grammar.language, seed, is_twisted, routes);
    let tape = tape(seed);
    check(&model(&tape)).map_err(|error| {
        let is_alike = |text: &str| check(text).is_err_and(|e| e.to_string() == error.to_string());
        let text = shrink(model, tape, is_alike);
        let name = format!("seed-{seed}.{}", grammar.extension);
        Failure { name, error: check(&text).err().unwrap_or(error), text }
    })
}
