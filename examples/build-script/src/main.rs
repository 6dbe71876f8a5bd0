//! Explores the table that `build.rs` wrote. The program links the checker, and not the compiler.

use galc_checker::{LoadError, Options, Table, explore};

fn main() -> Result<(), LoadError> {
    let table = Table::load(include_bytes!(concat!(env!("OUT_DIR"), "/mutex.gtt")))?;
    println!("{} states", explore(&table, &Options::default()).states);
    Ok(())
}
