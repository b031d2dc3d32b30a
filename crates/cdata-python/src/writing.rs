//! Writes a tree of ElementTree.

use cdata::{Limit, ReadOptions, Wrap, WriteOptions, Writer};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::calls::{policy, selector};
use crate::failure::Context;
use crate::flat::{Flat, Step, Text};

/// What `_names.py` makes of a tree's names.
#[derive(FromPyObject)]
struct Naming {
    /// How each is written as an element, and as anything else.
    written: Vec<(String, String)>,
    /// The default namespace that each needs as an element, if that matters.
    defaults: Vec<Option<String>>,
    /// That of a root that has a prefix.
    default: String,
    declarations: Vec<(String, String)>,
}

#[pyfunction]
pub(crate) fn write(
    root: Bound<'_, PyAny>,
    resolve: &Bound<'_, PyAny>,
    sections: Option<String>,
    illegal: String,
    indent: Option<u8>,
    declaration: bool,
) -> PyResult<Vec<u8>> {
    let py = resolve.py();
    let wrap = sections.as_deref().map(selector).transpose()?.map(|it| Wrap::new().select(it));
    let options = WriteOptions::new().illegal(policy(&illegal)?).declaration(declaration);
    let options = indent.into_iter().fold(options, |options, it| options.indent(it.into()));

    let Flat { steps, names } = Flat::of(root)?;
    let names = names.keys();
    let facts = (&names, in_attributes(&steps, names.len()), own_declarations(&steps, &names)?);
    let naming: Naming = resolve.call1(facts)?.extract()?;
    let mut context = None;
    let outcome = py.detach(|| {
        let mut writer = options.write(Vec::new());
        write_steps(steps, &naming, &mut writer, &mut context)?;
        let (xml, mut wrapped) = (writer.finish()?, Vec::new());
        // The tree is the caller's own, and in memory already.
        let options =
            Limit::all().fold(ReadOptions::new(), |options, it| options.limit(it, usize::MAX / 4));
        match wrap {
            Some(wrap) => wrap.run(&xml[..], &mut wrapped, &options).map(|_| wrapped),
            None => Ok(xml),
        }
    });
    context.unwrap_or_default().conclude(py, outcome)
}

/// Whether each name stands in an attribute, where a default namespace does not count.
fn in_attributes(steps: &[Step], names: usize) -> Vec<bool> {
    let mut found = vec![false; names];
    for step in steps {
        match *step {
            Step::Attribute(name, _) => found[name] = true,
            Step::NameAttribute(name, value) => (found[name], found[value]) = (true, true),
            _ => {}
        }
    }
    found
}

/// The tree's `xmlns` attributes: the number of the name, the value, and whether it is on the root.
fn own_declarations<'s>(
    steps: &'s [Step],
    names: &Bound<'_, PyList>,
) -> PyResult<Vec<(usize, &'s str, bool)>> {
    let declares = |name: Bound<'_, PyAny>| Ok(name.str()?.to_string_lossy().starts_with("xmlns"));
    let declares = names.iter().map(declares).collect::<PyResult<Vec<_>>>()?;
    let (mut found, mut elements) = (Vec::new(), 0);
    for step in steps {
        match step {
            Step::Start { .. } => elements += 1,
            Step::Attribute(name, value) if declares[*name] => {
                found.push((*name, &*value.0, elements == 1))
            }
            _ => {}
        }
    }
    Ok(found)
}

/// Leaves the surrogates of the last text in `context`.
fn write_steps(
    steps: Vec<Step>,
    naming: &Naming,
    writer: &mut Writer<Vec<u8>>,
    context: &mut Option<Context>,
) -> cdata::Result<()> {
    let mut take = |Text(text, surrogates)| {
        *context = surrogates;
        text
    };
    let (mut defaults, mut declarations, mut announces_text) =
        (Vec::new(), naming.declarations.iter(), false);
    for step in steps {
        // Then the writer indents nothing that it would have to take back.
        if !matches!(step, Step::Attribute(..) | Step::NameAttribute(..))
            && std::mem::take(&mut announces_text)
        {
            writer.text("")?;
        }
        match step {
            Step::Start { name, has_tails } => {
                writer.start(&naming.written[name].0)?;
                let outer = defaults.last().copied().unwrap_or("");
                let usual = defaults.last().copied().unwrap_or(&naming.default);
                let own = naming.defaults[name].as_deref().unwrap_or(usual);
                if own != outer {
                    writer.attribute("xmlns", own)?;
                }
                defaults.push(own);
                announces_text = has_tails;
                declarations
                    .try_fold(&mut *writer, |writer, (name, uri)| writer.attribute(name, uri))
            }
            Step::Attribute(name, value) => writer.attribute(&naming.written[name].1, &take(value)),
            Step::NameAttribute(name, value) => {
                writer.attribute(&naming.written[name].1, &naming.written[value].1)
            }
            Step::Text(text) => writer.text(&take(text)),
            Step::Comment(text) => writer.comment(&take(text)),
            Step::Instruction(target, data) => writer.instruction(&target, &take(data)),
            Step::End => {
                defaults.pop();
                writer.end()
            }
        }?;
    }
    Ok(())
}
