import { GRAPH_APP_ID } from '../directory/model.ts';
import { LedgerError } from '../errors.ts';
import type { Graph } from '../graph/client.ts';
import { GraphFailure, isGone, when } from '../graph/failure.ts';
import type { Sleep } from '../graph/limiter.ts';
import { createReader, filter } from '../graph/reader.ts';
import type { Application, ServicePrincipal } from './registration.ts';

export interface Grant {
  id: string;
  resourceId: string;
  consentType: string;
  scope: string | null;
}

export interface Assignment {
  resourceId: string;
  appRoleId: string;
}

const PATIENCE_MS = [1000, 2000, 4000, 8000, 15_000];

export type Entra = ReturnType<typeof openEntra>;

/** The directory as setup reads and writes it. */
export function openEntra(graph: Graph, sleep: Sleep) {
  const reader = createReader(graph);
  const list = <T>(path: string, query?: string) => reader.list({ path, query }) as Promise<T[]>;
  const where = <T>(set: string, expression: string) => list<T>(`/${set}`, filter(expression));
  const get = <T>(path: string) => graph.request('GET', path).catch(when(isGone, null)) as Promise<T | null>;
  const principalOf = (appId: string) => get<ServicePrincipal>(`/servicePrincipals(appId='${appId}')`);

  return {
    principalOf,
    applicationOf: (appId: string) => get<Application>(`/applications(appId='${appId}')`),
    applicationsTagged: (tag: string) => where<Application>('applications', `tags/any(tag:tag eq '${tag}')`),
    ownersOf: (app: Application) => list<{ id: string; displayName?: string }>(`/applications/${app.id}/owners`),
    heldBy: (id: string) => list<Assignment>(`/servicePrincipals/${id}/appRoleAssignments`),
    assignedTo: (id: string) => list<Assignment>(`/servicePrincipals/${id}/appRoleAssignedTo`),
    grantsTo: (id: string) => where<Grant>('oauth2PermissionGrants', `clientId eq '${id}'`),

    async microsoftGraph(): Promise<ServicePrincipal> {
      const principal = await principalOf(GRAPH_APP_ID);
      if (!principal) throw new LedgerError('graph', 'This tenant has no service principal for Microsoft Graph.');
      return principal;
    },

    /** By object id or client id. One that a deployment has just made may take a while to show. */
    async identity(id: string): Promise<ServicePrincipal> {
      for (const wait of [0, ...PATIENCE_MS]) {
        await sleep(wait);
        const principal = (await get<ServicePrincipal>(`/servicePrincipals/${id}`)) ?? (await principalOf(id));
        if (principal) return principal;
      }
      const message = `--identity ${id} is not the object id or client id of an app or managed identity in this tenant. Check it, and the tenant that you signed in to.`;
      throw new LedgerError('not-found', message);
    },

    /** A replica that has not yet heard of a new object answers 400 or 404, and has then written nothing. */
    async write<T>(method: 'POST' | 'PATCH', path: string, body: object): Promise<T> {
      for (let attempt = 0; ; attempt++) {
        try {
          return (await graph.request(method, path, body)) as T;
        } catch (error) {
          const wait = PATIENCE_MS[attempt];
          if (!wait || !(error instanceof GraphFailure && [400, 404].includes(error.status ?? 0))) throw error;
          await sleep(wait);
        }
      }
    },
  };
}
