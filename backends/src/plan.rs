//! Lists of passes, and the stretches of them that back ends share.

use galc_ir::passes::*;
use galc_ir::{Does, Model};

/// The user's choices that decide which passes run.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether to run the passes that an output is only the better for.
    pub optimize: bool,
    pub keep_variables: bool,
    pub petri_guards: bool,
    pub remove_color: bool,
    /// For NTIF: whether to use only the constructs of the report.
    pub core: bool,
    /// For GAL: what to do with parameters and instances.
    pub separate: bool,
    pub instantiate: bool,
    pub keep_composites: bool,
}

pub(crate) struct Plan<'m> {
    pub model: &'m Model,
    pub settings: Settings,
    passes: Vec<&'static Pass>,
}

impl Plan<'_> {
    pub fn make(model: &Model, settings: Settings, list: fn(&mut Plan)) -> Vec<&'static Pass> {
        let mut plan = Plan { model, settings, passes: Vec::new() };
        list(&mut plan);
        plan.passes
    }

    pub fn require(&mut self, passes: &[&'static Pass]) -> &mut Self {
        self.require_if(true, passes)
    }

    pub fn require_if(&mut self, condition: bool, passes: &[&'static Pass]) -> &mut Self {
        self.passes.extend(passes.iter().filter(|_| condition));
        self
    }

    /// Adds passes that the output is only the better for.
    pub fn prefer(&mut self, passes: &[&'static Pass]) -> &mut Self {
        self.prefer_if(true, passes)
    }

    pub fn prefer_if(&mut self, condition: bool, passes: &[&'static Pass]) -> &mut Self {
        self.require_if(condition && self.settings.optimize, passes)
    }

    /// Changes the model's meaning where the user asks for another reading of it.
    pub fn read(&mut self) -> &mut Self {
        let Settings { petri_guards, remove_color, .. } = self.settings;
        self.require_if(petri_guards, &[&PETRI_GUARDS])
            .require_if(remove_color, &[&INSTANTIATE, &SIMPLIFY, &INCREMENTS, &REMOVE_COLOR])
    }

    /// Like [`Self::read`], for an output with one state and only scalars and arrays of them.
    pub fn encode(&mut self) -> &mut Self {
        // Constants in a guard rule out values of parameters.
        let has_parameters = self.model.all_bodies().any(|body| self.model.does(body, Does::BIND));
        self.prefer_if(!self.settings.keep_variables, &[&LOCALIZE])
            .require(&[&ENCODE])
            .read()
            .prefer_if(has_parameters, &[&CONSTANTS])
    }

    pub fn tidy(&mut self) -> &mut Self {
        self.prefer(&[&SIMPLIFY, &CONSTANTS, &INCREMENTS])
    }

    /// Leaves one automaton, whose transitions are the groups of a table.
    pub fn group(&mut self) -> &mut Self {
        self.prefer(&[&INSTANTIATE_SMALL]).require(&[&FLATTEN]).prefer(&[&INLINE_SMALL]).tidy()
    }
}
