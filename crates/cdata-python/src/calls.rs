//! The calls that run one of the library's jobs from start to end.

use std::ops::ControlFlow;

use cdata::{
    Check, Encoding, Fix, Form, Get, Illegal, Notice, Replace, Rewrite, Selector, Transcode,
    WriteOptions,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::failure::wrong_argument;
use crate::flat::Text;
use crate::source::{Opened, Source};

pub(crate) fn selector(text: &str) -> PyResult<Selector> {
    text.parse().map_err(wrong_argument)
}

fn choose<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|it| it.0 == name).map(|it| it.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|it| it.0).collect();
        PyValueError::new_err(format!("{what} is one of {names:?}, not {name:?}"))
    })
}

pub(crate) fn policy(name: &str) -> PyResult<Illegal> {
    use Illegal::{Clean, Error, Picture, Replace};
    choose(
        "illegal",
        name,
        &[("error", Error), ("clean", Clean), ("picture", Picture), ("replace", Replace)],
    )
}

#[pyfunction]
pub(crate) fn fix(
    py: Python<'_>,
    source: &mut Source,
    may_guess: bool,
    raw: Option<String>,
) -> PyResult<Vec<u8>> {
    let (Opened { input, options, context, report }, mut output) = (source.take()?, Vec::new());
    let readings = if report.is_some() { usize::MAX } else { 0 };
    let mut fix = Fix::new().allow_unsafe(may_guess).readings(readings);
    if let Some(raw) = raw {
        fix = fix.raw(selector(&raw)?);
    }
    let outcome = py.detach(|| {
        fix.try_run(input, &mut output, &options, |finding| {
            context.note(&finding);
            context
                .tell(report.as_ref(), &finding)
                .map_or_else(ControlFlow::Break, ControlFlow::Continue)
        })
    });
    match outcome {
        Ok(ControlFlow::Break(exception)) => Err(exception),
        outcome => context.conclude_repair(py, outcome).map(|_| output),
    }
}

#[pyfunction]
pub(crate) fn check<'py>(py: Python<'py>, source: &mut Source) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let (Opened { input, options, context, .. }, mut findings) = (source.take()?, Vec::new());
    context.conclude(
        py,
        py.detach(|| {
            Check::new().readings(usize::MAX).run(input, &options, |it| findings.push(it))
        }),
    )?;
    findings.iter().map(|it| context.finding(py, it)).collect()
}

#[pyfunction]
pub(crate) fn get(
    py: Python<'_>,
    source: &mut Source,
    selector: String,
    repair: Option<bool>,
) -> PyResult<Vec<String>> {
    let get = Get::new(self::selector(&selector)?);
    let (input, options, context) = source.take()?.without_namespaces().repaired(repair);
    context.conclude(py, py.detach(|| get.collect(input, &options)))
}

#[pyfunction]
pub(crate) fn quote(
    py: Python<'_>,
    text: &mut Source,
    form: String,
    illegal: String,
) -> PyResult<Vec<u8>> {
    let form = choose(
        "form",
        &form,
        &[("cdata", Form::Section), ("text", Form::Text), ("attribute", Form::Attribute)],
    )?;
    let (writing, mut xml) = (WriteOptions::new().illegal(policy(&illegal)?), Vec::new());
    let Opened { input, context, .. } = text.take()?;
    let outcome = py.detach(|| writing.quote(input, Some(Encoding::UTF_8), &mut xml, form));
    context.conclude(py, outcome).map(|()| xml)
}

#[pyfunction]
pub(crate) fn unquote(py: Python<'_>, xml: &mut Source) -> PyResult<Vec<u8>> {
    let (Opened { input, options, context, .. }, mut text) = (xml.take()?, Vec::new());
    let outcome = py.detach(|| cdata::unquote_to(input, &mut text, &options));
    context.conclude(py, outcome).map(|()| text)
}

/// The result, and the warnings.
fn rewrite(
    py: Python<'_>,
    source: &mut Source,
    rewrite: &(dyn Rewrite + Sync),
) -> PyResult<(Vec<u8>, Vec<String>)> {
    let (Opened { input, options, context, .. }, mut output, mut warnings) =
        (source.take()?, Vec::new(), Vec::new());
    let outcome = py.detach(|| {
        rewrite.apply(input.into(), Some(&mut output), &options, &mut |notice| {
            if let Notice::Warning(position, reason) = notice {
                warnings.push(format!("{position}: {reason}"));
            }
        })
    });
    context.conclude(py, outcome).map(|_| (output, warnings))
}

#[pyfunction]
pub(crate) fn replace(
    py: Python<'_>,
    source: &mut Source,
    old: String,
    new: Text,
    regex_and_url: (bool, bool),
    select: Option<String>,
    illegal: String,
) -> PyResult<(Vec<u8>, Vec<String>)> {
    let build = match regex_and_url {
        (true, true) => return Err(PyValueError::new_err("`regex` and `url` exclude each other")),
        (true, _) => Replace::regex,
        (_, true) => Replace::url,
        _ => Replace::new,
    };
    let mut replace = build(&old, &new.0).map_err(wrong_argument)?.illegal(policy(&illegal)?);
    if let Some(select) = select {
        replace = replace.select(selector(&select)?);
    }
    rewrite(py, source, &replace)
}

#[pyfunction]
pub(crate) fn transcode(
    py: Python<'_>,
    source: &mut Source,
    to: String,
    escape_comments: bool,
) -> PyResult<Vec<u8>> {
    let transcode =
        Transcode::new(to.parse().map_err(wrong_argument)?).escape_comments(escape_comments);
    rewrite(py, source, &transcode).map(|it| it.0)
}
