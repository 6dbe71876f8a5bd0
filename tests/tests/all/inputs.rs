//! Files as people save them, and files that nobody should write.

use galc_tests::scaled::each;

use crate::{assert_none, json_lines, sandbox};

/// `text`, which has only Latin-1 characters, in each of the ways that it may be stored.
pub fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|character| character as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
    ]
}

#[test]
fn every_variant_reads_as_the_clean_file() {
    let models = [
        (
            "GAL",
            "// é\ngal G { int x = 0;\n/* à */ int y = 0; transition t [x < 2] { x += 1; } }\n",
        ),
        (
            "NTIF",
            "-- é\nautomaton A is var x : 0 .. 2 := 0,\n(* à *) y : bool from S tau; x := 1; to S end\n",
        ),
        ("SI", "// é\nmodule M: var x: bool\n var y: bool output o: { ~x ==> x' } endmodule\n"),
    ];
    for (extension, text) in models {
        let sandbox = sandbox();
        let name = format!("le modèle.{extension}");
        let read = |bytes: &[u8]| {
            sandbox
                .write(&name, bytes)
                .output(&format!("galc --error-format=json '{name}'"))
                .unwrap()
        };
        let clean = read(text.as_bytes());
        assert!(clean.contains("\"column\":"), "the unused `y` has a place");
        let comment = &text.as_bytes()[..2];
        let others = [
            text.trim_end().into(),
            text.replace(' ', "\t").into(),
            text.replace(' ', "\u{A0}").into(),
            format!("{text}\x1A\r\n").into(),
            // Two editors have saved these.
            [text.as_bytes(), comment, b"\xE9"].concat(),
            [b"\xEF\xBB\xBF", text.as_bytes(), comment, b"\xE9 \xE9 \xE9"].concat(),
            (text.replacen('é', &"ж".repeat(200), 1).encode_utf16())
                .flat_map(u16::to_le_bytes)
                .collect(),
        ];
        variants(text)
            .iter()
            .chain(&others)
            .for_each(|bytes| assert_eq!(read(bytes), clean, "{bytes:?}"));
    }
}

#[test]
fn nets_and_systems_read_alike_in_every_encoding() {
    let pnml = "<?xml version='1.0'?>\n<pnml><net id='é'>\n<place id='à'/></net></pnml>\n";
    for (name, text) in
        [("m.pnml", pnml), ("m.dve", "// é\nprocess P { state a;\ninit a; } system async;\n")]
    {
        let read =
            |bytes: &[u8]| sandbox().write(name, bytes).output(&format!("galc {name}")).unwrap();
        let clean = read(text.as_bytes());
        variants(text).iter().for_each(|bytes| assert_eq!(read(bytes), clean, "{bytes:?}"));
    }
}

/// An XML file that declares `encoding`, with `name` between the two parts of its `body`.
fn declaring(encoding: &str, body: [&str; 2], name: &[u8]) -> Vec<u8> {
    let start = format!("<?xml version='1.0' encoding = \"{encoding}\"?>\n{}", body[0]);
    [start.as_bytes(), name, body[1].as_bytes()].concat()
}

const NET_WITH_PLACE: [&str; 2] = ["<pnml><net id='n'><place id='", "'/></net></pnml>"];

#[test]
fn an_xml_declaration_names_the_encoding() {
    let cases: [(&str, &[u8], &str); 17] = [
        ("windows-1251", b"\xEC\xE5\xF1\xF2\xEE", "место"),
        ("ISO-8859-2", b"m\xEDst\xEC", "místě"),
        ("Shift_JIS", b"\x8F\xEA\x8F\x8A", "場所"),
        // These bytes are valid UTF-8 too.
        ("ISO-8859-1", b"\xC3\xA9", "Ã©"),
        // The spellings of Java and Python.
        ("latin-1", b"\xE9", "é"),
        ("ISO8859_1", b"\xE9", "é"),
        ("iso8859_2", b"\xEC", "ě"),
        ("latin_9", b"\xBD", "œ"),
        ("Cp1252", b"\x9C", "œ"),
        ("windows_1251", b"\xE4\xE0", "да"),
        ("MacRoman", b"\x8E", "é"),
        ("MS932", b"\x8F\xEA", "場"),
        ("EUC_JP", b"\xBE\xEC", "場"),
        ("utf_8", "é".as_bytes(), "é"),
        ("UTF-16", "é".as_bytes(), "é"),
        ("UTF-8", b"\xE9", "é"),
        ("Klingon", b"ascii", "ascii"),
    ];
    for (encoding, bytes, name) in cases {
        let sandbox = sandbox();
        sandbox.write("m.pnml", declaring(encoding, NET_WITH_PLACE, bytes));
        let output = sandbox.output("galc m.pnml").unwrap();
        assert!(output.contains(name), "{encoding}: {output}");
    }
}

