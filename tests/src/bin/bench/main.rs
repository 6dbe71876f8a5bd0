//! galc's benchmarks. Each prints a Markdown table; `docs/performance.md` has the method.

mod explore;
mod measure;
mod networks;
mod symbolic;
mod temporal;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::{Parser, Subcommand};
use galc_tests::lsp::Client;
use galc_tests::scaled::{self, FAMILIES};
use galc_tests::shell::Sandbox;

use self::explore::explore;
use self::measure::{compare, once, tenfold, words};

#[derive(Parser)]
struct Arguments {
    /// The galc to measure
    #[arg(long, default_value = "target/release/galc")]
    galc: String,
    #[command(subcommand)]
    benchmark: Benchmark,
}

#[derive(Subcommand)]
enum Benchmark {
    /// Compile the files, or else generated models, beside `wc -w`
    Compile { files: Vec<PathBuf> },
    /// Compare the cost of each output on a model and on one ten times as large
    Scaling {
        #[arg(default_value_t = 10_000)]
        size: usize,
        /// Measure only these rows
        #[arg(long, value_delimiter = ',')]
        only: Vec<String>,
    },
    /// Run the static checks on large automata
    Check,
    /// Explore models, beside Spin (GALC_SPIN) and its-reach (GALC_ITS_REACH)
    Explore {
        files: Vec<PathBuf>,
        /// A folder that has NAME.pml for each NAME.gal; without it, Spin gets galc's Promela
        #[arg(long)]
        promela: Option<PathBuf>,
        /// The seconds that its-reach gets
        #[arg(long, default_value_t = 60)]
        patience: u32,
    },
    /// Decide an LTL formula beside Spin (GALC_SPIN), and a CTL formula beside a plain exploration
    Temporal {
        /// For each model: its file, a true LTL formula with `[]`, `<>` and quoted conditions, and a CTL formula
        #[arg(required = true)]
        cases: Vec<String>,
        /// A folder that has NAME.pml for each NAME.gal
        #[arg(long)]
        promela: PathBuf,
    },
    /// Count states beside its-reach (GALC_ITS_REACH); without files, of 1,000 philosophers
    Symbolic {
        files: Vec<PathBuf>,
        /// The engines of galc to run
        #[arg(long, value_delimiter = ',', default_value = "symbolic")]
        engines: Vec<String>,
        /// Also give its-reach the order of `--reorder`
        #[arg(long)]
        reorder: bool,
        /// The seconds that each run gets
        #[arg(long, default_value_t = 10)]
        patience: u32,
    },
    /// Explore networks beside the same models in GAL, and compile a barrier
    Networks,
    /// Time the language server on a model of 100 KB
    Lsp,
}

fn header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

