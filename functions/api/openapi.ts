import { OpenAPIHono } from '@hono/zod-openapi';
import { z } from 'zod';
import { Problem } from '../../shared/queries/schemas.ts';
import { DEFAULT_PAGE, MAX_PAGE, type Route } from './route.ts';

export const API_ROOT = '/api/v1';
export const MAX_BODY_BYTES = 64 * 1024;

export const variableIn = (path: string): string | undefined => /\{(\w+)\}/.exec(path)?.[1];

export function describeApi(routes: readonly Route[]): object {
  const api = new OpenAPIHono();
  api.openAPIRegistry.registerComponent('securitySchemes', 'bearer', {
    type: 'http',
    scheme: 'bearer',
    description: 'An Entra v2 access token for this API, or the key that a local server printed.',
  });
  for (const { method, path, summary, query, body, status, answers } of routes) {
    const variable = variableIn(path);
    api.openAPIRegistry.registerPath({
      method,
      path: `${API_ROOT}/${path}`,
      operationId: `${method}-${path}`.replace(/\W+(\w?)/g, (_, letter: string) => letter.toUpperCase()),
      summary,
      description: `Needs the role ${method === 'get' ? 'Ledger.Read or ' : ''}Ledger.Approve.`,
      security: [{ bearer: [] }],
      request: {
        query,
        ...(variable && { params: z.object({ [variable]: z.string() }) }),
        ...(body && { body: { content: { 'application/json': { schema: body } } } }),
      },
      responses: {
        [status]: {
          description: summary,
          content: Object.fromEntries(Object.entries(answers).map(([type, schema]) => [type, { schema }])),
        },
        default: { description: 'What went wrong.', content: { 'application/problem+json': { schema: Problem } } },
      },
    });
  }
  return api.getOpenAPI31Document({
    openapi: '3.1.0',
    info: {
      title: 'Consent Ledger',
      version: '1',
      description: `A page holds ${DEFAULT_PAGE} rows unless \`limit\` asks for up to ${MAX_PAGE}. A request body holds up to ${MAX_BODY_BYTES} bytes.`,
    },
  });
}
