import type { EventKind } from '@treewide/history';
import type { Subsystem } from '@treewide/subsystems';
import { LRUCache } from 'lru-cache';
import type { Fragment, ISql, PendingQuery, Row } from 'postgres';
import type { History } from './history.ts';
import { readTimeline, type Timeline } from './timeline.ts';

export interface Path {
  id: number;
  path: string;
  subsystem: string;
}

interface Change {
  position: number;
  pathId: number;
}

export interface TotalChange extends Change {
  /** An index into the history's cleanups. */
  cleanup: number;
  open: number;
  converted: number;
  exempt: number;
}

export interface UsageChange extends Change {
  name: string;
  calls: number;
}

/** What it takes to filter and count an event. */
export interface EventEntry extends Change {
  ordinal: number;
  kind: EventKind;
  /** An index into the history's cleanups. */
  cleanup: number;
  story: string;
  origin: string;
  author: string;
}

interface Part {
  history: History;
  value: Promise<unknown>;
}

export interface LedgerCache {
  parts: LRUCache<string, Part>;
  derived: LRUCache<string, Promise<unknown>>;
}

const PARTS_PER_HISTORY = 7;
const HISTORIES_KEPT = 8;
const DERIVED_KEPT = 100;
/** Small enough that other requests are answered between two batches. */
const ROWS_PER_BATCH = 4000;

export function createLedgerCache(): LedgerCache {
  return {
    parts: new LRUCache({ max: PARTS_PER_HISTORY * HISTORIES_KEPT }),
    derived: new LRUCache({ max: DERIVED_KEPT }),
  };
}

/** Makes equal strings one object, which saves memory and makes comparing them quick. */
function interner(): <Text extends string>(text: Text) => Text {
  const known = new Map<string, string>();
  return <Text extends string>(text: Text) => (known.get(text) ?? (known.set(text, text), text)) as Text;
}

async function collect<Source extends Row, Item>(
  query: PendingQuery<Source[]>,
  convert: (row: Source) => Item,
): Promise<Item[]> {
  const items: Item[] = [];
  for await (const rows of query.cursor(ROWS_PER_BATCH)) for (const row of rows) items.push(convert(row));
  return items;
}

/**
 * A history's changes, held in memory. Any chart or table is one pass over them, for any filter, where the database
 * would join and add them up anew for each request. A part is read when it is first needed, and again when the
 * history's version changes. Changes come oldest first.
 */
export class Ledger {
  constructor(
    private readonly sql: ISql,
    private readonly history: History,
    private readonly cache: LedgerCache,
  ) {}

  timeline(): Promise<Timeline> {
    return this.part('timeline', () => readTimeline(this.sql, this.history.id, this.history.tipPosition));
  }

  /** In the order of their bytes. */
  paths(): Promise<Path[]> {
    return this.part('paths', () => {
      const intern = interner();
      return collect(
        this.sql<Path[]>`select id, path, subsystem from paths where history_id = ${this.history.id} order by path`,
        ({ id, path, subsystem }) => ({ id, path, subsystem: intern(subsystem) }),
      );
    });
  }

  subsystems(): Promise<Map<string, Subsystem>> {
    return this.part('subsystems', async () => {
      const rows = await this.sql<Subsystem[]>`
        select name, kind, status, maintainers, reviewers, lists from subsystems where history_id = ${this.history.id}`;
      return new Map(rows.map((subsystem) => [subsystem.name, subsystem]));
    });
  }

  totalChanges(): Promise<TotalChange[]> {
    return this.growingPart('totals', (rows) =>
      collect(
        this.sql<TotalChange[]>`
          select position, path_id as "pathId", ${this.cleanupIndex()}, open, converted, exempt
          from total_changes where ${rows} order by position`,
        (row) => row,
      ),
    );
  }

  usageChanges(): Promise<UsageChange[]> {
    return this.growingPart('usage', (rows) => {
      const intern = interner();
      return collect(
        this.sql<UsageChange[]>`
          select position, path_id as "pathId", name, calls from usage_changes where ${rows} order by position`,
        (row) => Object.assign(row, { name: intern(row.name) }),
      );
    });
  }

  /** The events of all commits but the first. */
  events(): Promise<EventEntry[]> {
    return this.growingPart('events', (rows) => this.readEvents(this.sql`${rows} and position > 0`));
  }

  /** The first commit's events. They can outnumber all the others, and are seldom asked for. */
  baseline(): Promise<EventEntry[]> {
    return this.part('baseline', () => this.readEvents(this.sql`history_id = ${this.history.id} and position = 0`));
  }

  /** Keeps what is worked out from this version of the history, for the calls of one page to share. Don't change it. */
  derive<Value>(name: unknown[], compute: () => Value | Promise<Value>): Promise<Value> {
    const { derived } = this.cache;
    const key = JSON.stringify([this.history.id, this.history.version, ...name]);
    let value = derived.get(key);
    if (!value) {
      derived.set(key, (value = Promise.resolve().then(compute)));
      value.catch(() => derived.delete(key));
    }
    return value as Promise<Value>;
  }

  private readEvents(rows: Fragment): Promise<EventEntry[]> {
    const intern = interner();
    return collect(
      this.sql<EventEntry[]>`
        select position, ordinal, kind, ${this.cleanupIndex()}, story, path_id as "pathId",
          origin_commit as origin, origin_author as author
        from events where ${rows} order by position, ordinal`,
      (row) => Object.assign(row, { kind: intern(row.kind), origin: intern(row.origin), author: intern(row.author) }),
    );
  }

  private cleanupIndex(): Fragment {
    return this.sql`array_position(${this.history.cleanups.map(({ id }) => id)}::text[], cleanup) - 1 as cleanup`;
  }

  private part<Value>(name: string, read: (older?: Part) => Promise<Value>): Promise<Value> {
    const { history } = this;
    const cache = this.cache.parts;
    // A rebuilt history takes the place of the old one here too, which frees that memory.
    const key = `${history.repositoryId} ${history.start === 'tip' ? 'tip' : 'whole'} ${name}`;
    const known = cache.get(key);
    if (known?.history.version === history.version) return known.value as Promise<Value>;
    // A request whose snapshot began before the last write must not put its older rows in the cache.
    if (known && known.history.version > history.version) return read();

    const value = read(known);
    cache.set(key, { history, value });
    value.catch(() => cache.peek(key)?.value === value && cache.delete(key));
    return value;
  }

  /** A part that new commits only add to, so that a scan doesn't cause all of it to be read again and again. */
  private growingPart<Item>(name: string, read: (rows: Fragment) => Promise<Item[]>): Promise<Item[]> {
    const { sql, history } = this;
    const after = (position: number): Promise<Item[]> =>
      read(sql`history_id = ${history.id} and position > ${position} and position <= ${history.tipPosition}`);

    return this.part(name, async (older) => {
      if (!older) return after(-1);
      const { tipPosition, tipWrite } = older.history;
      const untouched = await sql`
        select from commits where history_id = ${history.id} and position = ${tipPosition} and xmin::text = ${tipWrite}`;
      if (untouched.length === 0) return after(-1);
      return ((await older.value) as Item[]).concat(await after(tipPosition));
    });
  }
}
