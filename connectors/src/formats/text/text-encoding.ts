import { FatalError } from "penstock";

/** How a file spells its text. */
export interface TextEncoding {
  /** The WHATWG name, such as "utf-8". */
  readonly name: string;
  /** The bytes of one code unit. */
  readonly unit: 1 | 2;
  /** One character for each code unit. Only ASCII is true in it, which is enough to find quotes and line ends. */
  view(bytes: Buffer): string;
  /** Undefined for bytes that are not valid in this encoding. */
  decode(bytes: Buffer): string | undefined;
}

/** How many bytes {@link detectEncoding} looks at. */
export const SIGNATURE_BYTES = 4;

const BYTE_ORDER_MARKS = { efbbbf: "utf-8", fffe: "utf-16le", feff: "utf-16be" };

const UNSUPPORTED = {
  "1f8b": "is compressed with gzip. Unpack it first",
  "28b52ffd": "is compressed with zstd. Unpack it first",
  fd377a58: "is compressed with xz. Unpack it first",
  "504b0304": "is a zip archive or an Excel workbook, not text. Unpack it, or save it as CSV",
  d0cf11e0: "is an Excel workbook or another Office file, not text. Save it as CSV",
  fffe0000: "is in UTF-32, which is not supported. Save it as UTF-8",
  "0000feff": "is in UTF-32, which is not supported. Save it as UTF-8",
};

/** The standard name for a label such as "latin1". */
export function encodingName(where: string, label: string): string {
  try {
    const { encoding } = new TextDecoder(label);
    // Its escape sequences make a byte's meaning depend on all that came before, so it cannot be resumed.
    if (encoding !== "iso-2022-jp") return encoding;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw new FatalError(
    `${where}: the encoding "${label}" is not supported. Use a name such as "utf-8", "utf-16le" or "windows-1252".`,
  );
}

/** A byte-order mark wins over the declared encoding. `start` is the offset of the text after the mark. */
export function detectEncoding(
  file: string,
  signature: Buffer,
  declared: string | undefined,
): { encoding: TextEncoding; start: number } {
  const hex = signature.toString("hex");
  for (const [magic, problem] of Object.entries(UNSUPPORTED)) {
    if (hex.startsWith(magic)) throw new FatalError(`${file} ${problem}.`);
  }
  for (const [mark, name] of Object.entries(BYTE_ORDER_MARKS)) {
    if (hex.startsWith(mark)) return { encoding: createEncoding(name), start: mark.length / 2 };
  }
  if (declared === undefined && signature.includes(0)) {
    throw new FatalError(
      `${file} does not begin like UTF-8 text. If it is UTF-16 with no byte-order mark, ` +
        `give the format the option encoding: "${signature[0] === 0 ? "utf-16be" : "utf-16le"}".`,
    );
  }
  return { encoding: createEncoding(declared ?? "utf-8"), start: 0 };
}

function createEncoding(name: string): TextEncoding {
  const unit = name.startsWith("utf-16") ? 2 : 1;
  const createDecoder = (): InstanceType<typeof TextDecoder> => new TextDecoder(name, { fatal: true, ignoreBOM: true });
  let decoder = createDecoder();
  return {
    name,
    unit,
    view: unit === 1 ? (bytes) => bytes.toString("latin1") : (bytes) => viewUtf16(bytes, name === "utf-16be"),
    decode(bytes) {
      try {
        // Without `stream`, Node 20 reads windows-1252 as Latin-1, and loses the euro sign and curly quotes.
        return decoder.decode(bytes, { stream: true }) + decoder.decode();
      } catch {
        decoder = createDecoder();
        return undefined;
      }
    },
  };
}

function viewUtf16(bytes: Buffer, bigEndian: boolean): string {
  const whole = bytes.subarray(0, bytes.length - (bytes.length % 2));
  const view = (bigEndian ? Buffer.from(whole).swap16() : whole).toString("utf16le");
  // Half a unit at the end of a cut file gets a character too, so that it is part of a record and is refused with it.
  return whole.length < bytes.length ? `${view}\ufffd` : view;
}

/** The reason for a record that `decode` refuses. */
export function invalidTextReason({ name }: TextEncoding): string {
  const hint = name === "utf-8" ? ', such as encoding: "windows-1252" for Excel on Windows' : "";
  return `the text is not valid ${name.toUpperCase()} (if the file has another encoding, name it in the format${hint})`;
}
