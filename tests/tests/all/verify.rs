//! `galc verify`, as a CI job runs it.

use serde_json::{Value, json};

use crate::{json_lines, sandbox};

/// `x` goes 0, 1, 2 and stops.
const STOPS: &str = "gal G { int x = 0; transition up [x < 2] { x += 1; } }";
const ENDLESS: &str = "gal G { int x = 0; int y = 0; transition a [true] { x += 1; } transition b [true] { y += 1; } }";

/// The exit status and the JSON.
pub fn verify(name: &str, text: &str, flags: &str) -> (i32, Value) {
    let outcome =
        sandbox().write(name, text).run(&format!("galc verify --json {flags} {name} 2>/dev/null"));
    (outcome.code.unwrap(), json_lines(&outcome.text).pop().unwrap_or_default())
}

#[test]
fn the_exit_status_sums_up_the_answers() {
    let model =
        format!("{STOPS} property low [invariant] : x < 3; property stays [ltl] : G x < 2;");
    for (flags, status) in [
        ("", 3),
        ("--property low", 0),
        ("--property stays", 3),
        ("--property lwo", 2),
        ("--property low --max-states 1", 4),
    ] {
        assert_eq!(verify("m.gal", &model, flags).0, status, "{flags}");
    }
    assert_eq!(
        [verify("m.gal", STOPS, "").0, verify("m.gal", STOPS, "--allow-deadlocks").0],
        [3, 0]
    );
    let results = verify("m.gal", &model, "").1;
    assert_eq!(
        [&results["properties"], &results["deadlock"], &results["fault"]],
        [&json!({ "low": true, "stays": false }), &json!(true), &json!(false)]
    );
}

#[test]
fn a_shallow_violation_ends_an_endless_search() {
    for property in ["[invariant] : x < 3", "[ltl] : G x < 3", "[ctl] : AG (x < 3)"] {
        let (status, results) =
            verify("m.gal", &format!("{ENDLESS} property p {property};"), "--property p");
        assert_eq!((status, &results["properties"]["p"]), (3, &json!(false)), "{property}");
    }
    let (status, results) =
        verify("m.gal", &format!("{ENDLESS} property p [invariant] : x < 3;"), "--engine=explicit");
    assert_eq!((status, &results["deadlock"]), (3, &Value::Null));
}

#[test]
fn a_signal_leaves_what_is_known() {
    let sandbox = sandbox();
    sandbox.write(
        "m.gal",
        format!("{ENDLESS} property near [reachable] : x == 2; property far [invariant] : x >= 0;"),
    );
    let outcome =
        sandbox.run("galc verify --json m.gal 2>/dev/null & sleep 3; kill -TERM $!; wait $!");
    assert_eq!(
        (outcome.code, &json_lines(&outcome.text)[0]["properties"]),
        (Some(4), &json!({ "near": true, "far": null }))
    );
}

#[test]
fn in_a_network_each_instance_is_treated_fairly() {
    // `worker` may choose `Idle` for ever, which is fair to it. `other` must move.
    let text = "automaton Worker is gate Idle, Work from A select Idle; to A [] Work; to B end select from B Idle; to B end
        automaton Other is gate Go from A Go; to B from B stop end
        network N is instance worker : Worker instance other : Other end
        property works is ltl F (worker.at B) property goes is ltl F (other.at B) property must is ctl AF (other.at B)";
    assert_eq!(
        verify("m.ntif", text, "").1["properties"],
        json!({ "works": false, "goes": false, "must": false })
    );
    assert_eq!(
        verify("m.ntif", text, "--fair").1["properties"],
        json!({ "works": false, "goes": true, "must": true })
    );
}

#[test]
fn a_fault_is_placed_at_its_expression() {
    let text = "gal G { array [2] a; int i = 0;\n  transition t [true] { i += 1; a[i] = 1; }\n}";
    let outcome = sandbox()
        .write("m.gal", text)
        .run("galc verify --allow-deadlocks --error-format=json m.gal");
    let fault = &json_lines(&outcome.text)[0];
    assert_eq!(
        (outcome.code, json!([fault["line"], fault["column"], fault["end_column"]])),
        (Some(3), json!([2, 33, 37]))
    );
    assert!(
        fault["message"].as_str().unwrap().ends_with("`a[i]` with `i = 2`, and `a` has 2 cells"),
        "{fault}"
    );
}

