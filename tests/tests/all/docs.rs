//! The models and the commands in the docs do what the docs say. `CONTRIBUTING.md` has the notation.

use galc_ir::Code;
use galc_tests::shell::{Sandbox, files, root};

use crate::{assert_none, json_lines, sandbox};

/// Whether `text` is `pattern`, in which `...` stands for anything.
fn fits(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once("...") else {
        return pattern.trim_end() == text.trim_end();
    };
    let rest = if first.is_empty() || first.ends_with('\n') {
        rest.strip_prefix('\n').unwrap_or(rest)
    } else {
        rest
    };
    let tails = |text: &'_ str| {
        (0..=text.len()).filter_map(|at| text.get(at..)).any(|tail| fits(rest, tail))
    };
    text.strip_prefix(first).is_some_and(tails)
}

fn console(sandbox: &Sandbox, body: &str) -> Vec<String> {
    let failure = |entry: &str| {
        let (command, expected) = entry.split_once('\n').unwrap_or((entry, ""));
        let found: String =
            sandbox.run(command).text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect();
        (!fits(expected, &found)).then(|| format!("$ {command}\n{found}"))
    };
    format!("\n{body}").split("\n$ ").skip(1).filter_map(failure).collect()
}

fn model(sandbox: &Sandbox, info: &str, body: &str, section: Option<&str>) -> Option<String> {
    let (language, rest) = info.split_once(' ').unwrap_or((info, ""));
    let flags = Some(rest.trim_start_matches("reports"))
        .filter(|flags| !flags.is_empty())
        .unwrap_or("check");
    let outcome = sandbox
        .write("model", body)
        .run(&format!("galc {flags} --error-format=json --from={language} model >/dev/null"));
    let lines = json_lines(&outcome.text);
    let is_right = match section {
        Some(code) if rest.starts_with("reports") => lines.iter().any(|line| line["code"] == code),
        Some(_) => lines.is_empty() && outcome.code == Some(0),
        None => outcome.code == Some(0),
    };
    (!is_right).then(|| format!("```{info}\n{body}```\n{}", outcome.text))
}

/// Saves `body` as a file, appends it, or puts it in place of the lines that start and end as it does.
fn write_model(sandbox: &Sandbox, verb: &str, name: &str, body: &str) -> Option<String> {
    let old =
        if verb == "save" { String::new() } else { String::from_utf8(sandbox.read(name)).unwrap() };
    let (before, after) = match verb {
        "edit" => {
            let (before, rest) = old.split_once(body.lines().next().unwrap()).unwrap();
            (before, rest.split_once(&format!("{}\n", body.lines().last().unwrap())).unwrap().1)
        }
        _ => (&*old, ""),
    };
    let checked = sandbox
        .write(name, [before, body, after].concat())
        .output(&format!("galc check --deny-warnings {name}"));
    checked.err().map(|error| error.to_string())
}

#[test]
fn every_block_runs() {
    let pages = files("docs").into_iter().chain([root().join("README.md")]);
    let (mut failures, mut blocks) = (Vec::new(), 0);
    for path in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(&path).unwrap();
        let sandbox = sandbox();
        let mut section = None;
        let parts: Vec<_> = text.split("\n```").collect();
        for [prose, block] in parts.as_chunks().0 {
            let heading = prose.rsplit_once("\n## ").and_then(|parts| parts.1.lines().next());
            section = heading.or(section).filter(|_| path.ends_with("diagnostics.md"));
            let (info, body) =
                block.split_once('\n').map(|(info, body)| (info, format!("{body}\n"))).unwrap();
            match info.split(' ').collect::<Vec<_>>()[..] {
                [_, verb @ ("save" | "edit" | "append"), name] => {
                    failures.extend(write_model(&sandbox, verb, name, &body))
                }
                ["console", ..] => failures.extend(console(&sandbox, &body)),
                ["gal" | "ntif" | "ticc" | "guarded", ..] if !info.ends_with("fragment") => {
                    failures.extend(model(&sandbox, info, &body, section));
                }
                _ => continue,
            }
            blocks += 1;
        }
    }
    assert_none(failures);
    assert!(blocks > 70, "only {blocks} blocks");
}

#[test]
fn each_code_is_explained_as_in_the_docs() {
    let page = std::fs::read_to_string(root().join("docs/diagnostics.md")).unwrap();
    let sandbox = sandbox();
    for code in Code::ALL.iter().map(|code| code.name()) {
        let text = sandbox.output(&format!("galc explain {code}")).unwrap();
        assert!(text.len() > 100 && page.contains(&format!("## {code}\n\n{text}")), "{code}");
    }
}
