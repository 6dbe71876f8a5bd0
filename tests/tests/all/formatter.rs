//! `galc fmt`.

use galc_tests::shell::models;

use crate::inputs::variants;
use crate::sandbox;

const UNTIDY: [(&str, &str); 2] = [
    (
        "untidy.gal",
        "// é\n$N=2;typedef R=0..$N;\n\n\n\ngal G($K= -1){int x=0;array[2]a=(0,- -1); // trailing\n\
         transition t(R $i)[!(x>1)&&\na[0]<$K]label \"l\"($i){if(x==0){x+=1;}else{\n/* alone */\nabort;\n// last\n}}}\n\
         composite C{G[2]g;synchronization s{g[0].\"l\"(1);}}property p[reachable]:g[0]:x==1;",
    ),
    (
        "untidy.ntif",
        "-- é\ntype T is A|B(bool) automaton M(n:0..1:=0) is gate G var x:int:=- -1,t:T from S\n\
         select\nG ?t;to S -- trailing\n[]\ncase A is\nA->\nif x>0 then\nx:=0\nelse\nx:=1\nend if\n\
         |any T->null\nend case;\n(* alone *)\nG !x+n;to S\nend select end automaton",
    ),
];

#[test]
fn untidy_files_match_their_snapshots() {
    for (name, text) in UNTIDY {
        let sandbox = sandbox();
        assert_eq!(
            sandbox.write(name, text).run(&format!("galc fmt --check {name}")).code,
            Some(1)
        );
        assert_eq!(sandbox.read(name), text.as_bytes());
        insta::assert_snapshot!(
            name,
            sandbox.output(&format!("galc fmt {name} && cat {name}")).unwrap()
        );
    }
}

#[test]
fn long_lines_wrap_at_their_loosest_places() {
    let all = |separator: &str| {
        Vec::from_iter((0..9).map(|cell| format!("waiting[{cell}] > 0"))).join(separator)
    };
    let gal = format!(
        "gal G {{ array [40] waiting = ({}); transition t [({}) || ({})] label \"go\" {{ waiting[0] = 1; }} }} // {}",
        ["100"; 40].join(","),
        all(" && "),
        all(" && "),
        "a long comment ".repeat(8)
    );
    let ntif = format!(
        "automaton A is gate G var waiting : array [0 .. 9] of int := 0 from S if {} then G; {} to S else tau; to S end if end",
        all(" and "),
        "waiting[0] := waiting[1] + 1; ".repeat(5)
    );
    for (name, text) in [("long.gal", gal), ("long.ntif", ntif)] {
        let line = format!("galc fmt {name} && galc fmt --check {name} && cat {name}");
        let wrapped = sandbox().write(name, text).output(&line).unwrap();
        assert!(wrapped.lines().all(|line| line.len() <= 100 || line.contains("//")), "{wrapped}");
        insta::assert_snapshot!(name, wrapped);
    }
}

#[test]
fn only_blanks_change_and_only_once() {
    let sandbox = sandbox();
    for path in
        models().iter().filter(|path| path.extension().is_some_and(|e| e == "gal" || e == "ntif"))
    {
        let name = path.file_name().unwrap().to_str().unwrap();
        let text = std::fs::read_to_string(path).unwrap();
        let compile = || sandbox.run(&format!("galc {name} 2>/dev/null")).text;
        sandbox.write(name, &text);
        let before = compile();
        sandbox.output(&format!("galc fmt {name} && galc fmt --check {name}")).unwrap();
        let solid = |text: &str| text.split_whitespace().collect::<String>();
        assert_eq!(solid(&String::from_utf8_lossy(&sandbox.read(name))), solid(&text), "{name}");
        assert_eq!(compile(), before, "{name}");
    }
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let sandbox = sandbox();
    for (untidy, tidy) in variants("// é\ngal G {\nint x=0;}\n")
        .iter()
        .zip(variants("// é\ngal G {\n  int x = 0;\n}\n"))
    {
        sandbox.write("m.gal", untidy).output("galc fmt m.gal").unwrap();
        assert_eq!(sandbox.read("m.gal"), tidy);
    }
}

#[test]
fn a_mixed_file_keeps_its_text() {
    let sandbox = sandbox();
    let cases: [(&[u8], &str); 3] = [
        (b"\xEF\xBB\xBF// \xE9\ngal  G { }", "\u{FEFF}// é\ngal G {\n}\n"),
        (b"// \xC3\xA9\ngal\xA0\xA0G { }", "// Ã©\ngal G {\n}\n"),
        (b"// a\r// b\n// c\ngal  G { }", "// a\n// b\n// c\ngal G {\n}\n"),
    ];
    for (untidy, tidy) in cases {
        sandbox.write("m.gal", untidy).output("galc fmt m.gal").unwrap();
        assert_eq!(String::from_utf8(sandbox.read("m.gal")).as_deref(), Ok(tidy));
    }
}

#[test]
fn a_file_with_a_syntax_error_is_untouched() {
    let (sandbox, text) = (sandbox(), "gal G {int x=;}");
    assert_eq!(sandbox.write("m.gal", text).run("galc fmt m.gal").code, Some(1));
    assert_eq!(sandbox.read("m.gal"), text.as_bytes());
}

#[test]
fn the_examples_are_formatted() {
    sandbox().output("galc fmt --check examples/*.gal examples/*.ntif").unwrap();
}

#[test]
fn a_file_in_the_other_language_gets_a_hint() {
    let text = sandbox().run("cp examples/pipe.ntif m.gal; galc fmt m.gal").text;
    assert!(text.contains("this is NTIF") && text.contains("--from=ntif"), "{text}");
}
