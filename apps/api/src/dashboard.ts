import { existsSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import fastifyStatic from '@fastify/static';
import { TreewideError } from '@treewide/core';
import type { FastifyInstance } from 'fastify';
import { POLICY_HEADER, policyFor } from './policy.ts';

/** Serves the exported dashboard, and answers whatever no route does. */
export async function addDashboard(app: FastifyInstance, folder: string): Promise<void> {
  if (existsSync(folder)) {
    await app.register(fastifyStatic, {
      root: folder,
      redirect: true,
      dotfiles: 'ignore',
      cacheControl: false,
      setHeaders(response, path) {
        const isHashed = path.includes(`${sep}_next${sep}static${sep}`);
        response.setHeader('cache-control', isHashed ? 'public, max-age=31536000, immutable' : 'no-cache');
        if (path.endsWith('.html')) response.setHeader(POLICY_HEADER, policyFor(readFileSync(path, 'utf8')));
      },
    });
  }
  app.setNotFoundHandler((request, reply) => {
    const wantsPage = !request.url.startsWith('/api/') && request.headers.accept?.includes('text/html');
    if (wantsPage && existsSync(join(folder, '404.html'))) {
      const page = readFileSync(join(folder, '404.html'), 'utf8');
      return reply.status(404).type('text/html; charset=utf-8').header(POLICY_HEADER, policyFor(page)).send(page);
    }
    if (wantsPage) throw new TreewideError('no-dashboard', 'The dashboard is not built; run "npm run build".', 404);
    throw new TreewideError('not-found', 'There is no such route; /api/docs lists them all.', 404);
  });
}
