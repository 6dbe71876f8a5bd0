//! What the fuzz targets do with a text.

use galc::{Kind, Language, Model, Options};
use galc_ir::{Diagnostics, SourceMap};

/// Checks the text, shows its diagnostics, and compiles it to the output that its length picks.
pub fn compile(bytes: &[u8], language: Language) {
    let mut options = Options::default();
    (options.max_transitions, options.max_cells, options.max_size) = (500, 500, 20_000);
    let model = match Model::from_text("input", &String::from_utf8_lossy(bytes), language, &options)
    {
        Ok(model) => model,
        Err(errors) => return errors.iter().take(3).for_each(|error| drop(error.to_string())),
    };
    let kinds = [
        Kind::Ntif,
        Kind::Gal,
        Kind::Guarded,
        Kind::Ticc,
        Kind::Table,
        Kind::Pins,
        Kind::Promela,
        Kind::Dot,
    ];
    let kind = kinds[bytes.len() % kinds.len()];
    if let (Ok(output), Some(language)) =
        (model.emit(kind), Language::of_path(format!("o.{}", kind.extension())))
    {
        Model::from_text("output", &output.text(), language, &Options::default())
            .expect("galc reads its output");
    }
}

/// Checks that what `format` writes is formatted, and differs from the text only in blanks.
pub fn format(bytes: &[u8], frontend: galc_frontends::Frontend) {
    let format = frontend.format.expect("the language is formatted");
    let once = |text: &str| {
        let file = SourceMap::default().add("input".into(), text.into())?;
        format(&file, &mut Diagnostics::default())
    };
    let text = String::from_utf8_lossy(bytes).replace(['\r', '\u{FEFF}'], "\n");
    if let Some(formatted) = once(&text) {
        let solid = |text: &str| text.split_whitespace().collect::<String>();
        assert_eq!(solid(&formatted), solid(&text));
        assert_eq!(once(&formatted), Some(formatted));
    }
}

/// Reads the text as a file of properties about two small models, and decides those that it holds.
pub fn add_properties(bytes: &[u8], extension: &str) {
    const GAL: &str = "gal G { int x = 0; array [2] a; transition t [x < 2] { a[x] = 1; x += 1; } }
        composite C { G g; G [2] p; } main C;";
    const NTIF: &str =
        "automaton A is gate t var x : 0 .. 2 := 0 from S t; x := 2 - x; to T from T t; to S end";
    let path = std::env::temp_dir().join(format!("galc-fuzz-{}.{extension}", std::process::id()));
    std::fs::write(&path, bytes).expect("the temporary folder is writable");
    let mut options = Options::default();
    options.properties.push(path.clone());
    for (text, language) in [(GAL, Language::Gal), (NTIF, Language::Ntif)] {
        match Model::from_text("model", text, language, &options).and_then(|model| model.table()) {
            Ok(table) => {
                let mut search = galc::checker::Options::default();
                search.threads = 1;
                galc::checker::verify(&table, &search);
            }
            Err(errors) => errors.iter().take(3).for_each(|error| drop(error.to_string())),
        }
    }
    let _ = std::fs::remove_file(path);
}
