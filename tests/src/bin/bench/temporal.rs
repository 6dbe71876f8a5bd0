//! Decides LTL beside Spin, and CTL beside a plain exploration.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use galc_tests::peers::spin::finds_error;
use galc_tests::shell::{Sandbox, tool};

use crate::measure::{Cost, once, words};
use crate::{header, name};

/// The cost of Spin's route, from Promela to the verdict that `formula` holds.
fn spin(program: &Path, promela: &Path, formula: &str, sandbox: &Sandbox) -> Result<Cost> {
    let bracketed: String = formula
        .split('"')
        .zip(["(", ")"].iter().cycle())
        .flat_map(|(part, bracket)| [part, bracket])
        .collect();
    let claim = format!("\nltl wanted {{ {} }}\n", &bracketed[..bracketed.len() - 1]);
    sandbox.write(
        "m.pml",
        [std::fs::read(promela).with_context(|| name(promela))?, claim.into()].concat(),
    );
    let steps =
        "-o2 -a m.pml && cc -w -O2 -DNOREDUCE -DNOFAIR pan.c -o pan && ./pan -a -w25 -m8000000";
    let line = format!("cd '{}' && '{}' {steps}", sandbox.path("").display(), program.display());
    let (cost, text) = once(&words("sh", "-c", &line))?;
    ensure!(
        !finds_error(&text)? && !text.contains("depth too small"),
        "Spin does not prove `{formula}`:\n{text}"
    );
    Ok(cost)
}

pub fn temporal(galc: &str, cases: &[String], promela: &Path, sandbox: &Sandbox) -> Result<()> {
    let ((cases, rest), program) =
        (cases.as_chunks(), tool("GALC_SPIN").context("Spin is needed")?);
    ensure!(rest.is_empty(), "each model needs two formulas");
    header(&[
        "Model",
        "LTL",
        "MiB",
        "Spin",
        "MiB",
        "Spin ÷ LTL",
        "Exploring",
        "CTL",
        "CTL ÷ exploring",
    ]);
    for [file, ltl, ctl] in cases {
        let decide = |name: &str, formula: &str| {
            let path = sandbox.write(name, format!("# property wanted\n{formula};\n")).path(name);
            once(&words(
                galc,
                &format!(
                    "verify --json --engine=explicit --property wanted --properties {}",
                    path.display()
                ),
                file,
            ))
        };
        let (linear, text) = decide("p.ltl", ltl)?;
        ensure!(text.contains(r#""wanted":true"#), "galc does not prove `{ltl}`");
        let peer = spin(
            &program,
            &promela.join(name(&Path::new(file).with_extension("pml"))),
            ltl,
            sandbox,
        )?;
        let (plain, branching) = (
            once(&words(galc, "explore --json", file))?.0.seconds,
            decide("p.ctl", ctl)?.0.seconds,
        );
        print!(
            "| {} | {:.2} s | {:.0} | {:.1} s | {:.0} ",
            name(Path::new(file)),
            linear.seconds,
            linear.memory,
            peer.seconds,
            peer.memory
        );
        println!(
            "| {:.1} | {plain:.2} s | {branching:.2} s | {:.1} |",
            peer.seconds / linear.seconds,
            branching / plain
        );
    }
    Ok(())
}
