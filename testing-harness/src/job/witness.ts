// The harness's end of a job that tests a source: what it sees as records are emitted, and an exactly-once sink.
import type { BadRecord, Sink, SourceOutput } from "penstock";
import { messageOf } from "penstock/internal";
import type { Finding } from "../checks/findings.js";
import type { SourceFixture, TestRecord } from "../suites/fixtures.js";
import { examine, placeOf, recordAt, type Sighting } from "../suites/records.js";
import type { JournalWriter, Witnessed } from "./journal.js";
import type { Tap } from "./paced-reader.js";

export const rejection = ({ origin, reason }: BadRecord): Finding => ({
  rule: "corrupted",
  detail: `The connector rejected good input, at ${origin}: ${reason}`,
});

/** Examines what a source emits, and passes on only its ids. */
export class WitnessTap implements Tap {
  #order = 0;
  readonly #polled: { value: unknown; id: string }[] = [];
  readonly #reported = new Set<string>();
  /** By the runtime's output, which is new for each split in each attempt. */
  readonly #times = new WeakMap<object, { latest: number; watermark: number }>();

  constructor(
    private readonly seed: number,
    private readonly fixture: SourceFixture<unknown, unknown>,
    private readonly journal: JournalWriter,
  ) {}

  wrap(splitId: string, output: SourceOutput<unknown>, passed: (id?: string) => void): Partial<SourceOutput<unknown>> {
    const time = this.#times.get(output) ?? { latest: -Infinity, watermark: -Infinity };
    this.#times.set(output, time);
    return {
      collect: (value, given) => {
        const { id, damage, timestamp } = this.#examine(value);
        passed(id);
        if (damage) this.#report({ rule: "corrupted", detail: `As emitted, ${damage}.`, records: id ? [id] : [] });
        if (id === undefined) return;
        if ((given ?? timestamp) < time.watermark) {
          const detail = `Split "${splitId}" emitted the watermark ${time.watermark}, then a record with the timestamp ${given ?? timestamp}.`;
          this.#report({ rule: "early-watermark", detail, records: [id] });
        }
        if (timestamp < time.latest || (given !== undefined && given !== timestamp && time.watermark > -Infinity))
          this.#once("own-time", () => this.journal.write({ type: "own-time" }));
        time.latest = timestamp;
        this.#polled.push({ value, id });
        output.collect({ id, order: this.#order++ } satisfies Witnessed, timestamp);
      },
      reject: (bad) => {
        passed();
        this.#report(rejection(bad));
      },
      emitWatermark(timestamp) {
        time.watermark = Math.max(time.watermark, timestamp);
        output.emitWatermark(timestamp);
      },
    };
  }

  /** A sink gets its records in batches, after the poll, so they must still be what they were. */
  pollEnded(): void {
    const polled = this.#polled.splice(0);
    if (polled.length > 0) this.journal.write({ type: "emitted", ids: polled.map(({ id }) => id) });
    for (const { value, id } of polled) {
      const again = this.#examine(value);
      if (again.id === id) continue;
      this.#report({
        rule: "corrupted",
        detail: `The object of ${id} was changed after it was emitted.`,
        records: [id],
      });
    }
  }

  #examine(value: unknown): Sighting & { timestamp: number } {
    try {
      const record = this.fixture.toRecord ? this.fixture.toRecord(value) : (value as TestRecord);
      const sighting = examine(this.seed, record);
      const place = placeOf(sighting.id ?? "");
      return { ...sighting, timestamp: place ? recordAt(this.seed, place.partition, place.sequence).timestamp : NaN };
    } catch (error) {
      return { damage: `a record made the fixture's toRecord throw: ${messageOf(error)}`, timestamp: NaN };
    }
  }

  #report(finding: Finding): void {
    this.#once(finding.rule, () => this.journal.write({ type: "finding", finding }));
  }

  #once(key: string, work: () => void): void {
    if (this.#reported.size < this.#reported.add(key).size) work();
  }
}

interface Batch {
  readonly attempt: number;
  readonly batch: string;
  readonly records: readonly Witnessed[];
}

/** Its committables are the records themselves, and a commit journals them under a name that a repeat shares. */
export function witnessSink(journal: JournalWriter): Sink<Witnessed, Batch> {
  return {
    guarantee: "exactly-once",
    createWriter({ attempt, subtask }) {
      const held: Witnessed[] = [];
      return {
        write(records, { timestamps, watermark }) {
          records.forEach((record, index) =>
            held.push((timestamps[index] as number) < watermark ? { ...record, behind: watermark } : record),
          );
        },
        prepareCommit: ({ checkpointId }) =>
          held.length === 0
            ? []
            : [{ attempt, batch: `${attempt}.${checkpointId}.${subtask}`, records: held.splice(0) }],
      };
    },
    createCommitter: () => ({
      commit: (batches) => batches.forEach((batch) => journal.write({ type: "witnessed", ...batch })),
    }),
  };
}
