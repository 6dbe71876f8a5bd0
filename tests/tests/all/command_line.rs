//! What build scripts rely on.

use crate::{json_lines, sandbox};

#[test]
fn exit_codes_tell_the_outcomes_apart() {
    let sandbox = sandbox();
    sandbox.write("bad.gal", "gal G { int x = ; }");
    sandbox.write(
        "false.gal",
        "gal G { int x = 0; transition t [true] { x = 1; } } property p [invariant] : x == 0;",
    );
    let lines = [
        "check examples/counter.gal",
        "check bad.gal",
        "check missing.gal",
        "explore false.gal",
        "explore --max-states 5 examples/lottery.gal",
    ];
    assert_eq!(
        lines.map(|line| sandbox.run(&format!("galc {line}")).code),
        [0, 1, 2, 3, 4].map(Some)
    );
}

#[test]
fn mistakes_get_suggestions() {
    for (line, meant) in [
        ("--emit=promella m.gal", "promela"),
        ("--keep-composite m.gal", "--keep-composites"),
        ("chekc m.gal", "`check`"),
        ("-D N=1 explore m.gal", "`explore` must come first"),
        ("-o dump --emit=tabel m.gal", "table"),
        ("graph m.gal", "--emit=graph"),
        ("verify --allow deadlock m.gal", "--allow-deadlocks"),
        ("explain unsed", "`unused`"),
    ] {
        let outcome = sandbox().run(&format!("galc {line}"));
        assert!(outcome.code == Some(2) && outcome.text.contains(meant), "{outcome:?}");
    }
}

#[test]
fn global_options_may_come_before_the_command() {
    assert_eq!(
        sandbox()
            .output("galc --color never --error-format=json check examples/counter.gal")
            .unwrap(),
        ""
    );
}

#[test]
fn short_help_fits_a_screen_and_long_help_has_every_flag() {
    let text = |line| sandbox().output(line).unwrap();
    let help = text("galc -h");
    assert!(
        help.lines().count() <= 40
            && help.lines().all(|line| line.len() <= 100)
            && help.contains("Examples:")
    );
    let (long, completions) = (text("galc --help"), text("galc completions fish"));
    let own = completions.lines().filter(|line| line.contains("-n \"__fish_galc_needs_command\""));
    let flags: Vec<_> =
        own.filter_map(|line| line.split(" -l ").nth(1)?.split(' ').next()).collect();
    assert!(
        flags.len() > 25 && flags.iter().all(|flag| long.contains(&format!("--{flag}"))),
        "{long}"
    );
    assert!(
        ["Input", "Output", "Passes", "Limits"]
            .iter()
            .all(|group| long.contains(&format!("\n{group}:\n")))
    );
    assert_eq!(text("galc help verify"), text("galc verify --help"));
    assert!(text("galc man").contains("max\\-transitions"));
    assert!(text("galc completions bash").contains("--keep-composites"));
}

#[test]
fn every_output_is_the_same_twice() {
    let line = "for kind in ntif gal guarded ticc table dot aut pins promela; do
        galc --emit=$kind=one examples/philosophers.gal && galc --emit=$kind=two examples/philosophers.gal && cmp one two || exit 1
    done";
    sandbox().output(line).unwrap();
}

