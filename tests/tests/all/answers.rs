//! The corners in which the checker must not say anything false.

use galc::checker::{self, Options, Stop, Table, Verdict};
use serde_json::{Value, json};

use crate::verify::verify;
use crate::{json_lines, sandbox};

const UNDEFINED: &str = include_str!("../../regressions/undefined-in-property.gal");

/// Each step has one of two partners from each of `K` pairs.
const PAIRS: &str = "automaton P is gate G from S G; to S end automaton
    network Pair is gate G among 1 instance p [2] : P end network
    network N (K : int := 24) is gate G instance q [K] : Pair end network
    property p is ltl F (not q[0].p[0].at S)
    property c is ctl AF (not q[0].p[0].at S)";

#[test]
fn a_fair_loop_shows_each_of_very_many_partners() {
    let (status, results) = verify("m.ntif", PAIRS, "--fair --keep-going --traces");
    assert_eq!((status, &results["properties"]), (3, &json!({ "p": false, "c": false })));
    let steps = results["traces"]["properties"]["p"]["steps"].as_array().unwrap();
    let partners = steps.iter().flat_map(|step| step["partners"].as_array().unwrap());
    let names: std::collections::BTreeSet<_> =
        partners.map(|own| own["instance"].as_str()).collect();
    assert_eq!((names.len(), &results["dead"]), (48, &json!([])));
}

#[test]
fn fairness_that_runs_out_of_steps_proves_nothing() {
    let (status, results) = verify("m.ntif", PAIRS, "--fair --keep-going -D K=12 --max-steps 200");
    assert_eq!((status, &results["deadlock"]), (4, &json!(false)));
    assert_eq!(results["properties"], json!({ "p": null, "c": null }));
}

#[test]
fn fairness_is_refused_on_a_reshaped_table() {
    let sandbox = sandbox();
    sandbox.write("m.ntif", PAIRS);
    for flag in ["--passes=simplify", "--restructure", "--reduce"] {
        sandbox.output(&format!("galc --emit=table -D K=2 {flag} -o m.gtt m.ntif")).unwrap();
        assert_eq!(sandbox.run("galc verify --fair m.gtt").code, Some(2), "{flag}");
        let (table, mut options) =
            (Table::load(&sandbox.read("m.gtt")).unwrap(), Options::default());
        options.fair = true;
        for report in [checker::verify(&table, &options), checker::explore(&table, &options)] {
            assert_eq!(report.stopped, Some(Stop::Fairness), "{flag}");
            assert!(report.properties.iter().all(|own| own.0 == Verdict::Undecided));
        }
    }
}

#[test]
fn a_named_property_reports_its_own_fault_and_no_other() {
    let model = UNDEFINED.replace("i = 0; } }", "i = 0; } transition bad [true] { a[i] = 0; } }")
        + "property sound [invariant] : i < 3; property early [reachable] : a[i] == 0;";
    for engine in ["explicit", "symbolic"] {
        for (text, property, status) in
            [(UNDEFINED, "nev", 3), (&model, "nev", 3), (&model, "early", 3), (&model, "sound", 0)]
        {
            let (found, results) =
                verify("m.gal", text, &format!("--engine={engine} --property {property}"));
            assert_eq!((found, &results["properties"][property]), (status, &json!(true)));
            // A fault that is not asked about need not be found, but must not be denied.
            let is_right = results["fault"] == true || status == 0 && results["fault"].is_null();
            assert!(is_right, "{engine} {property}: {results}");
        }
    }
    let text = sandbox().write("m.gal", UNDEFINED).run("galc verify --property nev m.gal").text;
    assert!(
        text.contains("property fault: reachable after 2 steps") && text.contains("`nev`"),
        "{text}"
    );
    let text = sandbox().write("m.gal", UNDEFINED).run("galc explore m.gal").text;
    assert!(text.contains("warning[fault]: in the property `nev`"), "{text}");
}

#[test]
fn an_implication_is_a_disjunction_where_its_premise_is_undefined() {
    let model = UNDEFINED.split("property nev").next().unwrap();
    for (logic, one, other, holds) in [
        ("ltl", "G (a[i] == 1 -> i == 7)", "G (!(a[i] == 1) || i == 7)", false),
        ("ltl", "G (a[i] == 1 -> i == 2)", "G (!(a[i] == 1) || i == 2)", true),
        ("ltl", "G (a[i] == 1 -> F i == 7)", "G (!(a[i] == 1) || F i == 7)", false),
        ("ctl", "AG (a[i] == 1 -> EX i == 7)", "AG (!(a[i] == 1) || EX i == 7)", false),
        (
            "ctl",
            "AG (i < 2 -> (a[i] == 0 || EX i == 7))",
            "AG (!(i < 2) || a[i] == 0 || EX i == 7)",
            true,
        ),
    ] {
        let [one, other] = [one, other].map(|formula| {
            verify("m.gal", &format!("{model} property p [{logic}] : {formula};"), "--keep-going").1
        });
        assert_eq!(one, other);
        assert_eq!((&one["properties"]["p"], &one["fault"]), (&json!(holds), &json!(!holds)));
    }
    let properties = &verify("m.gal", UNDEFINED, "--keep-going").1["properties"];
    assert_eq!([&properties["nev"], &properties["inv"]], [true, false]);
}

/// The kind and the name of all that never ran.
fn dead(name: &str, text: &str) -> Vec<String> {
    let results = verify(name, text, "--allow-deadlocks").1;
    assert_eq!(results["dead_is_partial"], Value::Null);
    let entry = |own: &Value| {
        format!("{} {}", own["kind"].as_str().unwrap(), own["name"].as_str().unwrap())
    };
    results["dead"].as_array().unwrap().iter().map(entry).collect()
}

