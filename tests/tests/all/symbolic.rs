//! The symbolic engine, where the explicit one cannot follow. The random tests compare the two.

use galc_tests::shell::{number_before, tool};

use crate::{json_lines, sandbox};

#[test]
fn counts_are_exact_at_any_length() {
    let text = "gal G { typedef I = 0 .. 99; array [100] a; transition up (I $i) [a[$i] < 9] { a[$i] += 1; } }";
    let results = sandbox()
        .write("m.gal", text)
        .output("galc explore --json --engine=symbolic m.gal")
        .unwrap();
    // Each cell can rise in nine of ten states.
    let (states, transitions) = (format!("1{}", "0".repeat(100)), format!("9{}", "0".repeat(101)));
    let expected = format!(
        r#"{{"states":{states},"initial":1,"edges":null,"transitions":{transitions},"deadlocks":1,"#
    );
    assert!(results.starts_with(&expected), "{results}");
}

#[test]
fn verify_finds_a_deadlock_among_very_many_states() {
    let outcome = sandbox().run("galc verify --json --traces -D N=60 examples/philosophers.gal");
    let results = &json_lines(&outcome.text)[0];
    assert_eq!((outcome.code, &results["properties"]["neighbours"]), (Some(3), &true.into()));
    assert_eq!(results["traces"]["deadlock"]["steps"].as_array().unwrap().len(), 60);
}

#[test]
fn a_long_array_of_instances_gets_a_group_for_each_cell() {
    let line = "galc --emit=table -D N=600 -o m.gtt examples/philosophers.gal && galc dump m.gtt | grep -c ^group";
    assert_eq!(sandbox().output(line).unwrap(), "1800\n");
}

#[test]
fn a_tight_limit_on_memory_never_changes_a_count() {
    let sandbox = sandbox();
    let run = |flags: &str| {
        sandbox.run(&format!("galc explore --json -D N=5 {flags} examples/mutex.gal 2>/dev/null"))
    };
    let states = |text: &str| json_lines(text)[0]["states"].clone();
    let expected = states(&run("").text);
    let outcomes = ["1K", "24M", "32M", "48M", "2G"]
        .map(|size| run(&format!("--engine=symbolic --max-memory {size}")));
    assert!(
        outcomes.iter().all(|own| own.code == Some(4) || states(&own.text) == expected),
        "{outcomes:?}"
    );
    assert_ne!(outcomes[4].code, Some(4));
}

/// A chain of four places, whose names are out of order.
const CHAIN: &str = "gal G { int d = 3; int a = 0; int c = 0; int b = 0;
    transition t [d > 0] { d -= 1; a += 1; } transition u [a > 0] { a -= 1; c += 1; } transition v [c > 0] { c -= 1; b += 1; } }
    property full [reachable] : b == 3;";

#[test]
fn reorder_numbers_the_variables_along_their_dependences() {
    let sandbox = sandbox();
    let text = sandbox
        .write("m.gal", CHAIN)
        .output("galc --emit=gal,its-prop --reorder -o out m.gal; cat out.gal")
        .unwrap();
    let level =
        |name| text.split(&format!("int {name}_")).nth(1).unwrap()[..1].parse::<u32>().unwrap();
    let levels = ["d", "a", "c", "b"].map(level);
    assert!(levels == [0, 1, 2, 3] || levels == [3, 2, 1, 0], "{text}");
    assert!(sandbox.output("cat out.prop").unwrap().contains(&format!("b_{}", levels[3])));
    assert!(sandbox.output("galc explore out.gal").unwrap().starts_with("states       20\n"));
    let Some(program) = tool("GALC_ITS_REACH") else { return };
    let line =
        format!("'{}' -i out.gal -t GAL --quiet --stats --gen-order LEXICO", program.display());
    let report = sandbox
        .output(&format!("{line} | sed 's/Exact state count : \\(.*\\)/\\1 states/'"))
        .unwrap();
    assert_eq!(number_before(&report, " states").unwrap(), 20);
}
