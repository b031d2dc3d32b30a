//! Writes what a reader has read.

use std::io::Write;

use super::{Next, Writer};
use crate::chars::{Quoted, leading_name};
use crate::dtd::Content;
use crate::error::{Error, ErrorKind, Result};
use crate::parse::{declares_namespace, split_name};
use crate::read::{Event, OwnedEvent};
use crate::write::close_section;

/// An attribute of either kind of event.
#[derive(Clone, Copy)]
struct Copied<'a> {
    name: &'a str,
    namespace: Option<&'a str>,
    value: &'a str,
    is_default: bool,
    has_unloaded: bool,
    unloaded_source: Option<&'a str>,
}

impl<W: Write> Writer<W> {
    /// Writes an event, so that it reads back the same.
    ///
    /// A declaration brings its version, but names this writer's encoding. An `End` closes the
    /// innermost element, whatever its name. Sections stay if the reader
    /// [reports them](crate::ReadOptions::sections). What a copied doctype supplies is not written
    /// again. With [namespaces](crate::WriteOptions::namespaces) on, those of elements that were
    /// left out are declared where they are needed.
    ///
    /// # Errors
    ///
    /// As for the method that writes such a thing. A reference to an entity that was not loaded
    /// needs the doctype. After an error in a `Start`, a part of the tag has been written.
    pub fn event(&mut self, event: Event<'_>) -> Result<&mut Self> {
        match event {
            Event::Start(start) => {
                let is_checked = self.prefixes.is_some();
                let attributes = start.attributes().map(|it| Copied {
                    name: it.name().as_str(),
                    namespace: is_checked.then(|| it.name().namespace()).flatten(),
                    value: it.value(),
                    is_default: it.is_default(),
                    has_unloaded: it.has_unloaded_entity(),
                    unloaded_source: it.unloaded_source(),
                });
                let namespace = (is_checked && start.is_resolved())
                    .then(|| start.name().namespace().unwrap_or_default());
                self.copy_start(start.name().as_str(), namespace, attributes)
            }
            Event::End(_) => self.end(),
            Event::Text(text) => self.copy_text(text.as_str()),
            rare => self.owned_event(&rare.into()),
        }
    }

    /// The same, for an event that was kept.
    ///
    /// # Errors
    ///
    /// As for [`event`](Self::event).
    pub fn owned_event(&mut self, event: &OwnedEvent) -> Result<&mut Self> {
        match event {
            OwnedEvent::Start(start) => {
                let attributes = start.attributes.iter().map(|it| Copied {
                    name: it.name(),
                    namespace: it.namespace(),
                    value: it.value(),
                    is_default: it.is_default,
                    has_unloaded: it.has_unloaded,
                    unloaded_source: it.unloaded_source.as_deref(),
                });
                let namespace = start.namespace.as_deref().or(start.is_resolved.then_some(""));
                self.copy_start(&start.name, namespace, attributes)
            }
            OwnedEvent::End(_) => self.end(),
            OwnedEvent::Text(text) => self.copy_text(text),
            OwnedEvent::SectionStart => {
                self.section("")?.copies_section = true;
                Ok(self)
            }
            OwnedEvent::SectionEnd => {
                self.copies_section = false;
                close_section(&mut self.in_section, &mut self.buffer);
                Ok(self)
            }
            OwnedEvent::Comment(text) => self.comment(text),
            OwnedEvent::Instruction { target, data } => {
                let next = self
                    .prolog
                    .dtd
                    .as_ref()
                    .and_then(|it| it.instructions.get(self.prolog.instructions));
                if !self.has_root && next.is_some_and(|it| (&it.target, &it.data) == (target, data))
                {
                    self.prolog.instructions += 1;
                    return Ok(self);
                }
                self.instruction(target, data)
            }
            OwnedEvent::Declaration { version, standalone } => self.declare(*version, *standalone),
            OwnedEvent::Doctype(xml) => self.whole_doctype(xml),
            OwnedEvent::UnloadedEntity(name) => {
                self.check_name(name)?;
                self.check_reference(name, false)?;
                self.prepare(Next::Text)?;
                self.content(name, |writer, name| {
                    writer.leave_tag_or_section();
                    writer.buffer.extend(["&", name, ";"]);
                    Ok(())
                })
            }
        }
    }

