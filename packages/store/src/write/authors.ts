import type { Queries } from '../connection.ts';
import { jsonb } from './copy.ts';

export async function listOrigins(sql: Queries, historyId: number): Promise<string[]> {
  return (await sql`select distinct origin_commit from events where history_id = ${historyId}`.values()).flat();
}

/** @param authors By origin. */
export async function renameAuthors(sql: Queries, historyId: number, authors: Map<string, string>): Promise<void> {
  await sql`
    update events set origin_author = given.authors ->> origin_commit
    from (select ${jsonb(Object.fromEntries(authors))}::text::jsonb as authors offset 0) given
    where history_id = ${historyId} and origin_author <> given.authors ->> origin_commit`;
}
