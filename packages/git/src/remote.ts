import { tmpdir } from 'node:os';
import { TreewideError, hideCredentials, messageOf } from '@treewide/core';
import type { SimpleGit } from 'simple-git';
import { gitClient } from './client.ts';
import { baseEnvironment, causeIn } from './process.ts';
import { emptyRepository, unknownRevision } from './repository.ts';

export interface RemoteOptions {
  signal?: AbortSignal;
  /** How long a remote may stay silent. */
  idleSeconds?: number;
  onProgress?(done: number, total: number): void;
}

const DEFAULT_IDLE_SECONDS = 300;

export function remoteClient(folder: string, options: RemoteOptions): SimpleGit {
  const env = {
    ...baseEnvironment(),
    GIT_ALLOW_PROTOCOL: 'https:http:ssh:git:file',
    // Nobody is there to type: git and ssh put each question to a program that refuses it.
    GIT_ASKPASS: 'false',
    SSH_ASKPASS: 'false',
    SSH_ASKPASS_REQUIRE: 'force',
    GCM_INTERACTIVE: 'never',
  };
  return gitClient(folder, env, {
    abort: options.signal,
    // A killed git may leave a helper that still holds its pipes.
    completion: { onClose: true, onExit: 1000 },
    timeout: { block: (options.idleSeconds ?? DEFAULT_IDLE_SECONDS) * 1000 },
    progress: ({ processed, total }) => options.onProgress?.(processed, total),
    config: ['gc.autoDetach=false'],
  });
}

/** An error with the code `timed-out` or `unreachable`. Both are worth another try. */
export function remoteFailure(error: unknown, url: string, options: RemoteOptions): TreewideError {
  const message = messageOf(error);
  const failure = (code: string, cause: string): TreewideError =>
    new TreewideError(code, `Could not fetch ${url} (${cause}); check the address and your access to it.`);
  if (/block timeout/i.test(message)) {
    return failure('timed-out', `it sent nothing for ${options.idleSeconds ?? DEFAULT_IDLE_SECONDS} seconds`);
  }
  const wantsPassword = /askpass|could not read (Username|Password)/.test(message);
  return failure('unreachable', wantsPassword ? 'it asks for a password' : causeIn(message));
}

/** Asks a remote whether it has a ref, without fetching. A commit id or an expression can't be asked for, and passes. */
export async function checkRemote(url: string, ref: string, options: RemoteOptions = {}): Promise<void> {
  let listing: string;
  try {
    listing = await remoteClient(tmpdir(), options).raw(['ls-remote', '--', url, 'HEAD', 'refs/heads/*', ref]);
  } catch (error) {
    throw remoteFailure(error, url, options);
  }
  const names = listing.split('\n').flatMap((line) => line.split('\t').slice(1));
  if (names.length === 0) throw emptyRepository(hideCredentials(url));
  const isListed = ['', 'refs/', 'refs/heads/', 'refs/tags/'].some((prefix) => names.includes(prefix + ref));
  if (!isListed && !/^[0-9a-f]{4,64}$|[~^@:]/.test(ref)) throw unknownRevision(ref, hideCredentials(url));
}
