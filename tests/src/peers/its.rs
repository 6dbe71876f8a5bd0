//! Runs its-reach on galc's GAL, and on its file of properties.

use anyhow::{Context, Result, ensure};
use galc::checker::Verdict;
use galc::{Kind, Model};

use super::{Comparison, Skipped};

impl Comparison<'_> {
    pub(super) fn its_reach(&self, form: &str, model: &Model) -> Result<Skipped> {
        let skipped = self.its_count(form)?;
        let has_verdicts = self.safety_verdicts().any(|found| found.1 != Verdict::Undecided);
        if skipped.is_none() && has_verdicts {
            self.its_verdicts(form, model)?;
        }
        Ok(skipped)
    }

    fn its_verdicts(&self, form: &str, model: &Model) -> Result<()> {
        let file = model.emit(Kind::ItsProp)?;
        let text = self.sandbox.write("m.prop", &file.bytes).output(&format!(
            "timeout 60 '{}' -i m.gal -t {form} --quiet --nowitness -reachable-file m.prop",
            self.program.display()
        ))?;
        for (property, expected) in self.safety_verdicts() {
            let quoted = format!("`{}`", property.name());
            let is_warned_of = file.warnings.iter().any(|said| said.message().contains(&quoted));
            let (start, end) = match expected {
                Verdict::Holds(_) if is_warned_of && form == "CGAL" => continue,
                Verdict::Holds(true) => ("is", "true.".to_owned()),
                Verdict::Holds(false) => ("does", "not hold.".to_owned()),
                // Only the maximum that it prints means anything.
                Verdict::Bounds(_, greatest) if !is_warned_of => (":", format!(" <= {greatest}")),
                _ => continue,
            };
            let name = property.name().replace(|c: char| c.is_whitespace() || c.is_control(), "_");
            let heading = format!(" property {name} ");
            let answers: Vec<_> =
                text.lines().filter_map(|line| Some(line.split_once(&heading)?.1)).collect();
            let is_right = |answer: &&str| answer.starts_with(start) && answer.ends_with(&end);
            ensure!(
                !answers.is_empty() && answers.iter().all(is_right),
                "{quoted} is {expected:?}, but its-reach says {answers:?}"
            );
        }
        Ok(())
    }

    fn its_count(&self, form: &str) -> Result<Skipped> {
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
}
