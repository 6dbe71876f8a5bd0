//! Which passes each output needs, and running them.

use std::sync::Arc;

use galc_backends as backends;
use galc_checker::Table;
use galc_ir::passes::{self, Context, Pass};
use galc_ir::{self as ir, Code, Does, SourceMap, Span, analysis};

use crate::{Diagnostics, GalForm, Kind, Options, Output};

/// Is told of each phase when it ends, with the model if there is one yet.
pub(crate) trait Observer {
    fn phase(&mut self, name: &'static str, model: Option<&ir::Model>);
}

impl Observer for () {
    fn phase(&mut self, _: &'static str, _: Option<&ir::Model>) {}
}

/// A pass, and whether the output needs it or is only the better for it.
#[derive(Clone, Copy)]
enum Step {
    Needed(&'static Pass),
    Optional(&'static Pass),
}

/// The passes for an output, in order.
fn steps(kind: Kind, options: &Options, model: &ir::Model) -> Vec<Step> {
    use Step::{Needed, Optional};
    use passes::*;
    let when =
        |condition: bool, steps: &[Step]| if condition { steps.to_vec() } else { Vec::new() };
    let tidy = [Optional(&SIMPLIFY), Optional(&CONSTANTS), Optional(&INCREMENTS)];
    let is_as_written = matches!(kind, Kind::Ntif | Kind::Dot);
    let reading = [
        when(!is_as_written && !options.keep_variables, &[Optional(&LOCALIZE)]),
        when(!is_as_written, &[Needed(&ENCODE)]),
        when(options.petri_guards, &[Needed(&PETRI_GUARDS)]),
        when(
            options.remove_color,
            &[Needed(&INSTANTIATE), Needed(&SIMPLIFY), Needed(&INCREMENTS), Needed(&REMOVE_COLOR)],
        ),
        // Constants in a guard rule out values of parameters.
        when(
            !is_as_written && model.all_bodies().any(|body| model.does(body, Does::BIND)),
            &[Optional(&CONSTANTS)],
        ),
    ];
    let groups =
        [&[Optional(&INSTANTIATE_SMALL), Needed(&FLATTEN), Optional(&INLINE_SMALL)], &tidy[..]]
            .concat();
    let commands = [&[Needed(&INSTANTIATE_PARAMETERS), Needed(&FLATTEN)], &tidy[..]].concat();
    let own = match kind {
        Kind::Ntif | Kind::Dot => {
            when(options.core && has_extensions(model), &[Needed(&LOOPS), Needed(&DEFER)])
        }
        Kind::Gal => [
            vec![Needed(&START), Needed(&DROP_OFFERS)],
            when(options.gal_form == GalForm::Flat, &[Optional(&SEPARATE)]),
            when(options.gal_form == GalForm::Separated, &[Needed(&SEPARATE)]),
            when(options.gal_form != GalForm::Separated, &[Needed(&INSTANTIATE)]),
            when(
                options.gal_form != GalForm::Separated && !options.keep_composites,
                &[Needed(&FLATTEN)],
            ),
            vec![Optional(&PRUNE)],
            tidy.to_vec(),
            vec![Needed(&HOTBIT), Needed(&GAL_FORM), Optional(&SHARE), Optional(&PRUNE)],
        ]
        .concat(),
        Kind::Guarded => [commands, vec![Needed(&UNFOLD)]].concat(),
        Kind::Ticc => [commands, vec![Needed(&TICC_FORM)]].concat(),
        Kind::Table | Kind::Aut => [groups, vec![Optional(&SEQUENTIALIZE)]].concat(),
        Kind::Pins => {
            [vec![Needed(&START)], groups, vec![Needed(&TABULATE), Optional(&SEQUENTIALIZE)]]
                .concat()
        }
        Kind::Promela => {
            [vec![Needed(&START)], groups, vec![Needed(&TABULATE), Needed(&UNFOLD_SMALL)]].concat()
        }
    };
    [reading.concat(), own].concat()
}

/// Whether the model has anything that the NTIF report lacks.
fn has_extensions(model: &ir::Model) -> bool {
    model
        .members
        .iter()
        .any(|&member| !model[member].actions.is_empty() || !model[member].instances.is_empty())
        || model.all_bodies().any(|body| model.does(body, Does::FIXPOINT))
}

/// A model on its way to an output.
#[derive(Clone, Debug)]
pub(crate) struct Compilation {
    pub model: ir::Model,
    pub sources: Arc<SourceMap>,
    pub options: Options,
    /// The names of the passes that have run.
    done: Vec<&'static str>,
}

type Failure = Box<ir::Diagnostic>;

impl Compilation {
    pub fn new(model: ir::Model, sources: Arc<SourceMap>, options: &Options) -> Self {
        Compilation { model, sources, options: options.clone(), done: Vec::new() }
    }

    /// Runs the static checks.
    pub fn check(&mut self, is_gal: bool, diagnostics: &mut ir::Diagnostics) {
        if cfg!(debug_assertions) && !diagnostics.has_errors() {
            ir::verify(&self.model).expect("a front end gives a model that verifies");
        }
        if is_gal && !diagnostics.has_errors() {
            if !self.options.petri_guards {
                passes::warn_of_aliased_parameters(&mut self.model, diagnostics);
            }
            // Labels with other arguments are other labels, so only instantiation can tell a cycle.
            if ir::check::has_parametric_cycle(&self.model) {
                let mut context = self.context(Kind::Table, diagnostics);
                if let Err(error) = self.run(&passes::INSTANTIATE, &mut context, &mut ()) {
                    diagnostics.push(error);
                }
                return;
            }
        }
        ir::check::check(&self.model, diagnostics);
    }

    fn context<'a>(&self, kind: Kind, diagnostics: &'a mut ir::Diagnostics) -> Context<'a> {
        let integers_only = match kind {
            Kind::Gal => Some("GAL"),
            Kind::Guarded | Kind::Ticc => Some("guarded commands"),
            Kind::Pins => Some("a PINS plug-in"),
            Kind::Promela => Some("Promela"),
            _ => None,
        };
        // Formulas that users give to LTSmin or Spin may name any variable.
        let keep_variables =
            self.options.keep_variables || matches!(kind, Kind::Pins | Kind::Promela);
        let watches = matches!(kind, Kind::Table | Kind::Aut);
        Context {
            limits: self.options.limits(),
            diagnostics,
            integers_only,
            watches,
            keep_variables,
            hotbit_threshold: self.options.hotbit_auto,
        }
    }

