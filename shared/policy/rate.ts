import type { App, Kind } from '../directory/model.ts';
import type { Rating } from '../risk/levels.ts';
import { matchesPermission } from '../risk/match.ts';
import { isUnnamed, ratePermission, UNDEFINED_ROLE } from '../risk/rate.ts';
import { ensure } from './group.ts';
import type { Facts } from './model.ts';
import { type Policy, policyOf } from './parse.ts';
import { originOf } from './publisher.ts';

export type Rater = (item: { kind: Kind; resourceId: string; permission: string }) => Rating;

function rate(policy: Policy, resource: App | undefined, kind: Kind, permission: string): Rating {
  const resourceAppId = resource?.appId ?? null;
  const entry = policy.ratings.find(
    (rating) =>
      rating.resource === resourceAppId &&
      (rating.kinds?.includes(kind) ?? true) &&
      rating.permissions.some((pattern) => matchesPermission(pattern, permission)),
  );
  if (entry) return { risk: entry.risk, reason: entry.reason ?? 'Rated by the policy.' };
  if (kind === 'application' && isUnnamed(permission) && originOf(resource, '') === 'microsoft') return UNDEFINED_ROLE;
  return ratePermission({ resourceAppId, kind, permission });
}

const raters = new WeakMap<object, { policy: Policy; rater: Rater }>();

/** Rates by the policy in force, and else by the built-in ratings. */
export function raterOf(facts: Pick<Facts, 'apps' | 'policy'>): Rater {
  const { apps } = facts;
  const policy = policyOf(facts);
  const known = raters.get(apps);
  if (known?.policy === policy) return known.rater;

  const byResource = new Map<string, Map<string, Partial<Record<Kind, Rating>>>>();
  const rater: Rater = ({ kind, resourceId, permission }) => {
    const byName = ensure(byResource, resourceId, () => new Map());
    const byKind = ensure(byName, permission, () => ({}));
    byKind[kind] ??= rate(policy, apps.get(resourceId), kind, permission);
    return byKind[kind];
  };
  raters.set(apps, { policy, rater });
  return rater;
}
