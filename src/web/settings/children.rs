//! Child organizations.

use leptos::prelude::*;

use super::frame;
use crate::{
    model::Settings,
    service::{
        Caller, Error, OrgContext, access,
        people::{self, NewChild},
    },
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        form_state::use_form,
        layout::Page,
        link::Link,
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 50;
const ADMIN_LINK: &str = "admin-link";
const OPTIONS: &str = "options";

pub struct Children;

impl Screen for Children {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        access::for_settings(&request.context)?;
        let page =
            &Paged::new(request.service().people.children(&request.context).await?, PAGE_SIZE, &request.query, "page");
        let may_manage = request.context.authority().has_permission("child_roles.manage");
        let may_create = people::check_may_create_child(&request.context).is_ok();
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
                        <div class="row-actions">
                            {may_manage.then(|| view! { <LinkButton class="small" href label="Manage roles" /> })}
                            <Menu name=&child.name target=&child.id>
                                <MenuItem slot when=may_create label="New link for its first Admin" dialog=ADMIN_LINK />
                            </Menu>
                        </div>
                    </td>
                </tr>
            }
            .into_any()
        };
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
                    <Checkbox
                        name=OPTIONS
                        item="copy_catalog"
                        stored=true
                        label="Copy our apps, nodes and models"
                        about="Those that are blocked for everyone here start blocked there. Its own Admins can lift that."
                    />
                </Dialog>
            }
            .into_any()
        });
        let dialog = if request.dialog().0 == ADMIN_LINK { Some(admin_link_dialog(request).await?) } else { dialog };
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
        if request.dialog().0 == ADMIN_LINK {
            let (child, email) = (child_in_dialog(request).await?, posted.get("admin_email"));
            let (email, link) = request.service().people.renew_admin_link(&child.caller, email).await?;
            return Ok(shown_link(format!("Made a new link for {}", child.settings().name), &email, &link));
        }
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
        Ok(shown_link(format!("Created {}", new.name), &new.admin_email, &link))
    }
}

fn shown_link(title: String, email: &str, link: &str) -> FormOutcome {
    let advice = "With this link its first Admin sets a password. It works once, for 7 days, and is not shown again.";
    let notice = view! {
        <Notice tone=Tone::Success title text=advice>
            <Secret label=email value=link />
        </Notice>
    };
    FormOutcome::ShowOnce(notice.into_any())
}

async fn child_in_dialog(request: &PageRequest) -> Result<OrgContext, Error> {
    request.service().core.context(Caller { org: request.dialog().1.into(), ..request.caller().clone() }).await
}

async fn admin_link_dialog(request: &PageRequest) -> Result<AnyView, Error> {
    let child = child_in_dialog(request).await?;
    let title = format!("New link for the first Admin of {}", child.settings().name);
    Ok(match request.service().people.unclaimed_admin(&child).await {
        Ok(admin) => {
            let value = use_form().typed.get("admin_email").unwrap_or(&admin.email).to_owned();
            view! {
                <Dialog title caption="Any earlier link stops working." confirm="Make a new link">
                    <TextField
                        name="admin_email"
                        label="First Admin's email"
                        value
                        hint="Correct it, if it was wrong."
                        required=true
                    />
                </Dialog>
            }
            .into_any()
        }
        Err(Error::Invalid(why)) => {
            let caption = sentence(&format!("no link can be made from here, because {why}"));
            view! { <Dialog title caption /> }.into_any()
        }
        Err(error) => return Err(error),
    })
}
