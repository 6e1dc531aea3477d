//! The form that asks for a role, and the list to choose one from.

use leptos::prelude::*;

use super::{days_in, new_link};
use crate::{
    model::{Role, text::count},
    records::RequestStatus,
    resolve::rights,
    service::{
        Error, access,
        requests::{self, NewRequest},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::use_form,
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const TITLE: &str = "Request a role";
const USUAL_DAYS: u32 = 7;
const PAGE_SIZE: usize = 50;

pub struct NewRequestForm;

impl Screen for NewRequestForm {
    const IS_REVIEWED: bool = false;
    const IF_REFUSED: &str = "Your request was not sent";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let mut roles: Vec<&Role> = requests::requestable_roles(&request.context)?.collect();
        roles.sort_by_key(|role| &role.name);
        let body = match roles.iter().find(|role| &*role.id == request.query.raw("role")) {
            Some(role) => form(request, role).await?,
            None => choices(request, &roles),
        };
        Ok(Page::new(Section::Inbox, body).titled(TITLE))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (role, reason) = (request.query.raw("role").to_owned(), posted.text("reason").to_owned());
        let new = NewRequest { role, reason, days: days_in(posted.text("days"))? };
        let asked = request.service().requests.ask(&request.context, &new).await?;
        Ok(FormOutcome::Redirect(
            request.link(requests::PAGE).to(&asked.id),
            format!("You asked for {}.", asked.role_name),
        ))
    }
}

fn choices(request: &PageRequest, roles: &[&Role]) -> AnyView {
    let page = &Paged::new(roles, PAGE_SIZE, &request.query, "page");
    let rows = page.items.iter().map(|role| {
        view! {
            <SettingRow title=&role.name about=&role.description>
                <LinkButton class="small" href=new_link(request).with("role", &role.id) label="Request" />
            </SettingRow>
        }
    });
    let closed = request.query.has("role").then(|| {
        view! {
            <Notice
                tone=Tone::Warning
                text="You cannot ask for that role: you have it already, or it takes no requests from you."
            />
        }
    });
    let none = roles.is_empty().then(|| view! { <EmptyState title="There is no role to ask for" advice="Those who manage roles choose which take requests." /> });
    view! {
        <PageHeader title=TITLE lead="An approver can grant one of these for some days." />
        {closed}
        <Card>{rows.collect_view()}{none}{(page.total > 0).then(|| view! { <Pager page label="roles" /> })}</Card>
    }
    .into_any()
}

async fn form(request: &PageRequest, role: &Role) -> Result<AnyView, Error> {
    let (context, query, typed) = (&request.context, &request.query, &use_form().typed);
    let (user, most) = (context.own_access()?.user(), role.requests.as_ref().map_or(1, |terms| terms.max_days));
    let header = view! { <PageHeader title=format!("Request {}", role.name) lead=&role.description /> };
    let own = request.service().requests.own(context).await?;
    if let Some(pending) = own.iter().find(|it| it.role == role.id && it.status == RequestStatus::Pending) {
        let href = request.link(requests::PAGE).to(&pending.id);
        return Ok(view! {
            {header}
            <Notice tone=Tone::Accent>
                <NoticeAction text="Your request for this role is pending.">
                    <LinkButton class="small" href label="Open it" />
                </NoticeAction>
            </Notice>
        }
        .into_any());
    }
    let denied = access::rights_on(context, query.raw("type"), query.raw("id"));
    let reason =
        denied.first().map(|it| format!("I need to {} {}.", rights::verb(&it.action), it.named())).unwrap_or_default();
    let held = user.holds_until(&role.id, context.settings(), context.now).map(|end| {
        view! {
            <Notice
                tone=Tone::Accent
                text=format!("You have this role until {}. The days count from the approval.", moment(end))
            />
        }
    });
    let who = match requests::approver_names(context, &role.id, &user.id) {
        Some(names) => view! { <Caption text=format!("It goes to {names}, and lapses after 14 days without an answer.") /> }.into_any(),
        None => view! { <Notice tone=Tone::Warning text="Nobody else can approve this role now. Tell someone who manages roles." /> }.into_any(),
    };
    Ok(view! {
        {header}
        <Form class="card approval" novalidate=true>
            <div class="card-body stack">
                {held}
                <TextArea
                    name="reason"
                    label="Reason"
                    value=typed.get("reason").unwrap_or(&reason)
                    hint="The approver reads it, and the audit log keeps it."
                    autofocus=true
                />
                <TextField
                    name="days"
                    label="Days"
                    numeric=true
                    value=typed.get("days").map_or(USUAL_DAYS.min(most).to_string(), str::to_owned)
                    hint=format!("At most {}.", count(most as usize, "day"))
                /> {who}
            </div>
            <div class="card-footer">
                <Button class="primary" label="Send request" />
            </div>
        </Form>
    }
    .into_any())
}
