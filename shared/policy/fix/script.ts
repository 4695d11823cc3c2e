import type { Call, Change } from './actions.ts';
import type { Cloud } from './clouds.ts';

/** What both shells need to write a script. */
export interface Job {
  tenantId: string;
  cloud: Cloud;
  /** The start of the names of files in which the fix saves what it removes. */
  stem: string;
  changes: Change[];
}

/**
 * JSON in single quotes, which both shells read as plain text. Everything but printable ASCII is escaped, and so are
 * quotes: PowerShell also ends a string at a curly one, and a hidden character could disguise a command.
 */
export const quotedJson = (value: unknown): string =>
  `'${JSON.stringify(value).replace(/[^ -~]|'/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}'`;

export function bodyOf({ body }: Call, { graphUrl }: Cloud): string | null {
  if (!body) return null;
  const link = '@odata.id' in body ? { '@odata.id': String(body['@odata.id']).replace('{graph}', graphUrl) } : {};
  return quotedJson({ ...body, ...link });
}

export function savedFile(stem: string, change: Change): string | null {
  if (change.type === 'scopes') return `${stem}-grants.jsonl`;
  if (change.type === 'trust') return `${stem}-${change.id}.json`;
  if (change.type === 'items') return `${stem}-${change.path.split('/')[1]}-${change.property[0]}.jsonl`;
  return null;
}

export function titleOf(change: Change): string {
  if (change.type === 'appRoles') return 'Remove application permissions';
  if (change.type !== 'scopes') return change.title;
  const whose = change.consentType === 'Principal' ? 'consents of users' : 'admin consent';
  return `Remove scopes from the ${whose}, keeping the other scopes`;
}

/** Last first. One file holds all removed scopes, so one step restores them. */
export const reversible = (changes: Change[]): Change[] =>
  changes
    .filter((change, index) => change.type !== 'scopes' || index === changes.findIndex(({ type }) => type === 'scopes'))
    .filter((change) => change.type !== 'call' || change.undo)
    .reverse();

export const undoTitleOf = (change: Change): string =>
  change.type === 'scopes' ? '# Restore the removed scopes' : `# Undo: ${titleOf(change)}`;

export const NOTHING_TO_UNDO = '# This fix cannot be undone.';

export const indented = (blocks: string[]): string => blocks.join('\n\n').replace(/^(?=.)/gm, '  ');
