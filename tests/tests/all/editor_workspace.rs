//! `galc lsp` on several files, and its side of the protocol.

use galc_tests::shell::Sandbox;
use serde_json::{Value, json};

use crate::sandbox;

/// The exit status, and what the server sends, when it gets these messages.
fn exchange(sandbox: &Sandbox, messages: &[String]) -> (i32, Vec<Value>) {
    let framed: String = messages
        .iter()
        .map(|text| format!("Content-Length: {}\r\n\r\n{text}", text.len()))
        .collect();
    let outcome = sandbox.write("input", framed).run("galc lsp < input");
    let bodies = outcome
        .text
        .split("Content-Length: ")
        .skip(1)
        .map(|frame| frame.split_once("\r\n\r\n").unwrap().1);
    (outcome.code.unwrap(), bodies.map(|body| serde_json::from_str(body).unwrap()).collect())
}

fn request(method: &str, params: Value) -> String {
    json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string()
}

fn notification(method: &str, params: Value) -> String {
    json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string()
}

fn uri(sandbox: &Sandbox, name: &str) -> String {
    format!("file://{}", sandbox.path("").canonicalize().unwrap().join(name).display())
}

fn start(sandbox: &Sandbox) -> String {
    request("initialize", json!({ "capabilities": {}, "rootUri": uri(sandbox, "") }))
}

fn open(sandbox: &Sandbox, name: &str, text: &str) -> String {
    notification(
        "textDocument/didOpen",
        json!({ "textDocument": { "uri": uri(sandbox, name), "version": 1, "text": text } }),
    )
}

#[test]
fn the_server_keeps_to_the_protocol() {
    let sandbox = sandbox();
    let (hover, exit) =
        (request("textDocument/hover", json!({})), notification("exit", Value::Null));
    let messages = [
        hover.clone(),
        start(&sandbox),
        "{ no".into(),
        r#"{"id":7}"#.into(),
        request("shutdown", Value::Null),
        hover,
        exit.clone(),
    ];
    let (status, replies) = exchange(&sandbox, &messages);
    let replies: Vec<_> =
        replies.iter().map(|reply| json!([reply["id"], reply["error"]["code"]])).collect();
    assert_eq!(
        (status, json!(replies)),
        (0, json!([[1, -32002], [1, null], [null, -32700], [7, -32600], [1, null], [1, -32600]]))
    );
    assert_eq!(exchange(&sandbox, &[start(&sandbox), exit]).0, 1);
}

const LIBRARY: &str = "$N = 2;\ntypedef R = 0 .. $N;";
const TOP: &str = "import \"lib.gal\";\ngal G { int x = $N; } property p [bounds] : x;";

#[test]
fn an_edit_reaches_the_files_that_import_it() {
    let sandbox = sandbox();
    sandbox.write("lib.gal", LIBRARY);
    let close = notification(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": uri(&sandbox, "lib.gal") } }),
    );
    let messages = [
        start(&sandbox),
        open(&sandbox, "top.gal", TOP),
        open(&sandbox, "lib.gal", "$M = 2;"),
        close,
    ];
    let replies = exchange(&sandbox, &messages).1;
    let of_top = replies.iter().filter(|reply| reply["params"]["uri"] == uri(&sandbox, "top.gal"));
    let codes: Vec<_> = of_top.map(|reply| &reply["params"]["diagnostics"][0]["code"]).collect();
    assert_eq!(json!(codes), json!([null, "undefined-name", null]));
}

#[test]
fn a_rename_reaches_every_file_that_uses_the_name() {
    let sandbox = sandbox();
    sandbox.output("mkdir sub").unwrap();
    sandbox
        .write("lib.gal", LIBRARY)
        .write("sub/closed.gal", "import \"../lib.gal\"; $Taken = $N + $N;")
        .write("other.gal", "$N = 1; // import");
    let rename = |name| {
        let params = json!({ "textDocument": { "uri": uri(&sandbox, "top.gal") }, "position": { "line": 1, "character": 17 }, "newName": name });
        exchange(
            &sandbox,
            &[
                start(&sandbox),
                open(&sandbox, "top.gal", TOP),
                request("textDocument/rename", params),
            ],
        )
        .1
        .pop()
        .unwrap()
    };
    let changes = rename("Size")["result"]["changes"].take();
    let counts = ["lib.gal", "top.gal", "sub/closed.gal", "other.gal"]
        .map(|name| changes[uri(&sandbox, name)].as_array().map_or(0, Vec::len));
    assert_eq!(
        (counts, &changes[uri(&sandbox, "lib.gal")][0]["newText"]),
        ([2, 1, 2, 0], &json!("$Size"))
    );
    assert!(rename("Taken")["error"]["message"].as_str().unwrap().ends_with("closed.gal"));
}
