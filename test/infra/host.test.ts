import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { expect, it } from 'vitest';

const data = process.env.LEDGER_REFERENCE_DATA;
const host = JSON.parse(readFileSync('host.json', 'utf8'));

it.skipIf(!data)('host.json is valid against its schema, which refuses a misspelt key', () => {
  const schema = JSON.parse(readFileSync(`${data}/schemas/host.schema.json`, 'utf8'));
  const validate = new Ajv({ strict: false, logger: false }).compile(schema);
  validate(host);
  expect(validate.errors).toBeNull();
  expect(validate({ ...host, extensions: { queues: { maxDequeCount: 3 } } })).toBe(false);
});
