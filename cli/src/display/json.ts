/** JSON that is safe on a terminal: `JSON.stringify` leaves DEL and the C1 controls as they are, and some of those are obeyed. */
export const toJson = (value: unknown): string =>
  JSON.stringify(value).replace(
    /\p{Cc}/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
