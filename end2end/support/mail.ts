// A real SMTP server on loopback.

import { once } from "node:events";
import type { AddressInfo } from "node:net";

import { expect } from "@playwright/test";
import { simpleParser } from "mailparser";
import { SMTPServer, type SMTPServerOptions } from "smtp-server";

interface Email {
  /** From the envelope, which is what decides where mail goes. */
  to: string;
  subject: string;
  text: string;
  link: string;
}

export class Mailbox {
  readonly emails: Email[] = [];
  /** Addresses that are refused for good. */
  readonly unknown = new Set<string>();

  private readonly smtp: SMTPServer;

  /** By default it takes mail from anyone, in plain text. */
  constructor(options: SMTPServerOptions = { disabledCommands: ["AUTH", "STARTTLS"] }) {
    this.smtp = new SMTPServer({
      ...options,
      disableReverseLookup: true,
      closeTimeout: 1,
      onRcptTo: ({ address }, _session, done) => done(this.unknown.has(address) ? new Error("No such mailbox") : null),
      onData: (stream, { envelope }, done) => {
        simpleParser(stream).then(({ subject = "", text = "" }) => {
          const link = /http\S+/.exec(text)?.[0] ?? "";
          this.emails.push(...envelope.rcptTo.map(({ address }) => ({ to: address, subject, text, link })));
          done();
        }, done);
      },
    });
  }

  async start(): Promise<void> {
    // Rolecall is killed with its connection still open.
    this.smtp.on("error", () => {});
    await once(this.smtp.listen(0, "127.0.0.1"), "listening");
  }

  stop(): Promise<void> {
    return new Promise((resolve) => this.smtp.close(resolve));
  }

  get address(): string {
    return `127.0.0.1:${(this.smtp.server.address() as AddressInfo).port}`;
  }

  /** For `serve`. */
  get flags(): string[] {
    return ["--smtp-url", `smtp://${this.address}`];
  }

  /** The one email to an address, once it has come. */
  async emailTo(address: string): Promise<Email> {
    const received = () => this.emails.filter(({ to }) => to === address);
    await expect.poll(received, `mail to ${address}`).toHaveLength(1);
    return received()[0];
  }
}
