/** The rows of the Postgres part. */
export const ORDERS = "orders (id bigint PRIMARY KEY, customer int, amount float8, note text)";

export const orderOf = (id: number): { id: number; customer: number; amount: number; note: string } => ({
  id,
  customer: id % 10_007,
  amount: (id % 40_000) / 4,
  note: `order number ${id} of the day`,
});

/** The same rows in SQL. */
export const ordersBetween = (from: string, to: string): string =>
  `SELECT id, id % 10007, id % 40000 / 4.0, 'order number ' || id || ' of the day' FROM generate_series(${from}, ${to}) id`;
