//! Diagnostics, and the answers that edit a document: quick fixes and formatting.

use galc_ir::{self as ir, Code, Fix, Severity, Span};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, Diagnostic, DiagnosticRelatedInformation,
    DiagnosticSeverity, NumberOrString, Range, TextEdit, WorkspaceEdit,
};

use super::document::Document;

fn convert(document: &Document, diagnostic: &ir::Diagnostic) -> Diagnostic {
    let is_here = document.holds(diagnostic.span);
    let elsewhere = (!is_here).then(|| (diagnostic.span, "in this imported file".to_owned()));
    let related = elsewhere.iter().chain(&diagnostic.related).filter_map(|(span, message)| {
        Some(DiagnosticRelatedInformation {
            location: document.location(*span)?,
            message: message.clone(),
        })
    });
    let notes = diagnostic.notes.iter().map(|note| format!("\nnote: {note}"));
    let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
    Diagnostic {
        range: if is_here { document.range(diagnostic.span) } else { Range::default() },
        severity: Some(match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name().into())),
        source: Some("galc".into()),
        message: [diagnostic.message.clone()].into_iter().chain(notes).chain(help).collect(),
        related_information: Some(related.collect()),
        ..Diagnostic::default()
    }
}

pub(super) fn diagnostics(document: &Document) -> Vec<Diagnostic> {
    document.diagnostics.iter().map(|diagnostic| convert(document, diagnostic)).collect()
}

fn replacement(document: &Document, span: Span, text: &str) -> TextEdit {
    TextEdit::new(document.range(span), text.replace('\n', document.line_end))
}

fn edit(document: &Document, edits: Vec<TextEdit>) -> WorkspaceEdit {
    WorkspaceEdit::new([(document.uri.clone(), edits)].into())
}

/// For a name that is declared twice, the same with a number that no file has yet.
fn unused_name(document: &Document, diagnostic: &ir::Diagnostic) -> Option<Fix> {
    let (span, first) = (diagnostic.span, diagnostic.related.first()?.0);
    let name = document.text(span);
    if diagnostic.code != Code::DuplicateName
        || name != document.text(first)
        || !diagnostic.message.contains("twice")
    {
        return None;
    }
    let (stem, quote) = name.split_at(name.trim_end_matches(['"', '\'', '`']).len());
    let is_free =
        |name: &String| document.sources.files().iter().all(|file| !file.text.contains(name));
    let replacement = (2..).map(|number| format!("{stem}_{number}{quote}")).find(is_free)?;
    Some(Fix { span, replacement })
}

pub(super) fn quick_fixes(document: &Document, range: Range) -> Vec<CodeActionOrCommand> {
    let action = |diagnostic: &ir::Diagnostic| {
        let own = document.range(diagnostic.span);
        let is_near = own.start.line <= range.end.line && range.start.line <= own.end.line;
        let fix =
            is_near.then(|| diagnostic.fix.clone().or_else(|| unused_name(document, diagnostic)));
        let fix = fix.flatten().filter(|fix| document.holds(fix.span))?;
        let title = match fix.replacement.trim() {
            "" => format!("Remove `{}`", document.text(fix.span)),
            text => format!("Write `{text}`"),
        };
        Some(CodeActionOrCommand::CodeAction(CodeAction {
            title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![convert(document, diagnostic)]),
            edit: Some(edit(document, vec![replacement(document, fix.span, &fix.replacement)])),
            ..CodeAction::default()
        }))
    };
    document.diagnostics.iter().filter_map(action).collect()
}

pub(super) fn formatting(document: &Document) -> Option<Vec<TextEdit>> {
    let text = crate::language::frontend(document.language).format?(
        &document.file,
        &mut ir::Diagnostics::default(),
    )?;
    let change =
        (text != document.file.text).then(|| replacement(document, document.file.whole(), &text));
    Some(change.into_iter().collect())
}
