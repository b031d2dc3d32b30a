//! Finding faults and repairing them. One engine does both: a check is a fix without output.

mod budget;
#[cfg(test)]
mod calibration;
mod choosing;
mod costs;
mod diagnosis;
mod engine;
mod file;
mod finding;
mod lex;
#[cfg(feature = "html")]
mod page;
mod profile;
mod reading;
mod rule;
mod rules;
mod scene;
mod search;
mod settings;
mod tag;

use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

pub use engine::Repairing;
pub use finding::{Excerpt, Finding, Repair, Safety, Summary};
pub use reading::{ChangedLine, Reading};
pub use rule::{Rule, Severity};
use settings::Settings;

use crate::error::{Result, until_break};
use crate::options::ReadOptions;
use crate::parts::Input;
use crate::select::Selector;
use crate::write::Illegal;

/// Reports every fault in a document once, at its cause.
///
/// ```
/// let mut rules = Vec::new();
/// let xml = "<a>Q&A, caf&eacute;</a>".as_bytes();
/// let summary = cdata::Check::new().run(xml, &Default::default(), |found| rules.push(found.rule.name()))?;
/// assert_eq!(rules, ["bare-ampersand", "html-entity"]);
/// assert_eq!(summary.errors, 2);
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Check(Settings);

impl Check {
    /// Checks with the default rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Turns a rule on or off. An error that ends the check is reported all the same.
    pub fn rule(mut self, rule: Rule, on: bool) -> Self {
        self.0.switched.push((rule, on));
        self
    }

    /// Gives warnings only inside these elements. Errors count wherever they are.
    pub fn select(mut self, selector: Selector) -> Self {
        self.0.select = Some(selector);
        self
    }

    /// Gives the first `most` findings of each rule their [readings](Finding::readings). Default: 0.
    ///
    /// A finding whose repair has a far part, such as the end tag of a new root, is then told only
    /// when that part is known. The order stays.
    pub fn readings(mut self, most: usize) -> Self {
        self.0.readings = most;
        self
    }

    /// Also validates the document against its DTD.
    ///
    /// ```
    /// let xml = "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a>text</a>".as_bytes();
    /// assert_eq!(cdata::Check::new().validate(true).run(xml, &Default::default(), drop)?.errors, 1);
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn validate(mut self, on: bool) -> Self {
        self.0.validates = on;
        self
    }

    /// Also reads the document as a browser reads `text/html`, and reports where its character
    /// data differs. The document is then held in memory.
    ///
    /// One whose [location](ReadOptions::location) ends in `.html` or `.htm`, and that does not
    /// claim to be XML, gets only the findings about sections.
    ///
    /// ```
    /// let page = "<html><body><![CDATA[a > <img src=x>]]></body></html>".as_bytes();
    /// let mut rules = Vec::new();
    /// cdata::Check::new().html(true).run(page, &Default::default(), |it| rules.push(it.rule.name()))?;
    /// assert_eq!(rules, ["html-live-markup"]);
    /// # Ok::<(), cdata::Error>(())
    /// ```
    #[cfg(feature = "html")]
    pub fn html(mut self, on: bool) -> Self {
        self.0.reads_as_html = on;
        self
    }

    /// Tells `report` each finding.
    ///
    /// # Errors
    ///
    /// If I/O fails, or the selector chooses attributes. A fault in the document is a finding.
    pub fn run<'i>(
        &self,
        input: impl Into<Input<'i>>,
        options: &ReadOptions,
        mut report: impl FnMut(Finding),
    ) -> Result<Summary> {
        self.check(input.into(), options, &mut |finding| {
            report(finding);
            Ok(())
        })
    }

    /// The same, but `report` can end the check, and then no more is read.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let xml = "<a>1 & 2 & 3</a>".as_bytes();
    /// let first = cdata::Check::new().try_run(xml, &Default::default(), ControlFlow::Break)?;
    /// assert_eq!(first.break_value().map(|it| it.position.column), Some(6));
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn try_run<'i, B>(
        &self,
        input: impl Into<Input<'i>>,
        options: &ReadOptions,
        report: impl FnMut(Finding) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B, Summary>> {
        until_break(report, |report| self.check(input.into(), options, report))
    }

    fn check(
        &self,
        input: Input<'_>,
        options: &ReadOptions,
        report: engine::Report<'_>,
    ) -> Result<Summary> {
        let settings = &Arc::new(self.0.clone());
        #[cfg(feature = "html")]
        if settings.reads_as_html {
            return input.open(|input, _| page::check(settings, input, options, report));
        }
        engine::run(settings, input, None, options, report)
    }
}

/// Repairs a document, changing only the faulty bytes.
///
/// A safe repair loses no printable text. Where two readings are plausible, the place is reported
/// and left alone.
///
/// ```
/// let (broken, mut fixed) = ("<a><![CDATA[x[y[0]]> 1]]></a>".as_bytes(), Vec::new());
/// let summary = cdata::Fix::new().run(broken, &mut fixed, &Default::default(), |_| {})?;
/// assert_eq!(fixed, b"<a><![CDATA[x[y[0]]]]><![CDATA[> 1]]></a>");
/// assert_eq!((summary.repaired, summary.errors), (1, 0));
/// # Ok::<(), cdata::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Fix(Settings);

