import { createRequire } from "node:module";

/** Loads a library at once, and only for the jobs that use it. Node 20.19 can `require` ES modules. */
export const loadLibrary: (name: string) => unknown = createRequire(import.meta.url);
