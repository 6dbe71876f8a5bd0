//! Puts random models through every route, and shrinks those that fail.

use anyhow::{Context, Result, bail};
use galc::{Language, Options};
use galc_checker::RunError;

use crate::formulas::with_formulas;
use crate::grammar::{Grammar, tape};
use crate::refusals::ONLY_IF_TWISTED;
use crate::routes::{Route, exact_passes};
use crate::shrink::shrink;
use crate::subject::{MOST_STRESSED, Outcome, Subject, without_panic};
use crate::twist::twist;

/// The most states of a random model that goes through routes.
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
    routes: &[&Route],
) -> Result<Option<Agreement>> {
    let mut options = Options::default();
    let mut random = fastrand::Rng::with_seed(!seed);
    options.main = (random.bool() && text.contains("module L:")).then(|| "L,M".into());
    let most = if routes.is_empty() { MOST_STRESSED } else { MOST_STATES };
    let subject = without_panic(|| Ok(Subject::new(text, language, options, most)));
    let Ok(mut subject) = subject.context("front end")? else { return Ok(None) };
    if subject.facts().has_huge_range() {
        // One in code that never runs would otherwise take minutes to instantiate.
        subject.options.max_transitions = 5_000;
    }
    let follow = |route: &Route| match subject.check_route(route) {
        // An exact output may keep a choice among more values than the explorer can try.
        Err(error)
            if matches!(error.downcast_ref(), Some(RunError::TooManySteps(_)))
                && subject.facts().has_huge_range() =>
        {
            Ok((route.name, Outcome::Refused("huge range")))
        }
        outcome => Ok((route.name, outcome?)),
    };
    let mut outcomes = routes.iter().copied().map(follow).collect::<Result<Vec<_>>>()?;
    match if routes.is_empty() { 0 } else { random.u8(..8) } {
        0 => outcomes.push((
            "explorer",
            without_panic(|| subject.check_explorer(seed)).context("explorer")?,
        )),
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

fn is_twisted(seed: u64) -> bool {
    seed.is_multiple_of(3)
}

/// The model that `tape` makes under `seed`. One in three is twisted, and three in four get CTL and LTL properties.
pub fn model(grammar: &Grammar, tape: &[u8], seed: u64) -> String {
    let (mut text, random) =
        (grammar.model(tape), &mut fastrand::Rng::with_seed(seed.rotate_left(32)));
    if is_twisted(seed) {
        text = twist(&text, random);
    }
    if random.u8(..4) > 0 { with_formulas(text, grammar.language, random) } else { text }
}

/// Checks the random model of a seed, and shrinks it if it fails.
pub fn check_seed(
    grammar: &Grammar,
    seed: u64,
    routes: &[&Route],
) -> Result<Option<Agreement>, Failure> {
    let model = |tape: &[u8]| model(grammar, tape, seed);
    let check = |text: &str| {
        let agreement = check(text, grammar.language, seed, routes)?;
        for (route, outcome) in agreement.iter().flat_map(|own| &own.outcomes) {
            let Outcome::Refused(reason) = outcome else { continue };
            if !is_twisted(seed) && ONLY_IF_TWISTED.contains(reason) {
                bail!("{route}: an unexpected refusal of a model that is not twisted: {reason}");
            }
        }
        Ok(agreement)
    };
    let tape = tape(seed);
    check(&model(&tape)).map_err(|error| {
        let is_alike = |text: &str| check(text).is_err_and(|e| e.to_string() == error.to_string());
        let text = shrink(model, tape, is_alike);
        let name = format!("{}-{seed}.{}", grammar.name, grammar.extension);
        Failure { name, error: check(&text).err().unwrap_or(error), text }
    })
}
