//! Child organizations.

use leptos::prelude::*;

use super::frame;
use crate::{
    model::Settings,
    service::{
        Error, access,
        people::{self, NewChild},
    },
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        link::Link,
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 50;
const OPTIONS: &str = "options";

pub struct Children;

impl Screen for Children {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        access::for_settings(&request.context)?;
        let page =
            &Paged::new(request.service().people.children(&request.context).await?, PAGE_SIZE, &request.query, "page");
        let may_manage = request.context.authority().has_permission("child_roles.manage");
        let row = |child: &Settings| {
            let href = Link::org(&child.id).to("roles");
            view! {
                <tr>
                    <td>
                        <RowHeading name=&child.name>
                            <IdCode id=&child.id />
                        </RowHeading>
                    </td>
                    <td class="actions">
                        {may_manage.then(|| view! { <LinkButton class="small" href label="Manage roles" /> })}
                    </td>
                </tr>
            }
            .into_any()
        };
        let may_create = people::check_may_create_child(&request.context).is_ok();
        let about =
            "Each has its own members, catalog and roles. Admins here may manage their custom roles, and nothing else.";
        let dialog = (request.dialog().0 == "new").then(|| {
            view! {
                <Dialog title="Create a child organization" confirm="Create">
                    <TextField name="name" label="Name" required=true autofocus=true />
                    <TextField
                        name="id"
                        label="Id"
                        hint="Optional. It is in the address of its pages, and never changes."
                    />
                    <div class="field-pair">
                        <TextField name="admin_email" label="First Admin's email" required=true />
                        <TextField name="admin_name" label="First Admin's name" />
                    </div>
                    <Checkbox name=OPTIONS item="copy_catalog" stored=true label="Copy our apps, nodes and models" />
                </Dialog>
            }
            .into_any()
        });
        let content = view! {
            <Card title="Child organizations" lead=about>
                <Actions slot>
                    <DialogButton when=may_create label="Create child organization" dialog="new" class="primary" />
                </Actions>
                <DataTable rows=page.items.iter().map(row).collect()>
                    <Column slot heading="Organization" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <EmptyState
                            title="No child organizations"
                            advice="An Admin can create one for a customer or a subsidiary."
                        />
                    </Fallback>
                </DataTable>
                <Pager page label="organizations" />
            </Card>
        };
        Ok(frame(request, "children", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let text = |name| posted.text(name).to_owned();
        let copy_catalog = posted.checkbox_states(OPTIONS).any(|(_, is_ticked)| is_ticked);
        let new = NewChild {
            id: text("id"),
            name: text("name"),
            admin_email: text("admin_email"),
            admin_name: text("admin_name"),
            copy_catalog,
        };
        let (_, link) = request.service().people.create_child(request.caller(), &new).await?;
        let advice =
            "With this link its first Admin sets a password. It works once, for 7 days, and is not shown again.";
        let title = format!("Created {}", new.name);
        let notice = view! {
            <Notice tone=Tone::Success title text=advice>
                <Secret label=&new.admin_email value=&link />
            </Notice>
        };
        Ok(FormOutcome::ShowOnce(notice.into_any()))
    }
}
