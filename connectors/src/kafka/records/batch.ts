// The header of a record batch, in the format of Kafka 0.11 and later.
import { crc32c } from "@node-rs/crc32";

/** Where its fields begin. */
export const AT = {
  baseOffset: 0,
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  baseTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  epoch: 51,
  sequence: 53,
  count: 57,
  records: 61,
} as const;

export const MAGIC = 2;
export const FLAGS = { compression: 0x07, appendTime: 0x08, transactional: 0x10, control: 0x20 } as const;

/** A view of one whole batch. */
export class Batch {
  constructor(readonly bytes: Buffer) {}

  /** What is wrong with it, if anything. No other member may be trusted then. */
  get defect(): string | undefined {
    const { bytes } = this;
    const magic = bytes[AT.magic];
    if (magic !== undefined && magic !== MAGIC)
      return `it has format ${magic}, and only format 2 (Kafka 0.11 and later) is read`;
    if (bytes.length < AT.records) return "it is shorter than a header";
    return checksumOf(bytes) === bytes.readUInt32BE(AT.crc) ? undefined : "its CRC does not match";
  }

  get baseOffset(): number {
    return this.int64(AT.baseOffset);
  }

  /** Where to go on after it, even if compaction has taken its last records. */
  get nextOffset(): number {
    return this.baseOffset + this.bytes.readInt32BE(AT.lastOffsetDelta) + 1;
  }

  get leaderEpoch(): number {
    return this.bytes.readInt32BE(AT.leaderEpoch);
  }

  get producerId(): bigint {
    return this.bytes.readBigInt64BE(AT.producerId);
  }

  get count(): number {
    return this.bytes.readInt32BE(AT.count);
  }

  /** The records, perhaps compressed. */
  get body(): Buffer {
    return this.bytes.subarray(AT.records);
  }

  flag(name: keyof typeof FLAGS): number {
    return this.bytes.readInt16BE(AT.attributes) & FLAGS[name];
  }

  int64(at: number): number {
    return this.bytes.readInt32BE(at) * 2 ** 32 + this.bytes.readUInt32BE(at + 4);
  }
}

export const checksumOf = (batch: Buffer): number => crc32c(batch.subarray(AT.attributes));

/** The whole batches of a fetch. A broker cuts the last one off wherever its limit falls. */
export function* batchesIn(bytes: Buffer): Generator<Batch> {
  for (let at = 0; at + AT.leaderEpoch <= bytes.length;) {
    const end = at + AT.leaderEpoch + bytes.readUInt32BE(at + AT.length);
    if (end > bytes.length) return;
    yield new Batch(bytes.subarray(at, end));
    at = end;
  }
}
