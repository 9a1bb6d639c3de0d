import { setTimeout as sleep } from "node:timers/promises";
import { FatalError } from "../base/errors.js";
import { describe } from "../base/options.js";
import { checkKey, keyGroupOf, type Key } from "../state/key.js";
import { decodeValue } from "../state/value-codec.js";
import type { StateAnswer, StateQuery } from "./messages.js";
import type { Supervisor } from "./supervisor.js";

const PATIENCE_MS = 10_000;
const RETRY_MS = 50;
const MOST_UNANSWERED = 1000;

export class QueryError extends Error {
  override name = "QueryError";

  constructor(
    readonly reason: "unknown" | "unreadable" | "unavailable" | "overloaded",
    message: string,
  ) {
    super(message);
  }
}

/** Reads queryable state from the subtask that has the key. */
export class StateQueries {
  /** One that has timed out still counts, for it waits in the queue of a thread that hangs. */
  #unanswered = 0;

  constructor(private readonly supervisor: Supervisor) {}

  async read(name: string, givenKey: Key): Promise<unknown> {
    if (typeof name !== "string") throw new FatalError(`query takes the name of a state, not ${describe(name)}.`);
    const { plan } = this.supervisor;
    const key = checkKey("query", givenKey);
    const states = plan.graph.nodes.flatMap((node) => node.queryable?.map((state) => ({ node, state })) ?? []);
    const found = states.find(({ state }) => state.name === name);
    if (!found) {
      const advice = states.length
        ? `The job has: ${states.map(({ state }) => state.name).join(", ")}.`
        : "Mark one with .queryable(descriptor), right after its step.";
      throw new QueryError("unknown", `No queryable state is named ${describe(name)}. ${advice}`);
    }
    const { node, state } = found;
    const [task, operator] = [plan.taskOf(node), plan.labelOf(node)];
    const answer = await this.#askInTime({ task, operator, name, kind: state.kind, key });
    const label = `${operator}: state "${name}"`;
    if ("problem" in answer)
      throw new QueryError("unreadable", `${label} cannot be read for that key: ${answer.problem}.`);
    return state.view(label, decodeValue(answer.bytes), Date.now());
  }

  async #askInTime(query: StateQuery): Promise<StateAnswer> {
    if (this.#unanswered >= MOST_UNANSWERED) {
      throw new QueryError("overloaded", `${MOST_UNANSWERED} queries are waiting already. Send fewer at a time.`);
    }
    const overdue = new AbortController();
    this.#unanswered++;
    const asked = this.#ask(query, overdue.signal).finally(() => this.#unanswered--);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const message = `The job did not answer within ${PATIENCE_MS / 1000} s: it is restarting, or a step hangs.`;
        overdue.abort(new QueryError("unavailable", message));
        reject(overdue.signal.reason);
      }, PATIENCE_MS);
      asked.finally(() => clearTimeout(timer)).then(resolve, reject);
    });
  }

  async #ask(query: StateQuery, overdue: AbortSignal): Promise<StateAnswer> {
    const { supervisor } = this;
    const keyGroup = keyGroupOf(query.key, supervisor.plan.graph.maxParallelism);
    while (!supervisor.hasEnded) {
      overdue.throwIfAborted();
      const answer = await supervisor.query(keyGroup, query);
      if (answer) return answer;
      await sleep(RETRY_MS);
    }
    throw new QueryError("unavailable", "The job has ended, and state can be queried only while it runs.");
  }
}
