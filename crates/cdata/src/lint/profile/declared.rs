//! Counts what the DTD declares as if the document had shown it.

use super::Profile;
use super::content::ANY;
use crate::dtd::{ContentSpec, Dtd};
use crate::lint::costs::Question;
use crate::lint::lex::digest;

/// A declaration counts as much as this many elements.
const WEIGHT: u32 = 8;

pub(super) fn learn(profile: &mut Profile, dtd: &Dtd) {
    let ids: Vec<_> = dtd.elements.iter().map(|it| profile.intern(&it.name)).collect();
    for (element, &name) in dtd.elements.iter().zip(&ids) {
        profile.make_known(name);
        let mut see = |observation| profile.counts.add(observation, WEIGHT);
        element
            .attributes
            .iter()
            .for_each(|it| see(Question::Attribute.of(name, digest(&it.name))));
        let (children, has_text, may_be_empty) = match &element.content {
            None | Some(ContentSpec::Any) => continue,
            Some(ContentSpec::Empty) => (Vec::new(), false, true),
            Some(ContentSpec::Mixed(children)) => (children.clone(), true, true),
            Some(ContentSpec::Children(model)) => {
                let children = model.subtree(0).filter_map(|node| model.element(node));
                (children.collect(), false, model.node(0).is_optional)
            }
        };
        see(Question::Text.of(name, has_text));
        see(Question::IsEmpty.of(name, !has_text && children.is_empty()));
        see(Question::HasChildren.of(name, !children.is_empty()));
        if may_be_empty {
            see(Question::HasChildren.of(name, false));
            see(Question::Child.of(name, ANY));
        }
        for child in children {
            see(Question::Child.of(name, ids[child]));
            see(Question::Parent.of(ids[child], name));
        }
    }
}
