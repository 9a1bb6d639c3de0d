// The cases that leave a broker as they found it share one, for it takes seconds to start.
import { sinkCases } from "./sink.cases.js";
import { sourceOffsetCases } from "./source-offsets.cases.js";
import { sourceRecordCases } from "./source-records.cases.js";
import { transactionCases } from "./transactions.cases.js";
import { useKafka } from "./use-kafka.js";

const kafka = useKafka();

sourceOffsetCases(kafka);
sourceRecordCases(kafka);
sinkCases(kafka);
transactionCases(kafka);
