import { array, bigint64, bytes, defineApi, int16, int32, int64, int8, orNull, perTopic } from "./wire.js";
import { string, struct, uuid, type ValueOf } from "./wire.js";

export const ISOLATION = { "read-uncommitted": 0, "read-committed": 1 } as const;
export type Isolation = keyof typeof ISOLATION;

export const ListOffsets = defineApi(
  { name: "ListOffsets", key: 2, version: 6 },
  {
    replica: int32,
    isolation: int8,
    topics: perTopic(struct({ partition: int32, leaderEpoch: int32, timestamp: int64 })),
  },
  {
    throttleMs: int32,
    topics: perTopic(struct({ partition: int32, error: int16, timestamp: int64, offset: int64, leaderEpoch: int32 })),
  },
);

const fetchedPartition = struct(
  {
    partition: int32,
    error: int16,
    highWatermark: int64,
    lastStableOffset: int64,
    logStartOffset: int64,
    aborted: array(struct({ producerId: bigint64, firstOffset: int64 })),
    preferredReplica: int32,
    records: bytes,
  },
  { divergence: struct({ epoch: int32, endOffset: int64 }) },
);
export type FetchedPartition = ValueOf<typeof fetchedPartition>;

/** Version 13 names topics by id, so one that was deleted and made again is never taken for the old one. */
export const Fetch = defineApi(
  { name: "Fetch", key: 1, version: 13 },
  {
    replica: int32,
    maxWaitMs: int32,
    minBytes: int32,
    maxBytes: int32,
    isolation: int8,
    session: int32,
    sessionEpoch: int32,
    topics: array(
      struct({
        id: uuid,
        partitions: array(
          struct({
            partition: int32,
            leaderEpoch: int32,
            offset: int64,
            lastFetchedEpoch: int32,
            logStartOffset: int64,
            maxBytes: int32,
          }),
        ),
      }),
    ),
    forgotten: array(struct({ id: uuid, partitions: array(int32) })),
    rack: string,
  },
  {
    throttleMs: int32,
    error: int16,
    session: int32,
    topics: array(struct({ id: uuid, partitions: array(fetchedPartition) })),
  },
);

/** From version 12 on, Produce belongs to the second transaction protocol. See transaction-apis.ts. */
export const Produce = defineApi(
  { name: "Produce", key: 0, version: 9 },
  {
    transactionalId: orNull(string),
    acks: int16,
    timeoutMs: int32,
    topics: perTopic(struct({ partition: int32, records: bytes })),
  },
  {
    topics: perTopic(
      struct({
        partition: int32,
        error: int16,
        baseOffset: int64,
        appendTime: int64,
        logStartOffset: int64,
        recordErrors: array(struct({ index: int32, message: string })),
        message: string,
      }),
    ),
    throttleMs: int32,
  },
);
