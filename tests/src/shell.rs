//! Runs commands and finds files, as the tests need to.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is in a workspace")
}

/// The files in a folder of the repository, in order.
pub fn files(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(root().join(folder)).expect("the folder exists");
    let mut all: Vec<_> =
        entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    all.sort();
    all
}

/// The folders of `tests/models`, each with an `expected.jsonl`.
pub const MODEL_FOLDERS: [&str; 6] = ["dve", "gal", "networks", "ntif", "pnml", "ticc"];

/// The examples and the file tests that are models.
pub fn models() -> Vec<PathBuf> {
    let with_counts = MODEL_FOLDERS.map(|folder| format!("tests/models/{folder}"));
    let folders =
        ["examples", "tests/regressions"].into_iter().chain(with_counts.iter().map(String::as_str));
    folders.flat_map(files).filter(|path| galc::Language::of_path(path).is_some()).collect()
}

/// The file tests that `expected.jsonl` says are refused, and so have nothing to compare.
fn refused_models() -> Vec<PathBuf> {
    let in_folder = |folder: &str| {
        let folder = root().join("tests/models").join(folder);
        let text = std::fs::read_to_string(folder.join("expected.jsonl")).expect("the list exists");
        let lines =
            text.lines().map(|line| serde_json::from_str::<Value>(line).expect("a line is JSON"));
        let refused = lines.filter(|line| line.get("error").is_some());
        refused
            .map(|line| folder.join(line["file"].as_str().expect("a line names its file")))
            .collect::<Vec<_>>()
    };
    MODEL_FOLDERS.into_iter().flat_map(in_folder).collect()
}

/// Those of [`models`] that must compile to a table.
pub fn valid_models() -> Vec<PathBuf> {
    let refused = refused_models();
    models().into_iter().filter(|path| !refused.contains(path)).collect()
}

/// The program that an environment variable names. Says so if it names none.
pub fn tool(variable: &str) -> Option<PathBuf> {
    let path = std::env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    if path.is_none() {
        // Unlike `eprintln!`, this is not captured when the test passes.
        _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: {variable} is not set\n").as_bytes(),
        );
    }
    path
}

/// How a command ended.
#[derive(Debug)]
pub struct Outcome {
    /// None after a signal.
    pub code: Option<i32>,
    /// Standard output and standard error, as a terminal shows them.
    pub text: String,
}

/// A temporary folder in which to run commands.
pub struct Sandbox {
    folder: TempDir,
    programs: TempDir,
}

impl Sandbox {
    pub fn new() -> Result<Sandbox> {
        Ok(Sandbox { folder: TempDir::new()?, programs: TempDir::new()? })
    }

    /// A sandbox in which `galc` is the given program.
    pub fn with_galc(galc: impl AsRef<Path>) -> Sandbox {
        let sandbox = Sandbox::new().expect("there is a temporary folder");
        std::os::unix::fs::symlink(galc, sandbox.programs.path().join("galc"))
            .expect("the link is new");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Sandbox {
        std::fs::write(self.path(name), contents).expect("the sandbox is writable");
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).expect("the file was written")
    }

    /// Runs a line of `sh`, in which `$ROOT` is the repository.
    pub fn run(&self, line: &str) -> Outcome {
        let search = format!(
            "{}:{}",
            self.programs.path().display(),
            std::env::var("PATH").unwrap_or_default()
        );
        let mut command = Command::new("sh");
        command
            .args(["-c", &format!("exec 2>&1\n{line}")])
            .current_dir(&self.folder)
            .stdin(Stdio::null());
        let output =
            command.env("PATH", search).env("ROOT", root()).output().expect("there is a shell");
        Outcome { code: output.status.code(), text: String::from_utf8_lossy(&output.stdout).into() }
    }

    /// The text of a line that must succeed.
    pub fn output(&self, line: &str) -> Result<String> {
        let Outcome { code, text } = self.run(line);
        ensure!(
            code == Some(0),
            "`{line}` ended with {code:?}:\n{}",
            text.chars().take(2000).collect::<String>()
        );
        Ok(text)
    }
}

/// The last number that stands right before `words` in `text`.
pub fn number_before(text: &str, words: &str) -> Result<u64> {
    let number = |(at, _)| text[..at].split_whitespace().next_back()?.parse().ok();
    text.rmatch_indices(words)
        .find_map(number)
        .with_context(|| format!("no count of{words} in:\n{text}"))
}

/// The diagnostics that `--error-format=json` wrote in `text`.
pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .filter(|line| line.starts_with('{'))
        .filter_map(|line| serde_json::from_str(line).ok())
        .collect()
}
