//! `#line` comments, and the Python front end that writes them.

use galc::{Language, Model, Options};
use galc_tests::shell::tool;

use crate::sandbox;

fn places(text: &str, language: Language) -> Vec<String> {
    let errors = Model::from_text("made", text, language, &Options::default()).unwrap_err();
    let shown = |error: &galc::Diagnostic| {
        error.place().map(|(file, line, _)| format!("{file}:{line} {}", error.code()))
    };
    errors.iter().filter_map(shown).collect()
}

#[test]
fn a_mark_holds_until_the_next_and_only_outside_comments() {
    let gal = "gal m { transition t [a > 0] { }
        //#line 40 \"a \\\"b\\\" \\\\.fsm\"
        transition u [b > 0] { }
        /*
        //#line 1 \"hidden\"
        */ transition v [c > 0] { } //#line 2 \"trailing\"
        //#line 7
        transition w [d > 0] { }
        //#line none
        }";
    let file = "a \"b\" \\.fsm";
    let errors = ["made:1".into(), format!("{file}:40"), format!("{file}:43"), format!("{file}:7")];
    let mut expected = Vec::from(errors.map(|place: String| place + " undefined-name"));
    expected.push(format!("{file}:8 syntax"));
    assert_eq!(places(gal, Language::Gal), expected);
    let ntif = "automaton A is\n--#line 9 \"x.fsm\"\nfrom S\nto T end";
    assert_eq!(places(ntif, Language::Ntif), ["x.fsm:10 undefined-name"]);
}

#[test]
fn faults_and_traces_name_the_original_even_if_it_is_gone() {
    let sandbox = sandbox();
    sandbox.write("m.gal", "gal m { array [1] a = (0);\n//#line 40 \"door.fsm\"\n  transition t [true] { a[a[0]] = 1; } }\n");
    let line = "galc explore m.gal; galc explore --json --traces --error-format=json m.gal";
    insta::assert_snapshot!("line-marks", sandbox.run(line).text);
}

#[test]
fn the_python_front_end_gets_its_errors_from_galc() {
    let Some(python) = tool("GALC_PYTHON") else { return };
    let run = |file| {
        format!("'{}' examples/fsm.py {file} | galc explore --from=ntif -", python.display())
    };
    let line = format!(
        "{}; sed 's/if openings/if opening/' examples/door.fsm > bad.fsm; {}",
        run("examples/door.fsm"),
        run("bad.fsm")
    );
    insta::assert_snapshot!("fsm", sandbox().run(&line).text);
}
