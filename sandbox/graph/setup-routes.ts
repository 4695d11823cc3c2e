import type { GraphRoute } from './route.ts';

/** The writes that `consent-ledger setup` makes. They are matched before the reads. */
export const setupRoutes: GraphRoute[] = [];
