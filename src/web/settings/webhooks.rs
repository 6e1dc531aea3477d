//! The webhooks, and how long the records of calls are kept.

use leptos::prelude::*;

use super::{frame, link};
use crate::{
    model::{Settings, text::count},
    records::{Webhook, WebhookFormat},
    service::{
        Error,
        events::{self, NewWebhook},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::edited,
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const NEW: &str = "new";
const DELETE: &str = "delete";
const RETENTION: &str = "retention";
const OPTIONS: &str = "options";
const DAYS: &str = "call_record_days";

pub struct Webhooks;

impl Screen for Webhooks {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (all, days) = (
            request.service().events.webhooks(&request.context).await?,
            request.context.settings().days_of_call_records(),
        );
        let rows = all.iter().map(|webhook| {
            let name = &webhook.host();
            view! {
                <div class="setting" data-row=webhook.host()>
                    <div>
                        <RowHeading name href=link(request, "webhooks").to(&webhook.id) about=what_it_gets(webhook)>
                            <Badge when=webhook.format == WebhookFormat::Slack text="Slack" />
                            <Badge when=webhook.children text="With tenants" />
                        </RowHeading>
                    </div>
                    <div class="setting-control">
                        <DialogButton class="small danger" label="Delete" dialog=DELETE target=&webhook.id />
                    </div>
                </div>
            }
        });
        let none = all.is_empty().then(|| {
            view! {
                <EmptyState
                    title="No webhooks"
                    advice="A log collector can also read /v1/events, with an audit token from Tokens."
                />
            }
        });
        let content = view! {
            <Stack>
                <Card
                    title="Webhooks"
                    lead="Each gets audit entries and calls as they happen, signed, and again for three days if it fails."
                >
                    <Actions slot>
                        <DialogButton class="primary" label="Add webhook" dialog=NEW />
                    </Actions>
                    {rows.collect_view()}
                    {none}
                </Card>
                <Card>
                    <SettingRow
                        title="Records of calls"
                        about=format!("Each call through the gateway is kept for {}.", count(days as usize, "day"))
                    >
                        <DialogButton label="Change" dialog=RETENTION />
                    </SettingRow>
                </Card>
            </Stack>
        };
        let dialog = match request.dialog() {
            (NEW, _) => Some(new_dialog(request.service().tenants.has_managed_children(&request.caller().org).await?)),
            (DELETE, id) => all.iter().find(|webhook| webhook.id == id).map(|webhook| {
                view! {
                    <Dialog
                        title=format!("Delete the webhook at {}?", webhook.host())
                        confirm="Delete webhook"
                        danger=true
                        caption="What has not been delivered yet is not sent."
                    />
                }
                .into_any()
            }),
            (RETENTION, _) => Some(
                view! {
                    <Dialog
                        title="Records of calls"
                        confirm="Save"
                        caption="Older records are deleted within ten minutes, for good."
                    >
                        <TextField
                            name=DAYS
                            label="Days to keep them"
                            numeric=true
                            stored=days.to_string()
                            autofocus=true
                        />
                    </Dialog>
                }
                .into_any(),
            ),
            _ => None,
        };
        Ok(frame(request, "webhooks", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, context) = (request.service(), &request.context);
        events::check_manages_webhooks(context)?;
        match request.dialog() {
            (NEW, _) => {
                let prefixes: Vec<String> =
                    posted.text("events").split([',', ' ']).filter(|it| !it.is_empty()).map(str::to_owned).collect();
                let (events, format) =
                    (Some(prefixes).filter(|it| !it.is_empty()), WebhookFormat::parse(posted.text("format")));
                let children = posted.checkbox_states(OPTIONS).any(|(_, is_ticked)| is_ticked);
                let (webhook, secret) = service
                    .events
                    .add_webhook(context, NewWebhook { url: posted.text("url").to_owned(), events, format, children })
                    .await?;
                Ok(FormOutcome::ShowOnce(
                    view! {
                        <Notice
                            tone=Tone::Success
                            title=format!("Added the webhook at {}", webhook.host())
                            text="Its receiver checks each signature with this. Copy it now: it is not shown again."
                        >
                            <Secret label="Signing secret" value=&secret />
                        </Notice>
                    }
                    .into_any(),
                ))
            }
            (DELETE, id) => service
                .events
                .delete_webhook(context, id)
                .await
                .and(FormOutcome::same_page(request, "Deleted the webhook.")),
            (RETENTION, _) => {
                let edit = |settings: &Settings| {
                    let days =
                        edited(posted, DAYS, &settings.days_of_call_records().to_string())?.map(str::parse).transpose();
                    let days = days.map_err(|_| Error::bad_field(DAYS, "needs a whole number, such as 90"))?;
                    Ok(Settings { call_record_days: days.or(settings.call_record_days), ..settings.clone() })
                };
                service.access.edit_settings(request.caller(), edit).await?;
                FormOutcome::same_page(request, "Saved how long calls are kept.")
            }
            _ => Err(unknown_action()),
        }
    }
}

pub fn what_it_gets(webhook: &Webhook) -> String {
    match (&webhook.events, webhook.format) {
        (Some(prefixes), _) => format!("Events that start with {}", prefixes.join(", ")),
        (None, WebhookFormat::Standard) => "All events".to_owned(),
        (None, WebhookFormat::Slack) => "Access requests and approvals".to_owned(),
    }
}

fn new_dialog(has_tenants: bool) -> AnyView {
    let formats = [("standard", "Each event, as JSON"), ("slack", "Slack: a line for each request and approval")];
    view! {
        <Dialog title="Add webhook" confirm="Add webhook">
            <TextField
                name="url"
                label="URL"
                placeholder="https://logs.example.com/rolecall"
                required=true
                autofocus=true
            />
            <SelectField name="format" label="Send" options=formats />
            <TextField
                name="events"
                label="Only these events"
                hint="Starts of their types, such as role. or call.blocked, with spaces between. Empty for all."
            />
            {has_tenants
                .then(|| {
                    view! {
                        <Checkbox
                            name=OPTIONS
                            item="children"
                            stored=false
                            label="Also the events of managed tenants"
                        />
                    }
                })}
        </Dialog>
    }
    .into_any()
}
