// Named state in the stored format. A table's kind is its noun, then WITH_TTL if it has one. Its value in a cell is the
// version of the user's serializer (null for the default one), and the container's elements.
import type { TableCodec } from "../keyed-store.js";
import { Packer } from "../packer.js";
import { LIST, MAP, VALUE, type Container, type Expiring } from "./containers.js";
import type { Descriptor } from "./descriptors.js";

export type StoredState = [version: number | null, elements: unknown];

const WITH_TTL = " with a TTL";

const EXPIRING_KINDS = new Map<string, Container<unknown>>([
  [`a value${WITH_TTL}`, VALUE],
  [`an aggregate${WITH_TTL}`, VALUE],
  [`a list${WITH_TTL}`, LIST],
  [`a map${WITH_TTL}`, MAP],
]);

export const kindOf = ({ noun, ttl }: Descriptor<unknown>): string => (ttl === undefined ? noun : noun + WITH_TTL);

/** Undefined for a kind that does not expire. */
export const expiringContainerOf = (kind: string): Container<unknown> | undefined => EXPIRING_KINDS.get(kind);

export const asItIs = (element: unknown): unknown => element;

export function codecOf(label: string, { container, serializer, ttl }: Descriptor<unknown>): TableCodec<unknown> {
  const packer = new Packer(label, serializer);
  const inElement = (convert: (value: unknown) => unknown): ((element: unknown) => unknown) =>
    ttl === undefined ? convert : (element) => [convert((element as Expiring)[0]), (element as Expiring)[1]];
  const pack = serializer ? inElement((value) => packer.pack(value).bytes) : asItIs;
  const current = serializer?.version ?? null;
  return {
    encode: (held): StoredState => [current, container.store(held, pack)],
    decode(stored) {
      const [version, elements] = stored as StoredState;
      const unpack = inElement((bytes) => packer.unpack({ version, bytes: bytes as Uint8Array }));
      return container.load(elements, version === null ? asItIs : unpack);
    },
    isOutdated: (stored) => (stored as StoredState)[0] !== current,
  };
}
