//! The table's format, its readers, and the explorer.

use std::collections::BTreeSet;

use galc::checker::{self, FORMAT_VERSION, Table};
use galc::{Model, Options};
use galc_ir::interp::{Interpreter, Label};
use galc_tests::shell::{models, root, tool};

use crate::{json_lines, sandbox};

fn sample(version: u32) -> Vec<u8> {
    std::fs::read(root().join(format!("checker/tests/samples/v{version}.gtt"))).unwrap()
}

#[test]
fn a_table_of_each_version_opens_whole() {
    for version in 1..=FORMAT_VERSION {
        let report = checker::explore(&Table::load(&sample(version)).unwrap(), &Default::default());
        assert_eq!(report.states, 6_815);
        let dump = sandbox().write("t.gtt", sample(version)).output("galc dump t.gtt").unwrap();
        insta::assert_snapshot!(format!("v{version}"), dump);
    }
}

#[test]
fn a_cut_or_damaged_table_is_refused() {
    let bytes = sample(FORMAT_VERSION);
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x10;
        assert!(Table::load(&bytes[..at]).is_err() && Table::load(&damaged).is_err(), "byte {at}");
    }
}

#[test]
fn the_python_reader_counts_the_same() {
    let (Some(python), sandbox) = (tool("GALC_PYTHON"), sandbox()) else { return };
    let compiles =
        |path: &_| sandbox.run(&format!("galc --emit=table -o t.gtt {path:?}")).code == Some(0);
    for path in models().into_iter().filter(compiles) {
        let report = json_lines(&sandbox.run("galc explore --json t.gtt").text).pop().unwrap();
        let found = sandbox.output(&format!("{python:?} examples/read_table.py t.gtt")).unwrap();
        assert_eq!(
            found,
            format!("{} states, {} transitions\n", report["states"], report["transitions"]),
            "{path:?}"
        );
    }
}

#[test]
fn the_example_checker_finds_the_shortest_deadlock() {
    let line = format!(
        "galc --emit=table -o t.gtt examples/philosophers.gal && '{}' t.gtt",
        env!("CARGO_BIN_EXE_deadlock")
    );
    let text = sandbox().output(&line).unwrap();
    assert_eq!((text.matches("takeLeft").count(), text.lines().count()), (5, 6), "{text}");
}

#[test]
fn threads_do_not_change_the_report() {
    let sandbox = sandbox();
    let report = |threads| {
        sandbox
            .output(&format!(
                "galc explore --json --traces -D N=12 --threads {threads} examples/philosophers.gal"
            ))
            .unwrap()
    };
    assert!(report(1).starts_with("{\"states\":39202,"));
    assert_eq!(report(1), report(4));
}

/// Whether a step of a trace, shown as `G !1` or `p[0]:t(i = 1)`, can be the interpreter's `label`.
fn is_shown_as(model: &galc_ir::Model, label: &Label, shown: &str) -> bool {
    let gate = &model[label.gate];
    let values = label.offers.iter().map(|value| value.show(model));
    let offers: String = match gate.parameters.len() {
        0 => values.map(|value| format!(" !{value}")).collect(),
        _ => {
            let pairs: Vec<_> = gate
                .parameters
                .iter()
                .zip(values)
                .map(|(&name, value)| format!("{} = {value}", &model[name]))
                .collect();
            format!("({})", pairs.join(", "))
        }
    };
    shown.ends_with(&format!("{}{offers}", &model[gate.name]))
}

#[test]
fn the_reference_interpreter_replays_each_trace() {
    let mut replayed = 0;
    for (model, path) in models()
        .iter()
        .filter_map(|path| Some((Model::from_file(path, &Options::default()).ok()?, path)))
    {
        let report = checker::explore(&model.table().unwrap(), &Default::default());
        let mut interpreter = Interpreter::new(model.ir());
        if interpreter
            .initial_states()
            .unwrap()
            .iter()
            .any(|state| interpreter.successors(state).is_err())
        {
            continue;
        }
        let witnesses = report.properties.iter().map(|property| (&property.1, "property"));
        for (trace, goal) in
            witnesses.chain([(&report.deadlock, "deadlock"), (&report.fault, "fault")])
        {
            let Some(trace) = trace else { continue };
            let mut states = interpreter.initial_states().unwrap();
            for step in &trace.steps {
                let all = states
                    .iter()
                    .flat_map(|state| interpreter.successors(state).unwrap().transitions);
                states = all
                    .filter(|next| is_shown_as(model.ir(), &next.0, &step.label))
                    .map(|next| next.1)
                    .collect::<BTreeSet<_>>();
            }
            let mut ends = states.iter().map(|state| interpreter.successors(state).unwrap());
            let is_reached = ends.any(|end| match goal {
                "deadlock" => end.transitions.is_empty(),
                "fault" => end.faulted,
                _ => true,
            });
            assert!(is_reached, "{path:?}: {goal}: {trace:?}");
            replayed += 1;
        }
    }
    assert!(replayed > 30, "only {replayed} traces");
}
