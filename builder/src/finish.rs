//! Hands what has been built to the compiler.

use std::cell::RefCell;
use std::sync::Arc;

use galc_frontends::{Session, ntif};
use galc_ir::{Gate, Model, SourceFile, SourceMap, Span};

use crate::Builder;
use crate::draft::Draft;
use crate::tree::syntax_tree;

/// Makes a model of a builder. The crate `galc` implements it for its `Options`, so that a front end
/// needs only this crate.
pub trait Finish<Options> {
    /// The model, or its errors.
    type Output;

    #[doc(hidden)]
    fn finish_with(&self, options: &Options) -> Self::Output;
}

impl Builder {
    /// Checks what has been built so far. Given a `galc::Options`, it returns a
    /// `Result<galc::Model, galc::Diagnostics>`.
    pub fn finish<Options>(&self, options: &Options) -> <Self as Finish<Options>>::Output
    where
        Self: Finish<Options>,
    {
        self.finish_with(options)
    }

    /// A builder for a text that galc has read.
    #[doc(hidden)]
    pub fn for_file(file: Arc<SourceFile>) -> Builder {
        let mut draft = Draft::default();
        (draft.title, draft.span, draft.source) = ("model".into(), file.span(0, 0), Some(file));
        Builder(RefCell::new(draft))
    }

    /// The texts that [`Self::source`] was given.
    #[doc(hidden)]
    pub fn sources(&self) -> SourceMap {
        self.with(|draft| draft.sources.clone())
    }

    /// The IR, unless there are mistakes. It goes through the same lowering as NTIF text.
    #[doc(hidden)]
    pub fn lower(&self, session: &mut Session) -> Option<Model> {
        if self.with(|draft| draft.nodes.automata.len() == 0 && draft.errors == 0) {
            self.home();
        }
        let draft = self.0.borrow();
        draft.allowed.iter().for_each(|&code| session.diagnostics.allow(code));
        draft
            .nodes
            .reports
            .iter()
            .for_each(|(_, report)| session.diagnostics.push(report.kind.clone().into()));
        if draft.errors > 0 {
            return None;
        }
        let tree = syntax_tree(&draft).map_err(|error| session.diagnostics.push(error)).ok()?;
        let mut model = Model::for_text(4 * draft.nodes.steps.len());
        model.names = draft.names.clone();
        // `tau` was named in the table of names that has just been replaced.
        model[Gate::TAU].name = model.names.intern("tau");
        let mut model = ntif::lower_tree(tree, model, Span::NONE, session)?;
        // From here on, variables that show alike are taken to be called alike.
        for (var, variable) in model.variables.iter_mut() {
            model.counters.extend(draft.counters.get(&variable.name).map(|&most| (var, most)));
            variable.name = model.names.original(variable.name);
        }
        if !session.diagnostics.has_errors() {
            galc_ir::verify(&model).map_err(|error| session.diagnostics.push(error)).ok()?;
        }
        Some(model)
    }
}
