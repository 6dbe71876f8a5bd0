//! Decodes text as people save it. This is the one place that knows about encodings.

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
