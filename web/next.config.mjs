import { fileURLToPath } from 'node:url';

process.env.NEXT_TELEMETRY_DISABLED = '1';

/** @type {import('next').NextConfig} */
export default {
  output: 'export',
  turbopack: { root: fileURLToPath(new URL('..', import.meta.url)) },
  // `tsc -p web` checks the types, so that a user's first start need not.
  typescript: { ignoreBuildErrors: true },
};
