import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, statSync } from 'node:fs';
import { chmod, mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { TreewideError, messageOf } from '@treewide/core';
import type { DatabaseAddress } from '../connection.ts';
import { canReach, giveTo, serverAccount, setUpAccount, type Account } from './account.ts';
import { isListening, isTooLongForSockets, socketFolder } from './socket.ts';

const MAJOR_VERSION = '18';
/** It only names the socket: the server listens on no network address. */
const PORT = 5432;
const SOCKET = `.s.PGSQL.${PORT}`;
const USER = 'treewide';
const POLL_MS = 20;
const STOP_SECONDS = 60;

const SETTINGS = {
  listen_addresses: '',
  port: PORT,
  unix_socket_permissions: '0700',
  shared_buffers: '128MB',
  work_mem: '16MB',
  // A container's /dev/shm is too small for parallel queries.
  dynamic_shared_memory_type: 'mmap',
  random_page_cost: 1.1,
  wal_level: 'minimal',
  max_wal_senders: 0,
  jit: 'off',
  timezone: 'UTC',
  log_checkpoints: 'off',
  // An error's details and statement may quote a URL with its password.
  log_error_verbosity: 'terse',
  log_min_error_statement: 'panic',
};

/** The files of one PostgreSQL server, and the programs that run on them. */
export class Cluster {
  private readonly folder: string;
  private readonly log: string;

  constructor(private readonly data: string) {
    this.folder = join(data, 'postgres');
    this.log = join(data, 'postgres.log');
  }

  exists(): boolean {
    return existsSync(this.folder);
  }

  /** Trust is safe: the socket lies in a folder that only its owner and root can enter. */
  address(): DatabaseAddress {
    return { host: socketFolder(this.folder), port: PORT, user: USER, database: 'postgres' };
  }

  /** Makes the files beside their place, so that an interrupted set-up leaves no half cluster. */
  async create(programs: string): Promise<void> {
    const draft = `${this.folder}.new`;
    const account = setUpAccount();
    await rm(draft, { recursive: true, force: true });
    await mkdir(draft, { mode: 0o700 });
    giveTo(account, draft);
    const locale = ['--encoding=UTF8', '--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
    const args = ['-D', nameFor(account, draft), '-U', USER, '--auth-local=trust', '--auth-host=reject', ...locale];
    const [code] = await once(await this.spawn(join(programs, 'initdb'), args, account, draft), 'exit');
    if (code !== 0) throw this.failure();
    await rename(draft, this.folder);
  }

  /** Resolves once the server takes connections, which after a crash is when it has recovered. */
  async start(programs: string): Promise<ChildProcess> {
    this.checkVersion();
    await this.stopLeftover();
    const account = serverAccount(this.data);
    if (statSync(this.folder).uid !== (account.uid ?? process.getuid?.())) giveTo(account, this.folder);
    await chmod(this.folder, 0o700);
    const name = nameFor(account, this.folder);
    const settings = { ...SETTINGS, unix_socket_directories: `"${name.replaceAll('"', '""')}"` };
    const args = ['-D', name, ...Object.entries(settings).flatMap(([key, value]) => ['-c', `${key}=${value}`])];
    const server = await this.spawn(join(programs, 'postgres'), args, account, this.folder);
    while (this.lockFile()?.status !== 'ready') {
      if (server.exitCode !== null || server.signalCode !== null) throw this.failure();
      await sleep(POLL_MS);
    }
    return server;
  }

  private checkVersion(): void {
    const version = readFileSync(join(this.folder, 'PG_VERSION'), 'utf8').trim();
    if (version === MAJOR_VERSION) return;
    throw new TreewideError(
      'database-version',
      `${this.folder} was written by PostgreSQL ${version}, not ${MAJOR_VERSION}; run "treewide backup" with the version of Treewide that wrote it, and restore that into a new data folder.`,
    );
  }

  /** A killed service leaves its server running, and a killed server leaves a process id that may since be another's. */
  private async stopLeftover(): Promise<void> {
    const leftover = this.lockFile();
    if (leftover && (await isListening(join(socketFolder(this.folder), SOCKET)))) {
      process.kill(leftover.pid, 'SIGINT');
      for (let waited = 0; this.lockFile(); waited += POLL_MS) {
        if (waited > STOP_SECONDS * 1000) {
          throw new TreewideError(
            'embedded-postgres',
            `An earlier PostgreSQL on ${this.folder} does not stop; end process ${leftover.pid} and start again.`,
          );
        }
        await sleep(POLL_MS);
      }
    }
    for (const file of ['postmaster.pid', `${SOCKET}.lock`]) await rm(join(this.folder, file), { force: true });
  }

  private lockFile(): { pid: number; status: string | undefined } | null {
    try {
      const lines = readFileSync(join(this.folder, 'postmaster.pid'), 'utf8').split('\n');
      const pid = Number(lines[0]);
      return pid > 0 ? { pid, status: lines[7]?.trim() } : null;
    } catch {
      return null;
    }
  }

  /** The program gets its own process group, so that Ctrl-C reaches it only after the service has finished with it. */
  private async spawn(program: string, args: string[], account: Account, cwd: string): Promise<ChildProcess> {
    // The last one may be root's.
    await rm(this.log, { force: true });
    const log = openSync(this.log, 'wx', 0o600);
    try {
      const env = { PATH: process.env.PATH, LC_ALL: 'C' };
      const child = spawn(program, args, { ...account, cwd, env, detached: true, stdio: ['ignore', log, log] });
      await once(child, 'spawn');
      return child;
    } catch (error) {
      throw this.failure(messageOf(error));
    } finally {
      closeSync(log);
    }
  }

  private failure(cause: string = this.loggedCause()): TreewideError {
    return new TreewideError(
      'embedded-postgres',
      `The embedded PostgreSQL did not start (${cause}); mend that, choose another --data folder, or set DATABASE_URL.`,
    );
  }

  private loggedCause(): string {
    const cause = /(?:FATAL:|PANIC:|error:?) +(.*)/.exec(readFileSync(this.log, 'utf8'))?.[1];
    return cause ?? `it gave no reason in ${this.log}, so the disk may be full`;
  }
}

/** How a program that starts in the folder can name it, even below a folder that is closed to its account. */
function nameFor(account: Account, folder: string): string {
  if (canReach(account, folder) && !isTooLongForSockets(folder)) return folder;
  if (process.platform === 'linux') return '/proc/self/cwd';
  throw new TreewideError(
    'data-folder',
    `PostgreSQL can't use ${folder}; give a --data folder with a short path outside root's home.`,
  );
}
