// `defineSink` on files: a transaction is a staged file, and a rename commits it.
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { defineSink } from "penstock";
import { sinkSuite, type TestRecord } from "penstock/testing";
import { Shelf, shelfFixture, toLines } from "./shelf.js";
import { species } from "./species.js";

const inMemory = new Map<string, string>();
const committedHere = new Set<string>();

const move = (from: string, to: string) => fs.renameSync(from, to);

const BUGS = [
  ...["publishes-in-prepare", "commit-appends", "commit-throws-again", "ledger-in-memory", "stages-in-memory"],
  ...["write-overwrites", "abort-does-nothing", "commits-all-staged", "commit-in-two-steps", "write-not-awaited"],
  ...["commit-not-awaited", "writes-latin1", "trims-payload", "fence-clears-staging", "lists-one-page"],
  ...[
    "checks-then-appends",
    "recommit-empties-output",
    "stale-lock",
    "truncates-large-payload",
    "hides-output-at-start",
  ],
] as const;

export default species("defined-sink", BUGS, (name, has) =>
  sinkSuite({
    ...shelfFixture,
    name,
    createSink(root) {
      const shelf = new Shelf(root);
      const copy = (id: string) => fs.appendFileSync(shelf.committed("all"), fs.readFileSync(shelf.staged(id)));
      const mangle = (record: TestRecord) => {
        if (has("trims-payload")) return { ...record, payload: record.payload.trim() };
        return has("truncates-large-payload") ? { ...record, payload: record.payload.slice(0, 32_767) } : record;
      };
      return defineSink<TestRecord>({
        fence() {
          if (has("hides-output-at-start"))
            fs.readdirSync(shelf.committed()).forEach((id) => move(shelf.committed(id), `${root}/${id}`));
          if (has("fence-clears-staging")) shelf.pending().forEach(shelf.discard);
        },
        write(id, records) {
          const text = toLines(records.map(mangle));
          if (has("stages-in-memory")) inMemory.set(id, (inMemory.get(id) ?? "") + text);
          else if (has("write-overwrites")) fs.writeFileSync(shelf.staged(id), text);
          else if (has("writes-latin1"))
            fs.appendFileSync(shelf.staged(id), text.replace(/[\u0100-\uffff]/g, "?"), "latin1");
          else if (has("write-not-awaited")) {
            fs.appendFileSync(shelf.staged(id), "");
            void fs.promises.appendFile(shelf.staged(id), text);
          } else fs.appendFileSync(shelf.staged(id), text);
        },
        prepare(id) {
          if (has("publishes-in-prepare")) shelf.publish(id);
        },
        async commit(id) {
          if (has("commit-throws-again")) fs.renameSync(shelf.staged(id), shelf.committed(id));
          else if (has("commits-all-staged")) shelf.pending().forEach(shelf.publish);
          else if (has("commit-not-awaited"))
            void sleep(1).then(() => fs.existsSync(shelf.staged(id)) && shelf.publish(id));
          else if (has("stages-in-memory")) {
            if (inMemory.has(id)) fs.writeFileSync(shelf.committed(id), inMemory.get(id));
          } else if (has("commit-appends", "ledger-in-memory")) {
            if (!committedHere.has(id)) copy(id);
            if (has("ledger-in-memory")) committedHere.add(id);
          } else if (has("commit-in-two-steps")) {
            if (fs.existsSync(shelf.staged(id))) copy(id);
            shelf.discard(id);
          } else if (has("checks-then-appends")) {
            if (!shelf.isCommitted(id))
              await fs.promises.appendFile(shelf.committed(id), fs.readFileSync(shelf.staged(id)));
            shelf.discard(id);
          } else if (has("recommit-empties-output")) {
            fs.writeFileSync(
              shelf.committed(id),
              fs.existsSync(shelf.staged(id)) ? fs.readFileSync(shelf.staged(id)) : "",
            );
            shelf.discard(id);
          } else if (has("stale-lock")) {
            fs.mkdirSync(`${root}/lock`);
            shelf.publish(id);
            fs.rmdirSync(`${root}/lock`);
          } else if (!has("hides-output-at-start") || !fs.existsSync(`${root}/${id}`)) shelf.publish(id);
        },
        listPending() {
          for (const id of has("hides-output-at-start") ? fs.readdirSync(root) : [])
            if (id.includes("_")) move(`${root}/${id}`, shelf.committed(id));
          return shelf.pending().slice(0, has("lists-one-page") ? 2 : undefined);
        },
        abort: (id) => (has("abort-does-nothing") ? undefined : shelf.discard(id)),
      });
    },
  }),
);
