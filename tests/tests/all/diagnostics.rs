//! The files in `tests/diagnostics` get exactly the diagnostics that their `~` comments name.

use galc_tests::shell::{Sandbox, files};

use crate::{GALC, assert_none, json_lines};

fn expected(text: &str) -> Vec<String> {
    let on_line = |(line, number): (&str, u64)| {
        let list = line.split_once("//~").or(line.split_once("--~")).map_or("", |parts| parts.1);
        list.split_terminator(',')
            .map(|item| format!("{number}: {}", item.trim()))
            .collect::<Vec<_>>()
    };
    text.lines().zip(1..).flat_map(on_line).collect()
}

#[test]
fn each_is_on_its_line_and_reads_as_its_snapshot() {
    let sandbox = Sandbox::with_galc(GALC);
    let mut failures = Vec::new();
    for path in files("tests/diagnostics") {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let name = path.file_name().unwrap().to_str().unwrap();
        let flags = text
            .lines()
            .next()
            .and_then(|line| line.split_once(" flags: "))
            .map_or("check", |parts| parts.1);
        let run = |more| {
            sandbox
                .run(&format!(
                    "cd \"$ROOT/tests/diagnostics\"; galc {flags} {more} {name} >/dev/null"
                ))
                .text
        };
        let shown = |line: &serde_json::Value| {
            format!("{}: {} {}", line["line"], line["severity"], line["code"]).replace('"', "")
        };
        let mut both =
            [json_lines(&run("--error-format=json")).iter().map(shown).collect(), expected(&text)];
        both.iter_mut().for_each(|list| list.sort());
        if both[0] != both[1] {
            failures.push(format!("{name}: {:?}, not {:?}", both[0], both[1]));
        } else if !both[0].is_empty() {
            insta::assert_snapshot!(name, run(""));
        }
    }
    assert_none(failures);
}
