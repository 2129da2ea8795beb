import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { TreewideError } from '@treewide/core';
import { readHistories } from '@treewide/store/read/history';
import type { Sql } from 'postgres';
import { Type } from 'typebox';

/** Everything that is read from a repository's stored history. */
export const resultRoutes: FastifyPluginAsyncTypebox<{ sql: Sql }> = async (app, { sql }) => {
  app.get(
    '/api/repositories/:id/history',
    { schema: { params: Type.Object({ id: Type.Integer({ minimum: 1, maximum: 2 ** 31 - 1 }) }) } },
    async (request) => {
      const history = (await readHistories(sql, request.params.id)).find(({ shown }) => shown);
      if (!history)
        throw new TreewideError('no-results', 'This repository has no results yet; wait for its scan.', 409);
      return { start: history.start, cleanups: history.cleanups };
    },
  );
};
