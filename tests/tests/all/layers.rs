//! The modules of each crate import only those in the layers below, as `docs/architecture.md` lists them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use galc_tests::shell::root;

use crate::assert_none;

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries.flatten().flat_map(|entry| sources(entry.path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|e| e == "rs").then_some(path)),
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn code(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join(" ")
}

/// The first name of each path in `code` that starts at the root of its crate.
fn imports(code: &str) -> Vec<&str> {
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split(';').next().unwrap().split(',').collect(),
        None if rest.starts_with('*') => Vec::new(),
        None => vec![rest],
    });
    let named = paths.filter_map(|path| words(path).next());
    // After a glob, any name may be one of the crate's, and a module stands before `::`.
    let is_path =
        |word: &&str| word.starts_with(char::is_uppercase) || code.contains(&format!(" {word}::"));
    named.chain(words(code).filter(is_path).take_while(|_| code.contains("use crate::*"))).collect()
}

#[test]
fn imports_point_down() {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .filter(|line| line.contains(" < "))
        .filter_map(|line| line.split_once("/src` | "));
    let (mut failures, mut checked) = (Vec::new(), 0);
    for (folder, layers) in rows {
        let folder = root().join(folder.trim_start_matches(['|', ' ', '`'])).join("src");
        let ranked = layers.split(" < ").enumerate();
        let ranks: HashMap<_, _> =
            ranked.flat_map(|(rank, layer)| words(layer).map(move |name| (name, rank))).collect();
        let lib = code(&folder.join("lib.rs"));
        let exports = lib
            .split("pub use ")
            .skip(1)
            .map(|rest| words(rest.split(';').next().unwrap()).collect::<Vec<_>>());
        let homes: HashMap<_, _> = exports
            .flat_map(|path| path.clone().into_iter().map(move |name| (name, path[0])))
            .collect();
        for path in sources(folder.clone()) {
            let own = words(path.strip_prefix(&folder).unwrap().to_str().unwrap()).next().unwrap();
            let Some(rank) = ranks.get(own) else {
                failures.extend(
                    (own != "lib" && own != "main").then(|| format!("{path:?} is in no layer")),
                );
                continue;
            };
            for name in imports(&code(&path)) {
                let home = homes.get(name).copied().unwrap_or(name);
                if home != own && ranks.get(home).is_some_and(|other| other >= rank) {
                    failures.push(format!("{path:?} imports `{name}` from `{home}`"));
                }
            }
        }
        checked += 1;
    }
    assert_none(failures);
    assert_eq!(checked, 5);
}
