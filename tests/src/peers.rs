//! Hands galc's outputs to other tools, and compares what they find with `galc explore`.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use galc::checker::{self, Machine, PropertyKind, Report, Table, Verdict};
use galc::{Kind, Model, Options};

use crate::shell::{Sandbox, number_before};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Peer {
    ItsReach,
    ItsReachComposites,
    /// `tests/pins/driver.c`, under the sanitizers.
    Driver,
    LtsminSeq,
    LtsminMc,
    LtsminDist,
    Spin,
    Ticc,
}

/// Why a model was not compared, or None if the tool agrees with galc.
pub type Skipped = Option<&'static str>;

struct Comparison<'a> {
    program: &'a Path,
    sandbox: Sandbox,
    table: Table,
    report: Report,
}

impl Peer {
    /// The environment variable that names the tool: a program, or for LTSmin the folder of them.
    pub fn variable(self) -> &'static str {
        match self {
            Peer::ItsReach | Peer::ItsReachComposites => "GALC_ITS_REACH",
            Peer::Driver => "GALC_CC",
            Peer::LtsminSeq | Peer::LtsminMc | Peer::LtsminDist => "GALC_LTSMIN",
            Peer::Spin => "GALC_SPIN",
            Peer::Ticc => "GALC_TICC",
        }
    }

    fn kind(self) -> Kind {
        match self {
            Peer::ItsReach | Peer::ItsReachComposites => Kind::Gal,
            Peer::Spin => Kind::Promela,
            Peer::Ticc => Kind::Ticc,
            _ => Kind::Pins,
        }
    }

    pub fn compare(self, program: &Path, path: &Path, most_states: u64) -> Result<Skipped> {
        let (mut options, mut search) = (Options::default(), checker::Options::default());
        options.keep_composites = self == Peer::ItsReachComposites;
        (search.max_states, search.traces, search.threads) = (most_states, false, 1);
        let Ok(model) = Model::from_file(path, &options) else { return Ok(Some("has errors")) };
        let Ok(table) = model.table() else { return Ok(Some("has no table")) };
        let report = checker::explore(&table, &search);
        if report.stopped.is_some() {
            return Ok(Some("too many states"));
        }
        let output = match model.emit(self.kind()) {
            Err(refusal) if refusal.iter().any(|d| d.code() == "unsupported") => {
                return Ok(Some("unsupported"));
            }
            outcome => outcome?,
        };
        if output.warnings.iter().any(|warning| warning.code() == "sixteen-bits") {
            return Ok(Some("more than 16 bits"));
        }
        let run = Comparison { program, sandbox: Sandbox::new()?, table, report };
        run.sandbox.write(&format!("m.{}", self.kind().extension()), &output.bytes);
        match self {
            Peer::ItsReach => return run.its_reach("GAL"),
            Peer::ItsReachComposites => return run.its_reach("CGAL"),
            Peer::Driver => run.driver()?,
            Peer::LtsminSeq => run.ltsmin("", "seq")?,
            Peer::LtsminMc => run.ltsmin("", "mc --procs=2 -s20 --state=table")?,
            Peer::LtsminDist => run.ltsmin(MPIRUN, "dist --mpi")?,
            Peer::Spin => run.spin()?,
            Peer::Ticc => _ = run.sandbox.output(&format!("'{}' m.si", program.display()))?,
        }
        Ok(None)
    }
}

/// Two ranks that talk through shared memory and the loopback interface only.
const MPIRUN: &str = "mpirun --allow-run-as-root --oversubscribe -H localhost:2 -np 2 \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";
const WARNINGS: &str = "-std=c99 -Wall -Wextra -Wpedantic -Werror";

