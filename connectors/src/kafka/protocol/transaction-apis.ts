// The versions of a client's requests choose its transaction protocol. These are of the first one, from before KIP-890,
// in which a commit leaves the producer's epoch alone: any process that knows the epoch can send it, and send it again.
import { array, bigint64, boolean, defineApi, int16, int32, int64, orNull, perTopic, string, struct } from "./wire.js";

const producer = { producerId: bigint64, epoch: int16 };

export const InitProducerId = defineApi(
  { name: "InitProducerId", key: 22, version: 4 },
  { transactionalId: orNull(string), timeoutMs: int32, ...producer },
  { throttleMs: int32, error: int16, ...producer },
);

export const AddPartitionsToTxn = defineApi(
  { name: "AddPartitionsToTxn", key: 24, version: 3 },
  { transactionalId: string, ...producer, topics: perTopic(int32) },
  { throttleMs: int32, topics: perTopic(struct({ partition: int32, error: int16 })) },
);

export const EndTxn = defineApi(
  { name: "EndTxn", key: 26, version: 3 },
  { transactionalId: string, ...producer, commit: boolean },
  { throttleMs: int32, error: int16 },
);

export const ListTransactions = defineApi(
  { name: "ListTransactions", key: 66, version: 0 },
  { states: array(string), producerIds: array(bigint64) },
  {
    throttleMs: int32,
    error: int16,
    unknownStates: array(string),
    transactions: array(struct({ transactionalId: string, producerId: bigint64, state: string })),
  },
);

export const DescribeTransactions = defineApi(
  { name: "DescribeTransactions", key: 65, version: 0 },
  { transactionalIds: array(string) },
  {
    throttleMs: int32,
    transactions: array(
      struct({
        error: int16,
        transactionalId: string,
        state: string,
        timeoutMs: int32,
        startTime: int64,
        ...producer,
        topics: perTopic(int32),
      }),
    ),
  },
);

export const DescribeProducers = defineApi(
  { name: "DescribeProducers", key: 61, version: 0 },
  { topics: perTopic(int32) },
  {
    throttleMs: int32,
    topics: perTopic(
      struct({
        partition: int32,
        error: int16,
        message: string,
        producers: array(
          struct({
            producerId: bigint64,
            epoch: int32,
            lastSequence: int32,
            lastTimestamp: int64,
            coordinatorEpoch: int32,
            /** -1 unless the producer has a transaction open in this partition. */
            openSince: int64,
          }),
        ),
      }),
    ),
  },
);
