//! Reads source files as people save them. This is the one place that knows about encodings.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use galc_ir::{Code, SourceFile, SourceMap};

use crate::Diagnostics;

/// How a text was stored, so that it can be written back the same way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Storage {
    encoding: &'static Encoding,
    has_mark: bool,
    line_end: &'static str,
}

/// The text in `bytes`, with no line that ends in a lone carriage return; or why it is no text.
pub(crate) fn decode(mut bytes: Vec<u8>) -> Result<(String, Storage), &'static str> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("it is in UTF-32: save it as UTF-8");
    }
    let marked = Encoding::for_bom(&bytes);
    bytes.drain(..marked.map_or(0, |(_, len)| len));
    let (text, encoding) = match marked
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(&bytes))
        .filter(|&encoding| encoding != UTF_8)
    {
        Some(utf16) => (
            utf16
                .decode_without_bom_handling_and_without_replacement(&bytes)
                .ok_or("it starts as UTF-16, but is not")?
                .into_owned(),
            utf16,
        ),
        // Windows-1252 has every character of Latin-1, and gives a meaning to any byte.
        None => String::from_utf8(bytes).map_or_else(
            |error| {
                (
                    WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned(),
                    WINDOWS_1252,
                )
            },
            |text| (text, UTF_8),
        ),
    };
    if text.contains('\0') {
        return Err("it is a binary file, not text");
    }
    let (mut text, line_end) = with_line_feeds(text);
    // DOS ends a file with this character.
    text.truncate(text.trim_end_matches('\x1A').len());
    Ok((text, Storage { encoding, has_mark: marked.is_some(), line_end }))
}

/// `text` with a line feed at the end of each line, and what ended its first one.
pub(crate) fn with_line_feeds(text: String) -> (String, &'static str) {
    let Some(at) = text.find('\r') else { return (text, "\n") };
    let line_end = match at {
        _ if text[..at].contains('\n') => "\n",
        _ if text[at..].starts_with("\r\n") => "\r\n",
        _ => "\r",
    };
    (text.replace("\r\n", "\n").replace('\r', "\n"), line_end)
}

/// Adds the text of a file to `sources`.
pub(crate) fn add(
    sources: &mut SourceMap,
    path: &Path,
    text: String,
) -> Result<Arc<SourceFile>, Diagnostics> {
    let file = sources.add(path.display().to_string(), text);
    file.ok_or_else(|| Diagnostics::unreadable(Code::Limit, path, "it is larger than 4 GiB"))
}

/// Models are mostly ASCII, so in UTF-16 every other byte of them is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(256)].as_chunks::<2>().0;
    let is_mostly = |zero: usize| {
        pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() * 4
            > pairs.len() * 3
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|order| bytes.len().is_multiple_of(2) && is_mostly(order.0))
        .map(|order| order.1)
}

impl Storage {
    /// `text`, which has no characters that the original lacked, stored as the original was.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let text =
            [if self.has_mark { "\u{FEFF}" } else { "" }, &text.replace('\n', self.line_end)]
                .concat();
        match self.encoding {
            encoding if encoding == UTF_16LE => {
                text.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            encoding if encoding == UTF_16BE => {
                text.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            encoding => encoding.encode(&text).0.into_owned(),
        }
    }
}

/// The bytes of a file, or why there are none.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    std::fs::read(path).map_err(|error| {
        if path.is_dir() { "it is a folder, not a file".into() } else { reason(&error) }
    })
}

/// An error of the system, without its number.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let text = text.split(" (os error").next().unwrap_or(&text);
    text.chars().take(1).flat_map(char::to_lowercase).chain(text.chars().skip(1)).collect()
}

/// The files that one compilation has read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    /// Each as it was named, as the system knows it, and with its text.
    read: Vec<(PathBuf, PathBuf, Arc<SourceFile>)>,
}

impl Files {
    pub fn note(&mut self, path: &Path, file: Arc<SourceFile>) {
        self.read.push((
            path.to_owned(),
            path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            file,
        ));
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.read.iter().map(|file| &*file.0)
    }

    /// The file that `importer` names as `name`, relative to its own folder.
    pub fn import(
        &mut self,
        sources: &mut SourceMap,
        importer: &SourceFile,
        name: &str,
    ) -> Result<Arc<SourceFile>, String> {
        let own = self.read.iter().find(|file| file.2.whole() == importer.whole());
        let path = own.and_then(|file| file.0.parent()).unwrap_or(Path::new("")).join(name);
        let canonical = path
            .canonicalize()
            .map_err(|error| format!("{}: {}", path.display(), reason(&error)))?;
        if let Some(known) = self.read.iter().find(|file| file.1 == canonical) {
            return Ok(known.2.clone());
        }
        // A device or a pipe may never end.
        if !canonical.is_file() {
            return Err("it is not a file".into());
        }
        let (text, _) = decode(read(&path)?)?;
        let file =
            sources.add(path.display().to_string(), text).ok_or("the files together pass 4 GiB")?;
        self.note(&path, file.clone());
        Ok(file)
    }
}
