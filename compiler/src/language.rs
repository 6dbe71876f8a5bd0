//! The list of front ends. Everything that knows the input languages reads it.

use std::path::Path;

use galc_frontends::{Frontend, GAL, GUARDED, NTIF, TICC};

use crate::built::{DVE, PNML};

macro_rules! front_ends {
    ($($(#[$doc:meta])* $language:ident = $frontend:expr,)*) => {
        /// A language that galc reads.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Language {
            $($(#[$doc])* $language,)*
        }

        pub(crate) const LANGUAGES: &[Language] = &[$(Language::$language,)*];

        pub(crate) fn frontend(language: Language) -> Frontend {
            match language {
                $(Language::$language => $frontend,)*
            }
        }
    };
}

front_ends! {
    /// The Guarded Action Language, `.gal`.
    Gal = GAL,
    /// NTIF, `.ntif`.
    Ntif = NTIF,
    /// Ticc, `.si`.
    Ticc = TICC,
    /// galc's superset of Ticc, `.gc`.
    Guarded = GUARDED,
    /// Petri nets in PNML, `.pnml`.
    Pnml = PNML,
    /// The language of DiVinE and of the BEEM benchmarks, `.dve`.
    Dve = DVE,
}

impl Language {
    /// The language that the extension of `path` stands for, in any case: `PHILO.GAL` is GAL.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Language> {
        let extension = path.as_ref().extension()?;
        LANGUAGES
            .iter()
            .copied()
            .find(|&own| extension.eq_ignore_ascii_case(frontend(own).extension))
    }
}
