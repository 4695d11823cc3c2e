import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { accessIn } from '../directory/holdings.ts';
import { emptyDirectory } from '../directory/model.ts';
import { type Gap, gapsIn, SOURCES } from '../directory/sources.ts';
import { atLeast, SEVERITIES, type Severity } from '../risk/levels.ts';
import type { Instant } from '../time.ts';
import { latestOf } from './arrivals.ts';
import { type Client, clientsIn, type Held, rolesByHolder } from './clients.ts';
import { isBeyond } from './cover.ts';
import { compareText, lists, ranked } from './describe.ts';
import { carry, type Outcome, raise, resolve } from './lifecycle.ts';
import type { Check, Facts, Finding, Judgement, Totals, Transition } from './model.ts';
import { policyOf } from './parse.ts';
import type { Concern, Review, Rule } from './rule.ts';
import { RULES } from './rules/index.ts';

/** Evidence and steps past this many are counted, not listed. */
const MAX_DETAILS = 25;

const digest = (text: string, length: number) => hash('sha256', text).slice(0, length);

/** The gravest of the permissions that came last, so that a mild one's actor is not named for a grave one. */
function causeOf(byGravity: readonly Held[]) {
  const held = byGravity.map(({ risk, arrivals }) => ({ risk, arrival: latestOf(arrivals.values()) }));
  const lastSeen = latestOf(held.map(({ arrival }) => arrival))?.observedAt;
  const newest = held.filter(({ arrival }) => arrival?.observedAt === lastSeen);
  return latestOf(newest.filter(({ risk }) => risk === newest[0]?.risk).map(({ arrival }) => arrival));
}

function findingOf(
  id: string,
  rule: Rule,
  client: Client | null,
  concern: Concern,
  review: Review,
): Omit<Finding, 'openedAt'> {
  const { apps } = review.facts;
  const held = ranked(concern.held ?? []);
  const { evidence = [], steps = [] } = concern;
  const omitted = Math.max(0, evidence.length - MAX_DETAILS) + Math.max(0, steps.length - MAX_DETAILS);
  const arrival = concern.arrivals ? latestOf(concern.arrivals) : causeOf(held);
  const setting = review.policy.rules[rule.id];
  return {
    id,
    rule: rule.id,
    severity: (typeof setting === 'object' && setting.severity) || concern.severity || rule.severity,
    status: 'open',
    clientId: client?.id ?? null,
    clientAppId: client?.appId ?? null,
    clientName: client?.name ?? null,
    permissions: [...new Set(concern.permissions ?? held.map(({ permission }) => permission))],
    summary: concern.summary,
    access: held.map(({ kind, resourceId, resourceAppId, permission, userIds }) => ({
      kind,
      resourceId,
      resourceAppId,
      resourceName: apps.get(resourceId)?.name ?? null,
      permission,
      users: kind === 'delegated-user' ? userIds.length : null,
    })),
    evidence: [
      ...evidence.slice(0, MAX_DETAILS),
      ...(omitted ? [{ label: 'Not listed', text: `${omitted} more`, id: null }] : []),
    ],
    // The last steps are those nearest to the tenant.
    steps: steps.slice(-MAX_DETAILS),
    marks: [...new Set(concern.marks)].map((mark) => digest(mark, 8)).sort(),
    resolvedAt: null,
    actorId: arrival?.actorId ?? null,
    occurredAt: arrival?.occurredAt ?? null,
    acceptance: null,
  };
}

function totalsOf(facts: Facts, clients: Iterable<Client>, findings: Iterable<Finding>, now: Instant): Totals {
  const open = { critical: 0, high: 0, medium: 0, low: 0 };
  const totals = { apps: facts.apps.size, grants: 0, privilegedApps: 0, criticalPermissions: 0, highPermissions: 0 };
  let drift = 0;
  for (const { principalIds } of accessIn(facts)) totals.grants += principalIds.length || 1;
  for (const { held, approvals } of clients) {
    if (held.some(({ risk }) => atLeast(risk, 'high'))) totals.privilegedApps++;
    for (const item of held) {
      const { risk, approval } = item;
      if (risk === 'critical') totals.criticalPermissions++;
      if (risk === 'high') totals.highPermissions++;
      if (!approval && isBeyond(approvals, item, now)) drift++;
    }
  }
  for (const { status, severity } of findings) if (status === 'open') open[severity]++;
  return { ...totals, drift, open };
}

const INPUTS = [...Object.keys(emptyDirectory()), 'arrivals', 'policy', 'approvals'] as (keyof Facts)[];
const settled = new WeakMap<object, { key: string; inputs: object[]; judgement: Judgement }>();

