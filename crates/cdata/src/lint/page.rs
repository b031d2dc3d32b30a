//! The check of a page, which also reads it as a browser does.

use std::io::Read;
use std::sync::Arc;

use super::engine::Report;

use super::engine;
use super::finding::{Excerpt, Finding, Summary};
use super::rules::{self, html_live_markup, html_text_differs};
use super::settings::Settings;
use crate::error::{ErrorKind, Result};
use crate::html::{Mismatch, Page, compare};
use crate::options::ReadOptions;
use crate::position::Position;
use crate::source::for_each_document;

pub(super) fn check(
    settings: &Arc<Settings>,
    input: &mut dyn Read,
    options: &ReadOptions,
    report: Report<'_>,
) -> Result<Summary> {
    let mut all = Summary::default();
    for_each_document(input, options, |input, options| {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        // If it cannot even be decoded, the engine says why.
        let page = Page::new(&bytes, options).ok();
        let end = page.as_ref().map(Page::end).or(options.origin).unwrap_or(Position::START);
        all.add(check_one(settings, &bytes, page, options, report)?);
        Ok(end)
    })?;
    Ok(all)
}

fn check_one(
    settings: &Arc<Settings>,
    bytes: &[u8],
    page: Option<Page<'_>>,
    options: &ReadOptions,
    report: Report<'_>,
) -> Result<Summary> {
    let is_plain = page.as_ref().is_some_and(Page::is_plain_html);
    let mut has_hit_limit = false;
    let mut summary = if is_plain {
        Summary::default()
    } else {
        engine::run(settings, bytes.into(), None, options, &mut |finding| {
            has_hit_limit |= finding.rule == rules::limit::RULE;
            report(finding)
        })?
    };
    let Some(mut page) = page.filter(|_| !has_hit_limit) else { return Ok(summary) };
    let mut reported = Ok(());
    let mut tell = |page: &Page<'_>, Mismatch { span, is_live, message }| {
        let rule = if is_live { html_live_markup::RULE } else { html_text_differs::RULE };
        if settings.is_on(rule) && reported.is_ok() {
            let (position, excerpt) = (
                page.parser().document_position(span.start),
                Some(Excerpt::new(page.text(), span)),
            );
            summary.errors += 1;
            reported = report(Finding {
                rule,
                position,
                message,
                end: position,
                repair: None,
                readings: Vec::new(),
                remedy: None,
                excerpt,
                error_kind: None,
            });
        }
    };
    let outcome = compare(&mut page, is_plain, &mut tell);
    reported?;
    // Any other error is one of XML's, and has been reported.
    if let Err(error) = outcome
        && let (kind @ ErrorKind::Limit(_), Some(position)) = (error.kind(), error.position())
    {
        summary.errors += 1;
        let message = error.message().to_owned();
        report(Finding {
            rule: rules::limit::RULE,
            position,
            message,
            end: position,
            repair: None,
            readings: Vec::new(),
            remedy: None,
            excerpt: None,
            error_kind: Some(kind),
        })?;
    }
    Ok(summary)
}
