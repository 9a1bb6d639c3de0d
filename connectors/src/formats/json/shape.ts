// What has been seen at each place of the records, summed up over samples.

/** One place, such as the record itself or the items of one of its fields. Scalars are expected anywhere. */
export interface Shape {
  object?: ObjectShape;
  /** Given if arrays occur here. */
  items?: Shape;
}

export interface Field extends Shape {
  readonly name: string;
  isOptional: boolean;
}

export interface ObjectShape {
  /** The fields of each sample are among these, in this order. A name is there twice if samples disagree on its place. */
  readonly fields: Field[];
  /** The first few selections from `fields` that whole samples had. */
  readonly layouts: Field[][];
}

/** These bound the size of the code. What lies beyond them takes the plain path. */
const [MOST_PLACES, MOST_DEPTH, MOST_LAYOUTS, MOST_ITEMS_SAMPLED] = [256, 8, 16, 8];
const MOST_NAME_LENGTH = 64;
const MOST_OPTIONAL_FIELDS = 48;

/** Gathers samples into one shape. It calls no getter. */
export class ShapeLearner {
  readonly shape: Shape = {};
  #places = 0;
  #hasNews = false;
  /** Some object has so many optional fields that its names are likely data. Code for it would be large, and miss. */
  isShapeless = false;

  learn(sample: unknown): void {
    try {
      this.#add(this.shape, sample, 0);
    } catch {
      // A proxy may refuse to be looked at. Whatever the shape is then, its code misses what it cannot do.
    }
  }

  /** Whether the shape has grown since the last call. */
  takeNews(): boolean {
    const hasNews = this.#hasNews;
    this.#hasNews = false;
    return hasNews;
  }

  #add(shape: Shape, value: unknown, depth: number): void {
    if (typeof value !== "object" || value === null || depth > MOST_DEPTH) return;
    if (Array.isArray(value)) {
      if (!shape.items && this.#grow()) shape.items = {};
      for (let index = 0; shape.items && index < Math.min(value.length, MOST_ITEMS_SAMPLED); index++) {
        this.#add(shape.items, ownValue(value, index), depth + 1);
      }
    } else if (!(value instanceof Date) && !ArrayBuffer.isView(value)) {
      if (!shape.object && this.#grow()) shape.object = { fields: [], layouts: [] };
      if (shape.object) this.#addFields(shape.object, value, depth);
    }
  }

  #addFields({ fields, layouts }: ObjectShape, object: object, depth: number): void {
    const layout: Field[] = [];
    let next = 0;
    for (const name of Object.keys(object)) {
      let index = fields.findIndex((field, at) => at >= next && field.name === name);
      if (index < 0) {
        if (name.length > MOST_NAME_LENGTH || !this.#grow()) return;
        fields.splice((index = next), 0, { name, isOptional: layouts.length > 0 });
      }
      next = index + 1;
      layout.push(fields[index] as Field);
      this.#add(fields[index] as Field, ownValue(object, name), depth + 1);
    }
    for (const field of fields) {
      if (field.isOptional || layout.includes(field)) continue;
      field.isOptional = this.#hasNews = true;
    }
    this.isShapeless ||= fields.filter(({ isOptional }) => isOptional).length > MOST_OPTIONAL_FIELDS;
    const isKnown = (each: Field[]): boolean =>
      each.length === layout.length && each.every((field, at) => field === layout[at]);
    if (layouts.length < MOST_LAYOUTS && !layouts.some(isKnown)) layouts.push(layout);
  }

  #grow(): boolean {
    if (this.#places === MOST_PLACES) return false;
    this.#places++;
    return (this.#hasNews = true);
  }
}

const ownValue = (object: object, name: PropertyKey): unknown => Object.getOwnPropertyDescriptor(object, name)?.value;

/** The UTF-8 of `text` as little-endian numbers of four bytes. The last one is padded with zeros. */
export function wordsOf(text: string): { words: number[]; length: number } {
  const length = Buffer.byteLength(text);
  const padded = Buffer.alloc(4 * Math.ceil(length / 4));
  padded.write(text);
  return { words: Array.from({ length: padded.length / 4 }, (_, index) => padded.readInt32LE(4 * index)), length };
}
