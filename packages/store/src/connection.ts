import { TreewideError, messageOf } from '@treewide/core';
import postgres from 'postgres';

export type Sql = postgres.Sql;
/** The pool, a transaction or a reserved connection. */
export type Queries = postgres.ISql;

/** A URL, or the socket of the embedded server. */
export type DatabaseAddress = { url: string } | { host: string; port: number; user: string; database: string };

const CONNECTIONS = 16;

/** Opens a pool and proves that it works. */
export async function connect(address: DatabaseAddress): Promise<Sql> {
  const options = {
    max: CONNECTIONS,
    connect_timeout: 10,
    idle_timeout: 300,
    backoff: (attempt: number): number => Math.min(attempt / 10, 1),
    onnotice: (): void => undefined,
    connection: { application_name: 'treewide' },
  };
  const sql = 'url' in address ? postgres(address.url, options) : postgres({ ...options, ...address, ssl: false });
  let encoding: string | undefined;
  try {
    [encoding] = (await sql`show server_encoding`.values()).flat();
  } catch (error) {
    await sql.end({ timeout: 0 });
    throw new TreewideError(
      'database-unreachable',
      `Can't connect to PostgreSQL (${messageOf(error) || codeOf(error)}); check DATABASE_URL and that the server runs.`,
    );
  }
  if (encoding !== 'UTF8') {
    await sql.end();
    throw new TreewideError(
      'database-encoding',
      `The database's encoding is ${encoding}; create one with "createdb --encoding UTF8 --template template0".`,
    );
  }
  return sql;
}

/** The SQLSTATE of a server's error, or the code of a system or client error. */
export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

/** Whether an error says that the server is away, and not that the query was wrong. */
export function isConnectionError(error: unknown): boolean {
  const code = codeOf(error);
  if (code === 'ENOENT') return (error as NodeJS.ErrnoException).syscall === 'connect';
  return /^(08...|57P0[123]|CONNECTION_\w+|CONNECT_TIMEOUT|ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT)$/.test(code);
}

export function isDiskFull(error: unknown): boolean {
  return ['53100', 'ENOSPC', 'EDQUOT'].includes(codeOf(error));
}

export async function installationId(sql: Queries): Promise<string> {
  const [row] = await sql<[{ id: string }]>`select id from installation`;
  return row.id;
}

export async function ping(sql: Queries): Promise<void> {
  await sql`select 1`;
}
