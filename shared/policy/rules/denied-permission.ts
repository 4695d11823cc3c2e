import { isRatedApi } from '../../risk/apis.ts';
import { aboutAccess } from '../access.ts';
import type { Held } from '../clients.ts';
import { gives } from '../cover.ts';
import { gravest, listed, named } from '../describe.ts';
import { removeAccess } from '../fix/actions.ts';
import { ACCESS_SOURCES, type Rule } from '../rule.ts';
import type { Policy } from '../schema.ts';

export const denies = ({ resource, kinds, permissions }: Policy['deny'][number], held: Held): boolean =>
  (resource ? resource === held.resourceAppId : isRatedApi(held.resourceAppId)) &&
  kinds.some((kind) => kind === held.kind) &&
  permissions.some((pattern) => gives(held, pattern));

export const deniedPermission: Rule = {
  id: 'denied-permission',
  title: 'Permission that the policy denies',
  severity: 'high',
  raised:
    "An app holds a permission that a `deny` entry names, or one that implies it. No approval overrides it. It takes the entry's severity.",
  reason: 'Your organization decided that no app may hold this permission.',
  remedy: 'Remove the permission, or change the deny entry in the policy.',
  controls: ['T1098.003', 'T1550.001'],
  sources: ACCESS_SOURCES,
  options: {},
  per: 'app',
  check(client, review) {
    const entries = review.policy.deny.filter((entry) => client.held.some((item) => denies(entry, item)));
    if (!entries.length) return null;
    const held = client.held.filter((item) => entries.some((entry) => denies(entry, item)));
    const { evidence = [], ...about } = aboutAccess(client, held, review);
    return {
      ...about,
      summary: `Holds ${named(held)}, which the policy denies (${listed(entries.map(({ id }) => id))}).`,
      severity: gravest(entries.map(({ severity }) => severity)),
      evidence: [
        ...entries.map(({ id, reason }) => ({ label: 'Deny entry', text: reason ? `${id}: ${reason}` : id, id: null })),
        ...evidence,
      ],
    };
  },
  fix: removeAccess,
};
