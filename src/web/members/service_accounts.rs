//! Service accounts: their list, making one, and the tokens on each one's page.

use leptos::prelude::*;
use serde_json::json;

use super::{
    actions::{self, MemberActions},
    end_date::{self, EndField},
    user_link,
};
use crate::{
    model::{text::count, *},
    resolve::Member,
    service::{Error, access, auth::TokenUse, people},
    web::{
        components::*,
        fields::Fields,
        layout::{Page, Section, SectionTabs},
        request::PageRequest,
        roles,
        screen::{FormOutcome, Screen},
        tokens::{self, TokenTable},
    },
};

const NEW: &str = "new";
const PAGE_SIZE: usize = 50;

pub struct ServiceAccounts;

impl Screen for ServiceAccounts {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let context = &request.context;
        let members = access::for_members(context).or_else(|why| {
            people::check_manages_service_accounts(context).map_err(|_| why).and_then(|()| access::for_holders(context))
        })?;
        let (search, wanted) = (&Search::new(&request.query, "q"), text::sort_key(request.query.text("q")));
        let found = members.matching(&wanted).or(&members.matching_id(&wanted)).and(&members.service_accounts());
        let page = &Paged::of_members(&found, search, PAGE_SIZE, &request.query, "page");
        let row = |member: &&Member| {
            let user = &*member.user;
            let owner = user.owner.as_ref().and_then(|id| members.user_with_id(id)).map_or("", |owner| &owner.name);
            view! {
                <tr>
                    <td>
                        <Person user href=user_link(request, user) />
                    </td>
                    <td class="wide-only">
                        <Cluster>
                            {members.roles_of(member).map(|role| view! { <Badge text=&role.name /> }).collect_view()}
                        </Cluster>
                    </td>
                    <td class="wide-only">
                        <Muted text=owner />
                    </td>
                    <td class="actions">
                        <MemberActions user class="small" />
                    </td>
                </tr>
            }
            .into_any()
        };
        let may_create = people::check_manages_service_accounts(context).is_ok();
        let body = view! {
            <PageHeader
                title="Members"
                lead="A service account is an unattended agent's own identity. It can use only the tools that its roles allow by name."
            >
                <DialogButton when=may_create label="Create service account" dialog=NEW class="primary" />
            </PageHeader>
            <SectionTabs current=Section::ServiceAccounts />
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label="Search service accounts" />
                </Toolbar>
                <DataTable rows=page.items.iter().map(row).collect()>
                    <Column slot heading=count(page.total, "service account") />
                    <Column slot heading="Roles" class="wide-only" />
                    <Column slot heading="Owner" class="wide-only" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <NoResults search plural="service accounts">
                            <EmptyState
                                title="No service accounts"
                                advice="Create one for each agent that runs with nobody present, and give it a role and a token."
                            />
                        </NoResults>
                    </Fallback>
                </DataTable>
                <Pager page label="service accounts" />
            </SearchCard>
        };
        let dialog =
            if request.dialog().0 == NEW && may_create { Some(new_dialog(request)?) } else { actions::dialog(request) };
        Ok(Page::new(Section::ServiceAccounts, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        if request.dialog().0 != NEW {
            return actions::act(request, posted).await;
        }
        let given = |name| Some(posted.text(name)).filter(|typed| !typed.is_empty());
        let written = json!({
            "kind": UserKind::Service,
            "name": posted.text("name"),
            "owner": given("owner"),
            "roles": Vec::from_iter(given("roles")),
            "expires_at": end_date::read(posted, None)?,
        });
        let user = request.service().people.create_user(request.caller(), &written).await?;
        Ok(FormOutcome::Redirect(
            request.link("members").to(&user.id),
            format!("Created {}. Its agent needs a token next.", user.name),
        ))
    }
}

fn new_dialog(request: &PageRequest) -> Result<AnyView, Error> {
    let choices = people::for_assigning(&request.context)?.roles;
    let fitting = roles::in_display_order(choices).into_iter().filter(|role| choices.suits_service_accounts(role));
    let options: Vec<(&str, &str)> =
        [("", "None yet")].into_iter().chain(fitting.map(|role| (&*role.id, &*role.name))).collect();
    let own = request.context.authority().person().map_or("", |user| &user.email);
    let dialog = view! {
        <Dialog title="Create a service account" confirm="Create">
            <TextField name="name" label="Name" placeholder="Nightly report" required=true autofocus=true />
            <OwnerField email=own />
            <SelectField
                name="roles"
                label="Role"
                options
                hint="It gets only what the role allows by name. Silence gives it nothing."
            />
            <EndField end=None />
        </Dialog>
    };
    Ok(dialog.into_any())
}

#[component]
pub fn OwnerField<'a>(email: &'a str) -> AnyView {
    let hint = "The email of the person who answers for it. Calls that would ask its user wait for them.";
    view! { <TextField name="owner" label="Owner" stored=email hint required=true /> }.into_any()
}

/// `None` unless `user` is a service account that the viewer manages.
pub async fn tokens_of(request: &PageRequest, user: &User) -> Result<Option<Vec<TokenUse>>, Error> {
    if !user.is_service() || people::check_manages_service_accounts(&request.context).is_err() {
        return Ok(None);
    }
    let all = request.service().auth.tokens(&request.context).await?;
    Ok(Some(all.into_iter().filter(|listed| listed.token.user() == Some(&user.id)).collect()))
}

#[component]
pub fn AgentTokens<'a>(tokens: &'a [TokenUse]) -> AnyView {
    view! {
        <Card title="Tokens" lead="Its agent sends one to the gateway, in the header Authorization.">
            <Actions slot>
                <DialogButton label="Create token" dialog=tokens::NEW class="primary" />
            </Actions>
            <TokenTable tokens advice="Create one for its agent." />
        </Card>
    }
    .into_any()
}
