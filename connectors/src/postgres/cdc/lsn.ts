/** A place in the write-ahead log, as Postgres prints it: "16/B374D848". Servers pad it differently, so compare numbers. */
export type LsnText = string;

export function parseLsn(text: LsnText): bigint {
  const [high, low] = text.split("/");
  return (BigInt(`0x${high}`) << 32n) | BigInt(`0x${low}`);
}

export const formatLsn = (lsn: bigint): LsnText =>
  `${(lsn >> 32n).toString(16)}/${(lsn & 0xffffffffn).toString(16)}`.toUpperCase();
