//! `galc lsp` on one file.

use galc_tests::lsp::Client;
use galc_tests::shell::tool;
use serde_json::{Value, json};

use crate::{GALC, sandbox};

/// The emoji is two UTF-16 units and four bytes.
const GAL: &str = "gal G {\r\n  /* é😀 */ int count = 0;\r\n  int other = 0;\r\n  \
    transition a [count < 1] label \"go\" { other = 1; }\r\n  \
    transition b [true] { /* 😀 */ count += 1; self.\"go\"; }\r\n}\r\n";
const USE: (u32, u32) = (4, 34);

fn starts(items: &Value) -> Vec<Value> {
    items
        .as_array()
        .unwrap()
        .iter()
        .map(|item| json!([item["range"]["start"]["line"], item["range"]["start"]["character"]]))
        .collect()
}

fn texts<'v>(items: &'v Value, key: &str) -> Vec<&'v str> {
    items.as_array().unwrap().iter().filter_map(|item| item[key].as_str()).collect()
}

fn edits(edit: &Value) -> &Value {
    edit["changes"].as_object().unwrap().values().next().unwrap()
}

#[test]
fn names_are_found_and_renamed() -> anyhow::Result<()> {
    let mut client = Client::open(GALC, "m.gal")?;
    assert_eq!(client.change(GAL)?, json!([]));
    assert_eq!(starts(&json!([client.ask("definition", USE, "")?])), [json!([1, 16])]);
    assert!(
        client.ask("hover", USE, "")?["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("int count = 0;")
    );
    assert_eq!(
        starts(edits(&client.ask("rename", USE, "n")?)),
        [json!([1, 16]), json!([3, 16]), json!([4, 33])]
    );
    assert_eq!(texts(edits(&client.ask("rename", (4, 52), "run")?), "newText"), ["\"run\""; 2]);
    for refused in ["other", "if", "a b"] {
        assert_eq!(
            client.ask("rename", USE, refused)?,
            format!("`{refused}` is no name, is taken, or would change what another name means")
        );
    }
    assert!(
        client
            .ask("rename", (4, 52), "elapse")?
            .as_str()
            .is_some_and(|text| text.contains("meaning of its own"))
    );
    let outline = client.ask("documentSymbol", USE, "")?;
    assert_eq!(texts(&outline[0]["children"], "name"), ["count", "other", "a", "\"go\"", "b"]);
    assert!(client.close()?);
    Ok(())
}

#[test]
fn the_names_of_a_network_are_found_and_renamed() -> anyhow::Result<()> {
    let text = "type P is P (x : bool) var p : P := P (false)
automaton A is gate G, H, W from S G; p.x := true; to T from T H; to U from U W; to S end automaton
network N is gate G, L instance a : A with H := L end network";
    let mut client = Client::open(GALC, "m.ntif")?;
    assert_eq!(client.change(text)?, json!([]));
    let (shared, field, own_gate, network_gate) = ((1, 38), (1, 40), (2, 43), (2, 48));
    for (usage, definition) in
        [(shared, [0, 27]), (field, [0, 13]), (own_gate, [1, 23]), (network_gate, [2, 21])]
    {
        assert_eq!(starts(&json!([client.ask("definition", usage, "")?])), [json!(definition)]);
    }
    assert_eq!(
        starts(edits(&client.ask("rename", own_gate, "K")?)),
        [json!([1, 23]), json!([1, 63]), json!([2, 43])]
    );
    // The first would unbind `G`, and the second would bind `W`.
    assert!(client.ask("rename", (2, 18), "K")?.is_string());
    assert!(client.ask("rename", network_gate, "W")?.is_string());
    assert!(client.close()?);
    Ok(())
}

#[test]
fn broken_text_gets_diagnostics_fixes_and_completions() -> anyhow::Result<()> {
    let mut client = Client::open(GALC, "m.gal")?;
    assert_eq!(starts(&client.change(&GAL.replace("count +=", "cuont +="))?), [json!([4, 33])]);
    assert_eq!(texts(edits(&client.ask("codeAction", USE, "")?[0]["edit"]), "newText"), ["count"]);
    client.change(&GAL.replace("\"go\"; }", ""))?;
    assert_eq!(texts(&client.ask("completion", (4, 50), "")?, "label"), ["\"go\""]);
    let items = client.ask("completion", USE, "")?;
    assert!(
        ["count", "other", "fixpoint"].iter().all(|name| texts(&items, "label").contains(name))
    );
    assert_eq!(client.ask("formatting", USE, "")?, Value::Null);
    client.change("gal G { int relabel; transition t [relabel> ] { } }")?;
    assert!(texts(&client.ask("completion", (0, 43), "")?, "label").contains(&"relabel"));
    client.change("gal G{\r\nint x;}")?;
    assert_eq!(
        texts(&client.ask("formatting", USE, "")?, "newText"),
        ["gal G {\r\n  int x;\r\n}\r\n"]
    );
    assert!(client.close()?);
    Ok(())
}

/// Each `§` of `text` is a place, at which exactly the words of `expected` must be offered.
fn assert_offers(name: &str, text: &str, expected: &[&str]) -> anyhow::Result<()> {
    let mut client = Client::open(GALC, name)?;
    client.change(&text.replace('§', ""))?;
    assert_eq!(text.matches('§').count(), expected.len());
    for ((at, _), expected) in text.match_indices('§').zip(expected) {
        let before = text[..at].replace('§', "");
        let position =
            (before.matches('\n').count() as u32, before.rsplit('\n').next().unwrap().len() as u32);
        assert_eq!(
            texts(&client.ask("completion", position, "")?, "label").join(" "),
            *expected,
            "after {before}"
        );
    }
    assert!(client.close()?);
    Ok(())
}

#[test]
fn completion_offers_what_fits_in_gal() -> anyhow::Result<()> {
    let text = "§$N = 2; typedef R = 0 .. §$N; // §
        gal A { §int §x = 0; transition t (§R $i) [§x == $i] §label \"go\" { §x = 1; } }
        gal B { int y = 0; transition u [true] label \"stay\" { y = 1; } }
        composite C { §A a; B b; synchronization s { §a.§\"go\"; b.\"stay\"; } }
        main §C; property p [§reachable] : §b:§y == 1;";
    let expected = [
        "gal composite typedef property main import",
        "$N",
        "",
        "int array typedef transition TRANSIENT",
        "",
        "R",
        "$N x $i true false",
        "label",
        "x if for fixpoint abort self",
        "A B C synchronization typedef",
        "a b if for self",
        "\"go\"",
        "A B C",
        "invariant never reachable bounds atom ctl ltl",
        "$N a b true false",
        "y",
    ];
    assert_offers("m.gal", text, &expected)
}

#[test]
fn completion_offers_what_fits_in_ntif() -> anyhow::Result<()> {
    let text = "type T is On | Off
        automaton A is gate G var §t : §T := On
          from S §G ?§t; if §t = On §then to §S end §if
        end automaton
        network N is §gate H instance a : §A with §G := §H end network
        property p is §invariant §a.§t = On or a.at §S";
    let expected = [
        "",
        "T bool int array",
        "G t select case if while for when to tau reset call null stop",
        "On Off t any",
        "On Off t true false not any",
        "then elsif else end",
        "S",
        "if",
        "gate hidden instance end",
        "A N",
        "G",
        "H",
        "invariant never reachable bounds atom ctl ltl",
        "On Off a true false not at",
        "t at",
        "S",
    ];
    assert_offers("m.ntif", text, &expected)
}

#[test]
fn a_duplicate_name_gets_a_free_one() -> anyhow::Result<()> {
    let mut client = Client::open(GALC, "m.gal")?;
    client.change("gal G { int x = 0; int x_2 = 0;\nint x = 1; }")?;
    let fix = client.ask("codeAction", (1, 4), "")?;
    assert_eq!(
        (texts(edits(&fix[0]["edit"]), "newText"), starts(edits(&fix[0]["edit"]))),
        (vec!["x_3"], vec![json!([1, 4])])
    );
    assert!(client.close()?);
    Ok(())
}

#[test]
fn every_prefix_of_a_model_gets_answers() -> anyhow::Result<()> {
    let text = "type T is Ä | B\nautomaton M is gate G var `é` : bool\nfrom Idle G ?`é`; to Busy\nfrom Busy tau; to Idle\nend";
    let mut client = Client::open(GALC, "m.ntif")?;
    for (end, _) in text.char_indices() {
        assert!(client.change(&text[..end])?.is_array());
        for method in ["completion", "hover", "rename", "documentSymbol", "codeAction"] {
            client.ask(method, (2, end as u32 % 30), "x")?;
        }
    }
    client.change(&text.replace('Ä', "A"))?;
    assert_eq!(texts(&client.ask("completion", (2, 21), "")?, "label"), ["Idle", "Busy"]);
    assert_eq!(starts(&json!([client.ask("definition", (2, 22), "")?])), [json!([3, 5])]);
    assert!(client.close()?);
    Ok(())
}

#[test]
fn neovim_fixes_and_renames() {
    let (Some(neovim), sandbox) = (tool("GALC_NVIM"), sandbox()) else { return };
    sandbox.write("m.gal", GAL.replace("count +=", "cuont +="));
    let scripts = "--cmd \"luafile $ROOT/editors/galc.lua\" -c \"luafile $ROOT/tests/neovim.lua\"";
    let line =
        format!("HOME=. timeout 100 '{}' --headless --clean -n {scripts} m.gal", neovim.display());
    assert_eq!(sandbox.output(&line).unwrap(), "4:35 undefined-name\n");
    assert_eq!(sandbox.read("m.gal"), GAL.replace("count", "total").as_bytes());
}
