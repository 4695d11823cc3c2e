import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import type { Certificate } from './certificate.ts';

export interface Incoming {
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** A string goes as it is, anything else as JSON. */
  body?: unknown;
}

export type Outcome = Reply | 'drop' | 'hang';

/** A TLS listener on a free loopback port. */
export async function listen(
  { cert, key }: Pick<Certificate, 'cert' | 'key'>,
  handle: (request: Incoming) => Promise<Outcome>,
) {
  const server = createServer({ cert, key, keepAliveTimeout: 120_000 }, (request, response) => {
    answer(request, response).catch((error: unknown) =>
      send(response, { status: 500, body: `The sandbox failed: ${error}` }),
    );
  });
  // closeAllConnections would miss a client that left in the middle of its TLS handshake.
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  await new Promise<void>((resolve, reject) => server.once('error', reject).listen(0, '127.0.0.1', resolve));
  const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;

  async function answer(request: IncomingMessage, response: ServerResponse) {
    const { method = 'GET', headers } = request;
    const outcome = await handle({ method, headers, url: new URL(url + request.url), body: await buffer(request) });
    if (outcome === 'drop') request.socket.destroy();
    else if (outcome !== 'hang') send(response, outcome);
  }

  return {
    url,
    close: () =>
      new Promise<void>((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

function send(response: ServerResponse, { status, headers, body = '' }: Reply): void {
  const isText = typeof body === 'string';
  response.statusCode = status;
  if (!isText) response.setHeader('content-type', 'application/json; charset=utf-8');
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  response.end(isText ? body : JSON.stringify(body));
}

/** Undefined for anything that is not JSON. */
export function parseJson(text: Buffer | string): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    return undefined;
  }
}