    /// Runs `pass`, after those that it needs.
    fn run(
        &mut self,
        pass: &'static Pass,
        context: &mut Context,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        if passes::has_had_its_turn(pass, &self.done) {
            return Ok(());
        }
        if let Some(last) = self.done.iter().find(|&&done| passes::is_final(done)) {
            let message =
                format!("`{}` cannot run after `{last}`, which ends its pipeline", pass.name);
            return Err(ir::Diagnostic::error(Code::Usage, Span::NONE, message)
                .help("leave it out of `--passes`, or use `--emit=ntif`"));
        }
        for needed in pass.needs {
            if !self.done.contains(&needed.name) {
                self.run(needed, context, observer)?;
            }
        }
        (pass.run)(&mut self.model, context)?;
        if cfg!(debug_assertions) {
            ir::verify(&self.model).unwrap_or_else(|error| {
                panic!("`{}` broke the model: {}", pass.name, error.message)
            });
        }
        self.done.push(pass.name);
        observer.phase(pass.name, Some(&self.model));
        Ok(())
    }

    /// Brings the model into the form that `kind` needs.
    fn prepare(
        &mut self,
        kind: Kind,
        diagnostics: &mut ir::Diagnostics,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        let chosen = self
            .options
            .passes
            .iter()
            .flatten()
            .filter_map(|name| passes::ALL.iter().copied().find(|pass| pass.name == name));
        let is_wanted = |step: Step| match step {
            Step::Needed(pass) => Some(pass),
            Step::Optional(pass) => {
                (self.options.optimize && self.options.passes.is_none()).then_some(pass)
            }
        };
        let order: Vec<_> = chosen
            .chain(steps(kind, &self.options, &self.model).into_iter().filter_map(is_wanted))
            .collect();
        let mut context = self.context(kind, diagnostics);
        order.into_iter().try_for_each(|pass| self.run(pass, &mut context, observer))?;
        if self.done.contains(&passes::DROP_OFFERS.name) && !matches!(kind, Kind::Gal | Kind::Ntif)
        {
            return Err(ir::Diagnostic::error(
                Code::Usage,
                Span::NONE,
                "after `drop-offers`, only GAL has the transitions of a model",
            ));
        }
        analysis::size::check(&self.model, &context.limits)
    }

    fn finish<T>(
        &self,
        outcome: Result<T, Failure>,
        mut diagnostics: ir::Diagnostics,
    ) -> Result<(T, Diagnostics), Diagnostics> {
        let value = outcome.map_err(|error| diagnostics.push(error));
        let diagnostics = Diagnostics::new(diagnostics, self.sources.clone())
            .into_result(self.options.deny_warnings)?;
        value.map_or(Err(diagnostics.clone()), |value| Ok((value, diagnostics)))
    }

    pub fn table(
        &mut self,
        observer: &mut dyn Observer,
    ) -> Result<(Table, Diagnostics), Diagnostics> {
        let mut diagnostics = ir::Diagnostics::default();
        let table =
            self.prepare(Kind::Table, &mut diagnostics, observer).and_then(|()| self.load_table());
        self.finish(table, diagnostics)
    }

    fn load_table(&self) -> Result<Table, Failure> {
        let contents = backends::table::build(&self.model, &self.sources);
        Table::from_contents(contents).map_err(|error| {
            ir::Diagnostic::error(Code::Limit, self.model[self.model.main].span, error.to_string())
        })
    }

    pub fn emit(&mut self, kind: Kind, observer: &mut dyn Observer) -> Result<Output, Diagnostics> {
        let mut diagnostics = ir::Diagnostics::default();
        let bytes = self.prepare(kind, &mut diagnostics, observer).and_then(|()| self.print(kind));
        observer.phase("print", None);
        self.finish(bytes, diagnostics).map(|(bytes, warnings)| Output { bytes, warnings })
    }

    fn print(&self, kind: Kind) -> Result<Vec<u8>, Failure> {
        let model = &self.model;
        Ok(match kind {
            Kind::Ntif => {
                backends::ntif::check(model).map(|()| backends::ntif::print(model))?.into()
            }
            Kind::Gal => backends::gal::print(model).into(),
            Kind::Guarded | Kind::Ticc => {
                backends::guarded::print(model, kind == Kind::Ticc).into()
            }
            Kind::Dot => backends::dot::print(model).into(),
            Kind::Table => backends::table::build(model, &self.sources).to_bytes(),
            Kind::Pins => backends::pins::print(&self.load_table()?).into(),
            Kind::Promela => backends::promela::print(model, &self.load_table()?)?.into(),
            Kind::Aut => {
                let mut bytes = Vec::new();
                let outcome = galc_checker::write_aut(
                    &self.load_table()?,
                    &crate::search::default_search(),
                    &mut bytes,
                );
                outcome.expect("memory takes any write").map_err(crate::search::aut_stopped)?;
                bytes
            }
        })
    }
}
