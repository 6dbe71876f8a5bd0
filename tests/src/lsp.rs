//! A client of `galc lsp`, over its standard input and output.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

/// A session with one document.
pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: String,
    /// When the last byte of the latest reply came.
    answered: Instant,
}

impl Client {
    /// Opens an empty document with the given name.
    pub fn open(galc: impl AsRef<Path>, name: &str) -> Result<Client> {
        let mut server = Command::new(galc.as_ref())
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let replies = BufReader::new(server.stdout.take().context("it is piped")?);
        let mut client = Client {
            server,
            replies,
            uri: format!("file:///nowhere/{name}"),
            answered: Instant::now(),
        };
        client.exchange(
            json!({ "id": 0, "method": "initialize", "params": { "capabilities": {} } }),
        )?;
        client.send(json!({ "method": "initialized", "params": {} }))?;
        let document = json!({ "uri": client.uri, "languageId": "", "version": 0, "text": "" });
        client.exchange(
            json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }),
        )?;
        Ok(client)
    }

    fn send(&mut self, mut message: Value) -> Result<()> {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string();
        let input = self.server.stdin.as_mut().context("it is piped")?;
        Ok(input.write_all(format!("Content-Length: {}\r\n\r\n{text}", text.len()).as_bytes())?)
    }

    fn exchange(&mut self, message: Value) -> Result<Value> {
        self.send(message)?;
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            ensure!(self.replies.read_line(&mut header)? > 0, "the server has ended");
        }
        let mut body = vec![0; header.trim_start_matches("Content-Length:").trim().parse()?];
        self.replies.read_exact(&mut body)?;
        self.answered = Instant::now();
        Ok(serde_json::from_slice(&body)?)
    }

    /// The seconds from `start` to the latest reply.
    pub fn waited_since(&self, start: Instant) -> f64 {
        (self.answered - start).as_secs_f64()
    }

    /// Replaces the text, and returns its diagnostics.
    pub fn change(&mut self, text: &str) -> Result<Value> {
        let params = json!({ "textDocument": { "uri": self.uri, "version": 1 }, "contentChanges": [{ "text": text }] });
        Ok(self.exchange(json!({ "method": "textDocument/didChange", "params": params }))?["params"]["diagnostics"].take())
    }

    /// The result, or else the error, of a `textDocument/` request at a position. A rename is to `name`.
    pub fn ask(
        &mut self,
        method: &str,
        (line, character): (u32, u32),
        name: &str,
    ) -> Result<Value> {
        let position = json!({ "line": line, "character": character });
        let params = json!({
            "textDocument": { "uri": self.uri },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "diagnostics": [], "includeDeclaration": true, "triggerKind": 1 },
            "options": { "tabSize": 2, "insertSpaces": true },
            "newName": name,
        });
        let mut reply = self.exchange(
            json!({ "id": 1, "method": format!("textDocument/{method}"), "params": params }),
        )?;
        Ok(if reply["error"].is_null() {
            reply["result"].take()
        } else {
            reply["error"]["message"].take()
        })
    }

    /// Ends the session. Returns whether the server ended well.
    pub fn close(mut self) -> Result<bool> {
        self.exchange(json!({ "id": 2, "method": "shutdown" }))?;
        self.send(json!({ "method": "exit" }))?;
        Ok(self.server.wait()?.success())
    }
}
