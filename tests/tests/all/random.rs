//! Seeded property tests on random models.

use galc::{Kind, Language, Model, Options};
use galc_tests::differential::check_seed;
use galc_tests::grammar::{Grammar, tape};
use galc_tests::routes::exact_passes;
use galc_tests::shrink::shrink;
use galc_tests::subject::Subject;

#[test]
fn every_route_agrees_with_the_reference() {
    for grammar in Grammar::all() {
        let compared = (0..120).filter_map(|seed| {
            check_seed(&grammar, seed).unwrap_or_else(|f| panic!("{:#}\n{}", f.error, f.text))
        });
        assert!(compared.count() > 45, "few `.{}` models are compared", grammar.extension);
    }
}

#[test]
fn every_pass_keeps_the_state_space() {
    for (grammar, seed) in
        Grammar::all().iter().flat_map(|grammar| (1_000..1_030).map(move |seed| (grammar, seed)))
    {
        let text = grammar.model(&tape(seed));
        let Some(subject) = Subject::new(&text, grammar.language, Options::default(), 30) else {
            continue;
        };
        for pass in exact_passes() {
            subject.check_passes(&[pass]).unwrap_or_else(|error| panic!("{error:#}\n{text}"));
        }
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
        if let Some(subject) = Subject::new(&text, Language::Ntif, Options::default(), 40) {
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
