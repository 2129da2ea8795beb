import type { Queries } from '../connection.ts';

/** Follows tags that were added, moved or deleted on stored commits. True if any were. */
export async function syncTags(sql: Queries, historyId: number, byPosition: Map<number, string[]>): Promise<boolean> {
  const stored = await sql<{ position: number; tags: string[] }[]>`
    select position, tags from commits where history_id = ${historyId} and tags <> '{}'`;
  const changes = new Map(byPosition);
  for (const { position, tags } of stored) {
    const wanted = changes.get(position) ?? [];
    if (wanted.join(' ') === tags.join(' ')) changes.delete(position);
    else changes.set(position, wanted);
  }
  for (const [position, tags] of changes) {
    await sql`update commits set tags = ${tags} where history_id = ${historyId} and position = ${position}`;
  }
  return changes.size > 0;
}
