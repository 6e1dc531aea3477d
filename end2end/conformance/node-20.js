// The suite imports `fs.globSync`, which Node.js 20 lacks. No scenario that is run here calls it.

import { register } from "node:module";
import { isMainThread } from "node:worker_threads";

if (isMainThread) register(import.meta.url);

/** @type {import("node:module").ResolveHook} */
export function resolve(name, context, next) {
  if (name !== "fs" || !context.parentURL?.includes("/conformance/dist/")) return next(name, context);
  return { url: "data:text/javascript,export * from 'node:fs'; export const globSync = () => [];", shortCircuit: true };
}
