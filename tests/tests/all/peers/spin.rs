//! Spin runs galc's Promela.

use galc_tests::peers::Peer;
use galc_tests::peers::spin::{Spin, finds_error};
use galc_tests::shell::tool;

use super::{TEMPORAL, agree};
use crate::{json_lines, sandbox};

#[test]
fn spin_counts_and_decides_the_same() {
    agree(Peer::Spin);
}

/// Compiles a GAL model and hands it to `test`, if Spin is there.
fn with_spin(model: &str, test: impl FnOnce(&Spin)) {
    let (Some(program), sandbox) = (tool("GALC_SPIN"), sandbox()) else { return };
    sandbox.write("m.gal", model).output("galc --emit=promela -o model.pml m.gal").unwrap();
    test(&Spin { program: &program, sandbox: &sandbox });
}

/// Checks that each formula has the given truth in `model`, which has no other property.
fn assert_formulas(model: &str, formulas: &[(&str, bool)]) {
    let properties =
        repeat(formulas.len(), "\n", |n| format!("property p{n} [ltl] : {};", formulas[n].0));
    with_spin(&[model, &properties].concat(), |spin| {
        for ((formula, holds), number) in formulas.iter().zip(1..) {
            assert_eq!(spin.refutes(number).unwrap(), !holds, "{formula}");
        }
    });
}

fn repeat(count: usize, between: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(between)
}

/// `x` goes 0, 1, 2 and stops.
const STOPS: &str = "gal G { int x = 0; transition up [x < 2] { x += 1; } }";

/// A false assertion, a formula that Spin checks by an assertion, and signs that its formulas lack.
const FOR_SPIN: &str = "property low [invariant] : x < 1;
    property small [ltl] : G x < 2;
    property signs [ltl] : G (x - -x >= 0 && !(x < -1) && 0 - 3 < -x);";

#[test]
fn spin_decides_ltl() {
    with_spin(&[TEMPORAL, FOR_SPIN].concat(), |spin| {
        spin.run("spin -DPROPERTY=0 -a model.pml && cc pan.c -o pan").unwrap();
        let fails =
            |name| finds_error(&spin.run(&format!("./pan -a -N p_{name}")).unwrap()).unwrap();
        assert_eq!(["returns", "strong", "signs"].map(fails), [false; 3]);
        assert_eq!(["stays", "weak", "small"].map(fails), [true; 3]);
    });
}

#[test]
fn a_deadlock_repeats_for_ever() {
    assert_formulas(STOPS, &[("F x == 3", false), ("F G x == 2", true), ("G F x == 1", false)]);
}

#[test]
fn merged_predicates_keep_their_meaning() {
    assert_formulas(
        STOPS,
        &[
            ("x == 1", false),
            ("G (x == 1 <-> x ** 2 == 1)", true),
            ("G (x == 1 <-> x > 0)", false),
            ("G (x > 0 -> (x < 2 -> F x == 0))", false),
            ("G (x == 0 || !(x == 1 && F x == 0) && x > 0)", true),
            ("(G x < 3) && x == 0 && (G x < 2)", false),
            ("(F x == 3) || x == 1 || (F x == 2)", true),
            ("(G x < 1) || (G x > 0)", false),
        ],
    );
}

#[test]
fn no_formula_sees_the_start_up_step() {
    let small = "gal G { array [2] a = (1, -1); transition t [a[0] == 1] { a[0] = 2; } }";
    assert_formulas(small, &[("G a[1] == -1", true), ("a[0] == 2", false)]);
    // Too many values for a declaration or a `d_step`, and more than 64 KiB of state.
    let values = repeat(20_000, ", ", |n| (70_000 + n).to_string());
    let large = format!(
        "gal G {{ array [20000] a = ({values}); transition t [a[0] > 0] {{ a[0] = 0; }} }}"
    );
    assert_formulas(&large, &[("G a[19999] == 89999", true), ("G a[0] > 0", false)]);
}

