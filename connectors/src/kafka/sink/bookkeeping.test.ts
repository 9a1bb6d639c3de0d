import type { ConnectorContext } from "penstock";
import { expect, it } from "vitest";
import { sequenceAfter } from "./producer-session.js";
import { isOfEarlierAttempt, TransactionalIds } from "./transactional-ids.js";

const context = { id: "pabc", attempt: 10, subtask: 2 };

it("carries a sequence's remainder past the highest one", () => {
  expect([sequenceAfter(5, 3), sequenceAfter(2 ** 31 - 2, 5)]).toEqual([8, 3]);
});

it("uses an id again only once its checkpoint is settled", () => {
  const ids = new TransactionalIds("app", context);
  const taken = [1, 2, 3, 4, 5].map((checkpointId) => {
    ids.settled(checkpointId - 3);
    const id = ids.take();
    ids.prepared(checkpointId);
    return id;
  });
  expect(taken).toEqual([0, 1, 2, 0, 1].map((number) => `app-pabc-10-2-${number}`));
});

it("has no more than 16 ids, however many checkpoints fail", () => {
  const ids = new TransactionalIds("app", context);
  for (let checkpointId = 1; checkpointId <= 16; checkpointId++) {
    ids.take();
    ids.prepared(checkpointId);
  }
  expect(() => ids.take()).toThrow("all 16 transactions of a subtask wait for a checkpoint");
});

it("never goes back to an id that it has replaced", () => {
  const ids = new TransactionalIds("app", context);
  ids.take();
  const second = ids.replace();
  ids.prepared(1);
  ids.settled(1);
  expect([second, ids.take()]).toEqual(["app-pabc-10-2-1", "app-pabc-10-2-1"]);
});

it("knows the ids of its own earlier attempts, under any prefix", () => {
  const ids = ["app-pabc-9-7-0", "old-1-pabc-2-0-3", "app-pabc-10-0-0", "app-pabc-11-0-0", "app-xpabc-1-0-0", "pabc"];
  expect(ids.filter((id) => isOfEarlierAttempt(id, context as unknown as ConnectorContext))).toEqual(ids.slice(0, 2));
});
