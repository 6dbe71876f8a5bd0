//! Puts random models through every route, and saves each failure as a small file.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use galc_tests::differential::check_seed;
use galc_tests::grammar::{Grammar, tape};

#[derive(Parser)]
struct Arguments {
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
    /// Print the model of the first seed, and do nothing else
    #[arg(long)]
    show: bool,
}

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> anyhow::Result<ExitCode> {
    let (arguments, grammars) = (Arguments::parse(), Grammar::all());
    if arguments.show {
        print!("{}", grammars[arguments.seed as usize % 3].model(&tape(arguments.seed)));
        return Ok(ExitCode::SUCCESS);
    }
    // Shrinking would repeat the message of a panic very many times.
    std::panic::set_hook(Box::new(|_| {}));
    let (mut compared, mut states, mut failures, mut seed) = ([0u64; 3], 0, 0, arguments.seed);
    while compared.iter().sum::<u64>() < arguments.models && failures < arguments.failures {
        match check_seed(&grammars, seed) {
            Ok(None) => {}
            Ok(Some(count)) => {
                compared[seed as usize % 3] += 1;
                states += count;
            }
            Err(failure) => {
                std::fs::create_dir_all(&arguments.into)?;
                let path = arguments.into.join(failure.name);
                std::fs::write(&path, failure.text)?;
                println!("{}: {:#}", path.display(), failure.error);
                failures += 1;
            }
        }
        seed += 1;
        if seed % 20_000 == 0 {
            println!("seed {seed}: {} models compared", compared.iter().sum::<u64>());
        }
    }
    let [gal, ntif, ticc] = compared;
    println!("seeds {} to {seed}: {gal} GAL, {ntif} NTIF and {ticc} Ticc models", arguments.seed);
    println!("{states} states in all, {failures} failures");
    Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
