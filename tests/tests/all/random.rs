//! Seeded property tests on random models.

use std::collections::BTreeMap;

use galc::{Kind, Language, Model, Options};
use galc_tests::differential::check_seed;
use galc_tests::grammar::{Grammar, tape};
use galc_tests::routes::{ROUTES, exact_passes};
use galc_tests::shrink::shrink;
use galc_tests::subject::{Outcome, Subject};

/// Counts, for each route or pass, the models on which it was compared and not refused.
#[derive(Default)]
struct Compared(BTreeMap<&'static str, usize>);

impl Compared {
    fn note(&mut self, name: &'static str, outcome: Outcome) {
        *self.0.entry(name).or_default() += usize::from(outcome == Outcome::Agrees);
    }

    fn assert_at_least(&self, least: usize, name: &str, grammar: &Grammar) {
        let count = self.0.get(name).copied().unwrap_or(0);
        assert!(count >= least, "`{name}` is compared on {count} `{}` models", grammar.name);
    }
}

#[test]
fn every_route_agrees_with_the_reference() {
    for grammar in Grammar::all() {
        let mut compared = Compared::default();
        for seed in 0..120 {
            let found = check_seed(&grammar, seed, &Vec::from_iter(ROUTES))
                .unwrap_or_else(|f| panic!("{:#}\n{}", f.error, f.text));
            for (name, outcome) in found.into_iter().flat_map(|found| found.outcomes) {
                compared.note(name, outcome);
            }
        }
        for route in ROUTES {
            // Ticc needs a range for every variable.
            let least = if route.kind == Kind::Ticc { 25 } else { 40 };
            compared.assert_at_least(least, route.name, &grammar);
        }
        compared.assert_at_least(20, "passes", &grammar);
    }
}

#[test]
fn every_engine_agrees_with_the_reference() {
    for grammar in Grammar::all() {
        let mut compared = Compared::default();
        for seed in 2_000..2_100 {
            let found = check_seed(&grammar, seed, &[])
                .unwrap_or_else(|f| panic!("{:#}\n{}", f.error, f.text));
            for (name, outcome) in found.into_iter().flat_map(|found| found.outcomes) {
                compared.note(name, outcome);
            }
        }
        compared.assert_at_least(50, "explorer", &grammar);
    }
}

#[test]
fn every_pass_keeps_the_state_space() {
    for grammar in Grammar::all() {
        let mut compared = Compared::default();
        for seed in 1_000..1_030 {
            let text = grammar.model(&tape(seed));
            let Ok(subject) = Subject::new(&text, grammar.language, Options::default(), 30) else {
                continue;
            };
            for pass in exact_passes() {
                let outcome = subject.check_passes(&[pass]);
                compared
                    .note(pass.name, outcome.unwrap_or_else(|error| panic!("{error:#}\n{text}")));
            }
        }
        exact_passes().iter().for_each(|pass| compared.assert_at_least(10, pass.name, &grammar));
    }
}

/// Mutants of valid models: each is refused, or does none of what the checks rule out.
#[test]
fn what_the_static_checks_accept_is_sound() {
    let [_, grammar, ..] = Grammar::all();
    let (mut accepted, mut refused) = (0, 0);
    let mutations = [
        ("x : R := 0", "x : R"),
        ("x := ", "reset x; x := "),
        ("; to S1", "; tau; to S1"),
        ("; to S2", ""),
        ("; to S0", "; reset b; to S0"),
    ];
    for (seed, (old, new)) in (0..600).zip(mutations.iter().cycle()) {
        let text = grammar.model(&tape(seed)).replacen(old, new, 1);
        refused +=
            usize::from(Model::from_text("m", &text, Language::Ntif, &Options::default()).is_err());
        if let Ok(subject) = Subject::new(&text, Language::Ntif, Options::default(), 40) {
            subject.check_soundness().unwrap_or_else(|error| panic!("{error}\n{text}"));
            accepted += 1;
        }
    }
    assert!(accepted > 40 && refused > 100, "{accepted} accepted, {refused} refused");
}

#[test]
fn a_graph_with_the_same_counts_is_told_apart() {
    let model = |target| {
        format!(
            "gal G {{ int x = 0; transition a [x < 2] {{ x += 1; }} transition b [x == 2] {{ x = {target}; }} }}"
        )
    };
    let (right, wrong) = (model(0), model(1));
    let subject = Subject::new(&right, Language::Gal, Options::default(), 10).unwrap();
    let table = |text: &str| {
        Model::from_text("m", text, Language::Gal, &Options::default()).unwrap().table().unwrap()
    };
    assert!(subject.compare(Kind::Table, &table(&right)).is_ok());
    assert!(subject.compare(Kind::Table, &table(&wrong)).is_err());
}

#[test]
fn shrinking_keeps_the_failure_and_little_else() {
    let [grammar, ..] = Grammar::all();
    let fails = |text: &str| {
        text.contains("fixpoint")
            && Model::from_text("m", text, Language::Gal, &Options::default()).is_ok()
    };
    let large =
        (0..).map(tape).find(|tape| fails(&grammar.model(tape)) && tape.len() > 200).unwrap();
    let small = shrink(|tape| grammar.model(tape), large, fails);
    assert!(fails(&small) && small.len() < 120, "{small}");
}
