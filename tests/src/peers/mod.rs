//! Hands galc's outputs to other tools, and compares what they find with `galc explore`.

mod its;
mod ltsmin;
pub mod spin;

use std::path::Path;

use anyhow::{Result, ensure};
use galc::checker::{self, Property, PropertyKind, Report, Stop, Table, Verdict};
use galc::{Kind, Model, Options};

use crate::refusals::{Facts, Refuser};
use crate::shell::Sandbox;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Peer {
    ItsReach,
    ItsReachComposites,
    /// `tests/pins/driver.c`, under the sanitizers.
    Driver,
    LtsminSeq,
    LtsminMc,
    LtsminDist,
    LtsminSym,
    /// `pins2lts-seq` with partial-order reduction.
    LtsminPor,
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
            Peer::LtsminSeq
            | Peer::LtsminMc
            | Peer::LtsminDist
            | Peer::LtsminSym
            | Peer::LtsminPor => "GALC_LTSMIN",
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
        let model = Model::from_file(path, &options)?;
        let table = model.table()?;
        let report = checker::explore(&table, &search);
        if let Some(stop) = report.stopped {
            ensure!(stop == Stop::States, "the search stopped: {stop:?}");
            return Ok(Some("too many states"));
        }
        let facts = Facts {
            model: model.ir(),
            initial_states: report.initial,
            has_faults: report.faults > 0,
        };
        let output = match model.emit(self.kind()) {
            Ok(output) => output,
            Err(refusal) => return facts.expect(Refuser::Output(self.kind()), &refusal).map(Some),
        };
        if output.warnings.iter().any(|warning| warning.code() == "sixteen-bits") {
            return Ok(Some("more than 16 bits"));
        }
        let run = Comparison { program, sandbox: Sandbox::new()?, table, report };
        run.sandbox.write(&format!("m.{}", self.kind().extension()), &output.bytes);
        match self {
            Peer::ItsReach => return run.its_reach("GAL", &model),
            Peer::ItsReachComposites => return run.its_reach("CGAL", &model),
            Peer::Driver => run.driver()?,
            Peer::LtsminSeq => run.ltsmin_seq()?,
            Peer::LtsminMc => run.ltsmin_mc()?,
            Peer::LtsminDist => run.ltsmin_dist()?,
            Peer::LtsminSym => run.ltsmin_sym()?,
            Peer::LtsminPor => run.ltsmin_por()?,
            Peer::Spin => run.spin()?,
            Peer::Ticc => _ = run.sandbox.output(&format!("'{}' m.si", program.display()))?,
        }
        Ok(None)
    }
}

impl Comparison<'_> {
    /// The properties that are not temporal, with their verdicts.
    fn safety_verdicts(&self) -> impl Iterator<Item = (Property<'_>, Verdict)> {
        let all = self.table.properties().zip(self.report.properties.iter().map(|result| result.0));
        all.filter(|own| !matches!(own.0.kind(), PropertyKind::Ctl | PropertyKind::Ltl))
    }

    /// `found` is the number of states, with `extra` more and one to choose among initial states.
    fn agrees(&self, found: u64, extra: u64) -> Result<()> {
        let expected = self.report.states + u64::from(self.report.initial > 1) + extra;
        ensure!(found == expected, "{found} states, not {expected}");
        Ok(())
    }
}
