// A history's changes as columns of numbers. Linux has hundreds of thousands, and a pass over these takes a millisecond.
import type { EventKind } from '@treewide/history';
import type { Fragment, ISql } from 'postgres';
import type { History } from './history.ts';

/** Rows come oldest first. */
export type Columns<Name extends string = never> = Record<Name | 'position' | 'pathId', Int32Array>;

/** In both, `cleanup` is an index into the history's cleanups. */
export type TotalChanges = Columns<'cleanup' | 'open' | 'converted' | 'exempt'>;
/** `kind` is an index into `EVENT_KINDS`. */
export type Events = Columns<'cleanup' | 'ordinal' | 'kind' | 'story' | 'origin' | 'author'> &
  Record<'stories' | 'origins' | 'authors', Dictionary>;
export type UsageChanges = Columns<'name' | 'calls'> & { names: Dictionary };

/** Regressions first. The first two open a site. */
export const EVENT_KINDS: readonly EventKind[] = ['regressed', 'introduced', 'converted', 'removed'];

/** Few enough that other requests are answered between two queries. */
const COMMITS_PER_QUERY = 2000;

/** Numbers texts. It only grows, so a later version of a history can share it with an earlier one. */
export class Dictionary {
  readonly texts: string[] = [];
  readonly #numbers = new Map<string, number>();

  /** -1 for a text that it lacks. */
  find(text: string): number {
    return this.#numbers.get(text) ?? -1;
  }

  add(text: string): number {
    if (!this.#numbers.has(text)) this.#numbers.set(text, this.texts.push(text) - 1);
    return this.#numbers.get(text)!;
  }
}

/** Reads the rows after a position, and puts them behind those that are known. */
export type ChangeReader<Table> = (
  sql: ISql,
  history: History,
  known?: { table: Table; position: number },
) => Promise<Table>;

interface Source<Name extends string> {
  table: string;
  order: Fragment;
  /** Each column's expression and, for text, what numbers it. */
  columns: Record<Name, [Fragment, Dictionary?]>;
}

async function readColumns<Name extends string>(
  sql: ISql,
  { id, tipPosition }: History,
  known: { table: Columns<Name>; position: number } | undefined,
  { table, order, columns }: Source<Name>,
): Promise<Columns<Name>> {
  const all: Record<string, [Fragment, Dictionary?]> = {
    position: [sql`position`],
    pathId: [sql`path_id`],
    ...columns,
  };
  const wanted = Object.entries(all).map(([name, [expression, dictionary]]) => ({
    name,
    dictionary,
    aggregate: sql`json_agg(${expression})`,
    parts: known ? [known.table[name as Name]] : [],
  }));
  const aggregates = wanted.map(({ aggregate }) => aggregate).reduce((list, next) => sql`${list}, ${next}`);
  for (let after = known?.position ?? -1; after < tipPosition; after += COMMITS_PER_QUERY) {
    const last = Math.min(after + COMMITS_PER_QUERY, tipPosition);
    const [lists] = await sql`
      select ${aggregates} from (
        select * from ${sql(table)} where history_id = ${id} and position > ${after} and position <= ${last} order by ${order}
      ) rows`.values();
    wanted.forEach(({ dictionary, parts }, index) => {
      const values = (lists![index] ?? []) as never[];
      parts.push(Int32Array.from(dictionary ? values.map((text) => dictionary.add(text)) : values));
    });
  }
  return Object.fromEntries(wanted.map(({ name, parts }) => [name, joined(parts)])) as Columns<Name>;
}

function joined(parts: Int32Array[]): Int32Array {
  const whole = new Int32Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((start, part) => (whole.set(part, start), start + part.length), 0);
  return whole;
}

function indexIn(sql: ISql, list: readonly string[], column: string): [Fragment] {
  return [sql`array_position(${[...list]}::text[], ${sql(column)}) - 1`];
}

function cleanupIndex(sql: ISql, { cleanups }: History): [Fragment] {
  return indexIn(
    sql,
    cleanups.map(({ id }) => id),
    'cleanup',
  );
}

export const readTotalChanges: ChangeReader<TotalChanges> = (sql, history, known) =>
  readColumns<'cleanup' | 'open' | 'converted' | 'exempt'>(sql, history, known, {
    table: 'total_changes',
    order: sql`position`,
    columns: {
      cleanup: cleanupIndex(sql, history),
      open: [sql`open`],
      converted: [sql`converted`],
      exempt: [sql`exempt`],
    },
  });

export const readUsageChanges: ChangeReader<UsageChanges> = async (sql, history, known) => {
  const names = known?.table.names ?? new Dictionary();
  const columns = await readColumns<'name' | 'calls'>(sql, history, known, {
    table: 'usage_changes',
    order: sql`position`,
    columns: { name: [sql`name`, names], calls: [sql`calls`] },
  });
  return { ...columns, names };
};

export const readEventColumns: ChangeReader<Events> = async (sql, history, known) => {
  const { stories = new Dictionary(), origins = new Dictionary(), authors = new Dictionary() } = known?.table ?? {};
  const columns = await readColumns<'cleanup' | 'ordinal' | 'kind' | 'story' | 'origin' | 'author'>(
    sql,
    history,
    known,
    {
      table: 'events',
      order: sql`position, ordinal`,
      columns: {
        cleanup: cleanupIndex(sql, history),
        ordinal: [sql`ordinal`],
        kind: indexIn(sql, EVENT_KINDS, 'kind'),
        story: [sql`story`, stories],
        origin: [sql`origin_commit`, origins],
        author: [sql`origin_author`, authors],
      },
    },
  );
  return { ...columns, stories, origins, authors };
};
