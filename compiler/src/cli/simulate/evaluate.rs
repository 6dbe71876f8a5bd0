//! `print EXPRESSION`.
//!
//! The model is compiled again with the expression as one more property. So an expression has the names, the
//! meaning and the diagnostics that it has in the source.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use galc_checker::Table;
use galc_ir::{self as ir, Code, Expr, ExprKind, SourceFile, Span};

use super::recording::Recording;
use super::simulation::{Simulation, endless};
use crate::cli::findings::fault_line;
use crate::cli::values::Format;
use crate::pipeline::Compilation;
use crate::{Diagnostics, Language, Model, Options};

/// What it takes to read the model again.
pub(super) struct Source {
    path: PathBuf,
    file: Arc<SourceFile>,
    language: Language,
    options: Options,
}

impl Source {
    pub fn of(path: &Path, from: Option<Format>, compilation: &Compilation) -> Option<Source> {
        Some(Source {
            path: path.into(),
            file: compilation.sources.files().first()?.clone(),
            language: from.and_then(Format::language).or(Language::of_path(path))?,
            options: compilation.options.clone().denying_nothing(),
        })
    }

    /// A table whose last property is `expression`, and whether that is a condition.
    fn with(
        &self,
        expression: &str,
        syntax: Language,
        kind: &str,
    ) -> Result<(Table, bool), Diagnostics> {
        // On a line of its own, the expression is all that a diagnostic shows.
        let property = match syntax {
            Language::Ntif => {
                ("<print>.ntif", format!("property printed__ is {kind}\n{expression}"))
            }
            _ => ("<print>.gal", format!("property printed__ [{kind}] :\n{expression};")),
        };
        let options = Options { extra_property: Some(property), ..self.options.clone() };
        let model = Model::from_text(&self.path, &self.file.text, self.language, &options)?;
        // Outside its own language, a property counts a condition as 0 or 1.
        let last =
            model.ir().properties.last().map(|property| &model.ir()[property.formula.atoms()[0]]);
        let is_counted = syntax != self.language
            && matches!(last, Some(&ExprKind::If(_, Expr::ONE, Expr::ZERO)));
        Ok((model.table()?, is_counted || kind == "invariant"))
    }

    /// Tries each way to read `expression`, since only the front end can tell its type.
    fn compile(&self, expression: &str) -> Result<(Table, bool), Diagnostics> {
        let readings = match self.language {
            own @ (Language::Gal | Language::Ntif) => [(own, "invariant"), (own, "bounds")],
            _ => [(Language::Gal, "bounds"), (Language::Ntif, "bounds")],
        };
        let [first, second] =
            readings.map(|(syntax, kind)| move || self.with(expression, syntax, kind));
        let is_about_reading = |errors: &Diagnostics| {
            errors.iter().any(|own| ["type-mismatch", "syntax"].contains(&own.code()))
        };
        let compiled = first().or_else(|one| {
            second().map_err(|other| if is_about_reading(&other) { one } else { other })
        });
        compiled.map_err(Diagnostics::without_warnings)
    }
}

pub(super) fn print(
    expression: &str,
    simulation: &mut Simulation,
    source: Option<&Source>,
) -> Result<String, Diagnostics> {
    let values = simulation.walker.values(&simulation.state());
    if let Some(variable) =
        values.iter().find(|own| own.name.replace(':', ".") == expression.replace(':', "."))
    {
        return Ok(format!("{}\n", variable.value));
    }
    let Some(source) = source else {
        let message = "a table has lost the names that an expression needs";
        return Err(Diagnostics::usage(message, "print a whole variable, or simulate the source"));
    };
    let (table, is_condition) = source.compile(expression)?;
    let mut twin = Simulation::new(&table, simulation.sources.clone(), simulation.max_steps)?;
    if let Some(misfit) = Recording::of(simulation.trace()?).follow(&mut twin)? {
        // An imported file has changed on the disk.
        return Err(misfit);
    }
    match twin.walker.evaluate(table.properties().len() - 1, &twin.state()).map_err(endless)? {
        Ok(value) if is_condition => Ok(format!("{}\n", value != 0)),
        Ok(value) => Ok(format!("{value}\n")),
        Err(fault) => {
            let cause = fault
                .map_or(String::new(), |fault| format!(": {}", fault_line(&fault, &twin.sources)));
            let error = ir::Diagnostic::error(
                Code::Fault,
                Span::NONE,
                format!("`{expression}` is undefined here{cause}"),
            );
            Err(Diagnostics::placeless(error, None))
        }
    }
}
