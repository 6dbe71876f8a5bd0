//! Compares what galc makes of one model with what the reference interpreter does.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use galc::checker::{self, Engine, Table, Verdict};
use galc::{GalForm, Kind, Language, Model, Options};
use galc_backends::PASSES;
use galc_ir::interp::{Interpreter, Lts};
use galc_ir::{Context, Pass};
use galc_ir::{Property, PropertyKind};

use crate::graph::Graph;
use crate::refusals::{Facts, Refuser};
use crate::routes::Route;
use crate::temporal::System;
use crate::{engines, strict_gal};

/// A model, and what the reference interpreter makes of it.
pub struct Subject<'a> {
    path: &'a Path,
    text: &'a str,
    language: Language,
    options: Options,
    pub model: Model,
    pub graph: Graph,
    verdicts: Vec<Verdict>,
    /// See [`Facts::is_absurd`].
    pub is_absurd: bool,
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

/// What a property's atom, evaluated in every state, says of it.
fn verdict(model: &galc_ir::Model, lts: &Lts, property: &Property) -> Option<Verdict> {
    if matches!(property.kind, PropertyKind::Ctl | PropertyKind::Ltl) {
        return temporal_verdict(model, lts, property).map(Verdict::Holds);
    }
    let atom = property.formula.atoms()[0];
    let value = |state| Interpreter::new(model).value(atom, state).ok();
    let values: Vec<_> = lts.states.iter().map(value).collect::<Option<_>>()?;
    let defined = || values.iter().filter_map(|value| value.as_ref()?.as_int());
    let holding = defined().filter(|&value| value != 0).count();
    Some(match (property.kind, defined().min().zip(defined().max())) {
        (PropertyKind::Reachable, _) => Verdict::Holds(holding > 0),
        (PropertyKind::Invariant, _) => Verdict::Holds(holding == values.len()),
        (PropertyKind::Never, _) => Verdict::Holds(holding == 0),
        (PropertyKind::Bounds, Some((least, most))) => Verdict::Bounds(least, most),
        _ => Verdict::Undecided,
    })
}

fn temporal_verdict(model: &galc_ir::Model, lts: &Lts, property: &Property) -> Option<bool> {
    let holds = |atom, state| {
        Some(
            Interpreter::new(model)
                .value(atom, state)
                .ok()?
                .and_then(|value| value.as_int())
                .is_some_and(|value| value != 0),
        )
    };
    let truths = |atom| {
        Some((atom, lts.states.iter().map(|state| holds(atom, state)).collect::<Option<Vec<_>>>()?))
    };
    let truths: HashMap<_, _> =
        property.formula.atoms().into_iter().map(truths).collect::<Option<_>>()?;
    let mut steps = vec![Vec::new(); lts.states.len()];
    lts.transitions
        .iter()
        .for_each(|(source, _, target)| steps[*source].push((*target, String::new())));
    let system = System {
        initial: lts.initial,
        steps,
        is_fair: false,
        atom: &|atom, state| truths[&atom][state],
    };
    Some(system.holds(property.kind, &property.formula))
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
        let verdicts = ir.properties.iter().map(|own| verdict(ir, &lts, own));
        let verdicts = verdicts.collect::<Option<_>>().ok_or(Unfit::TooLarge)?;
        let graph = Graph::of_lts(ir, &lts);
        Ok(Subject { path, text, language, options, model, graph, verdicts, is_absurd: false })
    }

    fn facts(&self) -> Facts<'_> {
        Facts {
            model: self.model.ir(),
            initial_states: self.graph.initial as u64,
            has_faults: self.graph.faults > 0,
            is_absurd: self.is_absurd,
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

    /// Whether a table may fault in this many states. With shared variables, one partner can make the
    /// next fault on the way to a rendezvous whose offers could never match, and which galc leaves out.
    fn allows_faults(&self, count: usize) -> bool {
        count == self.graph.faults
            || count < self.graph.faults && !self.model.ir().shared.is_empty()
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
            kind != Kind::Table || self.allows_faults(found.faults),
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

    /// Checks the explorer's counts, and that native code and the symbolic engine agree with the interpreter.
    pub fn check_explorer(&self) -> Result<Outcome> {
        let table = match self.model.table() {
            Ok(table) => table,
            Err(refusal) => return self.refused(Refuser::Output(Kind::Table), &refusal),
        };
        let [report, native] =
            [Engine::Interpreter, Engine::Native].map(|engine| explore(&table, engine));
        ensure!(report == native, "explorer: {native:?}, not {report:?}");
        engines::compare(&table)?;
        let shape = self.graph.unlabelled().shape();
        let found = [report.states, report.edges, report.deadlocks, report.transitions];
        let expected = [shape.states, shape.edges, shape.deadlocks, self.graph.transitions()];
        ensure!(self.allows_faults(report.faults as usize), "explorer: {} faults", report.faults);
        ensure!(
            found == expected.map(|count| count as u64),
            "explorer: {found:?}, not {expected:?}"
        );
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
