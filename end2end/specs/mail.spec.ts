import { readFileSync } from "node:fs";

import { newCertificate } from "../support/certificates";
import { button, press } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { Mailbox } from "../support/mail";

const LOGIN = "kim:p%40ss@";

for (const [url, isTrusted, outcome, logins] of [
  [`smtp://${LOGIN}HOST`, true, "over an encrypted connection", ["encrypted"]],
  [`smtps://${LOGIN}HOST`, true, "over an encrypted connection", ["encrypted"]],
  [`smtp://${LOGIN}HOST`, false, /STARTTLS failed: .*certificate/, []],
  ["smtp://kim:wrong@HOST?tls=required", true, "refused the login", ["encrypted"]],
  [`smtp://${LOGIN}HOST?tls=none`, false, "over an unencrypted connection", ["plain"]],
  ["smtp://HOST", false, "over an unencrypted connection", []],
] as const) {
  test(`a test mail to ${url}, whose certificate is ${isTrusted ? "trusted" : "unknown"}`, async ({ page, open, rolecall, browserErrors }) => {
    const [certificate, seen] = [newCertificate(), [] as string[]];
    const mailbox = new Mailbox({
      secure: url.startsWith("smtps"),
      key: readFileSync(`${certificate}.key`),
      cert: readFileSync(certificate),
      authOptional: !url.includes("@"),
      allowInsecureAuth: true,
      onAuth: ({ username, password }, { secure }, done) => {
        seen.push(secure ? "encrypted" : "plain");
        done(password === "p@ss" ? null : new Error("Wrong password"), { user: username });
      },
    });
    await mailbox.start();
    await rolecall.start(["serve", "--smtp-url", url.replace("HOST", mailbox.address)], isTrusted ? { SSL_CERT_FILE: certificate } : {});
    await open("settings/mail");
    await press(button(page, "Send a test mail"));
    await expect(page.getByRole("main")).toContainText(outcome);
    const recipients = String(outcome).startsWith("over") ? ["admin@acme.example"] : [];
    expect([seen, mailbox.emails.map(({ to }) => to)]).toEqual([logins, recipients]);
    // Chromium logs the status of the page that reports a failure.
    expect(browserErrors.splice(0)).toHaveLength(1 - recipients.length);
    await mailbox.stop();
  });
}
