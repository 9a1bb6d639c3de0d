import { FatalError } from "penstock";
import type { Codec } from "./codec.js";

export function checkCodec(where: string, option: string, codec: unknown, method: "decode" | "encode"): void {
  if (typeof (codec as Partial<Codec<unknown>> | undefined)?.[method] === "function") return;
  throw new FatalError(
    `${where}: option "${option}" must be a codec, such as json(), text() or bytes() of "penstock/formats".`,
  );
}
