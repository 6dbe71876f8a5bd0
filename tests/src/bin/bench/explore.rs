//! Explores models beside Spin and its-reach.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use galc_tests::shell::{Sandbox, number_before, tool};

use crate::measure::{self, once, words};
use crate::{header, name};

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

pub fn explore(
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
