//! A checked model, and its outputs.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use galc_builder::{Builder, Finish};
use galc_checker::Table;
use galc_frontends::{Frontend, Session, Symbols, add_properties};
use galc_ir::{self as ir, Code, SourceFile, SourceMap};

use crate::input::{self, Files};
use crate::language::{LANGUAGES, frontend};
use crate::pipeline::Compilation;
use crate::{Diagnostics, Kind, Language, Options, encoding};
use galc_ir::Observer;

/// A model that has passed every static check.
#[derive(Clone, Debug)]
pub struct Model {
    compilation: Compilation,
    files: Files,
    warnings: Diagnostics,
}

/// What [`Model::emit`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// The contents of the file.
    pub bytes: Vec<u8>,
    /// The warnings that are particular to this output.
    pub warnings: Diagnostics,
}

impl Output {
    /// The contents as text, which every kind but [`Kind::Table`] is.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.bytes)
    }
}

/// Runs a front end. Gives a model if one can be checked, even after errors.
pub(crate) fn lower(
    file: &Arc<SourceFile>,
    language: Language,
    sources: &mut SourceMap,
    files: &mut Files,
    options: &Options,
    diagnostics: &mut ir::Diagnostics,
    symbols: Option<&mut Symbols>,
) -> Option<ir::Model> {
    let properties = &files.properties.clone();
    let import = &mut |sources: &mut SourceMap, importer: &SourceFile, name: &str| {
        files.import(sources, importer, name)
    };
    let session = &mut Session {
        sources,
        diagnostics,
        import,
        defines: &options.defines,
        main: options.main.as_deref(),
        properties,
        accepts_library: options.accepts_library,
        symbols,
    };
    let mut model = (frontend(language).lower)(file, session)?;
    add_properties(&mut model, session, frontend(language).extension);
    Some(model)
}

/// The errors of a file that has failed as `language`. If it is a model in another, one error says just that.
pub(crate) fn rejection(
    file: &Arc<SourceFile>,
    language: Language,
    mut sources: SourceMap,
    files: &mut Files,
    mut diagnostics: ir::Diagnostics,
) -> Diagnostics {
    if let Some(error) = other_language(file, language, &mut sources, files) {
        diagnostics = ir::Diagnostics::default();
        diagnostics.push(error);
    }
    Diagnostics::new(diagnostics, Arc::new(sources))
}

fn other_language(
    file: &Arc<SourceFile>,
    language: Language,
    sources: &mut SourceMap,
    files: &mut Files,
) -> Option<Box<ir::Diagnostic>> {
    files.properties.clear();
    let other = LANGUAGES.iter().copied().find(|&other| {
        let diagnostics = &mut ir::Diagnostics::default();
        frontend(other).title != frontend(language).title
            && lower(file, other, sources, files, &Options::default(), diagnostics, None).is_some()
            && !diagnostics.has_errors()
    })?;
    let Frontend { name, title, extension, .. } = frontend(other);
    let error = ir::Diagnostic::error(
        Code::Syntax,
        file.span(0, 0),
        format!("this is {title}, but it is read as another language"),
    );
    Some(error.help(format!("end the file's name in `.{extension}`, or give `--from={name}`")))
}

impl Model {
    /// Reads and checks a file, whose extension gives its language.
    ///
    /// ```
    /// let error = galc::Model::from_file("missing.gal", &Default::default()).unwrap_err();
    /// assert_eq!(error.iter().next().unwrap().code(), "io");
    /// ```
    pub fn from_file(path: impl AsRef<Path>, options: &Options) -> Result<Model, Diagnostics> {
        let path = path.as_ref();
        let bytes =
            input::read(path).map_err(|reason| Diagnostics::unreadable(Code::Io, path, &reason))?;
        Model::from_bytes(
            path,
            bytes,
            Language::of_path(path).ok_or_else(|| Diagnostics::unknown_language(path))?,
            options,
            &mut (),
        )
    }

    /// Checks a text. `path` names it in diagnostics, and its imports are relative to it.
    ///
    /// ```
    /// use galc::{Language, Model};
    ///
    /// let error = Model::from_text("m.gal", "gal m { transition t [x > 0] { } }", Language::Gal, &Default::default());
    /// assert!(error.unwrap_err().to_string().contains("there is no variable named `x`"));
    /// ```
    pub fn from_text(
        path: impl AsRef<Path>,
        text: &str,
        language: Language,
        options: &Options,
    ) -> Result<Model, Diagnostics> {
        Model::from_bytes(path.as_ref(), text.into(), language, options, &mut ())
    }

