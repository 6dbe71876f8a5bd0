//! Compiles a model to a table whenever it, or a file that it imports, changes.

use std::path::PathBuf;

use galc::{Kind, Model, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = Model::from_file("../mutex.gal", &Options::default())?;
    for file in model.files() {
        println!("cargo::rerun-if-changed={}", file.display());
    }
    for warning in model.warnings().iter() {
        println!("cargo::warning={}", warning.message());
    }
    let folder = PathBuf::from(std::env::var("OUT_DIR")?);
    Ok(std::fs::write(folder.join("mutex.gtt"), model.emit(Kind::Table)?.bytes)?)
}
