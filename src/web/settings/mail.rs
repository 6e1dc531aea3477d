//! Whether mail is sent, and a test of it.

use leptos::prelude::*;

use super::frame;
use crate::{
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

pub struct Mail;

impl Screen for Mail {
    const IS_REVIEWED: bool = false;
    const IF_REFUSED: &str = "The mail was not sent";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let row = match request.service().mail.status(&request.context)?.sender {
            Some(sender) => {
                let own = &request.context.own_access()?.user().email;
                let about = format!("Invitations, reset links and alerts come from {sender}. A test goes to {own}.");
                view! {
                    <SettingRow title="Mail is on" about>
                        <Form>
                            <Button label="Send a test mail" />
                        </Form>
                    </SettingRow>
                }
                .into_any()
            }
            None => {
                let about = "Inviters pass links on themselves. To send mail, start Rolecall with --smtp-url.";
                view! {
                    <SettingRow title="Mail is off" about>
                        <DisabledButton label="Send a test mail" reason="There is no mail server." />
                    </SettingRow>
                }
                .into_any()
            }
        };
        Ok(frame(request, "mail", view! { <Card>{row}</Card> }))
    }

    async fn act(request: &PageRequest, _: &Fields) -> Result<FormOutcome, Error> {
        let sent = request.service().mail.send_test(&request.context).await?;
        let how = if sent.encrypted { "an encrypted" } else { "an unencrypted" };
        FormOutcome::same_page(
            request,
            format!("The mail server took a mail to {}, over {how} connection.", sent.recipient),
        )
    }
}
