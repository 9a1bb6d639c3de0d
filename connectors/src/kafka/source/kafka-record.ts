/** A record as `kafkaSource` emits it. */
export interface KafkaRecord<V> {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Epoch milliseconds, or -1 if it has none. It is the record's event time, unless the job names another. */
  readonly timestamp: number;
  readonly key: Buffer | null;
  /** null is a tombstone. */
  readonly value: V | null;
  /** In their order. A name may repeat. */
  readonly headers: readonly (readonly [string, Buffer | null])[];
}
