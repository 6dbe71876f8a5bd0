//! What `--reduce` shows of a model.

use crate::sandbox;

#[test]
fn a_trace_has_the_values_of_the_source() {
    let sandbox = sandbox();
    let text = "gal G { int pc = 0; int x = 0; int log = 0;
        transition set [pc == 0] { x = 7; log += 5; pc = 1; }
        transition use [pc == 1 && x > 0] { log += x; pc = 2; } }";
    let run = |flag| {
        sandbox
            .write("m.gal", text)
            .output(&format!("galc explore --json --traces {flag} m.gal"))
            .unwrap()
    };
    assert!(run("").contains(r#""changes":{"pc":"2","log":"12"}"#));
    assert_eq!(run("--reduce"), run(""));
}

#[test]
fn a_model_with_an_idle_counter_becomes_finite() {
    let text = "gal G { int n = 0; transition t [true] { n += 1; } }";
    let report =
        sandbox().write("m.gal", text).output("galc explore --json --reduce m.gal").unwrap();
    assert!(report.starts_with(r#"{"states":1,"initial":1,"edges":1,"#), "{report}");
}

#[test]
fn a_store_that_one_process_makes_dead_still_ends_a_life_for_another() {
    // `b` never reads what `idle` stores, and `a` alone says that `m` is dead after `forget`.
    let text = "gal G { int a = 0; int b = 0; int m = 0;
        transition idle [a == 0 && b == 0] { m = 1; a = 1; b = 0; }
        transition send [a == 0 && b == 0] { m = 2; a = 1; b = 1; }
        transition other [a == 0 && b == 0] { m = 3; a = 1; b = 1; }
        transition forget [a == 1] { a = 2; }
        transition read [a == 1 && b == 1 && m == 2] { a = 0; b = 0; }
        transition back [a == 2 && b == 1] { a = 0; b = 0; } }";
    let report =
        sandbox().write("m.gal", text).output("galc explore --json --reduce m.gal").unwrap();
    assert!(report.starts_with(r#"{"states":6,"#), "{report}");
}

#[test]
fn the_loop_of_a_lasso_closes_on_the_real_values() {
    let text = "gal G { int x = 0; int idle = 5; transition t [true] { idle = (idle + 1) % 2; } } property p [ltl] : F x == 1;";
    let report = sandbox().write("m.gal", text).run("galc verify --reduce m.gal").text;
    assert!(
        report
            .contains("1. t: idle = 0\n  2. t: idle = 1\n  3. t: idle = 0\n  steps 2 to 3 repeat"),
        "{report}"
    );
}
