// A reporter for CI, where a skipped test means that something is missing from the machine.

import type { FullResult, Reporter, TestCase } from "@playwright/test/reporter";

export default class NoSkips implements Reporter {
  private readonly skipped: TestCase[] = [];

  onTestEnd(test: TestCase): void {
    if (test.outcome() === "skipped") this.skipped.push(test);
  }

  async onEnd(): Promise<Pick<FullResult, "status"> | undefined> {
    for (const { title, annotations } of this.skipped) {
      console.error(`CI may not skip a test: ${title}: ${annotations.map((it) => it.description).join(", ")}`);
    }
    return this.skipped.length > 0 ? { status: "failed" } : undefined;
  }
}
