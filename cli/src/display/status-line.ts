import { fstatSync } from "node:fs";

const ERASE_LINE = "\r\x1b[K";
const DEFAULT_COLUMNS = 80;

/**
 * A last line on the terminal that is redrawn in place. It wraps `write` on both standard streams, through which the
 * output of every thread passes, so that it can step aside for whatever else is printed.
 */
export class StatusLine {
  readonly #draw = process.stderr.write.bind(process.stderr);
  readonly #unwrap: (() => void)[] = [];
  #render: ((width: number) => string) | undefined;
  #isDrawn = false;
  #isMidLine = false;

  constructor() {
    this.#wrap(process.stderr, (chunk, write) => this.#stepAside(chunk, write));
    if (process.stdout.isTTY) this.#wrap(process.stdout, (chunk, write) => this.#stepAside(chunk, write));
    else if (isPipe(process.stdout.fd)) {
      // The next program in the pipeline prints on this terminal at moments that cannot be known here.
      this.#wrap(process.stdout, (_chunk, write) => {
        this.close();
        return write();
      });
    }
  }

  get isOpen(): boolean {
    return this.#unwrap.length > 0;
  }

  show(render: (width: number) => string): void {
    this.#render = render;
    this.#redraw();
  }

  close(): void {
    this.#erase();
    for (const unwrap of this.#unwrap.splice(0)) unwrap();
  }

  #wrap(stream: NodeJS.WriteStream, around: (chunk: string | Uint8Array, write: () => boolean) => boolean): void {
    const original = stream.write;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const write = (): boolean => Reflect.apply(original, stream, [chunk, ...rest]) as boolean;
      return chunk.length === 0 ? write() : around(chunk, write);
    };
    this.#unwrap.push(() => (stream.write = original));
  }

  #stepAside(chunk: string | Uint8Array, write: () => boolean): boolean {
    this.#erase();
    const hasRoom = write();
    this.#isMidLine = typeof chunk === "string" ? !chunk.endsWith("\n") : chunk.at(-1) !== 0x0a;
    // Not at once, so that a last message before a sudden exit leaves no line behind.
    setImmediate(() => this.#isDrawn || this.#redraw());
    return hasRoom;
  }

  #redraw(): void {
    if (!this.isOpen || !this.#render || this.#isMidLine) return;
    // A character in the last column makes some terminals wrap, and a wrapped line cannot be erased.
    this.#draw(`\r${this.#render((process.stderr.columns || DEFAULT_COLUMNS) - 1)}\x1b[K`);
    this.#isDrawn = true;
  }

  #erase(): void {
    if (this.#isDrawn) this.#draw(ERASE_LINE);
    this.#isDrawn = false;
  }
}

function isPipe(descriptor: number): boolean {
  const stats = fstatSync(descriptor);
  return stats.isFIFO() || stats.isSocket();
}