#[test]
fn each_arm_that_never_ran_is_listed() {
    let ntif = |action: &str| {
        dead(
            "m.ntif",
            &format!("automaton A is gate G, H var x : 0 .. 3 := 0 from S {action}; to S end"),
        )
    };
    assert_eq!(ntif("if x = 3 then H; x := 0 else G; x := 1 - x end"), ["branch H; x := 0"]);
    assert_eq!(ntif("if x = 0 then G elsif x = 1 then H end").len(), 1);
    assert_eq!(ntif("G; if x = 1 then null else x := 0 end"), ["branch null"]);
    assert_eq!(ntif("if x = 0 then G; to S end; H"), ["communication H"]);
    assert!(ntif("G; if x = 0 then x := 0 end").is_empty());
    let gal = |body: &str| {
        let labelled = r#"transition up [x < 2] label "e" { x += 1; } transition down [x > 5] label "e" { x -= 1; }
            transition stay [true] label "e" { }"#;
        dead(
            "m.gal",
            &format!("gal G {{ int x = 0; {labelled} transition t [true] {{ {body} }} }}"),
        )
    };
    assert_eq!(gal(r#"fixpoint { self."e"; }"#), ["transition down"]);
    assert_eq!(
        gal(
            r#"self."e"; fixpoint { if (x < 2) { x += 1; } else { if (x > 2) { x = 1; x = 2; } } }"#
        ),
        ["transition down", "branch x = 1; x = 2"]
    );
}

#[test]
fn a_transition_that_runs_only_in_transient_states_has_run() {
    let text =
        "gal G { int x = 0; transition a [x == 0] { x = 1; } transition b [x == 1] { x = 2; }
        transition c [x == 3] { } TRANSIENT = x == 1; }";
    assert_eq!(dead("m.gal", text), ["transition c"]);
}

#[test]
fn a_network_that_takes_no_step_has_run_nothing() {
    let text = "automaton A is gate G from S G !1; to S end automaton
        automaton B is gate G from S G !2; to S end automaton
        network N is gate G instance a : A instance b : B end";
    assert_eq!(dead("m.ntif", text), ["communication G !1", "communication G !2"]);
}

#[test]
fn a_sync_without_a_partner_never_ran() {
    let text = "channel d; process P { state a, b; init a; trans a -> b { }, b -> a { sync d!; }; } system async;";
    assert_eq!(dead("m.dve", text), ["transition b_a"]);
}

#[test]
fn a_table_does_not_claim_that_everything_ran() {
    let sandbox = sandbox();
    let line = "galc --emit=table -o m.gtt examples/mutex.gal && galc verify --json --report page.html m.gtt";
    assert_eq!(json_lines(&sandbox.output(line).unwrap())[0]["dead_is_partial"], true);
    assert!(!String::from_utf8(sandbox.read("page.html")).unwrap().contains("Nothing: every"));
}

#[test]
fn evidence_is_cut_to_fit_the_memory() {
    let text = "gal G { int x = 0; transition t [x < 20000] { x += 1; } transition r [x == 20000] { x = 0; } }
        property tree [ctl] : AF AG x > 0; property lasso [ltl] : F G x > 0; property path [never] : x == 20000;";
    let table = galc::Model::from_text("m", text, galc::Language::Gal, &Default::default());
    let table = table.unwrap().table().unwrap();
    let mut options = Options::default();
    (options.max_memory, options.keep_going) = (16 << 20, true);
    for (verdict, trace) in checker::verify(&table, &options).properties {
        let trace = trace.unwrap();
        let branches = trace.branches.iter().map(|branch| branch.1.steps.len());
        assert_eq!((verdict, trace.is_cut), (Verdict::Holds(false), true));
        assert!(trace.steps.len() + branches.sum::<usize>() < 20_000);
    }
}

#[test]
fn receivers_that_never_meet_are_accepted_at_any_size() {
    let model = |branches: &str| {
        format!(
            "const K : int := 2
            automaton P (me : int) is gate C var peer : 0 .. K - 1, v : int
            from S select {branches} end select; to S end automaton
            network N is gate C among 2 instance p [i : K] : P (me := i) end network"
        )
    };
    let sandbox = sandbox();
    for (branches, is_accepted) in [
        ("C !me ?peer !7; reset peer [] C ?peer !me ?v; reset peer, v", true),
        ("C !true !me [] C !false ?v; reset v", false),
        ("C !(me mod 2) !7 [] C !(me mod 2) ?v; reset v", false),
    ] {
        sandbox.write("m.ntif", model(branches));
        for (size, kind) in [(3, "table"), (12, "table"), (40, "table"), (12, "gal")] {
            let outcome = sandbox.run(&format!("galc --emit={kind} -o out -D K={size} m.ntif"));
            assert_eq!(
                outcome.code == Some(0),
                is_accepted,
                "{branches}, {size}: {}",
                outcome.text
            );
            assert_eq!(outcome.text.contains("not-enumerable"), !is_accepted);
        }
    }
    sandbox.write("m.ntif", model("C !me ?peer !7; reset peer [] C ?peer !me ?v; reset peer, v"));
    let counts =
        json_lines(&sandbox.output("galc explore --json -D K=12 m.ntif").unwrap()).remove(0);
    assert_eq!([&counts["states"], &counts["transitions"]], [1, 12 * 11]);
}
