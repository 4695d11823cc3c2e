import { Client, type Context, type Middleware, ResponseType } from '@microsoft/microsoft-graph-client';
import { messageOf } from '../errors.ts';
import { object, parseJson, text } from './json.ts';

export interface Call {
  method: string;
  /** From the version on: `/v1.0/servicePrincipals?$top=999`. It cannot name another origin. */
  url: string;
  headers?: Record<string, string>;
  body?: unknown;
}

/** One attempt's outcome. With no status, `trouble` says why no usable answer came. */
export type Attempt = { status: number; retryAfter: string | null; body: unknown } | { status: null; trouble: string };

/** Sends single attempts through the Graph SDK, whose own retry and redirect handlers are left out of the chain. */
export function createTransport(origin: string, send: typeof fetch, timeoutMs: number) {
  const middleware: Middleware = {
    async execute(context: Context) {
      const url = String(context.request);
      if (!url.startsWith(`${origin}/`)) throw new Error('The address is not on the Graph origin.');
      context.response = await send(url, { ...(context.options as RequestInit), redirect: 'manual' }).catch((error) => {
        // The SDK keeps only an error's message, and fetch puts the reason in its cause.
        throw new Error(text(object(object(error).cause).code) ?? '');
      });
    },
  };
  const client = Client.initWithMiddleware({ baseUrl: origin, middleware });

  function dispatch({ method, url, headers, body }: Call, token: string, signal: AbortSignal): Promise<Response> {
    const request = client
      .api(origin + url)
      .headers({ ...headers, Authorization: `Bearer ${token}`, Accept: 'application/json' })
      .option('signal', signal)
      .responseType(ResponseType.RAW);
    if (method === 'GET') return request.get();
    if (method === 'DELETE') return request.delete();
    if (method === 'PATCH') return request.patch(body);
    return method === 'PUT' ? request.put(body) : request.post(body);
  }

  return async function attempt(call: Call, token: string, signal?: AbortSignal): Promise<Attempt> {
    signal?.throwIfAborted();
    const controller = new AbortController();
    const abort = () => controller.abort();
    const timer = setTimeout(abort, timeoutMs);
    signal?.addEventListener('abort', abort);
    try {
      const response = await dispatch(call, token, controller.signal);
      const source = await response.text();
      const body = parseJson(source);
      const isCutOff = response.ok && body === undefined && (source !== '' || call.method === 'GET');
      if (isCutOff) return { status: null, trouble: "Graph's answer was not whole JSON" };
      return { status: response.status, retryAfter: response.headers.get('retry-after'), body };
    } catch (error) {
      signal?.throwIfAborted();
      if (controller.signal.aborted) return { status: null, trouble: 'Graph did not answer in time' };
      const code = /^[A-Z_]{3,60}$/.test(messageOf(error)) ? ` with ${messageOf(error)}` : '';
      return { status: null, trouble: `The connection to Graph failed${code}` };
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  };
}

/** The code is stored and printed, so anything that does not look like one is dropped. */
export function errorCodeIn(body: unknown): string | null {
  const code = text(object(object(body).error).code);
  return code && /^[\w.]{1,80}$/.test(code) ? code : null;
}
