import { readFile, stat } from 'node:fs/promises';
import { LedgerError, messageOf } from '../shared/errors.ts';
import { decodeText } from '../shared/files/decode.ts';
import { checkPolicySize, parsePolicy } from '../shared/policy/parse.ts';

/** A policy file's text, once it is known to be a valid policy. */
export async function readPolicyText(path: string): Promise<string> {
  try {
    checkPolicySize((await stat(path)).size);
    const text = decodeText(await readFile(path));
    parsePolicy(text);
    return text;
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new LedgerError('input', isMissing ? `${path} does not exist.` : `${path}: ${messageOf(error)}`);
  }
}
