import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import fastifyStatic from '@fastify/static';
import { TreewideError } from '@treewide/core';
import type { FastifyInstance } from 'fastify';

/** Next.js starts each page with inline scripts. Their hashes let just those run. */
export function inlineScriptHashes(folder: string): string[] {
  if (!existsSync(folder)) return [];
  const hashes = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.html'))
    .flatMap((file) => [...readFileSync(join(folder, file), 'utf8').matchAll(/<script\b[^>]*>(.*?)<\/script>/gs)])
    .flatMap(([, script]) => (script ? [`'sha256-${createHash('sha256').update(script).digest('base64')}'`] : []));
  return [...new Set(hashes)];
}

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
      },
    });
  }
  app.setNotFoundHandler((request, reply) => {
    const wantsPage = !request.url.startsWith('/api/') && request.headers.accept?.includes('text/html');
    if (wantsPage && existsSync(join(folder, '404.html'))) {
      return reply
        .status(404)
        .type('text/html')
        .send(readFileSync(join(folder, '404.html')));
    }
    if (wantsPage) throw new TreewideError('no-dashboard', 'The dashboard is not built; run "npm run build".', 404);
    throw new TreewideError('not-found', 'There is no such route; /api/docs lists them all.', 404);
  });
}
