import type { Connection, Submittable } from "pg";

export interface CopyConnection extends Connection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

/**
 * One COPY FROM STDIN of data that is at hand. pg-copy-streams forgets its connection at an error, and then fails
 * outside any promise if the socket drains: which is just what a bad row early in a large piece brings about.
 */
export class CopyIn implements Submittable {
  #rows = 0;

  constructor(
    private readonly table: string,
    private readonly data: Buffer,
    /** `pg` wraps this field to clear its `query_timeout`. */
    public callback: (error: Error | undefined, rows: number) => void,
  ) {}

  submit(connection: Connection): void {
    connection.query(`COPY ${this.table} FROM STDIN`);
  }

  handleCopyInResponse(connection: CopyConnection): void {
    connection.sendCopyFromChunk(this.data);
    connection.endCopyFrom();
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.#rows = Number(text.slice("COPY ".length));
  }

  handleReadyForQuery(): void {
    this.callback(undefined, this.#rows);
  }

  handleError(error: Error): void {
    this.callback(error, 0);
  }
}
