//! Puts random models through every route, and saves each failure as a small file.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;
use galc::Language;
use galc_tests::differential::{check, check_seed};
use galc_tests::grammar::{Grammar, tape};
use galc_tests::routes::{ROUTES, Route};

#[derive(Parser)]
struct Arguments {
    /// Compare these models in place of random ones
    files: Vec<PathBuf>,
    /// Make models of this grammar alone, such as `network`
    #[arg(long)]
    grammar: Option<String>,
    /// Take only these routes, such as `reduced`
    #[arg(long, value_delimiter = ',')]
    routes: Vec<String>,
    /// Take no route, and compare the engines on every model
    #[arg(long, conflicts_with = "routes")]
    engines: bool,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many models to compare; those with errors or too many states do not count
    #[arg(long, default_value_t = 10_000)]
    models: u64,
    /// Stop after this many failures
    #[arg(long, default_value_t = 5)]
    failures: u64,
    /// Where to save failures
    #[arg(long, default_value = "target/differential")]
    into: PathBuf,
    /// Save the models instead of comparing them, for `agree` or a fuzzer
    #[arg(long)]
    save: bool,
}

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Returns whether galc agrees with the reference on each file that is small enough.
fn check_files(files: &[PathBuf], seed: u64, routes: &[&Route]) -> anyhow::Result<bool> {
    let mut agrees = true;
    for path in files {
        let language = Language::of_path(path).with_context(|| format!("{path:?} is no model"))?;
        let outcome = check(&std::fs::read_to_string(path)?, language, seed, routes);
        agrees &= outcome.is_ok();
        match outcome {
            Ok(Some(found)) => println!("{}: agrees on {} states", path.display(), found.states),
            Ok(None) => println!("{}: has errors, or too many states", path.display()),
            Err(error) => println!("{}: {error:#}", path.display()),
        }
    }
    Ok(agrees)
}

fn main() -> anyhow::Result<ExitCode> {
    let arguments = Arguments::parse();
    let mut grammars = Vec::from(Grammar::all());
    grammars.retain(|own| arguments.grammar.as_ref().is_none_or(|name| name == own.name));
    anyhow::ensure!(!grammars.is_empty(), "tests/grammars has no such grammar");
    let mut routes = Vec::from_iter(ROUTES);
    routes.retain(|route| {
        arguments.routes.is_empty() || arguments.routes.iter().any(|name| name == route.name)
    });
    anyhow::ensure!(
        routes.len() >= arguments.routes.len(),
        "tests/src/routes.rs has no such route"
    );
    routes.retain(|_| !arguments.engines);
    if !arguments.files.is_empty() {
        return Ok(ExitCode::from(u8::from(!check_files(
            &arguments.files,
            arguments.seed,
            &routes,
        )?)));
    }
    // Each grammar gets every seed, since a seed also says how its model is changed.
    let seeds =
        (arguments.seed..).flat_map(|seed| grammars.iter().map(move |grammar| (seed, grammar)));
    std::fs::create_dir_all(&arguments.into)?;
    if arguments.save {
        for (seed, grammar) in seeds.take(arguments.models as usize) {
            let path =
                arguments.into.join(format!("{}-{seed}.{}", grammar.name, grammar.extension));
            std::fs::write(path, grammar.model(&tape(seed)))?;
        }
        return Ok(ExitCode::SUCCESS);
    }
    // Shrinking would repeat the message of a panic very many times.
    std::panic::set_hook(Box::new(|_| {}));
    let (mut compared, mut states, mut failures) = (BTreeMap::<_, u64>::new(), 0, 0);
    let mut outcomes = BTreeMap::<_, u64>::new();
    for (seed, grammar) in seeds {
        match check_seed(grammar, seed, &routes) {
            Ok(None) => anyhow::ensure!(
                !compared.is_empty() || seed - arguments.seed < 1_000,
                "no model of the grammar is valid and small"
            ),
            Ok(Some(found)) => {
                *compared.entry(grammar.name).or_default() += 1;
                states += found.states;
                for (_, outcome) in found.outcomes {
                    *outcomes.entry(outcome).or_default() += 1;
                }
            }
            Err(failure) => {
                let path = arguments.into.join(failure.name);
                std::fs::write(&path, failure.text)?;
                println!("{}: {:#}", path.display(), failure.error);
                failures += 1;
            }
        }
        let is_done =
            compared.values().sum::<u64>() >= arguments.models || failures >= arguments.failures;
        if is_done || seed % 5_000 == 4_999 && grammar.name == grammars[0].name {
            println!("to seed {seed}: {compared:?}, with {states} states; {failures} failures");
        }
        if is_done {
            println!("outputs and passes: {outcomes:?}");
            break;
        }
    }
    Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
