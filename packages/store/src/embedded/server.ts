import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@treewide/core';
import type { DatabaseAddress } from '../connection.ts';
import { serverAccount } from './account.ts';
import { Cluster } from './cluster.ts';
import { preparePrograms, removeProgramCopy } from './programs.ts';

const RESTART_MS = 1000;

export interface EmbeddedServer {
  address: DatabaseAddress;
  stop(): Promise<void>;
}

/**
 * Runs PostgreSQL in a data folder that the caller has locked, and starts it again if it ends.
 * @param warn Hears of each such end.
 */
export async function startEmbeddedServer(data: string, warn: (message: string) => void): Promise<EmbeddedServer> {
  const cluster = new Cluster(data);
  const programs = await preparePrograms(data, serverAccount(data));
  let server: ChildProcess;
  try {
    if (!cluster.exists()) await cluster.create(programs);
    server = await cluster.start(programs);
  } catch (error) {
    await removeProgramCopy(data);
    throw error;
  }
  let stopping = false;

  async function supervise(): Promise<void> {
    for (;;) {
      if (stopping) server.kill('SIGINT');
      if (server.exitCode === null && server.signalCode === null) await once(server, 'exit');
      if (stopping) return;
      warn('The embedded PostgreSQL has stopped; starting it again.');
      await sleep(RESTART_MS);
      try {
        server = await cluster.start(programs);
      } catch (error) {
        warn(messageOf(error));
      }
    }
  }
  const supervision = supervise();

  return {
    address: cluster.address(),
    async stop() {
      stopping = true;
      server.kill('SIGINT');
      await supervision;
      await removeProgramCopy(data);
    },
  };
}
