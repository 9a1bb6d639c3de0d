// Version 1 of the protocol of pgoutput: https://www.postgresql.org/docs/current/protocol-logicalrep-message-formats.html
// pg-logical-replication acknowledges more than it is told to, and drops a leading U+FEFF from text.
import type { Change } from "../change.js";
import { blankRow, decoderOf, TYPE, type Decoder, type Row } from "../column-codec.js";

export interface PgoutputListener {
  begin(commit: bigint, time: number, xid: number): void;
  change(change: Change): void;
  commit(end: bigint): void;
}

interface Relation {
  readonly table: string;
  readonly names: string[];
  readonly decoders: Decoder[];
  readonly keyNames: string[];
  readonly blank: Row;
}

/** 2000-01-01, from which Postgres counts. */
const EPOCH_MS = 946_684_800_000;
const code = (letter: string): number => letter.charCodeAt(0);
const [BEGIN, COMMIT, RELATION, TYPE_NAME, INSERT, UPDATE, DELETE, TRUNCATE] = [..."BCRYIUDT"].map(code);
const [NEW_ROW, OLD_KEY, TEXT, UNCHANGED] = [..."NKtu"].map(code);

/** Turns messages into changes, for the tables that it is given names for. */
export class PgoutputParser {
  readonly #relations = new Map<number, Relation>();
  /** For a domain, the server names the type beneath it. */
  readonly #baseTypes = new Map<number, number>();
  /** Updates that left out a large value. */
  readonly partial = new WeakSet<Change>();
  #bytes: Buffer = Buffer.alloc(0);
  #at = 0;
  #isPartial = false;

  constructor(
    private readonly tables: ReadonlyMap<number, string>,
    private readonly listener: PgoutputListener,
  ) {}

  /** Keeps no reference to `bytes` that it would use again. */
  parse(bytes: Buffer, start: number): void {
    this.#bytes = bytes;
    this.#at = start + 1;
    switch (bytes[start]) {
      case INSERT:
      case UPDATE:
      case DELETE:
        return this.#rowChange(bytes[start] as number);
      case BEGIN: {
        const time = Number(bytes.readBigInt64BE(start + 9) / 1000n) + EPOCH_MS;
        return this.listener.begin(bytes.readBigUInt64BE(start + 1), time, bytes.readUInt32BE(start + 17));
      }
      case COMMIT:
        return this.listener.commit(bytes.readBigUInt64BE(start + 10));
      case RELATION:
        return this.#relation();
      case TYPE_NAME:
        return this.#typeName();
      case TRUNCATE:
        return this.#truncate();
      default:
      // The origin of a transaction is of no use here.
    }
  }

  #rowChange(kind: number): void {
    const id = this.#uint32();
    const relation = this.#relations.get(id);
    if (!relation) {
      if (this.tables.has(id)) throw new Error(`Postgres sent a row of ${this.tables.get(id)} before its columns.`);
      return;
    }
    const { table } = relation;
    const first = this.#bytes[this.#at++];
    if (kind === INSERT)
      return this.listener.change({ table, op: "insert", before: null, after: this.#row(relation, null) });

    let before = first === NEW_ROW ? null : this.#row(relation, null);
    if (before && first === OLD_KEY)
      before = Object.fromEntries(relation.keyNames.map((name) => [name, before?.[name]]));
    if (kind === DELETE) return this.listener.change({ table, op: "delete", before: before as Row, after: null });

    if (before) this.#at++;
    const change: Change = { table, op: "update", before, after: this.#row(relation, before) };
    if (this.#isPartial) this.partial.add(change);
    this.listener.change(change);
  }

  #row({ names, decoders, blank }: Relation, before: Row | null): Row {
    const bytes = this.#bytes;
    const row = { ...blank };
    const count = bytes.readUInt16BE(this.#at);
    let at = this.#at + 2;
    this.#isPartial = false;
    for (let index = 0; index < count; index++) {
      const name = names[index] as string;
      const kind = bytes[at++];
      if (kind === TEXT) {
        const end = at + 4 + bytes.readUInt32BE(at);
        row[name] = (decoders[index] as Decoder)(bytes.toString("utf8", at + 4, end));
        at = end;
      } else if (kind === UNCHANGED && before && Object.hasOwn(before, name) && before[name] !== null) {
        row[name] = before[name];
      } else if (kind === UNCHANGED) {
        delete row[name];
        this.#isPartial = true;
      }
    }
    this.#at = at;
    return row;
  }

  /** Comes before a table's first row on each connection, and again after the table is altered. */
  #relation(): void {
    const id = this.#uint32();
    const table = this.tables.get(id);
    if (table === undefined) return;
    this.#text();
    this.#text();
    const count = this.#bytes.readUInt16BE(this.#at + 1);
    this.#at += 3;
    const columns = Array.from({ length: count }, () => {
      const isKey = ((this.#bytes[this.#at++] as number) & 1) === 1;
      const [name, typeId] = [this.#text(), this.#uint32()];
      this.#at += 4;
      return { name, isKey, decoder: decoderOf(this.#baseTypes.get(typeId) ?? typeId) };
    });
    const names = columns.map(({ name }) => name);
    const keyNames = columns.filter(({ isKey }) => isKey).map(({ name }) => name);
    this.#relations.set(id, {
      table,
      names,
      keyNames,
      decoders: columns.map(({ decoder }) => decoder),
      blank: blankRow(names),
    });
  }

  #typeName(): void {
    const [id, schema, name] = [this.#uint32(), this.#text(), this.#text()];
    // The protocol leaves out the name of pg_catalog.
    if (schema === "" && Object.hasOwn(TYPE, name)) this.#baseTypes.set(id, TYPE[name as keyof typeof TYPE]);
  }

  #truncate(): void {
    const count = this.#uint32();
    this.#at++;
    for (let index = 0; index < count; index++) {
      const table = this.tables.get(this.#uint32());
      if (table !== undefined) this.listener.change({ table, op: "truncate", before: null, after: null });
    }
  }

  #uint32(): number {
    this.#at += 4;
    return this.#bytes.readUInt32BE(this.#at - 4);
  }

  #text(): string {
    const [start, end] = [this.#at, this.#bytes.indexOf(0, this.#at)];
    this.#at = end + 1;
    return this.#bytes.toString("utf8", start, end);
  }
}