impl Comparison<'_> {
    /// `found` is the number of states, with `extra` more and one to choose among initial states.
    fn agrees(&self, found: u64, extra: u64) -> Result<()> {
        let expected = self.report.states + u64::from(self.report.initial > 1) + extra;
        ensure!(found == expected, "{found} states, not {expected}");
        Ok(())
    }

    fn its_reach(&self, form: &str) -> Result<Skipped> {
        let line = format!(
            "timeout 60 '{}' -i m.gal -t {form} --quiet --stats 2>errors",
            self.program.display()
        );
        let (outcome, errors) = (self.sandbox.run(&line), self.sandbox.read("errors"));
        // It remarks on a double negation that it meets while it evaluates.
        let errors = String::from_utf8_lossy(&errors).replace("double not simplification\n", "");
        if outcome.code == Some(124) {
            return Ok(Some("its-reach takes over a minute"));
        }
        if errors.contains("Overflow") || outcome.text.contains("Overflow") {
            return Ok(Some("more than 16 bits, says its-reach"));
        }
        // It reads no further than `main`, but its lexer grumbles at the properties that follow.
        let text = String::from_utf8(self.sandbox.read("m.gal"))?;
        let lines = text.lines().take_while(|line| !line.starts_with("property")).count();
        let is_past_the_model = |complaint: &str| {
            let line =
                complaint.split_once(") : lexer error").and_then(|parts| parts.0.parse().ok());
            line.is_some_and(|line: usize| line > lines)
        };
        let mut complaints = errors.split("m.gal(");
        let is_content = complaints.next() == Some("") && complaints.all(is_past_the_model);
        ensure!(is_content, "its-reach complains: {errors}");
        let count = outcome.text.lines().find_map(|line| line.strip_prefix("Exact state count :"));
        self.agrees(count.with_context(|| format!("no count in {outcome:?}"))?.trim().parse()?, 0)
            .map(|()| None)
    }

    fn driver(&self) -> Result<()> {
        let sanitizers = "-fsanitize=address,undefined -fno-sanitize-recover=all";
        let build = format!(
            "'{}' {WARNINGS} {sanitizers} -I. \"$ROOT/tests/pins/driver.c\"",
            self.program.display()
        );
        let text =
            self.sandbox.output(&format!("{build} && ASAN_OPTIONS=detect_leaks=0 ./a.out"))?;
        self.agrees(number_before(&text, " states\n")?, 0)?;
        if self.report.initial > 1 {
            return Ok(());
        }
        let found = number_before(&text, " transitions\n")?;
        let expected = self.report.transitions;
        ensure!(found == expected, "{found} transitions, not {expected}");
        let found: BTreeSet<_> = text
            .lines()
            .filter_map(|line| line.strip_prefix("action "))
            .map(String::from)
            .collect();
        let expected = self.labels()?;
        ensure!(found == expected, "the actions are {found:?}, not {expected:?}");
        for (property, verdict) in self.table.properties().zip(&self.report.properties) {
            let extremes = match (property.kind(), verdict.0) {
                (PropertyKind::Invariant, Verdict::Holds(holds)) => {
                    format!(" least {}", u8::from(holds))
                }
                (kind, Verdict::Holds(holds)) => {
                    format!(" most {}", u8::from(holds == (kind == PropertyKind::Reachable)))
                }
                _ => continue,
            };
            let name = property.name();
            if let Some(line) =
                text.lines().find(|line| line.starts_with(&format!("label {name} ")))
            {
                ensure!(line.contains(&extremes), "`{line}` lacks `{extremes}`");
            }
        }
        Ok(())
    }

    fn labels(&self) -> Result<BTreeSet<String>> {
        let mut machine = Machine::new(&self.table);
        let mut pending = machine.initial_states()?;
        let mut seen = BTreeSet::from_iter(pending.clone());
        let mut labels = BTreeSet::new();
        while let Some(state) = pending.pop() {
            for step in machine.successors(&state)?.transitions {
                labels.insert(step.label);
                pending.extend(seen.insert(step.target.clone()).then_some(step.target));
            }
        }
        Ok(labels)
    }

    fn ltsmin(&self, launcher: &str, tool: &str) -> Result<()> {
        self.sandbox.output(&format!("cc {WARNINGS} -shared -fPIC m.c -o m.so"))?;
        let line =
            format!("timeout 120 {launcher} '{}'/pins2lts-{tool} ./m.so", self.program.display());
        let text = self.sandbox.output(&line)?;
        let Some(line) =
            text.lines().rfind(|line| line.contains("state space") || line.contains("Explored "))
        else {
            bail!("no count in:\n{text}")
        };
        self.agrees(number_before(line, " states")?, 0)
    }

    /// Builds and runs Spin's verifier.
    fn pan(&self, definitions: &str, flags: &str) -> Result<String> {
        let size = 4 * self.table.slots().len() + 1024;
        let build =
            format!("cc -w -fwrapv -DNOREDUCE -DNOCLAIM -DSAFETY -DVECTORSZ={size} pan.c -o pan");
        let spin = self.program.display();
        self.sandbox.output(&format!(
            "'{spin}' {definitions} -a m.pml && {build} && ./pan -n -E -w20 -m4000000 {flags}"
        ))
    }

    fn spin(&self) -> Result<()> {
        use PropertyKind::{Invariant, Never, Reachable};
        let verdicts = self.table.properties().zip(&self.report.properties).zip(1..);
        let safety: Vec<_> = verdicts
            .filter(|((p, _), _)| matches!(p.kind(), Invariant | Never | Reachable))
            .collect();
        self.agrees(
            number_before(&self.pan("", "-A")?, " states, stored")?,
            u64::from(
                String::from_utf8_lossy(&self.sandbox.read("m.pml")).contains("\nbit ready;"),
            ),
        )?;
        // Each takes a build of its own.
        for ((property, (verdict, _)), number) in safety.into_iter().take(3) {
            let is_violated = !self.pan(&format!("-DPROPERTY={number}"), "")?.contains("errors: 0");
            let found = Verdict::Holds(is_violated == (property.kind() == Reachable));
            ensure!(found == *verdict, "{}: {found:?}, not {verdict:?}", property.name());
        }
        Ok(())
    }
}