#[test]
fn the_overflow_of_a_place_is_called_one() {
    let outcome = sandbox().run(r#"galc verify "$ROOT/tests/models/pnml/overflow.pnml""#);
    assert!(outcome.text.contains("the sum 3000000000 overflows 32 bits"), "{}", outcome.text);
}

#[test]
fn a_sum_of_bounded_places_is_written_plainly() {
    let sandbox = sandbox();
    sandbox.write("p.prop", "property p [invariant] : full + free <= 4;\n");
    let text = sandbox.output("galc --emit=gal --properties p.prop examples/buffer.pnml").unwrap();
    assert!(text.contains("[invariant] : full + free <= 4;"), "{text}");
}

#[test]
fn a_fault_that_a_parameter_causes_names_its_value() {
    let text =
        "gal G { typedef I = 0 .. 1; array [2] a; transition t (I $i) [true] { a[$i + 1] = 1; } }";
    let outcome = sandbox().write("m.gal", text).run("galc verify m.gal");
    assert!(outcome.text.contains("with `i = 1`"), "{}", outcome.text);
}

#[test]
fn what_never_ran_is_listed() {
    let text = "automaton A is gate G var x : 0 .. 3 := 0
        from S select G; x := 1; to S
          [] if x = 2 then G; to T end if end select
        from T G; to S end";
    let (status, results) = verify("m.ntif", text, "");
    let dead: Vec<_> = results["dead"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| json!([own["kind"], own["line"]]))
        .collect();
    assert_eq!((status, dead), (0, vec![json!(["branch", 3]), json!(["state", 4])]));
}

const XML: &str = "<property-set><property><id>p</id><formula><exists-path><finally><integer-le>
    <integer-constant>2</integer-constant><tokens-count><place>count</place></tokens-count>
    </integer-le></finally></exists-path></formula></property></property-set>";

#[test]
fn each_kind_of_property_file_is_read_and_names_are_checked() {
    let sandbox = sandbox();
    sandbox.write("m.gal", STOPS.replace('x', "count"));
    for (name, text) in [
        ("p.gal", "property p [reachable] : count == 2;"),
        ("p.ntif", "property p is ltl F (count = 2)"),
        ("p.prop", "\nproperty p [reachable] : count == 2;\n"),
        ("p.ctl", "AF(\"count == 2\");\n"),
        ("p.ltl", "F \"count == 2\"\n"),
        ("p.xml", XML),
    ] {
        let line = format!(
            "galc verify --json --error-format=json --allow-deadlocks --properties {name} m.gal"
        );
        let results = json_lines(&sandbox.write(name, text).output(&line).unwrap()).pop().unwrap();
        assert_eq!(
            Vec::from_iter(results["properties"].as_object().unwrap().values()),
            [true],
            "{name}"
        );
        let misspelt = text.replace("count ", "cuont ").replace(">count<", ">cuont<");
        let error = json_lines(&sandbox.write(name, &misspelt).run(&line).text).remove(0);
        let at = misspelt.lines().nth(error["line"].as_u64().unwrap() as usize - 1).unwrap();
        assert!(
            at[error["column"].as_u64().unwrap() as usize - 1..].starts_with("cuont"),
            "{error}"
        );
        assert_eq!(error["help"], "did you mean `count`?", "{name}");
    }
}

#[test]
fn a_negated_next_is_ctl_unless_its_id_says_otherwise() {
    let formula = "<all-paths><negation><next><negation><is-fireable/></negation></next></negation></all-paths>";
    let property = |id| format!("<property><id>{id}</id><formula>{formula}</formula></property>");
    let sandbox = sandbox();
    sandbox.write("m.pnml", "<pnml><net id='n'><place id='p'/></net></pnml>");
    sandbox.write(
        "p.xml",
        format!("<property-set>{}{}</property-set>", property("CTL"), property("LTL")),
    );
    let text = sandbox.run("galc verify --json --keep-going --properties p.xml m.pnml").text;
    assert_eq!(json_lines(&text)[0]["properties"], json!({ "CTL": true, "LTL": false }), "{text}");
}

#[test]
fn xml_that_nests_too_deeply_is_refused() {
    let deep = XML
        .replace("<finally>", &"<finally>".repeat(100_000))
        .replace("</finally>", &"</finally>".repeat(100_000));
    let outcome = sandbox()
        .write("m.gal", STOPS)
        .write("p.xml", deep)
        .run("galc verify --error-format=json --properties p.xml m.gal");
    assert_eq!((outcome.code, &json_lines(&outcome.text)[0]["code"]), (Some(1), &json!("limit")));
}
