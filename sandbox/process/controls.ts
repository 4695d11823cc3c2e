import { churn } from '../scenarios.ts';
import type { Sandbox } from '../server.ts';
import type { Mutators } from '../tenant/tenant.ts';

export type Controls = ReturnType<typeof controlsOf>;

/** What a parent process may ask of a sandbox. Arguments and answers are plain data. */
export function controlsOf(sandbox: Sandbox) {
  const { tenant, faults, requests } = sandbox;
  return {
    settings: () => ({ url: sandbox.url, env: sandbox.env, signInEnv: sandbox.signInEnv }),
    mutate: (name: keyof Mutators, argument: unknown): unknown =>
      (tenant[name] as (argument: unknown) => unknown)(argument),
    churn: (changes: number) => churn(tenant, changes),
    /** Stops the tenant's clock at a time. */
    setTime(time: Date): void {
      tenant.clock = () => time;
    },
    setFaults: faults.set,
    injectFault: faults.inject,
    resetFaults: faults.reset,
    setRoles: sandbox.setRoles,
    issueToken: sandbox.issueToken,
    issueAppToken: sandbox.issueAppToken,
    counts: () => requests.counts,
    log: () => requests.log,
    resetRequests: requests.reset,
    received: () => sandbox.received,
    expectedRows: tenant.expectedRows,
  };
}
