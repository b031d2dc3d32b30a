//! Follows a page's tags with html5ever's tree builder, to learn how the text after each is read.
//!
//! No tree is kept. The builder holds the open elements, and that is all it takes.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use html5ever::interface::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::tendril::StrTendril;
use html5ever::tokenizer::states::RawKind;
use html5ever::tokenizer::{Tag, Token, TokenSink, TokenSinkResult, Tokenizer};
use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts};
use html5ever::{Attribute, QualName, local_name, ns};

use super::browser::{Context, feed};
use super::language::Language;

pub(super) struct Tree(Tokenizer<Builder>);

/// An element whose content the HTML parser does not read as markup.
#[derive(Clone, Debug)]
pub(super) struct RawElement {
    pub name: String,
    pub context: Context,
    /// For `script` and `style`.
    pub language: Option<Language>,
}

impl Tree {
    /// Scripting is off, since `noscript` then has more in it to look at.
    pub fn new() -> Self {
        let options = TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() };
        let builder = Builder {
            builder: TreeBuilder::new(Nodes::default(), options),
            raw: RefCell::default(),
        };
        let tree = Self(Tokenizer::new(builder, Default::default()));
        feed(&tree.0, "<!DOCTYPE html>");
        tree
    }

    /// Takes in a tag. An element that has raw content is returned, and closed at once.
    pub fn tag(&mut self, source: &str) -> Option<RawElement> {
        feed(&self.0, source);
        let raw = self.0.sink.raw.take()?;
        feed(&self.0, &format!("</{}>", raw.name));
        Some(raw)
    }

    /// How text is read at this point.
    pub fn context(&self) -> Context {
        let builder = &self.0.sink.builder;
        // Asking makes the builder look at the current element.
        let is_foreign = builder.adjusted_current_node_present_but_not_in_html_namespace();
        if is_foreign && !builder.sink.last_was_integration_point.get() {
            Context::Foreign
        } else {
            Context::Html
        }
    }

    /// The elements that the builder holds on to.
    pub fn depth(&self) -> usize {
        Rc::strong_count(&self.0.sink.builder.sink.census)
    }
}

struct Builder {
    builder: TreeBuilder<Rc<Node>, Nodes>,
    raw: RefCell<Option<RawElement>>,
}

impl TokenSink for Builder {
    type Handle = Rc<Node>;

    fn process_token(&self, mut token: Token, line: u64) -> TokenSinkResult<Rc<Node>> {
        let Token::TagToken(Tag { name, attrs, .. }) = &mut token else {
            return self.builder.process_token(token, line);
        };
        let attribute =
            |wanted: &str| attrs.iter().find(|it| &*it.name.local == wanted).map(|it| &*it.value);
        let (name, language) =
            (name.clone(), Language::of(name, attribute("type").or(attribute("language"))));
        // Only these steer the builder. It compares formatting elements by all their attributes,
        // each with each, so more would cost quadratic time.
        attrs.retain(|it| {
            matches!(&*it.name.local, "type" | "encoding" | "color" | "face" | "size")
        });
        let steers = matches!(&*name, "input" | "annotation-xml");
        attrs.iter_mut().filter(|_| !steers).for_each(|it| it.value.clear());
        let result = self.builder.process_token(token, line);
        let context = match result {
            TokenSinkResult::RawData(RawKind::Rcdata) => Context::EscapableRaw,
            TokenSinkResult::RawData(RawKind::Rawtext) | TokenSinkResult::Plaintext => Context::Raw,
            TokenSinkResult::RawData(_) => Context::Script,
            _ => return TokenSinkResult::Continue,
        };
        self.raw.replace(Some(RawElement { name: name.to_string(), context, language }));
        // The tokenizer is given nothing but tags, so it need not change its state.
        TokenSinkResult::Continue
    }
}

struct Node {
    name: QualName,
    holds_html: bool,
    _counted: Rc<()>,
}

#[derive(Default)]
struct Nodes {
    census: Rc<()>,
    last_was_integration_point: Cell<bool>,
}

impl Nodes {
    fn node(&self, name: QualName, holds_html: bool) -> Rc<Node> {
        Rc::new(Node { name, holds_html, _counted: Rc::clone(&self.census) })
    }

    fn nameless(&self) -> Rc<Node> {
        self.node(QualName::new(None, ns!(), local_name!("")), false)
    }
}

impl TreeSink for Nodes {
    type Handle = Rc<Node>;
    type Output = ();
    type ElemName<'a> = &'a QualName;

    fn elem_name<'a>(&'a self, target: &'a Rc<Node>) -> &'a QualName {
        // By the standard a section is real directly inside these, but not in every browser.
        let is_integration_point = match &*target.name.local {
            "foreignObject" | "desc" | "title" => target.name.ns == ns!(svg),
            "mi" | "mo" | "mn" | "ms" | "mtext" => target.name.ns == ns!(mathml),
            _ => target.holds_html,
        };
        self.last_was_integration_point.set(is_integration_point);
        &target.name
    }

    fn create_element(&self, name: QualName, _: Vec<Attribute>, flags: ElementFlags) -> Rc<Node> {
        self.node(name, flags.mathml_annotation_xml_integration_point)
    }

    fn is_mathml_annotation_xml_integration_point(&self, node: &Rc<Node>) -> bool {
        node.holds_html
    }

    fn same_node(&self, one: &Rc<Node>, other: &Rc<Node>) -> bool {
        Rc::ptr_eq(one, other)
    }

    fn get_document(&self) -> Rc<Node> {
        self.nameless()
    }

    fn create_comment(&self, _: StrTendril) -> Rc<Node> {
        self.nameless()
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Rc<Node> {
        self.nameless()
    }

    fn get_template_contents(&self, _: &Rc<Node>) -> Rc<Node> {
        self.nameless()
    }

    // The rest would change the tree.
    fn finish(self) {}
    fn parse_error(&self, _: Cow<'static, str>) {}
    fn append(&self, _: &Rc<Node>, _: NodeOrText<Rc<Node>>) {}
    fn append_based_on_parent_node(&self, _: &Rc<Node>, _: &Rc<Node>, _: NodeOrText<Rc<Node>>) {}
    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}
    fn set_quirks_mode(&self, _: QuirksMode) {}
    fn append_before_sibling(&self, _: &Rc<Node>, _: NodeOrText<Rc<Node>>) {}
    fn add_attrs_if_missing(&self, _: &Rc<Node>, _: Vec<Attribute>) {}
    fn remove_from_parent(&self, _: &Rc<Node>) {}
    fn reparent_children(&self, _: &Rc<Node>, _: &Rc<Node>) {}
}
