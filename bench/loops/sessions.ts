import { SESSION_GAP } from "../flight.js";
import { totalsBy } from "./grouped-flights.js";

await totalsBy({
  key: "tailnum",
  startOf: (time) => time,
  continues: (_start, previous, time) => time < previous + SESSION_GAP,
});
