// Finds the staged rows that the target's constraints would refuse, while they can still become bad records.
import { quoted } from "../names.js";
import type { TextRow } from "../session.js";
import { columnOf, type Column } from "../table.js";
import { POSITION, SHAPE, sameKey, shapeIs, type Shape } from "./batch.js";
import { isRequired, lackOf, shown, type LineEncoder } from "./line-encoder.js";

interface Rule {
  readonly expression: string;
  /** The staged columns that it depends on. */
  readonly inputs: readonly Column[];
  readonly appliesTo: (shape: Shape) => boolean;
  explain(valueOf: (name: string) => string): string;
}

const FOUND = '"penstock found"';
const VERDICT = '"penstock verdict"';
const SETTLED = '"penstock settled"';
const writes = ({ action }: Shape): boolean => action === "insert" || action === "upsert" || action === "arrive";
/** To evaluate such a default would use up a number. */
const drawsNumber = ({ identity, expression }: Column): boolean => !!identity || /nextval\(/.test(expression ?? "");

/** The rules that apply to the shapes seen so far, as one query. */
export class RowChecks {
  readonly #shapes: readonly Shape[];
  readonly #rules: Rule[];
  readonly #inputs: Column[];
  /** Whether some verdict depends on the row that is in the table already. */
  readonly needsTarget: boolean;

  constructor(private readonly encoder: LineEncoder) {
    this.#shapes = [...encoder.shapes];
    this.#rules = this.#allRules().filter((rule) => this.#shapes.some((each) => writes(each) && rule.appliesTo(each)));
    this.#inputs = [...new Set(this.#rules.flatMap(({ inputs }) => inputs))];
    this.needsTarget = this.#shapes.some(
      (shape) =>
        shape.action === "upsert" && this.#rules.some((rule) => rule.appliesTo(shape) && !this.#hasAll(shape, rule)),
    );
  }

  get isEmpty(): boolean {
    return this.#rules.length === 0;
  }

  /** Judges the lines from position $1 on. `earlier` are this writer's staging tables that are not yet committed. */
  query(staging: string, earlier: readonly string[]): string {
    const { target } = this.encoder;
    const verdicts = this.#rules.map(
      (rule, index) => `WHEN CASE WHEN ${this.#canJudge(rule)} THEN NOT (${rule.expression}) END THEN ${index}`,
    );
    const values = this.#inputs.map((column) => `, ${this.#valueOf(column)} AS ${quoted(column.name)}`);
    const generated = target.columns
      .filter((column) => column.isGenerated && this.#inputsOf(column).every((input) => this.#inputs.includes(input)))
      .map(({ name, expression }) => `, ${expression} AS ${quoted(name)}`);
    const [found, settled, join] = this.needsTarget
      ? [
          "t.ctid IS NOT NULL",
          this.#isSettled(staging, earlier),
          `LEFT JOIN ${target.sql} t ON ${sameKey(target.key, "t", "s")}`,
        ]
      : ["false", "false", ""];
    const texts = this.#inputs.map(({ name }) => `, ${quoted(name)}::text`);
    return `SELECT ${POSITION}, ${VERDICT} ${texts.join("")} FROM (
        SELECT * ${generated.join("")} FROM (
          SELECT s.${POSITION}, s.${SHAPE}, ${found} AS ${FOUND}, ${settled} AS ${SETTLED} ${values.join("")}
          FROM ${staging} s ${join} WHERE s.${POSITION} >= $1 AND ${shapeIs(this.#shapes, writes, "s")}) given
      ) whole, LATERAL (SELECT CASE ${verdicts.join(" ")} END) verdict (${VERDICT}) WHERE ${VERDICT} IS NOT NULL`;
  }

  /** The position and the reason in one row of the query's result. */
  read([position, rule, ...texts]: TextRow): [position: number, reason: string] {
    const valueOf = (name: string): string => shown(texts[this.#inputs.findIndex((column) => column.name === name)]);
    return [Number(position), (this.#rules[Number(rule)] as Rule).explain(valueOf)];
  }

  #allRules(): Rule[] {
    const { target, columns } = this.encoder;
    const lacks = columns.filter(isRequired).map((column) => ({
      expression: `${quoted(column.name)} IS NOT NULL`,
      inputs: [column],
      appliesTo: (shape: Shape) => shape.action === "upsert" && !this.#has(shape, column),
      explain: () => lackOf(column),
    }));
    // A cast that fails is an error, not a verdict.
    const domains = columns
      .filter(({ domain }) => domain !== null)
      .map((column) => ({
        expression: `num_nulls(${quoted(column.name)}::${column.domain}) >= 0`,
        inputs: [column],
        appliesTo: (shape: Shape) => this.#has(shape, column),
        explain: () => "",
      }));
    const checks = target.checks.map(({ name, expression, columns: names }): Rule => {
      const inputs = [...new Set(names.flatMap((each) => this.#inputsOf(columnOf(target, each))))];
      return {
        expression,
        inputs,
        appliesTo: () => true,
        explain: (valueOf) =>
          `${inputs.map((column) => `column ${quoted(column.name)} is ${valueOf(column.name)}`).join(" and ")}, ` +
          `which breaks the check ${quoted(name)}: ${expression}`,
      };
    });
    return [...lacks, ...domains, ...checks];
  }

  #inputsOf(column: Column): Column[] {
    if (!column.isGenerated) return [column];
    const words = new Set(column.expression?.match(/"(?:[^"]|"")+"|[\w$]+/g));
    return this.encoder.columns.filter(({ name }) => words.has(name) || words.has(quoted(name)));
  }

  /** What is not certain here is left to the commit. */
  #canJudge(rule: Rule): string {
    const where = (holds: (shape: Shape) => boolean): string =>
      shapeIs(this.#shapes, (shape) => rule.appliesTo(shape) && holds(shape));
    const knowsDefaults = (shape: Shape): boolean =>
      !this.encoder.target.hasInsertTrigger &&
      rule.inputs.every((each) => this.#has(shape, each) || !drawsNumber(each));
    return `${where((shape) => this.#hasAll(shape, rule) || (shape.action === "insert" && knowsDefaults(shape)))}
      OR ${where(({ action }) => action === "upsert")} AND ${SETTLED} AND (${FOUND} OR ${where(knowsDefaults)})`;
  }

  #valueOf(column: Column): string {
    const name = quoted(column.name);
    const given = shapeIs(this.#shapes, (shape) => this.#has(shape, column), "s");
    const kept = this.needsTarget ? `WHEN t.ctid IS NOT NULL THEN t.${name}` : "";
    const byDefault = drawsNumber(column) ? null : column.expression;
    return `CASE WHEN ${given} THEN s.${name} ${kept} ELSE (${byDefault ?? "NULL"})::${column.type} END`;
  }

  /** Whether no line that commits first can change the columns that this one lacks. */
  #isSettled(staging: string, earlier: readonly string[]): string {
    if (this.#shapes.some(({ action }) => action === "truncate")) return "false";
    const same = sameKey(this.encoder.target.key, "e", "s");
    return [
      `NOT EXISTS (SELECT FROM ${staging} e WHERE ${same} AND e.${POSITION} <= s.${POSITION} AND e.${SHAPE} <> s.${SHAPE})`,
      ...earlier.map((table) => `NOT EXISTS (SELECT FROM ${table} e WHERE ${same})`),
    ].join(" AND ");
  }

  #has({ has }: Shape, column: Column): boolean {
    return has[this.encoder.columns.indexOf(column)] === "1";
  }

  #hasAll(shape: Shape, { inputs }: Rule): boolean {
    return inputs.every((column) => this.#has(shape, column));
  }
}
