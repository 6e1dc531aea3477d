//! The list of teams.

mod page;

use leptos::prelude::*;
use serde_json::json;

pub use self::page::OneTeam;
use super::{
    components::*,
    fields::Fields,
    form_errors::sentence,
    layout::{Page, Section},
    request::PageRequest,
    screen::{FormOutcome, Screen},
};
use crate::{
    model::{text::grouped, validate::values, *},
    service::{Error, entries, people},
};

const PAGE_SIZE: usize = 50;

pub struct Teams;

impl Screen for Teams {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (own, sizes) = (&request.context.own_access()?.user().teams, people::team_sizes(&request.context)?);
        let search = &Search::new(&request.query, "q");
        let mut teams = people::visible_teams(&request.context)?;
        teams.sort_by_cached_key(|team| text::sort_key(&team.name));
        let page = &Paged::new(search.find(teams, |team| [&team.name, &team.id]), PAGE_SIZE, &request.query, "page");
        let row = |team: &&Team| {
            let link =
                people::visible_team(&request.context, &team.id).is_ok().then(|| request.link("teams").to(&team.id));
            let yours = own.get(&team.id).map(|role| {
                let text = if *role == TeamRole::Admin { "You are an admin" } else { "You are a member" };
                view! { <Badge tone=Tone::Accent text /> }
            });
            view! {
                <tr>
                    <td>
                        <RowHeading name=&team.name href=link about=&team.description>
                            {yours}
                        </RowHeading>
                    </td>
                    <td class="number">{grouped(sizes.get(&team.id).unwrap_or(&0))}</td>
                </tr>
            }
            .into_any()
        };
        let locked =
            entries::check_may_create(&request.context, Kind::Team).err().map(|why| sentence(&why.to_string()));
        let lead = if locked.is_some() {
            "Groups of people that items can be shared with. Creating one needs the feature “Create a team”."
        } else {
            "Groups of people that items can be shared with."
        };
        let body = view! {
            <PageHeader title="Teams" lead>
                <DialogButton label="Create team" dialog="new" locked class="primary" />
            </PageHeader>
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label="Search teams" />
                </Toolbar>
                <DataTable rows=page.items.iter().map(row).collect()>
                    <Column slot heading="Team" />
                    <Column slot heading="Members" class="number" />
                    <Fallback slot>
                        <NoResults search plural="teams">
                            <EmptyState
                                title="No teams to show"
                                advice="Create one, or ask a team's admin to add you."
                            />
                        </NoResults>
                    </Fallback>
                </DataTable>
                <Pager page label="teams" />
            </SearchCard>
        };
        let dialog = (request.dialog().0 == "new").then(|| {
            view! {
                <Dialog title="Create a team" confirm="Create team">
                    <TextField name="name" label="Name" hint="You become its admin." required=true autofocus=true />
                    <TextArea name="description" label="Description" />
                </Dialog>
            }
            .into_any()
        });
        Ok(Page::new(Section::Teams, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        entries::check_may_create(&request.context, Kind::Team)?;
        Problems::of_fields([("name", values::required_label(posted.text("name")))])?;
        people::check_team_name_is_new(&request.context, posted.text("name"), "")?;
        let written = json!({"name": posted.text("name"), "description": posted.text("description")});
        let team = request.service().entries.create(request.caller(), Kind::Team, written).await?;
        Ok(FormOutcome::Redirect(
            request.link("teams").to(&team.key().id),
            format!("Created the team {}. You are its admin.", team.heading().1),
        ))
    }
}
