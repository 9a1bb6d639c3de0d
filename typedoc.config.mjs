// `npm run docs` writes the API reference of every public entry point to docs/site.
import { readFileSync } from "node:fs";

const { exports, workspaces } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));

export default {
  entryPoints: Object.entries(exports).flatMap(([name, { types }]) =>
    types && !name.startsWith("./internal") ? types : [],
  ),
  tsconfig: "docs/tsconfig.json",
  out: "docs/site",
  readme: "none",
  disableSources: true,
  excludeExternals: true,
  logLevel: "Warn",
  validation: { notDocumented: true, notExported: true, invalidLink: true },
  packagesRequiringDocumentation: workspaces.map((folder) => `@penstock/${folder}`),
  // Properties are left out, for TypeDoc would also ask for a comment on each field of every inline type.
  requiredToBeDocumented: ["Class", "Interface", "TypeAlias", "Function", "Variable", "Method", "Accessor"],
  intentionallyNotDocumented: ["penstock.Metrics.counter.__type.add"],
  treatWarningsAsErrors: true,
};
