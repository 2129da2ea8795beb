import { holdsAt } from './fragments.ts';
import type { Snapshot } from './snapshot.ts';

export interface UnreadCode {
  pathId: number;
  path: string;
  subsystem: string;
  /** Null for a whole file. */
  line: number | null;
  reason: string;
}

export async function readUnread({ sql, history }: Snapshot, position: number): Promise<UnreadCode[]> {
  return sql<UnreadCode[]>`
    select path_id as "pathId", path, subsystem, line, reason
    from unread u join paths p on p.history_id = u.history_id and p.id = u.path_id
    where u.history_id = ${history.id} and ${holdsAt(sql, history, position)}
    order by path, line`;
}

/** How many C files the tree has at a commit, and how many places in them were worth a closer look. */
export async function readTreeSize(
  { sql, history }: Snapshot,
  position: number,
): Promise<{ files: number; candidates: number }> {
  const [size] = await sql<[{ files: number; candidates: number }]>`
    select files, candidates from commits where history_id = ${history.id} and position = ${position}`;
  return size;
}
