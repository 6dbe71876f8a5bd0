//! Counts states beside its-reach, with the same time for each model.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use galc_tests::shell::{Sandbox, root, tool};

use crate::header;
use crate::measure::{once, words};

pub struct Contest<'a> {
    pub galc: String,
    pub engines: Vec<String>,
    pub reorder: bool,
    pub patience: u32,
    pub sandbox: &'a Sandbox,
}

/// The seconds and the count, if a tool has finished.
type Solved = Option<(f64, String)>;

impl Contest<'_> {
    fn count(&self, command: &str, file: &str, before: &str) -> Solved {
        let (cost, text) =
            once(&words("timeout", &format!("{} {command}", self.patience), file)).ok()?;
        let digits =
            text.split_once(before)?.1.trim_start().chars().take_while(char::is_ascii_digit);
        Some((cost.seconds, digits.collect()))
    }

    /// The time to write its input does not count.
    fn its_reach(&self, program: &Path, flag: &str, file: &str) -> Solved {
        let flat = self.sandbox.path("flat.gal").display().to_string();
        once(&words("timeout", &format!("60 {} {flag} --emit=gal={flat}", self.galc), file))
            .ok()?;
        let form = if flag == "--keep-composites" { "CGAL" } else { "GAL" };
        self.count(
            &format!("{} -t {form} --quiet --stats -i", program.display()),
            &flat,
            "Exact state count :",
        )
    }

    pub fn run(&self, files: Vec<PathBuf>) -> Result<()> {
        let peer = tool("GALC_ITS_REACH");
        let flags = [
            Some(""),
            self.reorder.then_some("--reorder"),
            files.is_empty().then_some("--keep-composites"),
        ];
        let flags: Vec<_> = flags.into_iter().flatten().filter(|_| peer.is_some()).collect();
        let titles: Vec<_> = self
            .engines
            .iter()
            .cloned()
            .chain(flags.iter().map(|flag| format!("its-reach {flag}")))
            .collect();
        header(
            &["Model"]
                .into_iter()
                .chain(titles.iter().map(|title| title.trim()))
                .collect::<Vec<_>>(),
        );
        let mut rows = Vec::new();
        for path in if files.is_empty() {
            ["ring.gal", "ring.ntif"].map(|name| root().join("tests/benchmarks").join(name)).into()
        } else {
            files
        } {
            let file = path.display().to_string();
            let own = self.engines.iter().map(|engine| {
                self.count(
                    &format!("{} explore --json --engine={engine}", self.galc),
                    &file,
                    r#"{"states":"#,
                )
            });
            let peers = peer
                .iter()
                .flat_map(|program| flags.iter().map(|flag| self.its_reach(program, flag, &file)));
            let row: Vec<_> = own.chain(peers).collect();
            let cells: Vec<_> = row
                .iter()
                .map(|solved| {
                    solved.as_ref().map_or("none".into(), |own| format!("{:.2} s", own.0))
                })
                .collect();
            println!("| {file} | {} |", cells.join(" | "));
            let counts: Vec<_> = row.iter().flatten().map(|own| &own.1).collect();
            ensure!(
                counts.windows(2).all(|pair| pair[0] == pair[1]),
                "the counts differ: {counts:?}"
            );
            rows.push(row);
        }
        for (column, title) in titles.iter().enumerate() {
            let shared =
                rows.iter().filter_map(|row| Some([row[0].as_ref()?.0, row[column].as_ref()?.0]));
            let [first, own] =
                shared.fold([0.0; 2], |sums, times| [sums[0] + times[0], sums[1] + times[1]]);
            let solved = rows.iter().filter(|row| row[column].is_some()).count();
            println!(
                "\n{}: {solved} of {}; on those that {} solves too, {own:.1} s against {first:.1} s",
                title.trim(),
                rows.len(),
                titles[0]
            );
        }
        Ok(())
    }
}