#[test]
fn a_property_file_has_an_encoding_of_its_own() {
    let bound = [
        "<property-set><property><id>most</id><formula><place-bound><place>",
        "</place></place-bound></formula></property></property-set>",
    ];
    let sandbox = sandbox();
    sandbox.write("m.pnml", declaring("UTF-8", NET_WITH_PLACE, "да".as_bytes()));
    sandbox.write("p.xml", declaring("KOI8-R", bound, b"\xC4\xC1"));
    let output = sandbox.output("galc explore --json --properties p.xml m.pnml").unwrap();
    assert_eq!(json_lines(&output)[0]["properties"]["most"], serde_json::json!([0, 0]));
}

#[test]
fn a_declared_encoding_must_be_known_and_fit() {
    for (encoding, reason) in [("Klingon", "does not know"), ("EUC-JP", "is not in the encoding")] {
        let net = declaring(encoding, NET_WITH_PLACE, b"\xFF");
        let text = sandbox().write("m.pnml", net).run("galc check m.pnml").text;
        assert!(text.starts_with("error[encoding]") && text.contains(reason), "{text}");
    }
}

#[test]
fn what_is_no_model_gets_its_cause() {
    let sandbox = sandbox();
    sandbox
        .write("empty.gal", "")
        .write("binary.gal", b"\x7fELF\0\x01\0\0\xff")
        .write("curly.gal", "import “a”;");
    for cause in ["empty", "binary", "curly", "folder"] {
        let text =
            sandbox.run(&format!("mkdir -p folder.gal; galc --error-format=json {cause}.gal")).text;
        let message = json_lines(&text)[0]["message"].to_string();
        assert!(message.replace(&format!("{cause}.gal"), "").contains(cause), "{message}");
    }
}

#[test]
fn a_long_line_keeps_its_columns() {
    let text = format!("gal G {{{}int x = y; }}", " ".repeat(300));
    let shown = sandbox().write("m.gal", text).run("galc check m.gal").text;
    assert!(shown.contains(" m.gal:1:316 "), "{shown}");
}

#[test]
fn a_deep_chain_of_calls_is_no_cycle() {
    let link =
        |n| format!("transition l{n} [true] label \"l{n}\" (1) {{ self.\"l{}\" (1); }}\n", n + 1);
    let text = format!(
        "gal G {{ int x = 0; transition t [true] {{ self.\"l0\" (1); }} {}
        transition e [true] label \"l10005\" (1) {{ x = 1; }} }}",
        each(10_005, link)
    );
    let shown = sandbox().write("m.gal", text).run("galc --emit=gal m.gal").text;
    assert!(shown.contains("calls nest more than 10000 deep"), "{shown}");
}

#[test]
fn aut_cuts_no_label() {
    let text = "automaton A is gate G var a : array [1 .. 400000] of bool := fill (true)
        from S G !a; to S end";
    let outcome = sandbox().write("m.ntif", text).run("galc --emit=aut m.ntif");
    assert!(outcome.code == Some(1) && outcome.text.contains("label longer than 1 MiB"));
}