#[test]
fn long_and_numerous_atoms_fit_in_a_formula() {
    let name = |n| format!("{}{n}", "queue_length_".repeat(30));
    let variables = repeat(30, " ", |n| format!("int {} = 0;", name(n)));
    let model = format!(
        "gal G {{ {variables} array [70] eating; int i = 0;
            transition t [i < 70] {{ eating[i] = 1; i += 1; {} = 1; }} }}",
        name(29)
    );
    let (sum, any) = (repeat(30, " + ", name), repeat(70, " || ", |n| format!("eating[{n}] == 1")));
    let each = repeat(70, " && ", |n| format!("(G eating[{n}] < 2)"));
    let alternating = repeat(70, "", |n| format!("(i == {n} || (eating[{n}] == 1 && "));
    let nested = repeat(70, "", |n| format!("eating[{n}] == 1 -> ("));
    assert_formulas(
        &model,
        &[
            (&format!("G {sum} < 2"), true),
            (&format!("G {sum} < 1"), false),
            (&format!("G (i < 0 || (F i == 0) || {any})"), true),
            (&format!("G (i < 0 || (F i == 71) || {any})"), false),
            (&each, true),
            (&format!("G {alternating}F i == 70{}", "))".repeat(70)), true),
            (&format!("G {alternating}F i == 0{}", "))".repeat(70)), false),
            (&format!("G ({nested}F i == 0{})", ")".repeat(70)), false),
        ],
    );
}

#[test]
fn assertions_can_be_long_and_numerous() {
    let sum = repeat(150, " + ", |n| format!("tokens[{n}]"));
    let long = repeat(40, "\n", |n| format!("property long{n} [invariant] : {sum} <= i + {n};"));
    let short = repeat(1200, "\n", |n| format!("property short{n} [never] : i == {};", 1349 - n));
    let model = "gal G { array [150] tokens; int i = 0; transition t [i < 150] { tokens[i] = 1; i += 1; } }";
    with_spin(&[model, &long, &short].concat(), |spin| {
        let report = spin.follow("Check all assertions").unwrap();
        assert!(finds_error(&report).unwrap() && report.contains("p_short1199\n"), "{report}");
        assert_eq!(
            [1, 1239, 1240].map(|number| spin.refutes(number).unwrap()),
            [false, false, true]
        );
    });
}

#[test]
fn transitions_can_be_numerous() {
    let all = repeat(2500, "\n", |n| format!("transition t{n} [x == {n}] {{ x = {}; }}", n + 1));
    with_spin(&format!("gal G {{ int x = 0; {all} }}"), |spin| {
        let report = spin.follow("Look for a deadlock").unwrap();
        assert!(
            finds_error(&report).unwrap() && report.contains(" 2501 states, stored"),
            "{report}"
        );
        let trail = spin.follow("Show the transitions").unwrap();
        assert!(trail.starts_with(&repeat(2500, "\n", |n| format!("t{n}"))), "{trail}");
    });
}

#[test]
fn formulas_can_be_numerous() {
    let all = repeat(300, "\n", |n| format!("property p{n} [ltl] : G x != {};", 301 - n));
    with_spin(&[STOPS, &all].concat(), |spin| {
        spin.run("spin -DPROPERTY=0 -a model.pml && cc pan.c -o pan").unwrap();
        assert!(!finds_error(&spin.run("./pan -a -N p_p199").unwrap()).unwrap());
        assert!(spin.refutes(300).unwrap());
    });
}

#[test]
fn a_trail_names_the_transitions() {
    let model = "typedef R = 0 .. 1; gal G { int x = 0;
        transition first (R $i) [x == 0 && $i == 1] { x = 2; }
        transition second [x == 2] { x = POWER; } }
        property p [never] : x == 4;";
    for (power, replays) in
        [("4", &["./pan -r", "spin -t model.pml"][..]), ("x ** x", &["./pan -r"])]
    {
        with_spin(&model.replace("POWER", power), |spin| {
            assert!(spin.refutes(1).unwrap());
            for replay in replays {
                let trail = spin.run(replay).unwrap();
                let expected = ["first i=1", "second"];
                let names = trail.lines().map(str::trim).filter(|line| expected.contains(line));
                assert_eq!(names.collect::<Vec<_>>(), expected, "{trail}");
            }
        });
    }
}

/// Only the last can be checked.
fn unchecked() -> String {
    let many = repeat(61, " && ", |n| format!("(F x == {n})"));
    format!(
        "{STOPS} property next [ltl] : X (x == 0); property tree [ctl] : AG x == 0;
        property most [bounds] : x; property many [ltl] : {many}; property ends [ltl] : F x == 2;"
    )
}

