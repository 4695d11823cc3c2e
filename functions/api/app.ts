import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { compress } from 'hono/compress';
import { z } from 'zod';
import { LedgerError, messageOf } from '../../shared/errors.ts';
import type { Service } from '../../shared/service.ts';
import { assertLoopbackHost, type Caller, createAccess } from './access.ts';
import { serveDashboard } from './dashboard.ts';
import { API_ROOT, describeApi, MAX_BODY_BYTES, variableIn } from './openapi.ts';
import { problemOf, problemResponse, Refusal } from './problem.ts';
import { type Route, route } from './route.ts';
import { APP_ROUTES } from './routes/apps.ts';
import { FINDING_ROUTES } from './routes/findings.ts';
import { HEALTH_ROUTES } from './routes/health.ts';
import { HISTORY_ROUTES } from './routes/history.ts';
import { POLICY_ROUTES } from './routes/policy.ts';

const ROUTES: readonly Route[] = [
  ...HISTORY_ROUTES,
  ...FINDING_ROUTES,
  ...APP_ROUTES,
  ...POLICY_ROUTES,
  ...HEALTH_ROUTES,
  route({
    path: 'openapi.json',
    summary: 'This document',
    answer: z.looseObject({}),
    handle: async () => Response.json(describeApi(ROUTES)),
  }),
];

/** On every answer, unless a page has set its own. */
const SECURITY_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'permissions-policy': 'camera=(), geolocation=(), microphone=()',
  'referrer-policy': 'no-referrer',
  'strict-transport-security': 'max-age=31536000',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

/** A parameter that is given twice stays a list, which its schema then refuses. */
const queryOf = ({ req }: Context) =>
  Object.fromEntries(
    Object.entries(req.queries()).map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
  );

async function bodyOf({ req }: Context): Promise<unknown> {
  const text = (await req.text()).trim();
  try {
    return text ? JSON.parse(text) : {};
  } catch {
    throw new LedgerError('input', 'body must be JSON.', { subject: 'body' });
  }
}

/** The API, the public configuration and the dashboard's files. */
export function createApp(service: Service, { localKey, webRoot }: { localKey: string | null; webRoot: string }) {
  const access = createAccess(service, localKey);
  const dashboard = serveDashboard(webRoot, access.mode === 'entra' ? service.settings.authorityHost : null);
  const app = new Hono<{ Variables: { caller: Caller } }>();

  app.use(async (context, next) => {
    await next();
    const { headers } = context.res;
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) if (!headers.has(name)) headers.set(name, value);
  });
  app.use((context, next) => {
    if (access.mode === 'key') assertLoopbackHost(context.req.raw);
    return next();
  });
  app.use(
    '/api/*',
    (context, next) =>
      access.admit(context.req.raw).then((caller) => {
        context.set('caller', caller);
        return next();
      }),
    bodyLimit({
      maxSize: MAX_BODY_BYTES,
      onError() {
        throw new Refusal(413, 'too-large', `A request body may hold up to ${MAX_BODY_BYTES} bytes. Send it in parts.`);
      },
    }),
    compress(),
  );

  const patternOf = (path: string) => `${API_ROOT}/${path.replace(/\{(\w+)\}/, ':$1')}`;
  for (const { method, path, body, handle } of ROUTES) {
    const variable = variableIn(path);
    app.on(method, patternOf(path), async (context) =>
      handle({
        service,
        caller: context.get('caller'),
        name: (variable && context.req.param(variable)) ?? '',
        query: queryOf(context),
        body: body && (await bodyOf(context)),
      }),
    );
  }
  for (const path of new Set(ROUTES.map((known) => known.path))) {
    const allow = ROUTES.flatMap((known) => (known.path === path ? [known.method.toUpperCase()] : [])).join(', ');
    const refusal = problemOf(new Refusal(405, 'wrong-method', `This route takes ${allow}.`));
    app.all(patternOf(path), () => problemResponse(refusal, { allow }));
  }
  const noRoute = () =>
    problemResponse(problemOf(new Refusal(404, 'not-found', `No such route. ${API_ROOT}/openapi.json lists them.`)));
  app.all('/api/*', noRoute);

  app.get('/config.json', async (context) => context.json(await access.config()));
  app.get('*', (context) => dashboard(context.req.raw));
  app.notFound(noRoute);

  app.onError((error, { req }) => {
    const problem = problemOf(error);
    // The path and the query may name a person, so only the route's first word is logged.
    if (problem.status >= 500)
      service.log('error', 'request failed', {
        method: req.method,
        route: req.path.split('/')[3] ?? null,
        error: messageOf(error),
      });
    return problemResponse(problem);
  });
  return app;
}
