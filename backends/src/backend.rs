//! What the driver knows of a back end.

use std::cell::RefCell;

use galc_ir::{Context, Diagnostic, Form, Model, SourceMap};

use crate::plan::{Plan, Settings, Step};

pub(crate) type Written = Result<Vec<u8>, Box<Diagnostic>>;

pub struct Backend {
    /// Its name after `--emit`.
    pub name: &'static str,
    pub extension: &'static str,
    pub(crate) needs: Needs,
    /// The form that `write` takes.
    pub form: Form,
    /// The way to that form.
    pub(crate) plan: fn(&mut Plan),
    pub write: fn(&Job) -> Written,
}

/// What a back end asks of every pass.
pub(crate) struct Needs {
    /// What diagnostics call the output, if it can hold only integers.
    pub integers_only: Option<&'static str>,
    /// The variables that never change, which formulas that users give to another tool may name.
    pub every_variable: bool,
    /// How to show each variable of the source.
    pub watches: bool,
    /// The communications, without which a path is no transition.
    pub labels: bool,
}

impl Needs {
    pub const LABELS: Needs =
        Needs { integers_only: None, every_variable: false, watches: false, labels: true };
}

/// A model on which a back end's passes have run.
pub struct Job<'a> {
    pub model: &'a Model,
    pub sources: &'a SourceMap,
    /// How far a search may go.
    pub search: fn() -> galc_checker::Options<'static>,
    /// What `aut` calls the internal action.
    pub aut_internal: &'a str,
    /// Whether NTIF must keep to the constructs of the report.
    pub core: bool,
    /// Whether GAL gives its-reach an order of variables.
    pub reorder: bool,
    /// What the back end has to say of an output that it does write.
    pub warnings: RefCell<Vec<Diagnostic>>,
}

impl Job<'_> {
    pub(crate) fn warn(&self, warning: Diagnostic) {
        self.warnings.borrow_mut().push(warning);
    }
}

impl Backend {
    /// What `--restructure` and `--reduce` do to `model`, before [`Self::steps`] are planned.
    pub fn first_steps(&self, model: &Model, settings: Settings) -> Vec<Step> {
        Plan::make(model, settings, |plan| plan.recover(self.form == Form::NONE))
    }

    /// What to do to `model` before it is written.
    pub fn steps(&self, model: &Model, mut settings: Settings) -> Vec<Step> {
        if settings.restructure || settings.reduce {
            // The first steps have seen to these.
            (settings.petri_guards, settings.remove_color) = (false, false);
        }
        let mut steps = Plan::make(model, settings, self.plan);
        steps.push(Step::Establish(self.form));
        steps
    }

    /// Adds to `context` what this back end asks of the passes.
    pub fn instruct(&self, context: &mut Context) {
        context.integers_only = self.needs.integers_only;
        context.keep_variables |= self.needs.every_variable;
        context.watches = self.needs.watches;
    }

    pub fn needs_labels(&self) -> bool {
        self.needs.labels
    }
}
