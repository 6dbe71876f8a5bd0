//! Property files mean what they do to the tools that they come from.

use serde_json::{Value, json};

use crate::{json_lines, sandbox};

/// `t` moves two tokens from `s` to `p`, one by one, and nothing follows. `a` and `b` hold `ballast` tokens each.
fn net(ballast: i32) -> String {
    let place = |(name, tokens)| {
        format!("<place id='{name}'><initialMarking><text>{tokens}</text></initialMarking></place>")
    };
    let places = [("s", 2), ("p", 0), ("a", ballast), ("b", ballast)].map(place).concat();
    format!(
        "<pnml><net id='n' type='http://www.pnml.org/version-2009/grammar/ptnet'><page id='g'>{places}
         <transition id='t'/><arc id='x' source='s' target='t'/><arc id='y' source='t' target='p'/>
         </page></net></pnml>"
    )
}

/// The XML for a short form, in which `(tag a b)` is an element and any other word is text.
fn xml(short: &str) -> String {
    let (mut out, mut open) = (String::new(), Vec::new());
    let spaced = short.replace(')', " ) ");
    for word in spaced.split_whitespace() {
        if let Some(tag) = word.strip_prefix('(') {
            let tag = match tag {
                "A" => "all-paths",
                "E" => "exists-path",
                "G" => "globally",
                "F" => "finally",
                "int" => "integer-constant",
                "tokens" => "tokens-count",
                "bound" => "place-bound",
                "le" | "lt" | "ge" | "eq" | "ne" | "sum" | "difference" | "product"
                | "division" => &format!("integer-{tag}"),
                _ => tag,
            };
            out += &format!("<{tag}>");
            open.push(tag.to_owned());
        } else if word == ")" {
            out += &format!("</{}>", open.pop().unwrap());
        } else if matches!(open.last().unwrap().as_str(), "tokens-count" | "place-bound") {
            out += &format!("<place>{word}</place>");
        } else {
            out += word;
        }
    }
    out
}

fn property_set<'a>(prefix: &str, formulas: impl Iterator<Item = &'a str>) -> String {
    let property = |(formula, number)| {
        format!(
            "<property><id>{prefix}{number}</id><formula>{}</formula></property>\n",
            xml(formula)
        )
    };
    format!("<property-set>{}</property-set>", String::from_iter(formulas.zip(0..).map(property)))
}

/// What `verify` prints about the properties in `text`, which both engines must agree on.
fn verify(model: (&str, &str), file: &str, text: &str) -> Vec<Value> {
    let sandbox = sandbox();
    sandbox.write(model.0, model.1).write(file, text);
    let [explicit, symbolic] = ["explicit", "symbolic"].map(|engine| {
        let flags = "--json --error-format=json --keep-going --allow-deadlocks";
        let line = format!("galc verify {flags} --engine={engine} --properties {file} {}", model.0);
        json_lines(&sandbox.run(&line).text)
    });
    for key in ["properties", "fault"] {
        assert_eq!(explicit.last().unwrap()[key], symbolic.last().unwrap()[key], "{text}");
    }
    explicit
}

fn assert_verdicts(ballast: i32, prefix: &str, cases: &[(&str, Value)]) {
    let text = property_set(prefix, cases.iter().map(|case| case.0));
    let results = verify(("n.pnml", &net(ballast)), "p.xml", &text).pop().unwrap();
    for (number, (formula, verdict)) in cases.iter().enumerate() {
        assert_eq!(
            results["properties"][format!("{prefix}{number}")],
            *verdict,
            "{formula}: {results}"
        );
    }
    assert_eq!(results["fault"], false);
}

const YES: Value = Value::Bool(true);
const NO: Value = Value::Bool(false);

