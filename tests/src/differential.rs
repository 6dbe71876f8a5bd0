//! Compares each route through galc with the reference interpreter.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use galc::checker::{self, Engine, Table, Verdict};
use galc::{GalForm, Kind, Language, Model, Options};
use galc_ir::interp::Interpreter;
use galc_ir::passes::{self, Context, Pass};

use crate::grammar::{Grammar, tape};
use crate::graph::Graph;

/// An output, and the options that choose its order of passes.
pub struct Route {
    pub name: &'static str,
    kind: Kind,
    adjust: fn(&mut Options),
}

pub const ROUTES: &[Route] = &[
    Route { name: "table-O0", kind: Kind::Table, adjust: |options| options.optimize = false },
    Route { name: "table", kind: Kind::Table, adjust: |_| {} },
    Route { name: "ntif", kind: Kind::Ntif, adjust: |_| {} },
    Route { name: "core", kind: Kind::Ntif, adjust: |options| options.core = true },
    Route { name: "gal", kind: Kind::Gal, adjust: |_| {} },
    Route { name: "gal-O0", kind: Kind::Gal, adjust: |options| options.optimize = false },
    Route { name: "composites", kind: Kind::Gal, adjust: |options| options.keep_composites = true },
    Route { name: "separated", kind: Kind::Gal, adjust: |o| o.gal_form = GalForm::Separated },
    Route { name: "instantiated", kind: Kind::Gal, adjust: |o| o.gal_form = GalForm::Instantiated },
    Route { name: "hotbits", kind: Kind::Gal, adjust: |options| options.hotbit_auto = Some(1) },
    Route { name: "guarded", kind: Kind::Guarded, adjust: |_| {} },
    Route { name: "guarded-steps", kind: Kind::Guarded, adjust: |options| options.max_paths = 2 },
    Route { name: "ticc", kind: Kind::Ticc, adjust: |_| {} },
];

/// The passes whose result the interpreter can run, and that keep the state space.
pub static EXACT_PASSES: [&Pass; 18] = {
    use passes::*;
    [
        &LOCALIZE,
        &CONTROL,
        &ENCODE,
        &SEPARATE,
        &INSTANTIATE,
        &INSTANTIATE_SMALL,
        &FLATTEN,
        &SIMPLIFY,
        &CONSTANTS,
        &INCREMENTS,
        &SHARE,
        &PRUNE,
        &HOTBIT,
        &SEQUENTIALIZE,
        &INLINE,
        &INLINE_SMALL,
        &DEFER,
        &UNFOLD_SMALL,
    ]
};

/// A model, and what the reference interpreter makes of it.
pub struct Subject<'a> {
    text: &'a str,
    language: Language,
    options: Options,
    pub model: Model,
    pub graph: Graph,
    /// Those of the first table that was explored.
    verdicts: Option<Vec<Verdict>>,
}

/// Whether a refusal or a warning says that the output cannot be exact.
fn is_excused(diagnostics: &galc::Diagnostics) -> bool {
    let excuses = ["unsupported", "not-enumerable", "approximation"];
    diagnostics.iter().any(|diagnostic| excuses.contains(&diagnostic.code()))
}

fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        bail!("panic: {}", text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("?"))
    })
}

impl<'a> Subject<'a> {
    /// None if the model has errors, or more than `most` states.
    pub fn new(text: &'a str, language: Language, options: Options, most: usize) -> Option<Self> {
        let model = Model::from_text("model", text, language, &options).ok()?;
        let graph = Graph::of_lts(
            &Interpreter::new(model.ir()).with_fuel(100 * most as u64).explore(most).ok()?,
        );
        Some(Subject { text, language, options, model, graph, verdicts: None })
    }

    /// Returns whether the output can hold the model.
    pub fn check_route(&mut self, route: &Route) -> Result<bool> {
        without_panic(|| self.follow(route)).context(route.name)
    }

    fn follow(&mut self, route: &Route) -> Result<bool> {
        let mut options = self.options.clone();
        (route.adjust)(&mut options);
        let output =
            match Model::from_text("model", self.text, self.language, &options)?.emit(route.kind) {
                Ok(output) if !is_excused(&output.warnings) => output,
                // Ticc's few operators can take more cases than its back end allows.
                Err(refusal)
                    if route.kind == Kind::Ticc && refusal.iter().any(|d| d.code() == "limit") =>
                {
                    return Ok(false);
                }
                Err(refusal) if !is_excused(&refusal) || route.kind == Kind::Ntif => bail!(refusal),
                _ => return Ok(false),
            };
        let path = format!("output.{}", route.kind.extension());
        let table = match Language::of_path(&path) {
            None => Table::load(&output.bytes)?,
            Some(language) => {
                Model::from_text(&path, &output.text(), language, &Options::default())?.table()?
            }
        };
        self.compare(route.kind, &table).map(|()| true)
    }

    /// Compares with the reference a table that stands for an output of the given kind.
    pub fn compare(&mut self, kind: Kind, table: &Table) -> Result<()> {
        let mut expected = self.graph.shape();
        let graph = Graph::of_table(table, expected.states + 1)?;
        let found = graph.shape();
        if kind == Kind::Gal && (expected.initial > 1 || found.states == expected.states + 1) {
            expected = self.graph.rooted().shape();
        }
        ensure!(found == expected, "{found:?}, not {expected:?}");
        let (found, expected) =
            ([graph.transitions, graph.faults], [self.graph.transitions, self.graph.faults]);
        ensure!(
            kind != Kind::Table || found == expected,
            "transitions and faults: {found:?}, not {expected:?}"
        );
        ensure!(
            kind != Kind::Ntif || found[0] == expected[0],
            "transitions: {found:?}, not {expected:?}"
        );
        if matches!(kind, Kind::Guarded | Kind::Ticc) || table.properties().len() == 0 {
            return Ok(());
        }
        let report = explore(table, Engine::Interpreter);
        let verdicts: Vec<_> = report.properties.iter().map(|property| property.0).collect();
        let first = self.verdicts.get_or_insert_with(|| verdicts.clone());
        ensure!(verdicts == *first, "verdicts: {verdicts:?}, not {first:?}");
        Ok(())
    }

