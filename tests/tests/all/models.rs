//! The models in `tests/models`, `tests/regressions` and `examples` have their counts on every route.

use galc::{Language, Options};
use galc_tests::routes::{ROUTES, exact_passes};
use galc_tests::shell::{models, root};
use galc_tests::subject::Subject;
use serde_json::Value;

use crate::{assert_none, json_lines, sandbox};

fn difference(folder: &str, expected: &Value) -> Option<String> {
    let flags: Vec<_> =
        expected["args"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    let file = format!("\"$ROOT/tests/models/{folder}/{}\"", expected["file"].as_str()?);
    let outcome = sandbox()
        .run(&format!("galc explore --json --error-format=json {} {file}", flags.join(" ")));
    let lines = json_lines(&outcome.text);
    let holds = |(key, value): (&String, &Value)| match (&**key, lines.last()) {
        ("file" | "args" | "recursive", _) => true,
        ("error" | "warning", _) => {
            let codes = value.as_array().expect("a list of codes");
            lines.iter().any(|line| line["severity"] == **key && codes.contains(&line["code"]))
        }
        ("faults", Some(report)) => {
            report["faults"].as_u64().map(|count| count > 0) == value.as_bool()
        }
        (_, report) => report.is_some_and(|report| report[key] == *value),
    };
    (!expected.as_object()?.iter().all(holds))
        .then(|| format!("{expected}, but:\n{}", outcome.text))
}

#[test]
fn each_has_its_expected_figures() {
    for folder in ["gal", "ntif", "ticc"] {
        let text =
            std::fs::read_to_string(root().join(format!("tests/models/{folder}/expected.jsonl")))
                .unwrap();
        let expectations = json_lines(&text);
        assert_eq!(expectations.len(), text.lines().count());
        assert_none(expectations.iter().filter_map(|expected| difference(folder, expected)));
    }
}

#[test]
fn each_route_and_pass_keeps_the_state_space() {
    let (mut compared, mut failures) = (0, Vec::new());
    for path in models() {
        let text = std::fs::read_to_string(&path).unwrap();
        let language = Language::of_path(&path).unwrap();
        let Some(subject) = Subject::new(&text, language, Options::default(), 10_000) else {
            // Some file tests have errors, and `lottery.gal` is past the reference interpreter.
            assert!(
                !path.starts_with(root().join("tests/regressions")),
                "{path:?} is not compared"
            );
            continue;
        };
        let mut results: Vec<_> =
            ROUTES.iter().map(|route| subject.check_route(route).map(drop)).collect();
        if subject.graph.states() < 200 {
            results.extend(exact_passes().into_iter().map(|pass| subject.check_passes(&[pass])));
        }
        results.push(subject.check_explorer());
        failures.extend(
            results.into_iter().filter_map(Result::err).map(|error| format!("{path:?}: {error:#}")),
        );
        compared += 1;
    }
    assert_none(failures);
    assert!(compared >= 55, "only {compared} models");
}