#[test]
fn a_bound_is_the_most_in_any_marking() {
    let cases = [
        ("(le (bound p) (int 1))", NO),
        ("(le (bound p) (int 2))", YES),
        ("(le (int 2) (bound p))", YES),
        ("(eq (bound p s) (int 2))", YES),
        ("(ne (bound p) (int 2))", NO),
        ("(lt (difference (int 3) (bound p)) (int 2))", YES),
        ("(eq (product (int -2) (bound p)) (int -4))", YES),
        ("(conjunction (ge (bound s) (int 2)) (negation (lt (bound p) (int 2))))", YES),
        // `s` is empty in the end, and its bound is still 2.
        ("(E (F (le (bound s) (int 0))))", NO),
        ("(A (G (ge (bound s) (int 2))))", YES),
        ("(sum (bound p) (int 1))", json!([1, 3])),
    ];
    assert_verdicts(0, "p", &cases);
}

#[test]
fn the_operators_of_the_schema_are_read() {
    let cases = [
        ("(invariant (eq (sum (tokens p) (tokens s) (int 1)) (int 3)))", YES),
        ("(possibility (lt (difference (tokens s) (tokens p)) (int -1)))", YES),
        ("(impossibility (eq (product (tokens p) (tokens s)) (int 1)))", NO),
        ("(eq (division (tokens s) (int 2)) (int 1))", YES),
        ("(A (G (exclusive-disjunction (deadlock) (is-fireable (transition t)))))", YES),
        ("(A (G (equivalence (deadlock) (eq (tokens p) (int 2)))))", YES),
        ("(implication (true) (deadlock))", NO),
        ("(E (next (deadlock) (steps 2) (if-no-successor false)))", YES),
        ("(A (next (true) (steps 3) (if-no-successor false)))", NO),
        ("(E (next (false) (steps 3) (if-no-successor true)))", YES),
        ("(A (until (before (true)) (reach (false)) (strength weak)))", YES),
        ("(A (until (before (true)) (reach (false)) (strength strong)))", NO),
        ("(E (until (before (le (tokens p) (int 1))) (reach (false)) (strength weak)))", NO),
        ("(E (negation (G (le (tokens p) (int 1)))))", YES),
        ("(is-live (transition t) (level l0))", NO),
        ("(is-live (transition t) (level l1))", YES),
        ("(is-live (transition t) (level l4))", NO),
    ];
    assert_verdicts(0, "p", &cases);
}

#[test]
fn ltl_tells_a_deadlock() {
    let cases = [
        ("(A (F (G (deadlock))))", YES),
        ("(A (G (F (negation (deadlock)))))", NO),
        ("(A (next (deadlock)))", NO),
        ("(A (next (true) (steps 3)))", YES),
        ("(A (next (true) (steps 3) (if-no-successor false)))", NO),
        ("(until (before (true)) (reach (false)) (strength weak))", YES),
    ];
    assert_verdicts(0, "LTL", &cases);
}

#[test]
fn what_has_no_exact_reading_is_refused() {
    let cases = [
        ("(le (bound p) (bound s))", "unsupported", "place-bound"),
        ("(le (bound p) (tokens s))", "unsupported", "place-bound"),
        ("(le (division (int 4) (bound p)) (int 1))", "unsupported", "place-bound"),
        ("(A (F (G (le (bound p) (int 1)))))", "unsupported", "place-bound"),
        ("(tokens p)", "unsupported", "tokens-count"),
        ("(equivalence (true) (true) (false))", "unsupported", "equivalence"),
        ("(invariant (possibility (deadlock)))", "unsupported", "possibility"),
        ("(is-live (transition t) (level l3))", "unsupported", "is-live"),
        ("(E (F (G (deadlock))))", "unsupported", "neither CTL nor LTL"),
        ("(negation (tokens p))", "syntax", "expected a formula"),
        ("(le (true) (int 1))", "syntax", "expected a number"),
        ("(is-fireable (place p))", "syntax", "expected `<transition>`"),
    ];
    let errors =
        verify(("n.pnml", &net(0)), "p.xml", &property_set("p", cases.iter().map(|case| case.0)));
    assert_eq!(errors.len(), cases.len(), "{errors:?}");
    for ((formula, code, words), error) in cases.iter().zip(errors) {
        assert_eq!(error["code"], *code, "{formula}");
        assert!(error["message"].as_str().unwrap().contains(words), "{formula}: {error}");
    }
}

