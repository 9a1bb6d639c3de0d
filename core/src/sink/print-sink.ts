import { messageOf } from "../base/errors.js";
import type { Sink, WriterContext } from "./sink.js";

/** One line of JSON for each record, on standard output. What was printed after the last checkpoint is printed again. */
export function printSink(): Sink<unknown> {
  return {
    guarantee: "at-least-once",
    createWriter: (context) => ({
      write(records) {
        const text = records.map((record) => toLine(record, context)).join("");
        return new Promise((resolve, reject) =>
          process.stdout.write(text, (error) => (error ? reject(error) : resolve())),
        );
      },
      prepareCommit: () => [],
    }),
  };
}

function toLine(record: unknown, context: WriterContext): string {
  try {
    return `${JSON.stringify(record, showAll) ?? "null"}\n`;
  } catch (error) {
    context.reject({ raw: record, reason: `the record has no JSON form: ${messageOf(error)}`, origin: "print" });
    return "";
  }
}

/** JSON would throw at a bigint, and show a Map or a Set as {}. */
function showAll(_name: string, value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
