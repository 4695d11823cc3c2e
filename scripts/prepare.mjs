// Installs and builds whatever is missing or out of date, so that a fresh clone needs no other step.
// Plain JavaScript, because it runs before anything is installed.
import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';

const SOURCES = [
  'shared',
  'functions',
  'cli',
  'sandbox',
  'web',
  'scripts/build.ts',
  'package.json',
  'package-lock.json',
];
const GENERATED = /^(\.next|out|node_modules|next-env\.d\.ts|.*\.tsbuildinfo)$/;

function* filesIn(path) {
  if (!statSync(path).isDirectory()) yield path;
  else for (const name of readdirSync(path).sort()) if (!GENERATED.test(name)) yield* filesIn(join(path, name));
}

function digestOf(paths) {
  const hash = createHash('sha256');
  for (const path of paths) for (const file of filesIn(path)) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

function runUnlessCurrent(command, inputs, stampFile) {
  const digest = digestOf(inputs);
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === digest) return;
  console.error(`> ${command}`);
  execSync(command, { stdio: ['ignore', 2, 2] });
  writeFileSync(stampFile, digest);
}

/**
 * For `npm install --global <git url>`, npm prepares a temporary clone with a nested install that inherits --global.
 * That links the package's folder to the clone, so the package would be unpacked through the link and deleted with it.
 * This is also why azurite is in bundleDependencies: npm would otherwise be unpacking it through that link meanwhile.
 */
function undoLinkToClone() {
  const { npm_config_global_prefix: prefix, npm_package_name: name, _PACOTE_NO_PREPARE_: nested } = process.env;
  if (!prefix || !name || nested || !basename(process.cwd()).startsWith('git-clone')) return;
  const folder = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!existsSync(folder) || !lstatSync(folder).isSymbolicLink() || realpathSync(folder) !== realpathSync('.')) return;
  unlinkSync(folder);
  mkdirSync(folder);
}

const INSTALLED = 'node_modules/.installed';
// As the last step of a full install, there is nothing left to install.
if (['install', 'ci'].includes(process.env.npm_command) && existsSync('node_modules/esbuild') && !existsSync(INSTALLED))
  writeFileSync(INSTALLED, digestOf(['package-lock.json']));

// Without --ignore-scripts, installing would run this script again. The last two undo what an outer npm passes down.
runUnlessCurrent('npm ci --include=dev --ignore-scripts --no-global --no-dry-run', ['package-lock.json'], INSTALLED);
runUnlessCurrent('npm run build', SOURCES, 'dist/.built');
undoLinkToClone();
