import { openSync } from 'node:fs';
import { createConnection } from 'node:net';
import { TreewideError } from '@treewide/core';

/** A socket's path holds 103 bytes on macOS and 107 on Linux, with the socket's own name. */
const LONGEST_FOLDER = 85;

export function isTooLongForSockets(folder: string): boolean {
  return Buffer.byteLength(folder) > LONGEST_FOLDER;
}

/** A name for the folder that is short enough for a socket's path, valid until this process ends. */
export function socketFolder(folder: string): string {
  if (!isTooLongForSockets(folder)) return folder;
  if (process.platform === 'linux') return `/proc/self/fd/${openSync(folder, 'r')}`;
  throw new TreewideError('data-folder', `The path ${folder} is too long for a socket; give a shorter --data folder.`);
}

export function isListening(socket: string): Promise<boolean> {
  return new Promise((resolve) => {
    const connection = createConnection(socket, () => {
      connection.destroy();
      resolve(true);
    }).on('error', () => resolve(false));
  });
}
