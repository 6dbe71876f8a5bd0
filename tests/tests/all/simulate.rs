//! `galc simulate`.

use galc_tests::shell::{Outcome, tool, valid_models};

use crate::{assert_none, json_lines, sandbox};

const TANK: &str = "gal Tank ($MAX = 3) {
  typedef Cup = 1 .. 2;
  int level = 0;
  array [2] used = (0, 0);
  transition pour (Cup $c) [level + $c <= $MAX && used[$c - 1] < 2] { level += $c; used[$c - 1] += 1; }
  transition drain [level == $MAX] { level = 0; }
}
property low [invariant] : level < 3;";

fn session(name: &str, text: &str, commands: &str) -> Outcome {
    sandbox()
        .write(name, text)
        .write("commands", commands)
        .run(&format!("galc simulate {name} < commands"))
}

#[test]
fn a_session_on_gal_matches_its_snapshot() {
    let commands = "why drain\n2\nwhy pour\nwhy pour(1)\nwhy pour(c = 2)\nwhy pour(9)\nprint level * 2\nprint used[1] == 1\nprint used\npour(c = 1)\ntrace\nback 2\n";
    let outcome = session("tank.gal", TANK, commands);
    assert_eq!(outcome.code, Some(0), "{}", outcome.text);
    insta::assert_snapshot!(outcome.text);
}

#[test]
fn a_session_on_a_network_matches_its_snapshot() {
    let commands = "why Deliver\nAccept !1\nSend\nprint sender.frame.data + 1\nprint sender.at Sending\nprint forth.frame\nwhy Accept\nwhy Hear\n";
    let outcome = sandbox()
        .write("commands", commands)
        .run("galc simulate examples/alternating-bit.ntif < commands");
    assert_eq!(outcome.code, Some(0), "{}", outcome.text);
    insta::assert_snapshot!(outcome.text);
}

#[test]
fn why_shows_partners_that_disagree() {
    let text = "automaton C (id : 0 .. 1) is gate Ask from S Ask !id; to S end
        network N is gate Ask instance c [i : 2] : C (id := i) end";
    let text = session("m.ntif", text, "why Ask").text;
    assert!(
        text.contains(
            "`Ask` is disabled:\n  c[0] waits for Ask !0 (m.ntif:1)\n  c[1] waits for Ask !1"
        ),
        "{text}"
    );
}

#[test]
fn a_bad_command_is_explained_and_the_session_goes_on() {
    for (command, cause) in [
        ("9", "from 1 to 2"),
        ("bakc", "did you mean `back`?"),
        ("back", "only 0 steps"),
        ("drain", "`why drain`"),
        ("pour", "fits 2 transitions"),
        ("why drian", "did you mean `drain`?"),
        ("print levle", "did you mean `level`?"),
        ("print 1 / level", "a divisor is zero"),
        ("print", "needs an argument"),
        ("save tank.gal", "would replace"),
    ] {
        let outcome = session("tank.gal", TANK, &format!("{command}\r\n1\r\n"));
        assert!(
            outcome.code == Some(1)
                && outcome.text.contains(cause)
                && outcome.text.contains("after 1 step"),
            "{}",
            outcome.text
        );
    }
}

#[test]
fn a_seed_fixes_a_walk_which_stops_at_a_violation() {
    let sandbox = sandbox();
    let walk = |seed| {
        sandbox.run(&format!("galc simulate --random 30 --seed {seed} examples/mutex.gal")).text
    };
    assert!(
        walk(1) == walk(1)
            && walk(1) != walk(2)
            && walk(1).ends_with("walked 30 steps with seed 1\n")
    );
    sandbox.write(
        "up.gal",
        "gal G { int x = 0; transition up [true] { x += 1; } } property p [never] : x == 4;",
    );
    sandbox.write("fault.gal", "gal G { int x = 2; transition down [true] { x -= x / x; } }");
    for (name, end) in [
        ("up.gal", "never p is false here\nwalked 4 steps"),
        ("fault.gal", "fault: a divisor is zero"),
    ] {
        let outcome = sandbox.run(&format!("galc simulate --random 100 {name}"));
        assert!(outcome.code == Some(3) && outcome.text.contains(end), "{outcome:?}");
    }
}

#[test]
fn a_replay_says_where_an_edited_model_differs() {
    let sandbox = sandbox();
    sandbox.write("m.gal", TANK).run("galc verify --json --traces m.gal > results.json");
    for (old, new, status, expected) in [
        ("", "", 0, "invariant low is false here"),
        ("int level", "int extra = 7; int level", 0, "invariant low is false here"),
        ("level < 3;", "level < 4;", 0, "no longer ends in a violation of `low`"),
        ("<= $MAX &&", "< $MAX &&", 1, "is not enabled"),
        ("level += $c;", "level += 2 * $c;", 1, "now has another effect"),
        ("level = 0;\n", "level = 1;\n", 1, "`level` is 0 in the trace, and 1 in the model"),
        ("pour", "fill", 1, "no such transition"),
    ] {
        let outcome = sandbox
            .write("m.gal", TANK.replacen(old, new, 1))
            .run("galc simulate --replay results.json m.gal");
        assert!(
            outcome.code == Some(status) && outcome.text.contains(expected),
            "{new}: {}",
            outcome.text
        );
    }
    for (text, cause) in
        [("{", "no JSON"), ("{}", "holds no trace"), (r#"{"steps":[1]}"#, "needs `start`")]
    {
        assert!(
            sandbox
                .write("bad.json", text)
                .run("galc simulate --replay bad.json m.gal")
                .text
                .contains(cause)
        );
    }
}

#[test]
fn a_walk_of_any_model_replays() {
    let (sandbox, mut walked) = (sandbox(), 0);
    let failure = |path: std::path::PathBuf| {
        let walk = sandbox.run(&format!(
            "galc simulate --error-format=json --random 20 --seed 1 --json {path:?}"
        ));
        let last = json_lines(&walk.text).pop().unwrap_or_default();
        if last["message"] == "the model has no initial state" {
            return None;
        }
        walked += last["steps"].as_array().map_or(0, Vec::len);
        let replay = sandbox
            .write("walk.json", last.to_string())
            .run(&format!("galc simulate --replay walk.json {path:?}"));
        (replay.code != Some(0)).then(|| format!("{path:?}: {}\n{}", walk.text, replay.text))
    };
    assert_none(valid_models().into_iter().filter_map(failure));
    assert!(walked > 500, "only {walked} steps");
}

#[test]
fn a_terminal_has_history_and_line_editing() {
    let (Some(tmux), sandbox) = (tool("GALC_TMUX"), sandbox()) else { return };
    let script = r#"
        t() { "$TMUX_PROGRAM" -S socket -f /dev/null "$@"; }
        see() { for try in $(seq 600); do t capture-pane -p | grep -q "$1" && return; sleep 0.1; done; t capture-pane -p; exit 1; }
        trap 't kill-server' EXIT
        t new-session -d -x 100 -y 100 'galc simulate tank.gal; echo "status $?"; cat'
        see 'galc>'
        t send-keys 1 Enter; see 'after 1 step'
        t send-keys Up Enter; see 'after 2 steps'
        t send-keys 'rint level * 21' C-a p Enter; see '^42$'
        t send-keys nonsense; see nonsense
        t send-keys C-c; t send-keys 'print 6 * 9' Enter; see '^54$'
        t send-keys C-d; see 'status 0'"#;
    sandbox.write("tank.gal", TANK).output(&format!("TMUX_PROGRAM={tmux:?}\n{script}")).unwrap();
}
