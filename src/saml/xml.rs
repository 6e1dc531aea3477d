//! Reads XML by namespace and name, one level at a time, so that nothing is found in a place where it was not signed.

use std::collections::HashSet;

use base64::{Engine, prelude::BASE64_STANDARD};
use uppsala::{Document, NodeId, Parser};

const DEEPEST: u32 = 32;
// The parser compares each pair of a tag's attributes, and both it and a signature's check copy each namespace to each element.
const MOST_ATTRIBUTES: usize = 40;
const MOST_NAMESPACES: usize = 64;
const LONGEST_NAMESPACE: usize = 256;

#[derive(Clone, Copy)]
pub struct Element<'a> {
    document: &'a Document<'a>,
    pub id: NodeId,
}

/// A DTD is refused, and with it every entity.
pub fn parse(text: &str) -> Result<Document<'_>, &'static str> {
    if !is_cheap_to_parse(text) {
        return Err("has too many attributes or namespaces, or a namespace that is too long");
    }
    let parser = Parser::new().with_forbid_dtd(true).with_max_depth(DEEPEST);
    parser.parse(text.trim_start_matches('\u{feff}').trim()).map_err(|_| "is not XML, or has a DTD")
}

/// It may count text as markup, but never misses markup: a tag cannot hold `<`.
fn is_cheap_to_parse(text: &str) -> bool {
    let attributes_in = |tag: &str| tag.split('=').filter(|rest| rest.trim_start().starts_with(['"', '\''])).count();
    let declaration_at = |(at, _)| {
        let start = &text.as_bytes()[at..text.len().min(at + LONGEST_NAMESPACE)];
        let open = start.iter().position(|it| matches!(it, b'"' | b'\''))?;
        Some(&start[..=open + start[open + 1..].iter().position(|it| *it == start[open])?])
    };
    let is_whole_word =
        |(at, word): &(usize, &str)| !text[at + word.len()..].starts_with(|c: char| c.is_ascii_alphanumeric());
    let namespaces: Option<HashSet<&[u8]>> =
        text.match_indices("xmlns").filter(is_whole_word).map(declaration_at).collect();
    namespaces.is_some_and(|all| all.len() <= MOST_NAMESPACES)
        && text.split('<').all(|tag| attributes_in(tag) <= MOST_ATTRIBUTES)
}

/// Base64 that may be broken into lines.
pub fn decoded(text: &str) -> Option<Vec<u8>> {
    BASE64_STANDARD.decode(text.split_ascii_whitespace().collect::<String>()).ok()
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>) -> Option<Self> {
        Some(Self { document, id: document.document_element()? })
    }

    pub fn is(self, namespace: &str, name: &str) -> bool {
        self.document.element(self.id).is_some_and(|it| it.matches_name_ns(namespace, name))
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        let children = self.document.children_iter(self.id).filter(move |id| self.document.element(*id).is_some());
        children.map(move |id| Self { id, ..self })
    }

    pub fn children(self, namespace: &'static str, name: &'static str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |child| child.is(namespace, name))
    }

    /// `None` unless there is exactly one.
    pub fn child(self, namespace: &'static str, name: &'static str) -> Option<Self> {
        let mut found = self.children(namespace, name);
        found.next().filter(|_| found.next().is_none())
    }

    /// At any depth, itself included.
    pub fn anywhere(self, namespace: &'static str, name: &'static str) -> Vec<Self> {
        let below = self.document.descendants(self.id).into_iter().filter(|id| *id != self.id);
        [self.id].into_iter().chain(below).map(|id| Self { id, ..self }).filter(|it| it.is(namespace, name)).collect()
    }

    /// How much there is of it: a unit for each element, and one for each byte of its attributes' values.
    pub fn weight(self) -> usize {
        let attributes = self.document.element(self.id).into_iter().flat_map(|it| &it.attributes);
        1 + attributes.map(|it| it.value.len()).chain(self.elements().map(Self::weight)).sum::<usize>()
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.document.get_attribute_exact(self.id, None, name).map(str::trim)
    }

    /// All of it. A comment is not signed, so one in the middle must not cut it short.
    pub fn text(self) -> String {
        self.document.text_content_deep(self.id).trim().to_owned()
    }
}
