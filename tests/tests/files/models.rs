//! The models in `tests/models`, `tests/regressions` and `examples` have their counts on every route.

use std::collections::BTreeMap;
use std::path::Path;

use galc::{Kind, Language, Model, Options};
use galc_tests::rebuild::rebuild;
use galc_tests::routes::{ROUTES, exact_passes};
use galc_tests::shell::{MODEL_FOLDERS, json_lines, root};
use galc_tests::subject::{Outcome, Subject, Unfit};
use serde_json::Value;

use libtest_mimic::Trial;

use crate::{name_of, sandbox, trial};

fn has_its_figures(folder: &str, expected: &Value) {
    let flags: Vec<_> =
        expected["args"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    let file = format!("\"$ROOT/tests/models/{folder}/{}\"", expected["file"].as_str().unwrap());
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
    assert!(expected.as_object().unwrap().iter().all(holds), "{expected}, but:\n{}", outcome.text);
}

/// A test for each line of each `expected.jsonl`.
pub fn figures() -> Vec<Trial> {
    let in_folder = |folder: &'static str| {
        let list = format!("tests/models/{folder}/expected.jsonl");
        let text = std::fs::read_to_string(root().join(list)).unwrap();
        let test = |line: &str| {
            let expected: Value = serde_json::from_str(line).unwrap();
            let flags = expected.get("args").map_or(String::new(), |flags| format!(" {flags}"));
            let name = format!("figures::{folder}/{}{flags}", expected["file"].as_str().unwrap());
            trial(name, move || has_its_figures(folder, &expected))
        };
        text.lines().map(test).collect::<Vec<_>>()
    };
    MODEL_FOLDERS.into_iter().flat_map(in_folder).collect()
}

/// Compares each route and pass with the reference interpreter. What is not compared must stand in
/// `not-compared.txt`, so that a new refusal fails.
pub fn keeps_its_state_space(path: &Path) {
    let name = name_of(path);
    let list = std::fs::read_to_string(root().join("tests/models/not-compared.txt")).unwrap();
    let expected: Vec<_> =
        list.lines().filter_map(|line| line.strip_prefix(&name)?.strip_prefix(": ")).collect();
    let text = std::fs::read_to_string(path).unwrap();
    let language = Language::of_path(path).unwrap();
    let subject = match Subject::at(path, &text, language, Options::default(), 10_000) {
        Ok(subject) => subject,
        Err(Unfit::Rejected(errors)) => panic!("{errors}"),
        Err(Unfit::TooLarge) => return assert_eq!(expected, ["past the reference interpreter"]),
    };
    let routes = ROUTES.iter().map(|route| (route.name, subject.check_route(route)));
    let passes = exact_passes().into_iter().filter(|_| subject.graph.states() < 200);
    let passes = passes.map(|pass| (pass.name, subject.check_passes(&[pass])));
    let mut refusals = BTreeMap::<_, Vec<_>>::new();
    for (by, outcome) in routes.chain(passes).chain([("explorer", subject.check_explorer(0))]) {
        if let Outcome::Refused(reason) = outcome.unwrap_or_else(|error| panic!("{error:#}")) {
            refusals.entry(reason).or_default().push(by);
        }
    }
    let found: Vec<_> =
        refusals.iter().map(|(reason, by)| format!("{reason}: {}", by.join(" "))).collect();
    assert_eq!(found, expected);
}

/// The names that labels, traces and states show. NTIF's printer makes some of its own, such as `tau`.
fn names_in_table(model: &Model) -> Option<Vec<String>> {
    let table = model.table().ok()?;
    let contents = table.contents();
    let slots = contents.slots.iter().map(|slot| slot.name.clone());
    let groups = contents.groups.iter().map(|group| group.name.clone());
    let labels = contents.labels.iter().map(|label| label.name.clone());
    Some(slots.chain(groups).chain(labels).collect())
}

/// The builder makes of the model's NTIF what the parser does. An NTIF file is also rebuilt as it is written.
pub fn is_rebuilt_alike(path: &Path) {
    let options = Options::default();
    let ntif = |model: Model| model.emit(Kind::Ntif).unwrap().text().into_owned();
    let printed = ntif(Model::from_file(path, &options).unwrap());
    let rebuilt = |text: &str| Some(rebuild(text)?.finish(&options).unwrap());
    let built = rebuilt(&printed).expect("the builder has all that galc prints");
    let reread = Model::from_text("model", &printed, Language::Ntif, &options).unwrap();
    assert_eq!(names_in_table(&built), names_in_table(&reread));
    assert_eq!(ntif(built), ntif(reread));
    if Language::of_path(path) == Some(Language::Ntif)
        && let Some(rebuilt) = rebuilt(&std::fs::read_to_string(path).unwrap())
    {
        assert_eq!(ntif(rebuilt), printed);
    }
}
