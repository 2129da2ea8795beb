import type { AddressInfo } from 'node:net';
import { TreewideError, messageOf } from '@treewide/core';
import { codeOf } from '@treewide/store';
import type { FastifyInstance } from 'fastify';

function explain(error: unknown, host: string, port: number): string {
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return `Port ${port} is in use; stop what listens there, or choose another with --port.`;
    case 'EACCES':
      return `This user may not listen on port ${port}; choose one above 1023 with --port.`;
    default:
      return `Can't listen on ${host} (${messageOf(error)}); give an address of this machine with --host.`;
  }
}

/** Resolves to the address to open. */
export async function listen(app: FastifyInstance, { host, port }: { host: string; port: number }): Promise<string> {
  await app.ready();
  // Fastify would log each of its addresses; the caller prints the one to open.
  const level = app.log.level;
  app.log.level = 'warn';
  try {
    await app.listen({ host, port });
  } catch (error) {
    throw new TreewideError('cannot-listen', explain(error, host, port));
  } finally {
    app.log.level = level;
  }
  const name = ['0.0.0.0', '::'].includes(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  return `http://${name}:${(app.server.address() as AddressInfo).port}`;
}