impl Fix {
    /// Makes the safe repairs of the default rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Turns a rule on or off. An error whose rule is off is reported, and not repaired.
    pub fn rule(mut self, rule: Rule, on: bool) -> Self {
        self.0.switched.push((rule, on));
        self
    }

    /// Repairs only inside these elements.
    pub fn select(mut self, selector: Selector) -> Self {
        self.0.select = Some(selector);
        self
    }

    /// Declares that these elements or attributes hold plain text. What is not well-formed text
    /// already is taken as it stands, and put into a section or escaped. A second call replaces
    /// the first: use `a|b`.
    ///
    /// ```
    /// let (fix, mut fixed) = (cdata::Fix::new().raw("a".parse()?), Vec::new());
    /// fix.run("<a>one<br>two</a>".as_bytes(), &mut fixed, &Default::default(), drop)?;
    /// assert_eq!(fixed, b"<a><![CDATA[one<br>two]]></a>");
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn raw(mut self, selector: Selector) -> Self {
        self.0.raw = Some(selector);
        self
    }

    /// Names the element that an unsafe repair puts around several roots. Default: `root`.
    ///
    /// ```
    /// let (fix, mut fixed) = (cdata::Fix::new().allow_unsafe(true).root("log"), Vec::new());
    /// fix.run("<e>1</e><e>2</e>".as_bytes(), &mut fixed, &Default::default(), drop)?;
    /// assert_eq!(fixed, b"<log><e>1</e><e>2</e></log>");
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn root(mut self, name: impl Into<String>) -> Self {
        self.0.root = Some(name.into());
        self
    }

    /// Also makes the repairs that rest on a guess.
    pub fn allow_unsafe(mut self, allow: bool) -> Self {
        self.0.allows_unsafe = allow;
        self
    }

    /// As [`Check::readings`].
    pub fn readings(mut self, most: usize) -> Self {
        self.0.readings = most;
        self
    }

    /// What becomes of a character that XML cannot hold. Default: [`Illegal::Clean`].
    pub fn illegal(mut self, illegal: Illegal) -> Self {
        self.0.illegal = Some(illegal);
        self
    }

    /// Copies `input` to `output` with the repairs, and tells `report` each finding, repaired or
    /// not. What it cannot repair stays as it was.
    ///
    /// # Errors
    ///
    /// If I/O fails, if the selection is of attributes, or if the root's name is none. The output
    /// is then of no use.
    pub fn run<'i>(
        &self,
        input: impl Into<Input<'i>>,
        mut output: impl Write,
        options: &ReadOptions,
        mut report: impl FnMut(Finding),
    ) -> Result<Summary> {
        engine::run(
            &Arc::new(self.0.clone()),
            input.into(),
            Some(&mut output),
            options,
            &mut |finding| {
                report(finding);
                Ok(())
            },
        )
    }

    /// The same, but `report` can end the repair. The output is then incomplete.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn try_run<'i, B>(
        &self,
        input: impl Into<Input<'i>>,
        mut output: impl Write,
        options: &ReadOptions,
        report: impl FnMut(Finding) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B, Summary>> {
        let settings = &Arc::new(self.0.clone());
        until_break(report, |report| {
            engine::run(settings, input.into(), Some(&mut output), options, report)
        })
    }

    /// Makes the safe repairs, and asks `choose` about each guess that has
    /// [readings](Finding::readings). It answers with the index of one, declines with `None`, or
    /// ends the repair before anything is written. Later faults are judged with its choice made.
    ///
    /// The document is held in memory. The findings that `choose` and `report` get have their
    /// places in the document as it is with the choices so far.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run), and if an index is none of a reading.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let (xml, mut fixed) = ("<r><title>A</titel></r>".as_bytes(), Vec::new());
    /// let choose = |finding: &cdata::Finding| {
    ///     let is_wanted = |it: &cdata::Reading| it.description.contains("`titel`");
    ///     ControlFlow::<(), _>::Continue(finding.readings.iter().position(is_wanted))
    /// };
    /// let outcome = cdata::Fix::new().run_choosing(xml, &mut fixed, &Default::default(), choose, drop)?;
    /// assert!(outcome.is_continue());
    /// assert_eq!(fixed, b"<r><titel>A</titel></r>");
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn run_choosing<'i, B>(
        &self,
        input: impl Into<Input<'i>>,
        mut output: impl Write,
        options: &ReadOptions,
        choose: impl FnMut(&Finding) -> ControlFlow<B, Option<usize>>,
        mut report: impl FnMut(Finding),
    ) -> Result<ControlFlow<B, Summary>> {
        let document = input.into().read_all()?;
        choosing::run(&self.0, document, &mut output, options, choose, &mut report)
    }

    /// The repaired bytes of `input`, to be read by this library or any other. It starts no thread,
    /// and does the work as they are read.
    ///
    /// ```
    /// let feed = "<title>Q&A, caf&eacute;</title>".as_bytes();
    /// let repaired = cdata::Fix::new().read(feed, &Default::default(), |found| eprintln!("{}", found.message));
    /// let mut reader = cdata::Reader::new(repaired);
    /// reader.next_event()?;
    /// assert_eq!(reader.read_text()?, "Q&A, café");
    /// # Ok::<(), cdata::Error>(())
    /// ```
    pub fn read<R: Read, F: FnMut(Finding)>(
        &self,
        input: R,
        options: &ReadOptions,
        report: F,
    ) -> Repairing<R, F> {
        Repairing::new(Arc::new(self.0.clone()), input, options, report)
    }
}
