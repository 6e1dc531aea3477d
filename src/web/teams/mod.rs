//! The list of teams.

mod page;

use leptos::prelude::*;
use serde_json::json;

pub use self::page::OneTeam;
use super::{
    components::*,
    errors::sentence,
    fields::Fields,
    layout::{Page, Section},
    request::PageRequest,
    screen::{Done, Form, Screen},
};
use crate::{
    model::{text::grouped, validate::values, *},
    service::Error,
};

const PAGE_SIZE: usize = 50;

pub struct Teams;

impl Screen for Teams {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (own, sizes) = (&request.context.own_access()?.user().teams, request.context.team_sizes()?);
        let search = Search::new(&request.query, "q");
        let mut teams = request.context.teams()?;
        teams.sort_by_cached_key(|team| text::sort_key(&team.name));
        let page = Paged::new(
            teams.into_iter().filter(|team| search.matches([&*team.name, &team.id])),
            PAGE_SIZE,
            &request.query,
            "page",
        );
        let row = |team: &&Team| {
            let link = request.context.team(&team.id).is_ok().then(|| request.link("teams").to(&team.id));
            let yours = own.get(&team.id).map(|role| {
                badge(Tone::Accent, if *role == TeamRole::Admin { "You are an admin" } else { "You are a member" })
            });
            [
                heading_cell(&team.name, link, yours, &team.description),
                grouped(sizes.get(&team.id).unwrap_or(&0)).into_any(),
            ]
        };
        let rows = match page.total {
            0 if search.is_active() => search.nothing_found("teams"),
            0 => empty("No teams to show", "Create one, or ask a team's admin to add you."),
            _ => table([("Team", ""), ("Members", "number")], page.items.iter().map(row)),
        };
        let locked = request.context.check_may_create(Kind::Team).err().map(|why| sentence(&why.to_string()));
        let lead = if locked.is_some() {
            "Groups of people that items can be shared with. Creating one needs the feature “Create a team”."
        } else {
            "Groups of people that items can be shared with."
        };
        let create = Opener::new(&request.here, "Create team", "new", "").locked_by(locked).button("primary");
        let body = view! {
            {page_header("Teams", lead, create)}
            {searchable_card(&request.here, search.input("Search teams"), view! { {rows}{page.links("teams", &request.here)} })}
        };
        let dialog = (request.dialog().0 == "new").then(|| {
            let fields = view! { {form.field("name", "Name").required().autofocus().hint("You become its admin.").input()}{form.field("description", "Description").textarea()} };
            form.dialog(request, "Create a team", fields, ("primary", "Create team"))
        });
        Ok(Page::new(Section::Teams, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        request.context.check_may_create(Kind::Team)?;
        Problems::of_fields([("name", values::required_label(posted.text("name")))])?;
        let written = json!({"name": posted.text("name"), "description": posted.text("description")});
        let team = request.service().create(request.caller(), Kind::Team, written).await?;
        Ok(Done::Said(
            request.link("teams").to(&team.key().id),
            format!("Created the team {}. You are its admin.", team.heading().1),
        ))
    }
}