    fn copy_text(&mut self, text: &str) -> Result<&mut Self> {
        if self.copies_section { self.section(text) } else { self.text(text) }
    }

    /// `namespace` is empty if it has none, and None if that is not known.
    fn copy_start<'a>(
        &mut self,
        name: &'a str,
        namespace: Option<&'a str>,
        attributes: impl Iterator<Item = Copied<'a>> + Clone,
    ) -> Result<&mut Self> {
        self.start(name)?;
        for attribute in attributes.clone() {
            if !self.is_supplied(name, attribute) {
                self.copy_attribute(attribute)?;
            }
        }
        if self.prefixes.is_some() {
            let used =
                attributes.filter(|it| it.name.contains(':') && !declares_namespace(it.name));
            for (name, namespace) in
                [(name, namespace)].into_iter().chain(used.map(|it| (it.name, it.namespace)))
            {
                let (prefix, _) = split_name(name);
                let is_unbound = |uri: &&str| {
                    self.prefixes
                        .as_ref()
                        .is_some_and(|it| it.lookup(prefix).unwrap_or_default() != *uri)
                };
                if let Some(uri) = namespace.filter(is_unbound) {
                    self.namespace(prefix, uri)?;
                }
            }
        }
        Ok(self)
    }

    /// Whether the doctype that was written gives `element` this attribute anyway.
    fn is_supplied(&self, element: &str, attribute: Copied<'_>) -> bool {
        let default = || {
            self.prolog
                .dtd
                .as_ref()?
                .element(element)?
                .attribute(attribute.name)?
                .1
                .default
                .as_ref()
        };
        attribute.is_default
            && !declares_namespace(attribute.name)
            && attribute.name != "xml:space"
            && default().is_some_and(|it| it.text == attribute.value)
    }

    fn copy_attribute(&mut self, attribute: Copied<'_>) -> Result<&mut Self> {
        let Copied { name, value, .. } = attribute;
        if !attribute.has_unloaded {
            return self.attribute(name, value);
        }
        let source = attribute.unloaded_source.ok_or_else(|| needs_doctype(value))?;
        let entities = source.split('&').skip(1).map(leading_name);
        for entity in entities.filter(|it| !["", "lt", "gt", "amp", "quot", "apos"].contains(it)) {
            self.check_reference(entity, true)?;
        }
        let mut text = String::new();
        self.escaper.version.normalize_lines(source, &mut text);
        self.check_literal(&text, "a value that refers to an entity")?;
        self.attribute_with(name, value, |writer, _| {
            writer.buffer.extend([" ", name, "=", &text]);
            Ok(())
        })
    }

    /// Fails unless the doctype that was written lets a reference to `name` stand.
    fn check_reference(&self, name: &str, in_attribute: bool) -> Result<()> {
        match self
            .prolog
            .dtd
            .as_ref()
            .and_then(|dtd| dtd.entity(name, 0).ok())
            .map(|it| it.map(|it| &it.content))
        {
            Some(None) => Ok(()),
            Some(Some(Content::External(_))) if !in_attribute => Ok(()),
            Some(Some(Content::Internal(it))) if in_attribute && !it.text.contains('<') => Ok(()),
            _ => Err(needs_doctype(&format!("&{name};"))),
        }
    }
}

fn needs_doctype(text: &str) -> Error {
    let message = format!(
        "{} refers to an entity that was not loaded, so its doctype has to be copied too",
        Quoted(text)
    );
    Error::new(ErrorKind::NotLoaded, message)
}
