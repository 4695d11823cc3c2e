import { matchesPermission } from './match.ts';

// Approvals rest on this, so it holds only what is certain. All names are in lower case.

const WEAKER_VERBS = new Map([
  ['fullcontrol', ['manage', 'readwrite']],
  ['manage', ['readwrite']],
  ['readwrite', ['read', 'readwritebasic']],
  ['readwritebasic', ['readbasic']],
  ['read', ['readbasic']],
]);

/** Breadths that `.All` takes in, besides the signed-in user's own. */
const NARROWER_THAN_ALL = ['', '.ownedby', '.whereinstalled', '.appfolder'];

const WHOLE_MAILBOX = ['mail.readwrite', 'mail.send', 'calendars.readwrite', 'contacts.readwrite'];

const ACROSS_OBJECTS = new Map([
  ['directory.read.all', ['user.read.all', 'groupmember.read.all', 'application.read.all', 'organization.read.all']],
  ['directory.accessasuser.all', ['directory.readwrite.all']],
  ['group.read.all', ['groupmember.read.all']],
  ['group.readwrite.all', ['groupmember.readwrite.all']],
  ['rolemanagement.read.all', ['rolemanagement.read.directory']],
  ['policy.read.all', ['policy.read.conditionalaccess', 'policy.read.authenticationmethod']],
  ['sites.read.all', ['files.read.all']],
  ['sites.readwrite.all', ['files.readwrite.all']],
  ['allsites.fullcontrol', ['allsites.write']],
  ['allsites.manage', ['allsites.write']],
  ['allsites.write', ['allsites.read', 'sites.readwrite.all']],
  ['allsites.read', ['sites.read.all']],
  ['myfiles.write', ['myfiles.read', 'files.readwrite']],
  ['myfiles.read', ['files.read']],
  ['full_access_as_app', WHOLE_MAILBOX],
  ['full_access_as_user', WHOLE_MAILBOX],
  ['ews.accessasuser.all', WHOLE_MAILBOX],
  ['eas.accessasuser.all', WHOLE_MAILBOX],
  ['imap.accessasuser.all', ['mail.readwrite']],
  ['imap.accessasapp', ['mail.readwrite']],
  ['pop.accessasuser.all', ['mail.read']],
  ['pop.accessasapp', ['mail.read']],
  ['smtp.send', ['mail.send']],
  ['smtp.sendasapp', ['mail.send']],
  ['mail-advanced.readwrite', ['mail.readwrite']],
  ['mailboxitem.read', ['mail.read']],
]);

function directlyImplied(name: string): string[] {
  const [object, verb = '', ...rest] = name.split('.');
  const breadth = rest.map((part) => `.${part}`).join('');
  const narrower = breadth === '.all' ? NARROWER_THAN_ALL : breadth === '.shared' ? [''] : [];
  return [
    ...(WEAKER_VERBS.get(verb) ?? []).map((weaker) => `${object}.${weaker}${breadth}`),
    ...narrower.map((narrow) => `${object}.${verb}${narrow}`),
    ...(ACROSS_OBJECTS.get(name) ?? []),
  ];
}

const closures = new Map<string, Set<string>>();
const MAX_CLOSURES = 5000;

function closureOf(held: string): Set<string> {
  let names = closures.get(held);
  if (!names) {
    names = new Set([held.toLowerCase()]);
    for (const name of names) for (const implied of directlyImplied(name)) names.add(implied);
    if (closures.size >= MAX_CLOSURES) closures.clear();
    closures.set(held, names);
  }
  return names;
}

/**
 * Whether holding one permission gives what another does, as `Mail.ReadWrite` gives `Mail.Read`. A permission implies
 * itself, and `wanted` may hold wildcards. The names are taken to follow Microsoft's conventions.
 */
export function implies(held: string, wanted: string): boolean {
  const names = closureOf(held);
  if (!wanted.includes('*')) return names.has(wanted.toLowerCase());
  // Narrower breadths are derived for every object, so `*.OwnedBy` would otherwise match whatever ends in `.All`.
  if (wanted.startsWith('*')) return matchesPermission(wanted, held);
  return [...names].some((name) => matchesPermission(wanted, name));
}
