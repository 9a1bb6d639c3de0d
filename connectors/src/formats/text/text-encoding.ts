import { isAscii, isUtf8 } from "node:buffer";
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
export const HEAD_BYTES = 64 * 1024;

const BYTE_ORDER_MARKS = { efbbbf: "utf-8", fffe: "utf-16le", feff: "utf-16be" };

const UNSUPPORTED = {
  "1f8b": "is compressed with gzip, where plain text was expected. Unpack it first",
  "28b52ffd": "is compressed with zstd. Unpack it first",
  fd377a58: "is compressed with xz. Unpack it first",
  "504b0304": "is a zip archive or an Excel workbook, not text. Unpack it, or save it as CSV",
  d0cf11e0: "is an Excel workbook or another Office file, not text. Save it as CSV",
  "5041523115": "is a Parquet file. Read it with parquet()",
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

/**
 * A byte-order mark wins over the declared encoding. With neither, `head` tells UTF-16 from UTF-8, and whether a record
 * that is not UTF-8 may be Windows-1252. `start` is the offset of the text after the mark.
 */
export function detectEncoding(
  file: string,
  head: Buffer,
  declared: string | undefined,
): { encoding: TextEncoding; start: number } {
  const signature = head.subarray(0, 4);
  const hex = head.toString("hex", 0, 5);
  for (const [magic, problem] of Object.entries(UNSUPPORTED)) {
    if (hex.startsWith(magic)) throw new FatalError(`${file} ${problem}.`);
  }
  for (const [mark, name] of Object.entries(BYTE_ORDER_MARKS)) {
    if (hex.startsWith(mark)) return { encoding: createEncoding(name), start: mark.length / 2 };
  }
  if (declared !== undefined) return { encoding: createEncoding(declared), start: 0 };
  if (!signature.includes(0))
    return { encoding: hasUtf8Line(head) ? createEncoding("utf-8") : utf8OrWestern(), start: 0 };
  const zeros = [...signature].map((byte) => (byte === 0 ? "0" : "x")).join("");
  const name = { x0: "utf-16le", x0x0: "utf-16le", "0x": "utf-16be", "0x0x": "utf-16be" }[zeros];
  if (name) return { encoding: createEncoding(name), start: 0 };
  throw new FatalError(
    `${file} does not begin like UTF-8 text. If it is UTF-16 with no byte-order mark, ` +
      `give the format the option encoding: "${signature.indexOf(0) % 2 === 0 ? "utf-16be" : "utf-16le"}".`,
  );
}

/** Whether some line has more than ASCII, and is valid UTF-8. Text in a code page hardly ever is. */
function hasUtf8Line(head: Buffer): boolean {
  if (isAscii(head)) return false;
  const lines = head.toString("latin1").split(/[\r\n]/);
  return lines.some((line) => /[\x80-\xff]/.test(line) && isUtf8(Buffer.from(line, "latin1")));
}

/**
 * Bytes that Windows-1252 lacks, a character of UTF-8, or four signs in a row beyond ASCII, as other scripts' code pages have.
 * An accented capital before a curly quote or a dash is let pass, although it is UTF-8 too.
 */
const NOT_WESTERN =
  /[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}(?<![\xe0-\xef][\x85\xa0][\x94\xbb])|[\xa1-\xff]{4}/;

/** Each record is judged by itself, so that it reads the same wherever a job resumes. */
function utf8OrWestern(): TextEncoding {
  const utf8 = createEncoding("utf-8");
  let western: TextEncoding | undefined;
  return {
    ...utf8,
    decode(bytes) {
      if (isUtf8(bytes)) return bytes.toString();
      if (NOT_WESTERN.test(bytes.toString("latin1"))) return undefined;
      return (western ??= createEncoding("windows-1252")).decode(bytes);
    },
  };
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
  const hint = name === "utf-8" ? ', such as encoding: "windows-1252" or "shift_jis"' : "";
  return `the text is not valid ${name.toUpperCase()} (if the file has another encoding, name it in the format${hint})`;
}
