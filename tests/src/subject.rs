//! Compares what galc makes of one model with what the reference interpreter does.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use galc::checker::{self, Engine, Table, Verdict};
use galc::{GalForm, Kind, Language, Model, Options};
use galc_backends::PASSES;
use galc_ir::interp::{Interpreter, Lts};
use galc_ir::{Context, Pass, Property};

use crate::engines::Expected;
use crate::graph::Graph;
use crate::oracle::Oracle;
use crate::refusals::{Facts, Refuser};
use crate::routes::Route;
use crate::{engines, strict_gal};

/// The oracle for fairness and the tiny thresholds both take time in the square of the states.
pub const MOST_STRESSED: usize = 400;

/// A model, and what the reference interpreter makes of it.
pub struct Subject<'a> {
    path: &'a Path,
    text: &'a str,
    language: Language,
    /// Those of each route.
    pub options: Options,
    pub model: Model,
    pub graph: Graph,
    oracle: Oracle,
    verdicts: Vec<Verdict>,
}

/// Why a text is no [`Subject`].
#[derive(Debug)]
pub enum Unfit {
    Rejected(galc::Diagnostics),
    /// It is past the reference interpreter.
    TooLarge,
}

/// How a comparison ended without failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Agrees,
    /// There was nothing to compare, for one of the reasons in `refusals.rs`.
    Refused(&'static str),
}

pub fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        bail!("panic: {}", text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("?"))
    })
}

fn same_shape(found: &Graph, expected: &Graph) -> Result<()> {
    let (found, expected) = (found.shape(), expected.shape());
    ensure!(found == expected, "{found:?}, not {expected:?}");
    Ok(())
}

fn explore(table: &Table, engine: Engine) -> checker::Report {
    let mut options = checker::Options::default();
    (options.threads, options.engine, options.traces) = (1, engine, false);
    checker::explore(table, &options)
}

impl<'a> Subject<'a> {
    /// Reads a model that has at most `most` states.
    pub fn new(
        text: &'a str,
        language: Language,
        options: Options,
        most: usize,
    ) -> Result<Self, Unfit> {
        Subject::at(Path::new("model"), text, language, options, most)
    }

    /// Like [`Self::new`], for a text whose imports are relative to `path`.
    pub fn at(
        path: &'a Path,
        text: &'a str,
        language: Language,
        options: Options,
        most: usize,
    ) -> Result<Self, Unfit> {
        let model = Model::from_text(path, text, language, &options).map_err(Unfit::Rejected)?;
        let ir = model.ir();
        let lts = Interpreter::new(ir)
            .with_fuel(100 * most as u64)
            .explore(most)
            .map_err(|_| Unfit::TooLarge)?;
        let graph = Graph::of_lts(ir, &lts);
        let oracle = Oracle::new(ir, lts).ok_or(Unfit::TooLarge)?;
        let verdicts = oracle.verdicts(ir, false);
        Ok(Subject { path, text, language, options, model, graph, oracle, verdicts })
    }

