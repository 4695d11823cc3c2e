export { PermissionsPage as default } from '../../permissions/permissions-page.tsx';

export const metadata = { title: 'Permissions' };
