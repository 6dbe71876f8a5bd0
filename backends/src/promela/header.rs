//! The comment at the top of the file: the commands that check this model, and its properties.

use std::fmt::Write;

use super::Printer;
use super::check::Check;
use crate::namer::inert;

/// When it runs out of memory or is interrupted, pan still reports "errors: 0".
const VERDICT_FILTER: &str = "sed '/not completed/,$ s/errors: 0/no verdict/'";

impl Printer<'_> {
    pub(super) fn header(&self) -> String {
        let name = inert(self.table.name());
        let mut out =
            format!("/* {name}: a model for Spin, written by galc. Save it as model.pml.\n");
        for caveat in &self.table.contents().caveats {
            _ = writeln!(out, "   {}", inert(caveat));
        }
        let mut command = |purpose: &str, lines: &str| {
            _ = write!(out, "\n   {purpose}:\n     {}\n", lines.replace('\n', "\n     "));
        };
        let (bare, safety) = ("-DPROPERTY=0 -DNOCLAIM", " -DNOCLAIM -DSAFETY");
        command("Count the states", &self.search(bare, safety, " -E"));
        command("Look for a deadlock", &self.search(bare, safety, ""));
        if self.checks.iter().any(|check| check.violation().is_some()) {
            command("Check all assertions", &self.search("-DNOCLAIM", safety, " -E"));
        }
        if !self.checks.is_empty() {
            command("Check property number $N", &self.search("-DPROPERTY=${N:?}", "", " -E -a"));
        }
        command("Show the transitions that lead to an error", "./pan -r -S");
        out += "\n   \"depth limit reached\" is no verdict: raise -m.\n";
        out += if self.checks.is_empty() { "" } else { "\n" };
        self.checks.iter().for_each(|check| _ = writeln!(out, "   {}", self.entry(check)));
        out + "*/\n"
    }

    /// The commands of one search, with more options for each of the three programs.
    fn search(&self, spin: &str, cc: &str, pan: &str) -> String {
        // A single process gains nothing from partial-order reduction, which is unsound with `X`.
        // Past line 32,767, `cc` would warn of each line number that pan keeps.
        // With `-b`, a search that is cut short is an error.
        format!(
            "spin {spin} -a model.pml &&\n\
             cc -O2 $CFLAGS -w -fwrapv -DNOREDUCE{cc} pan.c -o pan &&\n\
             ./pan -n -b -m1000000{pan} | {VERDICT_FILTER}"
        )
    }

    fn entry(&self, check: &Check) -> String {
        let property = check.property(self.model);
        let how = match (check.obstacle(), check.violation()) {
            (Some(reason), _) => format!("NOT CHECKED: {reason}"),
            (None, Some(_)) => format!("the assertion {}", check.name),
            (None, None) => format!("the claim {}", check.name),
        };
        let (kind, name) = (property.kind.keyword(), inert(&self.model[property.name]));
        format!("N={}  {kind} {name}: {how}", check.number)
    }
}
