//! `--allow`, `--deny`, and the comments that allow a warning.

use crate::{json_lines, sandbox};

/// The exit status, and the severity, the code and the line of each message.
fn messages(name: &str, text: &str, flags: &str) -> (i32, Vec<String>) {
    let outcome = sandbox()
        .write(name, text)
        .run(&format!("galc {flags} --error-format=json {name} >/dev/null"));
    let show = |own: &serde_json::Value| {
        format!("{} {} {}", own["severity"], own["code"], own["line"]).replace('"', "")
    };
    (outcome.code.unwrap(), json_lines(&outcome.text).iter().map(show).collect())
}

#[test]
fn a_flag_sets_one_code() {
    let text = "automaton A is var idle : bool := true\nfrom S tau; to S\nfrom Lost tau; to S end";
    let (unused, lost) = ("warning unused 1", "warning unreachable-code 3");
    for (flags, status, expected) in [
        ("", 0, &[unused, lost][..]),
        ("--allow unused", 0, &[lost]),
        ("--deny unused", 1, &["error unused 1", lost]),
        ("--allow unused --deny unused", 1, &["error unused 1", lost]),
        ("--deny-warnings --allow unused,unreachable-code", 0, &[]),
    ] {
        let (code, found) = messages("m.ntif", text, &format!("check {flags}"));
        assert!(code == status && found == expected, "{flags}: {code} {found:?}");
    }
    assert_eq!(messages("m.gal", "gal G { int x = y; }", "check --allow undefined-name").0, 1);
    assert!(
        sandbox().run("galc check --allow unsed m.gal").text.contains("did you mean `unused`?")
    );
}

#[test]
fn a_comment_allows_one_line() {
    let text = "automaton A is
  -- galc: allow(unused) It is for later.
  -- Another comment may follow.
  var a : bool := true
  var b : bool := true (* galc: allow(fault, unused) *)
  var c : bool := true
  var d : bool := true -- galc: allow(unsed)
  from S tau; to S end";
    let (_, found) = messages("m.ntif", text, "check");
    assert_eq!(found, ["warning unused 6", "warning unused 7", "warning undefined-name 7"]);
}

#[test]
fn an_allowed_fault_is_silent_and_still_fails_verify() {
    let text = "gal G { int x = 0;\n transition t [true] { x = 1 / x; } // galc: allow(fault)\n}";
    assert_eq!(messages("m.gal", text, "explore --deny-warnings"), (0, vec![]));
    assert_eq!(messages("m.gal", text, "verify --allow-deadlocks"), (3, vec![]));
}
