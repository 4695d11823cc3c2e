import { describe, expect, it } from 'vitest';
import { startCollector } from './collector.ts';

const refusal = (status: number, code: string) => ({ status, body: { error: { code } } });
const UNDOCUMENTED_PATHS =
  /(Grants|appRoleAssign\w+|roleAssignments)\/(?!delta)[^/?]+$|\/groups\/[^/]+\/\w*[mM]embers|\/\$count$/;

/** A Graph that offers only what Microsoft documents, and that always leaves `hidden` ids out of some listings. */
async function startPlain() {
  const hidden = { ids: new Set<string>(), from: /^$/ };
  function rewrite(encoded: string, answer: { status: number; body: any }) {
    const url = decodeURIComponent(encoded);
    if (UNDOCUMENTED_PATHS.test(url)) return refusal(404, 'Request_ResourceNotFound');
    if (/\$filter=.* (and|in) /.test(url)) return refusal(400, 'Request_UnsupportedQuery');
    if (!/\/(servicePrincipals|applications)\?/.test(url)) delete answer.body['@odata.count'];
    if (hidden.from.test(url)) answer.body.value &&= answer.body.value.filter(({ id }) => !hidden.ids.has(id));
    return answer;
  }
  const plain: typeof fetch = async (url, init) => {
    const response = await fetch(url, init);
    const body: any = await response.json();
    for (const item of body.responses ?? []) {
      Object.assign(item, rewrite(JSON.parse(String(init?.body)).requests.find(({ id }) => id === item.id).url, item));
    }
    const answer = rewrite(String(url), { status: response.status, body });
    return Response.json(answer.body, { status: answer.status });
  };
  const hide = (objects: readonly { id: string }[], from: RegExp) =>
    Object.assign(hidden, { ids: new Set(objects.map(({ id }) => id)), from });
  return { ...(await startCollector({ fetch: plain })), hide };
}

describe('with no counts of grants, no reads by id and only simple filters', () => {
  it.each(['quick', 'full'] as const)('a %s scan sees what came and went', async (mode) => {
    const { scan, truth, tenant, outside, portal, daemon, users } = await startPlain();
    expect(await scan()).toMatchObject({ facts: truth(), unread: [] });
    tenant.revokeScopes({ client: outside, user: users[0] });
    tenant.revokeScopes({ client: portal });
    tenant.userConsent({ client: portal, user: users[0], scopes: ['openid'] });
    tenant.unassignUser({ app: portal, principal: users[0] });
    tenant.revokeAppRole({ client: daemon, role: tenant.graph.appRoles[0].id });
    tenant.removeOwner({ app: outside, owner: users[3] });
    tenant.removeDirectoryRole({ principal: daemon, role: 'Application Administrator' });
    expect(await scan(mode)).toMatchObject({ mode, facts: truth(), unread: [] });
  });

  it.each([/Grants\?\$select/, /Grants(\?\$select|\/delta)/])(
    'grants that %s never shows are found and kept',
    async (from) => {
      const { scan, truth, tenant, hide } = await startPlain();
      hide(tenant.grants.all().slice(0, 9), from);
      for (const mode of ['full', 'quick', 'full'] as const) expect((await scan(mode)).facts).toEqual(truth());
    },
  );

  it("assignments that a resource's own list never shows are kept", async () => {
    const { scan, truth, tenant, hide, api } = await startPlain();
    hide(
      [
        ...tenant.assignments.where('resourceId', api.id).slice(0, 2),
        tenant.assignments.where('resourceId', tenant.graph.id)[0],
      ],
      /\/appRoleAssignedTo\?/,
    );
    for (const mode of ['full', 'quick', 'full'] as const) expect((await scan(mode)).facts).toEqual(truth());
  });

  it.each(['quick', 'full'] as const)(
    'a %s scan asks a user or group before it drops what a long list steadily leaves out',
    async (mode) => {
      const { scan, truth, tenant, hide, portal, users } = await startPlain();
      const team = tenant.addGroup({ displayName: 'Sales', members: [] });
      tenant.assignUser({ app: portal, principal: team });
      await scan();
      const omitted = [team, ...users.slice(22, 25)].map(({ id }) => id);
      hide(
        tenant.assignments.where('resourceId', portal.id).filter(({ principalId }) => omitted.includes(principalId)),
        /appRoleAssignedTo\?/,
      );
      tenant.unassignUser({ app: portal, principal: users[0] });
      expect(await scan(mode)).toMatchObject({ mode, facts: truth() });
    },
  );

  it('a long list that misses what $expand showed fails the first scan', async () => {
    const { scan, tenant, hide, portal } = await startPlain();
    hide(tenant.assignments.where('resourceId', portal.id).slice(10, 22), /\/appRoleAssignedTo\?/);
    await expect(scan()).rejects.toMatchObject({ code: 'graph' });
  });
});
