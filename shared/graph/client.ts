import { setTimeout as delay } from 'node:timers/promises';
import type { TokenCredential } from '@azure/identity';
import pLimit from 'p-limit';
import { MINUTE } from '../time.ts';
import type { Traffic } from './collection.ts';
import { GraphFailure } from './failure.ts';
import { createLimiter, type Sleep } from './limiter.ts';
import { createTokens } from './token.ts';
import { type Attempt, type Call, createTransport, errorCodeIn } from './transport.ts';

export interface GraphOptions {
  /** An https origin, with no trailing slash. */
  graphUrl: string;
  credential: TokenCredential;
  fetch?: typeof fetch;
  sleep?: Sleep;
  /** For one attempt, body included. */
  timeoutMs?: number;
  /** How often a call is tried. A throttled one gets twice as many. */
  attempts?: number;
}

export type Graph = ReturnType<typeof createGraph>;

const CONCURRENT_REQUESTS = 16;
const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 30_000;
/** Asked to wait longer than this, a call fails, and the next scan tries again. */
const LONGEST_WAIT_MS = 5 * MINUTE;

function requestedWait(retryAfter: string | null): number | null {
  if (!retryAfter?.trim()) return null;
  const ms = Number.isFinite(Number(retryAfter)) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return Number.isNaN(ms) ? null : Math.max(0, ms);
}

function isWorthRetrying({ method, url }: Call, { status }: Attempt): boolean {
  if (status === 429 || status === 401) return true;
  // A write that got no clear answer may have happened.
  const isRead = method === 'GET' || /\/(\$batch|getByIds)(\?|$)/.test(url);
  return isRead && (status === null || [408, 409, 500, 502, 503, 504].includes(status));
}

function failureOf({ method, url }: Call, attempt: Attempt): GraphFailure {
  const call = `${method} ${url.split('?')[0]}`;
  if (attempt.status === null) return new GraphFailure(attempt.trouble, { call });
  const { status } = attempt;
  const graphCode = errorCodeIn(attempt.body);
  return new GraphFailure(`Graph answered ${[status, graphCode].join(' ').trim()}`, { status, graphCode, call });
}

/** The one way to Microsoft Graph. Every call is paced, timed out, retried within a cap, and kept to one origin. */
export function createGraph(options: GraphOptions) {
  const { graphUrl, credential, timeoutMs = MINUTE, attempts = 6 } = options;
  const sleep: Sleep = options.sleep ?? ((ms, signal) => delay(ms, undefined, { signal }));
  const traffic: Traffic = { requests: 0, throttled: 0, waitedMs: 0 };
  const tokens = createTokens(credential, `${graphUrl}/.default`, timeoutMs);
  const transport = createTransport(graphUrl, options.fetch ?? fetch, timeoutMs);
  const limiter = createLimiter(sleep);
  const inTurn = pLimit(CONCURRENT_REQUESTS);

  /** One attempt. `items` are the URLs that it pays for. */
  function attemptOnce(call: Call, items: readonly string[], signal?: AbortSignal): Promise<Attempt> {
    return inTurn(async () => {
      signal?.throwIfAborted();
      await limiter.admit(items, signal);
      const token = await tokens.get();
      traffic.requests++;
      const attempt = await transport(call, token, signal);
      if (attempt.status === 401) tokens.refuse(token);
      return attempt;
    });
  }

  /** Repeats an attempt, whether a request of its own or an item of a batch, until it succeeds or must fail. */
  async function persist(call: Call, attemptAgain: () => Promise<Attempt>, signal?: AbortSignal): Promise<unknown> {
    for (let tries = 1, failures = 0; ; tries++) {
      const attempt = await attemptAgain();
      if (attempt.status !== null && attempt.status >= 200 && attempt.status < 300) return attempt.body;
      if (attempt.status === 429) traffic.throttled++;
      else failures++;
      const backoff = Math.min(LONGEST_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (tries - 1)) * (1 + Math.random() / 4);
      const wait = (attempt.status === null ? null : requestedWait(attempt.retryAfter)) ?? backoff;
      const isSpent = failures >= attempts || tries >= 2 * attempts || wait > LONGEST_WAIT_MS;
      if (isSpent || !isWorthRetrying(call, attempt)) throw failureOf(call, attempt);
      if (attempt.status === 429) traffic.waitedMs += Math.round(limiter.pause(call.url, wait));
      else await sleep(wait, signal);
    }
  }

  const send = (call: Call, signal?: AbortSignal, items: readonly string[] = [call.url]) =>
    persist(call, () => attemptOnce(call, items, signal), signal);

  /** Turns a next link or a delta link into a URL for `send`. */
  function follow(link: string): string {
    const url = URL.canParse(link) ? new URL(link) : null;
    if (url?.origin !== graphUrl)
      throw new GraphFailure('Graph gave a link to another origin, which is never followed');
    return url.pathname + url.search;
  }

  return {
    traffic,
    send,
    persist,
    follow,

    /** The parsed answer, or a GraphFailure. `path` lies under v1.0 unless it names a version or is a next link. */
    async request(method: 'GET' | 'POST' | 'PATCH' | 'PUT' | 'DELETE', path: string, body?: unknown): Promise<unknown> {
      return send({ method, url: URL.canParse(path) ? follow(path) : versioned(path), body });
    },
  };
}

export const versioned = (path: string): string =>
  /^\/(v1\.0|beta)\//.test(path) ? path : `/v1.0/${path.replace(/^\//, '')}`;
