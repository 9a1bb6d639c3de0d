// What the penstock command needs of the bridge to Flink. It carries no compatibility promise.
export { writeConnectorJar } from "./submit/connector-jar.js";
export { findFlinkRun } from "./submit/flink-run.js";
export { bridgeJar } from "./submit/jar.js";
export { launchOnFlink } from "./submit/submit.js";