#[test]
fn sums_of_places_are_compared_exactly() {
    let cases = [
        ("(A (G (le (int 0) (tokens a b))))", YES),
        ("(E (F (le (tokens a b) (int 5))))", NO),
        ("(E (F (le (tokens a b) (int 2147483647))))", NO),
        ("(A (G (lt (tokens a s) (tokens b a))))", YES),
        ("(E (F (eq (tokens a b p) (sum (tokens a b) (int 2)))))", YES),
        ("(A (G (ne (sum (tokens a b) (int 2)) (tokens p))))", YES),
        ("(E (F (ge (difference (int -3) (tokens a)) (int 0))))", NO),
        ("(le (bound a b) (int 5))", NO),
        ("(difference (bound a b) (int 2147483647))", json!([2147483647, 2147483647])),
    ];
    assert_verdicts(i32::MAX, "p", &cases);
}

#[test]
fn arithmetic_about_a_net_never_wraps() {
    let model = ("n.pnml", &*net(i32::MAX));
    for (file, text) in [
        ("p.prop", "property p [invariant] : a + b > a"),
        ("p.ctl", "# property p\nAG(\"a + b > a\");"),
        ("p.ltl", "# property p\nG \"a + s + p > b\""),
        ("p.gal", "property p [invariant] : a + b > a;"),
        ("p.ntif", "property p is invariant 0 - a - b < 0"),
    ] {
        let results = verify(model, file, text).pop().unwrap();
        assert_eq!(
            (&results["properties"]["p"], &results["fault"]),
            (&YES, &NO),
            "{text}: {results}"
        );
    }
    for (body, overflows) in [
        ("[bounds] : a + p", true),
        ("[bounds] : a - b + p", false),
        ("[invariant] : a * p >= 0", true),
        ("[invariant] : p * s <= 1", false),
        ("[invariant] : (a + p) / 2 > 0", true),
        ("[invariant] : p << 30 >= 0", true),
        ("[invariant] : p ** 31 >= 0", true),
        ("[invariant] : p ** 30 >= 0", false),
    ] {
        let results = verify(model, "p.prop", &format!("property p {body}")).pop().unwrap();
        assert_eq!(results["fault"], overflows, "{body}: {results}");
    }
}

#[test]
fn its_tools_still_get_a_bound_as_a_sum() {
    let sandbox = sandbox();
    sandbox.write("n.pnml", net(0)).write("p.xml", property_set("p", ["(bound p s)"].into_iter()));
    let output = sandbox.output("galc --emit=gal --properties p.xml n.pnml").unwrap();
    assert!(output.contains("property p0 [bounds] : p + s;"), "{output}");
}

/// Each formula has the other verdict if it is grouped the other way.
#[test]
fn operators_group_as_in_spot_and_in_its_ctl() {
    let model = ("m.gal", "gal M { int x = 0; transition t [x < 2] { x += 1; } }");
    for (file, formula, holds) in [
        ("p.ltl", "true | true xor true", true),
        ("p.ltl", "true ^ true | true", true),
        ("p.ltl", "true xor true & false", true),
        ("p.ltl", "false -> true xor true", true),
        ("p.ltl", "false -> true <-> false", true),
        ("p.ltl", "false <--> false --> true", false),
        ("p.ltl", "false -> false -> false", true),
        ("p.ltl", "false & true U true", false),
        ("p.ltl", "! true U true", true),
        ("p.ltl", "true U false U x == 1", true),
        ("p.ltl", "X false U x == 0", true),
        ("p.ctl", "TRUE + TRUE ^ TRUE;", false),
    ] {
        let results = verify(model, file, &format!("# property p\n{formula}")).pop().unwrap();
        assert_eq!(results["properties"]["p"], holds, "{formula}: {results}");
    }
}
