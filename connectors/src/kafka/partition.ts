export interface Partition {
  readonly topic: string;
  readonly partition: number;
}

/** As messages show it: "orders[3]". */
export const nameOf = ({ topic, partition }: Partition): string => `${topic}[${partition}]`;

export const isTopicName = (name: unknown): name is string =>
  typeof name === "string" && /^(?!\.\.?$)[\w.-]{1,249}$/.test(name);

export const TOPIC_NAME_RULE = 'up to 249 ASCII letters, digits, ".", "_" and "-"';

export function groupBy<Key, Item>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Nests partitions under their topics, as requests list them. */
export function byTopic<Item extends Partition, Entry>(
  items: Iterable<Item>,
  entryOf: (item: Item) => Entry,
): { topic: string; partitions: Entry[] }[] {
  return [...groupBy(items, ({ topic }) => topic)].map(([topic, group]) => ({ topic, partitions: group.map(entryOf) }));
}

/** The reverse, for responses. */
export function flatten<Entry>(
  topics: readonly { topic: string; partitions: Entry[] }[],
): (Entry & { topic: string })[] {
  return topics.flatMap(({ topic, partitions }) => partitions.map((entry) => ({ ...entry, topic })));
}
