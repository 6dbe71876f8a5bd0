//! A language server for GAL and NTIF, over standard input and output.

mod completion;
mod document;
mod fixes;
mod navigation;
mod rename;
mod transport;
mod workspace;

use std::io;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{PublishDiagnosticsParams, Url};
use serde_json::{Value, json};

use self::document::{Document, path_of};
use self::workspace::Workspace;
use crate::Language;

/// A result, or why there is none.
type Answer<T> = Result<T, String>;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Running,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    workspace: Workspace,
    takes_snippets: bool,
}

/// Serves until `exit` or the end of the input. Returns false for an `exit` that no `shutdown` came before.
pub(crate) fn serve() -> io::Result<bool> {
    let (mut server, mut input) = (Server::default(), io::stdin().lock());
    while let Some(incoming) = transport::receive(&mut input)? {
        match incoming {
            Err(refusal) => transport::send(refusal)?,
            Ok(Message::Request(request)) => transport::send(json!(server.reply(request)))?,
            Ok(Message::Notification(own)) if own.method == told::Exit::METHOD => {
                return Ok(server.phase == Phase::ShutDown);
            }
            Ok(Message::Notification(own)) if server.phase == Phase::Running => {
                server.follow(own)?
            }
            Ok(_) => {}
        }
    }
    Ok(true)
}

fn uri_in(value: &Value) -> Option<Url> {
    Url::parse(value.as_str()?).ok()
}

impl Server {
    fn reply(&mut self, request: Request) -> Response {
        let (code, reason) = match (self.phase, &*request.method) {
            (Phase::Starting, asked::Initialize::METHOD) => {
                return Response::new_ok(request.id, self.initialize(&request.params));
            }
            (Phase::Starting, _) => {
                (ErrorCode::ServerNotInitialized, "`initialize` must come first")
            }
            (Phase::ShutDown, _) => {
                (ErrorCode::InvalidRequest, "only `exit` may follow `shutdown`")
            }
            (_, asked::Initialize::METHOD) => {
                (ErrorCode::InvalidRequest, "`initialize` may come only once")
            }
            (_, asked::Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                return Response::new_ok(request.id, Value::Null);
            }
            _ => return self.answer(request),
        };
        Response::new_err(request.id, code as i32, reason.into())
    }

    fn initialize(&mut self, client: &Value) -> Value {
        let snippets =
            client.pointer("/capabilities/textDocument/completion/completionItem/snippetSupport");
        (self.phase, self.takes_snippets) = (Phase::Running, snippets == Some(&Value::Bool(true)));
        let folders = client["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        self.workspace.roots = folders
            .chain([&client["rootUri"]])
            .filter_map(uri_in)
            .map(|uri| path_of(&uri))
            .collect();
        self.workspace.roots.dedup();
        json!({
            "serverInfo": { "name": "galc", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "textDocumentSync": lsp_types::TextDocumentSyncKind::FULL,
                "completionProvider": { "triggerCharacters": ["$", "\"", "."] },
                "documentSymbolProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "hoverProvider": true,
                "renameProvider": true,
                "codeActionProvider": true,
                "documentFormattingProvider": true,
            },
        })
    }

    /// Follows a change to a file, and publishes the diagnostics of every document that it bears on.
    fn follow(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        let changed = uri_in(&params["textDocument"]["uri"]);
        for uri in self.apply(&method, &params).unwrap_or_default() {
            let diagnostics =
                self.workspace.documents.get(&uri).map_or(Vec::new(), fixes::diagnostics);
            let version = params["textDocument"]["version"]
                .as_i64()
                .filter(|_| changed.as_ref() == Some(&uri));
            let params = PublishDiagnosticsParams::new(
                uri,
                diagnostics,
                version.map(|version| version as i32),
            );
            transport::send(
                json!({ "method": told::PublishDiagnostics::METHOD, "params": params }),
            )?;
        }
        Ok(())
    }

    fn apply(&mut self, method: &str, params: &Value) -> Option<Vec<Url>> {
        if method == told::DidChangeWatchedFiles::METHOD {
            let uris =
                params["changes"].as_array()?.iter().filter_map(|change| uri_in(&change["uri"]));
            return Some(uris.flat_map(|uri| self.workspace.refresh_importers(&uri)).collect());
        }
        let (document, uri) = (&params["textDocument"], uri_in(&params["textDocument"]["uri"])?);
        let (language, text) = match method {
            told::DidOpenTextDocument::METHOD => {
                let by_id = Language::of_path(format!(
                    "file.{}",
                    document["languageId"].as_str().unwrap_or("")
                ));
                (Language::of_path(uri.path()).or(by_id)?, &document["text"])
            }
            told::DidChangeTextDocument::METHOD => (
                self.workspace.documents.get(&uri)?.language,
                &params["contentChanges"].as_array()?.last()?["text"],
            ),
            told::DidCloseTextDocument::METHOD => return Some(self.workspace.close(&uri)),
            _ => return None,
        };
        Some(self.workspace.set(uri, language, text.as_str()?))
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
                let position = params.text_document_position.position;
                rename::rename(&self.workspace, document, position, &params.new_name).map(Some)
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
        let document = uri_in(&params["textDocument"]["uri"])
            .and_then(|uri| self.workspace.documents.get(&uri));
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