/** Runs every rule and moves the findings on. Records that did not change stay the same objects. */
export function judge(facts: Facts, { tenantId, now }: { tenantId: string; now: Instant }): Judgement {
  // Rules see time by the hour, so a scan that found nothing new need not run them again within it.
  const hour = `${now.slice(0, 13)}:00:00.000Z`;
  const key = JSON.stringify([tenantId, hour, [...facts.coverage]]);
  const inputs = INPUTS.map((name) => facts[name]);
  const last = settled.get(facts.findings);
  if (last?.key === key && inputs.every((input, at) => input === last.inputs[at])) return last.judgement;

  const judgement = runRules(facts, tenantId, now, hour);
  // Rules also read the standing findings, so only a run that changed none is sure to repeat.
  if (judgement.findings === facts.findings) settled.set(facts.findings, { key, inputs, judgement });
  return judgement;
}

function runRules(facts: Facts, tenantId: string, now: Instant, hour: Instant): Judgement {
  const policy = policyOf(facts);
  const clients = clientsIn(facts, tenantId, now);
  const roles = rolesByHolder(facts);
  const idOf = (rule: string, key: string | null | undefined) => digest(`${tenantId}|${rule}|${key ?? ''}`, 20);
  const reported = new Map<Held, Severity>();
  const outcomes = new Map<string, Outcome>();
  const checks = new Map<string, Check>();
  const running = new Map<string, Rule>();

  for (const rule of RULES) {
    const setting = policy.rules[rule.id] ?? {};
    if (typeof setting !== 'object') {
      checks.set(rule.id, { outcome: 'off', gaps: [] });
      continue;
    }
    running.set(rule.id, rule);
    const options = Object.entries(rule.options).map(([name, option]) => [name, setting[name] ?? option.default]);
    const standing: Review['standing'] = (client, ruleId = rule.id) => {
      const finding = facts.findings.get(idOf(ruleId, client.id));
      return finding?.status === 'resolved' ? undefined : finding;
    };
    const repeats: Review['repeats'] = (client, held, severity = 'low') =>
      held.since !== null && atLeast(reported.get(held) ?? 'unrated', severity) && !lists(standing(client), held);
    const review = {
      facts,
      policy,
      now: hour,
      options: Object.fromEntries(options),
      clients,
      roles,
      standing,
      repeats,
    };

    const gaps: Gap[] = gapsIn(facts.coverage, rule.sources);
    let found = false;
    for (const client of rule.per === 'tenant' ? [null] : clients.values()) {
      const verdict = rule.per === 'tenant' ? rule.check(review) : client && rule.check(client, review);
      if (!verdict) continue;
      const id = idOf(rule.id, rule.per === 'appId' ? (client?.appId ?? client?.id) : client?.id);
      const before = facts.findings.get(id);
      if ('doubt' in verdict) {
        const { source, doubt: reason } = verdict;
        if (!gaps.some((gap) => gap.source === source))
          gaps.push({ source, reason, permission: SOURCES[source].permission });
        if (before) outcomes.set(id, carry(before, now));
        continue;
      }
      found = true;
      const raised = { ...findingOf(id, rule, client, verdict, review), openedAt: now };
      const partial = !!before && !canResolve(rule, before, facts);
      outcomes.set(id, raise(before, raised, { again: verdict.again ?? false, partial }));
      for (const held of verdict.held ?? [])
        if (!atLeast(reported.get(held) ?? 'unrated', raised.severity)) reported.set(held, raised.severity);
    }
    checks.set(rule.id, { outcome: found ? 'finding' : gaps.length ? 'not-checked' : 'pass', gaps });
  }

  for (const finding of facts.findings.values()) {
    if (outcomes.has(finding.id) || finding.status === 'resolved') continue;
    const rule = running.get(finding.rule);
    outcomes.set(finding.id, rule && !canResolve(rule, finding, facts) ? carry(finding, now) : resolve(finding, now));
  }

  const changed = [...outcomes.values()].filter(({ finding }) => finding !== facts.findings.get(finding.id));
  const findings = changed.length
    ? new Map([...facts.findings, ...changed.map(({ finding }) => [finding.id, finding] as const)])
    : facts.findings;
  return {
    findings,
    checks: isDeepStrictEqual(checks, facts.checks) ? facts.checks : checks,
    transitions: changed.filter((outcome): outcome is Transition => !!outcome.transition).sort(gravestFirst),
    totals: totalsOf(facts, clients.values(), findings.values(), now),
  };
}

const canResolve = (rule: Rule, finding: Finding, { coverage }: Facts) =>
  !gapsIn(coverage, rule.restsOn?.(finding) ?? rule.sources).length;

const ORDER = new Map(RULES.map(({ id }, position) => [id, position]));

const gravestFirst = ({ finding: a }: Transition, { finding: b }: Transition) =>
  SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
  (ORDER.get(a.rule) ?? 0) - (ORDER.get(b.rule) ?? 0) ||
  compareText(a.id, b.id);
