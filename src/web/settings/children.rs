//! Child organizations.

use leptos::prelude::*;

use super::frame;
use crate::{
    model::Settings,
    service::{Error, NewChild},
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        link::Link,
        request::PageRequest,
        screen::{Done, Form, Screen},
    },
};

const PAGE_SIZE: usize = 50;
const OPTIONS: &str = "options";

pub struct Children;

impl Screen for Children {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        request.context.for_settings()?;
        let page = Paged::new(request.service().children(&request.context).await?, PAGE_SIZE, &request.query, "page");
        let may_manage = request.context.authority().has_permission("child_roles.manage");
        let row = |child: &Settings| {
            let roles =
                may_manage.then(|| link_button("small", &Link::org(&child.id).to("roles"), None, "Manage roles"));
            [heading_cell(&child.name, None, view! { <code class="id">{&*child.id}</code> }, ""), roles.into_any()]
        };
        let rows = match page.total {
            0 => empty("No child organizations", "An Admin can create one for a customer or a subsidiary."),
            _ => table([("Organization", ""), ("Actions", "actions")], page.items.iter().map(row)),
        };
        let create = request
            .context
            .check_may_create_child()
            .is_ok()
            .then(|| Opener::new(&request.here, "Create child organization", "new", "").button("primary"));
        let about =
            "Each has its own members, catalog and roles. Admins here may manage their custom roles, and nothing else.";
        let dialog = (request.dialog().0 == "new").then(|| {
            let fields = view! {
                {form.field("name", "Name").required().autofocus().input()}
                {form.field("id", "Id").hint("Optional. It is in the address of its pages, and never changes.").input()}
                <div class="field-pair">{form.field("admin_email", "First Admin's email").required().input()}{form.field("admin_name", "First Admin's name").input()}</div>
                {form.tick(OPTIONS, "copy_catalog", true).labelled("Copy our apps, nodes and models", "")}
            };
            form.dialog(request, "Create a child organization", fields, ("primary", "Create"))
        });
        let content =
            card("Child organizations", about, create, view! { {rows}{page.links("organizations", &request.here)} });
        Ok(frame(request, "children", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let text = |name| posted.text(name).to_owned();
        let copy_catalog = posted.ticks(OPTIONS).any(|(_, is_ticked)| is_ticked);
        let new = NewChild {
            id: text("id"),
            name: text("name"),
            admin_email: text("admin_email"),
            admin_name: text("admin_name"),
            copy_catalog,
        };
        let (_, link) = request.service().create_child(request.caller(), &new).await?;
        let advice =
            "With this link its first Admin sets a password. It works once, for 7 days, and is not shown again.";
        Ok(Done::Shown(secrets(&format!("Created {}", new.name), advice, [(&*new.admin_email, &*link)])))
    }
}
