//! Runs LTSmin, or a driver that stands for it, on galc's plug-in.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail, ensure};
use galc::checker::format::Term;
use galc::checker::{Machine, PropertyKind, Verdict};

use super::Comparison;
use crate::shell::number_before;

/// Two ranks that talk through shared memory and the loopback interface only.
const MPIRUN: &str = "mpirun --allow-run-as-root --oversubscribe -H localhost:2 -np 2 \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";
const WARNINGS: &str = "-std=c99 -Wall -Wextra -Wpedantic -Werror";

/// A property that galc decides, as the plug-in shows it.
struct Decided<'a> {
    label: &'a str,
    kind: PropertyKind,
    verdict: Verdict,
}

impl Comparison<'_> {
    pub(super) fn driver(&self) -> Result<()> {
        let sanitizers = "-fsanitize=address,undefined -fno-sanitize-recover=all";
        let build = format!(
            "'{}' {WARNINGS} {sanitizers} -I. \"$ROOT/tests/pins/driver.c\"",
            self.program.display()
        );
        let text =
            self.sandbox.output(&format!("{build} && ASAN_OPTIONS=detect_leaks=0 ./a.out"))?;
        self.agrees(number_before(&text, " states\n")?, 0)?;
        self.has_deadlocks(number_before(&text, " deadlocks\n")?)?;
        let lines = |start| text.lines().filter_map(move |line: &str| line.strip_prefix(start));
        let labels: Vec<_> = lines("label ").filter_map(|line| line.split(' ').next()).collect();
        for Decided { label, kind, verdict } in self.decided(&labels)? {
            let extremes = match verdict {
                Verdict::Bounds(least, most) => format!(" least {least} most {most}"),
                _ if kind == PropertyKind::Invariant => {
                    format!(" least {}", u8::from(verdict == Verdict::Holds(true)))
                }
                _ => format!(
                    " most {}",
                    u8::from(verdict == Verdict::Holds(kind == PropertyKind::Reachable))
                ),
            };
            let line = lines("label ").find(|line| line.split(' ').next() == Some(label));
            let line = line.with_context(|| format!("there is no label {label}"))?;
            ensure!(line.contains(&extremes), "`{line}` lacks `{extremes}`");
        }
        if self.report.initial > 1 {
            return Ok(());
        }
        let found = number_before(&text, " transitions\n")?;
        let expected = self.report.transitions;
        ensure!(found == expected, "{found} transitions, not {expected}");
        let found: BTreeSet<_> = lines("action ").map(String::from).collect();
        let expected = self.actions()?;
        ensure!(found == expected, "the actions are {found:?}, not {expected:?}");
        Ok(())
    }

    fn actions(&self) -> Result<BTreeSet<String>> {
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

    /// Finds each decided property in `labels`, which end with one for each condition of a property.
    fn decided<'a>(&self, labels: &[&'a str]) -> Result<Vec<Decided<'a>>> {
        let mut labels = labels.iter().rev();
        let mut decided = Vec::new();
        let properties = self.table.contents().properties.iter().zip(&self.report.properties);
        for (property, &(verdict, _)) in properties.rev() {
            let name = &property.name;
            for _ in property.formula.iter().filter(|term| matches!(term, Term::Atom(_))) {
                let label = labels.next().with_context(|| format!("{name} has no label"))?;
                let is_word = name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
                let is_named = *label == name || label.starts_with(&format!("{name}_"));
                ensure!(is_named || !is_word, "the label of {name} is {label}");
                let is_temporal = matches!(property.kind, PropertyKind::Ctl | PropertyKind::Ltl);
                if verdict != Verdict::Undecided && !is_temporal {
                    decided.push(Decided { label, kind: property.kind, verdict });
                }
            }
        }
        Ok(decided)
    }

    fn has_deadlocks(&self, found: u64) -> Result<()> {
        let expected = self.report.deadlocks;
        ensure!(found == expected, "{found} deadlocks, not {expected}");
        Ok(())
    }

    pub(super) fn ltsmin_seq(&self) -> Result<()> {
        self.counts("", "seq", &["", "-c", "--check", "-rgs", "-c -rga", "--pins-guard-eval"])
    }

    pub(super) fn ltsmin_mc(&self) -> Result<()> {
        // Only the tree table relies on the group of a step, so it is used wherever it can be.
        let needs_table = String::from_utf8(self.sandbox.read("m.c"))?.contains("--state=table");
        let state = if needs_table { "table" } else { "tree" };
        let tool = format!("mc --procs=2 -s20 --state={state}");
        self.counts("", &tool, &["", "-rgs", "-c -rga", "--check"])
    }

    pub(super) fn ltsmin_dist(&self) -> Result<()> {
        self.counts(MPIRUN, "dist --mpi", &["", "-c -rgs"])
    }

    pub(super) fn ltsmin_sym(&self) -> Result<()> {
        let options = ["", "-c", "-rga", "--check", "--pins-guards", "--pins-guards -rga"];
        self.counts("", "sym --vset=ldd64 --ldd-step=20", &options)
    }

    /// Partial-order reduction keeps the deadlocks and the verdicts.
    pub(super) fn ltsmin_por(&self) -> Result<()> {
        self.compile()?;
        for options in ["--por=heur", "--por=del", "--weak --por=heur", "--por=heur -c"] {
            let text = self.sandbox.output(&self.line("", "seq -d -n", options))?;
            let count = text.split_once("Deadlocks: ").and_then(|(_, rest)| rest.lines().next());
            let count = count.with_context(|| format!("no count in:\n{text}"))?;
            self.has_deadlocks(count.parse()?).context(options)?;
        }
        let text = self.sandbox.output(&self.line("", "seq", "--labels"))?;
        let (listed, _) = text.split_once("The edge labels").context("no list of labels")?;
        let labels = listed.lines().filter_map(|line| line.split(':').nth(1)).map(str::trim);
        for Decided { label, kind, verdict } in self.decided(&labels.collect::<Vec<_>>())? {
            let Verdict::Holds(holds) = verdict else { continue };
            // A backslash lets a name start with any character.
            let not = if kind == PropertyKind::Invariant { "" } else { "! " };
            let options = format!("--por=heur --invariant='{not}\\{label}'");
            let outcome = self.sandbox.run(&self.line("", "seq", &options));
            let is_violated = holds == (kind == PropertyKind::Reachable);
            ensure!(outcome.code == Some(is_violated.into()), "{options}: {outcome:?}");
        }
        Ok(())
    }

    fn compile(&self) -> Result<()> {
        self.sandbox.output(&format!("cc {WARNINGS} -shared -fPIC m.c -o m.so")).map(drop)
    }

    fn line(&self, launcher: &str, tool: &str, options: &str) -> String {
        let folder = self.program.display();
        format!("timeout 120 {launcher} '{folder}'/pins2lts-{tool} {options} ./m.so")
    }

    /// Compares the number of states under each of `options`.
    fn counts(&self, launcher: &str, tool: &str, options: &[&'static str]) -> Result<()> {
        self.compile()?;
        for &options in options {
            let text = self.sandbox.output(&self.line(launcher, tool, options))?;
            let Some(line) = text
                .lines()
                .rfind(|line| line.contains("state space") || line.contains("Explored "))
            else {
                bail!("no count in:\n{text}")
            };
            self.agrees(number_before(line, " states")?, 0).context(options)?;
        }
        Ok(())
    }
}
