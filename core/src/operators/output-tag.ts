import { FatalError } from "../base/errors.js";
import { describe } from "../base/options.js";

/** Names a side output: a second stream out of a step, which may have another type. */
export interface OutputTag<T> {
  /** Tags with one name are the same. */
  readonly name: string;
  /** For the type checker only. */
  readonly _type?: T;
}

/** A tag for `context.emitTo`, for `lateTo`, and for `stream.sideOutput`. */
export function outputTag<T>(name: string): OutputTag<T> {
  if (typeof name !== "string" || name === "") throw new FatalError(`outputTag takes a name, not ${describe(name)}.`);
  return { name };
}

export function nameOfTag(where: string, tag: OutputTag<unknown>): string {
  if (typeof tag === "object" && typeof tag?.name === "string") return tag.name;
  throw new FatalError(`${where} takes a tag from outputTag("name"), not ${describe(tag)}.`);
}
