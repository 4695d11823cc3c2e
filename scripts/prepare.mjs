// Installs and builds whatever is missing or out of date, so that a fresh clone needs no other step.
// Plain JavaScript, because it runs before anything is installed.
import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SOURCES = ['shared', 'functions', 'cli', 'sandbox', 'web', 'scripts/build.ts', 'package.json', 'package-lock.json'];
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

// Without --ignore-scripts, installing would run this script again.
runUnlessCurrent('npm ci --include=dev --ignore-scripts', ['package-lock.json'], 'node_modules/.installed');
runUnlessCurrent('npm run build', SOURCES, 'dist/.built');
