export { ACCOUNTS, API_CLIENT_ID, READ_ROLES } from './authority/tokens.ts';
export { type Certificate, ensureCertificate } from './certificate.ts';
export type { Mishap, Switches } from './faults.ts';
export { createRandom } from './random.ts';
export { type Sandbox, type SandboxOptions, startSandbox } from './server.ts';
export { type ExpectedRow, rowKey } from './tenant/expected-rows.ts';
export { DIRECTORY_ROLES, EXCHANGE_APP_ID, GRAPH_APP_ID, SHAREPOINT_APP_ID } from './tenant/microsoft.ts';
export { DEFAULT_ACCESS, grantObject } from './tenant/objects.ts';
export { createTenant, loadTenant, type Tenant } from './tenant/tenant.ts';
