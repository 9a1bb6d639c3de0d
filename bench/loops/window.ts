import { HOUR } from "../flight.js";
import { totalsBy } from "./grouped-flights.js";

await totalsBy({
  key: "carrier",
  startOf: (time) => time - (time % HOUR),
  continues: (start, _previous, time) => time < start + HOUR,
});
