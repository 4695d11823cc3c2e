import { createRequire } from 'node:module';
import { useKeyIndex } from '../../cli/storage/key-index.ts';

// Azurite's own command, with rows found by key as in embedded storage.
const load = createRequire(createRequire(import.meta.url).resolve('azurite/dist/src/azurite.js'));
useKeyIndex(load);
load('./azurite.js');
