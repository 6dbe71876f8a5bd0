//! Decodes text as people save it. This is the one place that knows about encodings.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
    let (text, encoding) = match marked.map(|(encoding, _)| encoding) {
        Some(encoding) if encoding == UTF_8 => eight_bit(bytes, true),
        Some(order) => (strictly(order, &bytes).ok_or("it starts as UTF-16, but is not")?, order),
        None => unmarked(bytes)?,
    };
    if text.contains('\0') {
        return Err("it is a binary file, not text");
    }
    let (mut text, line_end) = with_line_feeds(text);
    // DOS ends a file with this character.
    if let Some(before) = text.trim_end().strip_suffix('\x1A') {
        text.truncate(before.trim_end_matches('\x1A').len());
    }
    Ok((text, Storage { encoding, has_mark: marked.is_some(), line_end }))
}

/// `text` with a line feed at the end of each line, and what ended most of them.
pub(crate) fn with_line_feeds(text: String) -> (String, &'static str) {
    if !text.contains('\r') {
        return (text, "\n");
    }
    let pairs = text.matches("\r\n").count();
    let lone = |end| (text.matches(end).count() - pairs, end);
    let (_, line_end) = lone("\r").max(lone("\n")).max((pairs, "\r\n"));
    (text.replace("\r\n", "\n").replace('\r', "\n"), line_end)
}

fn unmarked(bytes: Vec<u8>) -> Result<(String, &'static Encoding), &'static str> {
    if let Some(decoded) = unmarked_utf16(&bytes) {
        return Ok(decoded);
    }
    let Some(name) = declared_encoding(&bytes) else { return Ok(eight_bit(bytes, false)) };
    match encoding_named(name) {
        // A declaration that reads as ASCII is not in UTF-16, whatever it says.
        Some(encoding) if encoding.output_encoding() == UTF_8 => Ok(eight_bit(bytes, true)),
        Some(encoding) => match strictly(encoding, &bytes) {
            Some(text) => Ok((text, encoding)),
            None => Err("it is not in the encoding that its XML declaration names"),
        },
        None if bytes.is_ascii() => Ok(eight_bit(bytes, false)),
        None => Err("its XML declaration names an encoding that galc does not know"),
    }
}

/// The encoding of that name on the web, in Java or in Python.
fn encoding_named(name: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_label_no_replacement(name)
        .or_else(|| Encoding::for_label_no_replacement(web_name(name).as_bytes()))
}

/// The web's spelling of a name. Java and Python differ from it in case, in punctuation and in prefixes.
fn web_name(name: &[u8]) -> String {
    let letters = name.iter().filter(|byte| byte.is_ascii_alphanumeric());
    let name: String = letters.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
    let name = name.strip_prefix('x').unwrap_or(&name);
    let after = |prefixes: &[&str]| prefixes.iter().find_map(|prefix| name.strip_prefix(prefix));
    if let Some(part) = after(&["iso8859", "8859"]) {
        return format!("iso-8859-{}", part.strip_suffix("fdis").unwrap_or(part));
    }
    let known = match after(&["cp", "ms", "windows", "win", "ibm"]).unwrap_or(name) {
        page if page == "874" || page.starts_with("125") => return format!("windows-{page}"),
        "819" | "latin" | "isolatin1" => "latin1",
        "866" => "ibm866",
        "932" | "31j" | "shiftjis" | "kanji" => "shift_jis",
        "936" | "euccn" => "gbk",
        "949" | "euckr" | "uhc" => "euc-kr",
        "950" | "big5hkscs" => "big5",
        "eucjp" | "ujis" => "euc-jp",
        "iso2022jp" => "iso-2022-jp",
        "koi8r" => "koi8-r",
        "koi8u" => "koi8-u",
        "latin7" => "iso-8859-13",
        "latin8" => "iso-8859-14",
        "latin9" => "iso-8859-15",
        "latin10" => "iso-8859-16",
        "macroman" => "macintosh",
        "maccyrillic" => "x-mac-cyrillic",
        "tis620" => "tis-620",
        "usascii" | "646" => "ascii",
        "65001" | "u8" | "utf8sig" => "utf-8",
        "utf16" | "utf16le" | "utf16be" | "unicodebig" | "unicodelittle" => "utf-16",
        _ => name,
    };
    known.to_owned()
}

/// What `<?xml version="1.0" encoding="…"?>` names, if `bytes` start with that.
fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let mut parts = declaration.split(|byte| matches!(byte, b'"' | b'\''));
    parts.find(|part| part.trim_ascii().starts_with(b"encoding"))?;
    parts.next()
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Option<String> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Cow::into_owned)
}

/// Much of a model is ASCII, of which every other byte is zero in UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<(String, &'static Encoding)> {
    if !bytes.contains(&0) {
        return None;
    }
    let pairs = bytes.as_chunks::<2>().0;
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    let order = if second > first { UTF_16LE } else { UTF_16BE };
    (first.abs_diff(second) * 8 > pairs.len()).then(|| Some((strictly(order, bytes)?, order)))?
}

/// UTF-8, or Windows-1252, which has every character of Latin-1 and gives a meaning to any byte.
/// A file that two editors have saved has both, and is UTF-8 if it says so or mostly is.
fn eight_bit(bytes: Vec<u8>, says_utf8: bool) -> (String, &'static Encoding) {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return (text, UTF_8),
        Err(error) => error.into_bytes(),
    };
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let sequences = valid.filter(|character| !character.is_ascii()).count();
    let strays = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    if !says_utf8 && sequences < strays {
        return (legacy(&bytes).into_owned(), WINDOWS_1252);
    }
    let parts =
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]);
    (parts.collect(), UTF_8)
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
            encoding if encoding == UTF_8 => text.into_bytes(),
            legacy => {
                // Without the bytes that gave its encoding away, a text could read otherwise.
                let bytes = legacy.encode(&text).0.into_owned();
                if eight_bit(bytes.clone(), false).0 == text { bytes } else { text.into_bytes() }
            }
        }
    }
}
