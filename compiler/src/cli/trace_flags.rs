//! The flags that a trace records, because they change the variables or the steps of its model.
//!
//! A replay compiles the model under the same ones. Any other flag of a search leaves a trace in the source's terms.

use clap::Parser;

use super::arguments::Passes;
use crate::Options;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(super) struct TraceFlags {
    #[arg(long)]
    petri_guards: bool,
    #[command(flatten)]
    passes: Passes,
}

/// The flags of a trace of the model under `options`.
pub(super) fn words(options: &Options) -> Vec<String> {
    let names = options.passes.iter().flatten().map(|pass| pass.name);
    let passes = format!("--passes={}", Vec::from_iter(names).join(","));
    // The trace of a reduced model is told on the plain one.
    let restructure = options.restructure && !options.reduce;
    let is_reshaped = restructure || options.remove_color || options.passes.is_some();
    let flags = [
        (options.petri_guards, "--petri-guards"),
        (restructure, "--restructure"),
        (options.remove_color, "--remove-color"),
        (options.passes.is_some(), &*passes),
        // What those three make of a model depends on these two.
        (is_reshaped && !options.optimize, "-O0"),
        (is_reshaped && options.keep_variables, "--keep-variables"),
    ];
    flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1.into()).collect()
}

impl TraceFlags {
    pub fn apply(&self, options: &mut Options) {
        let Passes { level, restructure, keep_variables, remove_color, ref passes, .. } =
            self.passes;
        options.petri_guards |= self.petri_guards;
        if restructure || remove_color || passes.is_some() {
            (options.restructure, options.remove_color) = (restructure, remove_color);
            (options.optimize, options.keep_variables) = (level > 0, keep_variables);
            options.passes = passes.clone();
        }
    }
}
