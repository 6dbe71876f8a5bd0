//! Reads the values of options.

use std::path::PathBuf;
use std::sync::LazyLock;

use crate::language::{LANGUAGES, Language, frontend};
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use galc_backends::PASSES;
use galc_backends::{KINDS, Kind, backend};
use galc_ir::{Code, Pass};

/// What `--from` says that an input is.
#[derive(Clone, Copy)]
pub enum Format {
    Source(Language),
    Table,
}

impl Format {
    pub fn language(self) -> Option<Language> {
        if let Format::Source(language) = self { Some(language) } else { None }
    }
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Format>> = LazyLock::new(|| {
            LANGUAGES.iter().copied().map(Format::Source).chain([Format::Table]).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(
            self.language().map_or("table", |language| frontend(language).name),
        ))
    }
}

/// One item of `--emit`.
#[derive(Clone)]
pub struct Request {
    /// None for `dep-info`.
    pub kind: Option<Kind>,
    pub path: Option<PathBuf>,
}

#[derive(Clone)]
pub(super) struct RequestParser;

pub(super) fn kind_names() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|&kind| backend(kind).name).chain(["dep-info"])
}

impl TypedValueParser for RequestParser {
    type Value = Request;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<Request, clap::Error> {
        let text =
            clap::builder::NonEmptyStringValueParser::new().parse_ref(command, argument, value)?;
        let (name, path) = text
            .split_once('=')
            .map_or((&*text, None), |(name, path)| (name, Some(PathBuf::from(path))));
        // This refuses an unknown name, and suggests a similar one.
        PossibleValuesParser::new(kind_names()).parse_ref(command, argument, name.as_ref())?;
        Ok(Request { kind: KINDS.iter().copied().find(|&kind| backend(kind).name == name), path })
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(kind_names().map(PossibleValue::new)))
    }
}

pub(super) fn definition(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("write it as NAME=VALUE")
}

pub(super) fn size(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_ascii_uppercase();
    let (digits, unit) = upper
        .split_at(upper.find(|character: char| !character.is_ascii_digit()).unwrap_or(upper.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&known| known == unit.trim().trim_end_matches('B').trim_end_matches('I'));
    power
        .and_then(|power| digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power)))
        .ok_or("write a number of bytes, or one with K, M, G or T")
}

pub(super) fn emit_help() -> String {
    let kinds: Vec<_> = KINDS.iter().map(|&kind| backend(kind).name).collect();
    let lines: Vec<_> = kinds.chunks(9).map(|line| line.join(", ")).collect();
    format!(
        "{} or dep-info;\neach may have `=PATH`, and the first is the default",
        lines.join(",\n")
    )
}

pub(super) fn pass() -> impl TypedValueParser<Value = &'static Pass> {
    let named = |name: String| PASSES.iter().copied().find(|pass| pass.name == name);
    PossibleValuesParser::new(PASSES.iter().map(|pass| pass.name))
        .try_map(move |name| named(name).ok_or("there is no such pass"))
}

pub(super) fn code(text: &str) -> Result<String, String> {
    let codes = || Code::ALL.iter().map(|code| code.name());
    match galc_frontends::closest(text, codes()) {
        _ if codes().any(|code| code == text) => Ok(text.into()),
        _ if text.starts_with("deadlock") => {
            Err("a deadlock is no warning; `galc verify` has `--allow-deadlocks`".into())
        }
        Some(similar) => Err(format!("there is no such code; did you mean `{similar}`?")),
        None => Err("there is no such code; `galc explain` lists them".into()),
    }
}
