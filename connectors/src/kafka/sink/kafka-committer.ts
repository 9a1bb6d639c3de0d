import { DataLossError, type Committer, type ConnectorContext } from "penstock";
import { Cluster } from "../client/cluster.js";
import { nameOf } from "../partition.js";
import { TransactionEndedError } from "../protocol/errors.js";
import { outcomeInLog } from "./outcome-in-log.js";
import type { PreparedTransaction } from "./prepared-transaction.js";
import type { SinkSettings } from "./sink-options.js";
import { deliverMissingMarkers } from "./stranded-partitions.js";
import { endTransaction } from "./transaction-requests.js";

const PARTITIONS_SHOWN = 8;

/** Commits by id and epoch alone, so in any process. It never initialises an id, for that would abort its transaction. */
export class KafkaCommitter implements Committer<PreparedTransaction> {
  readonly #cluster: Cluster;

  constructor(
    private readonly settings: SinkSettings,
    private readonly context: ConnectorContext,
  ) {
    this.#cluster = new Cluster(settings, context.log, context.signal);
  }

  async commit(transactions: PreparedTransaction[]): Promise<void> {
    // All that can be committed is, before the job stops for the rest.
    const losses = (await Promise.all(transactions.map((each) => this.#commit(each)))).flatMap((loss) => loss ?? []);
    if (losses.length === 0) return;
    if (this.settings.onDataLoss !== "continue") {
      throw new DataLossError(
        `${losses.join("\n")}\nThe job's checkpoint is past these records, so it will not write them again. To go on without ` +
          'them, run it once with onDataLoss: "continue" in kafkaSink. To have them, start again from a savepoint or with --fresh, ' +
          'which repeats other output. A longer "transactionTimeout" allows for a longer outage.',
      );
    }
    for (const loss of losses) this.context.log.error(`${loss} Going on, because onDataLoss is "continue".`);
    this.context.metrics.counter("data_losses").add(losses.length);
  }

  close(): void {
    this.#cluster.close();
  }

  /** Returns what is lost, if anything is. */
  async #commit(prepared: PreparedTransaction): Promise<string | undefined> {
    const { transactionalId, epoch, partitions, records, witness, began, timeoutMs } = prepared;
    const transaction = { transactionalId, producerId: BigInt(prepared.producerId), epoch };
    try {
      await endTransaction(this.#cluster, transaction, "commit");
      await deliverMissingMarkers(this.#cluster, transaction, partitions, "commit");
      return undefined;
    } catch (error) {
      if (!(error instanceof TransactionEndedError)) throw error;
    }
    if (records === 0) return undefined;
    const outcome = witness
      ? await outcomeInLog(this.#cluster, transaction.producerId, witness)
      : { unknownBecause: "the offsets of its records are not known" };
    if (outcome === "commit") return undefined;

    const places =
      partitions.slice(0, PARTITIONS_SHOWN).map(nameOf).join(", ") +
      (partitions.length > PARTITIONS_SHOWN ? ", …" : "");
    const which = `transaction "${transactionalId}", begun at ${new Date(began).toISOString()} with a timeout of ${timeoutMs} ms`;
    return outcome === "abort"
      ? `Kafka aborted ${which}: it expired before it was committed. Its ${records} records for ${places} are lost.`
      : `Kafka can no longer commit ${which}, which has probably expired. Its ${records} records for ${places} are lost unless it was ` +
          `committed earlier, which cannot be told because ${outcome.unknownBecause}.`;
  }
}
