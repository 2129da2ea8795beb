import type { Fragment, ISql } from 'postgres';
import type { History } from './history.ts';

/** A time column as ISO 8601 in UTC, without milliseconds. */
export function isoDate(sql: ISql, column: string): Fragment {
  return sql`to_char(${sql(column)} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')`;
}

/** Picks the rows, of a table with `from_position` and `to_position`, that hold at a position. */
export function holdsAt(sql: ISql, { tipPosition }: History, position: number): Fragment {
  if (position === tipPosition) return sql`to_position is null`;
  return sql`from_position <= ${position} and (to_position is null or to_position > ${position})`;
}