    /// Checks the explorer's counts, and that native code gives the interpreter's whole report.
    pub fn check_explorer(&self) -> Result<()> {
        let Ok(table) = self.model.table() else { return Ok(()) };
        let [report, native] =
            [Engine::Interpreter, Engine::Native].map(|engine| explore(&table, engine));
        ensure!(report == native, "explorer: {native:?}, not {report:?}");
        let (shape, graph) = (self.graph.shape(), &self.graph);
        let found =
            [report.states, report.edges, report.deadlocks, report.transitions, report.faults];
        let expected =
            [shape.states, shape.edges, shape.deadlocks, graph.transitions, graph.faults];
        ensure!(
            found == expected.map(|count| count as u64),
            "explorer: {found:?}, not {expected:?}"
        );
        Ok(())
    }

    /// Runs one pass, after those that it needs, and interprets the result.
    pub fn check_pass(&self, pass: &Pass) -> Result<()> {
        let check = || {
            let (mut model, expected) = (self.model.ir().clone(), self.graph.shape());
            if !apply(pass, &mut model)? {
                return Ok(());
            }
            let Ok(lts) = Interpreter::new(&model).explore(expected.states) else {
                bail!("more than {} states", expected.states)
            };
            let found = Graph::of_lts(&lts).shape();
            ensure!(found == expected, "{found:?}, not {expected:?}");
            Ok(())
        };
        without_panic(check).context(pass.name)
    }

    /// Checks that the static checks have ruled out what they claim to.
    pub fn check_soundness(&self) -> Result<()> {
        let lts =
            Interpreter::tracking_undefined(self.model.ir()).explore(2 * self.graph.shape().states);
        let anomalies = lts.map(|lts| lts.anomalies).unwrap_or_default();
        ensure!(
            self.language != Language::Ntif || anomalies.is_empty(),
            "checks: accepted {anomalies:?}"
        );
        Ok(())
    }
}

/// Runs `pass` after those that it needs, and verifies the model. Returns whether none refused.
pub fn apply(pass: &Pass, model: &mut galc_ir::Model) -> Result<bool> {
    fn order<'p>(pass: &'p Pass, passes: &mut Vec<&'p Pass>) {
        pass.needs.iter().for_each(|needed| order(needed, passes));
        passes.extend(passes.iter().all(|known| known.name != pass.name).then_some(pass));
    }
    let (mut passes, diagnostics) = (Vec::new(), &mut Default::default());
    order(pass, &mut passes);
    let context = &mut Context {
        limits: Default::default(),
        diagnostics,
        integers_only: None,
        watches: false,
        keep_variables: false,
        hotbit_threshold: None,
    };
    for pass in passes {
        if (pass.run)(model, context).is_err() {
            return Ok(false);
        }
        galc_ir::verify(model)
            .map_err(|error| anyhow!("after {}: {}", pass.name, error.message))?;
    }
    Ok(true)
}

fn explore(table: &Table, engine: Engine) -> checker::Report {
    let mut options = checker::Options::default();
    (options.threads, options.engine) = (1, engine);
    checker::explore(table, &options)
}

/// The most states of a random model that is compared.
const MOST_STATES: usize = 40;

/// Puts a random model through every route, and through the pass and the engine that `seed` picks.
/// Returns its number of states, unless it has errors or too many.
fn check_random(text: &str, language: Language, seed: u64) -> Result<Option<usize>> {
    let mut options = Options::default();
    options.main = (text.contains("module L:") && seed.is_multiple_of(2)).then(|| "L,M".into());
    let subject = without_panic(|| Ok(Subject::new(text, language, options, MOST_STATES)));
    let Some(mut subject) = subject.context("front end")? else { return Ok(None) };
    ROUTES.iter().try_for_each(|route| subject.check_route(route).map(drop))?;
    match seed / 3 % 32 {
        pass @ ..18 => subject.check_pass(EXACT_PASSES[pass as usize])?,
        18..22 => without_panic(|| subject.check_explorer()).context("explorer")?,
        _ => subject.check_soundness().context("checks")?,
    }
    Ok(Some(subject.graph.shape().states))
}

/// A random model on which galc and the reference disagree.
#[derive(Debug)]
pub struct Failure {
    /// A name for its file.
    pub name: String,
    pub text: String,
    pub error: anyhow::Error,
}

/// Checks the random model of a seed, and shrinks it if it fails.
pub fn check_seed(grammars: &[Grammar; 3], seed: u64) -> Result<Option<usize>, Failure> {
    let (grammar, tape) = (&grammars[seed as usize % 3], tape(seed));
    let check = |text: &str| check_random(text, grammar.language, seed);
    check(&grammar.model(&tape)).map_err(|error| {
        let is_alike = |text: &str| check(text).is_err_and(|e| e.to_string() == error.to_string());
        let text = grammar.model(&grammar.shrink(tape, is_alike));
        let name = format!("seed-{seed}.{}", grammar.extension);
        Failure { name, error: check(&text).err().unwrap_or(error), text }
    })
}
