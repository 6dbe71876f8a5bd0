//! A back end's *plan*: the forms that it asks for, and the optimizations between them.

use galc_ir::passes::*;
use galc_ir::{Context, Does, Form, Model, Outcome, Pass};

/// The user's choices that decide which passes run.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether to run the passes that an output is only the better for.
    pub optimize: bool,
    pub keep_variables: bool,
    pub petri_guards: bool,
    pub remove_color: bool,
    pub restructure: bool,
    pub reduce: bool,
    /// For NTIF: whether to use only the constructs of the report.
    pub core: bool,
    /// For GAL: what to do with parameters and instances.
    pub separate: bool,
    pub instantiate: bool,
    pub keep_composites: bool,
}

/// One step of a plan.
#[derive(Clone, Copy)]
pub enum Step {
    Establish(Form),
    Run(&'static Pass),
}

impl Step {
    pub fn take(self, model: &mut Model, context: &mut Context) -> Outcome {
        match self {
            Step::Establish(form) => context.establish(form, model),
            Step::Run(pass) => context.run(pass, model),
        }
    }
}

pub(crate) struct Plan<'m> {
    /// The model before any step.
    pub model: &'m Model,
    pub settings: Settings,
    steps: Vec<Step>,
}

impl Plan<'_> {
    pub fn make(model: &Model, settings: Settings, list: impl FnOnce(&mut Plan)) -> Vec<Step> {
        let mut plan = Plan { model, settings, steps: Vec::new() };
        list(&mut plan);
        plan.steps
    }

    pub fn require(&mut self, form: Form) -> &mut Self {
        self.require_if(true, form)
    }

    pub fn require_if(&mut self, condition: bool, form: Form) -> &mut Self {
        self.steps.extend(condition.then_some(Step::Establish(form)));
        self
    }

    pub fn run(&mut self, passes: &[&'static Pass]) -> &mut Self {
        self.run_if(true, passes)
    }

    pub fn run_if(&mut self, condition: bool, passes: &[&'static Pass]) -> &mut Self {
        self.steps.extend(passes.iter().filter(|_| condition).map(|&pass| Step::Run(pass)));
        self
    }

    /// Adds passes that the output is only the better for.
    pub fn optimize(&mut self, passes: &[&'static Pass]) -> &mut Self {
        self.optimize_if(true, passes)
    }

    pub fn optimize_if(&mut self, condition: bool, passes: &[&'static Pass]) -> &mut Self {
        self.run_if(condition && self.settings.optimize, passes)
    }

    /// Changes the model's meaning where the user asks for another reading of it.
    pub fn reinterpret(&mut self) -> &mut Self {
        let Settings { petri_guards, remove_color, .. } = self.settings;
        self.run_if(petri_guards, &[&PETRI_GUARDS])
            .run_if(remove_color, &[&INSTANTIATE, &SIMPLIFY, &INCREMENTS, &REMOVE_COLOR])
    }

    /// Finds the control flow of the model, for the flags that use it. The output's own plan comes after this one.
    pub fn recover(&mut self, shows_structure: bool) {
        let Settings { restructure, reduce, .. } = self.settings;
        if restructure || reduce {
            self.reinterpret()
                .run_if(reduce, &[&REDUCE])
                .run_if(restructure && (shows_structure || !reduce), &[&RESTRUCTURE])
                .run_if(restructure && shows_structure, &[&FACTOR]);
        }
    }

    /// Like [`Self::reinterpret`], for an output with one state and only scalars and arrays of them.
    pub fn encode(&mut self) -> &mut Self {
        // Constants in a guard rule out values of parameters.
        let has_parameters = self.model.all_bodies().any(|body| self.model.does(body, Does::BIND));
        self.optimize_if(!self.settings.keep_variables, &[&LOCALIZE])
            .require(Form::ENCODED)
            .reinterpret()
            .optimize_if(has_parameters, &[&CONSTANTS])
    }

    pub fn tidy(&mut self) -> &mut Self {
        self.optimize(&[&SIMPLIFY, &CONSTANTS, &INCREMENTS])
    }

    /// Leaves one automaton, whose transitions are the groups of a table.
    pub fn group(&mut self) -> &mut Self {
        self.optimize(&[&INSTANTIATE_SMALL])
            .require(Form::NO_INSTANCES)
            .optimize(&[&INLINE_SMALL])
            .tidy()
    }
}