    pub(crate) fn from_bytes(
        path: &Path,
        bytes: Vec<u8>,
        language: Language,
        options: &Options,
        observer: &mut dyn Observer,
    ) -> Result<Model, Diagnostics> {
        let (text, _) = encoding::decode(bytes)
            .map_err(|reason| Diagnostics::unreadable(Code::Encoding, path, reason))?;
        let mut sources = SourceMap::default();
        let mut files = Files::default();
        let mut diagnostics = ir::Diagnostics::default();
        let file = input::add(&mut sources, path, text)?;
        files.note(path, file.clone());
        files.read_properties(&mut sources, &options.properties)?;
        if let Some((name, text)) = &options.extra_property {
            files.properties.push(input::add(&mut sources, Path::new(name), text.clone())?);
        }
        observer.phase("read", None);
        let model = if file.text.trim().is_empty() {
            diagnostics.push(ir::Diagnostic::error(
                Code::Syntax,
                file.span(0, 0),
                "the file is empty",
            ));
            None
        } else {
            lower(&file, language, &mut sources, &mut files, options, &mut diagnostics, None)
        };
        observer.phase("parse", model.as_ref());
        let Some(model) = model else {
            return Err(rejection(&file, language, sources, &mut files, diagnostics));
        };
        let mut compilation = Compilation::new(model, Arc::new(sources), options);
        compilation.check(frontend(language).is_parametric, &mut diagnostics);
        observer.phase("check", Some(&compilation.model));
        Model::checked(compilation, files, diagnostics)
    }

    fn checked(
        compilation: Compilation,
        files: Files,
        diagnostics: ir::Diagnostics,
    ) -> Result<Model, Diagnostics> {
        let warnings = Diagnostics::new(diagnostics, compilation.sources.clone())
            .into_result(&compilation.options)?;
        Ok(Model { compilation, files, warnings })
    }

    /// What the checks warn of.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// The file that the model was read from, then those of [`Options::properties`], then those that it imports.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.paths()
    }

    /// Compiles the model, under the options that it was made with.
    pub fn emit(&self, kind: Kind) -> Result<Output, Diagnostics> {
        let (bytes, warnings) = self.compilation.clone().emit(kind, &mut ())?;
        Ok(Output { bytes, warnings })
    }

    /// Compiles the model to a table, ready for [`checker`](crate::checker).
    pub fn table(&self) -> Result<Table, Diagnostics> {
        self.table_for(Kind::Table)
    }

    pub(crate) fn into_compilation(self) -> Compilation {
        self.compilation
    }

    /// The table of what the passes of `kind` make of the model, for galc's own tests.
    #[doc(hidden)]
    pub fn table_for(&self, kind: Kind) -> Result<Table, Diagnostics> {
        self.compilation.clone().table(kind, &mut ()).map(|(table, _)| table)
    }

    /// The IR, for galc's own tests.
    #[doc(hidden)]
    pub fn ir(&self) -> &ir::Model {
        &self.compilation.model
    }
}

impl Finish<Options> for Builder {
    type Output = Result<Model, Diagnostics>;

    fn finish_with(&self, options: &Options) -> Self::Output {
        let (mut sources, mut diagnostics) = (self.sources(), ir::Diagnostics::default());
        let mut files = Files::default();
        files.read_properties(&mut sources, &options.properties)?;
        let session = &mut Session {
            sources: &mut sources,
            diagnostics: &mut diagnostics,
            import: &mut |_, _, _| Err("a builder imports nothing".into()),
            defines: &options.defines,
            main: options.main.as_deref(),
            properties: &files.properties,
            accepts_library: false,
            symbols: None,
        };
        let mut model = self.lower(session);
        model.iter_mut().for_each(|model| add_properties(model, session, ""));
        let sources = Arc::new(sources);
        let Some(model) = model else { return Err(Diagnostics::new(diagnostics, sources)) };
        let mut compilation = Compilation::new(model, sources, options);
        compilation.check(false, &mut diagnostics);
        Model::checked(compilation, files, diagnostics)
    }
}