/// Each model with whether `limit` may refuse it.
fn large_models() -> Vec<(&'static str, String, bool)> {
    let gal = |guard: &str, body: &str| {
        format!("gal G {{ int x = 0; transition t [{guard}] {{ {body} }} }}")
    };
    let ntif = |items: &str, step: &str| {
        format!("{items} automaton A is var x : int := 0 from S {step}; tau; to S end")
    };
    let doubling = each(60, |n| {
        format!(
            "transition l{n} [true] label \"l{n}\" {{ self.\"l{0}\"; self.\"l{0}\"; }}\n",
            n + 1
        )
    });
    let types = each(60, |n| format!("type T{0} is A{0} (T{n}, T{n})\n", n + 1));
    // Whether these arms are exhaustive is a hard instance of 3-SAT.
    let arm = |n: usize| {
        let mut random = fastrand::Rng::with_seed(n as u64);
        let mut fields = ["any bool"; 60];
        (0..3).for_each(|_| fields[random.usize(..60)] = ["true", "false"][random.usize(..2)]);
        format!("C ({}) -> null | ", fields.join(", "))
    };
    let parameters = each(4, |n| format!("R $p{n}, ")) + "R $q";
    vec![
        (
            "guard.gal",
            gal(&(each(100_000, |n| format!("x != {} && ", 2 * n + 5)) + "x < 3"), "x += 1;"),
            false,
        ),
        ("sum.gal", gal("x < 1", &format!("x = 1{};", " + x".repeat(100_000))), false),
        (
            "terms.gal",
            format!(
                "gal G {{ {} transition set [true] {{ {} }} transition t [0{} > 3] {{ v0 = 0; }} }}",
                each(30_000, |n| format!("int v{n}; ")),
                each(30_000, |n| format!("v{n} = 1; ")),
                each(30_000, |n| format!(" + v{n}"))
            ),
            false,
        ),
        (
            "arguments.gal",
            format!(
                "gal G {{ int x = 0; {} }}",
                each(20_000, |n| format!(
                    "transition l{n} [true] label \"l\"({n}) {{ x = 1; }} transition t{n} [true] {{ self.\"l\"({n}); }}\n"
                ))
            ),
            false,
        ),
        (
            "blocks.gal",
            gal("true", &format!("{}x = 1;{}", "if (x < 5) { ".repeat(200), " }".repeat(200))),
            false,
        ),
        (
            "elsif.ntif",
            ntif(
                "",
                &format!(
                    "if x = 0 then null {} end",
                    each(20_000, |n| format!("elsif x = {} then x := 1 ", 2 * n + 1))
                ),
            ),
            false,
        ),
        (
            "mixed.si",
            format!(
                "module M: var x: [0..3] output o: {{ x = 0{} ==> x' = 1 }} endmodule",
                each(20_000, |n| format!(" {} x != {}", ["&", "|"][n % 2], n % 4))
            ),
            true,
        ),
        (
            "parentheses.gal",
            gal(&format!("{}true{}", "(".repeat(200_000), ")".repeat(200_000)), ""),
            true,
        ),
        (
            "selects.ntif",
            ntif("", &format!("{}null{}", "select ".repeat(200_000), " end".repeat(200_000))),
            true,
        ),
        ("powers.gal", gal("true", &format!("x = x{};", " ** x".repeat(20_000))), true),
        (
            "array.gal",
            "gal G { array [2000000000] a; transition t [true] { a[1] = 1; } }".into(),
            true,
        ),
        ("transient.gal", "gal G { array [2000000000] a; TRANSIENT = a[1] == 1; }".into(), true),
        (
            "product.gal",
            format!(
                "typedef R = 0 .. 9999; gal G {{ int x = 0; transition t ({parameters}) [true] {{ x = $p0 * $p1 * $p2 * $p3 * $q; }} }}"
            ),
            true,
        ),
        (
            "calls.gal",
            format!(
                "gal G {{ int x = 0; {doubling} transition e [true] label \"l60\" {{ x = 1 - x; }} transition t [true] {{ self.\"l0\"; }} }}"
            ),
            true,
        ),
        (
            "types.ntif",
            format!(
                "type T0 is A | B {types} automaton M is gate G var x : T60 from S G ?x; to S end"
            ),
            true,
        ),
        (
            "matrix.ntif",
            format!(
                "type T is C (bool{}) | D automaton A is var t : T := D from S case t is {} D -> null end; tau; to S end",
                ", bool".repeat(59),
                each(256, arm)
            ),
            true,
        ),
        ("recursion.ntif", ntif("function f (n : int) : int is f (n + 1)", "x := f (0)"), true),
    ]
}

#[test]
fn large_input_works_or_is_refused_within_memory() {
    let (sandbox, mut failures) = (sandbox(), Vec::new());
    for (name, text, may_be_refused) in large_models() {
        for kind in ["ntif", "gal", "guarded", "ticc", "table", "promela"] {
            let line = format!(
                "ulimit -v 2097152; galc --error-format=json --emit={kind} -o /dev/null {name}"
            );
            let outcome = sandbox.write(name, &text).run(&line);
            let says = |code| json_lines(&outcome.text).iter().any(|line| line["code"] == code);
            let is_refused =
                (may_be_refused && says("limit")) || (kind == "ticc" && says("unsupported"));
            if outcome.code != Some(0) && !is_refused {
                failures.push(format!("{name} to {kind}: {outcome:?}"));
            }
        }
    }
    assert_none(failures);
}

#[test]
fn a_large_file_reads_like_a_small_one() {
    let body = |name: &str| {
        let transition = |number| {
            format!(
                "transition t{number} (R $i) [x < 3 && a[1] >= 0 && a[$i] < 2 && x & 1 == 0] {{ a[$i] += 1; x = x + 1 /* ; */; a[0] = x ; }}\n"
            )
        };
        format!(
            "gal {name} ($k = 1) {{ array [2] a; int x = $k;\n{} }}\n",
            String::from_iter((0..3).map(transition))
        )
    };
    let model = format!(
        "typedef R = 0 .. 1;\n{}{}composite C {{ A a ($k = 0); A b; B c; }} main C;",
        body("A"),
        body("B")
    );
    let compiled =
        |text: String| sandbox().write("m.gal", text).output("galc --emit=gal m.gal").unwrap();
    assert_eq!(compiled(" ".repeat(1 << 17) + &model), compiled(model));
}
