import { expect, it } from "vitest";
import { resolveUiSettings } from "./ui-settings.js";

const RUN = { checkpointInterval: 1000, minPauseBetweenCheckpoints: 0 };
const TOKEN = "0123456789abcdef";

it.for(["0.0.0.0", "::", "192.0.2.1", "host.example", "localhost.example", "0"])("needs a token on %s", (host) => {
  expect(() => resolveUiSettings([{ host }], RUN, { PENSTOCK_UI_TOKEN: "" })).toThrow("it needs a token");
  expect(resolveUiSettings([{ host }], RUN, { PENSTOCK_UI_TOKEN: TOKEN })).toMatchObject({ host, token: TOKEN });
});

it.for(["127.0.0.1", "127.8.0.1", "::1", "localhost"])("needs none on %s", (host) => {
  expect(resolveUiSettings([{ host }], RUN, {})).toMatchObject({ host, token: undefined });
});

it.for(["short", `${TOKEN} x`, 1234567890123456])("refuses the token %j without quoting it", (token) => {
  expect(() => resolveUiSettings([{ token: token as string }], RUN, {})).toThrow(
    /^ui: option "token" must be 16 or more ASCII characters, with no spaces\.$/,
  );
});

it("lets a start override the job's fields one by one", () => {
  const own = { port: 1, stuckAfter: "5m" } as const;
  expect(resolveUiSettings([true, own], RUN, {})).toMatchObject({ port: 1, host: "127.0.0.1", stuckAfter: 300_000 });
  expect(resolveUiSettings([0, own], RUN, {})).toMatchObject({ port: 0, stuckAfter: 300_000 });
});

it("gives a job with rare checkpoints time for three", () => {
  expect(resolveUiSettings([true], RUN, {}).stuckAfter).toBe(60_000);
  expect(resolveUiSettings([true], { ...RUN, checkpointInterval: 600_000 }, {}).stuckAfter).toBe(1_800_000);
});
