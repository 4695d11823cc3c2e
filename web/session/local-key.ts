import { ApiError } from '../data/client.ts';
import type { Identity } from './session.ts';

const STORED = 'consent-ledger.key';

/** The key arrives as `#key=...`. It is stored, so that a card's link works in a new tab, and taken out of the URL. */
function takeKeyFromAddress(): boolean {
  const key = new URLSearchParams(location.hash.slice(1)).get('key');
  if (!key) return false;
  localStorage.setItem(STORED, key);
  history.replaceState(null, '', location.pathname + location.search);
  return true;
}

export function localKeyIdentity(): Identity {
  takeKeyFromAddress();
  // Pasting a restarted server's address into an open tab changes only the fragment, which loads nothing.
  addEventListener('hashchange', () => takeKeyFromAddress() && location.reload());
  return {
    present: localStorage.getItem(STORED) !== null,
    problem: null,
    async token() {
      const key = localStorage.getItem(STORED) ?? '';
      if (!/^[!-~]+$/.test(key)) throw new ApiError('unauthenticated', 'That is not a key.');
      return key;
    },
    async signIn({ key = '' }) {
      localStorage.setItem(STORED, key.replace(/^.*#key=/, '').trim());
      location.reload();
    },
    async signOut() {
      localStorage.removeItem(STORED);
      location.reload();
    },
  };
}
