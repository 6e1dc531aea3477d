//! The mail server.

use super::{
    Routes, handlers,
    request::{Answer, ApiRequest, ok},
};
use crate::service::mail::{MailStatus, TestMail};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(read_mail)).routes(handlers!(send_test_mail))
}

/// Read whether mail is sent, and from which address
#[utoipa::path(get, path = "/mail", responses((status = OK, body = MailStatus)))]
async fn read_mail(request: ApiRequest) -> Answer {
    ok(request.service().mail.status(&request.context)?)
}

/// Send a test mail to yourself
#[utoipa::path(post, path = "/mail/test", responses((status = OK, body = TestMail)))]
async fn send_test_mail(request: ApiRequest) -> Answer {
    ok(request.service().mail.send_test(&request.context).await?)
}
