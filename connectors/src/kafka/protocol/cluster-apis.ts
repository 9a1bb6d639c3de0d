import {
  array,
  boolean,
  defineApi,
  int16,
  int32,
  int64,
  int8,
  orNull,
  perTopic,
  string,
  struct,
  uuid,
} from "./wire.js";

export const Metadata = defineApi(
  { name: "Metadata", key: 3, version: 10 },
  {
    /** Null for all. */
    topics: orNull(array(struct({ id: uuid, name: string }))),
    createMissing: boolean,
    withClusterOperations: boolean,
    withTopicOperations: boolean,
  },
  {
    throttleMs: int32,
    brokers: array(struct({ id: int32, host: string, port: int32, rack: string })),
    clusterId: string,
    controller: int32,
    topics: array(
      struct({
        error: int16,
        name: string,
        id: uuid,
        isInternal: boolean,
        partitions: array(
          struct({
            error: int16,
            partition: int32,
            leader: int32,
            leaderEpoch: int32,
            replicas: array(int32),
            inSync: array(int32),
            offline: array(int32),
          }),
        ),
        operations: int32,
      }),
    ),
    operations: int32,
  },
);

export const FindCoordinator = defineApi(
  { name: "FindCoordinator", key: 10, version: 3 },
  { key: string, keyType: int8 },
  { throttleMs: int32, error: int16, message: string, id: int32, host: string, port: int32 },
);

export const OffsetCommit = defineApi(
  { name: "OffsetCommit", key: 8, version: 8 },
  {
    group: string,
    generation: int32,
    member: string,
    instance: orNull(string),
    topics: perTopic(struct({ partition: int32, offset: int64, leaderEpoch: int32, metadata: string })),
  },
  { throttleMs: int32, topics: perTopic(struct({ partition: int32, error: int16 })) },
);

export const OffsetFetch = defineApi(
  { name: "OffsetFetch", key: 9, version: 7 },
  { group: string, topics: perTopic(int32), requireStable: boolean },
  {
    throttleMs: int32,
    topics: perTopic(struct({ partition: int32, offset: int64, leaderEpoch: int32, metadata: string, error: int16 })),
    error: int16,
  },
);
