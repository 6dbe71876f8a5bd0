//! Diagnostics, and the answers that edit a document: quick fixes, renaming and formatting.

use galc_frontends::SymbolKind;
use galc_ir::{self as ir, Severity, Span};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, Diagnostic, DiagnosticRelatedInformation,
    DiagnosticSeverity, NumberOrString, Position, Range, TextEdit, WorkspaceEdit,
};

use super::Answer;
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

pub(super) fn quick_fixes(document: &Document, range: Range) -> Vec<CodeActionOrCommand> {
    let action = |diagnostic: &ir::Diagnostic| {
        let own = document.range(diagnostic.span);
        let is_near = own.start.line <= range.end.line && range.start.line <= own.end.line;
        let fix = diagnostic.fix.as_ref().filter(|fix| is_near && document.holds(fix.span))?;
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

/// Renames a symbol, if the renamed text means the same.
pub(super) fn rename(document: &Document, position: Position, name: &str) -> Answer<WorkspaceEdit> {
    let (symbol, _) = document.symbol(position).ok_or("there is no name here")?;
    let spans = document.symbols.occurrences(symbol);
    if !spans.iter().all(|&span| document.holds(span)) {
        return Err("another file has this name too".into());
    }
    if document.symbols.is_bound_by_name(symbol) {
        return Err("a network binds this gate by its name; bind it with `with` first".into());
    }
    let name = match document.text(symbol.span).chars().next() {
        Some('$') => format!("${}", name.trim_start_matches('$')),
        Some('"' | '\'') => format!("\"{}\"", name.trim_matches('"')),
        _ => name.into(),
    };
    let names = [document.text(symbol.span), &name];
    if symbol.kind == SymbolKind::Label
        && names.iter().any(|name| name.trim_matches(['"', '\'']) == "elapse")
    {
        return Err("the label \"elapse\" has a meaning of its own".into());
    }
    let mut text = String::new();
    let mut end = 0;
    let mut starts = Vec::new();
    for range in spans.iter().map(|&span| document.file.range(span)) {
        text += &document.file.text[end.min(range.start)..range.start];
        starts.push(text.len());
        text += &name;
        end = range.end;
    }
    text += &document.file.text[end..];
    let renamed = Document::new(document.uri.clone(), document.language, &text)
        .ok_or("the file is too large")?;
    let expected: Vec<_> =
        starts.iter().map(|&start| renamed.file.span(start, start + name.len())).collect();
    let found = renamed
        .symbols
        .at(expected[0])
        .filter(|(symbol, _)| !renamed.symbols.is_bound_by_name(symbol));
    let found = found.map(|(symbol, _)| renamed.symbols.occurrences(symbol));
    if found != Some(expected) || renamed.diagnostics.len() > document.diagnostics.len() {
        return Err(format!(
            "`{name}` is no name, is taken, or would change what another name means"
        ));
    }
    Ok(edit(document, spans.into_iter().map(|span| replacement(document, span, &name)).collect()))
}
