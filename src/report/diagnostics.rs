//! Diagnostics for a terminal, with excerpts drawn by miette.

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource};

use super::Style;
use super::text::{Tone, harmless};
use crate::check::{Finding, Report, Status};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Sources;

/// An excerpt of lines longer than this would hide the message.
const LONGEST_LINE: usize = 400;

pub fn severity_word(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "note",
    }
}

pub fn render(diagnostic: &Diagnostic, sources: &Sources, style: Style) -> String {
    let word = severity_word(diagnostic.severity);
    let Some(span) = diagnostic.span().filter(|_| diagnostic.severity != Severity::Note) else {
        return without_excerpt(diagnostic, sources, style);
    };
    let text = sources.text(span.file);
    let labels = diagnostic.labels.iter().filter(|label| label.span.file == span.file);
    let line_length =
        |line: usize| text.lines().skip(line.saturating_sub(2)).take(3).map(str::len).max().unwrap_or(0);
    if text.is_empty()
        || labels.clone().any(|label| line_length(sources.position(label.span).line) > LONGEST_LINE)
    {
        return without_excerpt(diagnostic, sources, style);
    }

    let labels = labels.enumerate().map(|(index, label)| {
        // A label marks its first line alone, so that a long statement does not fill the screen.
        let len = sources.snippet(label.span).lines().next().map_or(0, str::len);
        let (caption, range) = (
            (!label.text.is_empty()).then(|| harmless(&label.text).into_owned()),
            (label.span.start as usize, len),
        );
        if index == 0 {
            LabeledSpan::new_primary_with_span(caption, range)
        } else {
            LabeledSpan::new_with_span(caption, range)
        }
    });
    let mut drawn = MietteDiagnostic::new(harmless(&diagnostic.message)).with_labels(labels);
    drawn.help = diagnostic.help.as_ref().map(|help| harmless(help).into_owned());
    drawn.severity =
        Some(if diagnostic.is_error() { miette::Severity::Error } else { miette::Severity::Warning });
    let source = NamedSource::new(harmless(sources.name(span.file)), harmless(text).into_owned());
    let report = miette::Report::new(drawn).with_source_code(source);

    let mut theme = if style.colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    (theme.characters.error, theme.characters.warning) = (format!("{word}:"), format!("{word}:"));
    let handler = GraphicalReportHandler::new_themed(theme)
        .with_width(style.width)
        .with_links(false)
        .with_break_words(false)
        .with_word_splitter(textwrap::WordSplitter::NoHyphenation);
    let mut out = String::new();
    match handler.render_report(&mut out, report.as_ref()) {
        Ok(()) => out.trim_start_matches('\n').to_owned(),
        Err(_) => without_excerpt(diagnostic, sources, style),
    }
}

/// `FILE:LINE:COLUMN: SEVERITY: TEXT`, as C compilers write it and editors read it.
pub fn one_line(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let place = diagnostic.span().map_or("parbegin".to_owned(), |span| {
        let position = sources.position(span);
        format!("{}:{}:{}", sources.name(span.file), position.line, position.column)
    });
    let help = diagnostic.help.as_ref().map(|help| format!(" (help: {help})")).unwrap_or_default();
    let line = format!("{place}: {}: {}{help}", severity_word(diagnostic.severity), diagnostic.message);
    harmless(&line).replace('\n', " ") + "\n"
}

/// Each property that fails the check, at the last step of its counterexample.
pub fn failures(report: &Report) -> Vec<Diagnostic> {
    let failure = |finding: &Finding| {
        let message = format!("{} fails: {}", finding.property.name(), finding.message);
        let rows = finding.example.iter().flat_map(|example| &example.rows);
        let last = rows.rev().find_map(|row| row.statement);
        last.into_iter().fold(Diagnostic::error("property-fails", message), Diagnostic::at)
    };
    report.findings.iter().filter(|it| it.decides && it.status == Status::Fail).map(failure).collect()
}

fn without_excerpt(diagnostic: &Diagnostic, sources: &Sources, style: Style) -> String {
    let (word, tone) = match diagnostic.severity {
        Severity::Error => ("error:", Tone::Bad),
        Severity::Warning => ("warning:", Tone::Unsure),
        Severity::Note => ("note:", Tone::Faint),
    };
    let place = diagnostic.span().map_or_else(String::new, |span| format!("{}: ", sources.place(span)));
    let hanging = |word: &str, tone, text: &str| {
        let body = style.paragraph(word.len() + 3, text);
        format!("  {} {}", style.paint(tone, word), body.trim_start())
    };
    let mut out = hanging(word, tone, &format!("{place}{}", diagnostic.message));
    out.extend(diagnostic.help.iter().map(|help| hanging("help:", Tone::Faint, help)));
    out
}
