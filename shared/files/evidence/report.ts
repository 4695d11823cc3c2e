import { zipSync } from 'fflate';
import type { Ledger } from '../../ledger/ledger.ts';
import { changeRows } from '../../queries/changes.ts';
import { grantRows } from '../../queries/grants.ts';
import { fieldsOf, inChunks, type Rows } from '../../queries/rows.ts';
import { ApprovalRow, ChangeRow, GrantRow, ScanRow } from '../../queries/schemas.ts';
import type { Vantage } from '../../queries/vantage.ts';
import type { Service } from '../../service.ts';
import { csvHeader, csvLines } from '../csv.ts';
import { DECISION_FIELDS } from './decisions.ts';
import { type Evidence, gatherEvidence, type Period } from './gather.ts';
import { manifestFile, type ReportFile } from './manifest.ts';
import { renderReport } from './page.ts';
import { SPELL_FIELDS } from './spells.ts';

/** The files of an evidence report for a period, with the manifest last. */
export async function buildReport(service: Service, ledger: Ledger, period: Period): Promise<ReportFile[]> {
  const evidence = await gatherEvidence(service, ledger, period);
  const { tenantId, from, to, createdAt, head } = evidence;
  const files = [
    { name: 'report.html', content: Buffer.from(renderReport(evidence)) },
    ...tablesOf(evidence),
    ...evidence.policies.map(({ version, text }) => ({ name: `policy-${version}.yaml`, content: Buffer.from(text) })),
  ];
  return [...files, manifestFile({ tenantId, from, to, createdAt, head }, files)];
}

export const zipReport = (files: readonly ReportFile[]): Uint8Array =>
  zipSync(Object.fromEntries(files.map(({ name, content }) => [name, content])), { level: 1 });

function csv<Row>(name: string, rows: Rows<Row>, fields: readonly (keyof Row & string)[]): ReportFile {
  const chunks = [Buffer.from(csvHeader(fields))];
  for (const chunk of inChunks(rows)) chunks.push(Buffer.from(csvLines(chunk, fields)));
  return { name, content: Buffer.concat(chunks) };
}

function tablesOf(evidence: Evidence): ReportFile[] {
  const { opening, closing, changes, approvals, decisions, spells, rules, scans, silences } = evidence;
  const grants = (name: string, { state, people }: Vantage) => csv(name, grantRows(state, people), fieldsOf(GrantRow));
  const controls = rules.map(({ gaps, ...rule }) => ({
    ...rule,
    gaps: gaps.map((gap) => `${gap.title}: ${gap.reason}`),
  }));
  return [
    grants('grants-opening.csv', opening),
    grants('grants-closing.csv', closing),
    csv('changes.csv', changeRows(closing, changes), fieldsOf(ChangeRow)),
    csv('approvals.csv', approvals, fieldsOf(ApprovalRow)),
    csv('decisions.csv', decisions, DECISION_FIELDS),
    csv('findings.csv', spells, SPELL_FIELDS),
    csv('controls.csv', controls, ['id', 'title', 'severity', 'controls', 'outcome', 'open', 'accepted', 'gaps']),
    csv('scans.csv', scans, fieldsOf(ScanRow)),
    csv('gaps.csv', silences, ['from', 'to', 'hours', 'cause', 'failedScans']),
  ];
}