    pub fn facts(&self) -> Facts<'_> {
        Facts {
            model: self.model.ir(),
            initial_states: self.graph.initial as u64,
            has_faults: self.graph.faults > 0,
        }
    }

    fn refused(&self, by: Refuser, refusal: &galc::Diagnostics) -> Result<Outcome> {
        self.facts().expect(by, refusal).map(Outcome::Refused)
    }

    pub fn check_route(&self, route: &Route) -> Result<Outcome> {
        without_panic(|| self.follow(route)).context(route.name)
    }

    fn follow(&self, route: &Route) -> Result<Outcome> {
        let mut options = self.options.clone();
        (route.adjust)(&mut options);
        let model = Model::from_text(self.path, self.text, self.language, &options)?;
        let by = if options.core { Refuser::Core } else { Refuser::Output(route.kind) };
        let output = match model.emit(route.kind) {
            Ok(output) => output,
            Err(refusal) => return self.refused(by, &refusal),
        };
        // An output that only warns must be exact, unless the model does what it warns of.
        let excuse = |warning: &galc::Diagnostic| {
            let is_inexact = warning.code() == "approximation";
            is_inexact.then(|| self.facts().reason(by, warning.code(), warning.message()))?
        };
        if let Some(reason) = output.warnings.iter().find_map(excuse) {
            return Ok(Outcome::Refused(reason));
        }
        let is_flat = route.kind == Kind::Gal && options.gal_form != GalForm::Separated;
        ensure!(
            !is_flat || !output.text().lines().any(|line| line.starts_with("typedef ")),
            "parameters are left"
        );
        if route.kind == Kind::Gal {
            strict_gal::check(&output.text()).context("ITS-Tools would refuse it")?;
        }
        let keeps_labels =
            options.restructure && route.kind == Kind::Ntif && self.language == Language::Gal;
        let path = format!("output.{}", route.kind.extension());
        let table = match (route.kind, Language::of_path(&path)) {
            (Kind::Aut, _) => return self.compare_aut(&output.text()).map(|()| Outcome::Agrees),
            (Kind::Table, _) if options.reduce => {
                return self
                    .compare_reduced(&Table::load(&output.bytes)?)
                    .map(|()| Outcome::Agrees);
            }
            (Kind::Table, _) => Table::load(&output.bytes)?,
            (_, Some(language)) => {
                match Model::from_text(&path, &output.text(), language, &Options::default())?
                    .table()
                {
                    Ok(table) => table,
                    Err(refusal) => return self.refused(Refuser::Output(Kind::Table), &refusal),
                }
            }
            // Only other tools read C and Promela, so what they are printed from stands for them.
            (kind, None) => model.table_for(kind)?,
        };
        if keeps_labels {
            same_shape(&Graph::of_table(&table, self.graph.states() + 1)?, &self.graph)
                .context("labels")?;
        }
        let verdicts = self.verdicts_kept(route.kind, &output.warnings);
        self.compare_with_verdicts(route.kind, &table, &verdicts).map(|()| Outcome::Agrees)
    }

    /// The verdicts that an output must give. GAL leaves out, with a warning, what it cannot say.
    fn verdicts_kept(&self, kind: Kind, warnings: &galc::Diagnostics) -> Vec<Verdict> {
        let model = self.model.ir();
        let is_left_out = |property: &Property| {
            let words = format!("the property `{}` is left out", &model[property.name]);
            kind == Kind::Gal && warnings.iter().any(|warning| warning.message().contains(&words))
        };
        let all = model.properties.iter().zip(&self.verdicts);
        all.filter(|(property, _)| !is_left_out(property)).map(|(_, &verdict)| verdict).collect()
    }

    /// A reduced table is bisimilar, has the same verdicts, and its traces can be followed on the source.
    fn compare_reduced(&self, table: &Table) -> Result<()> {
        let found = Graph::of_table(table, self.graph.states() + 1)?;
        ensure!(
            found.states() <= self.graph.states(),
            "{} states, not at most {}",
            found.states(),
            self.graph.states()
        );
        ensure!(found.is_bisimilar_to(&self.graph), "it is not bisimilar");
        let source = self.model.table()?;
        let mut options = checker::Options::default();
        (options.threads, options.engine) = (1, Engine::Interpreter);
        let expected = checker::explore(&source, &options);
        options.unreduced = Some(&source);
        let report = checker::explore(table, &options);
        let verdicts: Vec<_> = report.properties.iter().map(|property| property.0).collect();
        ensure!(verdicts == self.verdicts, "verdicts: {verdicts:?}, not {:?}", self.verdicts);
        let traces = |report: checker::Report| {
            [report.deadlock, report.fault]
                .into_iter()
                .chain(report.properties.into_iter().map(|property| property.1))
        };
        for (found, expected) in traces(report).zip(traces(expected)) {
            let [found, expected] = [found, expected].map(|trace| {
                // No lasso is promised to be a shortest one.
                let len =
                    |trace: &checker::Trace| trace.cycle.is_none().then_some(trace.steps.len());
                trace.map(|trace| (len(&trace), trace.start.len(), trace.waiting.len()))
            });
            ensure!(
                found == expected,
                "a trace has {found:?} steps, variables and instances, not {expected:?}"
            );
        }
        Ok(())
    }

    fn compare_aut(&self, text: &str) -> Result<()> {
        let expected = if self.graph.initial == 1 { &self.graph } else { &self.graph.rooted() };
        same_shape(&Graph::of_aut(text)?, expected)
    }

    /// Compares with the reference a table that stands for an output of the given kind.
    pub fn compare(&self, kind: Kind, table: &Table) -> Result<()> {
        self.compare_with_verdicts(kind, table, &self.verdicts)
    }

    fn compare_with_verdicts(&self, kind: Kind, table: &Table, verdicts: &[Verdict]) -> Result<()> {
        let found = Graph::of_table(table, self.graph.states() + 1)?;
        let has_one_start = matches!(kind, Kind::Gal | Kind::Pins | Kind::Promela);
        let is_rooted =
            has_one_start && (self.graph.initial > 1 || found.states() > self.graph.states());
        let expected = if is_rooted { &self.graph.rooted() } else { &self.graph };
        same_shape(&found.unlabelled(), &expected.unlabelled())?;
        // The text outputs may rename a gate, and GAL has none.
        if matches!(kind, Kind::Table | Kind::Pins | Kind::Promela) {
            same_shape(&found, expected).context("labels")?;
        }
        ensure!(
            kind != Kind::Table || found.faults == expected.faults,
            "{} faults, not {}",
            found.faults,
            expected.faults
        );
        if matches!(kind, Kind::Guarded | Kind::Ticc) || (kind != Kind::Ntif && verdicts.is_empty())
        {
            return Ok(());
        }
        let report = explore(table, Engine::Interpreter);
        ensure!(
            kind != Kind::Ntif || report.transitions == self.graph.transitions() as u64,
            "{} transitions, not {}",
            report.transitions,
            self.graph.transitions()
        );
        let found: Vec<_> = report.properties.iter().map(|property| property.0).collect();
        ensure!(found == verdicts, "verdicts: {found:?}, not {verdicts:?}");
        Ok(())
    }

    /// Checks the explorer's counts, and that native code and the symbolic engine agree with the interpreter, also
    /// in the unusual runs that `seed` picks.
    pub fn check_explorer(&self, seed: u64) -> Result<Outcome> {
        let table = match self.model.table() {
            Ok(table) => table,
            Err(refusal) => return self.refused(Refuser::Output(Kind::Table), &refusal),
        };
        let [report, native] =
            [Engine::Interpreter, Engine::Native].map(|engine| explore(&table, engine));
        ensure!(report == native, "explorer: {native:?}, not {report:?}");
        engines::compare(&table)?;
        let shape = self.graph.unlabelled().shape();
        ensure!(report.edges == shape.edges as u64, "{} edges, not {}", report.edges, shape.edges);
        let Graph { initial, faults, .. } = self.graph;
        let counts = [shape.states, initial, self.graph.transitions(), shape.deadlocks, faults];
        let (found, counts) = (engines::counts(&report), counts.map(|count| count as u64));
        ensure!(found == counts, "{found:?}, not {counts:?}");
        if shape.states <= MOST_STRESSED {
            let (model, verdicts) = (self.model.ir(), self.verdicts.clone());
            let (fair_verdicts, undefined) =
                (self.oracle.verdicts(model, true), self.oracle.undefined(model));
            engines::stress(
                &table,
                &Expected { counts, verdicts, fair_verdicts, undefined },
                seed,
            )?;
        }
        Ok(Outcome::Agrees)
    }

    /// Runs passes in turn, each after those that it needs, and interprets the result.
    pub fn check_passes(&self, passes: &[&'static Pass]) -> Result<Outcome> {
        let check = || {
            let mut model = self.model.ir().clone();
            let (observer, diagnostics) = (&mut (), &mut Default::default());
            let mut context = Context::new(&PASSES, observer, diagnostics);
            context.verifies = true;
            for pass in passes {
                if let Err(refusal) = context.run(pass, &mut model) {
                    let reason =
                        self.facts().reason(Refuser::Pass, refusal.code.name(), &refusal.message);
                    return reason
                        .map(Outcome::Refused)
                        .with_context(|| format!("an unexpected refusal: {}", refusal.message));
                }
            }
            let Ok(lts) = Interpreter::new(&model).explore(self.graph.states()) else {
                bail!("more than {} states", self.graph.states())
            };
            same_shape(&Graph::of_lts(&model, &lts).unlabelled(), &self.graph.unlabelled())?;
            Ok(Outcome::Agrees)
        };
        let names: Vec<_> = passes.iter().map(|pass| pass.name).collect();
        without_panic(check).context(names.join(","))
    }

    /// Checks that the static checks have ruled out what they claim to.
    pub fn check_soundness(&self) -> Result<()> {
        // One state can be many, with its variables defined or not.
        let most = 1_000 * self.graph.states().max(1);
        let Ok(Lts { anomalies, .. }) =
            Interpreter::tracking_undefined(self.model.ir()).explore(most)
        else {
            bail!("checks: more than {most} states")
        };
        ensure!(
            self.language != Language::Ntif || anomalies.is_empty(),
            "checks: accepted {anomalies:?}"
        );
        Ok(())
    }
}
