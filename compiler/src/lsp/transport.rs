//! Reads the messages of the protocol. Unlike the reader of `lsp-server`, it outlives a malformed one.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// A message, or the error to send back for it.
pub(super) type Incoming = Result<Message, Value>;

fn refusal(id: &Value, code: ErrorCode, message: String) -> Value {
    json!({ "id": id, "error": { "code": code as i32, "message": message } })
}

/// The length that the next header gives, which is none if it gives none. Stray text before it is skipped.
fn header(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        match line.rsplit_once("content-length:") {
            Some((_, digits)) => length = digits.trim().parse().ok(),
            None if line.is_empty() && has_begun => return Ok(length),
            None => {}
        }
        has_begun |= !line.is_empty();
    }
}

/// None at the end of the input.
pub(super) fn receive(input: &mut impl BufRead) -> io::Result<Option<Incoming>> {
    let unreadable = |message| Ok(Some(Err(refusal(&Value::Null, ErrorCode::ParseError, message))));
    let length = match header(input) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
        length => length?,
    };
    let Some(length) = length else {
        return unreadable("the header has no valid `Content-Length`".into());
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    let value: Value = match serde_json::from_slice(&body) {
        Ok(value) => value,
        Err(error) => return unreadable(format!("the message is no JSON: {error}")),
    };
    let is_reply = value.get("result").is_some() || value.get("error").is_some();
    let id =
        Some(value["id"].clone()).filter(|id| id.is_i64() || id.is_string()).unwrap_or_default();
    let message = serde_json::from_value(value)
        .ok()
        .filter(|message| is_reply || !matches!(message, Message::Response(_)));
    Ok(Some(message.ok_or_else(|| {
        refusal(&id, ErrorCode::InvalidRequest, "this is no request and no notification".into())
    })))
}

pub(super) fn send(mut message: Value) -> io::Result<()> {
    message["jsonrpc"] = "2.0".into();
    let (text, mut output) = (message.to_string(), io::stdout().lock());
    write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
    output.flush()
}
