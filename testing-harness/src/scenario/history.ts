import type { Finding } from "../checks/findings.js";
import { makesZombie, type Fault } from "../faults/schedule.js";
import { JournalReader, JournalWriter, type Happening, type JournalEntry } from "../job/journal.js";

/** The harness's view of a scenario's journal. */
export class History {
  readonly entries: JournalEntry[] = [];
  /** The first for each rule. */
  readonly findings: Finding[] = [];
  /** The lives that were frozen. What goes wrong in one after that is expected, as long as it does no harm outside. */
  readonly zombies = new Set<number>();
  /** The faults so far, each with the life that it struck. */
  readonly strikes: { readonly fault: Fault; readonly life: number }[] = [];
  readonly listeners: ((entry: JournalEntry) => void)[] = [];
  readonly #reader: JournalReader;
  readonly #writer: JournalWriter;
  #isClosed = false;

  constructor(
    path: string,
    private readonly faults: readonly Fault[],
  ) {
    this.#reader = new JournalReader(path);
    this.#writer = new JournalWriter(path, 0);
  }

  /** Reads all that any process has written until now. */
  catchUp(): void {
    for (const entry of this.#isClosed ? [] : this.#reader.read()) {
      this.entries.push(entry);
      if (entry.type === "fault") {
        const fault = this.faults[entry.index] as Fault;
        this.strikes.push({ fault, life: entry.life });
        if (makesZombie(fault.action)) this.zombies.add(entry.life);
      }
      if (entry.type === "finding" && !this.zombies.has(entry.life) && !this.has(entry.finding.rule))
        this.findings.push(entry.finding);
      for (const listener of this.listeners) listener(entry);
    }
  }

  has(rule: Finding["rule"]): boolean {
    return this.findings.some((each) => each.rule === rule);
  }

  add(happening: Happening): void {
    this.#writer.write(happening);
  }

  note(text: string): void {
    this.add({ type: "note", text });
  }

  /** They are among `findings` after the next `catchUp`. */
  report(...findings: Finding[]): void {
    for (const finding of findings) if (!this.has(finding.rule)) this.add({ type: "finding", finding });
  }

  close(): void {
    this.catchUp();
    this.#isClosed = true;
    this.#reader.close();
    this.#writer.close();
  }
}
