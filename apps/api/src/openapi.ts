import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import { installedVersion } from '@treewide/core';
import type { FastifyInstance } from 'fastify';
import { ErrorBody } from './schemas/error.ts';

/** Describes the routes that are added after it. */
export async function addOpenApi(app: FastifyInstance): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Treewide', version: installedVersion() },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{}, { token: [] }],
    },
    transform: ({ schema = {}, url }) => {
      const response = schema.response ?? { 200: { description: 'Done.', type: 'string' } };
      return { url, schema: { ...schema, response: { ...response, default: ErrorBody } } };
    },
  });
  await app.register(swaggerUi, {
    routePrefix: '/api/docs',
    theme: { title: 'Treewide API' },
    uiConfig: { layout: 'BaseLayout', validatorUrl: null },
  });
  app.get('/api/openapi.json', { schema: { hide: true } }, () => app.swagger());
}
