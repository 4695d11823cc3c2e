import type { Graph } from './client.ts';
import { object, objects } from './json.ts';
import type { Attempt, Call } from './transport.ts';

const BATCH_SIZE = 20;
const CONCURRENT_BATCHES = 8;

interface Waiting {
  call: Call;
  resolve(attempt: Attempt): void;
  reject(error: unknown): void;
}

/** Gathers v1.0 reads into `$batch` requests. Each item is retried by itself, in a later batch. */
export function createBatcher(graph: Graph, signal: AbortSignal): (call: Call) => Promise<unknown> {
  const queue: Waiting[] = [];
  let inFlight = 0;
  let isScheduled = false;

  function schedule(): void {
    if (isScheduled) return;
    isScheduled = true;
    setImmediate(() => {
      isScheduled = false;
      // A part-filled batch waits for those in flight, whose next pages and retries may fill it.
      while (inFlight < CONCURRENT_BATCHES && queue.length >= (inFlight ? BATCH_SIZE : 1)) {
        void dispatch(queue.splice(0, BATCH_SIZE));
      }
    });
  }

  async function dispatch(items: Waiting[]): Promise<void> {
    inFlight++;
    try {
      const requests = items.map(({ call: { method, url, headers, body } }, index) => ({
        id: String(index),
        method,
        url: url.replace(/^\/v1\.0/, ''),
        headers: body === undefined ? headers : { ...headers, 'Content-Type': 'application/json' },
        body,
      }));
      const urls = items.map(({ call }) => call.url);
      const answer = await graph.send({ method: 'POST', url: '/v1.0/$batch', body: { requests } }, signal, urls);
      const responses = new Map(objects(object(answer).responses).map((response) => [String(response.id), response]));
      for (const [index, { resolve }] of items.entries()) resolve(attemptIn(responses.get(String(index))));
    } catch (error) {
      for (const { reject } of items) reject(error);
    } finally {
      inFlight--;
      schedule();
    }
  }

  const enqueue = (call: Call) =>
    new Promise<Attempt>((resolve, reject) => {
      queue.push({ call, resolve, reject });
      schedule();
    });

  return (call) => graph.persist(call, () => enqueue(call), signal);
}

function attemptIn(response: unknown): Attempt {
  const { status, headers, body } = object(response);
  if (typeof status !== 'number') return { status: null, trouble: "Graph left an item out of a batch's answer" };
  const [, retryAfter] = Object.entries(object(headers)).find(([name]) => name.toLowerCase() === 'retry-after') ?? [];
  return { status, retryAfter: retryAfter === undefined ? null : String(retryAfter), body };
}
