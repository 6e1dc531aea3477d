//! The fields of a review that can change later, and the dialogs that change or delete it.

use jiff::{ToSpan, civil::Date};
use leptos::prelude::*;

use crate::{
    model::{Expiry, UserId},
    records::{AccessReview, ReviewRepeat},
    service::{Error, access, reviews::ReviewEdit},
    web::{components::*, fields::Fields, form_state::edited, request::PageRequest},
};

pub const EDIT: &str = "edit";
pub const DELETE: &str = "delete";
pub const REVIEWERS_HINT: &str =
    "Emails or names, one on each line. Nobody reviews their own access, so choose two if one holds a role.";
pub const REPEATS: [(&str, &str); 2] = [("once", "Once"), ("quarterly", "Each quarter")];

pub fn people_in(typed: &str) -> Vec<UserId> {
    typed.split(['\n', ',', ';']).map(str::trim).filter(|name| !name.is_empty()).map(UserId::from).collect()
}

/// The end of that day, where the reader is.
pub fn due_on(typed: &str) -> Result<Expiry, Error> {
    let end = || {
        use_zone()
            .to_timestamp(Date::strptime("%Y-%m-%d", typed)?.checked_add(1.day())?.into())?
            .checked_sub(1.second())
    };
    end().map(Expiry).map_err(|_| Error::bad_field("due_at", "needs a day, such as `2030-01-31`"))
}

fn stored_reviewers(request: &PageRequest, review: &AccessReview) -> String {
    let members = access::for_holders(&request.context).ok();
    let handles = review
        .reviewers
        .iter()
        .map(|it| members.and_then(|all| all.user_with_id(&it.id)).map_or(&*it.id, |user| user.handle()));
    Vec::from_iter(handles).join("\n")
}

pub fn dialog(request: &PageRequest, review: &AccessReview) -> Option<AnyView> {
    match request.dialog().0 {
        EDIT => Some(
            view! {
                <Dialog title="Edit review" confirm="Save">
                    <TextArea
                        name="reviewers"
                        label="Reviewers"
                        stored=stored_reviewers(request, review)
                        hint=REVIEWERS_HINT
                    />
                    <TextField name="due_at" label="Due" kind="date" stored=local(review.due_at, "%Y-%m-%d") />
                    <SelectField name="repeat" label="Repeat" stored=review.repeat.as_str() options=REPEATS />
                </Dialog>
            }
            .into_any(),
        ),
        DELETE => Some(
            view! {
                <Dialog
                    title=format!("Delete {}?", review.name)
                    confirm="Delete review"
                    danger=true
                    caption="Its answers are lost, nothing is revoked, and it does not repeat."
                />
            }
            .into_any(),
        ),
        _ => None,
    }
}

pub fn read(request: &PageRequest, review: &AccessReview, posted: &Fields) -> Result<ReviewEdit, Error> {
    Ok(ReviewEdit {
        reviewers: edited(posted, "reviewers", &stored_reviewers(request, review))?.map(people_in),
        due_at: edited(posted, "due_at", &local(review.due_at, "%Y-%m-%d"))?.map(due_on).transpose()?,
        repeat: edited(posted, "repeat", review.repeat.as_str())?.and_then(ReviewRepeat::parse),
    })
}
