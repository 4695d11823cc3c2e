import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { SandboxOptions } from '../server.ts';
import type { Controls } from './controls.ts';

export interface ProcessOptions extends Pick<SandboxOptions, 'latencyMs' | 'certificate'> {
  /** Of the large tenant. */
  scale: number;
  seed?: number;
  tenantId?: string;
}

/** A large tenant in a process of its own, so that a benchmark measures the product alone. Runs from source. */
export async function startSandboxProcess(options: ProcessOptions) {
  const child = fork(new URL('./main.ts', import.meta.url), {
    execArgv: ['--import', 'tsx', '--max-old-space-size=4096'],
    serialization: 'advanced',
  });
  const waiting = new Map<number, { resolve(value: unknown): void; reject(error: unknown): void }>();
  const exited = once(child, 'exit').then(() => {
    for (const { reject } of waiting.values()) reject(new Error('The sandbox process ended.'));
  });
  child.on('message', ({ id, value, error }: { id: number; value?: unknown; error?: Error }) => {
    if (error) waiting.get(id)?.reject(error);
    else waiting.get(id)?.resolve(value);
    waiting.delete(id);
  });

  let nextId = 0;
  const ask = (message: object) =>
    new Promise((resolve, reject) => {
      const id = nextId++;
      waiting.set(id, { resolve, reject });
      child.send({ ...message, id }, (error) => error && reject(error));
    });
  const call = <Name extends keyof Controls>(name: Name, ...args: Parameters<Controls[Name]>) =>
    ask({ name, args }) as Promise<ReturnType<Controls[Name]>>;

  await ask(options);
  return {
    ...(await call('settings')),
    call,
    async close(): Promise<void> {
      child.kill();
      await exited;
    },
  };
}
