//! A language server for GAL and NTIF, over standard input and output.

mod completion;
mod document;
mod fixes;
mod navigation;

use std::collections::HashMap;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{PublishDiagnosticsParams, Url};
use serde_json::{Value, json};

use self::document::Document;

/// A result, or why there is none.
type Answer<T> = Result<T, String>;

struct Server {
    connection: Connection,
    documents: HashMap<Url, Document>,
    takes_snippets: bool,
}

pub(crate) fn serve() -> anyhow::Result<()> {
    let (connection, threads) = Connection::stdio();
    let client = connection.initialize(json!({
        "textDocumentSync": lsp_types::TextDocumentSyncKind::FULL,
        "completionProvider": { "triggerCharacters": ["$", "\""] },
        "documentSymbolProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "hoverProvider": true,
        "renameProvider": true,
        "codeActionProvider": true,
        "documentFormattingProvider": true,
    }))?;
    let snippets =
        client.pointer("/capabilities/textDocument/completion/completionItem/snippetSupport");
    let takes_snippets = snippets == Some(&Value::Bool(true));
    Server { connection, documents: HashMap::new(), takes_snippets }.run()?;
    Ok(threads.join()?)
}

impl Server {
    fn run(mut self) -> anyhow::Result<()> {
        while let Ok(message) = self.connection.receiver.recv() {
            let reply = match message {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => break,
                Message::Request(request) => Some(self.answer(request).into()),
                Message::Notification(notification) => self.take(notification).map(|params| {
                    Notification::new(told::PublishDiagnostics::METHOD.into(), params).into()
                }),
                Message::Response(_) => None,
            };
            if let Some(reply) = reply {
                self.connection.sender.send(reply)?;
            }
        }
        Ok(())
    }

    /// Follows a change to a document, and gives its diagnostics.
    fn take(&mut self, notification: Notification) -> Option<PublishDiagnosticsParams> {
        let Notification { method, mut params } = notification;
        let uri = Url::parse(params["textDocument"]["uri"].as_str()?).ok()?;
        let version = params["textDocument"]["version"].as_i64().map(|version| version as i32);
        let (language, text) = match &*method {
            told::DidOpenTextDocument::METHOD => {
                let id = params["textDocument"]["languageId"].as_str().unwrap_or("");
                let by_id = crate::Language::of_path(format!("file.{id}"));
                (
                    crate::Language::of_path(uri.path()).or(by_id)?,
                    params["textDocument"]["text"].take(),
                )
            }
            told::DidChangeTextDocument::METHOD => {
                let last = params.get_mut("contentChanges")?.as_array_mut()?.pop()?;
                (self.documents.get(&uri)?.language, last["text"].clone())
            }
            told::DidCloseTextDocument::METHOD => {
                self.documents.remove(&uri);
                return Some(PublishDiagnosticsParams::new(uri, Vec::new(), None));
            }
            _ => return None,
        };
        let document = Document::new(uri.clone(), language, text.as_str()?)?;
        let diagnostics = fixes::diagnostics(&document);
        self.documents.insert(uri.clone(), document);
        Some(PublishDiagnosticsParams::new(uri, diagnostics, version))
    }

    fn answer(&self, request: Request) -> Response {
        match &*request.method {
            asked::Completion::METHOD => {
                self.with::<asked::Completion>(request, |document, params| {
                    Ok(Some(
                        completion::items(
                            document,
                            params.text_document_position.position,
                            self.takes_snippets,
                        )
                        .into(),
                    ))
                })
            }
            asked::DocumentSymbolRequest::METHOD => self
                .with::<asked::DocumentSymbolRequest>(request, |document, _| {
                    Ok(Some(navigation::outline(document).into()))
                }),
            asked::GotoDefinition::METHOD => {
                self.with::<asked::GotoDefinition>(request, |document, params| {
                    Ok(navigation::definition(
                        document,
                        params.text_document_position_params.position,
                    )
                    .map(Into::into))
                })
            }
            asked::References::METHOD => {
                self.with::<asked::References>(request, |document, params| {
                    Ok(navigation::references(
                        document,
                        params.text_document_position.position,
                        params.context.include_declaration,
                    ))
                })
            }
            asked::HoverRequest::METHOD => {
                self.with::<asked::HoverRequest>(request, |document, params| {
                    Ok(navigation::hover(document, params.text_document_position_params.position))
                })
            }
            asked::Rename::METHOD => self.with::<asked::Rename>(request, |document, params| {
                fixes::rename(document, params.text_document_position.position, &params.new_name)
                    .map(Some)
            }),
            asked::CodeActionRequest::METHOD => self
                .with::<asked::CodeActionRequest>(request, |document, params| {
                    Ok(Some(fixes::quick_fixes(document, params.range)))
                }),
            asked::Formatting::METHOD => self
                .with::<asked::Formatting>(request, |document, _| Ok(fixes::formatting(document))),
            method => {
                let message = format!("galc has no `{method}`");
                Response::new_err(request.id, ErrorCode::MethodNotFound as i32, message)
            }
        }
    }

    /// Answers a request about an open document.
    fn with<R: asked::Request>(
        &self,
        Request { id, params, .. }: Request,
        answer: impl FnOnce(&Document, R::Params) -> Answer<R::Result>,
    ) -> Response {
        let uri = params["textDocument"]["uri"].as_str().and_then(|uri| Url::parse(uri).ok());
        let document = uri.and_then(|uri| self.documents.get(&uri));
        match (serde_json::from_value(params), document) {
            (Err(error), _) => {
                Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string())
            }
            (_, None) => Response::new_ok(id, Value::Null),
            (Ok(params), Some(document)) => match answer(document, params) {
                Ok(result) => Response::new_ok(id, result),
                Err(reason) => Response::new_err(id, ErrorCode::RequestFailed as i32, reason),
            },
        }
    }
}
