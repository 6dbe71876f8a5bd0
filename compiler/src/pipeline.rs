//! Takes a model through its checks, the passes of an output, and that output's back end.

use std::sync::Arc;

use galc_backends::{Backend, Job, Kind, PASSES, Step, backend, table};
use galc_checker::Table;
use galc_checker::format::ACTORS_CAVEAT;
use galc_ir::{self as ir, Code, Context, Form, Observer, SourceMap, Span, analysis, passes};

use crate::diagnostics::Diagnostics;
use crate::options::Options;
use crate::search::default_search;

/// A model on its way to an output.
#[derive(Clone, Debug)]
pub(crate) struct Compilation {
    pub model: ir::Model,
    pub sources: Arc<SourceMap>,
    pub options: Options,
}

type Failure = Box<ir::Diagnostic>;

/// A result with its warnings, or else the errors.
type Compiled<T> = Result<(T, Diagnostics), Diagnostics>;

impl Compilation {
    pub fn new(model: ir::Model, sources: Arc<SourceMap>, options: &Options) -> Self {
        Compilation { model, sources, options: options.clone() }
    }

    /// Runs the static checks.
    pub fn check(&mut self, is_parametric: bool, diagnostics: &mut ir::Diagnostics) {
        if cfg!(debug_assertions) && !diagnostics.has_errors() {
            ir::verify(&self.model).expect("a front end gives a model that verifies");
        }
        if is_parametric && !diagnostics.has_errors() {
            if !self.options.petri_guards {
                passes::warn_of_aliased_parameters(&mut self.model, diagnostics);
            }
            // Labels with other arguments are other labels, so only instantiation can tell a cycle.
            if ir::check::has_parametric_cycle(&self.model) {
                let observer = &mut ();
                let mut context = self.context(backend(Kind::Table), observer, diagnostics);
                if let Err(error) = context.establish(Form::NO_PARAMETERS, &mut self.model) {
                    diagnostics.push(error);
                }
                return;
            }
        }
        ir::check::check(&self.model, diagnostics);
    }

    pub fn emit(&mut self, kind: Kind, observer: &mut dyn Observer) -> Compiled<Vec<u8>> {
        let bytes = self.compile(backend(kind), backend(kind).write, observer);
        observer.phase("print", None);
        bytes
    }

    /// The table of what the passes of `kind` make of the model.
    pub fn table(&mut self, kind: Kind, observer: &mut dyn Observer) -> Compiled<Table> {
        self.compile(backend(kind), table::load, observer)
    }

    /// Under `--reduce`, the table without it, on which traces get their real values.
    pub fn unreduced_table(&self) -> Result<Option<Table>, Diagnostics> {
        let options = Options { reduce: false, restructure: false, ..self.options.clone() };
        let table = || {
            Compilation { options, ..self.clone() }
                .table(Kind::Table, &mut ())
                .map(|(table, _)| table)
        };
        self.options.reduce.then(table).transpose()
    }

    fn compile<T>(
        &mut self,
        backend: &Backend,
        write: fn(&Job) -> Result<T, Failure>,
        observer: &mut dyn Observer,
    ) -> Compiled<T> {
        let mut diagnostics = ir::Diagnostics::about(&self.sources);
        let output = self.prepare(backend, &mut diagnostics, observer).and_then(|()| {
            let job = Job {
                model: &self.model,
                sources: &self.sources,
                search: default_search,
                aut_internal: &self.options.aut_internal,
                core: self.options.core,
                reorder: self.options.reorder,
                warnings: Default::default(),
            };
            let output = write(&job);
            job.warnings.take().into_iter().for_each(|warning| diagnostics.push(Box::new(warning)));
            output
        });
        let output = output.map_err(|error| diagnostics.push(error));
        let diagnostics =
            Diagnostics::new(diagnostics, self.sources.clone()).into_result(&self.options)?;
        match output {
            Ok(output) => Ok((output, diagnostics)),
            Err(()) => Err(diagnostics),
        }
    }

    fn context<'a>(
        &self,
        backend: &Backend,
        observer: &'a mut dyn Observer,
        diagnostics: &'a mut ir::Diagnostics,
    ) -> Context<'a> {
        let mut context = Context::new(&PASSES, observer, diagnostics);
        context.limits = self.options.limits();
        context.keep_variables = self.options.keep_variables;
        context.hotbit_threshold = self.options.hotbit_auto;
        backend.instruct(&mut context);
        // Only the passes of a table know notes from communications.
        context.notes = context.watches && self.options.passes.is_none() && !self.options.reduce;
        context
    }

    /// Brings the model into the form that `backend` needs.
    fn prepare(
        &mut self,
        backend: &Backend,
        diagnostics: &mut ir::Diagnostics,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        let mut order = self.options.passes.clone().unwrap_or_default();
        // Another pass may leave no transition in the shape of a net.
        if self.options.petri_guards && !order.is_empty() && !order.contains(&&passes::PETRI_GUARDS)
        {
            order.insert(0, &passes::PETRI_GUARDS);
        }
        let (mut context, settings) =
            (self.context(backend, observer, diagnostics), self.options.settings());
        let mut first = backend.first_steps(&self.model, settings).into_iter();
        first.try_for_each(|step| step.take(&mut self.model, &mut context))?;
        let mut steps =
            order.into_iter().map(Step::Run).chain(backend.steps(&self.model, settings));
        steps.try_for_each(|step| step.take(&mut self.model, &mut context))?;
        if passes::DROP_OFFERS.has_run_on(&self.model)
            && !backend.form.contains(Form::NO_COMMUNICATIONS)
        {
            let message = "after `drop-offers`, only GAL has the transitions of a model";
            if backend.needs_labels() {
                return Err(ir::Diagnostic::error(Code::Usage, Span::NONE, message));
            }
            context.diagnostics.push(ir::Diagnostic::warning(
                Code::Approximation,
                Span::NONE,
                message,
            ));
        }
        let Options { restructure, reduce, ref passes, .. } = self.options;
        if backend.name == self::backend(Kind::Table).name
            && !reduce
            && (restructure || passes.is_some())
        {
            self.model.caveats.push(ACTORS_CAVEAT);
        }
        analysis::size::check(&self.model, &context.limits)
    }
}
