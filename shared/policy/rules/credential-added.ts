import type { Source } from '../../directory/sources.ts';
import { atLeast } from '../../risk/levels.ts';
import { isPrivilegedRole, roleLeadsToControl, roleNameOf } from '../../risk/roles.ts';
import { DAY, shift } from '../../time.ts';
import { roleSubject } from '../arrivals.ts';
import { evidenceOf, type Key, keysOf, namesFederated, nounOf, removeKeys } from '../credentials.ts';
import { compareText, listed, ranked } from '../describe.ts';
import { ACCESS_SOURCES, type Rule } from '../rule.ts';

const SOURCES: Source[] = [...ACCESS_SOURCES, 'roleAssignments', 'registrations', 'credentials', 'owners'];

export const credentialAdded: Rule<'days'> = {
  id: 'credential-added',
  title: 'New way to act as a privileged app',
  severity: 'high',
  raised:
    "A secret, certificate, federated credential or owner was added to an app that held a directory role, or a high or critical permission that an admin granted, approved or not. Or a credential was added to the service principal of an outside or Microsoft app. It is critical when the app's access is. What a new app of your own starts with, and the certificates of managed identities, do not count. It resolves when the addition is removed or after `days`, and each further addition alerts again.",
  reason: "Whoever holds the new credential or ownership has all of the app's access, with no MFA and no new consent.",
  remedy: 'Ask whoever added it. If it was not a planned change, remove it and review the sign-ins of the app.',
  controls: ['MS.AAD.5.5v1', 'T1098.001'],
  sources: [...SOURCES, 'federatedCredentials'],
  // Directory.Read.All cannot read federated credentials, which must not keep every other finding open for ever.
  restsOn: (finding) => (namesFederated(finding) ? [...SOURCES, 'federatedCredentials'] : SOURCES),
  options: { days: { default: 7, meaning: 'How many days the finding stays open.' } },
  per: 'app',
  page: 'Credentials',
  check(client, { facts: { arrivals }, now, options }) {
    if (!client.id || !arrivals.size) return null;
    const { origin } = client;
    const foreign = origin === 'outside' || origin === 'microsoft';
    const held = client.held.filter(({ kind, risk }) => kind !== 'delegated-user' && atLeast(risk, 'high'));
    const roles = client.roles.filter(isPrivilegedRole);
    const [privilegedSince] = [
      ...held.map(({ since }) => since ?? ''),
      ...roles.map((role) => arrivals.get(roleSubject(role))?.observedAt ?? ''),
    ].sort();
    if (!foreign && privilegedSince === undefined) return null;

    const seen = ({ subject }: Key) => arrivals.get(subject)?.observedAt ?? '';
    const counts = (key: Key) => {
      if (!seen(key) || seen(key) < shift(now, -options.days * DAY)) return false;
      if (origin === 'managed-identity' && key.type === 'certificate') return false;
      if (origin === 'outside' && key.type !== 'owner') return true;
      if (seen(key) === arrivals.get(`app|${client.id}`)?.observedAt) return false;
      return (foreign && key.type !== 'owner') || (privilegedSince !== undefined && seen(key) >= privilegedSince);
    };
    const added = keysOf(client)
      .filter(counts)
      .sort((a, b) => compareText(seen(b), seen(a)));
    if (!added.length) return null;

    const permissions = ranked(held).map(({ permission }) => permission);
    const power = listed([...roles.map((role) => `the role ${roleNameOf(role)}`).sort(), ...permissions]);
    const what = listed(added.map((key) => `a new ${nounOf(key)}`));
    return {
      summary: power
        ? `Has ${what}, and holds ${power}.`
        : `Has ${what} in this tenant, though it is published elsewhere.`,
      severity: held.some(({ risk }) => risk === 'critical') || roles.some(roleLeadsToControl) ? 'critical' : 'high',
      permissions,
      evidence: added.map(evidenceOf),
      marks: added.map(({ subject }) => subject),
      arrivals: added.map(({ subject }) => arrivals.get(subject)),
    };
  },
  fix: removeKeys,
};