#[test]
fn no_order_of_passes_makes_an_output_panic() {
    let sandbox = sandbox();
    sandbox.write(
        "m.gal",
        "typedef R = 0 .. 2; gal G { hotbit (R) int x; transition t (R $i) [x == 0] { x = $i; } }",
    );
    sandbox.write("m.ntif", "type L is Nil | Cons (L) automaton A (n : bool) is var l : L := Nil from S tau; l := Cons (Nil); to S end");
    for (pass, file) in
        galc_backends::PASSES.iter().flat_map(|pass| [(pass, "m.gal"), (pass, "m.ntif")])
    {
        for kind in ["ntif", "gal", "guarded", "ticc", "table", "dot", "pins", "promela"] {
            let outcome =
                sandbox.run(&format!("galc --passes={} --emit={kind}=out {file}", pass.name));
            assert!(matches!(outcome.code, Some(0..=2)), "{} for {kind}: {outcome:?}", pass.name);
        }
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    assert_eq!(sandbox().output("galc --emit=aut examples/purse.ntif | head -c 3").unwrap(), "des");
}

#[test]
fn colour_needs_a_terminal_or_the_flag() {
    let sandbox = sandbox();
    sandbox.write("bad.gal", "gal");
    assert!(!sandbox.run("galc bad.gal").text.contains('\x1b'));
    assert!(sandbox.run("galc --color=always bad.gal").text.contains('\x1b'));
}

#[test]
fn a_failure_leaves_the_old_output() {
    let sandbox = sandbox();
    sandbox.write("bad.gal", "gal").write("out", "old");
    // A limit on the size of files stands in for a full disk.
    for line in [
        "galc -o out bad.gal",
        "trap '' XFSZ; ulimit -f 1; galc -o out examples/purse.ntif",
        "galc --emit=ntif=out,gal=$(printf %0300d 0) examples/counter.gal",
        "galc --emit=ntif=out,gal=no/such examples/counter.gal",
        "galc --emit=ntif=out,gal=no/ examples/counter.gal",
        "galc --emit=ntif=out,gal=no/. examples/counter.gal",
        "galc --emit=ntif,gal -o no/ examples/counter.gal",
    ] {
        assert_ne!(sandbox.run(line).code, Some(0), "{line}");
        assert_eq!(sandbox.output("cat out; ls -A | wc -l").unwrap(), "old3\n", "{line}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_process_leaves_no_file() {
    let sandbox = sandbox();
    let line = "ulimit -c 0; ulimit -f 1; exec galc -o out examples/purse.ntif";
    assert_eq!(sandbox.run(line).code, None);
    assert_eq!(sandbox.output("ls -A").unwrap(), "examples\n");
}

#[test]
fn an_output_goes_through_links_and_descriptors() {
    let sandbox = sandbox();
    let text = sandbox.output("galc examples/counter.gal").unwrap();
    let dangling = "ln -s new link; galc -o link examples/counter.gal; test -L link && cat new";
    assert_eq!(sandbox.output(dangling).unwrap(), text);
    let appended = "echo old > log; galc -o /dev/stdout examples/counter.gal >> log; cat log";
    assert_eq!(sandbox.output(appended).unwrap(), format!("old\n{text}"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_make_rule_keeps_a_name_that_is_not_utf8() {
    let sandbox = sandbox();
    let line = r"cp examples/counter.gal $(printf '\351.gal'); galc --emit=dep-info=d ?.gal";
    sandbox.output(line).unwrap();
    assert_eq!(sandbox.read("d"), b"d: \xE9.gal\n");
}

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let sandbox = sandbox();
    sandbox.write("lib.gal", "gal G { }").write("top.gal", "import \"lib.gal\";");
    sandbox.output("mkdir sub; ln -s new link; galc --emit=table -o m.gtt top.gal").unwrap();
    for (line, cause) in [
        ("-o lib.gal top.gal", "would replace"),
        ("--from=gal -o lib.gal - < top.gal", "would replace"),
        ("--emit=aut -o m.gtt m.gtt", "would replace"),
        ("--emit=gal=new,ntif=sub/../new top.gal", "two outputs"),
        ("--emit=gal=new,ntif=link top.gal", "two outputs"),
    ] {
        let outcome = sandbox.run(&format!("galc {line}"));
        assert!(outcome.code == Some(2) && outcome.text.contains(cause), "{outcome:?}");
    }
}

#[test]
fn a_dash_sends_every_output_to_standard_output() {
    let text = sandbox().output("galc --emit=gal,ntif -o - examples/counter.gal").unwrap();
    assert!(text.contains("gal Counter") && text.contains("automaton Counter"), "{text}");
}

#[test]
fn an_unformatted_file_has_a_place_in_json() {
    let line = "galc fmt --check --error-format=json m.gal";
    let note = &json_lines(&sandbox().write("m.gal", "gal  G {}").run(line).text)[0];
    let fields = ["code", "file", "line", "column"].map(|field| note[field].to_string());
    assert_eq!(fields.join(" "), r#""not-formatted" "m.gal" 1 5"#);
}

#[test]
fn the_makefile_follows_imports() {
    let sandbox = sandbox();
    let setup =
        "mkdir -p 'm/a b$' && cp examples/Makefile m && cd m && echo '$N = 1;' > 'a b$/n.gal'";
    sandbox.output(setup).unwrap();
    sandbox.write(
        "m/top.gal",
        "import \"a b$/n.gal\"; gal G { int x = 0; transition t [x < $N] { x += 1; } }",
    );
    let states =
        || sandbox.output("make -s -C m && galc explore m/top.gtt | head -1 | tr -s ' '").unwrap();
    assert_eq!(states(), "states 2\n");
    sandbox.output("cd m; make -q top.gtt && touch -t 200001010000 top.gtt top.gal && echo '$N = 2;' > 'a b$/n.gal'").unwrap();
    assert_eq!(states(), "states 3\n");
}
