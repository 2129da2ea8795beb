import { readFile, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { TreewideError, installedPath, messageOf } from '@treewide/core';
import type { Sql } from './connection.ts';
import { LOCKS } from './locks.ts';

/** Applies what is missing in one transaction, under a lock, so processes may start together. */
export async function migrate(sql: Sql, folder: string = installedPath('migrations')): Promise<void> {
  const files = (await readdir(folder)).filter((name) => /^\d+-.*\.sql$/.test(name)).sort();
  try {
    await sql.begin(async (sql) => {
      await sql`select pg_advisory_xact_lock(${LOCKS.migrations}, 0)`;
      await sql`
        create table if not exists treewide_migrations (
          name text primary key,
          applied_at timestamptz not null default now()
        )`;
      const applied = (await sql<{ name: string }[]>`select name from treewide_migrations`).map(({ name }) => name);
      const unknown = applied.find((name) => !files.includes(name));
      if (unknown) {
        throw new TreewideError(
          'newer-database',
          `The database was written by a newer version of Treewide (migration ${unknown}); upgrade this installation.`,
        );
      }
      for (const name of files.filter((file) => !applied.includes(file))) {
        await sql.unsafe(await readFile(join(folder, name), 'utf8')).simple();
        await sql`insert into treewide_migrations (name) values (${name})`;
      }
    });
  } catch (error) {
    if (error instanceof TreewideError) throw error;
    throw new TreewideError(
      'migration-failed',
      `Can't set up the database (${messageOf(error)}); give Treewide a database of its own in which it may create tables.`,
    );
  }
}
