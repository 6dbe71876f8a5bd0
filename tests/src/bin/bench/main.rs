//! galc's benchmarks. Each prints a Markdown table; `docs/performance.md` has the method.

mod measure;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};
use galc_tests::lsp::Client;
use galc_tests::scaled::{self, FAMILIES};
use galc_tests::shell::{Sandbox, number_before, tool};

use self::measure::{compare, once, words};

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
        #[arg(default_value_t = 5_000)]
        size: usize,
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
    all.retain(|phase| phase.0 != "total");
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
        let (file, kinds) = (path.display().to_string(), ["ntif", "gal", "table"]);
        let emit = kinds.map(|kind| words(galc, &format!("--emit={kind}"), &file));
        let costs = compare(&[&[words("wc", "-w", &file)], &emit[..]].concat(), 20)?;
        for (kind, cost) in kinds.iter().zip(&costs[1..]) {
            let (ms, ratio) = (cost.seconds * 1e3, cost.seconds / costs[0].seconds);
            let (rate, phases) =
                (path.metadata()?.len() as f64 / 1e3 / ms, phases(galc, kind, &file)?);
            println!(
                "| {} | {kind} | {ms:.1} | {ratio:.1} | {rate:.0} | {:.0} | {phases} |",
                name(&path),
                cost.memory
            );
        }
    }
    Ok(())
}

fn scaling(galc: &str, size: usize, sandbox: &Sandbox) -> Result<()> {
    header(&[&["Time ×, memory ×"], &FAMILIES.map(|family| family.0)[..]].concat());
    for kind in ["check", "ntif", "gal", "guarded", "ticc", "table", "dot", "pins", "promela"] {
        print!("| {kind} |");
        let flag = if kind == "check" { kind.into() } else { format!("--emit={kind}") };
        for (name, model) in FAMILIES {
            let command =
                |n| words(galc, &flag, &generated(sandbox, &format!("{n}-{name}"), model(n)));
            let costs = compare(&[size, 10 * size].map(command), 2)?;
            print!(
                " {:.1}, {:.1} |",
                costs[1].seconds / costs[0].seconds,
                costs[1].memory / costs[0].memory
            );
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

/// The cost of Spin's route, from Promela to a count, and that count.
fn spin(
    program: &Path,
    promela: &Path,
    states: u64,
    sandbox: &Sandbox,
) -> Result<(measure::Cost, u64)> {
    sandbox.write("m.pml", std::fs::read(promela).with_context(|| name(promela))?);
    let pan = format!("./pan -E -w{} -m2000000", states.max(1 << 16).ilog2().min(23) + 2);
    let build = "-o2 -a m.pml && cc -w -O2 -DSAFETY -DNOREDUCE -DNOCLAIM pan.c -o pan";
    let line =
        format!("cd '{}' && '{}' {build} && {pan}", sandbox.path("").display(), program.display());
    let (cost, text) = once(&words("sh", "-c", &line))?;
    Ok((cost, number_before(&text, " states, stored")?))
}

fn explore(
    galc: &str,
    files: &[PathBuf],
    promela: Option<&Path>,
    patience: u32,
    sandbox: &Sandbox,
) -> Result<()> {
    let (spin_program, its_reach) = (tool("GALC_SPIN"), tool("GALC_ITS_REACH"));
    header(&[
        "Model",
        "States",
        "1 thread",
        "2 threads",
        "MiB",
        "Spin",
        "MiB",
        "Spin ÷ 1",
        "Spin ÷ 2",
        "its-reach",
    ]);
    for path in files {
        let file = path.display().to_string();
        let run =
            |threads| once(&words(galc, &format!("explore --json --threads {threads}"), &file));
        let ((one, text), (two, _)) = (run(1)?, run(2)?);
        let states = text.lines().find_map(|line| {
            serde_json::from_str::<serde_json::Value>(line).ok()?["states"].as_u64()
        });
        let states = states.context("galc gives a count")?;
        print!(
            "| {} | {states} | {:.2} s | {:.2} s | {:.0} |",
            name(path),
            one.seconds,
            two.seconds,
            one.memory.max(two.memory)
        );
        if let Some(program) = &spin_program {
            let own = sandbox.path("own.pml");
            once(&words(galc, &format!("--emit=promela={}", own.display()), &file))?;
            let (cost, count) = spin(
                program,
                &promela.map_or(own, |folder| folder.join(name(&path.with_extension("pml")))),
                states,
                sandbox,
            )?;
            ensure!(count.abs_diff(states) <= 2, "Spin finds {count} states");
            print!(
                " {:.1} s | {:.0} | {:.1} | {:.1} |",
                cost.seconds,
                cost.memory,
                cost.seconds / one.seconds,
                cost.seconds / two.seconds
            );
        } else {
            print!(" | | | |");
        }
        let symbolic = its_reach.as_ref().map(|program| {
            let flat = sandbox.path("flat.gal").display().to_string();
            once(&words(galc, &format!("--emit=gal={flat}"), &file))?;
            once(&words(
                "timeout",
                &format!("{patience} {} -t GAL --quiet -i", program.display()),
                &flat,
            ))
        });
        match symbolic {
            Some(Ok((cost, _))) => println!(" {:.1} s |", cost.seconds),
            Some(Err(_)) => println!(" none in {patience} s |"),
            None => println!(" |"),
        }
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
    let (Arguments { galc, benchmark }, sandbox) = (Arguments::parse(), &Sandbox::new()?);
    match benchmark {
        Benchmark::Compile { files } => compile(&galc, files, sandbox),
        Benchmark::Scaling { size } => scaling(&galc, size, sandbox),
        Benchmark::Check => check(&galc, sandbox),
        Benchmark::Explore { files, promela, patience } => {
            explore(&galc, &files, promela.as_deref(), patience, sandbox)
        }
        Benchmark::Lsp => lsp(&galc),
    }
}
