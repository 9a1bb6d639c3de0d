/** V8 stops inlining a `push` that has once changed the kind of an array's items, so a hot one begins with the right kind. */
export function emptyLike<Item>(kind: "float" | "object"): Item[] {
  const items = kind === "float" ? [0.5] : [null];
  items.pop();
  return items as Item[];
}