fn generated(sandbox: &Sandbox, name: &str, text: String) -> String {
    sandbox.write(name, text).path(name).display().to_string()
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

/// The three longest phases in what `--stats` prints, with their shares.
fn phases(galc: &str, kind: &str, file: &str) -> Result<String> {
    let (_, text) = once(&words(galc, &format!("--stats --emit={kind} -o /dev/null"), file))?;
    let phase = |line: &str| {
        let mut words = line.split_whitespace();
        Some((words.next()?.to_owned(), words.next()?.parse::<f64>().ok()?))
    };
    let mut all: Vec<_> = text
        .lines()
        .skip_while(|line| !line.starts_with("phase"))
        .skip(1)
        .map_while(phase)
        .collect();
    let total: f64 = all.iter().map(|phase| phase.1).sum();
    all.sort_by(|one, other| other.1.total_cmp(&one.1));
    let shares: Vec<_> = all
        .iter()
        .take(3)
        .map(|(name, time)| format!("{name} {:.0}%", 100.0 * time / total))
        .collect();
    Ok(shares.join(", "))
}

fn compile(galc: &str, mut files: Vec<PathBuf>, sandbox: &Sandbox) -> Result<()> {
    if files.is_empty() {
        files.push(generated(sandbox, "small.gal", scaled::transitions(10)).into());
        files.extend(FAMILIES.map(|(name, model)| generated(sandbox, name, model(25_000)).into()));
    }
    header(&["Model", "Output", "ms", "× `wc -w`", "MB/s", "MiB", "Longest phases"]);
    for path in files {
        let file = path.display().to_string();
        let kinds = ["ntif", "gal", "table"];
        let emit = kinds.map(|kind| words(galc, &format!("--emit={kind}"), &file));
        let costs = compare(&[&[words("wc", "-w", &file)], &emit[..]].concat(), 20)?;
        for (kind, cost) in kinds.iter().zip(&costs[1..]) {
            let (ms, ratio) = (cost.seconds * 1e3, cost.seconds / costs[0].seconds);
            let rate = path.metadata()?.len() as f64 / 1e3 / ms;
            let phases = phases(galc, kind, &file)?;
            println!(
                "| {} | {kind} | {ms:.1} | {ratio:.1} | {rate:.0} | {:.0} | {phases} |",
                name(&path),
                cost.memory
            );
        }
    }
    Ok(())
}

fn scaling(galc: &str, size: usize, only: &[String], sandbox: &Sandbox) -> Result<()> {
    header(&[&["Time, user time, memory"], &FAMILIES.map(|family| family.0)[..]].concat());
    let all = [
        "check",
        "ntif",
        "gal",
        "guarded",
        "ticc",
        "table",
        "dot",
        "pins",
        "promela",
        "ntif --restructure",
        "table --reduce",
    ];
    for kind in all.into_iter().filter(|kind| only.is_empty() || only.iter().any(|own| own == kind))
    {
        print!("| {kind} |");
        let flag = if kind == "check" { kind.into() } else { format!("--emit={kind}") };
        for (name, model) in FAMILIES {
            let command =
                |n| words(galc, &flag, &generated(sandbox, &format!("{n}-{name}"), model(n)));
            let ratio = tenfold(&command(size), &command(10 * size), 4)?;
            print!(" {:.1}, {:.1}, {:.1} |", ratio.seconds, ratio.user, ratio.memory);
        }
        println!();
    }
    Ok(())
}

fn check(galc: &str, sandbox: &Sandbox) -> Result<()> {
    header(&["Model", "ms", "× `wc -w`", "MiB"]);
    for (name, text) in [
        ("10,000 states, 1,000 variables", scaled::flow(10_000)),
        ("10,000 `if`s in a row", scaled::conditionals(10_000)),
    ] {
        let file = generated(sandbox, "model.ntif", text);
        let costs = compare(&[words("wc", "-w", &file), words(galc, "check", &file)], 10)?;
        println!(
            "| {name} | {:.1} | {:.1} | {:.0} |",
            costs[1].seconds * 1e3,
            costs[1].seconds / costs[0].seconds,
            costs[1].memory
        );
    }
    Ok(())
}

fn lsp(galc: &str) -> Result<()> {
    header(&["Model", "Request", "Median ms", "× `galc check`"]);
    let sandbox = Sandbox::new()?;
    for (name, text, position) in [
        ("m.gal", scaled::variables(1_500), (1_600, 20)),
        ("m.ntif", scaled::states(1_300), (600, 7)),
    ] {
        let baseline =
            compare(&[words(galc, "check", &generated(&sandbox, name, text.clone()))], 10)?[0]
                .seconds;
        let mut client = Client::open(galc, name)?;
        for method in [
            "didChange",
            "documentSymbol",
            "completion",
            "definition",
            "hover",
            "rename",
            "formatting",
        ] {
            let timed = |_| {
                let start = Instant::now();
                let reply = if method == "didChange" {
                    client.change(&text)
                } else {
                    client.ask(method, position, "renamed")
                }?;
                ensure!(reply.is_array() || reply.is_object(), "{method} gives {reply}");
                Ok(client.waited_since(start))
            };
            let mut times = (0..21).map(timed).collect::<Result<Vec<_>>>()?;
            times.sort_by(f64::total_cmp);
            println!(
                "| {name}, {} KB | {method} | {:.1} | {:.1} |",
                text.len() / 1000,
                times[10] * 1e3,
                times[10] / baseline
            );
        }
        client.close()?;
    }
    Ok(())
}

fn main() -> Result<()> {
    let Arguments { galc, benchmark } = Arguments::parse();
    let sandbox = &Sandbox::new()?;
    match benchmark {
        Benchmark::Compile { files } => compile(&galc, files, sandbox),
        Benchmark::Scaling { size, only } => scaling(&galc, size, &only, sandbox),
        Benchmark::Check => check(&galc, sandbox),
        Benchmark::Explore { files, promela, patience } => {
            explore(&galc, &files, promela.as_deref(), patience, sandbox)
        }
        Benchmark::Temporal { cases, promela } => {
            temporal::temporal(&galc, &cases, &promela, sandbox)
        }
        Benchmark::Symbolic { files, engines, reorder, patience } => {
            symbolic::Contest { galc, engines, reorder, patience, sandbox }.run(files)
        }
        Benchmark::Networks => networks::networks(&galc, sandbox),
        Benchmark::Lsp => lsp(&galc),
    }
}
