import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { TreewideError } from '@treewide/core';
import { codeOf } from '../connection.ts';
import { isListening, socketFolder } from './socket.ts';

export const FOLDER_IN_USE = 'data-folder-in-use';

/**
 * Keeps other processes out of a data folder until the result is called. The lock is a listening socket:
 * unlike a process id in a file, it can't outlive its owner or be mistaken for another process.
 */
export async function lockFolder(folder: string): Promise<() => void> {
  const socket = join(socketFolder(folder), 'service.lock');
  for (;;) {
    const server = createServer((connection) => connection.destroy()).unref();
    try {
      await once(server.listen(socket), 'listening');
      return () => void server.close();
    } catch (error) {
      if (codeOf(error) !== 'EADDRINUSE') throw error;
    }
    if (await isListening(socket)) {
      throw new TreewideError(
        FOLDER_IN_USE,
        `Treewide is already running on the data folder ${folder}; stop it, or give this one another with --data.`,
      );
    }
    await rm(socket, { force: true });
  }
}
