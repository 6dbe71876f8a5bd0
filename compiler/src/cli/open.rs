//! Opens what the command line names: a model or a table, in a file or on standard input.

use std::io::Read;
use std::path::Path;

use galc_checker::Table;
use galc_ir::Code;

use super::terminal::Terminal;
use super::values::Format;
use crate::{Diagnostics, Language, Model, Options, input};
use galc_ir::Observer;

pub(super) enum Input {
    Model(Box<Model>),
    Table(Box<Table>),
}

/// The name and the bytes of a file, or of standard input for `-`.
pub(super) fn read(file: &Path) -> Result<(&Path, Vec<u8>), Diagnostics> {
    if file != Path::new("-") {
        return input::read(file)
            .map(|bytes| (file, bytes))
            .map_err(|reason| Diagnostics::unreadable(Code::Io, file, &reason));
    }
    let name = Path::new(crate::diagnostics::STANDARD_INPUT);
    let mut bytes = Vec::new();
    std::io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| Diagnostics::unreadable(Code::Io, name, &input::reason(&error)))?;
    Ok((name, bytes))
}

pub(super) fn load_table(path: &Path, bytes: &[u8]) -> Result<Table, Diagnostics> {
    Table::load(bytes)
        .map_err(|error| Diagnostics::unreadable(Code::InvalidTable, path, &error.to_string()))
}

/// Reads and checks a model or a table, and reports its warnings.
pub(super) fn open(
    file: &Path,
    from: Option<Format>,
    options: &Options,
    observer: &mut dyn Observer,
    terminal: &Terminal,
) -> Result<Input, Diagnostics> {
    let (path, bytes) = read(file)?;
    let is_table = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gtt"))
        || Table::is_table(&bytes);
    let language = match (from, Language::of_path(path)) {
        (None, _) if Table::is_table(&bytes) => None,
        (Some(format), _) => format.language(),
        (None, language) if language.is_some() || is_table => language,
        _ => return Err(Diagnostics::unknown_language(path)),
    };
    let Some(language) = language else {
        if !options.defines.is_empty()
            || options.main.is_some()
            || options.petri_guards
            || options.remove_color
            || options.restructure
            || options.reduce
        {
            return Err(Diagnostics::usage(
                "a table is already compiled, so no option can change its model",
                "give the option when compiling the source",
            ));
        }
        if !options.properties.is_empty() {
            let help =
                "give `--properties` when compiling the source, and the table will hold them";
            return Err(Diagnostics::usage(
                "a table is already compiled, so it takes no more properties",
                help,
            ));
        }
        return load_table(path, &bytes).map(|table| Input::Table(Box::new(table)));
    };
    let model = Model::from_bytes(path, bytes, language, options, observer)?;
    terminal.report(model.warnings());
    Ok(Input::Model(Box::new(model)))
}
