import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { loadFunctions } from '../cli/host/worker.ts';

// Loads an unpacked deployment package as the Functions worker would. Usage: package-check.ts FOLDER

const folder = resolve(process.argv[2] ?? '.');
assert.deepEqual(readdirSync(folder).sort(), ['functions', 'host.json', 'package.json', 'web']);

const { main } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
const functions = loadFunctions(join(folder, main));
assert.deepEqual(Object.fromEntries(functions.map(({ name, trigger }) => [name, trigger.type])), {
  schedule: 'timerTrigger',
  scan: 'queueTrigger',
  upkeep: 'timerTrigger',
  web: 'httpTrigger',
});

async function get(path: string) {
  const http = { method: 'GET', url: `https://ledger.example${path}`, nullableHeaders: {}, nullableQuery: {} };
  const answer = await functions.find(({ name }) => name === 'web')?.invoke({ http });
  return Number((answer as { http: { statusCode: string } }).http.statusCode);
}
assert.equal(await get('/'), 200);
assert.equal(await get('/findings'), 200);
assert.ok([401, 403, 503].includes(await get('/api/v1/grants')), 'The API must refuse a call with no token.');

console.log(`Node ${process.version} loaded the package: ${functions.map(({ name }) => name).join(', ')}.`);
