/**
 * What happened to one row, or for "truncate" to a whole table. `table` is the name as it was given in `tables`.
 *
 * `before` holds the old key: in a delete, and in an update that changes it. An update's `after` leaves out large values
 * that stayed the same. If the table has REPLICA IDENTITY FULL, both are whole rows.
 */
export type Change<Row = Record<string, unknown>> = { readonly table: string } & Readonly<
  | { op: "snapshot" | "insert"; before: null; after: Row }
  | { op: "update"; before: Partial<Row> | null; after: Partial<Row> }
  | { op: "delete"; before: Partial<Row>; after: null }
  | { op: "truncate"; before: null; after: null }
>;
