//! `--emit=graph`.

use galc_tests::shell::tool;

use crate::sandbox;

const MODEL: &str = "gal G { int x = 0; array [2] a = (0, 0);
  transition up [x < 3] { x += 1; }
  transition mark [x == 2] { a[x] = 1; }
} property small [invariant] : x != 1;";

#[test]
fn states_are_marked_and_show_what_varies() {
    let sandbox = sandbox();
    let picture = sandbox.write("m.gal", MODEL).output("galc --emit=graph m.gal").unwrap();
    insta::assert_snapshot!(picture);
    assert_eq!(
        sandbox.output("galc --emit=table -o m.gtt m.gal && galc --emit=graph m.gtt").unwrap(),
        picture
    );
}

#[test]
fn a_large_space_is_refused_with_advice() {
    let sandbox = sandbox();
    sandbox.write("m.gal", "gal G ($N = 1000) { int x = 0; transition up [x < $N] { x += 1; } }");
    let refusal = sandbox.run("galc --emit=graph -o m.gv m.gal");
    assert!(
        refusal.code == Some(1)
            && refusal.text.contains("more than 1000 states")
            && refusal.text.contains("`-D`")
    );
    assert!(!sandbox.path("m.gv").exists());
    for (flags, edges) in [("-D N=999", 999), ("--max-states 1001", 1000)] {
        let picture = sandbox.output(&format!("galc --emit=graph {flags} m.gal")).unwrap();
        assert_eq!(picture.matches("\" up \"").count(), edges);
    }
}

#[test]
fn graphviz_draws_names_as_text() {
    let (Some(dot), sandbox) = (tool("GALC_DOT"), sandbox()) else { return };
    sandbox.write("m.ntif", r#"automaton A is gate `"]; x [\N<b>&lt;` from S `"]; x [\N<b>&lt;`; to `"T` from `"T` stop end"#);
    let svg =
        sandbox.output(&format!("galc --emit=graph m.ntif | '{}' -Tsvg", dot.display())).unwrap();
    assert!(svg.contains(r"&quot;]; x [\N&lt;b&gt;&amp;lt;") && svg.contains("DEADLOCK"), "{svg}");
    assert_eq!(svg.matches("class=\"node\"").count(), 3);
}
