// A coverage-guided fuzzer. It takes its coverage from V8, which also sees code that is generated at run time, as the
// instrumenting fuzzers for Node do not.
import { Session } from "node:inspector/promises";

export interface Campaign {
  readonly seeds: readonly string[];
  /** Pieces worth inserting. */
  readonly words: readonly (string | Buffer)[];
  readonly rounds: number;
  readonly seed: number;
  /** Throws if the input shows a bug. */
  target(input: Buffer): unknown;
}

const LONGEST_INPUT = 200;
/** Coverage costs far more than a run, so it is taken of a group, whose members are tried singly only if it has news. */
const GROUP = 16;

/** Must be begun before the code under test is first run. */
export async function watchCoverage(isWatched: (url: string) => boolean): Promise<() => Promise<string[]>> {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
  return async () => {
    const { result } = await session.post("Profiler.takePreciseCoverage");
    const functions = result.flatMap(({ url, scriptId, functions }) =>
      isWatched(url) ? functions.map(({ ranges }) => ({ scriptId, ranges })) : [],
    );
    return functions.flatMap(({ scriptId, ranges }) =>
      ranges.map(({ startOffset, count }) => `${scriptId} ${startOffset} ${Math.clz32(count)}`),
    );
  };
}

/** Returns the inputs that reached something new. */
export async function fuzz(
  { seeds, words, rounds, seed, target }: Campaign,
  takeCoverage: () => Promise<string[]>,
): Promise<Buffer[]> {
  const corpus: Buffer[] = seeds.map((text) => Buffer.from(text));
  const [ofGroups, ofSingles] = [new Set<string>(), new Set<string>()];
  const below = (bound: number): number =>
    Math.floor(((seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * bound);
  const pick = <T>(items: readonly T[]): T => items[below(items.length)];

  function mutate(input: Buffer): Buffer {
    const [at, other] = [below(input.length + 1), pick(corpus)];
    const from = below(other.length);
    const inserted = pick([
      pick(words),
      pick(words),
      Buffer.of(below(256)),
      other.subarray(from, from + below(24)),
      "",
    ]);
    const rest = input.subarray(at + pick([0, 0, 1, below(8)]));
    const mutant = Buffer.concat([input.subarray(0, at), Buffer.from(inserted), rest]).subarray(0, LONGEST_INPUT);
    return below(3) === 0 ? mutate(mutant) : mutant;
  }

  async function hasNews(inputs: Buffer[], seen: Set<string>): Promise<boolean> {
    for (const input of inputs) {
      try {
        await target(input);
      } catch (cause) {
        throw new Error(`The input ${input.toString("hex")} (${JSON.stringify(input.toString())}) shows a bug.`, {
          cause,
        });
      }
    }
    const before = seen.size;
    for (const feature of await takeCoverage()) seen.add(feature);
    return seen.size > before;
  }

  for (const input of [...corpus]) await hasNews([input], ofSingles);
  for (let round = 0; round < rounds; round += GROUP) {
    const group = Array.from({ length: GROUP }, () => mutate(pick(corpus)));
    if (!(await hasNews(group, ofGroups))) continue;
    for (const input of group) if (await hasNews([input], ofSingles)) corpus.push(input);
  }
  return corpus;
}
