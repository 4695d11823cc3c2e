import { alertsCommand } from './alerts.ts';
import { appsCommand } from './apps.ts';
import { backupCommand } from './backup.ts';
import { changesCommand } from './changes.ts';
import { demoCommand } from './demo.ts';
import { diffCommand } from './diff.ts';
import { doctorCommand } from './doctor.ts';
import { eraseUserCommand } from './erase-user.ts';
import { findingsCommand } from './findings.ts';
import { grantsCommand } from './grants.ts';
import { importCommand } from './import.ts';
import { inspectCommand } from './inspect.ts';
import { permissionsCommand } from './permissions.ts';
import { policyCommand } from './policy.ts';
import { reportCommand } from './report.ts';
import { restoreCommand } from './restore.ts';
import { scanCommand } from './scan.ts';
import { serveCommand } from './serve.ts';
import { setupCommand } from './setup.ts';
import { verifyCommand } from './verify.ts';

/** In the order of the help text. */
export const COMMANDS = [
  demoCommand,
  scanCommand,
  serveCommand,
  grantsCommand,
  changesCommand,
  diffCommand,
  findingsCommand,
  appsCommand,
  permissionsCommand,
  policyCommand,
  alertsCommand,
  inspectCommand,
  importCommand,
  reportCommand,
  verifyCommand,
  backupCommand,
  restoreCommand,
  eraseUserCommand,
  doctorCommand,
  setupCommand,
];
