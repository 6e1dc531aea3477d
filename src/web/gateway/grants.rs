//! The MCP clients that members have allowed, as Connections and the settings both list and disconnect them.

use leptos::prelude::*;

use crate::{
    service::{Error, clients::ListedGrant},
    web::{
        components::*,
        request::{PageRequest, use_request},
        screen::FormOutcome,
        tokens::LastUsed,
    },
};

pub const DISCONNECT: &str = "disconnect-client";
const PAGE_SIZE: usize = 50;

#[component]
pub fn GrantTable<'a>(
    grants: Vec<&'a ListedGrant>,
    /// Whether they may be other people's.
    #[prop(optional)]
    names_users: bool,
    /// Shown if there are none.
    children: EagerChildren,
) -> Option<AnyView> {
    let page = &Paged::new(grants, PAGE_SIZE, &use_request()?.query, "page");
    let row = |grant: &&ListedGrant| {
        let about = format!("Allowed {}, at {}", day(grant.created_at), grant.redirect_host);
        view! {
            <tr>
                <td>
                    <RowHeading name=&grant.client_name about>
                        <Badge when=names_users text=&grant.user_name />
                        <Badge tone=Tone::Accent text=grant.app_name.as_deref().unwrap_or("All apps") />
                        <Badge when=!grant.allowed tone=Tone::Danger text="No longer allowed" />
                    </RowHeading>
                </td>
                <td class="wide-only">
                    <LastUsed at=grant.last_used_at address=grant.last_address.clone() />
                </td>
                <td class="actions">
                    <DialogButton label="Disconnect" dialog=DISCONNECT target=&grant.id class="small danger" />
                </td>
            </tr>
        }
        .into_any()
    };
    let table = view! {
        <DataTable rows=page.items.iter().map(row).collect()>
            <Column slot heading="Client" />
            <Column slot heading="Last used" class="wide-only" />
            <Column slot heading="Actions" class="actions" />
            <Fallback slot>{children.view()}</Fallback>
        </DataTable>
        <Pager page label="clients" />
    };
    Some(table.into_any())
}

pub fn dialog(grants: &[ListedGrant], id: &str) -> Option<AnyView> {
    let title = format!("Disconnect “{}”?", grants.iter().find(|grant| grant.id == id)?.client_name);
    let caption = "Its next request is refused, on every server. It can ask to be allowed again.";
    Some(view! { <Dialog title caption confirm="Disconnect" danger=true /> }.into_any())
}

pub async fn disconnect(request: &PageRequest, id: &str) -> Result<FormOutcome, Error> {
    let ended = request.service().clients.disconnect(&request.context, id).await?;
    FormOutcome::same_page(request, format!("Disconnected “{}”.", ended.client_name))
}
