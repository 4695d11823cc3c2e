import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import manifest from '../package.json' with { type: 'json' };

// Makes what is deployed to Azure from the last build: a folder for azd, and the same files as a zip for az.

const FOLDER = '.cache/package';
const MAIN = 'functions/index.cjs';

for (const built of [`dist/${MAIN}`, 'dist/web/index.html']) {
  if (existsSync(built)) continue;
  console.error(`${built} is missing. Run "npm run build" first.`);
  process.exit(2);
}

rmSync(FOLDER, { recursive: true, force: true });
cpSync('dist/functions', `${FOLDER}/functions`, { recursive: true });
cpSync('dist/web', `${FOLDER}/web`, { recursive: true });
cpSync('host.json', `${FOLDER}/host.json`);
// The worker finds the bundle through `main`. There is nothing to install.
writeFileSync(`${FOLDER}/package.json`, JSON.stringify({ name: manifest.name, version: manifest.version, main: MAIN }));

const files = readdirSync(FOLDER, { recursive: true, encoding: 'utf8' })
  .filter((path) => statSync(`${FOLDER}/${path}`).isFile())
  .map((path) => [path.replaceAll('\\', '/'), readFileSync(`${FOLDER}/${path}`)] as const);
// Marked as Unix files that all may read, since the app runs on Linux whatever made the zip.
writeFileSync(`${FOLDER}.zip`, zipSync(Object.fromEntries(files), { os: 3, attrs: (0o100644 << 16) >>> 0 }));
console.log(`Packaged ${files.length} files in ${FOLDER} and ${FOLDER}.zip.`);
