//! The children and slots that components take.

use leptos::{prelude::*, tachys::html::InertElement};

/// Children that are built at once, before their parent. Unlike Leptos's `Children`, they may borrow a page's data.
pub struct EagerChildren(AnyView);

impl EagerChildren {
    pub fn view(self) -> AnyView {
        self.0
    }
}

impl Default for EagerChildren {
    fn default() -> Self {
        Self(nothing())
    }
}

impl<Build: FnOnce() -> Built, Built: IntoAny> ToChildren<Build> for EagerChildren {
    fn to_children(build: Build) -> Self {
        Self(build().into_any())
    }
}

/// `view!` passes a lone string without a closure.
impl<Text: IntoAny> ToChildren<ChildrenOptContainer<Text>> for EagerChildren {
    fn to_children(text: ChildrenOptContainer<Text>) -> Self {
        Self(text.0.into_any())
    }
}

/// An empty view. Unlike `()`, it leaves no placeholder comment in the page.
pub fn nothing() -> AnyView {
    InertElement::new("").into_any()
}

/// The controls at the right of a card's heading.
#[slot]
pub struct Actions {
    children: EagerChildren,
}

/// The badges beside a page's heading.
#[slot]
pub struct Badges {
    children: EagerChildren,
}
