//! `galc verify --report`. `tests/browser` tries the page in a browser.

use crate::sandbox;

fn page(name: &str, text: &str) -> String {
    let sandbox = sandbox();
    assert_eq!(
        sandbox.write(name, text).run(&format!("galc verify --report out.html {name}")).code,
        Some(3)
    );
    String::from_utf8(sandbox.read("out.html")).unwrap()
}

#[test]
fn text_of_the_model_stays_text() {
    let name = "`</script><img src=x onerror=\"alert(1)\">`";
    let text = format!(
        "automaton {name} is gate {name} var {name} : bool := true -- <b>\nfrom {name} {name}; to T from T stop end"
    );
    let page =
        page("m.ntif", &format!("{text} network N is gate {name} instance {name} : {name} end"));
    assert!(
        page.contains("&lt;/script&gt;&lt;img")
            && page.contains("-- &lt;b&gt;")
            && !page.contains("<img")
    );
    assert_eq!(page.matches("</script>").count(), 1);
}

#[test]
fn the_middle_of_a_long_trace_is_one_step() {
    let page = page("m.gal", "gal G { int x = 0; transition up [x < 5000] { x += 1; } }");
    assert_eq!(page.matches("<button data-number").count(), 1002);
    assert!(page.contains(
        "… 4000 steps</b> <span class=\"changes\"><span data-name=\"x\" data-value=\"4500\">"
    ));
}

#[test]
fn a_bad_path_fails_before_the_search() {
    let sandbox = sandbox();
    sandbox.write("m.gal", "gal G { int x = 0; transition up [true] { x += 1; } }");
    for (path, cause) in
        [("m.gal", "would replace"), ("no/such.html", "cannot write"), ("examples", "a folder")]
    {
        let outcome = sandbox.run(&format!("galc verify --report {path} m.gal"));
        assert!(outcome.code == Some(2) && outcome.text.contains(cause), "{outcome:?}");
    }
}