#[test]
fn a_property_that_spin_cannot_check_has_a_warning() {
    let line = "galc --error-format=json --emit=promela -o model.pml m.gal";
    let warnings = json_lines(&sandbox().write("m.gal", unchecked()).output(line).unwrap());
    assert_eq!(warnings.len(), 4, "{warnings:?}");
    for (warning, name) in warnings.iter().zip(["`next`", "`tree`", "`most`", "`many`"]) {
        assert_eq!(warning["code"], "unchecked-property");
        assert!(warning["message"].as_str().unwrap().contains(name), "{warning}");
    }
}

#[test]
fn a_property_that_is_not_checked_gets_no_verdict() {
    with_spin(&unchecked(), |spin| {
        for number in [1, 2, 3, 4, 6] {
            let refusal = spin.refutes(number).unwrap_err().to_string();
            assert!(refusal.contains("Spin cannot check this property"), "{refusal}");
        }
        assert!(!spin.refutes(5).unwrap());
        spin.run("spin -DPROPERTY=0 -a model.pml && cc pan.c -o pan").unwrap();
        let refusal = spin.run("./pan -a -N p_next").unwrap_err().to_string();
        assert!(refusal.contains("cannot find claim"), "{refusal}");
    });
}

#[test]
fn the_plain_commands_work_and_say_what_they_leave_out() {
    let only_unchecked = "gal G { array [2000] a; transition flip [true] { a[0] = 1 - a[0]; } }
        property tree [ctl] : AG a[0] == 1; property next [ltl] : X a[0] == 0;";
    with_spin(only_unchecked, |spin| {
        for plain in ["spin -run model.pml", "spin -a model.pml && cc pan.c -o pan && ./pan"] {
            let report = spin.run(plain).unwrap();
            assert!(report.contains(" 2 states, stored"), "{report}");
            assert!(report.ends_with("NOT CHECKED, since Spin cannot: tree, next\n"), "{report}");
        }
        for asking in
            ["./pan -a", "./pan -N p_next", "./pan -Np_tree", "spin -run -ltl p_next model.pml"]
        {
            let report = spin.run(&format!("{asking}; true")).unwrap();
            assert!(report.contains("pan: error") && !report.contains("errors: 0"), "{report}");
        }
    });
}

#[test]
fn a_claim_is_not_taken_for_all_properties() {
    let properties = "property starts [ltl] : F x == 0; property low [invariant] : x < 2;";
    with_spin(&[STOPS, properties].concat(), |spin| {
        let report = spin.run("spin -a model.pml && cc pan.c -o pan && ./pan").unwrap();
        assert!(report.contains("NOT CHECKED: the LTL properties"), "{report}");
        let report = spin.run("./pan -a -N p_starts").unwrap();
        assert!(!report.contains("NOT CHECKED: the LTL properties"), "{report}");
        assert!(report.contains("NOT CHECKED: the assertions"), "{report}");
        let refusal = spin.run("./pan -a -N p_start").unwrap_err().to_string();
        assert!(refusal.contains("cannot find claim"), "{refusal}");
        for without_claim in [
            "spin -DNOCLAIM -run model.pml",
            "spin -DPROPERTY=1 -a model.pml && cc pan.c -o pan && ./pan",
            "cc -DNOCLAIM pan.c -o pan && ./pan -a",
        ] {
            let report = spin.run(without_claim).unwrap();
            assert!(report.contains("NOT CHECKED: the LTL propert"), "{report}");
        }
    });
}

#[test]
fn a_search_that_is_cut_short_gets_no_verdict() {
    let model = "gal G { int x = 0; transition t [true] { x += 1; } } property p [never] : x < 0;";
    with_spin(model, |spin| {
        let commands = spin.commands("Check all assertions").unwrap();
        for (flags, cause) in [("", "depth limit reached"), ("-DMEMLIM=200", "MEMLIM")] {
            let report = spin.run(&format!("CFLAGS='-O0 {flags}'\n{commands}")).unwrap();
            assert!(report.contains(cause) && !report.contains("errors: 0"), "{report}");
        }
    });
}
