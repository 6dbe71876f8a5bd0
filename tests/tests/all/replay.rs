//! Every trace that galc writes can be replayed.

use galc_tests::differential::model;
use galc_tests::grammar::{Grammar, tape};
use galc_tests::shell::Sandbox;
use serde_json::Value;

use crate::{assert_none, json_lines, sandbox};

const SEARCHES: [&str; 12] = [
    "verify",
    "verify --fair",
    "verify --restructure",
    "verify --reduce",
    "verify --engine=symbolic",
    "verify --passes=inline,simplify,constants",
    "verify --restructure --reduce",
    "verify --remove-color",
    "verify --petri-guards",
    "verify -O0 --restructure --keep-variables",
    "verify --passes=reduce",
    "explore",
];

/// Runs `search` on the model in `file`. For each trace that it writes, what is wrong with its replay, if anything is.
fn replays(sandbox: &Sandbox, search: &str, file: &str) -> Vec<Option<String>> {
    let text = sandbox.run(&format!("galc {search} --json --traces {file} 2>/dev/null")).text;
    let Some(results) = json_lines(&text).pop() else { return Vec::new() };
    sandbox.write("results.json", &text);
    let traces = &results["traces"];
    let properties = traces["properties"].as_object().unwrap().keys().map(String::as_str);
    let others = ["deadlock", "fault"].into_iter().filter(|&name| traces[name] != Value::Null);
    let replay = |name| {
        let outcome =
            sandbox.run(&format!("galc simulate --replay results.json --trace {name} {file}"));
        let has_failed = outcome.code != Some(0) || outcome.text.contains("no longer");
        has_failed.then(|| format!("`{name}` of `{search}`: {}", outcome.text))
    };
    properties.chain(others).map(replay).collect()
}

#[test]
fn the_traces_of_random_models_replay() {
    /// For a longer run, a number of seeds.
    const SEEDS: &str = "GALC_REPLAY_SEEDS";
    let seeds = std::env::var(SEEDS).map_or(36, |count| count.parse().unwrap());
    let (sandbox, mut replayed, mut failures) = (sandbox(), [0; SEARCHES.len()], Vec::new());
    for grammar in Grammar::all() {
        for seed in 0..seeds {
            let (text, search) =
                (model(&grammar, &tape(seed), seed), seed as usize % SEARCHES.len());
            let file = format!("m.{}", grammar.extension);
            let limits = "--max-states 2000 --max-memory 200M --max-transitions 5000";
            let line = format!("{} {limits}", SEARCHES[search]);
            for failure in replays(sandbox.write(&file, &text), &line, &file) {
                replayed[search] += 1;
                failures.extend(failure.map(|failure| format!("{failure}\n{text}")));
            }
        }
    }
    assert_none(failures);
    assert!(replayed.iter().all(|&count| count >= 3), "{replayed:?}");
}

#[test]
fn a_trace_replays_whatever_it_shows() {
    let alike = include_str!("../../regressions/two-moves-alike.ntif");
    let toggle = "gal G { int x = 1; transition t [true] { x = 1 - x; } }";
    let counter = "gal G { int x = 0; int y = 0; transition a [x == 0] { x = 2; } transition b [x == 2] { y = 1; x = 0; } }";
    for (file, text, search) in [
        ("m.ntif", alike.into(), "verify --fair"),
        ("m.gal", format!("{toggle} property p [ctl] : AG EF 1 / x == 1;"), "verify"),
        ("m.gal", format!("{toggle} property deadlock [reachable] : x == 0;"), "verify"),
        ("m.gal", format!("{counter} property p [ltl] : G y == 0;"), "verify --restructure"),
    ] {
        let outcomes = replays(sandbox().write(file, text), search, file);
        assert!(!outcomes.is_empty(), "{search}");
        assert_none(outcomes.into_iter().flatten());
    }
}

#[test]
fn two_moves_to_one_state_stay_two() {
    let sandbox = sandbox();
    sandbox.write("m.ntif", include_str!("../../regressions/two-moves-alike.ntif"));
    sandbox.run("galc verify --fair --json --traces m.ntif > results.json");
    let text = sandbox.output("galc simulate --replay results.json m.ntif").unwrap();
    for step in ["tau by a", "hidden H by b"] {
        // Once in the trace, and once among those that are enabled.
        assert_eq!(text.matches(step).count(), 2, "{text}");
    }
}

#[test]
fn a_trace_that_is_cut_replays_as_far_as_it_goes() {
    let text = "gal G { int x = 0; transition t [x < 5000] { x += 1; } }";
    let sandbox = sandbox();
    sandbox
        .write("m.gal", text)
        .run("galc verify --json --traces --max-memory 1M --engine=explicit m.gal > results.json");
    let results: Value = serde_json::from_slice(&sandbox.read("results.json")).unwrap();
    let trace = &results["traces"]["deadlock"];
    let steps = trace["steps"].as_array().unwrap().len() as u64;
    assert_eq!((&trace["cut"], steps + trace["omitted"].as_u64().unwrap()), (&true.into(), 5_000));
    let replay = sandbox.output("galc simulate --replay results.json m.gal").unwrap();
    assert!(
        replay.contains(&format!("state after {} steps", steps / 2)) && replay.contains("was cut")
    );
}

#[test]
fn a_long_trace_of_a_reduced_model_has_the_real_values() {
    let text = "gal G { int x = 0; int j = 0; int s = 0;
        transition t [s == 0 && x < 5000] { j = x % 7 + 1; s = 1; }
        transition u [s == 1] { x += 1 + j / 8; s = 0; } }";
    let search = "verify --reduce --max-memory 1M --engine=explicit";
    assert_eq!(replays(sandbox().write("m.gal", text), search, "m.gal"), [None]);
}
