//! Lets a signal end a search, so that its results so far are printed.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub(super) use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// A flag that any of `signals` sets. A second Ctrl-C ends the process, in case finding the traces takes long.
pub(super) fn catch(signals: &[i32]) -> Arc<AtomicBool> {
    let caught = Arc::new(AtomicBool::new(false));
    // Without a handler, a signal still ends the process.
    let _ = flag::register_conditional_shutdown(SIGINT, 130, caught.clone());
    signals.iter().for_each(|&signal| _ = flag::register(signal, caught.clone()));
    caught
}
